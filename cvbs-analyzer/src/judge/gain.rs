//! Diagnoses of a signal that is too large or too small as a whole: its termination, or the probe.

use super::cable;
use crate::{
    Standard,
    measure::{Estimate, Id, Measured},
};

/// The burst may differ from sync by this factor, in the camera and in the cable, under one gain.
const BURST_SPREAD: f64 = 1.3;

/// An amplitude over its nominal size.
pub(super) fn of(id: Id, measured: &Measured, standard: Standard) -> Option<Estimate> {
    let spec = standard.spec();
    let nominal = match id {
        Id::SyncAmplitude => spec.scan.sync_amplitude,
        Id::WhiteAmplitude => spec.scan.white_amplitude,
        Id::BurstAmplitude if !measured.facts.has_no_burst => spec.burst_amplitude,
        _ => return None,
    };
    Some(measured.readings.estimate(id)?.scaled(1.0 / nominal.0))
}

pub(super) fn diagnose(
    measured: &Measured,
    standard: Standard,
) -> Vec<(&'static str, Option<String>)> {
    let [sync, white, burst] = [Id::SyncAmplitude, Id::WhiteAmplitude, Id::BurstAmplitude]
        .map(|id| of(id, measured, standard));
    let Some(Estimate {
        value: gain,
        uncertainty,
    }) = sync.or(burst).filter(|_| !measured.is_decoded)
    else {
        return Vec::new();
    };
    // A long cable shrinks the burst most, so the burst then says nothing of the gain.
    let is_lossy = cable::loss(measured, standard).is_some();
    let (white, burst) = (white.map(|white| white.value), burst.filter(|_| !is_lossy));
    // Sync alone too large or too small is the camera's fault.
    let agrees = white.is_none_or(|white| (white / gain).ln().abs() < white.ln().abs())
        && burst.is_none_or(|burst| {
            let distance = (burst.value / gain).ln().abs();
            (white.is_some() || distance < burst.value.ln().abs())
                && distance < BURST_SPREAD.ln() + burst.uncertainty / burst.value
        });
    if !agrees {
        return Vec::new();
    }

    let probe = [10.0, 0.1]
        .into_iter()
        .find(|probe| (0.57..2.5).contains(&(gain / probe)));
    let load = gain / probe.unwrap_or(1.0);
    // A reflection is in the uncertainty. A long cable's resistance lowers everything.
    let is_explained =
        (load - 1.0).abs() < 0.05 + load * uncertainty / gain || (is_lossy && load < 1.0);
    let without_echo = load * (1.0 + measured.facts.smear);
    let termination = match load {
        _ if is_explained => None,
        1.7..2.5 => Some((
            "unterminated",
            "it is probably unterminated. Put a 75-ohm terminator at the oscilloscope's input",
        )),
        0.57..0.75 => Some((
            "double_terminated",
            "it is probably terminated twice. Leave one 75-ohm load: unplug the monitor, or the terminator",
        )),
        // A camera whose sync alone is a fifth short is likelier, unless something else agrees.
        0.75..0.83 if (white.is_some() || burst.is_some()) && without_echo < 0.83 => Some((
            "fifty_ohm_input",
            "the oscilloscope's input is probably set to 50 ohms. Set it to 1 megohm, and add a 75-ohm terminator",
        )),
        _ => None,
    };
    let so = |advice: &str| {
        Some(format!(
            "The signal is {gain:.2} times its nominal size, so {advice}"
        ))
    };
    let probe = probe.map(|probe| {
        let advice = format!("the oscilloscope's probe setting probably doesn't match the probe. Fix the setting, or give --scale {}", 1.0 / probe);
        ("probe_factor", so(&advice))
    });
    termination
        .map(|(id, advice)| (id, so(advice)))
        .into_iter()
        .chain(probe)
        .collect()
}
