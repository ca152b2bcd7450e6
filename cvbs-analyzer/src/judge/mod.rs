//! From readings to statuses, diagnoses and a verdict. Nothing here sees a sample.

mod cable;
mod diagnoses;
mod gain;
mod identity;
mod limits;
mod outliers;
mod quality;
mod status;
mod trim;

pub(crate) use limits::Limit;
pub use limits::{Limits, LimitsError};

use crate::{
    Selection, Standard,
    lines::Evidence,
    measure::{Group, Id, Measured},
    report::{Diagnosis, Measurement, Status, Verdict},
};

/// NTSC with less setup than this share of white, half of NTSC-M's, is NTSC-J.
const LEAST_SETUP: f64 = 0.0375;

pub(crate) struct Judgement {
    pub(crate) standard: Standard,
    /// What had to be assumed to name the standard.
    pub(crate) assumption: Option<String>,
    pub(crate) verdict: Verdict,
    pub(crate) diagnoses: Vec<Diagnosis>,
    pub(crate) measurements: Vec<Measurement>,
}

/// The measurements with their statuses, from which causes and advice follow.
struct Judged<'a> {
    measured: &'a Measured,
    standard: Standard,
    measurements: &'a [Measurement],
}

impl Judged<'_> {
    fn get(&self, id: Id) -> Option<&Measurement> {
        self.measurements.iter().find(|found| found.key == id)
    }

    fn value(&self, id: Id) -> Option<f64> {
        self.get(id)?.value
    }

    /// The value, if it fails.
    fn failure(&self, id: Id) -> Option<f64> {
        self.get(id)
            .filter(|found| found.status == Status::Fail)?
            .value
    }
}

pub(crate) fn judge(
    measured: &Measured,
    selection: &Selection,
    limits: &Limits,
    strict: bool,
) -> Judgement {
    let (standard, assumption) = selection
        .standard
        .map_or_else(|| name_standard(measured), |given| (given, None));
    // A second camera that merely shares the capture need not be locked.
    let wanted = |id| {
        id != Id::CamerasLocked || selection.against.is_some() || limits.is_users(standard, id)
    };
    let judge_one = |(id, reading)| {
        status::judge(
            id,
            reading,
            limits
                .for_signal(standard, id, measured)
                .filter(|_| wanted(id)),
        )
    };
    let mut measurements: Vec<Measurement> = measured.readings.iter().map(judge_one).collect();
    for (id, watched) in outliers::COUNTS {
        let count = outliers::count(watched, &measured.readings, &measurements);
        measurements.push(status::judge(id, &count, limits.get(standard, id)));
    }
    measurements.sort_by_key(|measurement| measurement.key);
    let mut diagnoses = diagnoses::diagnose(measured, standard);
    let is_known_system = !diagnoses
        .iter()
        .any(|found| matches!(found.id, "wrong_standard" | "other_colour_system"));
    let judged = Judged {
        measured,
        standard,
        measurements: &measurements,
    };
    diagnoses.extend(quality::diagnose(&judged, is_known_system));
    if limits.is_for_ov7949() {
        for (id, advice) in trim::advise(&judged, &diagnoses) {
            measurements
                .iter_mut()
                .filter(|m| m.key == id)
                .for_each(|m| m.advice = Some(advice.clone()));
        }
    }

    let has = |status| {
        measurements
            .iter()
            .any(|measurement| measurement.status == status)
    };
    let essential = |id| match id {
        Id::LineFrequency
        | Id::SyncWidth
        | Id::BurstAmplitude
        | Id::SyncAmplitude
        | Id::BlankingLevel
        | Id::CamerasLocked => true,
        _ => id.group() == Group::Picture || limits.is_users(standard, id),
    };
    let unjudged =
        |m: &Measurement| m.status == Status::NotMeasured && m.source.is_some() && essential(m.key);
    let verdict = match () {
        _ if !measured.format.detected.is_supported() => Verdict::Fail,
        _ if has(Status::Fail) || (strict && has(Status::Marginal)) => Verdict::Fail,
        _ if measured.is_clipped() || measurements.iter().any(unjudged) => Verdict::Incomplete,
        _ => Verdict::Pass,
    };
    Judgement {
        standard,
        assumption,
        verdict,
        diagnoses,
        measurements,
    }
}

fn name_standard(measured: &Measured) -> (Standard, Option<String>) {
    let detected = measured.format.detected;
    let standard = match measured.facts.setup {
        Some(setup) if detected == Standard::NtscM && setup < LEAST_SETUP => Standard::NtscJ,
        _ => detected,
    };
    let why = match measured.format.evidence {
        Evidence::None => "the capture shows neither a line's length nor a burst",
        Evidence::Scan => "the capture shows the line rate, but not the colour system",
        Evidence::Colour if detected == Standard::NtscM && measured.facts.setup.is_none() => {
            "the picture has no black to tell it from NTSC-J"
        }
        Evidence::Colour => return (standard, None),
    };
    (
        standard,
        Some(format!(
            "{standard} is assumed: {why}. --standard names another"
        )),
    )
}
