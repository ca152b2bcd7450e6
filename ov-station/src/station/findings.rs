//! The libraries' results, as a step's measurements and its verdict.

use cvbs_analyzer::{
    Analysis, Diagnosis, Group, Measurement, Report, Status, html,
    overlay::{Criterion, Verification},
};
use eeprom_fw::{board::Channel, sync::State};
use eeprom_prog::sync;
use ov_io::{number::si, text::counted};

use super::stop::Stop;
use crate::attempt::{Reading, Step, Verdict};

/// Diagnoses of the oscilloscope's setup. A wrong termination is not one of them, as a unit's own
/// output resistor gives the same levels.
const STATION_FAULTS: [&str; 2] = ["probe_factor", "rate_too_low"];

/// Judges the encoder's bars by every measurement.
pub(super) fn signal(step: &mut Step, report: &Report) -> Result<(), Stop> {
    step.measurements = report.measurements.iter().map(reading).collect();
    // The step `picture` has a measurement of that name too.
    for found in &mut step.measurements {
        found.id = found.id.replace("scene_found", "bars_found");
    }
    step.notes = notes(report);
    judge(step, report, |_| true)?;
    // The analyzer turns such a signal over and passes it. A monitor would show nothing.
    if let Some(found) = report.diagnoses.iter().find(|found| found.id == "inverted") {
        let message = "the video is upside down. Check that OUTP and OUTN are not swapped";
        return Err(Stop::fail(found.id, message));
    }
    let mut bars = report
        .measurements
        .iter()
        .filter(|found| found.group == Group::Bars);
    match report.verdict {
        cvbs_analyzer::Verdict::Incomplete => Err(incomplete(report, |_| true)),
        _ if bars.any(|found| found.source.is_some()) => Ok(()),
        _ => Err(Stop::new(
            Verdict::Incomplete,
            "uneven_bars",
            "the colour bars are too uneven for their colours to be judged",
        )),
    }
}

/// Judges the scene by the picture's measurements, and by noise and the like, which the sensor adds
/// to. Timing and levels come from the encoder, and were judged on its bars.
pub(super) fn picture(step: &mut Step, report: &Report, should_mirror: bool) -> Result<(), Stop> {
    let is_picture = |found: &Measurement| found.group == Group::Picture;
    let is_quality = |found: &Measurement| found.group == Group::Quality && found.value.is_some();
    let measurements = report.measurements.iter();
    let quality = measurements.clone().filter(|found| is_quality(found));
    step.measurements = (measurements.filter(|found| is_picture(found)).map(reading))
        .chain(quality.map(|found| Reading {
            id: format!("scene_{}", found.id),
            ..reading(found)
        }))
        .collect();
    step.notes = report.warnings.clone();
    judge(step, report, |found| is_picture(found) || is_quality(found))?;
    if report.scene.as_ref().and_then(|scene| scene.mirrored) == Some(!should_mirror) {
        let not = if should_mirror { "not " } else { "" };
        let message = format!("the chart is {not}mirrored, which the image's settings do not give");
        return Err(Stop::fail("wrong_mirror", message));
    }
    if report.scene.is_none() {
        step.summary += "; no `scene` is set, so spots and blur were not looked for";
    }
    match unjudged(report).any(is_picture) {
        true => Err(incomplete(report, is_picture)),
        false => Ok(()),
    }
}

fn notes(report: &Report) -> Vec<String> {
    let diagnoses = report.diagnoses.iter().map(|found| &found.message);
    let notes = diagnoses.chain(&report.warnings).chain(&report.assumptions);
    notes.cloned().collect()
}

/// Sums the step's measurements up, and fails it if one that `counts` fails the report.
fn judge(
    step: &mut Step,
    report: &Report,
    counts: impl Fn(&Measurement) -> bool,
) -> Result<(), Stop> {
    let with_status = |status: Status| {
        let readings = step.measurements.iter();
        readings
            .filter(|found| found.status == status.to_string())
            .count()
    };
    let (met, marginal) = (with_status(Status::Pass), with_status(Status::Marginal));
    step.summary = format!("{} met", counted(met, "limit"));
    if marginal > 0 {
        step.summary += &format!(", {marginal} marginal");
    }
    let mut diagnoses = report.diagnoses.iter();
    if let Some(found) = diagnoses.find(|found| STATION_FAULTS.contains(&found.id)) {
        let message = found
            .message
            .split(", or give --")
            .next()
            .unwrap_or_default();
        return Err(Stop::error(found.id, message));
    }
    let failures: Vec<_> = report.failures().filter(|found| counts(found)).collect();
    let Some(first) = failures.first() else {
        return Ok(());
    };
    step.summary += &format!(", {} broken", failures.len());
    let others = match failures.len() - 1 {
        0 => String::new(),
        others => format!(" (and {} broken)", counted(others, "more limit")),
    };
    let complaint = format!("{} {}{others}", first.id, first.complaint());
    // A diagnosis of the signal says nothing about a fault in the picture.
    let cause = report
        .diagnoses
        .first()
        .filter(|_| first.group != Group::Picture);
    Err(match cause {
        Some(Diagnosis { id, message, .. }) => Stop::fail(id, format!("{complaint}. {message}")),
        None => Stop::fail(first.id, complaint),
    })
}

/// The measurements that have a limit, and no value.
fn unjudged(report: &Report) -> impl Iterator<Item = &Measurement> {
    let is_unjudged = |found: &&Measurement| found.source.is_some() && found.value.is_none();
    report.measurements.iter().filter(is_unjudged)
}

fn incomplete(report: &Report, counts: impl Fn(&Measurement) -> bool) -> Stop {
    let (id, message) = match report.diagnoses.first() {
        Some(found) => (found.id, found.message.clone()),
        None => {
            let missing: Vec<_> = unjudged(report).filter(|found| counts(found)).collect();
            let ids: Vec<_> = missing.iter().map(|found| found.id).collect();
            let why = missing.first().and_then(|found| found.reason.as_deref());
            let (ids, why) = (ids.join(", "), why.unwrap_or("see its report"));
            (
                "not_measured",
                format!("the capture does not show {ids}: {why}"),
            )
        }
    };
    Stop::new(Verdict::Incomplete, id, message)
}

fn reading(found: &Measurement) -> Reading {
    let notes = [&found.reason, &found.detail, &found.advice];
    let limits = found.limits_text();
    Reading {
        id: found.id.into(),
        value: found.value,
        unit: found.unit.symbol().into(),
        uncertainty: found.uncertainty,
        low: found.low,
        high: found.high,
        status: found.status.to_string(),
        value_text: format!("{} {}", found.value_text(), found.uncertainty_text())
            .trim()
            .into(),
        limits_text: match limits.is_empty() {
            true => limits,
            false => limits + found.symbol(),
        },
        note: notes
            .into_iter()
            .flatten()
            .cloned()
            .collect::<Vec<_>>()
            .join("; "),
    }
}

pub(super) fn overlay(step: &mut Step, result: &Verification) -> Result<(), Stop> {
    let criteria = result.criteria();
    let reading = |criterion: &Criterion| {
        let Criterion {
            value, high, unit, ..
        } = *criterion;
        let text = |value: f64| format!("{} {unit}", (value * 100.0).round() / 100.0);
        Reading {
            id: criterion.id.into(),
            value,
            unit: unit.into(),
            high,
            status: criterion.status.to_string(),
            value_text: value.map(text).unwrap_or_default(),
            limits_text: high
                .map(|high| format!("at most {}", text(high)))
                .unwrap_or_default(),
            note: criterion.note.clone(),
            ..Reading::default()
        }
    };
    step.measurements = criteria.iter().map(reading).collect();
    step.notes = result.warnings.clone();
    step.summary = format!(
        "{} of {} cells seen",
        result.cells.seen, result.cells.programmed
    );
    if result.verdict == cvbs_analyzer::Verdict::Pass {
        return Ok(());
    }
    if let Some(found) = result.diagnoses.first() {
        return Err(Stop::fail(found.id, &found.message));
    }
    let doubt = criteria
        .iter()
        .find(|found| found.status == Status::Marginal);
    let why = result.warnings.first().or(doubt.map(|found| &found.note));
    Err(Stop::new(
        Verdict::Incomplete,
        doubt.map_or("overlay", |found| found.id),
        format!(
            "the overlay could not be proved: {}",
            why.map_or("see its report", |why| why)
        ),
    ))
}

pub(super) fn sync(
    step: &mut Step,
    channels: &[(Channel, eeprom_fw::sync::Measurement)],
    verdict: sync::Verdict,
    can_prove: bool,
) -> Result<(), Stop> {
    let mut states = Vec::new();
    for (channel, found) in channels {
        states.push(format!(
            "connector {channel} {}",
            sync::describe(found.state).0
        ));
        let times = [
            (
                "frame_period",
                found.period_ns.map(|ns| f64::from(ns) / 1e9),
            ),
            (
                "frame_offset",
                found.offset_us.map(|us| f64::from(us) / 1e6),
            ),
            (
                "frame_wander",
                found.wander_us.map(|us| f64::from(us) / 1e6),
            ),
        ];
        step.measurements
            .extend(times.into_iter().filter_map(|(id, value)| {
                Some(Reading {
                    id: format!("{id}_{channel}"),
                    value,
                    unit: "s".into(),
                    status: Status::Info.to_string(),
                    value_text: si(value?, 6, "s"),
                    ..Reading::default()
                })
            }));
    }
    step.summary = states.join(", ");
    let has_slave = channels
        .iter()
        .any(|(_, found)| found.state == State::Locked);
    let is_failed = verdict == sync::Verdict::Fail;
    let mut faults = channels
        .iter()
        .filter(|(_, found)| (found.state == State::Unproven) != is_failed);
    let fault = faults.find_map(|(channel, found)| {
        let (state, advice) = sync::describe(found.state);
        Some((
            state,
            format!("connector {channel} is {state}. {}", advice?),
        ))
    });
    match fault {
        Some((state, message)) if is_failed => Err(Stop::fail(state, message)),
        Some((state, message)) => Err(Stop::new(Verdict::Incomplete, state, message)),
        None if has_slave && !can_prove => {
            Err(eeprom_prog::Error::OldFirmware("proving a lock").into())
        }
        None => Ok(()),
    }
}

/// A figure's file name, its caption and its contents.
pub(super) type Drawn = (String, String, Vec<u8>);

/// The decoded picture. For a step that did not pass, it has the findings marked on it, and the
/// plots follow.
pub(super) fn figures(analysis: &Analysis, has_passed: bool) -> Vec<Drawn> {
    let caption = "The decoded picture";
    let plain = || {
        Some((
            "picture.jpg".into(),
            caption.into(),
            analysis.picture.as_ref()?.jpeg(),
        ))
    };
    if has_passed {
        return plain().into_iter().collect();
    }
    let marked = html::marked_picture(analysis);
    let marked = marked.map(|svg| ("picture.svg".into(), caption.into(), svg.into_bytes()));
    let plots = &analysis.plots;
    let sheets = plots
        .kinds()
        .filter_map(|kind| Some((kind.to_string(), plots.sheet(&[kind]).ok()?)));
    let sheets = plots
        .mtf()
        .map(|sheet| ("MTF".into(), sheet))
        .into_iter()
        .chain(sheets);
    let drawn = sheets.map(|(kind, sheet)| {
        (
            format!("{kind}-plot.svg"),
            format!("The {kind} plot"),
            sheet.svg().into_bytes(),
        )
    });
    marked.or_else(plain).into_iter().chain(drawn).collect()
}
