//! The statistics of one measurement over a lot, in two passes and constant memory.

use serde::Serialize;

const HISTOGRAM_BINS: usize = 60;
const TREND_BINS: usize = 30;

/// The first pass: Welford's running means and co-moments of the values and their times.
#[derive(Clone, Debug, Default)]
pub(super) struct Moments {
    count: f64,
    mean: f64,
    mean_time: f64,
    squares: f64,
    time_squares: f64,
    products: f64,
    extremes: Option<[f64; 2]>,
    outside: u64,
}

impl Moments {
    /// `time` is in hours.
    pub(super) fn add(&mut self, value: f64, [low, high]: [Option<f64>; 2], time: f64) {
        self.count += 1.0;
        let (step, time_step) = (value - self.mean, time - self.mean_time);
        self.mean += step / self.count;
        self.mean_time += time_step / self.count;
        self.squares += step * (value - self.mean);
        self.time_squares += time_step * (time - self.mean_time);
        self.products += time_step * (value - self.mean);
        let [least, most] = self.extremes.unwrap_or([value; 2]);
        self.extremes = Some([least.min(value), most.max(value)]);
        self.outside +=
            u64::from(low.is_some_and(|low| value < low) || high.is_some_and(|high| value > high));
    }
}

/// The limits of one measurement under one set. Those of the bars follow each unit's own white and
/// burst, so they are averaged.
#[derive(Clone, Debug, Default)]
pub(super) struct MeanLimits([(f64, f64); 2]);

impl MeanLimits {
    pub(super) fn add(&mut self, limits: [Option<f64>; 2]) {
        for ((count, mean), limit) in self.0.iter_mut().zip(limits) {
            if let Some(limit) = limit {
                *count += 1.0;
                *mean += (limit - *mean) / *count;
            }
        }
    }
}

/// One measurement over a lot.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Statistics {
    pub(crate) id: String,
    pub(crate) unit: String,
    pub(crate) count: u64,
    /// The values that are outside the limits that they were judged by.
    pub(crate) outside: u64,
    pub(crate) mean: f64,
    /// Of the sample: it divides by one less than the count.
    pub(crate) standard_deviation: Option<f64>,
    pub(crate) min: f64,
    pub(crate) max: f64,
    pub(crate) low: Option<f64>,
    pub(crate) high: Option<f64>,
    /// From the mean to the nearer limit, over three standard deviations.
    pub(crate) cpk: Option<f64>,
    /// The least-squares slope against time.
    pub(crate) drift_per_hour: Option<f64>,
    /// That slope's standard error.
    pub(crate) drift_error: Option<f64>,
    pub(crate) histogram: Histogram,
    /// The count and the sum in each equal stretch of the lot's time.
    #[serde(skip)]
    trend: [(f64, f64); TREND_BINS],
}

/// Equal bins that span the values and the limits. The last bin includes its end.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Histogram {
    pub(crate) from: f64,
    pub(crate) to: f64,
    pub(crate) counts: Vec<u64>,
}

impl Statistics {
    /// Ends the first pass. A measurement with no values has no statistics.
    pub(super) fn new(
        id: &str,
        unit: &str,
        moments: &Moments,
        limits: &MeanLimits,
    ) -> Option<Self> {
        let &Moments {
            count,
            mean,
            squares,
            time_squares,
            products,
            ..
        } = moments;
        let [min, max] = moments.extremes?;
        let [low, high] = limits.0.map(|(count, mean)| (count > 0.0).then_some(mean));
        let deviation = (count > 1.0).then(|| (squares / (count - 1.0)).sqrt());
        let margins = [low.map(|low| mean - low), high.map(|high| high - mean)];
        let margin = margins.into_iter().flatten().reduce(f64::min);
        let spread = deviation.filter(|&deviation| deviation > 0.0);
        let slope = (time_squares > 0.0).then(|| products / time_squares);
        let error = |slope: f64| {
            ((squares - slope * products).max(0.0) / (count - 2.0) / time_squares).sqrt()
        };
        let ends = [Some(min), Some(max), low, high].into_iter().flatten();
        Some(Self {
            id: id.into(),
            unit: unit.into(),
            count: count as u64,
            outside: moments.outside,
            mean,
            standard_deviation: deviation,
            min,
            max,
            low,
            high,
            cpk: margin
                .zip(spread)
                .map(|(margin, spread)| margin / (3.0 * spread)),
            drift_per_hour: slope,
            drift_error: slope.filter(|_| count > 2.0).map(error),
            histogram: Histogram {
                from: ends.clone().fold(min, f64::min),
                to: ends.fold(max, f64::max),
                counts: vec![0; HISTOGRAM_BINS],
            },
            trend: [(0.0, 0.0); TREND_BINS],
        })
    }

    /// The second pass. `progress` is the value's time, from 0 at the lot's start to 1 at its end.
    pub(super) fn add(&mut self, value: f64, progress: f64) {
        // A share of no range at all is NaN, which the cast turns into the first bin.
        let bin = |share: f64, bins: usize| ((share * bins as f64) as usize).min(bins - 1);
        let Histogram { from, to, counts } = &mut self.histogram;
        counts[bin((value - *from) / (*to - *from), HISTOGRAM_BINS)] += 1;
        let (count, sum) = &mut self.trend[bin(progress, TREND_BINS)];
        (*count, *sum) = (*count + 1.0, *sum + value);
    }

    /// The mean in each stretch of time that has values, with its middle from 0 to 1.
    pub(crate) fn trend(&self) -> impl Iterator<Item = (f64, f64)> {
        let filled = self
            .trend
            .iter()
            .enumerate()
            .filter(|(_, (count, _))| *count > 0.0);
        filled.map(|(bin, (count, sum))| ((bin as f64 + 0.5) / TREND_BINS as f64, sum / count))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(values: &[f64], limits: [Option<f64>; 2]) -> Statistics {
        let (mut moments, mut mean_limits) = (Moments::default(), MeanLimits::default());
        for (hour, &value) in values.iter().enumerate() {
            moments.add(value, limits, hour as f64);
            mean_limits.add(limits);
        }
        let mut statistics = Statistics::new("x", "", &moments, &mean_limits).unwrap();
        values.iter().for_each(|&value| statistics.add(value, 0.0));
        statistics
    }

    #[test]
    fn a_small_spread_survives_a_large_mean() {
        let found = of(
            &[1e9 + 1.0, 1e9 + 3.0, 1e9 + 5.0],
            [Some(1e9), Some(1e9 + 4.0)],
        );
        assert_eq!(
            (found.mean, found.standard_deviation),
            (1e9 + 3.0, Some(2.0))
        );
        assert_eq!((found.cpk, found.outside), (Some(1.0 / 6.0), 1));
        assert_eq!(
            (found.drift_per_hour, found.drift_error),
            (Some(2.0), Some(0.0))
        );
        let counts = &found.histogram.counts;
        assert_eq!([counts[12], counts[36], counts[59]], [1; 3]);
    }

    #[test]
    fn too_few_values_or_no_spread_give_no_cpk() {
        let one = of(&[4.0], [None, Some(5.0)]);
        assert_eq!(
            (one.standard_deviation, one.cpk, one.drift_per_hour),
            (None, None, None)
        );
        let alike = of(&[0.0; 3], [None, Some(0.0)]);
        assert_eq!((alike.cpk, alike.histogram.counts[0]), (None, 3));
    }
}
