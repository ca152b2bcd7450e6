//! `chroma_nonlinear_gain`, `chroma_nonlinear_phase` and `chroma_intermodulation`, from three
//! amplitudes of subcarrier on one pedestal, as ITU-R BT.1439 defines them.

use num_complex::Complex64;

use super::{Errors, aligned::AlignedLine};
use crate::{
    dsp::extremes,
    measure::{
        Conditions, Id, Readings,
        burst::no_colour,
        statistics::{Estimate, Mean},
    },
    standard::Layout,
};

/// How far an amplitude may be from its nominal share of the middle one's, as a factor.
const TOLERANCE: f64 = 1.7;
/// The most that two phases may differ, in radians.
const WIDEST_TURN: f64 = 0.7;
/// The subcarrier's drift is read on two halves of this length at the end of the largest packet,
/// in microseconds.
const DRIFT_WINDOW: f64 = 2.0;
/// Harmonics of the subcarrier can look like a drift of this many radians a microsecond.
const SMALLEST_DRIFT: f64 = 3e-4;

/// The times between which each amplitude, and then the bare pedestal, has settled.
fn windows(layout: &Layout) -> [(f64, f64); 4] {
    let margin = 0.25 + layout.chroma_edge() / 2.0;
    let edges = layout.chroma;
    let mut windows = [0, 1, 2, 3].map(|n| {
        let last_edge = layout.luma[layout.luma.len() - 1].0;
        let end = edges.get(n + 1).map_or(last_edge, |edge| edge.0);
        (edges[n].0 + margin, end - margin)
    });
    // Luma follows the end of the largest packet closely, so this window starts later.
    windows[3].0 += 0.25;
    windows
}

/// The chroma of one line.
pub(super) struct ChromaLevels {
    /// The first and the last amplitude over their nominal shares of the middle one, with their
    /// phases from it. There are none if the source sends a single amplitude.
    ratios: Option<[Complex64; 2]>,
    /// The largest amplitude from peak to peak, and the luma that it adds, in the capture's unit.
    largest: f64,
    added_luma: f64,
    /// How fast the subcarrier gains on the frequency that the bursts gave, in radians a microsecond.
    drift: f64,
}

impl ChromaLevels {
    pub(super) fn find(line: &AlignedLine, layout: &Layout) -> Option<Self> {
        let fits = windows(layout).map(|(from, to)| line.level_and_chroma(from, to));
        let [
            Some((_, first)),
            Some((_, middle)),
            Some((luma, last)),
            Some((pedestal, bare)),
        ] = fits
        else {
            return None;
        };
        let nominal = |n: usize| layout.chroma[n].1;
        let is_near_one = |ratio: &Complex64| {
            (1.0 / TOLERANCE..TOLERANCE).contains(&ratio.norm()) && ratio.arg().abs() < WIDEST_TURN
        };
        let ratios =
            [(first, 0), (last, 2)].map(|(chroma, n)| chroma / middle * (nominal(1) / nominal(n)));
        let ratios = Some(ratios).filter(|ratios| ratios.iter().all(is_near_one));
        let mut is_layout = ratios.is_some() && bare.norm() < 0.4 * last.norm();
        // Line 331 goes on with a long packet, and may have a single amplitude before it.
        if let [.., (from, amplitude), (to, _)] = *layout.chroma
            && layout.chroma.len() > 4
        {
            let (_, long) =
                line.level_and_chroma((from + to) / 2.0 - 1.0, (from + to) / 2.0 + 1.0)?;
            let is_single = [first / last, middle / last].iter().all(is_near_one);
            let against_last = long / last * (nominal(2) / amplitude);
            is_layout =
                (is_layout || is_single) && is_near_one(&against_last) && against_last.norm() < 1.4;
        }
        let end = windows(layout)[2].1;
        let half = |end: f64| Some(line.level_and_chroma(end - DRIFT_WINDOW, end)?.1);
        is_layout.then_some(Self {
            drift: (half(end)? / half(end - DRIFT_WINDOW)?).arg() / DRIFT_WINDOW,
            ratios,
            largest: 2.0 * last.norm(),
            added_luma: luma - pedestal,
        })
    }
}

#[derive(Default)]
pub(super) struct ChromaLevelsMeter {
    gains: [Mean; 2],
    phases: [Mean; 2],
    largest: Mean,
    added_luma: Mean,
    drift: Mean,
}

impl ChromaLevelsMeter {
    pub(super) fn add(&mut self, levels: &ChromaLevels) {
        for (index, ratio) in levels.ratios.iter().flatten().enumerate() {
            self.gains[index].add(ratio.norm());
            self.phases[index].add(ratio.arg());
        }
        self.largest.add(levels.largest);
        self.drift.add(levels.drift);
        self.added_luma.add(levels.added_luma);
    }

    /// `bar` is the height of white above blanking.
    pub(super) fn put(
        &self,
        (layout, bar): (&Layout, Estimate),
        source: &str,
        errors: &Errors,
        conditions: &Conditions,
        readings: &mut Readings,
    ) -> Option<()> {
        let noises = windows(layout).map(|(from, to)| errors.noise(to - from));
        let added = self
            .added_luma
            .estimate(noises[2].hypot(noises[3]) * bar.value)?;
        let added = added.over(bar).widened(errors.rounding + 1e-4);
        readings
            .put(Id::ChromaIntermodulation, Ok(added.scaled(100.0)))
            .detail(source);

        // Line 331's largest packet is as high as the bar, so it stands in for a modulated pulse.
        let largest = self.largest.estimate(8f64.sqrt() * noises[2] * bar.value)?;
        let mut gain = largest
            .over(bar)
            .scaled(conditions.chroma_gain() / layout.chroma[2].1);
        let strength = gain.value;
        if readings.estimate(Id::ChromaLumaGain).is_none() {
            gain.value -= 1.0;
            let gain = gain.widened(2.0 * errors.rounding + 5e-4);
            readings
                .put(Id::ChromaLumaGain, Ok(gain.scaled(100.0)))
                .detail(source);
        }

        let ids = [Id::ChromaNonlinearGain, Id::ChromaNonlinearPhase];
        readings.withhold(
            ids,
            &format!("{source} has one amplitude of chroma, not three"),
        );
        let peak = |n: usize| strength * layout.chroma[n].1 / 2.0;
        let relative = |n: usize| 2f64.sqrt() * noises[n] / peak(n);
        let noisy = |means: &[Mean; 2]| {
            let estimate = |mean: &Mean, n: usize| mean.estimate(relative(n).hypot(relative(1)));
            Some([estimate(&means[0], 0)?, estimate(&means[1], 2)?])
        };
        let widened = |[first, last]: [Estimate; 2]| {
            [(first, 0), (last, 2)]
                .map(|(it, n)| it.widened(errors.rounding / peak(n) / 2.0 + 8e-4))
        };
        let gains = noisy(&self.gains)?;
        // Noise adds its variance to the square of an error, so that is taken off.
        let size = |gain: Estimate| {
            let square = (gain.value - 1.0).powi(2) - (gain.uncertainty / 2.0).powi(2);
            square.max(0.0).sqrt()
        };
        let worse = size(gains[0]).max(size(gains[1]));
        // Either amplitude may be the worse one, if noise can make it so.
        let [least, most] = [-1.0, 1.0].map(|sign| {
            let ends =
                widened(gains).map(|gain| (gain.value - 1.0).abs() + sign * gain.uncertainty);
            ends[0].max(ends[1])
        });
        let gain = Estimate::new(worse, (most - worse).max(worse - least));
        readings.put(ids[0], Ok(gain.scaled(100.0))).detail(source);

        // The subcarrier may have drifted since the capture opened, or may jump between lines, as it
        // does from a source that rounds its lines to whole samples.
        let drift = self
            .drift
            .estimate(2.0 * errors.noise(DRIFT_WINDOW) / peak(2) / DRIFT_WINDOW)?;
        let drift = drift.widened(SMALLEST_DRIFT);
        let is_real = drift.value.abs() > drift.uncertainty;
        let middles = windows(layout).map(|(from, to)| (from + to) / 2.0);
        let corrected = |phase: Estimate, n: usize| match is_real {
            true => phase.minus(drift.scaled(middles[n] - middles[1])),
            false => phase
                .widened(drift.value.abs().min(SMALLEST_DRIFT) * (middles[n] - middles[1]).abs()),
        };
        let [first, last] = widened(noisy(&self.phases)?);
        let [first, last] = [corrected(first, 0), corrected(last, 2)];
        let (low, high) = extremes([first.value, 0.0, last.value].into_iter());
        let spread = Estimate::new(high - low, first.uncertainty.hypot(last.uncertainty));
        let spread = match conditions.format.colour_lock() {
            Some(_) => Ok(spread.scaled(1f64.to_degrees())),
            None => Err(no_colour(conditions).into()),
        };
        readings.put(ids[1], spread).detail(source);
        Some(())
    }
}
