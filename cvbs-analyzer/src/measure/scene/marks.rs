//! Finding the chart by its central square and the ring of dots around it.
//!
//! The centre is the centroid of the central dot, so no lens can move it. Roll is the rotation of
//! the orthogonal Procrustes fit of the ring. A lens that is symmetric about its axis bends a ring
//! alike on both sides of the line from that axis to the ring's centre, so it adds no rotation.

use std::{
    f64::consts::{PI, TAU},
    ops::Range,
};

use super::{
    blobs::Blob,
    plane::{Plane, median, point},
};
use crate::{
    chart::{self, DOT_RADIUS, KEY_RADIUS, KEYS, Point, RING, RING_RADIUS, SIDE},
    dsp,
};

/// A central square of fewer pixels than this is too small to measure.
const SMALLEST_SQUARE: f64 = 400.0;
/// A dot's area over what it should be beside the square's. A fisheye shrinks the outer dots.
const AREAS: Range<f64> = 0.1..3.0;
/// A dot's distance from the square may be this many times more or less than it should be.
const DISTANCE_TOLERANCE: f64 = 1.5;

/// The chart, as the picture shows it.
pub(super) struct Marks<'a> {
    pub(super) square: &'a Blob,
    pub(super) centre: Point,
    /// The ring's dots that were used.
    pub(super) dots: Vec<Point>,
    pub(super) is_mirrored: bool,
    /// The linear map from the chart to the picture is `scale * z + stretch * conj(z)`, where `z`
    /// is a place on the chart, after mirroring if the picture is mirrored.
    pub(super) scale: Point,
    stretch: Point,
    /// The difference in radians between the rolls of the ring's even and odd dots, if both are whole.
    pub(super) disagreement: Option<f64>,
}

impl<'a> Marks<'a> {
    /// The largest chart among the blobs.
    pub(super) fn find(blobs: &'a [Blob], picture: &Plane) -> Option<Self> {
        (blobs.iter().filter(|blob| blob.area >= SMALLEST_SQUARE))
            .filter_map(|square| Self::around(square, blobs, picture))
            .max_by(|a, b| a.square.area.total_cmp(&b.square.area))
    }

    fn around(square: &'a Blob, blobs: &[Blob], picture: &Plane) -> Option<Self> {
        let rays = rays(square, blobs);
        // The ray of each dot of the ring, for each way round that the chart may be.
        let ray_of = |(first, is_mirrored): (usize, bool), dot: usize| {
            &rays[(first + if is_mirrored { RING - dot } else { dot }) % RING]
        };
        let ways = (0..RING).flat_map(|first| [(first, false), (first, true)]);
        let mut ways = ways.filter(|&way| KEYS.iter().all(|&dot| ray_of(way, dot).len() == 2));
        let (way, None) = (ways.next()?, ways.next()) else {
            return None;
        };
        let is_mirrored = way.1;
        let locate = |dot: usize| {
            let ray = ray_of(way, dot);
            let blob =
                (ray.first()).filter(|_| ray.len() == 1 + usize::from(KEYS.contains(&dot)))?;
            let on_chart = chart::ring_direction(dot) * RING_RADIUS;
            let on_chart = if is_mirrored {
                -on_chart.conj()
            } else {
                on_chart
            };
            Some((on_chart, centroid(picture, blob.centre, blob.area)?))
        };
        // The even dots are a symmetric figure alone, and so are the odd ones. One may be hidden.
        let halves: Vec<Vec<(Point, Point)>> = [0, 1]
            .into_iter()
            .filter_map(|first| (first..RING).step_by(2).map(locate).collect())
            .collect();
        let pairs = Some(halves.concat()).filter(|pairs| !pairs.is_empty())?;
        let fit = |pairs: &[(Point, Point)], term: fn(&Point) -> Point| {
            let total: Point = pairs.iter().map(|(z, seen)| term(z) * seen).sum();
            total / (pairs.len() as f64 * RING_RADIUS * RING_RADIUS)
        };
        let dot_area = square.area * PI * (DOT_RADIUS / SIDE).powi(2);
        Some(Self {
            square,
            centre: centroid(picture, square.centre, dot_area)?,
            dots: pairs.iter().map(|pair| pair.1).collect(),
            is_mirrored,
            scale: fit(&pairs, Point::conj),
            stretch: fit(&pairs, |z| *z),
            disagreement: (halves.get(1))
                .map(|odd| (fit(&halves[0], Point::conj) / fit(odd, Point::conj)).arg()),
        })
    }

    /// Where on the chart a place in the picture would be, if the lens bent nothing.
    pub(super) fn on_chart(&self, place: Point) -> Point {
        let offset = place - self.centre;
        (self.scale.conj() * offset - self.stretch * offset.conj())
            / (self.scale.norm_sqr() - self.stretch.norm_sqr())
    }
}

/// The dots near a square, sorted clockwise onto evenly spaced rays, and outwards along each.
fn rays<'a>(square: &Blob, blobs: &'a [Blob]) -> [Vec<&'a Blob>; RING] {
    let area = square.area * PI * (DOT_RADIUS / SIDE).powi(2);
    let distances = RING_RADIUS / DISTANCE_TOLERANCE..KEY_RADIUS * DISTANCE_TOLERANCE;
    let mut dots: Vec<(&Blob, Point)> = (blobs.iter())
        .filter(|blob| blob.is_whole && AREAS.contains(&(blob.area / area)))
        .map(|blob| (blob, square.normalised(blob.centre) * SIDE))
        .filter(|(_, place)| distances.contains(&place.norm()))
        .collect();
    // A blurred dot may be found twice, at different thresholds.
    let all = dots.clone();
    let covers = |big: &Blob, small: &Blob| {
        big.area > small.area && big.normalised(small.centre).norm() < 0.5
    };
    dots.retain(|dot| !all.iter().any(|other| covers(other.0, dot.0)));
    dots.sort_by(|a, b| a.1.norm().total_cmp(&b.1.norm()));
    let turns = |place: &Point| place.arg() * RING as f64;
    let phase: Point = dots
        .iter()
        .take(RING)
        .map(|dot| Point::cis(turns(&dot.1)))
        .sum();
    let mut rays: [Vec<&Blob>; RING] = Default::default();
    for (blob, place) in dots {
        let ray = (turns(&place) - phase.arg()) / TAU;
        let dots = &mut rays[(ray.round() as i32).rem_euclid(RING as i32) as usize];
        // A fisheye draws the outer squares in, and makes them as small as dots.
        let belongs = match dots.first() {
            None => place.norm() < RING_RADIUS * DISTANCE_TOLERANCE,
            Some(inner) => {
                let distance = place.norm() / (square.normalised(inner.centre).norm() * SIDE);
                distance < 1.1 * KEY_RADIUS / RING_RADIUS && blob.area < 2.0 * inner.area
            }
        };
        if belongs && dsp::wrap(ray, 1.0).abs() < 0.35 {
            dots.push(blob);
        }
    }
    rays
}

/// The centroid of a dark dot of about this area near `guess`. Each pixel is weighted by how far
/// it lies below a threshold, so that the result moves smoothly with the dot.
fn centroid(picture: &Plane, guess: Point, area: f64) -> Option<Point> {
    let reach = 1.7 * (area / PI).sqrt() + 1.0;
    (0..3).try_fold(guess, |centre, _| {
        let middle = (centre.re.round() as usize, centre.im.round() as usize);
        let disc = || {
            let pixels = picture.near(middle, reach as usize + 1).pixels();
            (pixels.map(|at| (point(at) - centre, picture[at]))).filter(|(to, _)| to.norm() < reach)
        };
        let rim = disc().filter(|(to, _)| to.norm() > 0.85 * reach);
        let light = median(rim.map(|(_, value)| value));
        let dark = disc().map(|(_, value)| value).fold(light, f32::min);
        let weight = |value: f32| f64::from((0.7 * light + 0.3 * dark - value).max(0.0));
        let total: f64 = disc().map(|(_, value)| weight(value)).sum();
        let moment: Point = disc().map(|(to, value)| to * weight(value)).sum();
        (dark < 0.85 * light && total > 0.0).then(|| centre + moment / total)
    })
}
