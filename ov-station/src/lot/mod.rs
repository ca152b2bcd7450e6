//! A lot's yield, its failures and the statistics of its measurements.
//!
//! Only a pass or a failure is a verdict on a unit. Failures and statistics come from each unit's
//! first verdict, so that retests neither hide a fault nor count one twice.

mod page;
mod statistics;
pub(crate) mod table;

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    time::SystemTime,
};

use serde::Serialize;

use self::statistics::{MeanLimits, Moments};
pub(crate) use self::{page::page, statistics::Statistics};
use crate::{
    Result,
    attempt::Verdict,
    records::{Database, Filter, Summary},
};

/// The most units that a report lists by name. Its CSV has them all.
const MOST_LISTED: usize = 500;

#[derive(Debug, Default, Serialize)]
pub(crate) struct Lot {
    pub(crate) lots: BTreeSet<String>,
    pub(crate) stations: BTreeSet<String>,
    /// The starts of its first and last attempts.
    pub(crate) from: String,
    pub(crate) to: String,
    pub(crate) attempts: u64,
    /// The attempts that tested no real camera.
    pub(crate) simulated: u64,
    pub(crate) units: u64,
    /// The units that have a verdict.
    pub(crate) judged: u64,
    pub(crate) passed_first: u64,
    pub(crate) passed_finally: u64,
    /// In percent of the units that have a verdict.
    pub(crate) first_pass_yield: Option<f64>,
    pub(crate) final_yield: Option<f64>,
    /// The units whose last attempt has no verdict.
    pub(crate) to_retest: u64,
    /// The commonest first.
    pub(crate) failures: Vec<Failure>,
    /// The first of the units whose last attempt is not a pass.
    pub(crate) not_passed: Vec<Unit>,
    /// The hash of the latest limits, which the statistics are against.
    pub(crate) limits_sha256: String,
    pub(crate) limits_changed: bool,
    pub(crate) measurements: Vec<Statistics>,
    /// Those of `measurements`.
    #[serde(skip)]
    columns: Columns,
    /// Those of every attempt, and not only of first verdicts.
    #[serde(skip)]
    all_columns: Columns,
}

#[derive(Debug, Serialize)]
pub(crate) struct Failure {
    pub(crate) step: String,
    pub(crate) id: String,
    pub(crate) count: u64,
}

/// A unit's last attempt.
#[derive(Debug, Default, Serialize)]
pub(crate) struct Unit {
    pub(crate) serial: String,
    pub(crate) attempt: i64,
    pub(crate) verdict: String,
    pub(crate) cause: String,
}

/// A lot with a failure never shows 100 %.
pub(crate) fn yield_text(percent: f64) -> String {
    format!(
        "{:.1} %",
        if percent < 100.0 {
            percent.min(99.9)
        } else {
            percent
        }
    )
}

/// Gives each measurement a column, in the order in which they first appear.
#[derive(Clone, Debug, Default)]
struct Columns {
    /// Each id and unit.
    names: Vec<(String, String)>,
    /// The columns of an attempt's values, by its packed names. Few of these differ.
    layouts: HashMap<String, Vec<usize>>,
}

impl Columns {
    const MOST_LAYOUTS: usize = 1000;

    fn of(&mut self, attempt: &Summary<'_>) -> &[usize] {
        let packed = attempt.packed;
        if !self.layouts.contains_key(packed.names) {
            if self.layouts.len() == Self::MOST_LAYOUTS {
                self.layouts.clear();
            }
            let columns = packed.ids().map(|(id, unit)| {
                let known = self.names.iter().position(|name| name.0 == id);
                known.unwrap_or_else(|| {
                    self.names.push((id.into(), unit.into()));
                    self.names.len() - 1
                })
            });
            self.layouts.insert(packed.names.into(), columns.collect());
        }
        &self.layouts[packed.names]
    }
}

/// Whether an attempt is a pass, if it is a verdict on the unit.
fn passed(attempt: &Summary<'_>) -> Option<bool> {
    let is = |verdict: Verdict| attempt.verdict == verdict.name();
    (is(Verdict::Pass) || is(Verdict::Fail)).then(|| is(Verdict::Pass))
}

fn hours(timestamp: &str) -> f64 {
    let time = humantime::parse_rfc3339(timestamp).ok();
    let since_epoch = time.and_then(|time| time.duration_since(SystemTime::UNIX_EPOCH).ok());
    since_epoch.unwrap_or_default().as_secs_f64() / 3600.0
}

/// The first pass over the attempts.
#[derive(Default)]
struct Tally {
    lot: Lot,
    /// The unit that is being read, and whether its latest verdict is a pass.
    unit: Option<(Unit, Option<bool>)>,
    failures: BTreeMap<(String, String), u64>,
    columns: Columns,
    moments: Vec<Moments>,
    /// By the hash of the limits: when they were last used, and each column's.
    limits: BTreeMap<String, (String, Vec<MeanLimits>)>,
}

impl Tally {
    fn add(&mut self, attempt: &Summary<'_>) {
        if self
            .unit
            .as_ref()
            .is_some_and(|(unit, _)| unit.serial != attempt.serial)
        {
            self.end_unit();
        }
        let lot = &mut self.lot;
        lot.attempts += 1;
        lot.all_columns.of(attempt);
        lot.simulated += u64::from(attempt.is_simulated);
        lot.lots.insert(attempt.lot.into());
        lot.stations.insert(attempt.station.into());
        if lot.from.is_empty() || attempt.started < &*lot.from {
            lot.from = attempt.started.into();
        }
        if attempt.started > &*lot.to {
            lot.to = attempt.started.into();
        }
        let earlier = self.unit.as_ref().and_then(|unit| unit.1);
        let unit = Unit {
            serial: attempt.serial.into(),
            attempt: attempt.attempt,
            verdict: attempt.verdict.into(),
            cause: attempt.cause.into(),
        };
        self.unit = Some((unit, passed(attempt).or(earlier)));
        if let (None, Some(is_pass)) = (earlier, passed(attempt)) {
            self.add_first_verdict(attempt, is_pass);
        }
    }

    fn add_first_verdict(&mut self, attempt: &Summary<'_>, is_pass: bool) {
        self.lot.judged += 1;
        self.lot.passed_first += u64::from(is_pass);
        if !is_pass {
            let cause = (attempt.cause_step.into(), attempt.cause_id.into());
            *self.failures.entry(cause).or_default() += 1;
        }
        let (last_used, limits) = self.limits.entry(attempt.limits_sha256.into()).or_default();
        if attempt.started > &**last_used {
            *last_used = attempt.started.into();
        }
        let time = hours(attempt.started);
        for (&column, (value, own_limits)) in
            self.columns.of(attempt).iter().zip(attempt.packed.values())
        {
            self.moments
                .resize_with(self.moments.len().max(column + 1), Moments::default);
            limits.resize_with(self.moments.len(), MeanLimits::default);
            self.moments[column].add(value, own_limits, time);
            limits[column].add(own_limits);
        }
    }

    fn end_unit(&mut self) {
        let Some((unit, latest)) = self.unit.take() else {
            return;
        };
        let lot = &mut self.lot;
        let is = |verdict: Verdict| unit.verdict == verdict.name();
        lot.units += 1;
        lot.passed_finally += u64::from(latest == Some(true));
        lot.to_retest += u64::from(!is(Verdict::Pass) && !is(Verdict::Fail));
        if !is(Verdict::Pass) && lot.not_passed.len() < MOST_LISTED {
            lot.not_passed.push(unit);
        }
    }
}

impl Lot {
    /// Gives all but the charts. The database must be [frozen](Database::freeze) if it is read again.
    pub(crate) fn read(database: &mut Database, filter: &Filter) -> Result<Self> {
        let mut tally = Tally::default();
        database.scan(filter, &mut |attempt| tally.add(&attempt))?;
        tally.end_unit();
        let Tally {
            mut lot,
            failures,
            columns,
            moments,
            limits,
            ..
        } = tally;
        let percent =
            |count: u64| (lot.judged > 0).then(|| 100.0 * count as f64 / lot.judged as f64);
        (lot.first_pass_yield, lot.final_yield) =
            (percent(lot.passed_first), percent(lot.passed_finally));
        lot.failures =
            (failures
                .into_iter()
                .map(|((step, id), count)| Failure { step, id, count }))
            .collect();
        lot.failures
            .sort_by_key(|failure| std::cmp::Reverse(failure.count));
        lot.limits_changed = limits.len() > 1;
        let latest = limits.into_iter().max_by(|(_, a), (_, b)| a.0.cmp(&b.0));
        let mut limits;
        (lot.limits_sha256, (_, limits)) = latest.unwrap_or_default();
        limits.resize_with(moments.len(), MeanLimits::default);
        lot.measurements = (columns.names.iter().zip(&moments).zip(&limits))
            .filter_map(|(((id, unit), moments), limits)| {
                Statistics::new(id, unit, moments, limits)
            })
            .collect();
        Ok(Self { columns, ..lot })
    }

    /// Fills the histograms and the charts of drift, in a second pass.
    pub(crate) fn add_charts(&mut self, database: &mut Database, filter: &Filter) -> Result<()> {
        let (start, end, mut judged) = (hours(&self.from), hours(&self.to), None);
        database.scan(filter, &mut |attempt| {
            if passed(&attempt).is_some() && judged.as_deref() != Some(attempt.serial) {
                judged = Some(attempt.serial.to_owned());
                let progress = (hours(attempt.started) - start) / (end - start);
                for (&column, (value, _)) in self
                    .columns
                    .of(&attempt)
                    .iter()
                    .zip(attempt.packed.values())
                {
                    self.measurements[column].add(value, progress);
                }
            }
        })
    }
}
