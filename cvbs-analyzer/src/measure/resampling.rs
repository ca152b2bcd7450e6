//! Adds the error of resampling unevenly spaced samples to the uncertainty of every reading.

use super::{Conditions, Group, Id, Readings, id::Kind};
use crate::{Seconds, Standard, capture::ResamplingError};

/// Longer steps give a cycle of the subcarrier too few samples, however finely they are resampled.
const LONGEST_STEP: Seconds = Seconds(90e-9);
/// Besides the burst and the bars, these need shorter steps than that. Aliased chroma can look
/// like a stray pulse.
const FINE_DETAIL: [Id; 5] = [
    Id::StrayPulses,
    Id::SyncFallTime,
    Id::SyncRiseTime,
    Id::DifferentialGain,
    Id::DifferentialPhase,
];

/// Most readings are the difference of two levels or two edges, so they get the error twice.
/// Ratios and phases are taken against the burst, which is as large as sync.
pub(super) fn widen(
    readings: &mut Readings,
    error: ResamplingError,
    conditions: &Conditions,
    duration: Seconds,
) {
    let (level, time) = (2.0 * error.level, 2.0 * error.time.0);
    let ratio = level / conditions.depth();
    let subcarrier = Standard::Pal.spec().subcarrier;
    for id in Id::all() {
        let value = readings.estimate(id).map_or(0.0, |estimate| estimate.value);
        let bound = match id.kind() {
            Kind::Time => time,
            Kind::Frequency => value.abs() * time / duration.0,
            Kind::Amplitude => level,
            Kind::Level => error.level,
            Kind::Phase => ratio.atan().to_degrees(),
            Kind::Percent => 100.0 * ratio,
            Kind::Decibels => 20.0 * (1.0 + ratio).log10(),
            Kind::Plain if id == Id::BurstToSync => ratio,
            Kind::Plain if id == Id::BurstCycles => time * subcarrier.0,
            Kind::Plain if id == Id::CyclesPerLine => value * time / duration.0,
            Kind::Plain => 0.0,
        };
        readings.widen(id, bound);
    }
    if error.step > LONGEST_STEP {
        let is_fine = |id: &Id| {
            matches!(id.group(), Group::Burst | Group::Bars | Group::TestLines)
                || FINE_DETAIL.contains(id)
        };
        let ids = Vec::from_iter(readings.iter().map(|(id, _)| id).filter(is_fine));
        readings.withhold(
            ids,
            "the file's time steps are too long. Simulate with steps of 20 ns or less",
        );
    }
}
