//! Welch's averaged periodogram, and the strongest sine in it.

use std::{f32::consts::TAU, ops::Range, sync::Arc};

use num_complex::Complex32;
use rustfft::Fft;

use super::{hann, kernels, median, rows};

/// Slower sines than this many cycles a record can't be told from a drift.
const FEWEST_CYCLES: f64 = 2.5;
/// How far either side of a peak the noise floor is read, in cycles a record.
const NEIGHBOURHOOD: f64 = 12.0;

/// The mean power spectrum of records of one length, each less its straight line, in a Hann window.
pub(crate) struct Periodogram {
    fft: Arc<dyn Fft<f32>>,
    twiddles: Vec<Complex32>,
    window: Vec<f32>,
    /// Each sample's distance from the middle, and the mean of its square in the window.
    ramp: Vec<f32>,
    inertia: f32,
    /// Summed over the records. A sine gives its squared peak amplitude.
    power: Vec<f64>,
    count: f64,
}

/// A sine that may be in the records.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Peak {
    /// Cycles a sample, and the 95 % bound on that.
    pub(crate) frequency: f64,
    pub(crate) frequency_error: f64,
    /// From peak to peak, and the 95 % bound that noise gives that.
    pub(crate) size: f64,
    pub(crate) size_error: f64,
    /// Whether noise alone can't explain it.
    pub(crate) is_significant: bool,
    /// Its part of all the power, from 0 to 1.
    pub(crate) share: f64,
}

impl Periodogram {
    /// For records of `len` samples.
    pub(crate) fn new(len: usize) -> Self {
        // With this much padding, a parabola through three bins finds the top of a peak.
        let bins = (len + len / 4).next_power_of_two().max(4);
        let twiddle = |bin: usize| -Complex32::I * Complex32::cis(-TAU * bin as f32 / bins as f32);
        let (window, middle) = (hann(len), (len - 1) as f32 / 2.0);
        let ramp = Vec::from_iter((0..len).map(|n| n as f32 - middle));
        Self {
            fft: crate::dsp::fft(bins / 2),
            twiddles: (0..=bins / 2).map(twiddle).collect(),
            inertia: ramp
                .iter()
                .zip(&window)
                .map(|(x, weight)| weight * x * x)
                .sum(),
            window,
            ramp,
            power: vec![0.0; bins / 2 + 1],
            count: 0.0,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.window.len()
    }

    /// How many records have been added.
    pub(crate) fn count(&self) -> f64 {
        self.count
    }

    /// The lowest frequency that [`peak`](Self::peak) looks at, in cycles a sample.
    pub(crate) fn lowest(&self) -> f64 {
        FEWEST_CYCLES / self.len() as f64
    }

    pub(crate) fn add(&mut self, record: &[f32]) {
        let level = kernels::dot(record, &self.window);
        let mut samples = vec![0.0; self.bins()];
        let padded = &mut samples[..self.len()];
        rows::combine([record, &self.window], padded, |[y, weight]| {
            weight * (y - level)
        });
        let slope = kernels::dot(padded, &self.ramp) / self.inertia.max(f32::MIN_POSITIVE);
        for ((sample, x), weight) in padded.iter_mut().zip(&self.ramp).zip(&self.window) {
            *sample = 2.0 * (*sample - weight * slope * x);
        }
        // Even and odd samples are the two parts of a complex transform of half the length.
        let pairs = samples.as_chunks().0.iter();
        let mut halves = Vec::from_iter(pairs.map(|&[even, odd]| Complex32::new(even, odd)));
        self.fft.process(&mut halves);
        halves.push(halves[0]);
        let mirrored = halves.iter().zip(halves.iter().rev()).zip(&self.twiddles);
        for (power, ((bin, mirror), twiddle)) in self.power.iter_mut().zip(mirrored) {
            let (even, odd) = (bin + mirror.conj(), bin - mirror.conj());
            *power += f64::from((even + odd * twiddle).norm_sqr() / 4.0);
        }
        self.count += 1.0;
    }

    /// The length of the real transform.
    fn bins(&self) -> usize {
        2 * self.fft.len()
    }

    fn bin(&self, frequency: f64) -> usize {
        ((frequency * self.bins() as f64).round() as usize).min(self.power.len())
    }

    /// The mean variance between two frequencies, in cycles a sample.
    pub(crate) fn variance(&self, band: Range<f64>) -> f64 {
        self.as_variance(
            self.power[self.bin(band.start)..self.bin(band.end)]
                .iter()
                .sum(),
        )
    }

    /// The same through a filter, whose `weight` is its gain in power at a frequency. A record is too
    /// short to show the lowest frequencies, so they count with at least the density of those above.
    pub(crate) fn weighted_variance(&self, band: Range<f64>, weight: impl Fn(f64) -> f64) -> f64 {
        let (bins, shown) = (self.bins() as f64, self.bin(self.lowest()));
        let above = &self.power[shown..self.bin(2.0 * self.lowest())];
        let density = above.iter().sum::<f64>() / above.len().max(1) as f64;
        let weighted = |(bin, &power): (usize, &f64)| {
            let [from, to] =
                [-0.5, 0.5].map(|side| ((bin as f64 + side) / bins).clamp(band.start, band.end));
            // The band may end within a bin, and a bin may be wide against the filter's slope.
            let weight = (weight(from) + 4.0 * weight((from + to) / 2.0) + weight(to)) / 6.0;
            (to - from) * bins * weight * power.max(if bin < shown { density } else { 0.0 })
        };
        self.as_variance(self.power.iter().enumerate().map(weighted).sum())
    }

    fn as_variance(&self, power: f64) -> f64 {
        let energy = f64::from(kernels::dot(&self.window, &self.window));
        power / (2.0 * energy * self.bins() as f64 * self.count)
    }

    /// The highest local maximum, less the noise around it.
    pub(crate) fn peak(&self) -> Option<Peak> {
        let (power, resolution) = (&self.power, 1.0 / self.len() as f64);
        let is_top = |&bin: &usize| power[bin] >= power[bin - 1].max(power[bin + 1]);
        let top = (self.bin(self.lowest()).max(1)..power.len() - 1)
            .filter(is_top)
            .max_by(|&a, &b| power[a].total_cmp(&power[b]))
            .filter(|_| self.count > 0.0)?;
        let [left, middle, right] =
            [top - 1, top, top + 1].map(|bin| (power[bin] / self.count).max(1e-40).ln());
        let offset = (left - right) / (2.0 * (left - 2.0 * middle + right).min(-1e-9));
        let height = (middle - (left - right) * offset / 4.0)
            .min(middle + 0.35)
            .exp();

        let reach = self.bin(NEIGHBOURHOOD * resolution);
        let around = &power[top.saturating_sub(reach)..power.len().min(top + reach + 1)];
        let floor = median(around.iter().copied())? / self.count;
        let amplitude = (height - floor).max(0.0).sqrt();
        let deviation = (floor / self.count / 2.0).sqrt();
        Some(Peak {
            frequency: (top as f64 + offset) / self.bins() as f64,
            frequency_error: resolution * (0.03 + 4.0 * deviation / amplitude).min(1.0),
            size: 2.0 * amplitude,
            size_error: 5.0 * deviation,
            // The highest of thousands of bins of noise stays under this.
            is_significant: height
                > floor * (1.0 + 7.0 / self.count.sqrt() + 12.0 / self.count) + 1e-30,
            share: amplitude.powi(2) / 2.0 / self.variance(self.lowest()..0.5),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sine_between_bins_on_a_ramp_has_its_size_frequency_and_variance() {
        let mut spectrum = Periodogram::new(200);
        let sample = |n: u8| 0.01 * f32::from(n) + 0.5 * (TAU * 0.1234 * f32::from(n)).sin();
        spectrum.add(&(0..200).map(sample).collect::<Vec<_>>());
        let peak = spectrum.peak().unwrap();
        assert!(
            peak.is_significant && (peak.size - 1.0).abs() < 0.02,
            "{peak:?}"
        );
        assert!((peak.frequency - 0.1234).abs() < peak.frequency_error);
        assert!((spectrum.variance(0.0..0.5) - 0.125).abs() < 1e-3);
    }
}
