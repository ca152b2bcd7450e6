//! Live capture from an oscilloscope, over a raw socket, VXI-11 or USBTMC.
//!
//! A [`Scope`] saves the user's settings, sets the instrument up for video, takes [`Shot`]s and
//! puts the settings back. [`sim`] has a simulated twin of each family. No family and no transport
//! has yet met a real instrument.
//!
//! ```
//! use cvbs_analyzer::{scope::{self, Scope, sim}, synth::Signal, *};
//!
//! let camera = |_channel| Some(Signal::nominal(Standard::Pal));
//! let simulator = sim::Simulator::start(&sim::Options::new("DSO-X 3024T".parse()?), camera)?;
//!
//! let mut scope = Scope::connect(&simulator.address(), &scope::Options::default())?;
//! let capture = scope.shot()?.into_capture(&Default::default())?;
//! scope.restore()?;
//! let report = check(Video::open(capture, &Selection::default())?, &CheckOptions::default())?;
//! assert_eq!(report.standard, Standard::Pal);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// A `transport` moves bytes, and a `link` makes commands and replies of them. A `family` is a table
// of commands and one function that downloads a `record`. `setup`, `trigger`, `ranging` and
// `settings` are the procedure that all families share.

mod address;
mod error;
mod family;
mod link;
mod options;
mod ranging;
mod record;
mod reply;
mod settings;
mod setup;
mod shot;
pub mod sim;
mod transport;
mod trigger;

use std::time::Duration;

use ov_io::interrupt::{self, Deferral};

pub use address::Address;
pub use error::ScopeError;
pub use options::{Options, channel_number};
pub use shot::{Shot, ShotFormat};

use self::{
    error::Result,
    family::{Family, Identity},
    link::Link,
    record::{Download, Record},
    settings::Saved,
    setup::Setup,
    transport::Transport,
    trigger::State,
};
use crate::{Hertz, Seconds, capture::Device, units::si};

/// The most shots that are taken to find the right scales.
const MAX_SHOTS: i32 = 6;
/// With little memory, the record is made shorter to keep this rate, which rise times need.
const LEAST_RATE: Hertz = Hertz(20e6);
/// The wait for an instrument that has already failed, before its settings are given up.
const LAST_CHANCE: Duration = Duration::from_secs(2);

/// A connected oscilloscope. Dropping it puts the user's settings back.
///
/// While it lives, Ctrl-C is deferred (see [`ov_io::interrupt`]): a shot ends with
/// [`ScopeError::Interrupted`], and the process ends once the `Scope` has been dropped.
pub struct Scope {
    link: Link,
    name: String,
    family: &'static Family,
    identity: Identity,
    options: Options,
    saved: Option<Saved>,
    setup: Option<Setup>,
    progress: Box<dyn FnMut(u8, usize, usize) + Send>,
    /// Last, so that the link is closed before Ctrl-C takes effect.
    _deferral: Deferral,
}

impl Scope {
    /// Connects and identifies the instrument. No setting changes until the first shot.
    pub fn connect(address: &Address, options: &Options) -> Result<Self> {
        options.validate()?;
        let transport = transport::open(&address.route, options.timeout);
        Self::over(
            transport.map_err(ScopeError::Connect)?,
            address.to_string(),
            options,
        )
    }

    fn over(transport: Box<dyn Transport>, name: String, options: &Options) -> Result<Self> {
        let deferral = interrupt::defer();
        let mut link = Link::new(transport, options.timeout)?;
        let (identity, family) = family::identify(&link.identity)?;
        let count = identity.channels();
        if let Some(missing) = options
            .channels
            .iter()
            .find(|channel| !(1..=count).contains(channel))
        {
            return Err(ScopeError::Request(format!(
                "the {} has no channel {missing}. Give a channel from 1 to {count}",
                identity.model
            )));
        }
        link.pacing = family.paced.then_some(family.trigger.status);
        link.send_all(family.greeting)?;
        Ok(Self {
            link,
            name,
            family,
            identity,
            options: options.clone(),
            saved: None,
            setup: None,
            progress: Box::new(|_, _, _| ()),
            _deferral: deferral,
        })
    }

    /// The instrument's name and serial number.
    pub fn device(&self) -> Device {
        let Identity {
            maker,
            model,
            serial,
        } = &self.identity;
        Device::new(&format!("{maker} {model}"), serial)
    }

    /// During a download, calls `report` with the channel, the bytes so far and the bytes in all.
    pub fn on_progress(&mut self, report: impl FnMut(u8, usize, usize) + Send + 'static) {
        self.progress = Box::new(report);
    }

    /// Takes a new shot, and takes it again with better scales if it is clipped, small or slow.
    /// Later shots start from the scales that suited this one.
    pub fn shot(&mut self) -> Result<Shot> {
        self.link.resynchronise(self.options.timeout)?;
        let mut setup = self.set_up()?;
        let mut shots = 0;
        let records = loop {
            let records = self.acquire(setup.span)?;
            shots += 1;
            if self.options.keep_settings
                || shots == MAX_SHOTS
                || !self.improve(&mut setup, &records, shots)?
            {
                break records;
            }
        };
        let shot = Shot::new(self, &setup, records);
        self.setup = Some(setup);
        Ok(shot)
    }

    fn set_up(&mut self) -> Result<Setup> {
        if let Some(setup) = self.setup.take() {
            return Ok(setup);
        }
        let Self {
            link,
            family,
            identity,
            options,
            ..
        } = self;
        let saved = match self.saved.take() {
            Some(saved) => saved,
            None => Saved::read(link, family, setup::headers(family, identity, options))?,
        };
        Setup::apply(link, family, identity, options, self.saved.insert(saved))
    }

    /// One shot of every channel.
    fn acquire(&mut self, span: Seconds) -> Result<Vec<Record>> {
        let length = Duration::try_from_secs_f64(span.0)
            .ok()
            .filter(|length| length.as_secs() < 60);
        let length = length.ok_or_else(|| {
            ScopeError::Request(format!(
                "the screen spans {}. Set a time base near 10 ms a division",
                si(span.0, "s")
            ))
        })?;
        let (link, family) = (&mut self.link, self.family);
        family.trigger.shoot(link, length)?;
        let mut records = Vec::new();
        for &channel in &self.options.channels {
            let record = (family.download)(&mut Download {
                link,
                channel,
                model: &self.identity.model,
                span: span.0,
                progress: &mut |done, all| (self.progress)(channel, done, all),
            })?;
            record.validate()?;
            records.push(record);
        }
        let stopped = family.trigger.state(link)? == State::Stopped;
        let sample_rate = link.try_number(family.sample_rate)?;
        let (points, rate) = (records[0].len(), records[0].rate);
        let fault = if !stopped {
            "the oscilloscope started running during the download".into()
        } else if records
            .iter()
            .any(|record| (record.len(), record.rate) != (points, rate))
        {
            "the channels differ in length or in sample rate".into()
        } else if (points as f64) < 0.9 * (span * rate) {
            format!(
                "{points} samples at {} are only a part of the record",
                si(rate.0, "S/s")
            )
        } else if sample_rate.is_some_and(|sampled| rate.0 < 0.4 * sampled) {
            format!("the oscilloscope sent {points} points of its screen in place of its memory")
        } else {
            return Ok(records);
        };
        Err(ScopeError::BadRecord(fault))
    }

    /// Changes what would make the next shot better. Returns whether anything changed.
    fn improve(&mut self, setup: &mut Setup, records: &[Record], shots: i32) -> Result<bool> {
        let before = (setup.span, setup.windows.clone());
        let (link, family) = (&mut self.link, self.family);
        if self.options.duration.is_none() && records[0].rate < LEAST_RATE * 0.999 {
            let longest = records[0].len() as f64 / LEAST_RATE.0 / family.divisions.across;
            if let Some(scale) = ranging::steps().rfind(|&step| step <= longest * 1.001) {
                family.trigger.run(link)?;
                setup.set_time_base(link, family, scale)?;
            }
        }
        for ((window, record), &channel) in setup
            .windows
            .iter_mut()
            .zip(records)
            .zip(&self.options.channels)
        {
            if let Some(levels) = window.improve(record.extent(), shots) {
                *window = setup::frame(link, family, channel, levels)?;
            }
        }
        Ok(before != (setup.span, setup.windows.clone()))
    }

    /// Puts the user's settings back now, and says if that fails. A later shot starts afresh.
    pub fn restore(&mut self) -> Result<()> {
        self.setup = None;
        let Some(saved) = self.saved.take() else {
            return Ok(());
        };
        self.link.interruptible = false;
        let restored = (self
            .link
            .resynchronise(LAST_CHANCE.min(self.options.timeout)))
        .and_then(|_| saved.restore(&mut self.link, self.family));
        self.link.interruptible = true;
        restored.map_err(|error| match error {
            ScopeError::NotRestored(_) => error,
            _ => ScopeError::NotRestored("it no longer answers".into()),
        })
    }
}

impl Drop for Scope {
    fn drop(&mut self) {
        // A caller who wants to know calls `restore` first.
        let _ = self.restore();
    }
}
