//! Time-base correction: each line is resampled onto the picture's columns, from its own sync.

use std::f64::consts::TAU;

use super::{Geometry, Levels, demodulate::MARGIN};
use crate::{
    dsp::{self, Resampler, rows},
    lines::{Carrier, Format, Line},
    sync::Chunk,
    units::Samples,
};

/// A line this much longer or shorter than the mean has a misplaced end, not a different speed.
const MOST_STRETCH: f64 = 0.01;

/// Sync widths this close, in microseconds, differ by noise alone.
const SAME_WIDTH: f64 = 0.4;

/// A line's speed is the mean over itself and this many lines each side.
const SPEED_REACH: usize = 3;

/// The share of the Nyquist frequency up to which a composite line is flat.
pub(crate) const COMPOSITE_BAND: f64 = 0.88;

/// A line before luma and chroma are separated.
pub(super) struct Sampled {
    /// The picture's columns and [`MARGIN`] more each side. Black is 0 and white is 1.
    pub(super) signal: Vec<f32>,
    /// Where the first of them lies.
    pub(super) first: Samples,
    pub(super) pitch: Samples,
    pub(super) carrier: Option<Carrier>,
}

impl Sampled {
    /// The signal without its margins.
    pub(super) fn picture(&self) -> &[f32] {
        &self.signal[MARGIN..self.signal.len() - MARGIN]
    }
}

pub(super) struct TimeBase {
    geometry: Geometry,
    levels: Levels,
    period: Samples,
    resampler: Resampler,
    unscaled: Vec<f32>,
    /// The subcarrier's cycles in a column, or zero if there is none.
    pub(super) subcarrier: f64,
}

impl TimeBase {
    pub(super) fn new(
        format: &Format,
        geometry: Geometry,
        levels: Levels,
        composite: bool,
    ) -> Self {
        let pitch = format.period.0 * (geometry.pitch() * geometry.scan.line_frequency);
        let nyquist = 0.5 / pitch.max(1.0);
        let subcarrier = format.colour_lock().map_or(0.0, |lock| lock.step / TAU);
        let least = if composite { COMPOSITE_BAND } else { 0.55 };
        Self {
            geometry,
            levels,
            period: format.period,
            resampler: Resampler::new(pitch, subcarrier.clamp(least * nyquist, 0.92 * nyquist)),
            unscaled: vec![0.0; geometry.width + 2 * MARGIN],
            subcarrier: subcarrier * pitch,
        }
    }

    /// Where a column lies on a line.
    pub(super) fn position(&self, line: &Line, column: f64) -> Samples {
        let steady = (line.length / self.period - 1.0).abs() < MOST_STRETCH;
        let length = if steady { line.length } else { self.period };
        line.start + length * (self.geometry.time_of(column) * self.geometry.scan.line_frequency)
    }

    pub(super) fn sample(&mut self, chunk: &Chunk, line: &Line) -> Sampled {
        let first = self.position(line, -(MARGIN as f64));
        let pitch = self.position(line, 1.0) - self.position(line, 0.0);
        let (black, gain) = (line.blanking + self.levels.black, self.levels.range.recip());
        let mut signal = vec![0.0; self.unscaled.len()];
        self.resampler.read(
            &chunk.samples,
            chunk.index(first),
            pitch.0,
            black,
            &mut self.unscaled,
        );
        rows::combine([&self.unscaled], &mut signal, |[sample]| {
            (sample - black) * gain
        });
        Sampled {
            signal,
            first,
            pitch,
            carrier: line.carrier,
        }
    }
}

/// The lines, with the noise taken out of their timing and their real jitter left in.
///
/// Jitter moves both edges of a sync pulse, and noise moves each alone. So the scatter of the
/// pulses' widths tells how much of the scatter of their middles is noise.
pub(super) fn steadied(lines: &[Line], format: &Format) -> Vec<Line> {
    let width = |line: &Line| line.line_sync().map(|sync| sync.width().0);
    let alike = |line: &Line, next: &Line| {
        let widths = width(line)
            .zip(width(next))
            .filter(|_| line.next_sync.is_some());
        widths.is_some_and(|(own, next)| (own - next).abs() < format.clock.micro(SAME_WIDTH).0)
    };
    let mut lines = lines.to_vec();
    for run in lines.chunk_by_mut(alike) {
        let (widths, count) = (run.iter().filter_map(width), run.len() as f64);
        let mean_width = widths.clone().sum::<f64>() / count;
        let noise = widths
            .clone()
            .map(|width| (width - mean_width).powi(2))
            .sum::<f64>()
            / count
            / 4.0;
        let starts = run
            .iter()
            .zip(widths)
            .map(|(line, width)| (line.start - run[0].start).0 + (width - mean_width) / 2.0);
        let starts: Vec<f64> = starts.collect();
        let Some((corrections, scatter)) = dsp::smoothing(&starts) else {
            continue;
        };
        let (origin, share) = (run[0].start, (noise / scatter.powi(2).max(1e-12)).min(1.0));
        let course = |n: usize| Samples(starts[n] + corrections[n]);
        for (n, line) in run.iter_mut().enumerate() {
            line.start = origin + Samples(starts[n] + share * corrections[n]);
            // Jitter shifts a line, and only a change of speed stretches it.
            let (from, to) = (
                n.saturating_sub(SPEED_REACH),
                (n + 1 + SPEED_REACH).min(starts.len() - 1),
            );
            line.length = (course(to) - course(from)) / (to - from) as f64;
        }
    }
    lines
}
