//! One signal drawn from the capture: a channel, or the difference of two.

use rayon::{iter::repeat_n, prelude::*};

use crate::dsp::kernels;

/// How many changes of value are searched for the smallest.
const CHANGES: usize = 50_000;

/// The values that the oscilloscope's converter can give: `origin` plus multiples of `step`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Codes {
    pub(crate) origin: f64,
    /// The smallest change seen. It is zero until there has been one.
    pub(crate) step: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Lane {
    pub(crate) channel: usize,
    pub(crate) minus: Option<usize>,
    inverted: bool,
    samples: Vec<f32>,
    variances: Vec<f32>,
    /// Storage for the few samples that wait from one chunk to the next.
    between_chunks: Vec<f32>,
    /// Samples at the capture's rate that don't yet fill one at the analysis rate.
    fast: Vec<f32>,
    codes: Codes,
    changes: usize,
}

impl Lane {
    pub(crate) fn new(channel: usize, minus: Option<usize>) -> Self {
        Self {
            channel,
            minus,
            ..Self::default()
        }
    }

    /// The samples that wait to be cut into chunks.
    pub(crate) fn samples(&self) -> &[f32] {
        &self.samples
    }

    pub(super) fn codes(&self) -> Codes {
        self.codes
    }

    /// Makes room for `count` samples. The first use of memory takes longer than reading the samples,
    /// so all cores share it.
    pub(super) fn reserve(&mut self, count: usize) {
        let len = self.samples.len();
        self.samples.par_extend(repeat_n(0.0, count));
        self.samples.truncate(len);
    }

    /// Turns the signal upside down, from the samples already read onwards.
    pub(crate) fn invert(&mut self) {
        self.inverted = !self.inverted;
        self.codes.origin = -self.codes.origin;
        for sample in self.samples.iter_mut().chain(&mut self.fast) {
            *sample = -*sample;
        }
    }

    /// Takes in samples of the capture, and averages each `factor` of them into one.
    pub(super) fn append(&mut self, plus: &[f32], minus: Option<&[f32]>, factor: usize) {
        let sign = if self.inverted { -1.0 } else { 1.0 };
        let into = if factor == 1 {
            &mut self.samples
        } else {
            &mut self.fast
        };
        let before = into.len();
        match minus {
            Some(minus) => into.extend(plus.iter().zip(minus).map(|(p, m)| sign * (p - m))),
            None if self.inverted => into.extend(plus.iter().map(|sample| -sample)),
            None => into.extend_from_slice(plus),
        }
        for pair in into[before..]
            .windows(2)
            .filter(|pair| pair[0] != pair[1])
            .take(CHANGES - self.changes)
        {
            let step = f64::from(pair[1] - pair[0]).abs();
            if self.changes == 0 || step < self.codes.step {
                self.codes = Codes {
                    origin: pair[0].into(),
                    step,
                };
            }
            self.changes += 1;
        }
        if factor > 1 {
            let means = kernels::run_means(&self.fast, factor, 1.0);
            let runs = self.fast.chunks_exact(factor).zip(&means);
            let variance = |(run, mean): (&[f32], &f32)| {
                run.iter().map(|x| (x - mean).powi(2)).sum::<f32>() / factor as f32
            };
            self.variances.extend(runs.map(variance));
            self.fast.drain(..means.len() * factor);
            self.samples.extend(means);
        }
    }

    /// The waiting samples, if the capture's next ones can be appended to them unseen and unchanged.
    pub(super) fn plain_samples(&mut self) -> Option<&mut Vec<f32>> {
        let is_plain = self.minus.is_none() && !self.inverted && self.changes == CHANGES;
        is_plain.then_some(&mut self.samples)
    }

    /// Forgets an unfinished average, as what follows doesn't join it.
    pub(super) fn restart(&mut self) {
        self.fast.clear();
    }

    /// Forgets the first `count` samples.
    pub(super) fn skip(&mut self, count: usize) {
        self.samples.drain(..count);
        self.variances.drain(..count.min(self.variances.len()));
    }

    /// Moves the waiting samples into `storage`, where later ones join them.
    pub(super) fn move_into(&mut self, mut storage: Vec<f32>) {
        storage.clear();
        storage.extend_from_slice(&self.samples);
        self.between_chunks = std::mem::replace(&mut self.samples, storage);
    }

    /// Gives up all samples and their variances, and keeps a copy of those from `kept_from` on.
    pub(super) fn cut(&mut self, kept_from: usize) -> (Vec<f32>, Vec<f32>) {
        let mut storage = std::mem::take(&mut self.between_chunks);
        storage.clear();
        storage.extend_from_slice(&self.samples[kept_from..]);
        let variances = self.variances.get(kept_from..).unwrap_or_default().to_vec();
        (
            std::mem::replace(&mut self.samples, storage),
            std::mem::replace(&mut self.variances, variances),
        )
    }
}
