//! Test signals on chosen lines.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::{
    Lines, Signal, TestSignal,
    edge::{Edge, Gate, Grid},
    picture::Colour,
    raster::Raster,
};
use crate::{
    Seconds, Standard,
    standard::{Layout, Multiburst},
};

/// The shortest gap after a packet of a multiburst, and the edges of a packet, in microseconds.
const PACKET_GAP: f64 = 0.8;
const PACKET_EDGE: f64 = 0.1;

/// A test signal, and the lines that carry it in place of anything else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TestLine {
    /// The signal. It must be one for the standard's number of lines.
    pub signal: TestSignal,
    /// The lines.
    pub lines: Lines,
}

impl TestLine {
    /// `signal` on `lines`.
    pub const fn new(signal: TestSignal, lines: Lines) -> Self {
        Self { signal, lines }
    }

    /// The usual ones: NTC-7 on lines 17 and 280, or the ITU signals on 17, 18, 330 and 331.
    pub fn usual(standard: Standard) -> Vec<Self> {
        use TestSignal::*;
        let usual: &[_] = match standard.scan().lines {
            525 => &[(Ntc7Composite, 17), (Ntc7Combination, 280)],
            _ => &[(Itu17, 17), (Itu18, 18), (Itu330, 330), (Itu331, 331)],
        };
        let on_line = |&(signal, line)| Self::new(signal, Lines::one(line));
        usual.iter().map(on_line).collect()
    }

    /// `signal` on every whole line of the picture.
    pub fn filling(signal: TestSignal, standard: Standard) -> Vec<Self> {
        let on_lines = |(first, last)| Self::new(signal, Lines::range(first, last));
        standard.scan().picture_lines.map(on_lines).into()
    }
}

/// The test signal on a line. Where several are given for it, the last one counts.
pub(super) fn layout_on(signal: &Signal, line: i64) -> Option<&'static Layout> {
    let is_here = |test: &&TestLine| Raster::new(signal).is_among(line, &[test.lines]);
    Some(signal.test_lines.iter().rfind(is_here)?.signal.layout())
}

/// Replaces luma, U and V with those of a test signal, in volts above blanking.
pub(super) fn draw(
    layout: &Layout,
    signal: &Signal,
    (line, grid): (i64, Grid),
    [luma, u, v]: &mut [Vec<f32>; 3],
) {
    for component in [&mut *luma, u, v] {
        component.clear();
        component.resize(grid.len, 0.0);
    }
    // Until the end, `u` holds the chroma's amplitude, and levels are shares of white.
    add_steps(luma, grid, layout.luma, layout.t());
    add_steps(u, grid, layout.chroma, layout.chroma_edge());
    if let Some(at) = layout.pulse {
        add_pulse(luma, grid, (at, 2.0 * layout.t()), 1.0);
    }
    if let Some(pulse) = layout.modulated_pulse {
        add_pulse(luma, grid, pulse, 0.5);
        add_pulse(u, grid, pulse, 1.0);
    }
    if let Some(multiburst) = &layout.multiburst {
        add_multiburst(luma, grid, multiburst);
    }

    let levels = signal.levels;
    let [white, setup] = [levels.white, levels.black].map(|level| (level - levels.blanking).0);
    let range = white - setup;
    let peak = Complex64::from_polar(white / 2.0 / range, layout.chroma_degrees.to_radians());
    let v_switch = Raster::new(signal).v_switch(line);
    for ((luma, u), v) in luma.iter_mut().zip(u).zip(v) {
        let colour = Colour {
            luma: (f64::from(*luma) * white - setup) / range,
            chroma: peak * f64::from(*u),
        };
        let sent = signal.distortion.apply(colour, v_switch);
        *luma = (setup + range * sent.luma) as f32;
        (*u, *v) = (
            (range * sent.chroma.re) as f32,
            (range * sent.chroma.im) as f32,
        );
    }
}

fn add_steps(samples: &mut [f32], grid: Grid, steps: &[(f64, f64)], edge: f64) {
    let mut last = 0.0;
    for &(time, level) in steps {
        Edge::new(time / 1e6, Seconds::micro(edge)).add(samples, grid, (level - last) as f32);
        last = level;
    }
}

/// A sine-squared pulse, from its time and its half-amplitude width.
fn add_pulse(samples: &mut [f32], grid: Grid, (at, width): (f64, f64), height: f64) {
    for index in grid.between((at - width) / 1e6, (at + width) / 1e6) {
        let distance = (grid.time(index) * 1e6 - at) / width;
        samples[index] += (height * (PI / 2.0 * distance).cos().powi(2)) as f32;
    }
}

/// Each packet has as many whole cycles as leave a gap before the next.
fn add_multiburst(samples: &mut [f32], grid: Grid, multiburst: &Multiburst) {
    for (slot, megahertz) in multiburst.starts.windows(2).zip(multiburst.megahertz) {
        let length = ((slot[1] - slot[0] - PACKET_GAP) * megahertz).floor() / megahertz;
        let [start, end] = [slot[0], slot[0] + length].map(|time| time / 1e6);
        let gate = Gate::new(start, end, Seconds::micro(PACKET_EDGE));
        let span = gate.span(grid);
        let mut envelope = vec![0.0; span.len()];
        gate.add(
            &mut envelope,
            grid.part(&span),
            multiburst.amplitude as f32 / 2.0,
        );
        for (index, peak) in span.zip(envelope) {
            samples[index] +=
                peak * (TAU * megahertz * 1e6 * (grid.time(index) - start)).sin() as f32;
        }
    }
}
