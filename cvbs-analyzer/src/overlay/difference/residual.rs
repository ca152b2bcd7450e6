//! What the blend leaves unexplained in each cell, and the noise that is measured there.
//!
//! The variance is a weighted sum of the sources of error, as in feasible generalised least
//! squares. The weights are the gamma regression of the squared residuals on those sources.

use rayon::prelude::*;

use super::{SLIGHT, SYSTEMATIC_ERROR, blend::Blend, scene::Pair};
use crate::dsp::robust::{Square, gamma_regression};
use crate::overlay::colour::{BAND, Bands, Pixel, difference, power, same_colour};
use crate::overlay::grid::{Grid, subsample};

/// The most variance that one unit of any source may cause. More than this is not noise.
const MOST_WEIGHT: Bands = [0.25, 4.0];

/// The noise of the bare scene, that with the overlay, and that with each source at its worst.
#[derive(Clone, Copy)]
pub(super) enum Model {
    Bare,
    Programmed,
    Worst,
}

/// The variance of each plane of a cell's residual.
#[derive(Clone, Copy, Default)]
pub(super) struct Noise {
    /// The part that is independent from cell to cell.
    pub(super) own: Bands,
    /// The part that the cell shares with its neighbours, so that it does not average out.
    pub(super) shared: Bands,
}

/// The means over one cell.
#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    scene: Pixel,
    /// The capture less the scene.
    pub(super) change: Pixel,
    /// That less the change that the bitmap makes.
    pub(super) residual: Pixel,
    /// The change that full coverage would make.
    pub(super) contrast: Pixel,
    /// By [`Model`].
    pub(super) noise: [Noise; 3],
    /// Powers in luma and in chroma: of the overlay's edges, and of the scene's across and down.
    /// Then those of the luma near the subcarrier, of the edges of highlights, and of white noise.
    sources: [f32; 9],
}

/// Measures every cell that both pictures show.
pub(super) fn measure(pair: &Pair, grid: &Grid, blend: &Blend) -> Vec<Option<Cell>> {
    let coverage = blend.coverage(grid);
    let cell = |n| means(pair, grid, blend, &coverage, n);
    let mut cells = Vec::from_par_iter((0..grid.len()).into_par_iter().map(cell));
    let weights = [0, 1].map(|band| fit_weights(&cells, band));
    for cell in cells.iter_mut().flatten() {
        let contrast = blend.contrast(cell.scene);
        let kept = [0, 1].map(|band| {
            let [luma_edges, chroma_edges, scene @ .., highlights, white]: [f32; 9] =
                std::array::from_fn(|n| weights[band][n] * cell.sources[n]);
            let (edges, scene) = (luma_edges + chroma_edges, scene.iter().sum::<f32>());
            // At worst, the cross-colour of a regular pattern does not quite average out.
            let worst = [edges + SLIGHT.powi(2) / 4.0, scene / 8.0];
            for (noise, [own, shared]) in cell.noise.iter_mut().zip([[0.0; 2], [edges, 0.0], worst])
            {
                noise.own[band] = scene + highlights + white + own;
                noise.shared[band] += SYSTEMATIC_ERROR.powi(2) + highlights + shared;
            }
            // The noise of the reference is not contrast, so James-Stein shrinkage removes it.
            let noise = 2.0 * blend.opacity[band].powi(2) * white;
            (1.0 - noise / (power(contrast)[band] + f32::EPSILON)).max(0.0)
        });
        // A colour that was not fitted may be anywhere within its tolerance.
        let is_alike = || same_colour(blend.colour, cell.scene, [0.0; 3]) == Some(true);
        if blend.estimate.is_some() || !is_alike() {
            cell.contrast = [0, 1, 2].map(|n| kept[BAND[n]] * contrast[n]);
        }
    }
    cells
}

fn fit_weights(cells: &[Option<Cell>], band: usize) -> [f32; 9] {
    // Few cells are at the overlay's edges or in highlights, so each kind is sampled apart.
    let kind = |cell: &Cell| [0, 1, 7].into_iter().find(|&n| cell.sources[n] >= 1e-5);
    let of_kind = |k| Vec::from_iter(cells.iter().flatten().filter(|cell| kind(cell) == k));
    let kinds = [Some(0), Some(1), Some(7), None].map(|k| subsample(of_kind(k), 1500));
    let squares = kinds.into_iter().flatten().map(|cell| Square {
        value: power(cell.residual)[band],
        known: cell.noise[Model::Programmed as usize].shared[band] + SYSTEMATIC_ERROR.powi(2) / 4.0,
        terms: cell.sources,
    });
    // The overlay's edges start low, so that a faulty overlay does not count as noise.
    let start = std::array::from_fn(|n| MOST_WEIGHT[band] / if n < 2 { 50.0 } else { 4.0 });
    gamma_regression(&Vec::from_iter(squares), start, MOST_WEIGHT[band])
}

fn add<const N: usize>(means: &mut [f32; N], values: [f32; N], count: f32) {
    (0..N).for_each(|n| means[n] += (values[n] - means[n]) / count);
}

/// The power of the steps from a pixel to its two neighbours.
fn edges(at: impl Fn(i32) -> Pixel) -> Bands {
    let [before, after] = [-2, 2].map(|by| power(difference(at(by), at(0))));
    [before[0] + after[0], before[1] + after[1]]
}

fn means(pair: &Pair, grid: &Grid, blend: &Blend, all: &[Vec<Bands>], n: usize) -> Option<Cell> {
    let (mut cell, mut count, columns) = (Cell::default(), 0.0, grid.columns(n));
    let coverage = |x: i32| all[n / grid.width()].get((x - grid.xs[0]) as usize);
    let is_shown = pair.views[0].is_on_screen(grid, blend.placement, n);
    for y in grid.rows(n).filter(|_| is_shown) {
        let row = y + blend.placement.down;
        let [Some(a), Some(b)] = pair.views.map(|view| view.row(row)) else {
            continue;
        };
        for x in columns.start as i32..columns.end as i32 {
            let [scene, change] = blend.read(pair, x, y)?;
            let (contrast, at) = (blend.contrast(scene), blend.placement.shown(x as f32 + 0.5));
            let share = |by| coverage(x + by).copied().unwrap_or_default();
            let overlay = |by| [0, 1, 2].map(|n| share(by)[BAND[n]] * contrast[n]);
            let near = |dx, dy| (pair.scene.nearest(at + dx as f32, row + dy)).unwrap_or(scene);
            let ([o0, o1], [s0, s1]) = (edges(overlay), edges(|by| near(by, 0)));
            // Cross-colour changes from line to line, or else from field to field.
            let [d0, d1] = edges(|by| near(0, by.min(1)));
            let [fine, highlight, ranges @ ..] = pair.flaws.nearest(at, row)?;
            let white = a.fields.recip() + b.fields.recip();
            let sources = [o0, o1, s0, s1, d0, d1, fine, highlight * s0, white];
            count += 1.0;
            add(&mut cell.scene, scene, count);
            add(&mut cell.change, change, count);
            add(&mut cell.residual, difference(change, overlay(0)), count);
            add(&mut cell.sources, sources, count);
            // Errors with known bounds, which count as three standard deviations: clipping, the
            // scene's detail under a blurred edge, and detail that is clipped before the blur.
            let models = [([0.0; 2], 0), (share(0), 0), (share(0), 2)];
            for (noise, (share, range)) in cell.noise.iter_mut().zip(models) {
                let bound = |b: usize| {
                    let part = (share[b] * (1.0 - share[b])).abs() * blend.opacity[b].powi(2);
                    let clipped = ranges[range + b] * (1.0 - share[b] * blend.opacity[b]);
                    (clipped.powi(2) + (part + 0.005) * [fine + s0 / 4.0 + s1, s1][b]) / 9.0
                };
                add(&mut noise.shared, [0, 1].map(bound), count);
            }
        }
    }
    // This scale lets the white noise of one field reach 3.5 % of white.
    cell.sources[8] *= 0.005 * grid.side() as f32 / count;
    (count > 0.0).then_some(cell)
}
