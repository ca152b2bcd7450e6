//! A seeded sweep of cameras seen through real channels, which counts wrong verdicts and values.
//!
//! `SWEEP_RUNS` and `SWEEP_SEED` set the number of runs and the first seed. `SWEEP_PHOTOS` names a
//! folder of photographs to use beside the generated scenes. `--nocapture` shows the table in
//! docs/checking.md, and with `SWEEP_MISSES=1` each value that lies outside its uncertainty.
//! `SWEEP_FAULTS`, such as `saturation,gamma`, gives every run those faults.

mod reference;
mod scenario;
mod scenes;
mod truth;

use std::{collections::BTreeMap, fmt::Write};

use cvbs_analyzer::{Report, Verdict};
use rayon::prelude::*;

use self::{reference::Clean, scenario::Scenario, scenes::Scenes, truth::Truths};
use crate::scope::{Expect, Scope};

/// How a camera and its channel stand against the limits, by the truth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    /// Within half of every limit.
    Good,
    Between,
    /// 1.5 times past some limit.
    Bad,
}

struct Outcome {
    scenario: Scenario,
    truths: Truths,
    class: Class,
    report: Report,
}

fn run(seed: u64, scenes: &Scenes) -> Outcome {
    let scenario = Scenario::new(seed, scenes, std::env::var("SWEEP_FAULTS").ok().as_deref());
    let scope = Scope::at(scenario.rate).window(scenario.start, scenario.length);
    let clean = Clean::new(scope.capture(&scenario.signal), &scenario);
    let report = scope
        .check_channels(vec![scenario.disturb(&clean.volts)])
        .unwrap_or_else(|error| panic!("{scenario}: {error}"));
    let truths = Truths::of(&scenario, &clean, &report);
    let class = match truths.worst().1 {
        ..=0.5 => Class::Good,
        1.5.. => Class::Bad,
        _ => Class::Between,
    };
    Outcome {
        scenario,
        truths,
        class,
        report,
    }
}

impl Outcome {
    /// The diagnoses that name nothing which was planted.
    fn false_diagnoses(&self) -> Vec<&str> {
        let mut diagnoses = self.report.diagnosed();
        diagnoses.retain(|id| !self.scenario.explains(id));
        diagnoses
    }

    fn is_wrong(&self) -> bool {
        let passed = self.report.verdict == Verdict::Pass;
        match self.class {
            Class::Good => {
                !passed
                    || self
                        .report
                        .diagnosed()
                        .iter()
                        .any(|&id| id != "ac_coupled" || self.scenario.coupling.is_none())
            }
            Class::Between => false,
            Class::Bad => passed,
        }
    }

    fn describe(&self) -> String {
        let (id, ratio) = self.truths.worst();
        let worst = self.report.measurement(id).map(|found| {
            format!(
                "{} {} {}",
                found.value_text(),
                found.uncertainty_text(),
                found.reason.as_deref().unwrap_or("")
            )
        });
        format!(
            "{}\n    worst {id} at {ratio:.2} reads {worst:?}; {} {} {:?} {:?}\n",
            self.scenario,
            self.report.standard,
            self.report.verdict,
            self.report.failed(),
            self.report.diagnosed()
        )
    }
}

/// How many of something there were, and how many of those met two conditions.
type Counts = [usize; 3];

fn count<K: Ord>(table: &mut BTreeMap<K, Counts>, key: K, first: bool, second: bool) {
    let counts = table.entry(key).or_default();
    *counts = [
        counts[0] + 1,
        counts[1] + usize::from(first),
        counts[2] + usize::from(second),
    ];
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

#[test]
#[expect(clippy::print_stdout, reason = "the table is copied into the manual")]
fn a_pass_means_a_good_signal_and_values_lie_within_their_uncertainty() {
    let (first, scenes) = (setting("SWEEP_SEED", 0), Scenes::new());
    let seeds = first..first + setting("SWEEP_RUNS", 46);
    let outcomes: Vec<Outcome> = seeds
        .into_par_iter()
        .map(|seed| run(seed, &scenes))
        .collect();

    let (mut verdicts, mut causes) = (BTreeMap::new(), BTreeMap::new());
    let (mut by_class, mut by_id) = (BTreeMap::new(), BTreeMap::new());
    let mut notes = String::new();
    for outcome in &outcomes {
        let has_false_diagnosis = !outcome.false_diagnoses().is_empty();
        count(
            &mut verdicts,
            outcome.class,
            outcome.is_wrong(),
            has_false_diagnosis,
        );
        let mut is_noted = outcome.is_wrong() || has_false_diagnosis;
        for cause in outcome
            .scenario
            .causes()
            .filter(|_| outcome.class == Class::Bad)
        {
            let is_named = outcome.report.diagnosed().contains(&cause);
            count(&mut causes, cause, is_named, false);
            is_noted |= !is_named;
        }
        if is_noted {
            write!(
                notes,
                "{}{}",
                if outcome.is_wrong() { "WRONG " } else { "" },
                outcome.describe()
            )
            .unwrap();
        }
        for (id, truth) in &outcome.truths.values {
            let found = outcome.report.get(id);
            let is_covered = found
                .value
                .zip(found.uncertainty)
                .is_some_and(|(value, bound)| (value - truth).abs() <= bound);
            count(
                &mut by_class,
                outcome.class,
                is_covered,
                found.value.is_none(),
            );
            if let Some(value) = found
                .value
                .filter(|_| !is_covered && setting("SWEEP_MISSES", 0) > 0)
            {
                writeln!(
                    notes,
                    "miss {id} {value:.6e} for {truth:.6e} ±{:.1e} {:?} {}",
                    found.uncertainty.unwrap(),
                    outcome.class,
                    outcome.scenario
                )
                .unwrap();
            }
            count(&mut by_id, found.id, is_covered, found.value.is_none());
        }
    }
    println!("{notes}");
    println!("Runs, wrong verdicts, and runs with a diagnosis of nothing planted: {verdicts:?}");
    println!("Planted causes, and how many were named: {causes:?}");
    println!(
        "Values, those within their uncertainty, and those not measured: {by_class:?}\n{by_id:?}"
    );

    let has_both = verdicts.contains_key(&Class::Good) && verdicts.contains_key(&Class::Bad);
    assert!(has_both || std::env::var_os("SWEEP_FAULTS").is_some());
    assert!(!outcomes.iter().any(Outcome::is_wrong));
    for [all, covered, unmeasured] in by_class.into_values() {
        assert!(covered * 100 >= (all - unmeasured) * 95);
    }
}
