//! Samples that a scope wrote as ∞ or NaN because they were off screen or missing.

/// Larger values are marks too: SCPI instruments write 9.9e37 for ∞.
const LARGEST_VALUE: f32 = 1e30;

/// The marks of one channel so far.
#[derive(Clone, Debug, Default)]
pub(super) struct Marks {
    count: u64,
    first_place: Option<String>,
    /// The lowest and highest values in the blocks that had marks.
    range: Option<(f32, f32)>,
    /// The last value of the block before.
    last: Option<f32>,
}

pub(super) fn is_value(sample: f32) -> bool {
    sample.abs() < LARGEST_VALUE
}

impl Marks {
    pub(super) fn count(&self) -> u64 {
        self.count
    }

    /// Puts a value in the place of each mark, so that no later sample moves: the edge of the
    /// screen for ±∞, and the value before for NaN.
    pub(super) fn fill_in(&mut self, samples: &mut [f32], place: impl FnOnce(usize) -> String) {
        if crate::dsp::kernels::count(samples, |sample| !is_value(sample)) > 0 {
            let first = samples.iter().position(|&v| !is_value(v)).unwrap_or(0);
            self.first_place.get_or_insert_with(|| place(first));
            self.replace(samples);
        }
        self.last = samples.last().copied().or(self.last);
    }

    fn replace(&mut self, samples: &mut [f32]) {
        let values = || samples.iter().copied().filter(|&v| is_value(v));
        self.range = (values().chain(self.last).map(|v| (v, v)).chain(self.range))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (lowest, highest) = self.range.unwrap_or_default();
        let mut before = self.last.or(values().next()).unwrap_or_default();
        for sample in samples {
            if !is_value(*sample) {
                self.count += 1;
                *sample = match sample.is_nan() {
                    true => before,
                    false => sample.clamp(lowest, highest),
                };
            }
            before = *sample;
        }
    }

    pub(super) fn warnings(&self, channel: &str) -> Option<String> {
        let place = self.first_place.as_ref()?;
        let which = match self.count {
            1 => format!("the sample at {place} is"),
            count => format!("{count} samples, the first at {place}, are"),
        };
        Some(format!(
            "{channel}: {which} marked as clipped or missing (∞, NaN or empty). If the trace left \
             the screen, capture again with more volts a division"
        ))
    }
}
