//! The modulation transfer function (MTF) by the slanted-edge method of ISO 12233.
//!
//! A parabola is fitted to the edge's place on each row. The rows' derivatives are then projected
//! along it, which samples the line spread function (LSF) finely. The MTF is the magnitude of its
//! Fourier transform, corrected for the derivative and the slant. Chroma changes its phase from row
//! to row, so it cancels and needs no filter.

use std::f64::consts::{PI, TAU};

use super::{
    plane::{median, widened},
    still::Still,
};
use crate::{chart::Point, dsp::LeastSquares};

/// The power that undoes the camera's gamma. A lens blurs before gamma, which asks for 2.2, and
/// video filters blur after it, which asks for 1. At the chart's contrast this is near enough to both.
const GAMMA: f32 = 1.5;
/// The LSF is binned this many times a column.
const OVERSAMPLING: f64 = 16.0;
/// The window reaches this many cycles to each side, at each frequency. Further out is only noise.
const WINDOW_CYCLES: f64 = 2.5;
/// The window is flat over this share of its reach.
const WINDOW_FLAT: f64 = 0.7;
/// PAL's chroma goes through all its phases in this many rows of a frame.
const GROUP: usize = 8;

/// One edge, row by row.
pub(super) struct SlantedEdge {
    /// Each row's derivative, as pairs of a distance from the edge and a share of the whole step.
    rows: Vec<Vec<(f64, f64)>>,
    /// The sum of the rows, in bins from `-reach`.
    spread: Vec<f64>,
    reach: f64,
    /// The cosine of its angle from upright.
    pub(super) cosine: f64,
    pub(super) ends: [Point; 2],
}

impl SlantedEdge {
    /// Reads the edge that runs from about one end to the other, with `reach` clear columns on
    /// each side. `lighting` is the relative level of an even background at a place.
    pub(super) fn read(
        still: &Still,
        [top, bottom]: [Point; 2],
        reach: f64,
        lighting: &dyn Fn(Point) -> f64,
    ) -> Option<Self> {
        let (luma, along) = (&still.luma, bottom - top);
        let terms = |y: usize| {
            let down = (y as f64 - top.im) / along.im;
            [1.0, down, down * down]
        };
        let place = |curve: [f64; 3], y| (0..3).map(|n| curve[n] * terms(y)[n]).sum::<f64>();
        // The derivative lies between two columns.
        let derivative = |centre: f64, level: &dyn Fn(usize) -> f64| -> Vec<(f64, f64)> {
            let middle = (centre as usize).min(luma.width);
            let columns = widened(&(middle..middle), reach as usize + 2, luma.width);
            let levels: Vec<f64> = columns.clone().map(level).collect();
            (columns.zip(levels.windows(2)))
                .map(|(x, pair)| (x as f64 + 0.5 - centre, pair[1] - pair[0]))
                .collect()
        };
        let mut rows: Vec<usize> = (top.im.ceil() as usize..=bottom.im as usize)
            .filter(|&y| still.counts[y] > 0)
            .collect();
        let mut curve = [top.re, along.re, 0.0];
        for _ in 0..3 {
            // The centroid of the squared derivative is less noisy than that of the derivative.
            let centroid = |&y: &usize| {
                let slopes = derivative(place(curve, y), &|x| luma[(x, y)].into());
                let sum = |part: fn(f64, f64) -> f64| -> f64 {
                    let weighted = |&(to, slope): &(f64, f64)| part(to, slope) * tukey(to / reach);
                    slopes.iter().map(weighted).sum()
                };
                let offset = sum(|to, slope| to * slope * slope) / sum(|_, slope| slope * slope);
                (y, place(curve, y) + offset, sum(|_, slope| slope))
            };
            let found: Vec<_> = rows
                .iter()
                .map(centroid)
                .filter(|row| row.1.is_finite())
                .collect();
            let observations: Vec<_> = found.iter().map(|&(y, x, _)| (terms(y), x)).collect();
            curve = LeastSquares::fit_robustly(&observations, 0.1)?.coefficients;
            // Something else crosses the rows that differ from the rest, such as the overlay.
            let step = f64::from(median(found.iter().map(|row| row.2 as f32)));
            let is_clean = |&&(y, x, own): &&(usize, f64, f64)| {
                (x - place(curve, y)).abs() < 1.0 && (own / step - 1.0).abs() < 0.25
            };
            rows = found.iter().filter(is_clean).map(|row| row.0).collect();
        }
        let is_inside = |&y: &usize| (reach..luma.width as f64 - reach).contains(&place(curve, y));
        rows.retain(is_inside);
        if rows.len() <= GROUP {
            return None;
        }
        let ends = [rows[0], rows[rows.len() - 1]].map(|y| Point::new(place(curve, y), y as f64));
        let linear = |x: usize, y: usize| {
            let light = lighting(Point::new(x as f64, y as f64)) as f32;
            f64::from((still.composite[(x, y)] / light).max(0.0).powf(GAMMA))
        };
        // Tapering the rows cancels chroma and the sensor's aliases, however many rows there are.
        let count = rows.len() as f64;
        let mut rows: Vec<_> = (rows.iter().enumerate())
            .map(|(n, &y)| {
                let weight = tukey((2 * n + 1) as f64 / count - 1.0);
                derivative(place(curve, y), &|x| weight * linear(x, y))
            })
            .collect();
        let windowed = |&(to, slope): &(f64, f64)| slope * tukey(to / reach);
        let step: f64 = rows.iter().flatten().map(windowed).sum();
        let mut spread = vec![0.0; (2.0 * reach * OVERSAMPLING) as usize + 2];
        for (to, slope) in rows.iter_mut().flatten() {
            *slope /= step;
            if to.abs() < reach {
                spread[((*to + reach) * OVERSAMPLING).round() as usize] += *slope;
            }
        }
        step.is_normal().then(|| Self {
            rows,
            spread,
            reach,
            cosine: (ends[1] - ends[0]).im / (ends[1] - ends[0]).norm(),
            ends,
        })
    }

    /// How many columns it crosses. With less than one, the sensor's pixels bias the result.
    pub(super) fn slant(&self) -> f64 {
        (self.ends[1] - self.ends[0]).re.abs()
    }

    fn transform(&self, slopes: impl Iterator<Item = (f64, f64)>, frequency: f64) -> Point {
        let across = frequency * self.cosine;
        let reach = self.reach.min(WINDOW_CYCLES / across);
        let total: Point = (slopes.filter(|(to, _)| to.abs() < reach))
            .map(|(to, slope)| Point::from_polar(slope * tukey(to / reach), TAU * across * to))
            .sum();
        // Taking differences damps high frequencies.
        let angle = (PI * across).max(1e-9);
        total * angle / angle.sin()
    }

    fn spectrum(&self, frequency: f64) -> Point {
        let to = |bin: usize| bin as f64 / OVERSAMPLING - self.reach;
        let bins = self.spread.iter().enumerate();
        self.transform(bins.map(|(bin, &slope)| (to(bin), slope)), frequency)
    }

    /// The response at so many cycles a pixel, at right angles to the edge.
    pub(super) fn mtf(&self, frequency: f64) -> f64 {
        self.spectrum(frequency).norm()
    }

    /// The standard error of that, from the scatter of groups of rows, in each of which chroma cancels.
    pub(super) fn standard_error(&self, frequency: f64) -> f64 {
        let mean = self.spectrum(frequency);
        let square = |rows: &[Vec<(f64, f64)>]| {
            let [own, step] =
                [frequency, 0.0].map(|at| self.transform(rows.iter().flatten().copied(), at));
            ((own - mean * step) * mean.conj()).re.powi(2) / mean.norm_sqr()
        };
        let groups = self.rows.chunks(GROUP);
        let count = groups.len() as f64;
        (groups.map(square).sum::<f64>() * count / (count - 1.0)).sqrt()
    }
}

/// A Tukey window from -1 to 1.
fn tukey(place: f64) -> f64 {
    let taper = ((place.abs() - WINDOW_FLAT) / (1.0 - WINDOW_FLAT)).clamp(0.0, 1.0);
    0.5 + 0.5 * (PI * taper).cos()
}
