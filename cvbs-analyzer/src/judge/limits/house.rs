//! The house limits on picture quality, which every built-in set has. They are wide: a signal that
//! breaks one is plainly bad on a monitor.

use super::{Limit, sets::HOUSE};
use crate::{
    Standard,
    measure::{Id, Measured},
    standard::{BARS, luma_and_chroma},
};

/// How far a bar may be off: in luma as a share of white, in chroma as a share of itself, and in degrees.
const BAR_LUMA: f64 = 0.07;
const BAR_CHROMA: f64 = 0.2;
const BAR_PHASE: f64 = 10.0;

pub(super) fn limit(standard: Standard, id: Id) -> Option<Limit> {
    let at_most = |high: f64| (None, Some(high));
    let either_way = |most: f64| (Some(-most), Some(most));
    let (low, high) = match id {
        Id::SnrVideoBand => (Some(35.0), None),
        Id::Hum => at_most(0.05),
        Id::FieldTilt => either_way(0.035),
        Id::LineJitter => at_most(30e-9),
        Id::DifferentialGain | Id::Overshoot => at_most(15.0),
        Id::DifferentialPhase => at_most(10.0),
        Id::PeakLuma => at_most(1.2 * standard.scan().white_amplitude.0),
        Id::Interference => at_most(0.02),
        Id::Echo => either_way(5.0),
        Id::LevelOutliers | Id::BurstPhaseOutliers => (Some(0.0), Some(0.0)),
        Id::SceneFound => (Some(1.0), Some(1.0)),
        Id::PictureLevel => (Some(20.0), Some(90.0)),
        Id::Blemishes | Id::DeadPixels | Id::DeadLines | Id::DeadColumns => (Some(0.0), Some(0.0)),
        _ => return None,
    };
    Some(Limit {
        low,
        high,
        source: HOUSE.into(),
    })
}

/// The limits on generated bars, as a monitor shows them. Its contrast is set for white, and its
/// colour decoder sets its gain by the burst.
pub(in crate::judge) fn bar_limit(
    standard: Standard,
    id: Id,
    measured: &Measured,
) -> Option<Limit> {
    let (bars, spec) = (measured.facts.bars?, standard.spec());
    let bar = (0..BARS.len()).find(|&bar| Id::of_bar(bar).contains(&id))?;
    let (luma, chroma) = luma_and_chroma(BARS[bar].1.map(|part| part * bars.amplitude));
    let [luma_id, chroma_id, _] = Id::of_bar(bar);
    let (nominal, tolerance, against) = if id == luma_id {
        // With no volts scale, the levels are in codes.
        measured.readings.estimate(id)?;
        let white = bars.white?;
        (
            bars.black + luma * (white - bars.black),
            BAR_LUMA * white,
            "white",
        )
    } else if id == chroma_id {
        let burst = measured
            .readings
            .estimate(Id::BurstAmplitude)
            .filter(|_| !measured.facts.has_no_burst)?;
        let nominal =
            2.0 * chroma.norm() * (spec.scan.white_amplitude - spec.setup).0 * burst.value
                / spec.burst_amplitude.0;
        (nominal, BAR_CHROMA * nominal, "the burst")
    } else {
        let nominal = chroma.arg().to_degrees().rem_euclid(360.0);
        // Blue is near 360°, and a phase just beyond that is reported as a small one.
        let wraps = measured
            .readings
            .estimate(id)
            .is_some_and(|phase| nominal - phase.value > 270.0);
        (
            nominal - if wraps { 360.0 } else { 0.0 },
            BAR_PHASE,
            "the burst",
        )
    };
    Some(Limit {
        low: Some(nominal - tolerance),
        high: Some(nominal + tolerance),
        source: format!("{HOUSE}, against {against}"),
    })
}
