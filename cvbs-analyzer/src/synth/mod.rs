//! A composite signal whose every property is known.
//!
//! A [`Signal`] describes a waveform in continuous time, which can be sampled at any rate from
//! any instant. Time zero is 0H of line 1 in the first field of the colour sequence.
//!
//! ```
//! use cvbs_analyzer::{Hertz, Seconds, Standard, Volts, synth::Signal};
//!
//! let mut signal = Signal::nominal(Standard::Pal);
//! signal.timing.sync_width = Seconds::micro(4.95);
//! signal.path.noise = Volts(0.002);
//! let volts = signal.samples(Hertz(50e6), Seconds(0.0), Seconds(0.001))?;
//! assert_eq!(volts.len(), 50_000);
//! # Ok::<(), cvbs_analyzer::synth::SynthError>(())
//! ```

mod baseband;
mod bounds;
mod cable;
mod clock;
mod edge;
mod eeprom;
mod encoder;
mod file;
mod flaw;
mod lines;
mod noise;
mod optics;
mod oscillator;
mod path;
mod picture;
mod raster;
mod signal;
mod stream;
mod test_line;

use std::path::PathBuf;

pub use cable::Echo;
pub use eeprom::Eeprom;
pub(crate) use file::wav_header;
pub use file::{Coding, Format, SampleFile};
pub use flaw::Flaw;
pub use lines::Lines;
pub use optics::{Card, ChartView};
pub use path::{Converter, Gap, LevelStep, SignalPath};
pub use picture::{Picture, Scene};
pub use signal::{Burst, Distortion, Levels, Signal, Timing, Vertical};
pub use stream::Stream;
pub use test_line::TestLine;

pub use crate::standard::TestSignal;

/// Why a signal can't be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SynthError {
    /// A setting lies outside the range in which it describes a signal.
    #[error("the {setting} is {value}; it must be from {low} to {high}")]
    #[non_exhaustive]
    OutOfRange {
        /// The setting, in words.
        setting: &'static str,
        /// Its value, with its unit.
        value: String,
        /// The least that it may be.
        low: String,
        /// The most that it may be.
        high: String,
    },
    /// Settings that can't be met, with the reason and the fix.
    #[error("{0}")]
    Impossible(String),
    /// A picture file can't be read.
    #[error("can't read {} as a picture: {cause}. Give a PNG, JPEG, BMP, GIF, TIFF, WebP or PNM file", path.display())]
    #[non_exhaustive]
    Picture {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: Box<dyn std::error::Error + Send + Sync>,
    },
}
