//! Predicts from the reference what the capture would show without an overlay.
//!
//! Exposure and white balance are fitted as one *comparametric curve* for each of red, green and
//! blue, by binned medians. Such a curve also follows any gamma and clipping.

use super::{highlights, registration};
use crate::overlay::colour::{Pixel, difference, from_rgb, length};
use crate::overlay::{average::View, grid::Grid, resampled::Plane};
use crate::{decode::rgb, dsp::median};

/// The bins of a comparametric curve from black to white. A bin needs as many samples.
pub(super) const BINS: usize = 24;
/// A channel may be clipped above this share of white, as blur dims a small highlight.
pub(super) const HIGHLIGHT: f32 = 0.85;

pub(super) fn bin(level: f32) -> usize {
    ((level * BINS as f32 + 0.5) as usize).min(2 * BINS - 1)
}

/// Continues a curve from a knot at the same gain, up to white. Black shows no gain.
fn extend([from, to]: [f32; 2], level: f32) -> f32 {
    let gain = 1.0 + (to - from) / from.max(1.0 - HIGHLIGHT);
    (to + gain * (level - from)).min(to.max(1.0))
}

/// A piecewise linear curve through pairs of levels, which are sorted by the slope of the scene.
/// An edge mixes levels, so only the flattest quarter of each bin is used.
fn curve(pairs: Vec<[f32; 2]>) -> impl Fn(f32) -> f32 {
    let (mut bins, mut knots) = (vec![Vec::new(); 2 * BINS], Vec::<[f32; 2]>::new());
    (pairs.into_iter()).for_each(|pair| bins[bin(pair[0])].push(pair));
    for bin in bins.iter().filter_map(|b| b.get(..BINS.max(b.len() / 4))) {
        let middle = |n: usize| median(bin.iter().map(|pair| pair[n].into()));
        let [from, to] = [0, 1].map(|n| middle(n).unwrap_or(0.0) as f32);
        // Where the reference is clipped the curve would rise too steeply.
        let below = knots.last().filter(|_| from > HIGHLIGHT);
        knots.push([from, below.map_or(to, |&knot| to.min(extend(knot, from)))]);
    }
    move |level| {
        let next = knots.partition_point(|knot| knot[0] < level);
        match (knots[..next].last(), knots.get(next)) {
            (Some(a), Some(b)) => a[1] + (b[1] - a[1]) * (level - a[0]) / (b[0] - a[0]),
            (below, above) => below.or(above).map_or(level, |&end| extend(end, level)),
        }
    }
}

/// From red, green and blue in the reference to those in the capture. It reads means of 3 pixels.
fn curves(
    capture: &Plane,
    reference: &Plane,
    at: &[(f32, i32)],
) -> impl Fn(Pixel) -> Pixel + use<> {
    let read = |plane: &Plane, x: f32, y: i32| {
        let at = |by: i32| plane.at(x + by as f32, y + by);
        let (a, b, c) = (at(-2)?, at(0)?, at(2)?);
        let slope = length(difference(a, b)) + length(difference(c, b));
        Some((slope, rgb([0, 1, 2].map(|n| (a[n] + b[n] + c[n]) / 3.0))))
    };
    let pair = |&(x, y)| read(reference, x, y).zip(read(capture, x, y));
    let mut pairs = Vec::from_iter(at.iter().filter_map(pair));
    pairs.sort_unstable_by(|(a, _), (b, _)| a.0.total_cmp(&b.0));
    let curves = [0, 1, 2].map(|n| curve(pairs.iter().map(|(a, b)| [a.1[n], b.1[n]]).collect()));
    move |levels| [0, 1, 2].map(|n| curves[n](levels[n]))
}

/// The capture, and the prediction of its scene.
pub(super) struct Pair<'a> {
    /// The capture and the reference.
    pub(super) views: [View<'a>; 2],
    pub(super) capture: Plane,
    pub(super) scene: Plane,
    /// Where the prediction is poor: the power of the luma near the subcarrier, how near to white
    /// either picture is, and the ranges of [`highlights::excess`].
    pub(super) flaws: Plane<6>,
    /// The columns and rows from a point in the capture to the same point in the reference.
    pub(super) translation: [f32; 2],
}

impl<'a> Pair<'a> {
    pub(super) fn new(views: [View<'a>; 2], grid: &Grid) -> Self {
        let fine = Plane::new(&views[1], |s| [(s.combed[0] - s.notched[0]).powi(2); 3]);
        let [capture, reference] = views.map(|view| Plane::new(&view, |s| s.notched));
        // The scene is fitted to points that are clear of the overlay, even if that is out of place.
        let clear = Vec::from_iter(capture.points(3).filter(|&(x, y)| grid.is_clear(x, y)));
        let expose = curves(&capture, &reference, &clear);
        let exposed = reference.map(|pixel| from_rgb(expose(rgb(pixel))));
        let pan = registration::pan(&capture, &reference, &clear);
        let translation = registration::lucas_kanade([&capture, &exposed], &clear, pan);
        let [levels, exposed] =
            [&reference.map(rgb), &exposed].map(|it| it.translated(translation));

        let at = |&(x, y)| Some((x, y, rgb(difference(capture.at(x, y)?, exposed.at(x, y)?))));
        let headroom = expose([1.0; 3]).map(|level| 1.0 - level);
        let seen = Vec::from_iter(clear.iter().filter_map(at));
        let excess = highlights::excess(&levels, headroom, &seen);
        let scene = exposed.remap(|x, y| {
            let (pixel, excess) = (exposed.nearest(x, y)?, excess.nearest(x, y)?);
            Some([0, 1, 2].map(|n| pixel[n] + excess[n]))
        });
        let flaws = scene.remap(|x, y| {
            let (own, near) = (rgb(scene.nearest(x, y)?), |by| levels.nearest(x + by, y));
            let around = [near(-2.0)?, near(0.0)?, near(2.0)?, own];
            let highest = around.as_flattened().iter().fold(0.0, |a, b| b.max(a));
            // The edge of blanking does not move with the scene.
            let is_inside = |by: f32| views[0].columns().contains(&(x + by));
            let rim = f32::from(!(is_inside(-4.0) && is_inside(4.0))) * translation[0].abs() / 4.0;
            let [.., a, b, c, d] = excess.nearest(x, y)?.map(|range| range + rim);
            Some([
                fine.nearest(x, y)?[0],
                highlights::nearness(highest),
                a,
                b,
                c,
                d,
            ])
        });
        Self {
            views,
            capture,
            scene,
            flaws,
            translation,
        }
    }
}
