//! Captures as oscilloscopes save them, read as a stream of sample blocks.
//!
//! The format is found from the content, and memory use doesn't depend on the length.
//!
//! ```
//! use cvbs_analyzer::capture::{Capture, InputOptions};
//!
//! let table = "Time (ns),CH1 (mV)\n0,0\n25,-286\n50,-286\n75,0\n";
//! let mut capture = Capture::from_reader(table.as_bytes(), "sync.csv", &InputOptions::default())?;
//! let summary = capture.summarize()?;
//! assert_eq!(capture.rate().0, 40e6);
//! assert_eq!(summary.channels[0].min, -0.286);
//! # Ok::<(), cvbs_analyzer::capture::CaptureError>(())
//! ```

mod clock;
mod encoding;
mod error;
mod formats;
mod input;
pub(crate) mod line_rate;
mod marks;
mod meter;
mod options;
mod packed;
mod rate;
mod reader;
mod resample;
mod source;
mod summary;
mod table;

use std::{io::Read, path::Path, sync::Arc};

pub use error::{CaptureError, Problem};
pub use options::{InputOptions, RawFormat};
pub(crate) use reader::{Block, Join};
pub use reader::{Channel, Scale};
pub(crate) use resample::ResamplingError;
pub use source::{Device, Source, SourceError, SourceInfo};
pub use summary::{Extent, Summary};

use crate::{Hertz, Seconds};
use input::Input;
use marks::Marks;
use meter::Meter;
use rate::Rate;
use reader::{Opened, Reader};

/// How much of a capture has been read.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Samples of one channel.
    pub samples: u64,
    /// From 0 to 1. Unknown for a pipe.
    pub fraction: Option<f64>,
}

/// An open capture.
pub struct Capture {
    name: String,
    format: &'static str,
    device: Option<Device>,
    channels: Vec<Channel>,
    reader: Box<dyn Reader>,
    rate: Rate,
    /// The number of samples that the file's header states.
    pub(crate) length: Option<u64>,
    options: InputOptions,
    selected: Vec<usize>,
    marks: Vec<Marks>,
    warnings: Vec<String>,
    samples_read: u64,
    meter: Arc<Meter>,
    on_progress: Option<Box<dyn FnMut(Progress) + Send>>,
}

impl Capture {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path, options: &InputOptions) -> Result<Self, CaptureError> {
        if path == Path::new("-") {
            return Self::from_reader(std::io::stdin(), "standard input", options);
        }
        let input = Input::open(path, options.sha256);
        Self::from_input(input, path.display().to_string(), options)
    }

    /// Reads the bytes of a capture file from a stream. `name` stands for it in messages, and its
    /// extension names the format of raw samples.
    pub fn from_reader(
        bytes: impl Read + Send + 'static,
        name: &str,
        options: &InputOptions,
    ) -> Result<Self, CaptureError> {
        let input = Input::from_stream(Box::new(bytes), name, options.sha256);
        Self::from_input(input, name.into(), options)
    }

    /// Takes samples in volts that are already in memory, one vector a channel. All channels end
    /// with the shortest.
    pub fn from_volts(samples: Vec<Vec<f32>>, rate: Hertz) -> Self {
        let memory = source::Memory {
            channels: samples,
            rate,
        };
        let info = memory.info();
        Self::new(source::open(memory, &info), info.name, Rate::exact(rate.0))
    }

    /// Takes samples from a [`Source`]. Of the `options`, the rate, scale and offset apply.
    pub fn from_source(
        source: impl Source + 'static,
        options: &InputOptions,
    ) -> Result<Self, CaptureError> {
        let info = source.info();
        let open = || {
            options.validate()?;
            match info.channels.len() {
                0 => Err(Problem::Empty),
                1..=reader::MAX_CHANNELS => {
                    Self::with_options(source::open(source, &info), &info.name, options)
                }
                _ => Err(Problem::too_many_channels()),
            }
        };
        let mut capture = open().map_err(|problem| CaptureError::new(&info.name, problem))?;
        capture.device = info.device;
        Ok(capture)
    }

    fn from_input(
        input: Result<Input, Problem>,
        name: String,
        options: &InputOptions,
    ) -> Result<Self, CaptureError> {
        let open = || {
            options.validate()?;
            let input = input?;
            let meter = input.meter();
            let capture = Self::with_options(formats::open(input, options)?, &name, options)?;
            Ok(Self { meter, ..capture })
        };
        open().map_err(|problem| CaptureError::new(&name, problem))
    }

    fn with_options(
        mut opened: Opened,
        name: &str,
        options: &InputOptions,
    ) -> Result<Self, Problem> {
        let given = options.rate.map(|rate| Rate::exact(rate.0));
        if opened.reader.is_uneven() {
            opened = resample::open(opened, options.rate)?;
        }
        let Some(rate) = given.or(opened.reader.rate()) else {
            return Err(Problem::NoRate(line_rate::likely_rates(&mut opened)?));
        };
        if options.scale.is_some() {
            opened.channels.iter_mut().for_each(Channel::trust_as_volts);
        }
        Ok(Self {
            options: options.clone(),
            ..Self::new(opened, name.into(), rate)
        })
    }

    fn new(opened: Opened, name: String, rate: Rate) -> Self {
        let count = opened.channels.len();
        Self {
            name,
            format: opened.format,
            device: None,
            channels: opened.channels,
            reader: opened.reader,
            rate,
            length: opened.length,
            options: InputOptions::default(),
            selected: (0..count).collect(),
            marks: vec![Marks::default(); count],
            warnings: opened.warnings,
            samples_read: 0,
            meter: Arc::default(),
            on_progress: None,
        }
    }

    /// What messages call the capture.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The name of the file's format, such as `LeCroy .trc`.
    pub fn format(&self) -> &'static str {
        self.format
    }

    /// The instrument that took the samples, if a [`Source`] named it.
    pub fn device(&self) -> Option<&Device> {
        self.device.as_ref()
    }

    /// What the user said about it.
    pub(crate) fn options(&self) -> &InputOptions {
        &self.options
    }

    /// The analog channels, in the file's order.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// The sample rate. Where it comes from time stamps, it grows more exact as they are read.
    pub fn rate(&self) -> Hertz {
        self.rate.hertz
    }

    /// How far [`rate`](Self::rate) may be off because the file rounds it, as a fraction.
    pub(crate) fn rate_tolerance(&self) -> f64 {
        self.rate.tolerance
    }

    /// How far resampling may have moved the samples so far, if they were unevenly spaced. It
    /// covers the selected channels, and a difference of them.
    pub(crate) fn resampling_error(&self) -> Option<ResamplingError> {
        let scale = self.options.scale.map_or(1.0, |scale| scale.0.abs());
        self.selected
            .iter()
            .try_fold(ResamplingError::default(), |sum, &channel| {
                let error = self.reader.resampling_error(channel)?;
                Some(ResamplingError {
                    level: sum.level + error.level * scale,
                    time: Seconds(sum.time.0.max(error.time.0)),
                    step: Seconds(sum.step.0.max(error.step.0)),
                })
            })
    }

    /// The SHA-256 of the file as stored, in hexadecimal. It is known if
    /// [`InputOptions::sha256`] asked for it and, for a pipe, once the capture has been read.
    pub fn sha256(&self) -> Option<String> {
        self.meter.sha256()
    }

    /// Calls `report` after each block. It is dropped when reading ends.
    pub fn on_progress(&mut self, report: impl FnMut(Progress) + Send + 'static) {
        self.on_progress = Some(Box::new(report));
    }

    /// What the user should know about the samples read so far: gaps, clipped marks, guesses.
    pub fn warnings(&self) -> Vec<String> {
        let marks = self.marks.iter().zip(&self.channels);
        (self.warnings.iter().cloned())
            .chain(self.untrusted_volts())
            .chain(self.overridden_rate())
            .chain(self.reader.warnings())
            .chain(marks.flat_map(|(marks, channel)| marks.warnings(&channel.name)))
            .collect()
    }

    fn untrusted_volts(&self) -> Option<String> {
        let untrusted = |channel: &Channel| channel.scale == Scale::UntrustedVolts;
        self.channels.iter().any(untrusted).then(|| {
            format!(
                "the volts of this {} can't be trusted, though its timing can. Export CSV from \
                 the scope to have levels judged",
                self.format
            )
        })
    }

    fn overridden_rate(&self) -> Option<String> {
        let own = self.reader.rate()?;
        let differs = (own.hertz / self.rate.hertz - 1.0).abs() > 0.01 + own.tolerance;
        differs.then(|| format!("the file gives {own}; option `rate` makes it {}", self.rate))
    }

    /// How many samples of a channel the scope marked as off screen, so far.
    pub(crate) fn clipped_marks(&self, channel: usize) -> u64 {
        self.marks[channel].count()
    }

    /// The index of the channel with this name. Case, spaces and the word "channel" don't matter:
    /// `2` and `ch2` find `C2`. A number that is in no name counts the channels from 1.
    pub fn find_channel(&self, name: &str) -> Result<usize, CaptureError> {
        reader::find_channel(&self.channels, name)
            .map_err(|problem| CaptureError::new(&self.name, problem))
    }

    /// Narrows later blocks to these channels. At first all are selected.
    pub(crate) fn select(&mut self, channels: &[usize]) {
        self.selected = channels.to_vec();
    }

    /// Refills `block`, reusing its storage. Returns false at the end of the capture.
    pub(crate) fn read(&mut self, block: &mut Block) -> Result<bool, CaptureError> {
        let more = self.refill(block);
        match more {
            Ok(true) => self.report_progress(),
            _ => self.on_progress = None,
        }
        more.map_err(|problem| CaptureError::new(&self.name, problem))
    }

    /// Appends samples of a channel that directly follow the last ones, which spares copying them
    /// from a block. It returns how many. If they are none, [`read`](Self::read) must come next.
    pub(crate) fn read_onto(
        &mut self,
        channel: usize,
        samples: &mut Vec<f32>,
    ) -> Result<usize, CaptureError> {
        let before = samples.len();
        if let Err(problem) = self
            .reader
            .read_onto(channel, self.options.user_scale(), samples)
        {
            self.on_progress = None;
            return Err(CaptureError::new(&self.name, problem));
        }
        let new = &mut samples[before..];
        self.replace_marks(channel, new, self.samples_read);
        self.samples_read += new.len() as u64;
        self.report_progress();
        Ok(new.len())
    }

    fn report_progress(&mut self) {
        if let Some(report) = &mut self.on_progress {
            report(Progress {
                samples: self.samples_read,
                fraction: (self.length.map(|all| self.samples_read as f64 / all as f64))
                    .or(self.meter.fraction()),
            });
        }
    }

    fn refill(&mut self, block: &mut Block) -> Result<bool, Problem> {
        block.reset(self.selected.len());
        self.reader.read(&self.selected, block)?;
        if block.len() == 0 && self.samples_read == 0 {
            return Err(Problem::Empty);
        }
        self.samples_read += block.len() as u64;
        if self.options.rate.is_none() {
            self.rate = self.reader.rate().unwrap_or(self.rate);
        }
        for (index, samples) in block.channels.iter_mut().enumerate() {
            self.options.user_scale().apply(samples);
            self.replace_marks(self.selected[index], samples, block.start);
        }
        Ok(block.len() > 0)
    }

    /// The new `samples` begin at `start`.
    fn replace_marks(&mut self, channel: usize, samples: &mut [f32], start: u64) {
        if !self.reader.holds_only_integers() {
            self.marks[channel].fill_in(samples, |index| self.reader.place(start, index));
        }
    }
}
