//! The samples of one line, addressed by the times of a test signal's layout.

use num_complex::Complex64;

use crate::dsp::{LeastSquares, Solution, kernels};

/// A line whose first edge has been matched with that of a layout.
#[derive(Clone, Copy)]
pub(super) struct AlignedLine<'a> {
    pub(super) samples: &'a [f32],
    /// The index in `samples` at which the layout has its 0H.
    pub(super) origin: f64,
    /// Samples in a microsecond.
    pub(super) micro: f64,
    /// The level just before the first edge.
    pub(super) blanking: f64,
    /// The height of white above blanking, as the bar, the flag or the pedestal implies it.
    pub(super) white: f64,
    /// The subcarrier, in radians a sample.
    pub(super) subcarrier: f64,
}

impl AlignedLine<'_> {
    /// A time as a fractional index into the samples.
    pub(super) fn index(&self, time: f64) -> f64 {
        self.origin + time * self.micro
    }

    /// The samples between two times, and the index of the first.
    pub(super) fn between(&self, from: f64, to: f64) -> Option<(&[f32], usize)> {
        let [first, end] = [from, to].map(|time| self.index(time) as usize + 1);
        Some((self.samples.get(first..end)?, first))
    }

    /// The mean level between two times, above blanking.
    pub(super) fn level(&self, from: f64, to: f64) -> Option<f64> {
        Some(kernels::mean_and_variance(self.between(from, to)?.0).0 - self.blanking)
    }

    /// The level above blanking between two times, and the subcarrier's peak amplitude and phase.
    /// All phases on a line have the same reference.
    pub(super) fn level_and_chroma(&self, from: f64, to: f64) -> Option<(f64, Complex64)> {
        let (window, first) = self.between(from, to)?;
        let fit = fit_sine(window, self.subcarrier)?;
        let turn = self.subcarrier * (first as f64 - self.origin);
        Some((
            fit.coefficients[0] - self.blanking,
            phasor(&fit) * Complex64::cis(-turn),
        ))
    }
}

/// `exp(i * step * n)` for n from 0.
pub(super) fn oscillator(step: f64) -> impl Iterator<Item = Complex64> {
    let turn = Complex64::cis(step);
    std::iter::successors(Some(Complex64::ONE), move |last| Some(last * turn))
}

/// Fits a level and a sine that advances `step` radians a sample.
pub(super) fn fit_sine(samples: &[f32], step: f64) -> Option<Solution<3>> {
    let observation =
        |(&sample, wave): (&f32, Complex64)| ([1.0, wave.re, -wave.im], sample.into());
    LeastSquares::fit(samples.iter().zip(oscillator(step)).map(observation))
}

/// The fitted sine's peak amplitude, and its phase at the first sample.
pub(super) fn phasor(fit: &Solution<3>) -> Complex64 {
    Complex64::new(fit.coefficients[1], fit.coefficients[2])
}
