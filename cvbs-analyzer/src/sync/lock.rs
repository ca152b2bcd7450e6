//! Whether some samples are video, which way up, and how deep their sync is.
//!
//! The signal is sliced as it is, and again without each set of ghosts that it may have. A picture
//! can imitate an echo, so field blanking, which has no picture, shows which result is right.

use std::ops::RangeInclusive;

use super::{
    Chunk,
    ghost::{self, Ghost},
    slicing::best_lock,
};
use crate::{
    Hertz, Seconds,
    dsp::{self, Average},
    units::Samples,
};

/// Line periods in microseconds. They reach a PAL crystal in an NTSC camera, and the reverse.
pub(crate) const LINE_PERIODS: RangeInclusive<f64> = 48.0..=84.0;
/// Below this a sync pulse is under four samples long.
pub(crate) const SLOWEST: Hertz = Hertz(0.8e6);

/// What it takes to slice a signal that has been found to be video.
#[derive(Clone, Debug)]
pub(crate) struct Lock {
    pub(crate) inverted: bool,
    /// From sync tip to blanking, roughly.
    pub(crate) depth: f32,
    /// The line period, roughly, if there are two pulses to tell it from.
    pub(crate) period: Option<Samples>,
    /// The index of the first sample of video.
    pub(crate) first: usize,
    /// About the number of pulses that keep time.
    pub(crate) pulses: f64,
    /// The weight of the evidence: more than `pulses` if bursts follow them.
    pub(crate) score: f64,
    /// The burst is not centred on blanking, as where a logic output makes it.
    pub(super) raised_burst: bool,
    /// The rms by which tips and porches are not level, as a share of the depth.
    pub(super) unevenness: f64,
    /// Where equalizing pulses start that have another half a line before and after them.
    pub(super) equalizing: Vec<f64>,
    /// The echoes that must be cancelled for all this to hold.
    pub(super) ghosts: Vec<Ghost>,
}

impl Lock {
    pub(crate) fn find(samples: &[f32], rate: Hertz) -> Option<Self> {
        if !(SLOWEST.0..f64::MAX).contains(&rate.0) {
            return None;
        }
        let (plain, candidates) = rayon::join(
            || best_lock(samples, rate),
            || ghost::candidates(samples, rate),
        );
        if candidates.is_empty() {
            return plain;
        }
        let plain = plain.map(|lock| (lock.misfit(samples, rate), lock));
        let without_ghosts = candidates.into_iter().filter_map(|ghosts| {
            let samples = ghost::cancel(samples, &ghosts);
            let lock = best_lock(&samples, rate)?;
            Some((lock.misfit(&samples, rate), Self { ghosts, ..lock }))
        });
        let mut locks: Vec<(Option<f64>, Self)> = plain.into_iter().chain(without_ghosts).collect();
        let most = locks.iter().map(|(_, lock)| lock.pulses).reduce(f64::max)?;
        locks.retain(|(_, lock)| lock.pulses >= 0.98 * most);
        // To cancel ringing would change the burst, so that is done only if nothing else locks.
        let is_safe = |lock: &Self| !lock.ghosts.iter().any(|ghost| ghost.may_be_ringing(rate));
        if locks.iter().any(|(_, lock)| is_safe(lock)) {
            locks.retain(|(_, lock)| is_safe(lock));
        }
        let has_field_sync = locks.iter().any(|(misfit, _)| misfit.is_some());
        let cost = |(misfit, lock): &(Option<f64>, Self)| match has_field_sync {
            true => misfit.unwrap_or(f64::MAX),
            // Line sync is a weaker witness. Each echo must remove as much as the smallest one makes.
            false => lock.unevenness + f64::from(ghost::SMALLEST) / 2.0 * lock.ghosts.len() as f64,
        };
        let best = locks.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b)));
        best.map(|(_, lock)| lock)
    }

    /// The mean square by which the average equalizing pulse, with the half line around it, departs
    /// from the two levels that it should have. It is in units of the pulse's own depth.
    fn misfit(&self, samples: &[f32], rate: Hertz) -> Option<f64> {
        let micro = Samples(Seconds::micro(1.0) * rate);
        let (from, to) = (-2.0, self.period? / micro / 2.0 - 2.0);
        let mut average = Average::new(micro * from, micro * to);
        for &fall in &self.equalizing {
            average.add(samples, fall, 0.0, 1.0);
        }
        let curve = average.curve(micro)?.smoothed(0.4);
        let blanking = dsp::median(curve.values.iter().copied())?;
        let tip = curve.mean(0.7, 1.6);
        let errors = curve.values.iter().map(|level| {
            let share = (level - blanking) / (tip - blanking);
            share.abs().min((share - 1.0).abs()).powi(2)
        });
        Some(errors.sum::<f64>() / curve.values.len() as f64)
    }

    pub(crate) fn has_ghosts(&self) -> bool {
        !self.ghosts.is_empty()
    }

    /// A copy of `chunk` without its ghosts, if it has any.
    pub(crate) fn cancel_ghosts(&self, chunk: &Chunk) -> Option<Chunk> {
        self.has_ghosts().then(|| Chunk {
            samples: ghost::cancel(&chunk.samples, &self.ghosts),
            variances: Vec::new(),
            owned: chunk.owned.clone(),
            ..*chunk
        })
    }
}
