//! `echo` and `echo_delay`: the largest reflection, from the equalizing pulses.
//!
//! An equalizing pulse has 29 µs of flat blanking on each side, with no burst or picture, so their
//! average is the response of the whole path to one pulse. [`response`] finds the echoes in it.

mod response;

use self::response::Response;
use super::{Conditions, Facts, Group, Id, Kind, Meter, Readings};
use crate::{
    Hertz,
    dsp::Average,
    lines::{Batch, Entry},
    sync::PulseKind,
};

/// The part of the signal that is kept, in microseconds from a pulse's start.
const WINDOW: (f64, f64) = (-3.0, 25.0);
/// Below this rate, too few samples fall between an edge and its nearest echo.
const SLOWEST: Hertz = Hertz(4.5e6);
/// Pulses beyond this many add no accuracy that matters.
const PULSES: u64 = 400;
/// An echo that is surely over this share is plain to see. The other readings are then no longer the source's.
const PLAIN: f64 = 0.05;
/// A smaller echo leaves them true of the signal, but a level then changes along a flat part. This
/// much of the echo's whole effect depends on just where the level is read.
const WITHIN_A_FLAT: f64 = 0.15;

/// An echo up to this size can hide behind another that noise suggests.
const UNSEEN: f64 = 0.005;
/// An echo this many seconds late puts the end of the picture on the back porch.
const REACHES_PORCH: f64 = 6e-6;

pub(super) struct Echo {
    average: Average,
    /// Whether the last pulse was an equalizing one.
    follows_equalizing: bool,
    /// The echo and the slow tail, as shares of a step.
    echo: f64,
    tail: f64,
    is_plain: bool,
}

impl Meter for Echo {
    fn new(conditions: &Conditions) -> Self {
        Self {
            average: Average::new(conditions.micro(WINDOW.0), conditions.micro(WINDOW.1)),
            follows_equalizing: false,
            echo: 0.0,
            tail: 0.0,
            is_plain: false,
        }
    }

    fn add(&mut self, Batch { chunk, lines, .. }: &Batch, conditions: &Conditions) {
        for line in lines {
            self.follows_equalizing &= line.entry == Entry::Follows;
            for pulse in [line.sync, line.middle] {
                // The first pulse of a group has the echo of a picture or a broad pulse on it.
                let pulse =
                    pulse.filter(|pulse| pulse.kind == PulseKind::Equalizing && line.strays == 0);
                let follows = std::mem::replace(&mut self.follows_equalizing, pulse.is_some());
                if let Some(pulse) = pulse.filter(|_| follows && self.average.count() < PULSES) {
                    self.average.add(
                        &chunk.samples,
                        chunk.index(pulse.fall),
                        pulse.blanking,
                        -1.0 / conditions.format.depth,
                    );
                }
            }
        }
    }

    fn finish(&mut self, conditions: &Conditions, facts: &mut Facts, readings: &mut Readings) {
        const IDS: [Id; 2] = [Id::Echo, Id::EchoDelay];
        if conditions.rate() < SLOWEST {
            return readings.withhold(IDS, "it needs 5 MS/s or more");
        }
        let micro = conditions.micro(1.0);
        let Some(curve) = self.average.curve(micro) else {
            return readings.withhold(IDS, "it needs the equalizing pulses of field sync");
        };
        if response::has_pilot(&curve) {
            return readings.withhold(IDS, "the sync tips carry a pilot tone");
        }
        let tone = readings
            .estimate(Id::InterferenceFrequency)
            .map(|hertz| hertz.value * readings.seconds(micro));
        let Some(found) = Response::new(&curve, 1.0 / micro.0, tone).and_then(Response::analyse)
        else {
            return readings.withhold(IDS, "the equalizing pulses have no clear edges");
        };
        let size = found
            .size
            .widened(1.5 * conditions.rounding() / conditions.depth());
        let delay = Some(found.delay).filter(|_| size.value.abs() > 1.5 * size.uncertainty);
        let size = size.widened(if delay.is_some() { 0.0 } else { UNSEEN });
        let reading = readings.put(Id::Echo, Ok(size.scaled(100.0)));
        if let Some(delay) = delay {
            reading.detail(format!("{:.2} µs late", delay.value));
            facts.echo = size.value.abs();
        }
        self.is_plain = size.value.abs() - size.uncertainty > PLAIN;
        self.echo = size
            .value
            .abs()
            .min(if delay.is_some() { 1.0 } else { UNSEEN });
        readings.put(
            Id::EchoDelay,
            delay
                .map(|delay| delay.scaled(micro.0))
                .ok_or("no echo stands out from the noise".into()),
        );
        if found.tail.value > 2.0 * found.tail.uncertainty {
            // A tail of k / √t, with t in µs, is a loss of π k √f nepers, with f in MHz.
            let subcarrier = conditions.format.standard.spec().subcarrier.0 / 1e6;
            let nepers = std::f64::consts::PI * found.tail.value * subcarrier.sqrt();
            facts.cable_loss = Some(nepers * 20.0 / std::f64::consts::LN_10);
            self.tail = found.tail.value;
        }

        facts.smear = facts.echo + self.tail;
    }

    fn revise(&self, conditions: &Conditions, facts: &mut Facts, readings: &mut Readings) {
        // An echo that is upside down leaves steady levels smaller than the steps between them.
        let echo = self.echo
            * if self.is_plain {
                1.0 / (1.0 - self.echo.min(0.5))
            } else {
                WITHIN_A_FLAT
            };
        // The echo of sync can move blanking by as much as NTSC's setup.
        facts.setup.take_if(|_| self.is_plain);
        // A pattern is alike on every line, so its echo is too.
        let changing = if facts.is_pattern {
            0.0
        } else {
            self.echo + self.tail / 2.0
        };
        let is_late = readings
            .estimate(Id::EchoDelay)
            .is_some_and(|delay| delay.value > REACHES_PORCH);
        let on_porch = changing.min(if is_late { 1.0 } else { self.tail / 4.0 });
        for id in Id::all() {
            let effect = effect(id, conditions);
            if matches!(id, Id::Hum | Id::FieldTilt) {
                // Their own uncertainty already holds the part that their fit leaves over.
                let known = readings.estimate(id).map_or(0.0, |found| found.uncertainty);
                readings.widen(id, (0.7 * effect * on_porch - known).max(0.0));
            } else if id == Id::BurstSwing {
                // The picture's chroma differs between PAL's two kinds of line.
                readings.widen(id, effect * if is_late { self.echo } else { 0.0 });
            } else {
                readings.widen(id, effect * (echo + WITHIN_A_FLAT * self.tail));
                readings.widen_singles(id, effect * changing);
            }
        }
        // Even under a pattern, the picture starts and ends.
        let late = self.tail / 2.0 + if is_late { echo.max(self.echo) } else { 0.0 };
        if facts.level_step.is_some_and(|step| step < 2.0 * late) {
            readings.withhold(
                [Id::LevelOutliers],
                "the picture's echo moves blanking level as much",
            );
        }
    }
}

/// How far an echo as large as the signal could move a reading, in the reading's unit.
fn effect(id: Id, conditions: &Conditions) -> f64 {
    let white = 100.0 * conditions.ire();
    let edge = conditions.format.scan().edge_time.0;
    match (id, id.kind()) {
        (Id::Echo | Id::EchoDelay | Id::Interference, _) => 0.0,
        _ if matches!(id.group(), Group::Cameras | Group::TestLines) => 0.0,
        (Id::LineJitter, _) => 0.5 * edge,
        (Id::BurstStart | Id::Breezeway, _) => 6.0 * edge,
        (Id::BurstCycles | Id::BurstToSync, _) => 3.5,
        // A bar is judged against white or the burst, which the echo moves too.
        (_, Kind::Amplitude) if id.group() == Group::Bars => 2.5 * white,
        (_, Kind::Amplitude | Kind::Level) => white,
        (_, Kind::Time) => 3.0 * edge,
        (_, Kind::Phase) => 240.0,
        (_, Kind::Percent) => 200.0,
        _ => 0.0,
    }
}
