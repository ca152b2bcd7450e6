//! The capture as overlapping chunks, at a rate and polarity fit for analysis.

use std::ops::Range;

use super::{Codes, Grid, Lane};
use crate::{
    Hertz,
    capture::{Block, Capture, CaptureError, Join},
    units::Samples,
};

/// Faster captures are averaged down, by a whole factor, to between half this and this.
const FASTEST: Hertz = Hertz(160e6);
/// Blocks of the [`Grid`] in a chunk's margins. The later one holds the lines that the tracker
/// looks ahead at, and the longest pulse that can start in them.
const MARGINS: (usize, usize) = (2, 7);
/// The least number of blocks that a chunk owns.
const OWNED_BLOCKS: usize = 96;

/// Some consecutive samples. Neighbouring chunks overlap, but own no sample twice.
#[derive(Debug, Default)]
pub(crate) struct Chunk {
    /// The position of the first sample.
    pub(crate) origin: Samples,
    pub(crate) samples: Vec<f32>,
    /// Where each sample is the mean of several of the capture's, their variance. Otherwise empty.
    pub(crate) variances: Vec<f32>,
    pub(crate) codes: Codes,
    /// Lines that start here belong to this chunk, which holds the whole of them.
    pub(crate) owned: Range<Samples>,
    /// No samples directly precede this chunk's.
    pub(crate) opens: bool,
    /// No samples directly follow this chunk's.
    pub(crate) closes: bool,
}

impl Chunk {
    /// The position just past the last sample.
    pub(crate) fn end(&self) -> Samples {
        self.origin + Samples(self.samples.len() as f64)
    }

    /// A position as a fractional index into the samples.
    pub(crate) fn index(&self, position: Samples) -> f64 {
        (position - self.origin).0
    }

    /// All samples from the one nearest `from`, and that one's position.
    pub(crate) fn tail(&self, from: Samples) -> Option<(&[f32], Samples)> {
        let index = self.index(from) + 0.5;
        let tail = self
            .samples
            .get(index as usize..)
            .filter(|_| index >= 0.0)?;
        Some((tail, self.origin + Samples(index as usize as f64)))
    }

    /// `len` samples from the one nearest `from`, if they are all here.
    pub(crate) fn window(&self, from: Samples, len: usize) -> Option<&[f32]> {
        self.tail(from)?.0.get(..len)
    }
}

/// Reads a capture into lanes, and cuts them into chunks in step.
pub(crate) struct Feed {
    pub(crate) capture: Capture,
    /// How many of the capture's samples make one of ours.
    pub(crate) factor: usize,
    pub(crate) rate: Hertz,
    pub(crate) lanes: Vec<Lane>,
    /// The channel behind each vector of `block`.
    block_channels: Vec<usize>,
    selected: Vec<usize>,
    block: Block,
    stretch: Stretch,
    origin: Samples,
    /// How many of the waiting samples an earlier chunk has owned.
    margin: usize,
    /// The number of samples that have been read, at our rate.
    pub(crate) read: u64,
}

/// The state of the unbroken stretch of samples that is being read.
#[derive(Clone, Copy, PartialEq)]
enum Stretch {
    Unstarted,
    Open,
    /// It has ended, and `block` opens the next one.
    Broken,
    Last,
}

impl Feed {
    pub(crate) fn new(capture: Capture, lanes: Vec<Lane>) -> Self {
        let factor = ((capture.rate() / FASTEST).ceil() as usize).clamp(1, 1_000_000);
        let mut feed = Self {
            rate: capture.rate() / factor as f64,
            capture,
            factor,
            lanes: Vec::new(),
            block_channels: Vec::new(),
            selected: Vec::new(),
            block: Block::default(),
            stretch: Stretch::Unstarted,
            origin: Samples(0.0),
            margin: 0,
            read: 0,
        };
        feed.keep(lanes);
        feed
    }

    /// Goes on with these lanes only.
    pub(crate) fn keep(&mut self, lanes: Vec<Lane>) {
        self.selected = lanes
            .iter()
            .flat_map(|lane| [Some(lane.channel), lane.minus])
            .flatten()
            .collect();
        self.selected.sort_unstable();
        self.selected.dedup();
        self.capture.select(&self.selected);
        self.lanes = lanes;
    }

    /// How many samples wait in each lane.
    pub(crate) fn waiting(&self) -> usize {
        self.lanes.first().map_or(0, |lane| lane.samples().len())
    }

    /// The position of the first waiting sample.
    pub(crate) fn origin(&self) -> Samples {
        self.origin
    }

    /// Whether no more samples directly follow those that wait.
    pub(crate) fn closed(&self) -> bool {
        matches!(self.stretch, Stretch::Broken | Stretch::Last)
    }

    /// Prepares a lone lane for a [`fill`](Self::fill) of `count` samples.
    pub(crate) fn reserve(&mut self, count: usize) {
        if let [lane] = &mut self.lanes[..] {
            let all = self.capture.length.unwrap_or(u64::MAX) / self.factor as u64;
            lane.reserve(all.min(count as u64) as usize);
        }
    }

    /// Reads until `wanted` samples wait or the stretch ends. Returns false if the capture is used up.
    pub(crate) fn fill(&mut self, wanted: usize) -> Result<bool, CaptureError> {
        loop {
            if self.stretch == Stretch::Broken && self.waiting() == 0 {
                self.open_stretch();
            }
            if self.waiting() >= wanted || self.closed() {
                return Ok(self.waiting() > 0);
            }
            if self.read_in_place()? {
                continue;
            }
            self.block_channels.clone_from(&self.selected);
            if !self.capture.read(&mut self.block)? {
                self.stretch = Stretch::Last;
            } else if self.stretch == Stretch::Open && self.block.join == Join::Continuous {
                self.append_block();
            } else {
                self.stretch = Stretch::Broken;
            }
        }
    }

    /// Reads straight into the lane, if there is one that takes the samples as they are.
    fn read_in_place(&mut self) -> Result<bool, CaptureError> {
        let ([lane], 1, Stretch::Open) = (&mut self.lanes[..], self.factor, self.stretch) else {
            return Ok(false);
        };
        let channel = lane.channel;
        let count = match lane.plain_samples() {
            Some(samples) => self.capture.read_onto(channel, samples)?,
            None => 0,
        };
        self.read += count as u64;
        Ok(count > 0)
    }

    fn open_stretch(&mut self) {
        self.stretch = Stretch::Open;
        self.origin = Samples((self.block.start / self.factor as u64) as f64);
        self.margin = 0;
        self.lanes.iter_mut().for_each(Lane::restart);
        self.append_block();
    }

    fn append_block(&mut self) {
        let before = self.waiting();
        let column = |channel| {
            let index = self.block_channels.iter().position(|&held| held == channel);
            index
                .and_then(|index| self.block.channels.get(index))
                .map_or(&[][..], Vec::as_slice)
        };
        for lane in &mut self.lanes {
            lane.append(column(lane.channel), lane.minus.map(column), self.factor);
        }
        self.read += (self.waiting() - before) as u64;
    }

    /// Forgets the first `count` waiting samples.
    pub(crate) fn skip(&mut self, count: usize) {
        for lane in &mut self.lanes {
            lane.skip(count);
        }
        self.origin = self.origin + Samples(count as f64);
    }

    /// Cuts the next chunk of each lane. They are read into the caller's `spares`, which need no
    /// page faults, and which are in its core's cache.
    pub(crate) fn next_chunks(
        &mut self,
        spares: &mut Vec<Vec<f32>>,
    ) -> Result<Option<Vec<Chunk>>, CaptureError> {
        let block = Grid::new(self.rate).block_len();
        let (before, after) = (MARGINS.0 * block, MARGINS.1 * block);
        for (lane, storage) in self.lanes.iter_mut().zip(spares.drain(..).rev()) {
            lane.move_into(storage);
        }
        if !self.fill(before + OWNED_BLOCKS * block + after)? {
            return Ok(None);
        }
        let (waiting, closes) = (self.waiting(), self.closed());
        // Cutting at whole blocks keeps the grid where it is, however the reader's blocks fall.
        let owned_end = if closes {
            waiting
        } else {
            (waiting - after) / block * block
        };
        let kept_from = if closes { waiting } else { owned_end - before };
        let at = |index: usize| self.origin + Samples(index as f64);
        let (origin, owned, next_origin) =
            (self.origin, at(self.margin)..at(owned_end), at(kept_from));
        let opens = self.margin == 0;
        let cut = |lane: &mut Lane| {
            let (samples, variances) = lane.cut(kept_from);
            Chunk {
                origin,
                samples,
                variances,
                codes: lane.codes(),
                owned: owned.clone(),
                opens,
                closes,
            }
        };
        let chunks = self.lanes.iter_mut().map(cut).collect();
        (self.origin, self.margin) = (next_origin, before);
        Ok(Some(chunks))
    }
}
