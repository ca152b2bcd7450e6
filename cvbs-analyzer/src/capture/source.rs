//! Samples from something other than a file: an instrument, a digitiser or memory.

use std::{collections::BTreeMap, error::Error, fmt, ops::Range};

use super::{
    Block, Channel, Problem,
    encoding::UserScale,
    rate::Rate,
    reader::{Opened, Reader, block_samples},
};
use crate::Hertz;

/// A [`Source`]'s own error. The caller gets it back in [`Problem::Source`].
pub type SourceError = Box<dyn Error + Send + Sync>;

/// A supplier of evenly spaced samples, for [`Capture::from_source`](super::Capture::from_source).
///
/// ```
/// use cvbs_analyzer::{Hertz, capture::*};
///
/// struct Digitiser {
///     pages: Vec<Vec<u8>>,
/// }
///
/// impl Source for Digitiser {
///     fn info(&self) -> SourceInfo {
///         SourceInfo::new("digitiser", vec![Channel::volts("IN")], Hertz(27e6))
///     }
///
///     fn read(&mut self, channels: &mut [Vec<f32>]) -> Result<(), SourceError> {
///         let codes = self.pages.pop().unwrap_or_default();
///         channels[0].extend(codes.iter().map(|&code| f32::from(code) / 128.0));
///         Ok(())
///     }
/// }
///
/// let digitiser = Digitiser { pages: vec![vec![64; 1000]; 3] };
/// let summary = Capture::from_source(digitiser, &InputOptions::default())?.summarize()?;
/// assert_eq!((summary.samples, summary.channels[0].max), (3000, 0.5));
/// # Ok::<(), CaptureError>(())
/// ```
pub trait Source: Send {
    /// What the samples are. It is asked once, before any are read.
    fn info(&self) -> SourceInfo;

    /// Appends the next samples to `channels`, which has one empty vector for each channel. Any
    /// number will do, but it must be the same for each. Appending none ends the capture.
    ///
    /// Values are in the channel's unit. An infinity marks a sample that was clipped at the top or
    /// the bottom of the range, and NaN marks a missing one.
    fn read(&mut self, channels: &mut [Vec<f32>]) -> Result<(), SourceError>;

    /// What the user should know about the samples so far.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

/// What a [`Source`] supplies.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SourceInfo {
    /// What messages and reports call the capture.
    pub name: String,
    /// The kind of source, shown where a file's format would be.
    pub format: &'static str,
    /// The channels.
    pub channels: Vec<Channel>,
    /// The sample rate.
    pub rate: Hertz,
    /// The samples in each channel, if known. It gives progress, and ending short of it is an error.
    pub length: Option<u64>,
    /// The instrument that took the samples.
    pub device: Option<Device>,
}

impl SourceInfo {
    /// A source of unknown length, from no named instrument.
    pub fn new(name: &str, channels: Vec<Channel>, rate: Hertz) -> Self {
        Self {
            name: name.into(),
            format: "stream of samples",
            channels,
            rate,
            length: None,
            device: None,
        }
    }
}

/// The identity of an instrument.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Device {
    /// The maker and the model.
    pub model: String,
    /// The serial number.
    pub serial: String,
    /// The probe factor that is set on each channel, by the channel's name, where that is known.
    pub probe_factors: BTreeMap<String, f32>,
}

impl Device {
    /// An instrument of this maker and model, with this serial number.
    pub fn new(model: &str, serial: &str) -> Self {
        Self {
            model: model.into(),
            serial: serial.into(),
            probe_factors: BTreeMap::new(),
        }
    }
}

impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, serial number {}", self.model, self.serial)?;
        (self.probe_factors.iter())
            .try_for_each(|(name, factor)| write!(f, ", probe factor x{factor} on {name}"))
    }
}

/// Samples in volts that are already in memory, as one page.
pub(super) struct Memory {
    pub(super) channels: Vec<Vec<f32>>,
    pub(super) rate: Hertz,
}

impl Memory {
    fn length(&self) -> usize {
        self.channels.iter().map(Vec::len).min().unwrap_or(0)
    }
}

impl Source for Memory {
    fn info(&self) -> SourceInfo {
        let channels = vec![Channel::volts(""); self.channels.len()];
        SourceInfo {
            format: "samples in memory",
            length: Some(self.length() as u64),
            ..SourceInfo::new("samples", channels, self.rate)
        }
    }

    fn read(&mut self, channels: &mut [Vec<f32>]) -> Result<(), SourceError> {
        let length = self.length();
        for (page, samples) in channels.iter_mut().zip(self.channels.drain(..)) {
            *page = samples;
            page.truncate(length);
        }
        Ok(())
    }
}

pub(super) fn open(source: impl Source + 'static, info: &SourceInfo) -> Opened {
    let reader = Pages {
        source: Box::new(source),
        rate: Rate::new(info.rate.0, 0.0),
        length: info.length,
        page: Block::default(),
        channels: info.channels.len(),
        position: 0,
        ended: false,
    };
    Opened {
        length: info.length,
        ..Opened::new(info.format, info.channels.clone(), reader)
    }
}

/// Cuts a source's pages into blocks.
struct Pages {
    source: Box<dyn Source>,
    rate: Option<Rate>,
    length: Option<u64>,
    page: Block,
    channels: usize,
    /// Samples of the page that have been handed on.
    position: usize,
    ended: bool,
}

impl Pages {
    /// The next samples of the page, which is turned if it is used up.
    fn take(&mut self, most: usize) -> Result<Range<usize>, Problem> {
        if self.position == self.page.len()
            && !self.ended
            && let Err(error) = self.next_page()
        {
            self.page.reset(self.channels);
            return Err(Problem::Source(error));
        }
        let start = self.position;
        self.position = self.page.len().min(start + most);
        Ok(start..self.position)
    }

    fn next_page(&mut self) -> Result<(), SourceError> {
        self.page.start += self.position as u64;
        self.position = 0;
        self.page.reset(self.channels);
        self.source.read(&mut self.page.channels)?;
        let count = self.page.len();
        if self.page.channels.iter().any(|page| page.len() != count) {
            return Err("the source gave its channels different numbers of samples".into());
        }
        self.ended = count == 0;
        match self.length {
            Some(length) if self.ended && self.page.start < length => {
                Err(format!("it ended after {} of its {length} samples", self.page.start).into())
            }
            _ => Ok(()),
        }
    }
}

impl Reader for Pages {
    fn read(&mut self, selected: &[usize], block: &mut Block) -> Result<(), Problem> {
        let part = self.take(block_samples(selected.len()))?;
        block.start = self.page.start + part.start as u64;
        for (samples, &channel) in block.channels.iter_mut().zip(selected) {
            samples.extend_from_slice(&self.page.channels[channel][part.clone()]);
        }
        Ok(())
    }

    fn read_onto(
        &mut self,
        channel: usize,
        scale: UserScale,
        samples: &mut Vec<f32>,
    ) -> Result<(), Problem> {
        let (part, before) = (self.take(block_samples(1))?, samples.len());
        samples.extend_from_slice(&self.page.channels[channel][part]);
        scale.apply(&mut samples[before..]);
        Ok(())
    }

    fn rate(&self) -> Option<Rate> {
        self.rate
    }

    fn warnings(&self) -> Vec<String> {
        self.source.warnings()
    }
}
