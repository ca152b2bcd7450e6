//! Plots of a capture, as PNG or SVG.
//!
//! ```
//! use cvbs_analyzer::{CheckOptions, Hertz, Seconds, Selection, Standard, Video};
//! use cvbs_analyzer::{capture::Capture, plot::{Kind, Plots}, synth::Signal};
//!
//! let rate = Hertz(27e6);
//! let volts = Signal::nominal(Standard::NtscM).samples(rate, Seconds(0.0), Seconds(0.01))?;
//! let mut video = Video::open(Capture::from_volts(vec![volts], rate), &Selection::default())?;
//! let plots = Plots::gather(&mut video, &CheckOptions::default(), Some(100))?;
//! assert!(plots.sheet(&[Kind::Line])?.svg().contains("Line 100"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Each kind of plot has a file, with a collector of bounded size that sees every batch and then
// gives a `Figure`. Only `render` knows plotters.

mod figure;
mod jitter;
mod line;
mod mtf;
mod render;
mod ruler;
mod spectrum;
mod sync;
mod test_lines;
mod vectorscope;
mod vertical;

use std::{fmt, str::FromStr};

use self::{
    figure::Figure, jitter::Jitter, line::OneLine, ruler::Ruler, spectrum::Spectrum,
    sync::SyncRegion, vertical::Vertical,
};
use crate::{
    CheckOptions, Report, Video,
    capture::CaptureError,
    check::check_observing,
    decode::{FirstFrame, Picture},
    lines::Batch,
};

/// A figure, or why the capture can't show it.
type Drawn = Result<Figure, String>;

/// A kind of plot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// Line sync and the burst, with their limits.
    Sync,
    /// One line.
    Line,
    /// The lines around each field's sync.
    Vertical,
    /// The chroma of a frame, with targets for colour bars.
    Vectorscope,
    /// Line timing through the capture.
    Jitter,
    /// The spectrum of the noise.
    Spectrum,
    /// A test line's 2T pulse in its mask.
    Pulse,
    /// The frequency response that a test line's multiburst shows.
    Response,
}

impl Kind {
    /// Every kind that needs no test line.
    pub const ALL: &[Self] = &[
        Self::Sync,
        Self::Line,
        Self::Vertical,
        Self::Vectorscope,
        Self::Jitter,
        Self::Spectrum,
    ];
    /// The kinds that need a test line.
    pub const OF_TEST_LINES: &[Self] = &[Self::Pulse, Self::Response];
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for Kind {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let named = Self::ALL
            .iter()
            .chain(Self::OF_TEST_LINES)
            .find(|kind| kind.to_string().eq_ignore_ascii_case(name.trim()));
        named
            .copied()
            .ok_or("use sync, line, vertical, vectorscope, jitter, spectrum, pulse or response")
    }
}

/// The capture can't show a plot.
#[derive(Debug, thiserror::Error)]
#[error("no {kind} plot: {reason}")]
pub struct PlotError {
    kind: Kind,
    reason: String,
}

/// Every plot of one capture, with the check that they are drawn against.
#[derive(Debug)]
pub struct Plots {
    /// In the order of [`Kind`].
    figures: [Drawn; 8],
    pub(crate) report: Report,
    pub(crate) picture: Option<Picture>,
}

impl Plots {
    /// Checks a video, and gathers all that the plots need in the same pass. `line` is the number
    /// of the line for [`Kind::Line`]; without a field sync, lines count from the capture's first.
    pub fn gather(
        video: &mut Video,
        options: &CheckOptions,
        line: Option<u16>,
    ) -> Result<Self, CaptureError> {
        Self::gather_observing(video, options, line, &mut |_| {})
    }

    /// The same, with each batch shown to `observe` too.
    pub(crate) fn gather_observing(
        video: &mut Video,
        options: &CheckOptions,
        line: Option<u16>,
        observe: &mut (dyn FnMut(&Batch) + Send),
    ) -> Result<Self, CaptureError> {
        let ruler = Ruler::new(video);
        let mut first_frame = FirstFrame::new(video);
        let (mut sync, mut line) = (SyncRegion::new(), OneLine::new(line));
        let (mut vertical, mut jitter, mut spectrum) =
            (Vertical::default(), Jitter::default(), Spectrum::default());
        let report = check_observing(video, options, |batch| {
            observe(batch);
            first_frame.feed(batch);
            sync.add(batch, &ruler);
            line.add(batch, &ruler);
            vertical.add(batch, &ruler);
            jitter.add(batch, &ruler);
            spectrum.add(batch, &ruler);
        })?;
        let frame = first_frame.finish();
        Ok(Self {
            figures: [
                sync.figure(&ruler, &report),
                line.figure(&ruler, &report),
                vertical.figure(&ruler),
                vectorscope::figure(frame.as_ref(), &ruler, &report),
                jitter.figure(&report),
                spectrum.figure(&ruler, &report),
                test_lines::pulse(&report),
                test_lines::response(&report),
            ],
            picture: frame.as_ref().map(Picture::new),
            report,
        })
    }

    /// What the check found.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The kinds that a full report shows: [`Kind::ALL`], and those of the test lines that were found.
    pub fn kinds(&self) -> impl Iterator<Item = Kind> {
        let found =
            (Kind::OF_TEST_LINES.iter()).filter(|&&kind| self.figures[kind as usize].is_ok());
        Kind::ALL.iter().chain(found).copied()
    }

    /// The plot of the chart's sharpness, if that scene was stated and found.
    pub fn mtf(&self) -> Option<Sheet> {
        mtf::sheet(&self.report)
    }

    /// These plots on one sheet, two abreast.
    pub fn sheet(&self, kinds: &[Kind]) -> Result<Sheet, PlotError> {
        let figure = |&kind: &Kind| {
            self.figures[kind as usize]
                .clone()
                .map_err(|reason| PlotError { kind, reason })
        };
        kinds
            .iter()
            .map(figure)
            .collect::<Result<_, _>>()
            .map(Sheet)
    }
}

/// Plots that are ready to be drawn.
#[derive(Clone, Debug)]
pub struct Sheet(Vec<Figure>);

impl Sheet {
    /// The bytes of a PNG file.
    pub fn png(&self) -> Vec<u8> {
        render::png(&self.0)
    }

    /// The text of an SVG file.
    pub fn svg(&self) -> String {
        render::svg(&self.0)
    }
}
