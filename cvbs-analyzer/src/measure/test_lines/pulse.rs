//! `k_2t` and `pulse_to_bar`, from the 2T pulse.
//!
//! Each line's pulse is interpolated about the middle of its half-amplitude points, and all are
//! averaged. K is the smallest mask of ITU-R BT.1439 that holds the average. The mask is narrowest
//! far from the pulse, where the largest of many noisy values would set K. So from 5T on, the
//! waveform is read through a filter that passes only the video band.

use std::f64::consts::{PI, SQRT_2};

use super::{Errors, aligned::AlignedLine};
use crate::{
    dsp::{self, Curve, Resampler, kernels},
    measure::{
        Conditions, Id, Readings,
        statistics::{Estimate, Mean},
    },
    standard::Layout,
};

/// How far from its nominal time the pulse may be, in microseconds.
const SEARCH: f64 = 1.0;
/// The least height against the bar, and the range of widths against the nominal one.
const LOWEST: f64 = 0.25;
const WIDTHS: std::ops::Range<f64> = 0.6..3.0;
/// Points of the averaged waveform in one T.
const POINTS_IN_T: f64 = 5.0;
/// The cutoffs of the wide and of the narrow filter, in cycles in one T.
const CUTOFFS: [f64; 2] = [1.5, 0.6];
/// The narrow filter is used from this many T on.
const FAR: f64 = 5.0;
/// The largest of the far waveform's noise is typically this many standard deviations.
const NOISE_PEAK: f64 = 2.4;

/// The half-width of the mask, in K, at a distance in T from the pulse's middle.
pub(crate) fn k_mask(distance: f64) -> f64 {
    match distance.abs() {
        ..2.0 => 4.0,
        near @ ..4.0 => 6.0 - near,
        far => (3.0 - far / 4.0).max(1.0),
    }
}

/// The mean pulse, for plotting.
#[derive(Clone, Debug)]
pub(crate) struct MeanPulse {
    /// T in microseconds.
    pub(crate) t: f64,
    /// Distances from the middle in T, and levels as shares of the pulse's height.
    pub(crate) points: Vec<(f64, f64)>,
}

/// The pulse of one line.
pub(super) struct LinePulse {
    /// Its middle, in the layout's time.
    pub(super) time: f64,
    /// The level around it, in the capture's unit.
    pub(super) baseline: f64,
}

/// How far either side of the pulse no other element reaches, in microseconds.
fn reach(layout: &Layout) -> f64 {
    if layout.scan.lines == 525 { 1.75 } else { 2.7 }
}

impl LinePulse {
    /// The pulse near the time `nominal`, if there is one of about the right size.
    pub(super) fn find(line: &AlignedLine, layout: &Layout, nominal: f64) -> Option<Self> {
        let (window, first) = line.between(nominal - SEARCH, nominal + SEARCH)?;
        let curve = Curve {
            start: (first as f64 - line.origin) / line.micro,
            step: 1.0 / line.micro,
            values: window.iter().map(|&sample| sample.into()).collect(),
        };
        let (top, peak) = (curve.values.iter().enumerate()).max_by(|a, b| a.1.total_cmp(b.1))?;
        let top = curve.start + top as f64 * curve.step;
        // An echo of the pulse takes up a quarter of the sides at most, so it doesn't move the baseline.
        let (near, far) = (6.0 * layout.t(), 14.0 * layout.t());
        let sides = [
            line.between(top - far, top - near)?.0,
            line.between(top + near, top + far)?.0,
        ];
        let cell = ((layout.t() * line.micro) as usize).max(2);
        let cells = sides.map(|side| kernels::run_means(side, cell, 1.0));
        let baseline = interquartile_mean(cells.concat());
        let half = (peak + baseline) / 2.0;
        let rise = curve.crossing(half, top, top - SEARCH)?;
        let fall = curve.crossing(half, top, top + SEARCH)?;
        let is_pulse = (LOWEST..2.0).contains(&((peak - baseline) / line.white))
            && WIDTHS.contains(&((fall - rise) / (2.0 * layout.t())));
        is_pulse.then_some(Self {
            time: (rise + fall) / 2.0,
            baseline,
        })
    }
}

/// The mean of the middle half of some values.
fn interquartile_mean(mut values: Vec<f32>) -> f64 {
    values.sort_unstable_by(f32::total_cmp);
    let quarter = values.len() / 4;
    kernels::mean_and_variance(&values[quarter..values.len() - quarter]).0
}

/// The waveform around the pulse through one filter, as shares of the bar.
struct Filtered {
    resampler: Resampler,
    /// The share of white noise's power that the filter passes.
    bandwidth: f64,
    points: Vec<Mean>,
}

impl Filtered {
    /// The deviation of a point of the mean, from the scatter of the lines.
    fn noise(&self, errors: &Errors) -> f64 {
        if errors.lines < 2.0 {
            return errors.sample_noise * self.bandwidth.sqrt();
        }
        // The pulse's own flanks scatter with its timing too, so the outer points are used.
        let quarter = self.points.len() / 4;
        let outer = self.points[..quarter]
            .iter()
            .chain(self.points.iter().rev().take(quarter));
        let squares: f64 = outer.map(|point| point.deviation().powi(2)).sum();
        (squares / (2 * quarter) as f64 / errors.lines).sqrt()
    }
}

pub(super) struct PulseMeter {
    t: f64,
    /// Samples in one T.
    samples_in_t: f64,
    filtered: [Filtered; 2],
}

impl PulseMeter {
    pub(super) fn new(layout: &Layout, micro: f64) -> Self {
        let samples_in_t = layout.t() * micro;
        let half = (reach(layout) / layout.t() * POINTS_IN_T) as usize;
        let filtered = |cutoff: f64| {
            let cutoff = (cutoff / samples_in_t).min(0.5);
            // The transition is 0.5 cycles in one T wide, unless the sample rate leaves less room.
            let passband =
                cutoff - (0.25 / samples_in_t).min(if cutoff < 0.5 { 1.0 } else { 0.06 });
            Filtered {
                resampler: Resampler::new(0.5 / cutoff, passband),
                bandwidth: 2.0 * cutoff,
                points: vec![Mean::default(); 2 * half + 1],
            }
        };
        Self {
            t: layout.t(),
            samples_in_t,
            filtered: CUTOFFS.map(filtered),
        }
    }

    pub(super) fn add(&mut self, line: &AlignedLine, pulse: &LinePulse) {
        let step = self.samples_in_t / POINTS_IN_T;
        for Filtered {
            resampler, points, ..
        } in &mut self.filtered
        {
            let first = line.index(pulse.time) - (points.len() / 2) as f64 * step;
            let mut levels = vec![0.0; points.len()];
            resampler.read(
                line.samples,
                first,
                step,
                pulse.baseline as f32,
                &mut levels,
            );
            for (point, level) in points.iter_mut().zip(levels) {
                point.add((f64::from(level) - pulse.baseline) / line.white);
            }
        }
    }

    /// Puts the readings, and returns the waveform that they were taken from.
    pub(super) fn put(
        &self,
        source: &str,
        errors: &Errors,
        conditions: &Conditions,
        readings: &mut Readings,
    ) -> Option<MeanPulse> {
        let [wide, narrow] = &self.filtered;
        let middle = wide.points.len() / 2;
        let distance = |index: usize| (index as f64 - middle as f64) / POINTS_IN_T;
        let is_far = |index: usize| usize::from(distance(index).abs() >= FAR);
        let curve = Curve {
            start: distance(0),
            step: 1.0 / POINTS_IN_T,
            values: (0..wide.points.len())
                .map(|index| self.filtered[is_far(index)].points[index].value())
                .collect::<Option<_>>()?,
        };
        let fine = Curve::of(curve.start, -curve.start, 0.05, |distance| {
            curve.at(distance)
        });
        let peak = dsp::extremes(fine.walk(-1.0, 1.0).map(|(_, level)| level)).1;
        let [wide_noise, narrow_noise] = [wide, narrow].map(|filtered| filtered.noise(errors));
        // One line doesn't show how much of its noise the filters pass.
        let unknown = match errors.lines > 1.0 {
            true => 1.0,
            false => narrow.bandwidth.sqrt().recip(),
        };
        // The pulse's spectrum goes on past half the sample rate, and falls with the frequency cubed.
        let aliased = 0.012 / self.samples_in_t.powi(2);

        // The top of a sine-squared pulse is as curved as that of this sine.
        let height = peak * conditions.gain_at(PI / (2.0 * SQRT_2 * self.samples_in_t));
        let noise = (wide_noise * unknown).hypot(errors.noise(0.5) / errors.lines.sqrt());
        let error =
            Estimate::normal(height - 1.0, noise).widened(aliased + 2.0 * errors.rounding + 5e-4);
        readings
            .put(Id::PulseToBar, Ok(error.scaled(100.0)))
            .detail(source);

        let needed = |(distance, level): (f64, f64)| {
            // Within 2T, the mask has only a lower edge.
            let excursion = level.abs() * f64::from(distance.abs() >= 2.0 || level < 0.0);
            let noise = [wide_noise, narrow_noise][usize::from(distance.abs() >= FAR)];
            (excursion.powi(2) - (NOISE_PEAK * noise).powi(2))
                .max(0.0)
                .sqrt()
                / k_mask(distance)
        };
        let k = dsp::extremes(fine.walk(fine.start, -fine.start).map(needed)).1;
        let noise = narrow_noise.max(wide_noise / k_mask(FAR)) * unknown;
        let bound = NOISE_PEAK * noise + aliased / 2.0 + errors.rounding + 6e-4 + 0.005 * k;
        readings
            .put(Id::K2t, Ok(Estimate::new(k, bound).scaled(100.0 / peak)))
            .detail(source);

        let point = |(index, level): (usize, &f64)| (distance(index), level / peak);
        Some(MeanPulse {
            t: self.t,
            points: curve.values.iter().enumerate().map(point).collect(),
        })
    }
}
