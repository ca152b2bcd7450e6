//! The source: each line adds its sync, burst and picture to the blanking level.

use std::ops::Range;

use super::{
    Signal,
    baseband::Baseband,
    edge::{Edge, Gate, Grid},
    oscillator::Oscillator,
    raster::{Pulse, Raster},
    test_line,
};
use crate::Seconds;

/// The burst envelope's edges (SMPTE 170M).
const BURST_EDGE: Seconds = Seconds::micro(0.3);
/// Luma edges: 6 dB down at 3.9 MHz.
const LUMA_EDGE: Seconds = Seconds::micro(0.125);
/// Chroma edges: 3 dB down at 1.3 MHz.
const CHROMA_EDGE: Seconds = Seconds::micro(0.26);
/// In lines, the furthest that edges and jitter carry a line into its neighbours.
const OVERLAP: f64 = 0.25;

/// Draws a signal as it leaves the source.
#[derive(Debug)]
pub(super) struct Encoder {
    signal: Signal,
    baseband: Baseband,
    carrier: Oscillator,
    /// Samples of a gate, and of luma, U and V, kept to save allocating them.
    envelope: Vec<f32>,
    components: [Vec<f32>; 3],
}

/// One line, and how the samples fall on it.
#[derive(Clone, Copy)]
struct Line {
    index: i64,
    /// Sample times from its 0H.
    grid: Grid,
    /// The phase of the U subcarrier at its 0H, in cycles.
    phase: f64,
}

impl Encoder {
    pub(super) fn new(signal: &Signal) -> Self {
        Self {
            signal: signal.clone(),
            baseband: Baseband::new(signal),
            carrier: Oscillator::default(),
            envelope: Vec::new(),
            components: Default::default(),
        }
    }

    /// Replaces `samples` with the signal at the true times of `grid`.
    pub(super) fn draw(&mut self, samples: &mut [f32], grid: Grid) {
        samples.fill(self.signal.levels.blanking.0 as f32);
        let overlap = OVERLAP * self.period();
        let first = self.signal.line_at(grid.first - overlap);
        let last = self.signal.line_at(grid.time(grid.len) + overlap);
        for index in first..=last {
            let line = self.line(index, grid);
            self.add_sync(samples, line);
            self.add_burst(samples, line);
            self.add_picture(samples, line);
            self.add_field_tilt(samples, grid, index);
        }
    }

    fn period(&self) -> f64 {
        self.signal.timing.line_frequency.period().0
    }

    fn line(&self, index: i64, grid: Grid) -> Line {
        let signal = &self.signal;
        let jitter = signal.jitter(index);
        let mut grid = signal.line_grid(index, grid);
        grid.first -= jitter;
        let elapsed = (index - Raster::new(signal).colour_origin()) as f64 * self.period() + jitter;
        let phase = (elapsed * signal.subcarrier().0).fract() + signal.burst.sch_degrees / 360.0;
        Line { index, grid, phase }
    }

    fn add_sync(&self, samples: &mut [f32], line: Line) {
        let Signal {
            timing,
            vertical,
            levels,
            ..
        } = &self.signal;
        let half_line = self.period() / 2.0;
        let pulses = Raster::new(&self.signal).pulses(line.index);
        for (start, pulse) in [0.0, half_line].into_iter().zip(pulses) {
            let width = match pulse {
                Some(Pulse::Line) => timing.sync_width.0,
                Some(Pulse::Equalizing) => vertical.equalizing_width.0,
                Some(Pulse::Broad) => half_line - vertical.serration_width.0,
                None => continue,
            };
            let gate = Gate {
                on: Edge::new(start, timing.fall_time),
                off: Edge::new(start + width, timing.rise_time),
            };
            let height = (levels.sync_tip - levels.blanking).0 as f32;
            let excess = height * timing.overshoot_percent as f32 / 100.0;
            gate.add(samples, line.grid, height + excess);
            if excess != 0.0 {
                let recoil = Gate {
                    on: gate.on.recoil(),
                    off: gate.off.recoil(),
                };
                recoil.add(samples, line.grid, -excess);
            }
        }
    }

    /// Runs the envelope and the carrier, `lead` cycles ahead of U, over the samples that `gate`
    /// touches. Returns those samples, if there are any.
    fn open(&mut self, gate: Gate, line: Line, lead: f64) -> Option<Range<usize>> {
        let span = Some(gate.span(line.grid)).filter(|span| !span.is_empty())?;
        let grid = line.grid.part(&span);
        self.envelope.clear();
        self.envelope.resize(grid.len, 0.0);
        gate.add(&mut self.envelope, grid, 1.0);
        let frequency = self.signal.subcarrier().0;
        let phase = line.phase + lead + grid.first * frequency;
        self.carrier.run(phase, grid.step * frequency, grid.len);
        Some(span)
    }

    fn add_burst(&mut self, samples: &mut [f32], line: Line) {
        let (raster, burst) = (Raster::new(&self.signal), &self.signal.burst);
        if !raster.has_burst(line.index) {
            return;
        }
        let end = burst.start.0 + burst.cycles / self.signal.subcarrier().0;
        let degrees = 180.0 - raster.v_switch(line.index) * burst.swing_degrees / 2.0
            + raster.burst_turn(line.index);
        let peak = burst.amplitude.0 as f32 / 2.0;
        let gate = Gate::new(burst.start.0, end, BURST_EDGE);
        let Some(span) = self.open(gate, line, degrees / 360.0) else {
            return;
        };
        let wave = self.envelope.iter().zip(&self.carrier.sin);
        for (sample, (envelope, sin)) in samples[span].iter_mut().zip(wave) {
            *sample += peak * envelope * sin;
        }
    }

    /// The blanking edges around the picture of a line that has one.
    fn picture_gate(&self, line: i64) -> Option<Gate> {
        let (raster, timing) = (Raster::new(&self.signal), &self.signal.timing);
        let is_test_line = raster.is_among(line, &self.signal.staircase_lines)
            || test_line::layout_on(&self.signal, line).is_some();
        let halves = if is_test_line {
            0..2
        } else {
            raster.picture_halves(line)?
        };
        let [start, end] =
            [halves.start, halves.end].map(|half| f64::from(half) * self.period() / 2.0);
        Some(Gate::new(
            start + timing.blanking_end.0,
            end - timing.front_porch.0,
            timing.blanking_edge,
        ))
    }

    fn add_picture(&mut self, samples: &mut [f32], line: Line) {
        let gate = self.picture_gate(line.index);
        let Some(span) = gate.and_then(|gate| self.open(gate, line, 0.0)) else {
            return;
        };
        let grid = line.grid.part(&span);
        if let Some(layout) = test_line::layout_on(&self.signal, line.index) {
            test_line::draw(
                layout,
                &self.signal,
                (line.index, grid),
                &mut self.components,
            );
        } else {
            self.baseband.load(&self.signal, line.index);
            let components = self.baseband.components.iter().zip(&mut self.components);
            for ((steps, samples), edge) in components.zip([LUMA_EDGE, CHROMA_EDGE, CHROMA_EDGE]) {
                steps.draw(samples, grid, edge);
            }
        }
        let (active, tilt) = (
            self.signal.active_line(),
            self.signal.distortion.line_tilt.0,
        );
        let slope = tilt / (active.end - active.start);
        let left = slope * (grid.first - active.start) - tilt / 2.0;
        add_ramp(&mut self.components[0], left, slope * grid.step);

        let [luma, u, v] = &self.components;
        let [luma, u, v, sin, cos, envelope] = [
            luma,
            u,
            v,
            &self.carrier.sin,
            &self.carrier.cos,
            &self.envelope,
        ]
        .map(|all| &all[..grid.len]);
        let samples = &mut samples[span][..grid.len];
        for k in 0..grid.len {
            samples[k] += envelope[k] * (luma[k] + u[k] * sin[k] + v[k] * cos[k]);
        }
    }

    fn add_field_tilt(&self, samples: &mut [f32], grid: Grid, line: i64) {
        let (signal, raster) = (&self.signal, Raster::new(&self.signal));
        let [(start, from), (end, to)] = [line, line + 1].map(|line| {
            (
                signal.line_start(line),
                signal.distortion.field_tilt.0 * raster.field_ramp(line),
            )
        });
        let (span, slope) = (grid.between(start, end), (to - from) / (end - start));
        let first = from + slope * (grid.time(span.start) - start);
        add_ramp(&mut samples[span], first, slope * grid.step);
    }
}

fn add_ramp(samples: &mut [f32], first: f64, step: f64) {
    if first != 0.0 || step != 0.0 {
        for (index, sample) in samples.iter_mut().enumerate() {
            *sample += (first + step * index as f64) as f32;
        }
    }
}
