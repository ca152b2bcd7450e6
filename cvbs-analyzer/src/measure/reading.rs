//! What a measurement found, before any limit is applied.

use std::{collections::BTreeMap, fmt};

use super::{
    Id, Instrument,
    id::Kind,
    statistics::{Estimate, Spread, Tally},
};
use crate::{Hertz, capture::Scale, lines::Line, units::Samples};

/// An estimate, or the reason why the capture can't give one.
pub(crate) type Finding<T = Estimate> = Result<T, String>;

/// Where in the capture something happened.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    /// Seconds from the first sample.
    pub(crate) time: f64,
    pub(crate) line: Option<u16>,
}

impl Place {
    pub(super) fn of(line: &Line, rate: Hertz) -> Self {
        Self {
            time: line.start.0.max(0.0) / rate.0,
            line: line.number,
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.3} ms", self.time * 1e3)?;
        self.line.map_or(Ok(()), |line| write!(f, " (line {line})"))
    }
}

/// One measurement, in the unit of its [`Id`].
#[derive(Clone, Debug)]
pub(crate) struct Reading {
    pub(crate) finding: Finding,
    /// How it was taken, or where the faults that it counts are.
    pub(crate) detail: Option<String>,
    /// The single lines, pulses or fields that it is the mean of.
    pub(crate) spread: Option<Spread>,
    /// Why the truth may be any amount less than the value.
    pub(crate) only_at_most: Option<&'static str>,
}

impl Reading {
    pub(super) fn detail(&mut self, detail: impl Into<String>) -> &mut Self {
        self.detail = self.finding.is_ok().then(|| detail.into());
        self
    }
}

/// All readings of a capture. They come in as samples, cycles a sample and the capture's own unit
/// of level, and are kept in seconds, hertz and volts with the instrument's errors added.
#[derive(Debug)]
pub(crate) struct Readings {
    rate: Hertz,
    instrument: Instrument,
    no_volts: Option<&'static str>,
    all: BTreeMap<Id, Reading>,
    /// The amplitudes that have no volts scale, in the capture's own unit.
    unscaled: BTreeMap<Id, Estimate>,
}

impl Readings {
    pub(super) fn new(rate: Hertz, scale: Scale, instrument: Instrument) -> Self {
        let no_volts = match scale {
            Scale::Volts => None,
            Scale::UntrustedVolts => {
                Some("this file format's volts can't be trusted; export the capture as CSV")
            }
            _ => Some("the samples have no volts scale; give --scale"),
        };
        Self {
            rate,
            instrument,
            no_volts,
            all: BTreeMap::new(),
            unscaled: BTreeMap::new(),
        }
    }

    /// The factor into the kind's unit, and the instrument's relative and absolute errors.
    fn conversion(&self, kind: Kind) -> (f64, f64, f64) {
        let Instrument {
            timebase_ppm,
            gain_error_percent,
            offset_error,
        } = self.instrument;
        match kind {
            Kind::Time => (1.0 / self.rate.0, timebase_ppm / 1e6, 0.0),
            Kind::Frequency => (self.rate.0, timebase_ppm / 1e6, 0.0),
            Kind::Amplitude => (1.0, gain_error_percent / 100.0, 0.0),
            Kind::Level => (1.0, gain_error_percent / 100.0, offset_error.0),
            _ => (1.0, 0.0, 0.0),
        }
    }

    pub(super) fn put(&mut self, id: Id, finding: Finding) -> &mut Reading {
        self.put_spread(id, finding, None)
    }

    pub(super) fn put_spread(
        &mut self,
        id: Id,
        finding: Finding,
        spread: Option<Spread>,
    ) -> &mut Reading {
        let (factor, relative, absolute) = self.conversion(id.kind());
        let needs_volts = matches!(id.kind(), Kind::Amplitude | Kind::Level);
        let finding = finding.and_then(|estimate| match self.no_volts {
            Some(reason) if needs_volts => {
                self.unscaled.insert(id, estimate);
                Err(reason.into())
            }
            _ if !(estimate.value + estimate.uncertainty).is_finite() => {
                Err("the signal is too disturbed to show it".into())
            }
            _ => Ok(estimate
                .scaled(factor)
                .widened(relative * (estimate.value * factor).abs() + absolute)),
        });
        let spread = spread
            .filter(|_| finding.is_ok())
            .map(|spread| spread.scaled(factor));
        let reading = Reading {
            finding,
            detail: None,
            spread,
            only_at_most: None,
        };
        self.all.entry(id).insert_entry(reading).into_mut()
    }

    /// Gives one reason for several measurements.
    pub(super) fn withhold(&mut self, ids: impl IntoIterator<Item = Id>, reason: &str) {
        for id in ids {
            self.put(id, Err(reason.into()));
        }
    }

    /// Adds an error of unknown size, up to `bound` in the reading's own unit.
    pub(super) fn widen(&mut self, id: Id, bound: f64) {
        (self.unscaled.entry(id)).and_modify(|estimate| *estimate = estimate.widened(bound));
        if let Some(Reading {
            finding: Ok(estimate),
            spread,
            ..
        }) = self.all.get_mut(&id)
        {
            *estimate = estimate.widened(bound);
            spread.iter_mut().for_each(|spread| spread.margin += bound);
        }
    }

    /// Adds an error of up to `bound` to each single value, but none to their mean.
    pub(super) fn widen_singles(&mut self, id: Id, bound: f64) {
        if let Some(spread) = self
            .all
            .get_mut(&id)
            .and_then(|reading| reading.spread.as_mut())
        {
            spread.margin += bound;
        }
    }

    pub(super) fn put_tally(&mut self, id: Id, tally: &Tally) {
        self.put(id, Ok(Estimate::exact(tally.count() as f64)))
            .detail = tally.places();
    }

    /// A distance in samples, as seconds.
    pub(super) fn seconds(&self, distance: Samples) -> f64 {
        distance.0 / self.rate.0
    }

    pub(crate) fn estimate(&self, id: Id) -> Option<Estimate> {
        self.all.get(&id)?.finding.clone().ok()
    }

    /// An amplitude that has no volts scale, in the capture's own unit.
    pub(crate) fn unscaled(&self, id: Id) -> Option<Estimate> {
        self.unscaled.get(&id).copied()
    }

    pub(crate) fn spread(&self, id: Id) -> Option<&Spread> {
        self.all.get(&id)?.spread.as_ref()
    }

    /// Every reading, in the order of a report.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (Id, &Reading)> {
        self.all.iter().map(|(&id, reading)| (id, reading))
    }
}
