//! Dark, solid shapes on a lighter background, whatever the lighting.
//!
//! The picture is cut at many thresholds, and a shape is kept if it stays much the same over
//! several, as in the method of maximally stable extremal regions.

use std::f64::consts::PI;

use super::{
    plane::{Plane, point},
    region::Region,
};
use crate::chart::Point;

/// The lowest threshold, as a share of white, and the ratio of each to the one before.
const LOWEST: f32 = 0.04;
const RATIO: f32 = 1.1;
/// Smaller regions than this many pixels are noise.
const SMALLEST: usize = 12;
/// A region's area over that of the ellipse with its moments is 1 for an ellipse, 0.95 for a
/// parallelogram and 0.83 for a triangle.
const LEAST_SOLIDITY: f64 = 0.9;

/// A dark shape that does not reach the sides of the picture.
#[derive(Clone, Debug)]
pub(super) struct Blob {
    pub(super) region: Region,
    pub(super) area: f64,
    pub(super) centre: Point,
    /// Whether it is clear of the top and the bottom too.
    pub(super) is_whole: bool,
    /// The mean of the square of its pixels' offsets, over the mean of their squared length. It is
    /// 0 for a circle or a square, and its angle is twice that of the longest axis.
    elongation: Point,
}

impl Blob {
    fn of(region: Region, picture: &Plane) -> Option<Self> {
        let (bounds, size) = (region.bounds(), region.size());
        if bounds.columns.start == 0 || bounds.columns.end == picture.width || size < SMALLEST {
            return None;
        }
        let points = region.pixels().map(point);
        let area = size as f64;
        let centre = points.clone().sum::<Point>() / area;
        let offsets = points.map(|point| point - centre);
        // A pixel's own extent adds a sixth.
        let spread = offsets.clone().map(|to| to.norm_sqr()).sum::<f64>() / area + 1.0 / 6.0;
        let elongation = offsets.map(|to| to * to).sum::<Point>() / area / spread;
        let ellipse = 2.0 * PI * spread * (1.0 - elongation.norm_sqr()).sqrt();
        (area >= LEAST_SOLIDITY * ellipse).then_some(Self {
            region,
            area,
            centre,
            is_whole: bounds.rows.start > 0 && bounds.rows.end < picture.height,
            elongation,
        })
    }

    /// Where a place lies from the blob once its elongation is undone. A parallelogram is then a
    /// square whose side is 1.
    pub(super) fn normalised(&self, place: Point) -> Point {
        let stretch = self.elongation / (1.0 + (1.0 - self.elongation.norm_sqr()).sqrt());
        let offset = place - self.centre;
        (offset - stretch * offset.conj()) / (self.area * (1.0 - stretch.norm_sqr())).sqrt()
    }

    /// The corners of a four-sided blob, clockwise.
    pub(super) fn corners(&self) -> [Point; 4] {
        let pixels: Vec<_> = (self.region.pixels().map(point))
            .map(|pixel| (pixel, self.normalised(pixel)))
            .collect();
        let fourth: Point = pixels.iter().map(|(_, to)| to.powu(4)).sum();
        [0.0, 1.0, 2.0, 3.0].map(|quarter| {
            let back = Point::cis(-fourth.arg() / 4.0 - quarter * PI / 2.0);
            let furthest =
                (pixels.iter()).max_by(|a, b| (a.1 * back).re.total_cmp(&(b.1 * back).re));
            furthest.map_or(self.centre, |pixel| pixel.0)
        })
    }
}

/// Every blob, each as the middle one of its thresholds shows it.
pub(super) fn find(picture: &Plane) -> Vec<Blob> {
    let thresholds = std::iter::successors(Some(LOWEST), |level| Some(level * RATIO));
    let (mut growing, mut ended) = (Vec::<Vec<Blob>>::new(), Vec::new());
    for threshold in thresholds.take_while(|&level| level < RATIO) {
        let mut before = std::mem::take(&mut growing);
        for region in picture.regions(|value| value < threshold) {
            let Some(blob) = Blob::of(region, picture) else {
                continue;
            };
            let is_same = |last: &Blob| {
                (blob.centre - last.centre).norm_sqr() < 0.1 * last.area
                    && blob.area < 3.0 * last.area
            };
            let known = (before.iter()).position(|history| history.last().is_some_and(is_same));
            let mut history = known.map_or_else(Vec::new, |index| before.swap_remove(index));
            history.push(blob);
            growing.push(history);
        }
        ended.append(&mut before);
    }
    (ended.into_iter().chain(growing))
        .filter(|history| history.len() >= 2)
        .map(|mut history| history.swap_remove(history.len() / 2))
        .collect()
}
