//! The search for a slicing level that shows line sync.
//!
//! Both polarities are sliced at several depths. A slicing is accepted when its dips have the
//! width, flat bottom and level porches of line sync, and keep the spacing of lines.

use std::ops::RangeInclusive;

use super::{
    Grid, LINE_PERIODS, Lock,
    outline::{Dip, Outline},
};
use crate::{
    Hertz, Seconds,
    dsp::{self, kernels},
    units::Samples,
};

/// Sync widths in microseconds.
const SYNC_WIDTHS: RangeInclusive<f64> = 3.0..=7.0;

/// The lock with the most evidence, with no ghost cancelled.
pub(super) fn best_lock(samples: &[f32], rate: Hertz) -> Option<Lock> {
    let attempt = |inverted: bool| {
        let outline = Outline::new(samples, Grid::new(rate), if inverted { -1.0 } else { 1.0 });
        let swing = outline.swing();
        let search = Search {
            samples,
            outline,
            swing,
            inverted,
            micro: Seconds::micro(1.0) * rate,
        };
        // Sync is all of the swing on a black picture, and a tenth of it on a crushed one.
        [1.0, 0.5, 0.25, 0.125]
            .into_iter()
            .filter_map(|share| search.try_depth(swing * share))
            .reduce(better)
    };
    let (upright, inverted) = rayon::join(|| attempt(false), || attempt(true));
    upright.into_iter().chain(inverted).reduce(better)
}

/// The rms by which `syncs` are not level, with as little of their noise as can be.
fn unevenness(syncs: &[Candidate]) -> f64 {
    let of_run = |run: &[Candidate]| {
        let mean =
            |share: fn(&Candidate) -> f32| run.iter().map(share).sum::<f32>() / run.len() as f32;
        // A raised burst is how some sources are made.
        let sunken = mean(|s| s.under_burst).min(0.0);
        let means = [mean(|s| s.tilt), mean(|s| s.front), sunken];
        means.map(|mean| mean * mean).iter().sum::<f32>() * run.len() as f32
    };
    // A ghost of the picture moves the whole sync, which shows where the picture starts and ends.
    let jumps = syncs
        .windows(2)
        .map(|pair| (pair[1].tip - pair[0].tip) / pair[0].depth);
    let jumps: f32 = jumps
        .filter(|jump| jump.abs() > 0.25)
        .map(|jump| jump * jump)
        .sum();
    let shapes: f32 = syncs.chunks(16).map(of_run).sum();
    (f64::from(shapes + jumps) / syncs.len().max(1) as f64).sqrt()
}

/// The lock with more evidence. Of two with the same polarity and as much, the more level one.
fn better(first: Lock, second: Lock) -> Lock {
    let is_as_good = second.inverted == first.inverted && second.score > first.score * 0.98;
    if second.score > first.score * 1.02 || (is_as_good && second.unevenness < first.unevenness) {
        second
    } else {
        first
    }
}

pub(super) struct Search<'a> {
    pub(super) samples: &'a [f32],
    outline: Outline,
    swing: f32,
    inverted: bool,
    /// Samples in a microsecond.
    pub(super) micro: f64,
}

/// A dip that is shaped like line sync.
pub(super) struct Candidate {
    pub(super) fall: f64,
    pub(super) rise: f64,
    pub(super) depth: f32,
    tip: f32,
    /// How far the end of the tip is above its start. This and the rest are shares of the depth.
    tilt: f32,
    /// How far the front porch is above the end of the back porch.
    front: f32,
    /// How far the middle of the burst is above it.
    under_burst: f32,
}

impl Search<'_> {
    fn try_depth(&self, guess: f32) -> Option<Lock> {
        let rough = self.outline.dips(guess);
        let depth = match dsp::median(self.candidates(&rough).map(|sync| sync.depth.into())) {
            Some(depth) => depth as f32,
            None => return self.field_sync_only(&rough, guess),
        };
        let mut dips = self.outline.dips(depth);
        // Colour that aliases at low rates makes narrow dips, which prove nothing.
        dips.retain(|dip| self.width(dip).is_none_or(|width| width >= 1.5));
        let syncs: Vec<Candidate> = self.candidates(&dips).collect();
        let gaps = syncs
            .windows(2)
            .map(|pair| (pair[1].fall - pair[0].fall) / self.micro);
        let Some(period) = dsp::median(gaps.filter(|gap| LINE_PERIODS.contains(gap))) else {
            return self.lone_sync(&dips, syncs.first()?);
        };
        let on_time = self.on_time(&dips, period);
        // Two gaps in a row must agree, as sync and its ghost are also evenly spaced in pairs.
        let run = if syncs.len() > 8 { 3 } else { 2 };
        let is_even = |pair: &[Candidate]| self.spaced(pair[0].fall, pair[1].fall, period);
        let regular: Vec<f64> = (syncs.windows(run))
            .filter(|run| run.windows(2).all(is_even))
            .map(|run| run[0].fall)
            .collect();
        let lines = self.samples.len() as f64 / self.micro / period;
        let needed = ((lines - 12.0) / 2.0).clamp(1.0, 8.0);
        if (regular.len() as f64) < needed || !self.explains(&dips, &on_time, depth) {
            return None;
        }
        let evidence = self.evidence(&dips, &regular, period);
        // The first slicing may have caught only a few dips, and not syncs.
        let depth = dsp::median(syncs.iter().map(|sync| sync.depth.into()))? as f32;
        Some(Lock {
            period: Some(Samples(period * self.micro)),
            first: *on_time.first()? as usize,
            equalizing: self.equalizing(&dips, period),
            ..self.lock(&syncs, depth, evidence)
        })
    }

    /// The lock that `syncs` give, with no period yet. `evidence` is about a count of pulses.
    pub(super) fn lock(&self, syncs: &[Candidate], depth: f32, evidence: f64) -> Lock {
        let typical = |share: fn(&Candidate) -> f32| {
            dsp::median(syncs.iter().map(|sync| share(sync).into())).unwrap_or(0.0)
        };
        let (front, under_burst) = (typical(|sync| sync.front), typical(|sync| sync.under_burst));
        Lock {
            inverted: self.inverted,
            depth,
            period: None,
            first: 0,
            pulses: evidence,
            score: evidence * self.burst_bonus(syncs),
            raised_burst: under_burst.abs() > 0.08 + 2.0 * front.abs(),
            unevenness: unevenness(syncs),
            equalizing: Vec::new(),
            ghosts: Vec::new(),
        }
    }

    /// The starts of the narrow dips that have another half a line either side.
    fn equalizing(&self, dips: &[Dip], period: f64) -> Vec<f64> {
        let is_narrow = |dip: &&Dip| {
            self.width(dip)
                .is_some_and(|width| width < *SYNC_WIDTHS.start())
        };
        let falls: Vec<f64> = dips
            .iter()
            .filter(is_narrow)
            .filter_map(|dip| dip.fall)
            .collect();
        let half = period / 2.0;
        (falls.array_windows())
            .filter(|&&[before, fall, after]| {
                self.spaced(before, fall, half) && self.spaced(fall, after, half)
            })
            .map(|&[_, fall, _]| fall)
            .collect()
    }

    pub(super) fn width(&self, dip: &Dip) -> Option<f64> {
        Some((dip.rise? - dip.fall?) / self.micro)
    }

    fn candidates<'a>(&'a self, dips: &'a [Dip]) -> impl Iterator<Item = Candidate> + 'a {
        dips.iter().filter_map(|dip| {
            let width = self
                .width(dip)
                .filter(|width| SYNC_WIDTHS.contains(width))?;
            let (fall, rise) = (dip.fall?, dip.rise?);
            let after =
                |edge: f64, time: f64| self.outline.at(edge + time * width / 4.7 * self.micro);
            let tip = after(fall, 2.35)?;
            // The back porch is read after the burst, which can alias to anything.
            // If the dip is too wide, that reading is in the picture, and one a little sooner is lower.
            let sooner = after(rise, 3.1).filter(|_| self.micro >= 7.5);
            let back = after(rise, 3.7).map(|level| sooner.map_or(level, |other| other.min(level)));
            // The outline would blur the picture into the front porch.
            let front = after(fall, -0.95).map(|blurred| match self.micro < 4.5 {
                true => blurred,
                false => {
                    kernels::mean_and_variance(self.between(fall, -1.0, -0.45)).0 as f32
                        * if self.inverted { -1.0 } else { 1.0 }
                }
            });
            let depth = back.or(front)? - tip;
            let (early, late) = (after(fall, 1.2)? - tip, after(fall, 3.5)? - tip);
            let height = |porch: Option<f32>| porch.map_or(0.0, |v| (v - tip) / depth - 1.0);
            let (front, under_burst) = (
                height(front),
                height(after(rise, 1.9).filter(|_| self.micro >= 4.5)),
            );
            let is_sync = early.abs().max(late.abs()) < 0.45 * depth
                && front.abs() < if self.micro < 3.0 { 0.7 } else { 0.45 }
                && (-0.35..1.5).contains(&under_burst);
            is_sync.then_some(Candidate {
                fall,
                rise,
                depth,
                tip,
                tilt: (late - early) / depth,
                front,
                under_burst,
            })
        })
    }

    fn spaced(&self, first: f64, second: f64, gap: f64) -> bool {
        ((second - first) / self.micro - gap).abs() < 1.0 + 1.0 / self.micro
    }

    /// The count of dips that are whole lines from a `regular` sync, less half a point for each dip
    /// that is out of step. A false lock, on picture or on a ghost, has many of those.
    fn evidence(&self, dips: &[Dip], regular: &[f64], period: f64) -> f64 {
        let points = dips.iter().filter_map(|dip| dip.fall).map(|fall| {
            let before = regular.partition_point(|&sync| sync <= fall);
            let offset = fall - regular[before.saturating_sub(1)];
            let is_multiple = |gap: f64| self.spaced(0.0, dsp::wrap(offset, gap * self.micro), 0.0);
            match () {
                _ if is_multiple(period) => 1.0,
                // Field sync has dips between the lines, and aliased colour has them anywhere.
                _ if is_multiple(period / 2.0) || self.micro < 4.5 => 0.0,
                _ => -0.5,
            }
        });
        points.sum::<f64>().max(1.0)
    }

    /// The falling edges that have another a line or half a line later.
    pub(super) fn on_time(&self, dips: &[Dip], period: f64) -> Vec<f64> {
        let falls: Vec<f64> = dips.iter().filter_map(|dip| dip.fall).collect();
        let followed = |index: usize| {
            let later = falls[index + 1..].iter().take(4);
            later.into_iter().any(|&next| {
                [period, period / 2.0]
                    .iter()
                    .any(|&gap| self.spaced(falls[index], next, gap))
            })
        };
        (0..falls.len())
            .filter(|&index| followed(index))
            .map(|index| falls[index])
            .collect()
    }

    /// Whether most dips where there is signal keep time. Digital buses and clocks have too many.
    fn explains(&self, dips: &[Dip], on_time: &[f64], depth: f32) -> bool {
        let reach = LINE_PERIODS.end() * self.micro;
        let near = |fall: f64| {
            let before = on_time.partition_point(|&edge| edge <= fall + reach / 2.0);
            before > 0 && fall - on_time[before - 1] < reach / 2.0
        };
        let count = dips
            .iter()
            .filter_map(|dip| dip.fall)
            .filter(|&fall| near(fall))
            .count();
        let narrow = dips
            .windows(2)
            .filter(|pair| match (pair[0].fall, pair[1].fall) {
                (Some(first), Some(second)) => near(first) && second - first < 20.0 * self.micro,
                _ => false,
            });
        // Aliased colour does dip below half sync, once a line or so for each dark saturated bar.
        // A signal of two levels has no colour, so it is allowed few other dips.
        let allowance = if depth > 0.8 * self.swing {
            0.2
        } else if self.micro < 4.5 {
            4.0
        } else {
            1.0
        };
        count as f64 <= (1.0 + allowance) * on_time.len() as f64 + 1.0
            && narrow.count() as f64 <= allowance * on_time.len() as f64
    }

    /// A white stripe on grey looks like sync upside down, but no burst follows it.
    fn burst_bonus(&self, syncs: &[Candidate]) -> f64 {
        let ripple = |sync: &Candidate| {
            let variance =
                |edge, from, to| kernels::mean_and_variance(self.between(edge, from, to)).1;
            (variance(sync.rise, 1.0, 2.8) - variance(sync.rise, 3.4, 4.2))
                / f64::from(sync.depth).powi(2)
        };
        if dsp::median(syncs.iter().take(64).map(ripple)).is_some_and(|power| power > 0.02) {
            1.25
        } else {
            1.0
        }
    }

    /// The samples between two times, in microseconds, after an edge.
    pub(super) fn between(&self, edge: f64, from: f64, to: f64) -> &[f32] {
        let index =
            |time: f64| ((edge + time * self.micro).round() as usize).min(self.samples.len());
        &self.samples[index(from)..self.samples.len().min(index(to) + 1)]
    }
}
