//! The least-squares fit of a level and a sine of known frequency to a short window.
//!
//! Unlike mixing and filtering, the fit is exact for any number of cycles and any sample rate.

use num_complex::Complex32;

use super::kernels::{self, LANES};

/// `level + Re(phasor * exp(i * step * n))`, where n counts from the middle of the window.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tone {
    pub(crate) level: f32,
    pub(crate) phasor: Complex32,
}

impl From<[f32; 3]> for Tone {
    fn from([level, re, im]: [f32; 3]) -> Self {
        Self {
            level,
            phasor: Complex32::new(re, im),
        }
    }
}

/// The fit for one window length and one frequency, worked out once.
#[derive(Clone, Debug)]
pub(crate) struct ToneFit {
    len: usize,
    step: f64,
    weights: [Vec<[f32; LANES]>; 3],
}

impl ToneFit {
    /// Fits windows of `len` samples to a sine that advances `step` radians a sample.
    pub(crate) fn new(len: usize, step: f64) -> Self {
        let angle = |n: usize| step * (n as f64 - (len - 1) as f64 / 2.0);
        let sum = |term: fn(f64) -> f64| (0..len).map(|n| term(angle(n))).sum::<f64>();
        // About the middle, the sine is orthogonal to both the level and the cosine.
        let (count, cos, cos2) = (len as f64, sum(f64::cos), sum(|a| a.cos().powi(2)));
        let determinant = count * cos2 - cos * cos;
        Self::from_weights(len, step, |n| {
            let (s, c) = angle(n).sin_cos();
            [
                (cos2 - cos * c) / determinant,
                (count * c - cos) / determinant,
                -s / (count - cos2),
            ]
        })
    }

    /// Fits the level alone, for rates at which the sine can't be told from it.
    pub(crate) fn level_only(len: usize) -> Self {
        Self::from_weights(len, 0.0, |_| [1.0 / len as f64, 0.0, 0.0])
    }

    fn from_weights(len: usize, step: f64, weight: impl Fn(usize) -> [f64; 3]) -> Self {
        let mut weights = [(); 3].map(|()| vec![[0.0; LANES]; len.div_ceil(LANES)]);
        for n in 0..len {
            for (row, value) in weights.iter_mut().zip(weight(n)) {
                row[n / LANES][n % LANES] = value as f32;
            }
        }
        Self { len, step, weights }
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Radians a sample.
    pub(crate) fn step(&self) -> f64 {
        self.step
    }

    /// Where the phase is taken, in samples from the first.
    pub(crate) fn middle(&self) -> f64 {
        (self.len - 1) as f64 / 2.0
    }

    /// Fits the window at the start of `samples`.
    pub(crate) fn fit(&self, samples: &[f32]) -> Tone {
        kernels::project(samples, &self.weights).into()
    }

    /// Fits as many adjoining windows as the rows of `out` hold: the levels, and the real and the
    /// imaginary parts of the phasors.
    pub(crate) fn fit_each(&self, samples: &[f32], out: [&mut [f32]; 3]) {
        kernels::project_each(samples, self.len, &self.weights, out);
    }

    /// The variance of what the fit leaves over in the window at the start of `samples`.
    pub(crate) fn residual(&self, samples: &[f32]) -> f64 {
        let Tone { level, phasor } = self.fit(samples);
        let turn = Complex32::cis(self.step as f32);
        let mut phasor = phasor * Complex32::cis((-self.step * self.middle()) as f32);
        let mut squares = 0.0;
        for sample in samples.iter().take(self.len) {
            squares += f64::from(sample - level - phasor.re).powi(2);
            phasor *= turn;
        }
        squares / (self.len as f64 - 3.0).max(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fraction_of_a_cycle_over_does_not_leak() {
        let (len, step) = (13, 0.83);
        let samples: Vec<f32> = (0..len)
            .map(|n| (0.3 + 0.2 * (step * (n as f64 - 6.0) + 1.0).cos()) as f32)
            .collect();
        let fit = ToneFit::new(len, step);
        let tone = fit.fit(&samples);
        assert!((tone.level - 0.3).abs() < 1e-6);
        assert!((tone.phasor - Complex32::from_polar(0.2, 1.0)).norm() < 1e-6);
        assert!(fit.residual(&samples) < 1e-12);
    }
}
