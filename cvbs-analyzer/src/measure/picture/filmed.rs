//! Whether colour bars are a chart in front of the camera.
//!
//! A chart is smaller than the picture, or its lens and light shade it. Light multiplies, so it
//! changes a bar's luma and its chroma by the same share. Ripple and tilt add to only one of them.

use super::pattern::COUNT;
use crate::{
    dsp,
    measure::{
        Conditions, Facts,
        flats::Flat,
        patches::{Patch, Row},
    },
};

/// Generated bars are an eighth of the picture wide or more. This share of that is allowed.
const LEAST_PITCH: f64 = 0.9;
/// A filmed bar changes by more than these shares of itself: in rms down the picture, or from its
/// left edge to its right.
const SHADING: f64 = 0.005;
const SLOPE: f64 = 0.012;

pub(super) fn is_filmed(row: &Row, facts: &Facts, conditions: &Conditions) -> bool {
    let (yellow, blue) = (&row.patches[0], &row.patches[COUNT - 1]);
    let ends = yellow.middle.value().zip(blue.middle.value());
    let pitch = ends.map_or(0.0, |(yellow, blue)| (blue - yellow).abs()) / (COUNT - 1) as f64;
    let saturation = |bar: &Patch| bar.chroma(conditions).0.norm();
    let is_grey = saturation(yellow) < 2.0 * Flat::most_chroma_of_grey(conditions);

    // The share by which light changes the typical bar, from the changes of its luma and chroma.
    let by_light = |changes: &dyn Fn(&Patch) -> Option<[f64; 2]>| {
        // Grey bars have only luma. What is added to it changes the darkest bar as much as any.
        let added = changes(blue).map_or(0.0, |[luma, _]| luma).max(facts.tone);
        let share = |bar: &Patch| {
            let ([luma, chroma], level) = (changes(bar)?, bar.luma(conditions).value);
            let level = level.max(conditions.ire());
            Some(match is_grey {
                true => (luma - added) / level,
                // Noise and a camera's colour processing make the chroma's share the rougher one.
                false => (luma / level).min(2.0 * chroma / saturation(bar)),
            })
        };
        dsp::median(row.patches.iter().filter_map(share)).unwrap_or(0.0)
    };
    let down = by_light(&|bar| Some(bar.shading()));
    let across = by_light(&|bar| {
        let slopes = [bar.slope(conditions)?, bar.chroma_slope.estimate(0.0)?];
        Some(slopes.map(|slope| (slope.value.abs() - slope.uncertainty) * pitch))
    });
    // An echo or a cable delays a share of each step, which slopes luma and chroma alike.
    pitch < LEAST_PITCH * conditions.active_line() / 8.0
        || down > SHADING
        || across > SLOPE + 2.0 * facts.smear
}
