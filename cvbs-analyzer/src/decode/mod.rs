//! Colour pictures from a capture.
//!
//! ```
//! use cvbs_analyzer::{Hertz, Seconds, Selection, Standard, Video};
//! use cvbs_analyzer::{capture::Capture, decode, synth::Signal};
//!
//! let rate = Hertz(20e6);
//! let volts = Signal::nominal(Standard::Pal).samples(rate, Seconds(0.0), Seconds(0.041))?;
//! let mut video = Video::open(Capture::from_volts(vec![volts], rate), &Selection::default())?;
//! let picture = decode::frame(&mut video, 1, &decode::Options::default())?;
//! assert_eq!((picture.width, picture.height, picture.colour), (768, 576, true));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Each line is resampled onto the picture's columns (`time_base`). When a field ends, its
// subcarrier is steadied (`flywheel`) and its lines are separated into luma and chroma (`comb`), or
// made grey (`notch`). Then fields are paired (`frame`).
//
// Inside the crate, `each_frame` and `each_field` give unclipped Y, U and V: `Frame::row(n)` is
// line `Geometry::line_of(n)`, and its column `x` is centred `Geometry::time_of(x)` after 0H. To
// share a pass with other work, feed a `Decoder` the batches and a `Framer` its fields.

mod comb;
mod demodulate;
mod field;
mod flywheel;
mod frame;
mod geometry;
mod levels;
mod notch;
mod picture;
mod time_base;
mod y4m;

use std::{
    io::{self, Write},
    ops::ControlFlow,
    panic,
    str::FromStr,
    sync::mpsc,
    thread,
};

pub(crate) use field::{Decoder, Field, Row};
pub(crate) use frame::{FirstFrame, Frame, Framer};
pub(crate) use geometry::Geometry;
pub(crate) use levels::Levels;
pub use picture::Picture;
pub(crate) use picture::{png, rgb};
pub(crate) use time_base::COMPOSITE_BAND;
use time_base::Sampled;
pub use y4m::Stream;

use crate::{Standard, Video, capture::CaptureError, lines::Colour, units::si};

/// How to decode.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Whose levels the signal has. By default, the signal shows it.
    pub levels: Option<LevelSet>,
    /// Whether to fill [`Field::uncombed`].
    pub(crate) uncombed: bool,
    /// Whether Y is the whole signal, with its chroma and at its full bandwidth. U and V are then zero.
    pub(crate) composite: bool,
    /// Take chroma as it is. By default it is scaled by the burst, as a monitor does.
    pub fixed_chroma: bool,
}

/// A set of nominal levels. They differ in PAL alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LevelSet {
    /// The standard's.
    Standard,
    /// The OV7949 datasheet's: 286 mV of sync and 714 mV of picture.
    Ov7949,
}

impl FromStr for LevelSet {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name.to_ascii_lowercase().as_str() {
            "standard" => Ok(Self::Standard),
            "ov7949" => Ok(Self::Ov7949),
            _ => Err("use standard or ov7949"),
        }
    }
}

/// Why there is no picture.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// The file can't be read.
    #[error(transparent)]
    Capture(#[from] CaptureError),
    /// The capture lies wholly in field blanking.
    #[error(
        "the capture has no picture lines, only field blanking. Capture for longer: 70 ms always holds a whole NTSC frame, and 80 ms a PAL one"
    )]
    NoPicture,
    /// The frame or field that was asked for is not in the capture.
    #[error(
        "there is no {what} {asked}: the capture has {count}. Give --{what} a number from 1 to {count}"
    )]
    #[non_exhaustive]
    NoSuch {
        /// `frame` or `field`.
        what: &'static str,
        /// Its number.
        asked: u64,
        /// How many there are.
        count: u64,
    },
    /// The stream can't be written.
    #[error("can't write the stream: {0}")]
    Write(#[source] io::Error),
}

/// Hands every field to `visit`, until it breaks.
pub(crate) fn each_field(
    video: &mut Video,
    options: &Options,
    mut visit: impl FnMut(Field) -> ControlFlow<()>,
) -> Result<ControlFlow<()>, CaptureError> {
    let mut decoder = Decoder::new(video, options);
    // Until it has freed a larger block, glibc gives each frame's rows back to the system, and the
    // next frame pays for them in page faults. This block is never touched.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(8 << 20)));
    let (sender, fields) = mpsc::sync_channel(1);
    // Other threads read and decode, while this one visits.
    let decode = move || {
        let send = |field| match sender.send(field) {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        };
        video.stream(vec![Box::new(|batch| {
            decoder.feed(batch).into_iter().try_for_each(send)
        })])?;
        decoder.finish().map(send);
        Ok(())
    };
    thread::scope(|scope| {
        let decoding = scope.spawn(decode);
        let flow = fields.into_iter().try_for_each(&mut visit);
        let read = decoding
            .join()
            .unwrap_or_else(|panic| panic::resume_unwind(panic));
        // A fault beyond the fields that were wanted doesn't matter.
        if flow.is_break() {
            Ok(flow)
        } else {
            read.map(|()| flow)
        }
    })
}

/// Hands every frame that a [`Framer`] gives to `visit`, until it breaks.
pub(crate) fn each_frame(
    video: &mut Video,
    options: &Options,
    mut visit: impl FnMut(Frame) -> ControlFlow<()>,
) -> Result<ControlFlow<()>, CaptureError> {
    let mut framer = Framer::default();
    let flow = each_field(video, options, |field| {
        framer.push(field).into_iter().try_for_each(&mut visit)
    })?;
    Ok(framer.finish().map_or(flow, visit))
}

/// Counts frames as they pass, and keeps one.
struct Pick {
    asked: u64,
    count: u64,
    picture: Option<Picture>,
}

impl Pick {
    fn new(asked: u64) -> Self {
        Self {
            asked,
            count: 0,
            picture: None,
        }
    }

    fn offer(&mut self, frame: &Frame) -> ControlFlow<()> {
        self.count += 1;
        if self.count != self.asked {
            return ControlFlow::Continue(());
        }
        self.picture = Some(Picture::new(frame));
        ControlFlow::Break(())
    }

    fn finish(self, what: &'static str) -> Result<Picture, DecodeError> {
        let Self {
            asked,
            count,
            picture,
        } = self;
        picture.ok_or(match count {
            0 => DecodeError::NoPicture,
            _ => DecodeError::NoSuch { what, asked, count },
        })
    }
}

/// The frame with this number, counting from 1 at the first whole one. A capture with no whole
/// frame has a frame 1 all the same: the two adjacent fields, or parts of them, with most lines.
pub fn frame(video: &mut Video, number: u64, options: &Options) -> Result<Picture, DecodeError> {
    let mut pick = Pick::new(number);
    let _ = each_frame(video, options, |frame| pick.offer(&frame))?;
    pick.finish("frame")
}

/// The field with this number, counting from 1 at the first that has a picture line in the capture.
pub fn field(video: &mut Video, number: u64, options: &Options) -> Result<Picture, DecodeError> {
    let mut pick = Pick::new(number);
    let _ = each_field(video, options, |field| pick.offer(&field.into()))?;
    pick.finish("field")
}

/// Writes every frame to `out` as a Y4M stream.
pub fn y4m(video: &mut Video, out: impl Write, options: &Options) -> Result<Stream, DecodeError> {
    let mut writer = y4m::Writer::new(out);
    let mut written = Ok(());
    let _ = each_frame(video, options, |frame| {
        written = writer.write(&frame);
        match written {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        }
    })?;
    written.map_err(DecodeError::Write)?;
    writer.stream.ok_or(DecodeError::NoPicture)
}

/// Why this video decodes without colour, if it does.
pub fn why_grey(video: &Video) -> Option<String> {
    match video.format.colour {
        Colour::Locked(_) if flywheel::locks(&video.format) => None,
        Colour::Locked(_) => {
            Some("the burst is too weak to decode colour by, so the picture is grey".into())
        }
        Colour::Absent(_) if video.format.detected == Standard::Secam => {
            Some("the signal is SECAM, whose colour is not decoded, so the picture is grey".into())
        }
        Colour::Absent(_) => Some("the signal has no burst, so the picture is grey".into()),
        Colour::TooSlow => Some(format!(
            "{} is too slow for colour, so the picture is grey. Capture at 13.5 MS/s or more",
            si(video.capture().rate().0, "S/s")
        )),
    }
}
