//! The PC's side of the OV7949 programming fixture, and a simulated fixture to try it on.
//!
//! | To | Use |
//! |---|---|
//! | Reach a fixture | [`Port`], which gives a [`Link`] |
//! | Check an image and write it | [`CheckedImage`] and [`write`](mod@write) |
//! | Read, protect or write a part step by step | [`Socket`] |
//! | Set a sensor's registers and read them back | [`Camera`] |
//! | Test multi-chip sync | [`sync`] |
//! | Program many parts | [`batch`], [`serials`] and [`log`] |
//! | Program them with no PC | [`standalone`] |
//! | Test a new fixture's wiring | [`self_test`] |
//!
//! ```
//! use eeprom_prog::{Link, Socket, sim};
//!
//! let part = "25LC640A".parse()?;
//! let bench = sim::Bench::new(sim::Config::default(), part, &[]);
//! let mut link = Link::new(sim::Simulator::new(bench), "simulator", None)?;
//!
//! let mut socket = Socket::open(&mut link, part, None)?;
//! let plan = socket.plan(b"any bytes", &mut |_| ())?;
//! socket.write(&plan, false, &mut |_| ())?;
//! assert_eq!(socket.read(0..9, &mut |_| ())?, b"any bytes");
//! socket.close()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod backup;
pub mod batch;
mod camera;
mod error;
mod image;
mod link;
pub mod log;
pub mod self_test;
pub mod serials;
pub mod sim;
mod socket;
pub mod standalone;
pub mod sync;
mod uf2;
pub mod write;

pub use camera::Camera;
pub use error::Error;
pub use image::CheckedImage;
pub use link::{Link, Port, Transport};
pub use socket::{ANY_PART, Progress, Socket, Stage, WritePlan};

use sha2::{Digest, Sha256};

/// The version of this library.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The SHA-256 of an image's bytes, as `sha256sum` prints it for a `.bin` file.
pub fn image_hash(image: &[u8]) -> String {
    hex(&Sha256::digest(image))
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
