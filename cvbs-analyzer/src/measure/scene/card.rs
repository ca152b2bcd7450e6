//! The readings of the two even scenes: a light card, and the dark.

use std::f64::consts::TAU;

use super::{
    DefectKind, NotFound, SceneReport,
    blemish::{self, SURE_DEPTH},
    chart,
    dead::Spot,
    flat_field::{CELL, FlatField},
    lit::{Lit, TRIM, put_count},
    plane::{Plane, median},
    still::Still,
};
use crate::{
    chart::Point,
    dsp,
    measure::{Estimate, Id, Readings},
};

/// A card's centre is at least this light, as a share of white.
const DARKEST_CARD: f64 = 0.08;
/// Half way to the picture's sides, a card has between these shares of its level at the centre.
const EVEN: std::ops::Range<f64> = 0.45..1.35;
/// A picture is no card if it differs from its flat field by over these depths, on these shares of its area.
const UNEVEN: [(f32, f32); 2] = [(0.04, 0.25), (0.15, 0.05)];
/// A dark picture's median is under this share of white, and all but 2 % of it is within this of the median.
const LIGHTEST_DARK: f32 = 0.2;
const DARK_SPREAD: f32 = 0.1;
/// A picture with more chroma than this is a solid colour, as a dead sensor often gives.
const MOST_CHROMA: f32 = 0.25;
/// The two fields of an even picture differ by less than this share of white.
const MOST_FIELD_STEP: f32 = 0.05;
/// A picture is judged only if a pixel that is off by this share of white is sure to be found.
const SURE_CONTRAST: f32 = 0.25;
/// The share by which the signal's own gain, which white is worked out from, may be off.
const GAIN_BOUND: f64 = 0.02;
/// Refuses the two faults that look even: a solid colour, and a dead field.
fn lit_area(still: &Still) -> Result<Lit<'_>, NotFound> {
    if still.chroma > MOST_CHROMA {
        return Err(
            "the picture is strongly coloured. Check the scene, and that the sensor works".into(),
        );
    }
    let (luma, middle) = (&still.luma, still.luma.width / 2);
    let steps = (1..luma.height)
        .step_by(2)
        .map(|y| luma[(middle, y)] - luma[(middle, y - 1)]);
    match 100.0 * median(steps).abs() {
        step if step > 100.0 * MOST_FIELD_STEP => Err(format!(
            "every second line is dead or dim: the two fields differ by {step:.0} % of white"
        )),
        _ => Ok(Lit::new(still)),
    }
}

pub(super) fn measure_dark(
    still: &Still,
    readings: &mut Readings,
    report: &mut SceneReport,
) -> Result<String, NotFound> {
    let mut lit = lit_area(still)?;
    let level = median(lit.cells.values.iter().copied());
    if level > LIGHTEST_DARK {
        return Err(format!(
            "the picture is not dark: its level is {:.0} % of white. Cover the lens",
            100.0 * level
        ));
    }
    let excess = Plane::new(lit.cells.width, lit.cells.height, |x, y| {
        lit.cells[(x, y)] - level
    });
    let patches = excess.regions(|excess| excess.abs() > DARK_SPREAD);
    if patches.iter().map(|patch| patch.size()).sum::<usize>() > excess.values.len() / 50 {
        return Err("the picture is not evenly dark. Cover the lens".into());
    }
    // A cluster too large for the medians is still dead pixels.
    for patch in &patches {
        let spot = lit.in_pixels(Spot::of(DefectKind::DeadPixel, patch, &excess));
        let is_part = |other: &Spot| other.kind == spot.kind && other.area.overlaps(&spot.area);
        lit.dead.spots.retain(|other| !is_part(other));
        lit.dead.spots.push(spot);
    }
    lit.put_dead(SURE_CONTRAST, readings, report);
    Ok(lit.described("a dark picture"))
}

/// The flat field, if the picture is a card.
fn flat_field(lit: &Lit) -> Result<FlatField, NotFound> {
    let uneven = "the picture is not an even card. The card must fill it, and be lit evenly";
    let mut levels: Vec<f64> = lit.cells.values.iter().map(|&level| level.into()).collect();
    let light = dsp::quantile(&mut levels, 0.8).unwrap_or(0.0);
    if light < DARKEST_CARD {
        return Err(format!(
            "the picture is dark, at {:.0} % of white. Check the light, the lens cap and the sensor",
            100.0 * light.max(0.0)
        ));
    }
    let field = FlatField::fit(lit.cells.clone()).ok_or(uneven)?;
    let centre = field.level(Point::ZERO);
    let mut ring = (0..16).map(|n| field.level(Point::from_polar(0.5, TAU * f64::from(n) / 16.0)));
    let is_even = centre > 0.0
        && ring.all(|level| EVEN.contains(&(level / centre)))
        && (UNEVEN.iter()).all(|&(depth, most)| field.share_beyond(depth) <= most)
        && field.share_inside() > 0.4;
    is_even.then_some(field).ok_or(uneven.into())
}

pub(super) fn measure_card(
    still: &Still,
    readings: &mut Readings,
    report: &mut SceneReport,
) -> Result<String, NotFound> {
    let mut lit = lit_area(still)?;
    let field = flat_field(&lit)?;
    let (blemishes, sensitivity) = blemish::search(&field);
    if !blemishes.is_empty() && chart::is_shown(still) {
        return Err("the picture shows the chart, not a card".into());
    }
    let (centre, misfit) = (
        field.level(Point::ZERO),
        f64::from(field.sigma(|at| field.residual[at])),
    );
    let level = Estimate::new(centre, misfit.hypot(GAIN_BOUND * centre));
    (readings.put(Id::PictureLevel, Ok(level.scaled(100.0))))
        .detail("at the centre, from black to white");
    let corners = [(-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0), (1.0, 1.0)];
    let corners = corners.map(|(x, y)| field.corner(Point::new(x, y)));
    let darkest = (0..4)
        .min_by(|&a, &b| corners[a].0.total_cmp(&corners[b].0))
        .unwrap_or(0);
    // The corner lies a little beyond the cells, which leave out the edges of blanking.
    let (corner, doubt) = corners[darkest];
    let corner = Estimate::new(
        corner.max(0.0),
        doubt + misfit + 0.04 * (centre - corner).abs(),
    );
    let shading = corner.over(Estimate::new(centre, misfit)).scaled(100.0);
    (readings.put(Id::Shading, Ok(shading))).detail(format!(
        "the {} corner over the centre",
        chart::CORNERS[darkest]
    ));

    // Where the lens's image ends in a corner, the medians leave a dark tip.
    lit.dead.spots.retain(|spot| {
        let pixel = (
            (spot.middle.re as usize).saturating_sub(TRIM),
            spot.middle.im as usize,
        );
        spot.kind != DefectKind::DeadPixel
            || spot.peak > 0.0
            || field.inside.at_bin(pixel, CELL) > 0.0
    });
    let mut defects = Vec::new();
    for spot in blemishes {
        let depth = spot.peak / field.surface.mean(&spot.area).max(spot.peak.abs());
        let spot = lit.in_pixels(spot);
        // The medians take the tip and the rim off a blemish, and that is no dead pixel.
        let near = lit.dead.repaired.around(&spot.area, CELL, CELL);
        let is_part =
            |other: &Spot| near.holds(other.middle) && other.peak.abs() < 2.0 * spot.peak.abs();
        lit.dead.spots.retain(|other| !is_part(other));
        defects.push(lit.defect(&spot, depth));
    }
    let clean = match () {
        _ if sensitivity > SURE_DEPTH * field.low_level() => Err(format!(
            "the noise could hide a blemish of {:.0} %. Capture for longer, or use more light",
            100.0 * SURE_DEPTH
        )),
        _ => Ok((field.share_inside() < 1.0).then(|| {
            let outside = 100.0 * (1.0 - field.share_inside());
            format!(
                "the lens cuts off the corners, so {outside:.0} % of the picture was not searched"
            )
        })),
    };
    put_count(Id::Blemishes, defects, clean, readings, report);
    lit.put_dead(SURE_CONTRAST.min(field.low_level()), readings, report);
    Ok(lit.described("an even card"))
}
