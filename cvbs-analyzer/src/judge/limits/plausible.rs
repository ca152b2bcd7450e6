//! Limits that are absurd for their measurement, as a number with its unit forgotten is.

use std::ops::RangeInclusive;

use crate::{
    measure::{Id, Kind},
    standard::IRE,
};

/// The sizes, sign aside, that a limit other than 0 can sensibly have.
fn sizes(id: Id) -> RangeInclusive<f64> {
    match (id, id.kind()) {
        (Id::SyncFallTime | Id::SyncRiseTime | Id::LineJitter | Id::ChromaLumaDelay, _) => {
            1e-10..=2e-6
        }
        (Id::FieldOffset, _) => 1e-10..=0.04,
        (Id::LineOffset, _) => 1e-10..=1e-4,
        (Id::LineFrequency, _) => 1e4..=3e4,
        (Id::FieldFrequency, _) => 20.0..=130.0,
        (Id::SubcarrierFrequency, _) => 1e6..=1e7,
        (Id::Hum | Id::Interference | Id::LineTilt | Id::FieldTilt | Id::Setup, _) => 1e-4..=0.4,
        (Id::OffsetDrift, _) => 1e-12..=1e-3,
        (Id::BurstToSync, _) => 0.1..=5.0,
        (Id::Mtf50 | Id::Mtf50Corners, _) => 10.0..=1000.0,
        (_, Kind::Time) => 5e-8..=1e-4,
        (_, Kind::Frequency) => 40.0..=1e9,
        (_, Kind::Amplitude) => 1e-3..=3.0,
        (_, Kind::Level) => 1e-4..=5.0,
        (_, Kind::Phase) => 0.0..=360.0,
        (_, Kind::Decibels) => 0.0..=120.0,
        (_, Kind::Percent) => 0.1..=100.0,
        (_, Kind::Plain) => 0.0..=f64::MAX,
    }
}

/// What to tell the user if `limit`, in the measurement's own unit, is absurd.
pub(super) fn doubt(id: Id, limit: f64) -> Option<String> {
    let is_sensible = |size: f64| sizes(id).contains(&size.abs());
    if limit == 0.0 || limit.is_infinite() || is_sensible(limit) {
        return None;
    }
    let unit = id.kind().unit().symbol();
    let readings: &[(&str, f64)] = match id.kind() {
        Kind::Time => &[("us", 1e-6), ("ns", 1e-9)],
        Kind::Frequency => &[("kHz", 1e3), ("MHz", 1e6)],
        Kind::Amplitude => &[("mV", 1e-3), (" IRE", IRE.0)],
        Kind::Level => &[("mV", 1e-3)],
        _ => &[],
    };
    let mut fixes: Vec<String> = readings
        .iter()
        .filter(|(_, size)| is_sensible(limit * size))
        .map(|(unit, _)| format!("\"{limit}{unit}\""))
        .collect();
    match id.kind() {
        Kind::Percent if is_sensible(limit * 100.0) => {
            fixes.push(format!("{}, which is in percent", (limit * 100.0) as f32))
        }
        Kind::Plain if id == Id::OffsetDrift => {
            fixes.push(format!("{limit}e-6, which is {limit} ppm"))
        }
        _ => {}
    }
    let fix = match fixes.is_empty() {
        true => "Check the number and its unit".into(),
        false => format!("Did you mean {}?", fixes.join(" or ")),
    };
    let (value, way) = (
        format!("{limit} {unit}"),
        if limit.abs() > *sizes(id).end() {
            "large"
        } else {
            "small"
        },
    );
    Some(format!(
        "{} is far too {way} for a limit on `{}`, so every signal passes or every signal fails. {fix}",
        value.trim_end(),
        id.name()
    ))
}
