//! The datasheet's blend as the decoder shows it, fitted by the Gauss-Newton method.
//!
//! `capture = scene + coverage * opacity * (colour - scene)`, where the coverage is the bitmap
//! after a Gaussian blur along the line.

use super::{ITERATIONS, SYSTEMATIC_ERROR, scene::Pair};
use crate::overlay::colour::{BAND, Bands, Pixel, difference};
use crate::overlay::{findings::ColourEstimate, grid::Grid, grid::subsample, placement::Placement};
use crate::{dsp::robust::cauchy_step, overlay::resampled::Plane};

/// The standard deviation of the blur, in sensor columns, with an ordinary encoder.
const USUAL_BLUR: Bands = [1.4, 2.2];

/// Everything but the bitmap that decides the picture of an overlay.
#[derive(Clone, Copy, Debug)]
pub(super) struct Blend {
    pub(super) placement: Placement,
    pub(super) colour: Pixel,
    /// The colour and its standard error, once it is fitted.
    pub(super) estimate: Option<ColourEstimate>,
    pub(super) opacity: Bands,
    blur: Bands,
    /// The columns by which chroma lags luma.
    lag: f32,
}

impl Blend {
    pub(super) fn new(colour: Pixel, opacity: Bands, placement: Placement) -> Self {
        Self {
            placement,
            colour,
            estimate: None,
            opacity,
            blur: USUAL_BLUR,
            lag: 0.0,
        }
    }

    /// The change that full coverage makes to a pixel of the scene.
    pub(super) fn contrast(&self, scene: Pixel) -> Pixel {
        [0, 1, 2].map(|n| self.opacity[BAND[n]] * (self.colour[n] - scene[n]))
    }

    /// The impulse response of the blur.
    pub(super) fn kernel(&self, distance: i32) -> Bands {
        let area = std::f32::consts::TAU.sqrt();
        (self.blur).map(|blur| (-0.5 * (distance as f32 / blur).powi(2)).exp() / (area * blur))
    }

    /// The coverage in each row of cells, at each sensor column of the grid.
    pub(super) fn coverage(&self, grid: &Grid) -> Vec<Vec<Bands>> {
        let (left, width, reach) = (grid.xs[0], grid.width(), (4.0 * self.blur[1]) as i32);
        let kernel = Vec::from_iter((-reach..=reach).map(|by| self.kernel(by)));
        let mut rows = vec![vec![[0.0; 2]; (grid.xs[width] - left) as usize]; grid.height()];
        for cell in (0..grid.len()).filter(|&cell| grid.drawn[cell]) {
            let columns = grid.xs[cell % width] - left..grid.xs[cell % width + 1] - left;
            for (x, by) in columns.flat_map(|x| (-reach..=reach).map(move |by| (x, by))) {
                if let Some(sum) = rows[cell / width].get_mut((x + by) as usize) {
                    *sum = [0, 1].map(|band| sum[band] + kernel[(by + reach) as usize][band]);
                }
            }
        }
        rows
    }

    /// The scene, and the capture less the scene, at the middle of a programmed pixel.
    pub(super) fn read(&self, pair: &Pair, x: i32, y: i32) -> Option<[Pixel; 2]> {
        let column = self.placement.shown(x as f32 + 0.5);
        let read = |plane: &Plane| plane.lagged(column, y + self.placement.down, self.lag);
        let (scene, capture) = (read(&pair.scene)?, read(&pair.capture)?);
        Some([scene, difference(capture, scene)])
    }

    /// Fits all but the opacity and the row. Also returns the sum of squares that the fit explains.
    pub(super) fn fit(mut self, pair: &Pair, grid: &Grid) -> (Self, f32) {
        let (half, mut points) = ((grid.extent.end - grid.extent.start) / 2.0, Vec::new());
        for (row, coverage) in self.coverage(grid).iter().enumerate() {
            for index in (1..coverage.len() - 1).filter(|&index| coverage[index][1] > 0.02) {
                points.extend((grid.ys[row]..grid.ys[row + 1]).map(|y| (row, index, y)));
            }
        }
        let (points, mut explained) = (Vec::from_iter(subsample(points, 3000)), 0.0);
        for _ in 0..ITERATIONS {
            let (coverage, mut equations) = (self.coverage(grid), [(); 3].map(|()| Vec::new()));
            explained = 0.0;
            let (mut bias, mut mass) = ([0.0; 3], [f32::EPSILON; 3]);
            for &(row, index, y) in &points {
                let (x, near) = (grid.xs[0] + index as i32, &coverage[row][index - 1..]);
                let Some([scene, change]) = self.read(pair, x, y) else {
                    continue;
                };
                let shown = self.placement.shown(x as f32);
                let flaws = pair.flaws.nearest(shown, y + self.placement.down);
                let [_, _, clipped @ ..] = flaws.unwrap_or_default();
                for (n, contrast) in self.contrast(scene).into_iter().enumerate() {
                    let (band, mut terms) = (BAND[n], [0.0; 8]);
                    let [before, own, after] = [0, 1, 2].map(|k| near[k][band]);
                    let residual = change[n] - own * contrast;
                    // The first step fits the colour alone, as the other derivatives depend on it.
                    let contrast = self.estimate.map_or(0.0, |_| contrast);
                    // The derivatives by the shift, the scale, the lag, the blur and the colour.
                    terms[0] = contrast * (before - after) / 2.0;
                    terms[1] = terms[0] * (x as f32 - self.placement.pivot) / half;
                    terms[2] = terms[0] * band as f32;
                    terms[3 + band] = contrast * self.blur[band] * (before - 2.0 * own + after);
                    terms[5 + n] = own * self.opacity[band];
                    bias[n] += terms[5 + n] * (1.0 - terms[5 + n]) * clipped[band] / 3.0;
                    mass[n] += terms[5 + n].powi(2);
                    equations[n].push((terms, residual));
                    explained += change[n].powi(2) - residual.powi(2);
                }
            }
            // Weak priors hold whatever the picture does not show at its usual value.
            let (mut priors, stretch) = ([(0.0, 1.0); 8], (self.placement.scale - 1.0) * half);
            let [luma, chroma] = [0, 1].map(|band| self.blur[band] - USUAL_BLUR[band]);
            priors[1..5].copy_from_slice(&[stretch, self.lag, luma, chroma].map(|by| (-by, 0.25)));
            let [step, errors] = cauchy_step(&equations, SYSTEMATIC_ERROR, priors);
            let step = step.map(|step| step.clamp(-1.0, 1.0));
            self.placement.right += step[0];
            self.placement.scale += step[1] / half;
            self.lag += step[2];
            let blur = |b: usize| (self.blur[b] + step[3 + b]).clamp(1.2, 2.0 * USUAL_BLUR[b]);
            self.blur = [0, 1].map(blur);
            self.colour = [0, 1, 2].map(|n| self.colour[n] + step[5 + n]);
            self.estimate = Some(ColourEstimate {
                value: self.colour,
                // Where the reference is clipped, the scene that shows through biases the colour.
                standard_error: [0, 1, 2].map(|n| errors[5 + n].hypot(bias[n] / mass[n])),
            });
        }
        (self, explained)
    }
}
