//! The conventions that the commands of the OV7949 toolchain share: how numbers
//! are spelled, how hand-edited files are read, and how results are written.
//!
//! ```
//! assert_eq!(ov_io::number::quantity("40MS/s", &["S/s", "Hz"]), Ok(40e6));
//! assert_eq!(ov_io::number::integer::<u8>("0x20"), Ok(32));
//! ```

pub mod interrupt;
pub mod number;
pub mod output;
#[cfg(feature = "cli")]
pub mod terminal;
pub mod text;
pub mod toml_file;
