//! Signal arithmetic that knows nothing of television.

mod average;
mod curve;
mod fft;
pub(crate) mod kernels;
mod least_squares;
mod periodogram;
mod resampler;
pub(crate) mod robust;
pub(crate) mod rows;
pub(crate) mod simd;
mod smoothing;
mod tone;

pub(crate) use average::Average;
pub(crate) use curve::{Curve, cubic, cubic_crossing};
pub(crate) use fft::fft;
pub(crate) use least_squares::{LeastSquares, Solution};
pub(crate) use periodogram::{Peak, Periodogram};
pub(crate) use resampler::{Resampler, low_pass};
pub(crate) use smoothing::smoothing;
pub(crate) use tone::{Tone, ToneFit};

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

/// The value that `share` of `values` lie below. It reorders them.
pub(crate) fn quantile(values: &mut [f64], share: f64) -> Option<f64> {
    let last = values.len().checked_sub(1)?;
    let rank = (last as f64 * share).round() as usize;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// The middle value.
pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    quantile(&mut values.into_iter().collect::<Vec<_>>(), 0.5)
}

/// The lowest and the highest of some values.
pub(crate) fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::MAX, f64::MIN), |(low, high), value| {
        (low.min(value), high.max(value))
    })
}

/// `value` less the nearest multiple of `period`.
pub(crate) fn wrap(value: f64, period: f64) -> f64 {
    value - period * (value / period).round()
}

/// An angle brought within ±π.
pub(crate) fn wrap_angle(radians: f64) -> f64 {
    wrap(radians, TAU)
}

/// The weights of a Hann window, which add up to one.
pub(crate) fn hann(len: usize) -> Vec<f32> {
    let weight = |n: usize| (PI * (n as f64 + 0.5) / len as f64).sin().powi(2);
    let total: f64 = (0..len).map(weight).sum();
    (0..len).map(|n| (weight(n) / total) as f32).collect()
}

/// `exp(i * radians)` to within 1e-7. It is a Taylor series of a quarter of the angle, which is
/// several times as fast as the library's sine and cosine.
#[inline]
pub(crate) fn cis(radians: f64) -> Complex64 {
    // Adding and taking off 1.5 * 2^52 rounds to a whole number.
    const ROUNDER: f64 = 6_755_399_441_055_744.0;
    let turns = radians * (1.0 / TAU);
    let angle = (turns - (turns + ROUNDER - ROUNDER)) * (TAU / 4.0);
    let square = angle * angle;
    let series = |divisors: [f64; 4]| {
        divisors
            .iter()
            .fold(1.0, |sum, divisor| 1.0 - sum * square * (1.0 / divisor))
    };
    let quarter = Complex64::new(
        series([56.0, 30.0, 12.0, 2.0]),
        angle * series([72.0, 42.0, 20.0, 6.0]),
    );
    let half = quarter * quarter;
    half * half
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_phasor_equals_the_exact_one() {
        for radians in (-5000..5000).map(|n| f64::from(n) * 0.317) {
            assert!((cis(radians) - Complex64::cis(radians)).norm() < 1e-7);
        }
    }
}
