//! A picture with one value for each sensor pixel, and ways to read it.

use rayon::prelude::*;

use super::{
    average::{Sample, View},
    colour::Pixel,
};

/// Pixel `x` of a row is centred on sensor column `left + x + 0.5`. A row that is missing is empty.
/// Past the ends of a row, its end pixels are repeated.
pub(super) struct Plane<const N: usize = 3> {
    left: i32,
    top: i32,
    rows: Vec<Vec<[f32; N]>>,
}

fn lerp<const N: usize>(from: [f32; N], to: [f32; N], share: f32) -> [f32; N] {
    std::array::from_fn(|n| from[n] + (to[n] - from[n]) * share)
}

impl Plane {
    /// Resamples a view, and applies a binomial filter, which makes the total blur nearly Gaussian.
    pub(super) fn new(view: &View, read: impl Fn(&Sample) -> Pixel + Copy + Sync) -> Self {
        let [left, right] = [view.columns().start, view.columns().end].map(|x| x as i32);
        let filter = |w: &[Pixel]| {
            [0, 1, 2]
                .map(|n| (w[0][n] + w[4][n] + 4.0 * (w[1][n] + w[3][n]) + 6.0 * w[2][n]) / 16.0)
        };
        let row = |y| {
            let row = view.row(y)?;
            let pixels = (left - 2..right + 2).map(|x| view.interpolate(row, x as f32 + 0.5, read));
            Some(Vec::from_iter(pixels).windows(5).map(filter).collect())
        };
        let rows = (view.rows().into_par_iter())
            .map(|y| row(y).unwrap_or_default())
            .collect();
        let top = view.rows().start;
        Self { left, top, rows }
    }

    /// Luma at a column, with the chroma from `lag` columns later.
    #[inline]
    pub(super) fn lagged(&self, column: f32, row: i32, lag: f32) -> Option<Pixel> {
        let ([luma, ..], [_, u, v]) = (self.at(column, row)?, self.at(column + lag, row)?);
        Some([luma, u, v])
    }
}

impl Plane<1> {
    /// Replaces each pixel by the sum of its row up to and including it.
    pub(super) fn running_sums(mut self) -> Self {
        for row in &mut self.rows {
            (1..row.len()).for_each(|x| row[x][0] += row[x - 1][0]);
        }
        self
    }

    /// The peak of the cross-correlation with some points, which are a sensor column, a row and a
    /// weight: its height, and its shift across and down. Of equal peaks, the nearest wins.
    pub(super) fn best_match(
        &self,
        points: &[(i32, i32, f32)],
        reach: [i32; 2],
    ) -> (f32, [i32; 2]) {
        let mut best = (f32::NEG_INFINITY, [0; 2]);
        for down in -reach[1]..=reach[1] {
            let mut scores = vec![0.0; 2 * reach[0] as usize + 1];
            for &(x, y, weight) in points {
                self.add_to(&mut scores, x - reach[0], y + down, weight);
            }
            for (score, right) in scores.into_iter().zip(-reach[0]..) {
                let score = score - 1e-4 * score.abs() * right.abs().max(down.abs()) as f32;
                if score > best.0 {
                    best = (score, [right, down]);
                }
            }
        }
        best
    }

    /// Adds `weight` times the pixels of a row, from sensor column `first` on.
    #[inline]
    fn add_to(&self, sums: &mut [f32], first: i32, row: i32, weight: f32) {
        let Some(row) = self.row(row) else { return };
        let (first, last) = (first - self.left, row.len() as i32 - 1);
        match row
            .get(first.max(0) as usize..first.max(0) as usize + sums.len())
            .filter(|_| first >= 0)
        {
            Some(inside) => {
                (sums.iter_mut().zip(inside)).for_each(|(sum, [value])| *sum += weight * value)
            }
            None => (sums.iter_mut().zip(first..))
                .for_each(|(sum, x)| *sum += weight * row[x.clamp(0, last) as usize][0]),
        }
    }
}

impl<const N: usize> Plane<N> {
    #[inline]
    fn row(&self, row: i32) -> Option<&[[f32; N]]> {
        let row = self.rows.get(usize::try_from(row - self.top).ok()?)?;
        (row.len() > 1).then_some(row)
    }

    /// The pixel that a sensor column and row lie in.
    #[inline]
    pub(super) fn nearest(&self, column: f32, row: i32) -> Option<[f32; N]> {
        let row = self.row(row)?;
        Some(row[((column - self.left as f32) as u32 as usize).min(row.len() - 1)])
    }

    /// The picture at a sensor column and row, by linear interpolation.
    #[inline]
    pub(super) fn at(&self, column: f32, row: i32) -> Option<[f32; N]> {
        let (row, place) = (self.row(row)?, (column - 0.5 - self.left as f32).max(0.0));
        let x = (place as u32 as usize).min(row.len() - 2);
        Some(lerp(row[x], row[x + 1], (place - x as f32).min(1.0)))
    }

    /// The same by bilinear interpolation, or from the nearest row if the other one is missing.
    pub(super) fn between_rows(&self, column: f32, row: f32) -> Option<[f32; N]> {
        let near = (row + 0.5).floor();
        let own = self.at(column, near as i32)?;
        let other = self.at(column, (near + (row - near).signum()) as i32);
        Some(lerp(own, other.unwrap_or(own), (row - near).abs()))
    }

    /// The picture whose pixels are read so many columns and rows on.
    pub(super) fn translated(&self, [right, down]: [f32; 2]) -> Self {
        self.remap(|x, y| self.between_rows(x + right, y as f32 + down))
    }

    /// The column and row of every `step`th pixel, across and down, in the rows that exist.
    pub(super) fn points(&self, step: usize) -> impl Iterator<Item = (f32, i32)> {
        let rows = (self.top..)
            .zip(&self.rows)
            .filter(|(_, row)| !row.is_empty());
        rows.step_by(step).flat_map(move |(y, row)| {
            let columns = (self.left..self.left + row.len() as i32).step_by(step);
            columns.map(move |x| (x as f32 + 0.5, y))
        })
    }

    /// Applies a function to every pixel.
    pub(super) fn map(&self, pixel: impl Fn([f32; N]) -> [f32; N] + Sync) -> Self {
        let rows = self
            .rows
            .par_iter()
            .map(|row| row.iter().copied().map(&pixel).collect())
            .collect();
        Self { rows, ..*self }
    }

    /// A picture of this size, from a function of column and row. It gives `None` for a missing row.
    pub(super) fn remap<const M: usize>(
        &self,
        pixel: impl Fn(f32, i32) -> Option<[f32; M]> + Sync,
    ) -> Plane<M> {
        let row = |(index, row): (usize, &Vec<_>)| {
            let y = self.top + index as i32;
            let mut pixels = Vec::with_capacity(row.len());
            let columns = self.left..self.left + row.len() as i32;
            pixels.extend(columns.map_while(|x| pixel(x as f32 + 0.5, y)));
            pixels
        };
        let (left, top) = (self.left, self.top);
        let rows = self.rows.par_iter().enumerate().map(row).collect();
        Plane { left, top, rows }
    }
}
