//! The burst, and the subcarrier that it carries.
//!
//! `burst_amplitude` is twice the amplitude of the sine that fits the burst's flat part, on each
//! line that has one. `burst_to_sync` is that over the sync amplitude.

mod course;
mod envelope;
mod presence;
mod sch;
mod subcarrier;

use std::f64::consts::TAU;

use self::{envelope::Envelope, presence::Presence, subcarrier::Subcarrier};
use super::{
    Conditions, Facts, Group, Id, Meter, Readings, SyncShape,
    statistics::{Distribution, Estimate, Mean},
};
use crate::{
    dsp::kernels,
    lines::{Batch, Colour, ColourLock, Evidence, Line, clear_of_field_sync},
    sync::Chunk,
};

pub(super) const TOO_FEW_BURSTS: &str = "the capture holds too few bursts to tell NTSC from PAL";

/// The shape of the burst is read on this many lines.
const SPANS: f64 = 32.0;

pub(super) struct Bursts {
    amplitudes: Distribution,
    /// The squared amplitude in the gate of a signal that has no burst.
    leftover: Mean,
    /// The span of the first bursts' samples, over that of the sine that fits them.
    spans: Mean,
    locked: Option<(Envelope, Subcarrier, Presence)>,
}

impl Meter for Bursts {
    fn new(conditions: &Conditions) -> Self {
        let lock = conditions.format.colour_lock();
        Self {
            amplitudes: Distribution::new(
                0.0..lock.map_or(1.0, |lock| 5.0 * f64::from(lock.amplitude)),
            ),
            leftover: Mean::default(),
            spans: Mean::default(),
            locked: lock.map(|lock| {
                (
                    Envelope::new(conditions, lock),
                    Subcarrier::default(),
                    Presence::default(),
                )
            }),
        }
    }

    fn add(&mut self, batch: &Batch, conditions: &Conditions) {
        match (&conditions.format.colour, &mut self.locked) {
            (Colour::Locked(lock), Some((envelope, subcarrier, presence))) => {
                let gain = 2.0 * conditions.chroma_gain();
                for line in &batch.lines {
                    if let Some(burst) = line.burst.filter(|_| line.line_sync().is_some()) {
                        self.amplitudes.add(
                            gain * f64::from(burst.phasor.norm_sqr().sqrt()),
                            conditions.place(line),
                        );
                        envelope.add(&batch.chunk, line);
                        if self.spans.count() < SPANS
                            && let Some(span) = span(&batch.chunk, line, lock)
                        {
                            self.spans.add(span);
                        }
                    }
                    subcarrier.add(line, lock, conditions);
                    presence.add(&batch.chunk, line, lock, conditions);
                }
            }
            (Colour::Absent(gate), _) => {
                let lines = clear_of_field_sync(&batch.lines);
                for burst in lines.filter_map(|line| gate.read(&batch.chunk, line.start)) {
                    self.leftover.add(burst.phasor.norm_sqr().into());
                }
            }
            _ => {}
        }
    }

    fn finish(&mut self, conditions: &Conditions, facts: &mut Facts, readings: &mut Readings) {
        let Facts { edge, sync, .. } = *facts;
        let sync = &sync;
        let alternates = conditions.format.standard.spec().alternating;
        let ids = Id::all().filter(|&id| {
            id.group() == Group::Burst
                && id != Id::BurstOutliers
                && (alternates || id != Id::BurstSwing)
        });
        let unseen = matches!(conditions.format.colour, Colour::Absent(_)) && !self.are_absent();
        readings.withhold(
            ids,
            if unseen {
                "the capture holds no line that must have a burst"
            } else {
                no_colour(conditions)
            },
        );
        let amplitude = match (conditions.format.colour_lock(), &mut self.locked) {
            (Some(lock), Some((envelope, subcarrier, presence))) => {
                envelope.finish(conditions, lock, edge, sync, readings);
                subcarrier.finish(conditions, lock, facts, readings);
                if conditions.format.evidence != Evidence::Colour {
                    let ids = [
                        Id::SubcarrierFrequency,
                        Id::CyclesPerLine,
                        Id::SchPhase,
                        Id::BurstPhaseOutliers,
                    ];
                    readings.withhold(ids, TOO_FEW_BURSTS);
                }
                presence.finish(conditions, readings);
                self.put_amplitude(conditions, lock, sync, readings)
            }
            _ => self.put_leftover(conditions, sync, readings),
        };
        facts.burst = amplitude.filter(|_| self.locked.is_some());
        facts.has_no_burst = self.are_absent();
    }
}

impl Bursts {
    /// Whether lines that must have a burst have been seen, and had none.
    fn are_absent(&self) -> bool {
        self.leftover.count() > 0.0
    }

    fn put_amplitude(
        &self,
        conditions: &Conditions,
        lock: &ColourLock,
        sync: &SyncShape,
        readings: &mut Readings,
    ) -> Option<Estimate> {
        let expected = 2.0 * phasor_noise(conditions, lock);
        let noise = self.amplitudes.noise(expected).min(2.5 * expected);
        let bound = conditions.rounding() + f64::from(lock.amplitude) / 500.0;
        let spread = self.amplitudes.scatter(expected, 2.0 * bound);
        let typical = spread.typical(expected)?;
        // Noise across a phasor lengthens it.
        let amplitude = Estimate {
            value: (typical.value.powi(2) - noise.powi(2)).max(0.0).sqrt(),
            ..typical
        };
        // With under three samples a cycle, the gate is placed roughly and takes in some of the envelope.
        let rough_gate = if lock.step > TAU / 3.0 {
            0.005 * amplitude.value
        } else {
            0.0
        };
        let amplitude =
            amplitude.widened(conditions.rounding() + rough_gate + 0.0005 * amplitude.value);
        // No sine has so small a span, wherever the samples fall on it.
        let flat_topped =
            (self.spans.value()).filter(|&span| span < 0.97 * (lock.step / 2.0).cos());
        let detail = flat_topped.map(|span| {
            format!("the burst has flat tops, which span {:.0} % of this; a monitor uses the sine that fits it", 100.0 * span)
        });
        if let Some(depth) = sync.depth {
            let ratios = spread.clone().scaled(1.0 / depth.value);
            let reading =
                readings.put_spread(Id::BurstToSync, Ok(amplitude.over(depth)), Some(ratios));
            reading.detail.clone_from(&detail);
        }
        readings
            .put_spread(Id::BurstAmplitude, Ok(amplitude), Some(spread))
            .detail = detail;
        Some(amplitude)
    }

    /// No burst is a burst of no amplitude, give or take what noise puts in the gate.
    fn put_leftover(
        &self,
        conditions: &Conditions,
        sync: &SyncShape,
        readings: &mut Readings,
    ) -> Option<Estimate> {
        let seen = 2.0 * conditions.chroma_gain() * self.leftover.value()?.sqrt();
        let amplitude = Estimate::new(seen, seen.min(8.0 * conditions.level_noise(1.6)));
        readings
            .put(Id::BurstAmplitude, Ok(amplitude))
            .detail("there is no burst");
        readings
            .put(Id::BurstToSync, Ok(amplitude.over(sync.depth?)))
            .detail("there is no burst");
        Some(amplitude)
    }
}

/// The span of a burst's samples, over that of the sine that fits them.
fn span(chunk: &Chunk, line: &Line, lock: &ColourLock) -> Option<f64> {
    let samples = chunk.window(line.start + lock.gate.delay, lock.gate.fit.len())?;
    let sine = 2.0 * lock.gate.read(chunk, line.start)?.phasor.norm();
    Some(((kernels::highest(samples) - kernels::lowest(samples)) / sine).into())
}

/// Why there is no colour to measure.
pub(super) fn no_colour(conditions: &Conditions) -> &'static str {
    match conditions.format.colour {
        Colour::TooSlow => "the sample rate is too low for colour",
        _ => "there is no burst",
    }
}

/// The deviation that noise gives each part of a burst's phasor.
fn phasor_noise(conditions: &Conditions, lock: &ColourLock) -> f64 {
    conditions.level_noise(lock.gate.fit.len() as f64 / conditions.micro(1.0).0) * 2f64.sqrt()
}
