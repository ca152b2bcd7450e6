//! From a capture to lines of video: numbered, clamped and locked to their burst.
//!
//! [`Video::open`] looks at the first two fields to learn the [`Format`]. After that the capture
//! streams through as [`Batch`]es, each some lines and the samples under them.

mod burst_search;
mod colour;
mod error;
mod format;
mod identify;
mod line;
mod line_phase;
mod numbering;
mod pipeline;
mod search;
mod survey;
mod tracker;

pub(crate) use colour::ColourLock;
pub use error::{NoVideoCause, VideoError};
pub(crate) use format::{Colour, Evidence, Format};
pub(crate) use line::{Burst, Carrier, Entry, FieldSync, Line, clear_of_field_sync};
pub(crate) use pipeline::Stage;

use self::{burst_search::Opening, colour::ColourTracker, numbering::Numbering, tracker::Tracker};
use crate::{
    Hertz, Seconds, Standard,
    capture::{Capture, Scale, line_rate},
    sync::{Chunk, Clock, Codes, Feed, Lock, PulseFinder},
};

/// Which signal of a capture to look at, and as what.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Selection {
    /// The channel, by name or by number from 1. By default, the first that has video.
    pub channel: Option<String>,
    /// A channel to subtract from it: the OUTN of a differential pair.
    pub minus: Option<String>,
    /// The channel of a second camera. By default, the next that has video, if any does.
    pub against: Option<String>,
    /// The standard. By default it is detected.
    pub standard: Option<Standard>,
}

/// Some lines, and the samples that they lie in.
#[derive(Debug)]
pub(crate) struct Batch {
    pub(crate) chunk: Chunk,
    pub(crate) lines: Vec<Line>,
    /// The second camera's lines over the same time. Their samples are not kept.
    pub(crate) second: Vec<Line>,
}

/// Where a signal comes from.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// The channel's name, or both names of a difference.
    pub(crate) name: String,
    pub(crate) channel: usize,
    pub(crate) scale: Scale,
    /// Sync pointed upwards, and the samples have been negated.
    pub(crate) inverted: bool,
}

/// The stages that turn one lane's chunks into lines.
struct Chain {
    lock: Lock,
    finder: PulseFinder,
    tracker: Tracker,
    numbering: Numbering,
    colour: Option<ColourTracker>,
}

impl Chain {
    /// Learns the format from the first chunk, and returns that chunk's lines too.
    fn start(
        chunk: &Chunk,
        rate: Hertz,
        lock: Lock,
        given: Option<Standard>,
    ) -> (Self, Format, Vec<Line>) {
        let clock = Clock::new(rate, lock.period);
        let finder = PulseFinder::new(clock, &lock);
        let period = finder.period;
        let mut tracker = Tracker::new(clock, period);
        let without_ghosts = lock.cancel_ghosts(chunk);
        let chunk = without_ghosts.as_ref().unwrap_or(chunk);
        let mut lines = tracker.lines(chunk, &finder.find(chunk));
        let depths = lines
            .iter()
            .filter_map(|line| Some(line.sync?.depth().into()));
        let depth = crate::dsp::median(depths).map_or(lock.depth, |depth| depth as f32);
        let format = Format::identify(
            Opening {
                chunk,
                lines: &lines,
                sample: &burst_search::sample_lines(&lines),
                clock,
                period,
                depth,
            },
            given,
        );
        let colour = format.colour_lock().cloned().map(ColourTracker::new);
        let mut chain = Self {
            lock,
            finder,
            tracker,
            numbering: Numbering::new(format.scan()),
            colour,
        };
        chain.annotate(chunk, &mut lines);
        (chain, format, lines)
    }

    fn lines(&mut self, chunk: &Chunk) -> Vec<Line> {
        let without_ghosts = self.lock.cancel_ghosts(chunk);
        let chunk = without_ghosts.as_ref().unwrap_or(chunk);
        let mut lines = self.tracker.lines(chunk, &self.finder.find(chunk));
        self.annotate(chunk, &mut lines);
        lines
    }

    fn annotate(&mut self, chunk: &Chunk, lines: &mut [Line]) {
        self.numbering.apply(lines);
        if let Some(colour) = &mut self.colour {
            colour.apply(chunk, lines);
        }
    }
}

/// A capture in which video has been found.
pub struct Video {
    feed: Feed,
    main: Chain,
    second: Option<Chain>,
    first_batch: Option<Batch>,
    remarks: Vec<String>,
    pub(crate) format: Format,
    pub(crate) source: Source,
    pub(crate) codes: Codes,
    pub(crate) second_source: Option<Source>,
    pub(crate) selection: Selection,
}

impl Video {
    /// Finds the video in a capture, and its standard.
    pub fn open(capture: Capture, selection: &Selection) -> Result<Self, VideoError> {
        let search::Found {
            mut feed,
            signals,
            remarks,
        } = search::find(capture, selection)?;
        let chunks = feed.next_chunks(&mut Vec::new())?.unwrap_or_default();
        let rate = feed.rate;
        let mut started = signals
            .into_iter()
            .zip(chunks)
            .map(|((source, lock), chunk)| {
                let (chain, format, lines) = Chain::start(&chunk, rate, lock, selection.standard);
                (source, chain, format, lines, chunk)
            });
        let main = started.next().filter(|(.., lines, _)| !lines.is_empty());
        let (source, main, mut format, lines, chunk) =
            main.ok_or_else(|| search::no_video(&feed, NoVideoCause::NoSync))?;
        if survey::is_false_lock(&chunk, &lines, &format, source.inverted) {
            return Err(search::no_video(&feed, NoVideoCause::SyncCutOff));
        }
        format.rate_may_be_typed = line_rate::may_be_typed(&feed.capture);
        let (second_source, second, second_lines) = match started.next() {
            Some((source, chain, _, lines, _)) => (Some(source), Some(chain), lines),
            None => (None, None, Vec::new()),
        };
        let codes = chunk.codes;
        let first_batch = Some(Batch {
            chunk,
            lines,
            second: second_lines,
        });
        Ok(Self {
            feed,
            main,
            second,
            first_batch,
            remarks,
            format,
            source,
            codes,
            second_source,
            selection: selection.clone(),
        })
    }

    /// What the user should know about the file and the choice of channel. Reading on adds to it.
    pub fn warnings(&self) -> Vec<String> {
        self.remarks
            .iter()
            .cloned()
            .chain(self.feed.capture.warnings())
            .collect()
    }

    pub(crate) fn capture(&self) -> &Capture {
        &self.feed.capture
    }

    /// How many of the capture's samples were averaged into each one of a chunk.
    pub(crate) fn decimation(&self) -> usize {
        self.feed.factor
    }

    /// The length of all that has been read.
    pub(crate) fn duration(&self) -> Seconds {
        self.capture().rate().period() * (self.feed.read as f64 * self.feed.factor as f64)
    }
}
