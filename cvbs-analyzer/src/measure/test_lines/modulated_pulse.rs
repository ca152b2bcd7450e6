//! `chroma_luma_gain` and `chroma_luma_delay`, from the modulated 12.5T or 20T pulse.
//!
//! The pulse is half luma and half subcarrier, and both halves have one sine-squared shape. A matched
//! filter finds the height and the time of each. Gain is the ratio of the heights, and delay is
//! how much later the chroma is.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::{
    Errors,
    aligned::{AlignedLine, oscillator},
};
use crate::measure::{Conditions, Id, Readings, statistics::Mean};

/// The furthest that either half may be from its nominal time, in microseconds.
const SEARCH: f64 = 1.0;
/// A time that moves by less than this many microseconds has been found.
const SETTLED: f64 = 0.004;

/// One line's pulse.
pub(super) struct ModulatedPulse {
    /// Chroma over luma.
    gain: f64,
    /// In microseconds.
    delay: f64,
}

impl ModulatedPulse {
    /// The pulse of this half-amplitude `width` near the time `at`, on a level of `baseline`.
    pub(super) fn find(line: &AlignedLine, (at, width): (f64, f64), baseline: f64) -> Option<Self> {
        let (luma, luma_time) = matched(line, (at, width), baseline, 0.0)?;
        let (chroma, chroma_time) = matched(line, (luma_time, width), baseline, line.subcarrier)?;
        // The subcarrier's two sidebands each hold half of it.
        let (luma, chroma) = (luma.re, 2.0 * chroma.norm());
        let is_pulse = (0.25..0.8).contains(&(luma / line.white)) && chroma > 0.03 * luma;
        is_pulse.then_some(Self {
            gain: chroma / luma,
            delay: chroma_time - luma_time,
        })
    }
}

/// The height and the time of the sine-squared envelope on a carrier of `step` radians a sample.
/// It moves the shape, by Newton's method, until the shape's slope no longer correlates.
fn matched(
    line: &AlignedLine,
    (nominal, width): (f64, f64),
    baseline: f64,
    step: f64,
) -> Option<(Complex64, f64)> {
    let (samples_wide, mut time) = (width * line.micro, nominal);
    for _ in 0..8 {
        let (window, first) = line.between(time - width, time + width)?;
        let start = Complex64::cis(PI * (first as f64 - line.index(time)) / samples_wide);
        let waves = oscillator(PI / samples_wide).zip(oscillator(-step));
        let (mut on_shape, mut on_slope) = (Complex64::ZERO, Complex64::ZERO);
        for (&sample, (angle, carrier)) in window.iter().zip(waves) {
            let (angle, mixed) = (start * angle, carrier * (f64::from(sample) - baseline));
            on_shape += mixed * (1.0 + angle.re);
            on_slope += mixed * angle.im;
        }
        let height = on_shape / (1.5 * samples_wide);
        let late = (on_slope / height).re / (PI / 2.0 * line.micro);
        time += late;
        if late.abs() < SETTLED {
            return ((time - nominal).abs() < SEARCH).then_some((height, time));
        }
    }
    None
}

#[derive(Default)]
pub(super) struct ModulatedPulseMeter {
    gain: Mean,
    delay: Mean,
}

impl ModulatedPulseMeter {
    pub(super) fn add(&mut self, pulse: &ModulatedPulse) {
        self.gain.add(pulse.gain);
        self.delay.add(pulse.delay);
    }

    /// `width` is the pulse's, in microseconds.
    pub(super) fn put(
        &self,
        width: f64,
        source: &str,
        errors: &Errors,
        conditions: &Conditions,
        readings: &mut Readings,
    ) -> Option<()> {
        // Each half of the pulse is half as high as white.
        let noise = 2.0 * errors.noise(width);
        let gain = self.gain.estimate(2.4 * noise)?;
        let delay = self
            .delay
            .estimate(width * noise * (0.4 + 0.8 / gain.value.powi(2)).sqrt())?;
        // The pulse's spectrum is 0.5 MHz wide, so a sloping response reads a little differently.
        let slope = (gain.value - 1.0).abs();
        let mut error = gain
            .scaled(conditions.chroma_gain())
            .widened(5e-4 + 0.006 * slope + 3.0 * errors.rounding);
        error.value -= 1.0;
        readings
            .put(Id::ChromaLumaGain, Ok(error.scaled(100.0)))
            .detail(source);
        let delay = delay.widened(3e-4 + 0.002 * delay.value.abs() + width * errors.rounding / 2.0);
        readings
            .put(
                Id::ChromaLumaDelay,
                Ok(delay.scaled(conditions.micro(1.0).0)),
            )
            .detail(source);
        Some(())
    }
}
