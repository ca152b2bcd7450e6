//! `multiburst_1` to `multiburst_6`: each packet's amplitude against the line's reference.
//!
//! Sources differ in how long a packet is, and by a few percent in its frequency. So each line's
//! packet is found within its slot, and about 1 µs at its middle gets the four-parameter sine fit.

use std::f64::consts::{LN_10, TAU};

use num_complex::Complex64;

use super::{
    Errors,
    aligned::{AlignedLine, fit_sine, oscillator, phasor},
};
use crate::{
    dsp::{LeastSquares, Solution, ToneFit},
    measure::{
        Conditions, Id, Readings,
        statistics::{Estimate, Mean},
    },
    standard::{Layout, Multiburst},
};

pub(crate) const MULTIBURST: [Id; 6] = [
    Id::Multiburst1,
    Id::Multiburst2,
    Id::Multiburst3,
    Id::Multiburst4,
    Id::Multiburst5,
    Id::Multiburst6,
];
/// The highest frequency that is measured, in cycles a sample.
const HIGHEST: f64 = 0.46;
/// The distance between the windows that look for a packet, in microseconds.
const STRIDE: f64 = 0.125;
/// The packet is where its amplitude is over this share of its largest.
const PLATEAU: f64 = 0.7;
/// For each packet, its least amplitude and the most that its frequency may be off, against the
/// nominal ones. Sources differ in the lower frequencies, and a path may remove the higher ones.
const TOLERANCES: [(f64, f64); 6] = [
    (0.4, 0.15),
    (0.25, 0.27),
    (0.08, 0.27),
    (0.0, 0.07),
    (0.0, 0.07),
    (0.0, 0.07),
];
/// A packet of this much of its nominal amplitude shows its frequency and its start clearly.
const CLEAR: f64 = 0.3;
/// How late a packet may start, in microseconds.
const LATEST: f64 = 1.5;
/// The most that the fit may leave over, noise aside, in rms against the nominal peak.
const IMPURITY: f64 = 0.12;

/// One line's packet.
#[derive(Clone, Copy)]
pub(super) struct Packet {
    /// Against the nominal amplitude.
    gain: f64,
    /// Radians a sample.
    step: f64,
}

/// Finds the packets of one layout.
pub(super) struct PacketFinder {
    layout: &'static Layout,
    multiburst: &'static Multiburst,
    /// For each packet that the sample rate shows, a window of whole cycles.
    fits: Vec<ToneFit>,
    /// The most rms noise that a window may hold.
    noise: f64,
}

impl PacketFinder {
    pub(super) fn new(
        layout: &'static Layout,
        micro: f64,
        conditions: &Conditions,
    ) -> Option<Self> {
        let multiburst = layout.multiburst.as_ref()?;
        let fit = |&megahertz: &f64| {
            let len = megahertz.ceil() / megahertz * micro;
            ToneFit::new(len.round() as usize, TAU * megahertz / micro)
        };
        let shown = multiburst
            .megahertz
            .iter()
            .filter(|&megahertz| megahertz / micro < HIGHEST);
        Some(Self {
            layout,
            multiburst,
            fits: shown.map(fit).collect(),
            noise: 3.0 * conditions.noise(),
        })
    }

    /// The packets, if the line has all that it should, and they are sines.
    pub(super) fn find(&self, line: &AlignedLine) -> Option<Vec<Packet>> {
        // Line 18 has a step as high as its packets. The others have a white flag.
        let white = match *self.layout.luma {
            [(_, high), (from, low), (to, _), _] => {
                let middle = (from + to) / 2.0;
                (high * line.white - line.level(middle - 0.6, middle + 0.6)?) / (high - low)
            }
            _ => line.white,
        };
        let nominal = white * self.multiburst.amplitude / 2.0;
        let pedestal = line.blanking + line.white * self.layout.luma[self.layout.luma.len() - 2].1;
        let slots = self
            .multiburst
            .starts
            .windows(2)
            .zip(&self.fits)
            .zip(TOLERANCES);
        let packet = |((slot, fit), (weakest, detuning)): ((&[f64], &ToneFit), (f64, f64))| {
            let (window, late) =
                middle_of_packet(line.between(slot[0], slot[1])?.0, fit, line.micro)?;
            let (sine, step) = fit_frequency(window, fit.step())?;
            let gain = phasor(&sine).norm() / nominal;
            let is_packet = (weakest..3.0).contains(&gain)
                && sine.residual < IMPURITY * nominal * gain.max(1.0) + self.noise
                && (sine.coefficients[0] - pedestal).abs() < 0.2 * line.white
                && (gain < CLEAR || (late < LATEST && (step / fit.step() - 1.0).abs() < detuning));
            is_packet.then_some(Packet { gain, step })
        };
        slots.map(packet).collect()
    }
}

/// The window of `fit`'s length that lies in the middle of the packet in `slot`, and how many
/// microseconds into the slot the packet starts.
fn middle_of_packet<'a>(slot: &'a [f32], fit: &ToneFit, micro: f64) -> Option<(&'a [f32], f64)> {
    let stride = ((STRIDE * micro) as usize).max(1);
    let starts = (0..=slot.len().checked_sub(fit.len())?).step_by(stride);
    let powers =
        Vec::from_iter(starts.map(|start| f64::from(fit.fit(&slot[start..]).phasor.norm_sqr())));
    let least = PLATEAU.powi(2) * powers.iter().copied().fold(0.0, f64::max);
    let first = powers.iter().position(|&power| power >= least)?;
    let last = powers.iter().rposition(|&power| power >= least)?;
    let window = slot.get((first + last) * stride / 2..)?.get(..fit.len())?;
    Some((window, (first * stride) as f64 / micro))
}

/// Fits a sine by the Gauss-Newton method, from a frequency of `step` radians a sample. The
/// frequency moves only as far as the samples prove it wrong, so that noise doesn't lead it away.
fn fit_frequency(window: &[f32], mut step: f64) -> Option<(Solution<3>, f64)> {
    let half = window.len() as f64 / 2.0;
    let mut sine = fit_sine(window, step)?;
    for _ in 0..6 {
        let start = phasor(&sine);
        let observation = |(n, (&sample, wave)): (usize, (&f32, Complex64))| {
            let drift = -(start * wave).im * (n as f64 / half - 1.0);
            ([1.0, wave.re, -wave.im, drift], f64::from(sample))
        };
        let fit = LeastSquares::fit(
            window
                .iter()
                .zip(oscillator(step))
                .enumerate()
                .map(observation),
        );
        // The unknown is the phase, in radians, by which the ends of the window are off.
        let Some(turn) = fit
            .filter(|fit| {
                fit.errors[3] < 0.25 && fit.coefficients[3].abs() > 2.0 * fit.errors[3] + 2e-3
            })
            .map(|fit| fit.coefficients[3].clamp(-0.7, 0.7))
        else {
            break;
        };
        step += turn / half;
        sine = fit_sine(window, step)?;
    }
    Some((sine, step))
}

#[derive(Default)]
pub(super) struct MultiburstMeter {
    gains: [Mean; 6],
    steps: [Mean; 6],
}

impl MultiburstMeter {
    pub(super) fn add(&mut self, packets: &[Packet]) {
        for (index, packet) in packets.iter().enumerate() {
            self.gains[index].add(packet.gain);
            self.steps[index].add(packet.step);
        }
    }

    /// Puts the readings, and returns each packet's frequency in megahertz.
    pub(super) fn put(
        &self,
        multiburst: &Multiburst,
        source: &str,
        errors: &Errors,
        conditions: &Conditions,
        readings: &mut Readings,
    ) -> [f64; 6] {
        let peak = multiburst.amplitude / 2.0;
        // The noise of one line's amplitude, and of its reference.
        let (noise, reference) = (
            errors.noise(0.5) / peak,
            errors.noise(0.5) / multiburst.amplitude,
        );
        // Noise adds to a weak packet, and adds as much again by drawing the window to itself.
        let floor = errors.video_band_noise(0.5) / peak;
        let mut megahertz = multiburst.megahertz;
        for (index, id) in MULTIBURST.into_iter().enumerate() {
            let mean = self.gains[index].value().unwrap_or(0.0);
            let Some((gain, step)) = self.gains[index]
                .estimate(noise.hypot(reference * mean))
                .zip(self.steps[index].value())
            else {
                readings.withhold([id], "the sample rate is too low for this packet");
                continue;
            };
            let gain = gain.widened(
                floor * floor / mean + errors.rounding * (0.5 + mean) / peak + 5e-4 * mean + 2e-4,
            );
            if mean < 2.0 * gain.uncertainty || mean < 2.5 * floor {
                readings.withhold([id], "the packet is lost in noise");
                continue;
            }
            megahertz[index] = step / TAU * conditions.rate().0 / 1e6;
            let decibels = |gain: f64| 20.0 / LN_10 * gain.ln();
            let response = Estimate::new(
                decibels(mean * conditions.gain_at(step)),
                -decibels(1.0 - gain.uncertainty / mean),
            );
            readings
                .put(id, Ok(response))
                .detail(format!("{:.2} MHz, {source}", megahertz[index]));
        }
        megahertz
    }
}
