//! Diagnoses of a broken house limit: wrong colours, hum, interference, steps and copy protection.

use super::{Judged, cable};
use crate::{dsp, measure::Id, report::Diagnosis, standard::BARS, units::si};

/// `is_known_system` says that the colour is being decoded as what it is.
pub(super) fn diagnose(judged: &Judged, is_known_system: bool) -> impl Iterator<Item = Diagnosis> {
    let has_cable = !judged.measured.is_decoded;
    let found = [
        (
            "wrong_colours",
            wrong_colours(judged).filter(|_| is_known_system),
        ),
        ("mains_hum", mains_hum(judged)),
        ("interference", interference(judged)),
        (
            "reflection",
            cable::reflection(judged).filter(|_| has_cable),
        ),
        (
            "cable_loss",
            cable::cable_loss(judged).filter(|_| has_cable && is_known_system),
        ),
        ("level_step", level_step(judged)),
        ("copy_protection", copy_protection(judged)),
    ];
    found.into_iter().filter_map(|(id, message)| {
        Some(Diagnosis {
            id,
            message: message?,
        })
    })
}

fn wrong_colours(judged: &Judged) -> Option<String> {
    // The value and the middle of the limits of one part of each bar, if any bar fails in it.
    let failed = |part: usize| {
        let ids = || (0..BARS.len()).map(move |bar| Id::of_bar(bar)[part]);
        let pair = |id| {
            let found = judged.get(id)?;
            Some((found.value?, (found.low? + found.high?) / 2.0))
        };
        ids()
            .any(|id| judged.failure(id).is_some())
            .then(|| ids().filter_map(pair).collect::<Vec<_>>())
    };
    let hue = failed(2).map(|bars| {
        let errors = || bars.iter().map(|(value, nominal)| value - nominal);
        let first = errors().next().unwrap_or(0.0);
        let (low, high) =
            dsp::extremes(errors().map(|error| first + dsp::wrap(error - first, 360.0)));
        match high - low < 20.0 {
            true => format!(
                "every hue is turned by {:.0}°",
                dsp::wrap((low + high) / 2.0, 360.0).abs()
            ),
            false => "the hues are mixed up".into(),
        }
    });
    let saturation = failed(1).map(|bars| {
        match dsp::extremes(bars.iter().map(|(value, nominal)| value / nominal)) {
            (_, ..0.1) => "there is no colour, though there is a burst".into(),
            (low, high) if high - low < 0.2 => format!(
                "the colours have {:.0} % of their strength against the burst",
                50.0 * (low + high)
            ),
            _ => "some colours are too weak or too strong".into(),
        }
    });
    let luma = failed(0).map(|_| "the brightness is wrong against white".to_owned());
    let fix = match judged
        .failure(Id::BurstAmplitude)
        .or(judged.failure(Id::BurstToSync))
    {
        Some(_) if hue.is_none() && luma.is_none() => {
            "Fix the burst's amplitude first, as a monitor sets its colour gain by it"
        }
        _ => "Check the source's hue, saturation and gamma settings, and the order of U and V",
    };
    let faults: Vec<String> = [hue, saturation, luma].into_iter().flatten().collect();
    (!faults.is_empty()).then(|| format!("In the colour bars, {}. {fix}", faults.join(", and ")))
}

/// An amplitude that is over its limit, in words. With no volts scale it can't fail, but sync still
/// shows how large it is.
fn too_large(judged: &Judged, id: Id) -> Option<String> {
    if let Some(volts) = judged.failure(id) {
        return Some(format!("{:.0} mV", volts * 1e3));
    }
    let scale = judged.standard.scan().sync_amplitude.0 / f64::from(judged.measured.format.depth);
    let found = judged.measured.readings.unscaled(id)?.scaled(scale);
    (found.value - found.uncertainty > judged.get(id)?.high?)
        .then(|| format!("{:.0} mV (if sync is nominal)", found.value * 1e3))
}

/// The other cause of a blanking level that moves, where it is possible.
fn small_capacitor(judged: &Judged) -> &'static str {
    match judged.measured.facts.ac_coupled {
        true => ". A coupling capacitor that is too small does the same in some scenes",
        false => "",
    }
}

fn mains_hum(judged: &Judged) -> Option<String> {
    let hum = too_large(judged, Id::Hum)?;
    let capacitor = small_capacitor(judged);
    Some(format!(
        "Blanking level swings by {hum} at the mains frequency, so a monitor shows a dark band. Look for a ground loop \
                  between the camera and the oscilloscope, and for ripple on the supply{capacitor}"
    ))
}

fn interference(judged: &Judged) -> Option<String> {
    let (size, hertz) = (
        too_large(judged, Id::Interference)?,
        judged.value(Id::InterferenceFrequency)?,
    );
    let subcarrier = judged.standard.spec().subcarrier.0;
    let (look, source) = match hertz {
        ..1e3 => (
            "dark bands",
            "That may be a harmonic of the mains, so look for a ground loop, and for ripple on the supply",
        ),
        _ if (hertz / subcarrier - 1.0).abs() < 0.003 => (
            "fine stripes",
            "That is the subcarrier's frequency, so the colour encoder probably leaks it",
        ),
        _ => (
            "fine stripes",
            "Look for a switching converter, a clock or a transmitter at that frequency, and check the supply's filter and the cable's screen",
        ),
    };
    // A slow capture folds the top of a television channel, with its sound carrier, onto the picture.
    let alias = match judged.measured.rate.0 - hertz {
        alias @ ..7e6 => format!(
            ", or at {}, which looks the same at this sample rate,",
            si(alias, "Hz")
        ),
        _ => String::new(),
    };
    Some(format!(
        "A steady tone of {size} at {}{alias} rides on the signal, so a monitor shows {look}. {source}",
        si(hertz, "Hz")
    ))
}

fn level_step(judged: &Judged) -> Option<String> {
    judged.failure(Id::LevelOutliers)?;
    let step = judged.measured.facts.level_step? * judged.standard.scan().white_amplitude.0;
    // A slow tone moves blanking up and down by its own size.
    let is_tone = judged
        .value(Id::Interference)
        .is_some_and(|tone| tone > 0.7 * step);
    let place = judged.get(Id::LevelOutliers)?.detail.as_deref()?;
    let capacitor = small_capacitor(judged);
    (!is_tone).then(|| format!("The signal's level jumps: {place}. Look for a loose ground or connector, a load that switches on the same supply, or a faulty clamp{capacitor}"))
}

fn copy_protection(judged: &Judged) -> Option<String> {
    let facts = &judged.measured.facts;
    let signs = [
        (
            facts.has_colour_stripe,
            "the burst is turned on a few lines at regular distances",
        ),
        (
            facts.has_pseudo_syncs,
            "field blanking carries rows of false sync pulses",
        ),
    ];
    let signs: Vec<&str> = signs
        .into_iter()
        .filter_map(|(seen, sign)| seen.then_some(sign))
        .collect();
    (!signs.is_empty()).then(|| format!("The source probably adds analog copy protection, as {}. Turn it off in the source's encoder, or play an unprotected signal", signs.join(", and ")))
}
