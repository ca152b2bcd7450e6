//! Measures and judges NTSC and PAL composite video from oscilloscope captures.
//!
//! A [`capture::Capture`] streams a file's samples, and [`Video::open`] finds the video in them.
//! [`check`] measures and judges that video, [`decode`] and [`plot`] draw it, and [`overlay`]
//! compares it with an OV7949's EEPROM image. [`analyze`] does all of that in one pass.
//! [`synth`] makes signals whose truth is known, and [`chart`] a test chart to print.

mod analysis;
pub mod capture;
pub mod chart;
mod check;
pub mod decode;
mod dsp;
pub mod export;
pub mod html;
mod judge;
mod lines;
mod measure;
pub mod monitor;
pub mod overlay;
pub mod plot;
mod report;
pub mod scope;
mod standard;
mod sync;
pub mod synth;
mod units;

pub use analysis::{Analysis, analyze};
pub use check::{CheckOptions, check};
pub use judge::{Limits, LimitsError};
pub use lines::{NoVideoCause, Selection, Video, VideoError};
pub use measure::{Defect, DefectKind, Group, Instrument, SceneReport, Sharpness, TestScene, Unit};
pub use report::{Diagnosis, Measurement, Report, Status, Verdict};
pub use standard::Standard;
pub use units::{Hertz, Seconds, Volts};

/// The version of this library.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
