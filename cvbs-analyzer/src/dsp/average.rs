//! The average of one stretch of waveform over many repetitions, as a sampling scope takes it.
//!
//! The stretch starts between samples, differently each time. Repetitions are added up unchanged,
//! grouped by where between samples they start, and each group is interpolated once at the end.

use super::{Curve, kernels};
use crate::units::Samples;

const GROUPS: usize = 8;
/// Samples kept beyond each end, for the interpolation.
const MARGIN: f64 = 1.0;
/// So many repetitions are added in single precision, which is quicker, before they join the rest.
const RECENT: u64 = 64;

#[derive(Clone, Debug)]
struct Group {
    sums: Vec<f64>,
    recent: Vec<f32>,
    count: u64,
    /// The sum of each repetition's first sample's distance from its anchor.
    offsets: f64,
}

impl Group {
    fn all_sums(&self) -> Vec<f64> {
        let pairs = self.sums.iter().zip(&self.recent);
        pairs
            .map(|(sum, &recent)| sum + f64::from(recent))
            .collect()
    }
}

/// The running average of the waveform between two distances from an anchor.
#[derive(Clone, Debug)]
pub(crate) struct Average {
    from: Samples,
    to: Samples,
    groups: Vec<Group>,
}

impl Average {
    pub(crate) fn new(from: Samples, to: Samples) -> Self {
        let len = ((to - from).0 + 2.0 * MARGIN).ceil() as usize + 2;
        Self {
            from,
            to,
            groups: vec![
                Group {
                    sums: vec![0.0; len],
                    recent: vec![0.0; len],
                    count: 0,
                    offsets: 0.0
                };
                GROUPS
            ],
        }
    }

    /// Adds `(sample - level) * gain` around the place `anchor` in `samples`, if it is all there.
    pub(crate) fn add(&mut self, samples: &[f32], anchor: f64, level: f32, gain: f32) {
        let first = anchor + self.from.0 - MARGIN;
        if first < 0.0 {
            return;
        }
        let whole = first as usize;
        let group = &mut self.groups[((first - whole as f64) * GROUPS as f64) as usize];
        if let Some(window) = samples.get(whole..whole + group.sums.len()) {
            kernels::accumulate(&mut group.recent, window, level, gain);
            group.count += 1;
            group.offsets += whole as f64 - anchor;
            if group.count.is_multiple_of(RECENT) {
                group.sums = group.all_sums();
                group.recent.fill(0.0);
            }
        }
    }

    /// How many repetitions have been added.
    pub(crate) fn count(&self) -> u64 {
        self.groups.iter().map(|group| group.count).sum()
    }

    /// The average against microseconds from the anchor, at a point every 5 ns.
    pub(crate) fn curve(&self, per_microsecond: Samples) -> Option<Curve> {
        let (count, scale) = (self.count() as f64, per_microsecond.0);
        let groups: Vec<Curve> = (self.groups.iter().filter(|group| group.count > 0))
            .map(|group| Curve {
                start: group.offsets / group.count as f64,
                step: 1.0,
                values: group.all_sums(),
            })
            .collect();
        let mean = |time: f64| {
            groups
                .iter()
                .map(|group| group.at(time * scale))
                .sum::<f64>()
                / count
        };
        (count > 0.0).then(|| Curve::of(self.from.0 / scale, self.to.0 / scale, 0.005, mean))
    }
}
