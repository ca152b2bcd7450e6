//! A grey picture, and the filters that the scenes need.

use std::ops::{Index, IndexMut, Range};

use crate::{chart::Point, dsp};

/// Values in rows from the top. It is indexed by column and row.
#[derive(Clone, Debug)]
pub(super) struct Plane {
    pub(super) width: usize,
    pub(super) height: usize,
    pub(super) values: Vec<f32>,
}

/// A rectangle of pixels.
#[derive(Clone, Debug)]
pub(super) struct Area {
    pub(super) columns: Range<usize>,
    pub(super) rows: Range<usize>,
}

impl Area {
    /// The least area that holds these pixels.
    pub(super) fn enclosing(pixels: impl Iterator<Item = (usize, usize)>) -> Self {
        let (low, high) = pixels.fold(((usize::MAX, usize::MAX), (0, 0)), |(low, high), (x, y)| {
            (
                (low.0.min(x), low.1.min(y)),
                (high.0.max(x + 1), high.1.max(y + 1)),
            )
        });
        Self {
            columns: low.0..high.0,
            rows: low.1..high.1,
        }
    }

    pub(super) fn size(&self) -> usize {
        self.columns.len() * self.rows.len()
    }

    pub(super) fn holds(&self, place: Point) -> bool {
        self.columns.contains(&(place.re as usize)) && self.rows.contains(&(place.im as usize))
    }

    pub(super) fn pixels(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let columns = self.columns.clone();
        (self.rows.clone()).flat_map(move |y| columns.clone().map(move |x| (x, y)))
    }

    pub(super) fn overlaps(&self, other: &Self) -> bool {
        let meet = |a: &Range<usize>, b: &Range<usize>| a.start < b.end && b.start < a.end;
        meet(&self.columns, &other.columns) && meet(&self.rows, &other.rows)
    }
}

pub(super) fn point((x, y): (usize, usize)) -> Point {
    Point::new(x as f64, y as f64)
}

/// `range` with `margin` more at each end, within `0..len`.
pub(super) fn widened(range: &Range<usize>, margin: usize, len: usize) -> Range<usize> {
    range.start.saturating_sub(margin)..(range.end + margin).min(len)
}

/// The standard deviation of noise about zero, from the 90th percentile of its size. That ignores
/// outliers, and unlike the median it is not fooled by noise that is quantised or clipped at black.
pub(super) fn deviation(values: impl Iterator<Item = f32>) -> f32 {
    let mut sizes: Vec<f64> = values.map(|value| value.abs().into()).collect();
    (dsp::quantile(&mut sizes, 0.9).unwrap_or(0.0) / 1.645) as f32
}

/// The middle value, or zero if there is none.
pub(super) fn median(values: impl Iterator<Item = f32>) -> f32 {
    dsp::median(values.map(f64::from)).unwrap_or(0.0) as f32
}

impl Plane {
    pub(super) fn new(width: usize, height: usize, value: impl Fn(usize, usize) -> f32) -> Self {
        let mut values = Vec::with_capacity(width * height);
        (0..height).for_each(|y| values.extend((0..width).map(|x| value(x, y))));
        Self {
            width,
            height,
            values,
        }
    }

    pub(super) fn row(&self, y: usize) -> &[f32] {
        &self.values[y * self.width..][..self.width]
    }

    pub(super) fn whole(&self) -> Area {
        Area {
            columns: 0..self.width,
            rows: 0..self.height,
        }
    }

    pub(super) fn corners(&self) -> [(usize, usize); 4] {
        let (right, bottom) = (self.width - 1, self.height - 1);
        [(0, 0), (right, 0), (0, bottom), (right, bottom)]
    }

    /// `area` with so many more columns and rows on each side, as far as the plane has them.
    pub(super) fn around(&self, area: &Area, columns: usize, rows: usize) -> Area {
        Area {
            columns: widened(&area.columns, columns, self.width),
            rows: widened(&area.rows, rows, self.height),
        }
    }

    /// The same around one pixel.
    pub(super) fn near(&self, (x, y): (usize, usize), reach: usize) -> Area {
        let (columns, rows) = (x..x + 1, y..y + 1);
        self.around(&Area { columns, rows }, reach, reach)
    }

    pub(super) fn within(&self, area: &Area) -> impl Iterator<Item = f32> {
        (area.rows.clone()).flat_map(|y| self.row(y)[area.columns.clone()].iter().copied())
    }

    pub(super) fn mean(&self, area: &Area) -> f32 {
        self.within(area).sum::<f32>() / area.size() as f32
    }

    /// The mean of the pixels within `reach` of each.
    pub(super) fn means_within(&self, reach: usize) -> Self {
        Self::new(self.width, self.height, |x, y| {
            self.mean(&self.near((x, y), reach))
        })
    }

    pub(super) fn cropped(&self, Area { columns, rows }: &Area) -> Self {
        Self::new(columns.len(), rows.len(), |x, y| {
            self[(columns.start + x, rows.start + y)]
        })
    }

    pub(super) fn transposed(&self) -> Self {
        Self::new(self.height, self.width, |x, y| self[(y, x)])
    }

    pub(super) fn minus(&self, other: &Self) -> Self {
        Self::new(self.width, self.height, |x, y| self[(x, y)] - other[(x, y)])
    }

    /// The means of squares of `side` pixels. Those at the right and the bottom take in what is left over.
    pub(super) fn binned(&self, side: usize) -> Self {
        Self::new(self.width / side, self.height / side, |x, y| {
            let (columns, rows) = (x..x + 1, y..y + 1);
            self.mean(&self.unbinned(&Area { columns, rows }, side))
        })
    }

    /// The value that stands for a pixel, in a plane that was [`binned`](Self::binned).
    pub(super) fn at_bin(&self, (x, y): (usize, usize), side: usize) -> f32 {
        self[(
            (x / side).min(self.width - 1),
            (y / side).min(self.height - 1),
        )]
    }

    /// The pixels that an area of [`binned`](Self::binned) stands for.
    pub(super) fn unbinned(&self, area: &Area, side: usize) -> Area {
        let pixels = |bins: &Range<usize>, len: usize| {
            bins.start * side..if bins.end == len / side {
                len
            } else {
                bins.end * side
            }
        };
        Area {
            columns: pixels(&area.columns, self.width),
            rows: pixels(&area.rows, self.height),
        }
    }

    /// Filters each row. The end pixels are repeated.
    pub(super) fn filtered_across(&self, taps: &[f32]) -> Self {
        let (reach, mut values) = (taps.len() / 2, Vec::with_capacity(self.values.len()));
        for row in self.values.chunks(self.width) {
            let ends = [row[0], row[self.width - 1]].map(|end| vec![end; reach]);
            let padded = [&ends[0], row, &ends[1]].concat();
            let dot = |window: &[f32]| window.iter().zip(taps).map(|(a, b)| a * b).sum::<f32>();
            values.extend(padded.windows(taps.len()).map(dot));
        }
        Self { values, ..*self }
    }

    /// The running median of each row, over `reach` pixels each side, or as many as there are.
    pub(super) fn median_across(&self, reach: usize) -> Self {
        let mut values = Vec::with_capacity(self.values.len());
        for row in self.values.chunks(self.width) {
            let mut sorted: Vec<f32> = Vec::new();
            for ahead in 0..row.len() + reach {
                let place = |sorted: &[f32], value| sorted.iter().filter(|&&v| v < value).count();
                if let Some(old) = ahead.checked_sub(2 * reach + 1) {
                    sorted.remove(place(&sorted, row[old]));
                }
                if let Some(&new) = row.get(ahead) {
                    sorted.insert(place(&sorted, new), new);
                }
                if ahead >= reach {
                    values.push(sorted[sorted.len() / 2]);
                }
            }
        }
        Self { values, ..*self }
    }
}

impl Index<(usize, usize)> for Plane {
    type Output = f32;

    fn index(&self, (x, y): (usize, usize)) -> &f32 {
        &self.values[y * self.width + x]
    }
}

impl IndexMut<(usize, usize)> for Plane {
    fn index_mut(&mut self, (x, y): (usize, usize)) -> &mut f32 {
        &mut self.values[y * self.width + x]
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(18), ..ProptestConfig::default() })]

        #[test]
        fn the_running_median_is_each_windows_median(values in vec(0..9u8, 1..40), reach in 0..9usize) {
            let plane = Plane::new(values.len(), 1, |x, _| values[x].into());
            let plain = Plane::new(values.len(), 1, |x, y| median(plane.within(&plane.near((x, y), reach))));
            prop_assert_eq!(plane.median_across(reach).values, plain.values);
        }
    }
}
