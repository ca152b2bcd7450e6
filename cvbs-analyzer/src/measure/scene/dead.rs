//! Dead pixels, lines and columns: what running medians take out of an even picture.
//!
//! A median down the columns removes lines and pixels, and one along the rows then removes columns.
//! Medians keep slopes and steps, so shading and the picture's edges leave little behind.

use std::ops::Range;

use super::{
    DefectKind,
    plane::{Area, Plane, deviation, median, point},
    region::Region,
};
use crate::{chart::Point, dsp};

/// A pixel or a column is dead if it differs from its neighbours by this share of white. A line
/// keeps all its contrast in the filtered picture, so it needs only about a third as much.
const LEAST_CONTRAST: f32 = 0.08;
/// Gaussian noise passes this many standard deviations in under 1 of 20,000 pictures.
const THRESHOLD_SIGMAS: f32 = 6.5;
/// A defect this many standard deviations above the threshold is missed once in 700 times.
pub(super) const MARGIN_SIGMAS: f32 = 3.0;
/// The rows and the columns that the medians reach to each side.
const REACH_DOWN: usize = 7;
const REACH_ACROSS: usize = 15;
/// A line or a column is tested in overlapping pieces of this many pixels. Over half must be dead.
const PIECE: usize = 64;
/// Filters and sharpening spread a defect over this many more columns and rows on each side.
const HALO_COLUMNS: usize = 5;
const HALO_ROWS: usize = 2;
/// Blanking dims this many columns at each side, and the signal may ring for this many.
pub(super) const RIM: usize = 4;
const RINGING: usize = 12;
/// Noise is measured in tiles of this many pixels, as it varies with the level.
const TILE: usize = 80;
/// The picture's slope is measured over cells of this many pixels.
const CELL: usize = 4;

/// A defect, in the pixels of the plane that was searched.
#[derive(Clone, Debug)]
pub(super) struct Spot {
    pub(super) kind: DefectKind,
    pub(super) area: Area,
    pub(super) middle: Point,
    /// Its largest difference from its surroundings, as a share of white.
    pub(super) peak: f32,
}

pub(super) struct Dead {
    pub(super) spots: Vec<Spot>,
    /// The picture with them filled in. Large clusters are left, as they may be blemishes.
    pub(super) repaired: Plane,
    /// The contrast from which a pixel is sure to be found in the noisiest tile, as a share of white.
    pub(super) sensitivity: f32,
}

/// Searches a picture that has no black border. `counts` has the fields that each row is the mean
/// of, and `pixel_response` is the share of a sensor pixel's contrast that the picture keeps.
pub(super) fn search(picture: &Plane, counts: &[u8], pixel_response: f32) -> Dead {
    let (width, height) = (picture.width, picture.height);
    let with_columns = picture.transposed().median_across(REACH_DOWN).transposed();
    let smooth = with_columns.median_across(REACH_ACROSS);
    let floor = floor(&smooth, LEAST_CONTRAST * pixel_response);
    let from_side = |x: usize| x.min(width - 1 - x);

    let lines = stripes(&picture.minus(&with_columns), &floor, HALO_ROWS);
    let columns = Plane::new(height, width, |y, x| {
        let excess = with_columns[(x, y)] - smooth[(x, y)];
        // A column near a side must stand out by half of the step from blanking.
        let ringing = 0.5 * pixel_response * (smooth[(x, y)] + LEAST_CONTRAST);
        // Near a side the median is lopsided, so the rim of a fisheye's image would pass for a
        // dark column. A real one has something brighter outside it.
        let is_slope = || {
            let mut outside = if x < width / 2 { 0..x } else { x + 1..width };
            let brighter = with_columns[(x, y)] + 0.5 * pixel_response * LEAST_CONTRAST;
            outside.all(|n| with_columns[(n, y)] < brighter)
        };
        match from_side(x) {
            ..RIM if excess < 0.0 => 0.0,
            ..REACH_ACROSS if excess < 0.0 && is_slope() => 0.0,
            ..RINGING if excess.abs() < ringing => 0.0,
            _ => excess,
        }
    });
    let columns = stripes(&columns, &floor.transposed(), HALO_COLUMNS);
    let mut spots: Vec<Spot> = (lines.into_iter().map(Stripe::into_line))
        .chain(columns.into_iter().map(Stripe::into_column))
        .collect();

    let expected = Plane::new(width, height, |x, y| match from_side(x) {
        ..RINGING => with_columns[(x, y)],
        _ => smooth[(x, y)],
    });
    let mut repaired = picture.clone();
    let mut residual = picture.minus(&expected);
    for spot in &spots {
        let (columns, rows) = match spot.kind {
            DefectKind::DeadLine => (PIECE, HALO_ROWS),
            _ => (HALO_COLUMNS, PIECE),
        };
        for at in picture.around(&spot.area, columns, rows).pixels() {
            (repaired[at], residual[at]) = (smooth[at], 0.0);
        }
    }

    let (noise, worst) = noise(&residual, counts);
    let scores = Plane::new(width, height, |x, y| {
        residual[(x, y)] / floor[(x, y)].max(THRESHOLD_SIGMAS * noise[(x, y)])
    });
    for spot in pixels(&residual, &scores) {
        if spot.area.rows.len() <= 2 * HALO_ROWS {
            let halo = picture.around(&spot.area, HALO_COLUMNS, HALO_ROWS);
            halo.pixels().for_each(|at| repaired[at] = expected[at]);
        }
        spots.push(spot);
    }
    let worst = worst / pixel_response;
    Dead {
        spots,
        repaired,
        sensitivity: LEAST_CONTRAST.max(THRESHOLD_SIGMAS * worst) + MARGIN_SIGMAS * worst,
    }
}

/// The least difference that counts at each pixel. It is more where the level changes steeply, as
/// a median cuts the corners of a shadow.
fn floor(smooth: &Plane, least: f32) -> Plane {
    let cells = smooth.binned(CELL);
    let ranges = Plane::new(cells.width, cells.height, |x, y| {
        let near = cells.near((x, y), 3);
        let (low, high) = dsp::extremes(cells.within(&near).map(f64::from));
        least.max((high - low) as f32)
    });
    Plane::new(smooth.width, smooth.height, |x, y| {
        ranges.at_bin((x, y), CELL)
    })
}

/// The noise at each pixel, and that of the noisiest tile.
fn noise(residual: &Plane, counts: &[u8]) -> (Plane, f32) {
    // A row that is the mean of fewer fields is noisier.
    let row_noise = |y: usize| f32::from(counts[y].max(1)).sqrt().recip();
    let evened = Plane::new(residual.width, residual.height, |x, y| {
        residual[(x, y)] / row_noise(y)
    });
    let tiles = Plane::new(evened.width / TILE, evened.height / TILE, |x, y| {
        let (columns, rows) = (x..x + 1, y..y + 1);
        deviation(evened.within(&evened.unbinned(&Area { columns, rows }, TILE)))
    });
    // Line jitter adds noise where blanking starts and ends.
    let by_column: Vec<f32> = (0..evened.width)
        .map(|x| match x.min(evened.width - 1 - x) {
            ..RINGING => deviation((0..evened.height).map(|y| evened[(x, y)])),
            _ => 0.0,
        })
        .collect();
    let noise = Plane::new(evened.width, evened.height, |x, y| {
        tiles.at_bin((x, y), TILE).max(by_column[x]) * row_noise(y)
    });
    let worst_row = (0..evened.height).map(row_noise).fold(0.0, f32::max);
    (
        noise,
        tiles.values.into_iter().fold(0.0, f32::max) * worst_row,
    )
}

/// The clusters of pixels that score over 1, but for the halos of stronger ones.
fn pixels(residual: &Plane, scores: &Plane) -> Vec<Spot> {
    let regions = [-1.0, 1.0].map(|sign| scores.regions(|score| sign * score > 1.0));
    let mut spots: Vec<Spot> = (regions.iter().flatten())
        .map(|region| Spot::of(DefectKind::DeadPixel, region, residual))
        .collect();
    spots.sort_by(|a, b| b.peak.abs().total_cmp(&a.peak.abs()));
    // The peak of the spot whose halo each pixel lies in.
    let mut halos = Plane::new(residual.width, residual.height, |_, _| 0.0);
    spots.retain(|spot| {
        let is_halo = (halos.within(&spot.area)).any(|peak| peak != 0.0 && spot.peak / peak < 0.5);
        let halo = halos.around(&spot.area, HALO_COLUMNS, HALO_ROWS);
        (halo.pixels().filter(|_| !is_halo)).for_each(|at| halos[at] = spot.peak);
        !is_halo
    });
    spots
}

impl Spot {
    /// Its area and its middle are those of the pixels that have half of its peak or more.
    pub(super) fn of(kind: DefectKind, region: &Region, residual: &Plane) -> Self {
        let values = region.pixels().map(|at| residual[at]);
        let peak = values
            .max_by(|a, b| a.abs().total_cmp(&b.abs()))
            .unwrap_or(0.0);
        let core = region
            .pixels()
            .filter(|&at| residual[at].abs() >= 0.5 * peak.abs());
        let weight = |at| f64::from(residual[at].abs().max(f32::MIN_POSITIVE));
        Self {
            kind,
            area: Area::enclosing(core.clone()),
            middle: core.clone().map(|at| point(at) * weight(at)).sum::<Point>()
                / core.map(weight).sum::<f64>(),
            peak,
        }
    }
}

/// Adjacent dead rows of a plane, which may be transposed.
struct Stripe {
    rows: Range<usize>,
    along: Range<usize>,
    middle: Point,
    peak: f32,
}

impl Stripe {
    fn into_line(self) -> Spot {
        let (columns, rows) = (self.along, self.rows);
        Spot {
            kind: DefectKind::DeadLine,
            area: Area { columns, rows },
            middle: self.middle,
            peak: self.peak,
        }
    }

    fn into_column(self) -> Spot {
        let (columns, rows) = (self.rows, self.along);
        Spot {
            kind: DefectKind::DeadColumn,
            area: Area { columns, rows },
            middle: Point::new(self.middle.im, self.middle.re),
            peak: self.peak,
        }
    }
}

/// The rows of which some piece's median is above both the floor and the noise of such medians.
/// Rows within `halo` of each other are one stripe.
fn stripes(residual: &Plane, floor: &Plane, halo: usize) -> Vec<Stripe> {
    let (step, len) = (PIECE / 2, residual.width);
    let piece = |n: usize| {
        let end = (n * step + PIECE).min(len);
        end - PIECE..end
    };
    let medians = Plane::new(len.div_ceil(step) - 1, residual.height, |n, y| {
        median(residual.row(y)[piece(n)].iter().copied())
    });
    let threshold = THRESHOLD_SIGMAS * deviation(medians.values.iter().copied());
    let dead_row = |y: usize| {
        let is_dead = |&n: &usize| {
            let size = medians[(n, y)].abs();
            size > threshold && size > median(floor.row(y)[piece(n)].iter().copied())
        };
        let dead: Vec<usize> = (0..medians.width).filter(is_dead).collect();
        let along = piece(*dead.first()?).start..piece(*dead.last()?).end;
        Some((y, along, median(dead.iter().map(|&n| medians[(n, y)]))))
    };
    let rows: Vec<_> = (0..residual.height).filter_map(dead_row).collect();
    let stripe = |rows: &[(usize, Range<usize>, f32)]| {
        let (_, along, peak) =
            (rows.iter().max_by(|a, b| a.2.abs().total_cmp(&b.2.abs())))?.clone();
        let core = || rows.iter().filter(|row| row.2 / peak >= 0.5);
        let total: f64 = core().map(|row| f64::from(row.2)).sum();
        let moment: f64 = core().map(|row| row.0 as f64 * f64::from(row.2)).sum();
        Some(Stripe {
            rows: core().next()?.0..core().next_back()?.0 + 1,
            middle: Point::new((along.start + along.end - 1) as f64 / 2.0, moment / total),
            along,
            peak,
        })
    };
    rows.chunk_by(|a, b| b.0 - a.0 <= halo)
        .filter_map(stripe)
        .collect()
}
