//! Finding the burst in the opening lines: its place, its size and its rough frequency.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::{
    Burst, Line, clear_of_field_sync,
    colour::{BurstGate, widen},
    line_phase::LinePhase,
};
use crate::{
    dsp::{self, Curve},
    sync::{Chunk, Clock},
    units::Samples,
};

/// Lines that the slower searches look at.
const SAMPLE_LINES: usize = 48;
/// Noise does not keep a steady phase by chance over this many lines.
const MANY_BURSTS: usize = 24;
/// The burst is fitted only where a cycle has at least this many samples.
pub(super) const SAMPLES_PER_CYCLE: f64 = 2.2;

/// The opening lines of a capture.
#[derive(Clone, Copy)]
pub(super) struct Opening<'a> {
    pub(super) chunk: &'a Chunk,
    pub(super) lines: &'a [Line],
    /// The result of [`sample_lines`].
    pub(super) sample: &'a [&'a Line],
    pub(super) clock: Clock,
    pub(super) period: Samples,
    pub(super) depth: f32,
}

/// A burst that is there, before it is known which standard it follows.
pub(super) struct FoundBurst {
    pub(super) gate: BurstGate,
    pub(super) amplitude: f32,
    /// From the phase slope within the burst, which is coarse but has no ambiguity.
    pub(super) cycles_per_line: f64,
    /// A bound on the error of that, from noise and from the burst's shape.
    pub(super) cycles_bound: f64,
    /// Missing if there are too few bursts, or they are not one steady subcarrier.
    pub(super) line_phase: Option<LinePhase>,
    /// Whether it stands so far above noise that it may name the colour system.
    pub(super) is_clear: bool,
    pub(super) is_secam: bool,
}

impl FoundBurst {
    /// Whether it swings from line to line, if that is known.
    pub(super) fn alternates(&self) -> Option<bool> {
        self.line_phase.map(|phase| phase.alternates)
    }
}

/// Line syncs spread over the opening, so that no one stretch of it decides.
pub(super) fn sample_lines(lines: &[Line]) -> Vec<&Line> {
    let mut clear = Vec::from_iter(clear_of_field_sync(lines));
    if clear.is_empty() {
        clear.extend(lines.iter().filter(|line| line.line_sync().is_some()));
    }
    let stride = (lines.len() / SAMPLE_LINES) | 1;
    clear.into_iter().step_by(stride).collect()
}

impl Opening<'_> {
    pub(super) fn sample_lines(&self) -> impl Iterator<Item = &Line> + Clone {
        self.sample.iter().copied()
    }

    /// Radians a sample.
    pub(super) fn step(&self, cycles_per_line: f64) -> f64 {
        TAU * cycles_per_line / self.period.0
    }

    /// A gate between two times after 0H, in microseconds.
    pub(super) fn gate(&self, from: f64, to: f64, cycles_per_line: f64) -> BurstGate {
        BurstGate::new(
            self.clock.micro(from),
            self.clock.micro(to),
            self.step(cycles_per_line),
        )
    }

    /// The amplitude that the stronger lines show in a gate.
    fn amplitude(&self, gate: &BurstGate) -> Option<f64> {
        let bursts = self
            .sample_lines()
            .filter_map(|line| gate.read(self.chunk, line.start));
        dsp::quantile(
            &mut bursts
                .map(|burst| burst.phasor.norm().into())
                .collect::<Vec<_>>(),
            0.7,
        )
    }

    /// The typical variance that a gate's fit leaves over.
    pub(super) fn residual(&self, gate: &BurstGate) -> Option<f64> {
        let windows = self
            .sample_lines()
            .filter_map(|line| self.chunk.window(line.start + gate.delay, gate.fit.len()));
        dsp::median(windows.map(|window| gate.fit.residual(window)))
    }

    pub(super) fn find_burst(&self) -> Option<FoundBurst> {
        let fastest = self.period.0 / SAMPLES_PER_CYCLE;
        let leftover = |cycles: f64| Some((cycles, self.residual(&self.gate(5.9, 7.5, cycles))?));
        let tried = (190..=320)
            .step_by(5)
            .map(f64::from)
            .filter(|&cycles| cycles < fastest + 2.5);
        let (rough, _) = tried
            .filter_map(leftover)
            .min_by(|a, b| a.1.total_cmp(&b.1))?;
        let (from, to) = self.flat_part(rough)?;
        let (cycles_per_line, cycles_error) = self.refine_frequency(from, to, rough)?;
        let gate = self.gate(from, to, cycles_per_line);
        let amplitude = self.amplitude(&gate)?;
        // Noise in the video band has about ten independent values a microsecond.
        let independent = (gate.fit.len() as f64).min(10.0 * (to - from));
        let noise = (self.residual(&gate)? * 2.0 / independent).sqrt();
        let mut found = FoundBurst {
            cycles_bound: 3.0 * cycles_error + self.shape_bound(&gate, (from, to), cycles_per_line),
            gate,
            amplitude: amplitude as f32,
            cycles_per_line,
            line_phase: None,
            is_clear: false,
            is_secam: false,
        };
        found.line_phase = self.line_phase(&found);
        found.is_secam = self.is_secam(&found);
        // Noise does not keep its phase over many lines, so that finds a burst too weak for one.
        let is_steady = found
            .line_phase
            .is_some_and(|phase| phase.count >= MANY_BURSTS);
        found.is_clear = is_steady || found.is_secam || amplitude > 8.0 * noise;
        // A sound carrier or other interference is on the sync tip too, and a burst is not.
        let on_tip = self
            .amplitude(&self.gate(1.3, 3.4, cycles_per_line))
            .unwrap_or(0.0);
        let floor = (0.05 * f64::from(self.depth)).max(2.0 * on_tip);
        (amplitude > floor && (is_steady || amplitude > 3.5 * noise)).then_some(found)
    }

    /// The times, in microseconds after 0H, between which the burst's envelope is flat.
    fn flat_part(&self, cycles_per_line: f64) -> Option<(f64, f64)> {
        let sync_end = dsp::median(
            self.sample_lines()
                .filter_map(|line| Some(line.sync?.width() / self.clock.micro(1.0))),
        )?;
        let half = if self.period.0 < 3.0 * cycles_per_line {
            0.55
        } else {
            0.28
        };
        let envelope = |time: f64| {
            self.amplitude(&self.gate(time - half, time + half, cycles_per_line))
                .unwrap_or(0.0)
        };
        let (first, last) = (sync_end + 0.15 + half, 9.1 - half);
        let envelope = Curve::of(first, last, 0.08, envelope);
        let level = envelope.mean(6.2, 7.2) / 2.0;
        let start = envelope.crossing(level, 6.7, first).unwrap_or(first - 0.1);
        let end = envelope.crossing(level, 6.7, last).unwrap_or(last);
        // Noise alone has no envelope. The gate then stays at the usual place.
        Some(if end - start > 1.4 {
            (start + 0.35, end - 0.35)
        } else {
            (5.9, 7.5)
        })
    }

    /// The burst's turn from one gate to a later one on the same line, less that of `cycles` a line.
    fn turn(&self, gates: [&BurstGate; 2], line: &Line, cycles: f64) -> Option<Complex64> {
        let [early, late] = gates.map(|gate| gate.read(self.chunk, line.start));
        let (early, late) = (early?, late?);
        let expected = self.step(cycles) * (late.at - early.at).0;
        Some(widen(&late) * widen(&early).conj() * Complex64::cis(-expected))
    }

    fn turns_within(&self, gates: [&BurstGate; 2], cycles: f64) -> impl Iterator<Item = Complex64> {
        let lines = self.lines.iter().filter(|line| line.line_sync().is_some());
        lines
            .take(600)
            .filter_map(move |line| self.turn(gates, line, cycles))
    }

    /// Gates on the two halves of a time, and the cycles a line that a radian between them means.
    fn halves(&self, from: f64, to: f64, cycles: f64) -> ([BurstGate; 2], f64) {
        let middle = (from + to) / 2.0;
        let gates = [
            self.gate(from, middle, cycles),
            self.gate(middle, to, cycles),
        ];
        let scale = self.period / (gates[1].delay - gates[0].delay) / TAU;
        (gates, scale)
    }

    /// The cycles a line, and their standard error, from the turn between the burst's two halves.
    fn refine_frequency(&self, from: f64, to: f64, mut cycles: f64) -> Option<(f64, f64)> {
        let mut error = 0.0;
        for _ in 0..2 {
            let (halves, scale) = self.halves(from, to, cycles);
            let turns: Vec<Complex64> = self.turns_within(halves.each_ref(), cycles).collect();
            let total: Complex64 = turns.iter().sum();
            let across: f64 = turns
                .iter()
                .map(|turn| (turn * total.conj()).im.powi(2))
                .sum();
            cycles += total.arg() * scale;
            error = if turns.len() < 8 {
                3.0
            } else {
                across.sqrt() / total.norm_sqr() * scale
            };
        }
        (cycles.is_finite() && error.is_finite() && cycles < self.period.0 / 2.1)
            .then_some((cycles, error))
    }

    /// A bound, in cycles a line, on the error that the burst's shape gives its frequency.
    ///
    /// An echo that starts within the burst is a step in its amplitude and phase. A step in phase
    /// passes for a change of frequency, but leaves the four quarters of the burst unequal by at
    /// least a quarter of the false turn between two of them.
    fn shape_bound(&self, whole: &BurstGate, (from, to): (f64, f64), cycles: f64) -> f64 {
        let len = (to - from) / 4.0;
        let quarters = [0.0, 1.0, 2.0, 3.0].map(|n| {
            let quarter = self.gate(from + n * len, from + (n + 1.0) * len, cycles);
            self.turns_within([whole, &quarter], cycles)
                .sum::<Complex64>()
        });
        let mean = quarters.iter().sum::<Complex64>() / 4.0;
        let squares = quarters.map(|quarter| (quarter / mean - 1.0).norm_sqr());
        let rms = (squares.iter().sum::<f64>() / 4.0).sqrt();
        4.0 * rms * (self.period / self.clock.micro(len)) / TAU
    }

    /// SECAM's subcarrier rests at 272 and 282 cycles a line in turn, and runs on into the picture.
    fn is_secam(&self, found: &FoundBurst) -> bool {
        const BETWEEN: f64 = 277.0;
        let runs_on = self.amplitude(&self.gate(8.3, 9.2, BETWEEN));
        if runs_on.is_none_or(|amplitude| amplitude < 0.5 * f64::from(found.amplitude)) {
            return false;
        }
        let (halves, scale) = self.halves(6.2, 8.8, BETWEEN);
        let offset = |line| Some(self.turn(halves.each_ref(), line, BETWEEN)?.arg() * scale);
        let lines = self.lines.iter().zip(self.bursts(found));
        let offsets: Vec<_> = lines.map(|(line, burst)| burst.and(offset(line))).collect();
        let products = offsets
            .windows(2)
            .filter_map(|pair| Some(pair[0]? * pair[1]?));
        // The offsets are -5 and +5.
        dsp::median(products).is_some_and(|product| (-50.0..-8.0).contains(&product))
    }

    /// The burst of each line that has one.
    pub(super) fn bursts(&self, found: &FoundBurst) -> Vec<Option<Burst>> {
        let strong = |burst: &Burst| burst.phasor.norm() > found.amplitude / 2.0;
        self.lines
            .iter()
            .map(|line| found.gate.read(self.chunk, line.start).filter(strong))
            .collect()
    }
}
