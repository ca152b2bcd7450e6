//! Compiles artwork into overlay EEPROM images for the OmniVision OV7949.
//!
//! A [`Design`] comes from one picture or from a [`Project`]. Its layers are laid out on the screen,
//! reduced to one bit for each cell, and packed behind a header. An [`Inspection`] reads any image
//! back, and [`Format`] writes one out.
//!
//! ```
//! use overlay_compiler::{Options, Project};
//!
//! let project = Project::from_text(
//!     "bar.toml".as_ref(),
//!     r#"
//!     [[layer]]
//!     type = "rectangle"
//!     at = [100, 40]
//!     size = [16, 2]
//!     "#,
//! )?;
//! let compiled = project.design(None, &Options::default())?.compile()?;
//! assert_eq!(compiled.bytes()[0x20..], [0b1111_1111]);
//! assert_eq!(compiled.part().name(), "25LC080A");
//! # Ok::<(), overlay_compiler::Error>(())
//! ```

mod artwork;
mod camera;
mod color;
mod compile;
mod design;
mod diff;
mod error;
mod export;
mod grid;
mod inspect;
mod layer;
mod levels;
pub mod parse;
mod plane;
mod preview;
mod project;
mod regions;
mod registers;
mod remark;
mod sample;
mod screen;
mod watchdog;

pub use artwork::{Ink, fonts::FontFile};
pub use color::hex;
pub use compile::Compiled;
pub use design::{Design, Options};
pub use diff::{Change, Difference};
pub use error::Error;
pub use export::{Format, Symbol};
pub use inspect::Inspection;
pub use layer::{Fit, Mark, PictureOptions};
pub use preview::Background;
pub use project::Project;
pub use remark::{Remark, Severity};
pub use screen::Pair;

/// The version of this library.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
