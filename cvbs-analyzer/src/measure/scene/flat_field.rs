//! A card's shading, by a robust flat-field fit.
//!
//! The surface is a polynomial, most of whose terms are in the radius, as a lens is round. It is
//! fitted by iteratively reweighted least squares, first to the least absolute deviations and then
//! with Tukey's biweight, so that a blemish does not pull it.

use super::plane::{Area, Plane, median, point};
use crate::{
    chart::Point,
    dsp::{self, LeastSquares},
};

/// The picture is averaged into cells of this many pixels.
pub(super) const CELL: usize = 4;
/// The biweight ignores cells that are further from the surface than this share of their level,
/// or than 4.685 standard deviations if that is more.
const OUTLIER: f64 = 0.025;
/// The first of these numbers of terms is used if nine tenths of the cells are this near to its
/// surface, as a share of the level. More terms follow a wide blemish in a corner further.
const FEW_TERMS: usize = 12;
const TERMS: usize = 22;
const CLOSE_FIT: f64 = 0.006;
/// A lens's image ends where the level is under this share of the centre's, or falls by this share a cell.
const CUT_OFF_LEVEL: f32 = 0.25;
const CUT_OFF_SLOPE: f32 = 0.02;
/// The distance from the centre at which it ends may vary by this share of the picture's height.
const CUT_OFF_SPREAD: f64 = 0.2;

/// The values of the terms at a place, and the level there.
type Observation = ([f64; TERMS], f64);

/// A place's offset from the middle of the cells.
fn from_middle(cells: &Plane, place: Point) -> Point {
    place - point((cells.width - 1, cells.height - 1)) / 2.0
}

fn terms(cells: &Plane, place: Point) -> [f64; TERMS] {
    let z = from_middle(cells, place) / from_middle(cells, Point::ZERO).norm();
    let (r2, z2) = (z.norm_sqr(), z * z);
    let (r4, r6) = (r2 * r2, r2 * r2 * r2);
    let both = Point::new;
    let pairs = [
        both(1.0, r2),
        both(r4, r6),
        z,
        z * r2,
        z * r4,
        z2,
        both(r4 * r4, z2.re * r4),
        z * r6,
        z2 * r2,
        z2 * z,
        z2 * z2,
    ];
    std::array::from_fn(|n| [pairs[n / 2].re, pairs[n / 2].im][n % 2])
}

/// The coefficients of the first `N` terms, and the relative misfit that nine tenths of the cells are within.
fn fit_terms<const N: usize>(all: &[Observation], level: f64) -> Option<([f64; TERMS], f64)> {
    let observations: Vec<([f64; N], f64)> = (all.iter())
        .map(|(terms, level)| (std::array::from_fn(|n| terms[n]), *level))
        .collect();
    let mut fit = LeastSquares::fit_robustly(&observations, 1e-3 * level)?;
    let mut sizes = Vec::new();
    for _ in 0..4 {
        sizes = (observations
            .iter()
            .map(|seen| (seen.1 - fit.at(seen.0)).abs()))
        .collect();
        let sigma = 1.4826 * dsp::median(sizes.iter().copied())?;
        let weighted = observations.iter().zip(&sizes).map(|(seen, size)| {
            let cutoff = (4.685 * sigma).max(OUTLIER * seen.1);
            let root = (1.0 - (size / cutoff).powi(2)).max(1e-3);
            (seen.0.map(|term| term * root), seen.1 * root)
        });
        fit = LeastSquares::fit(weighted)?;
    }
    let coefficients = std::array::from_fn(|n| *fit.coefficients.get(n).unwrap_or(&0.0));
    Some((coefficients, dsp::quantile(&mut sizes, 0.9)? / level))
}

/// A picture's cells, and the smooth surface that fits them.
pub(super) struct FlatField {
    cells: Plane,
    coefficients: [f64; TERMS],
    pub(super) surface: Plane,
    /// 1 for the cells in the lens's image, and 0 for those in corners that it cuts off.
    pub(super) inside: Plane,
    /// The cells less the surface, and 0 outside the lens's image.
    pub(super) residual: Plane,
}

impl FlatField {
    pub(super) fn fit(cells: Plane) -> Option<Self> {
        let (width, height) = (cells.width, cells.height);
        let centre = median(cells.within(&cells.near((width / 2, height / 2), 20)));
        let inside = image_circle(&cells, centre);
        // Blocks of four cells are fine enough for the fit.
        let (blocks, whole) = (cells.binned(2), inside.binned(2));
        let place = |block| point(block) * 2.0 + Point::new(0.5, 0.5);
        let observations: Vec<Observation> = (blocks.whole().pixels())
            .filter(|&block| whole[block] == 1.0)
            .map(|block| (terms(&cells, place(block)), blocks[block].into()))
            .collect();
        let (mut coefficients, misfit) = fit_terms::<FEW_TERMS>(&observations, centre.into())?;
        if misfit > CLOSE_FIT {
            let (more, less_misfit) = fit_terms::<TERMS>(&observations, centre.into())?;
            // Noise alone is no reason for more terms.
            if less_misfit < 0.8 * misfit {
                coefficients = more;
            }
        }
        let surface = Plane::new(width, height, |x, y| {
            sum(terms(&cells, point((x, y))), coefficients) as f32
        });
        let residual = Plane::new(width, height, |x, y| {
            (cells[(x, y)] - surface[(x, y)]) * inside[(x, y)]
        });
        Some(Self {
            cells,
            coefficients,
            surface,
            inside,
            residual,
        })
    }

    /// The surface's level at a place, from -1 to 1 across and down.
    pub(super) fn level(&self, Point { re: x, im: y }: Point) -> f64 {
        let (width, height) = (self.cells.width as f64, self.cells.height as f64);
        let cell = Point::new((x + 1.0) * width - 1.0, (y + 1.0) * height - 1.0) / 2.0;
        sum(terms(&self.cells, cell), self.coefficients)
    }

    /// The level in a corner, and by how much the nearest cells differ from the surface.
    pub(super) fn corner(&self, corner: Point) -> (f64, f64) {
        let end = |side: f64, len: usize| if side < 0.0 { 0 } else { len - 1 };
        let cell = (
            end(corner.re, self.cells.width),
            end(corner.im, self.cells.height),
        );
        if self.inside[cell] == 0.0 {
            let block = self.cells.near(cell, 1);
            let (low, high) = dsp::extremes(self.cells.within(&block).map(f64::from));
            return (self.cells[cell].into(), high - low);
        }
        let misfit = f64::from(median(self.residual.within(&self.cells.near(cell, 2))));
        (self.level(corner) + misfit, misfit.abs())
    }

    pub(super) fn cells_inside(&self) -> impl Iterator<Item = (usize, usize)> {
        (self.cells.whole().pixels()).filter(|&at| self.inside[at] > 0.0)
    }

    /// The share of the picture that lies in the lens's image.
    pub(super) fn share_inside(&self) -> f32 {
        self.inside.mean(&self.inside.whole())
    }

    /// The level that nine tenths of the lens's image are above.
    pub(super) fn low_level(&self) -> f32 {
        let levels = self.cells_inside().map(|at| f64::from(self.surface[at]));
        dsp::quantile(&mut levels.collect::<Vec<_>>(), 0.1).unwrap_or(0.0) as f32
    }

    /// The share of the lens's image that differs from the surface by more than `depth` of the level.
    pub(super) fn share_beyond(&self, depth: f32) -> f32 {
        let means = self.residual.means_within(1);
        let beyond = (self.cells_inside()).filter(|&at| means[at].abs() > depth * self.surface[at]);
        beyond.count() as f32 / self.cells_inside().count() as f32
    }

    /// The standard deviation about zero of a value of each cell in the lens's image, from its median size.
    pub(super) fn sigma(&self, value: impl Fn((usize, usize)) -> f32) -> f32 {
        1.4826 * median(self.cells_inside().map(|at| value(at).abs()))
    }
}

fn sum(terms: [f64; TERMS], coefficients: [f64; TERMS]) -> f64 {
    terms.iter().zip(coefficients).map(|(a, b)| a * b).sum()
}

/// Which cells lie in the lens's image. A fisheye cuts corners off more sharply than a polynomial
/// can follow. One dark corner, or a dark part that is not round, is not the lens's doing.
fn image_circle(cells: &Plane, centre: f32) -> Plane {
    let (width, height, means) = (cells.width, cells.height, cells.means_within(1));
    let is_cut_off = Plane::new(width, height, |x, y| {
        let Area { columns, rows } = means.near((x, y), 2);
        let across = means[(columns.end - 1, y)] - means[(columns.start, y)];
        let down = means[(x, rows.end - 1)] - means[(x, rows.start)];
        let slope = (across / (columns.len() - 1) as f32).hypot(down / (rows.len() - 1) as f32);
        f32::from(means[(x, y)] < CUT_OFF_LEVEL * centre || slope > CUT_OFF_SLOPE * centre)
    });
    let corners = cells.corners();
    let regions = is_cut_off.regions(|value| value > 0.0);
    let at_corners =
        (regions.iter()).filter(|region| region.pixels().any(|at| corners.contains(&at)));
    let cut_off: Vec<_> = at_corners.flat_map(|region| region.pixels()).collect();
    let radius = |&at: &(usize, usize)| from_middle(cells, point(at)).norm();
    let nearest = cut_off.iter().map(radius).fold(f64::MAX, f64::min);
    let mut beyond =
        (cells.whole().pixels()).filter(|at| radius(at) > nearest + CUT_OFF_SPREAD * height as f64);
    let mut inside = Plane::new(width, height, |_, _| 1.0);
    if corners.iter().filter(|&&at| is_cut_off[at] > 0.0).count() >= 2
        && beyond.all(|at| is_cut_off[at] > 0.0)
    {
        let near = (cut_off.into_iter().chain(corners)).flat_map(|at| cells.near(at, 3).pixels());
        near.for_each(|at| inside[at] = 0.0);
    }
    inside
}
