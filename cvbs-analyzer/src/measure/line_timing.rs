//! `line_frequency`, `line_jitter`, and the counts of lost and mistimed line syncs.
//!
//! The frequency is the number of lines over the time that they take, from 0H to 0H. Jitter is the
//! rms distance of 0H from a smooth course, less the share that noise gives to any edge.

use super::{
    Conditions, Facts, Id, Meter, Readings,
    statistics::{Estimate, Increments, Mean, Tally},
};
use crate::{
    dsp::kernels,
    lines::{Batch, Entry, Line},
    sync::{Chunk, PulseKind},
};

/// Over this many lines, jitter has averaged out of the line period and wander has not.
const WANDER_RUN: f64 = 100.0;

/// No crystal wanders by this share, and jitter doesn't look like it.
const PLAIN_WANDER: f64 = 100e-6;

#[derive(Default)]
pub(super) struct LineTiming {
    lengths: Increments,
    /// For a capture of one line that opens inside sync: the time between two rising edges.
    between_rises: Increments,
    /// The lengths of the last few lines, and the means of all such runs.
    run: Mean,
    runs: Mean,
    lost: Tally,
    jumps: Tally,
}

impl Meter for LineTiming {
    fn new(_: &Conditions) -> Self {
        Self::default()
    }

    fn add(&mut self, batch: &Batch, conditions: &Conditions) {
        for line in &batch.lines {
            let length = line.sync.zip(line.next_sync).and_then(|(sync, next)| {
                if (sync.kind, next.kind) == (PulseKind::CutAtStart, PulseKind::Line) {
                    self.between_rises.add(Some((next.rise - sync.rise).0));
                }
                (sync.kind != PulseKind::CutAtStart).then_some(line.length.0)
            });
            self.lengths.add(length);
            length.inspect(|&length| self.run.add(length));
            if self.run.count() == WANDER_RUN {
                std::mem::take(&mut self.run)
                    .value()
                    .inspect(|&mean| self.runs.add(mean));
            }
            if line.lost && !is_only_blurred(&batch.chunk, line, conditions) {
                self.lost.add(conditions.place(line));
            }
            if line.entry == Entry::Jumped {
                self.jumps.add(conditions.place(line));
            }
        }
    }

    fn finish(&mut self, _: &Conditions, facts: &mut Facts, readings: &mut Readings) {
        let (edge, sync) = (facts.edge, facts.sync);
        facts.wander = self
            .runs
            .value()
            .map_or(0.0, |period| self.runs.deviation() / period);
        // The scatter of the pulses' widths shows noise that is only on the tips, as after FM.
        let noise = edge.noise.max(sync.width_noise / 2f64.sqrt());
        let mean = |lengths: &Increments| lengths.mean(noise, edge.sampling);
        let period = mean(&self.lengths).or_else(|| mean(&self.between_rises));
        let frequency = period.map(|period| Estimate::exact(1.0).over(period));
        let reading = readings.put(
            Id::LineFrequency,
            frequency.ok_or("the capture holds no two line syncs in a row".into()),
        );
        if facts.wander > PLAIN_WANDER {
            reading.detail(format!(
                "it wanders by {:.0} ppm rms, as from a disc or tape with no time-base corrector",
                facts.wander * 1e6
            ));
        }
        readings.put_tally(Id::MissingSyncs, &self.lost);
        readings.put_tally(Id::TimingJumps, &self.jumps);

        // Jitter moves both edges of a pulse, so the scatter of its width shows the noise alone.
        let floor = sync.width_noise.powi(2) / 2.0;
        let jitter = self.lengths.noise().map(|total| {
            let root = |variance: f64| variance.max(0.0).sqrt();
            let doubt = (4.0 * total.powi(2) + 5.0 * floor) / self.lengths.count().sqrt()
                + edge.sampling.powi(2) / 2.0;
            let variance = total.powi(2) - floor;
            let value = root(variance);
            Estimate::new(
                value,
                (root(variance.max(0.0) + doubt) - value).max(value - root(variance - doubt)),
            )
        });
        readings.put(
            Id::LineJitter,
            jitter.ok_or("it needs 14 lines in a row".into()),
        );
    }
}

/// Whether a sync that wasn't found is there all the same, run together with aliased colour.
fn is_only_blurred(chunk: &Chunk, line: &Line, conditions: &Conditions) -> bool {
    let level = |from: f64, len: f64| {
        chunk.window(
            line.start + conditions.micro(from),
            conditions.micro(len).count(),
        )
    };
    let levels = level(-1.2, 0.6)
        .zip(level(1.5, 2.0))
        .filter(|_| !conditions.resolves_colour());
    levels.is_some_and(|(porch, tip)| {
        let porch = kernels::highest(porch).max(line.blanking - conditions.format.depth / 2.0);
        kernels::highest(tip) < porch - 0.4 * conditions.format.depth
    })
}
