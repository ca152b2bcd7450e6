//! A tone that is too slow to show within one line, by a least-squares (Lomb-Scargle) scan.
//!
//! The empty lines of one field blanking make a record with gaps, which an FFT can't take.

use std::f64::consts::{PI, TAU};

use crate::{
    dsp::{LeastSquares, Peak, kernels},
    measure::Conditions,
    units::Samples,
};

/// The lowest and highest frequency, and the step between those that are tried first, in hertz.
const BAND: (f64, f64) = (6e3, 100e3);
const STEP: f64 = 400.0;
/// How many of those are tried again in finer steps.
const REFINED: usize = 8;
/// The samples of this many microseconds make one point.
const CELL: f64 = 2.0;
/// Field blankings that are kept, and the fewest points in one: five lines.
const RECORDS: usize = 2;
const FEWEST_POINTS: usize = 80;
/// Under this rms, in IRE, no tone is worth the scan.
const QUIET: f64 = 0.15;

/// The position and level of each point.
type Record = Vec<(f64, f64)>;

#[derive(Default)]
pub(super) struct Scan {
    records: Vec<Record>,
}

impl Scan {
    /// Adds the flat part of an empty line, which begins at `first`.
    pub(super) fn add(&mut self, samples: &[f32], first: Samples, conditions: &Conditions) {
        let start = self.records.last().and_then(|record| record.first());
        if start.is_none_or(|&(start, _)| first.0 - start > conditions.micro(2000.0).0) {
            self.records.retain(|record| record.len() >= FEWEST_POINTS);
            if self.records.len() == RECORDS {
                return;
            }
            self.records.push(Vec::new());
        }
        let len = conditions.micro(CELL).count();
        let positions = (0..).map(|cell| first.0 + (cell * len) as f64);
        let levels = kernels::run_means(samples, len, 1.0)
            .into_iter()
            .map(f64::from);
        self.records
            .last_mut()
            .into_iter()
            .for_each(|record| record.extend(positions.clone().zip(levels.clone())));
    }

    /// The sine that explains most of the records, if they are not quiet.
    pub(super) fn peak(&self, conditions: &Conditions) -> Option<Peak> {
        let records: Vec<&Record> = self
            .records
            .iter()
            .filter(|record| record.len() >= FEWEST_POINTS)
            .collect();
        let (rate, count) = (conditions.rate().0, records.len() as f64);
        let points = |record| relative(record, rate);
        let trend =
            |record| LeastSquares::fit(points(record).map(|(time, level)| ([1.0, time], level)));
        let variance = records
            .iter()
            .map(|&record| Some(trend(record)?.residual.powi(2)))
            .sum::<Option<f64>>()?
            / count;
        if records.is_empty() || variance < (QUIET * conditions.ire()).powi(2) {
            return None;
        }

        // The frequency, the variance that its sine leaves over, and the sine's amplitude.
        let fit = |hertz: f64| {
            let observe = |(time, level): (f64, f64)| {
                let (sin, cos) = (TAU * hertz * time).sin_cos();
                ([1.0, time, cos, sin], level)
            };
            records
                .iter()
                .try_fold((hertz, 0.0, 0.0), |(_, left, amplitude), &record| {
                    let fit = LeastSquares::fit(points(record).map(observe))?;
                    let [.., cos, sin] = fit.coefficients;
                    Some((
                        hertz,
                        left + fit.residual.powi(2) / count,
                        amplitude + cos.hypot(sin) / count,
                    ))
                })
        };
        let scan = |from: f64, to: f64, step: f64| {
            let tried = (0..=((to - from) / step) as u32).map(move |n| from + f64::from(n) * step);
            tried.filter_map(fit)
        };
        // The gaps give a tone aliases, a line rate apart, and a coarse step may favour one of those.
        let mut rough: Vec<_> = scan(BAND.0, BAND.1, STEP).collect();
        rough.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (hertz, left, amplitude) = (rough.iter().take(REFINED))
            .flat_map(|&(hertz, ..)| scan(hertz - STEP / 2.0, hertz + STEP / 2.0, STEP / 8.0))
            .min_by(|a, b| a.1.total_cmp(&b.1))?;
        let half_cell = PI * hertz * conditions.micro(CELL).count() as f64 / rate;
        Some(Peak {
            frequency: hertz / rate,
            frequency_error: STEP / 2.0 / rate,
            size: 2.0 * amplitude * half_cell / half_cell.sin(),
            size_error: 6.0 * (2.0 * left / (count * FEWEST_POINTS as f64)).sqrt(),
            is_significant: true,
            share: 1.0 - left / variance,
        })
    }
}

/// A record's points as seconds and levels from its first.
fn relative(record: &Record, rate: f64) -> impl Iterator<Item = (f64, f64)> {
    let (start, base) = record[0];
    record
        .iter()
        .map(move |(position, level)| ((position - start) / rate, level - base))
}
