//! Thin vertical strokes that are missing or extra, found by their [ridges](super::ridge).
//!
//! A post in the scene makes a ridge too. But it seldom has just the overlay's height and hue, with
//! the same background on both sides, and it does not start and stop from one row to the next.

use std::ops::Range;

use rayon::prelude::*;

use super::{
    confidence::Confidence,
    evidence::mean,
    model::Model,
    ridge::{Column, MODEL_ERROR, Ridge, cauchy_loss},
    screen::Screen,
};
use crate::dsp::{self, kernels::dot};
use crate::overlay::{colour::Pixel, findings::Stroke, grid::Grid};

/// The widest stroke in cells, and in sensor columns. Wider ones have borders that can be read.
const WIDEST: (usize, i32) = (3, 8);
/// Sensor columns beside a stroke in which anything else that is drawn would spoil its ridge.
const MARGIN: usize = 5;
/// The fewest cells in a segment, and the least support (log-likelihood ratio) that they must have
/// in total.
const SHORTEST: usize = 4;
const LEAST_SUPPORT: f32 = 5.0;
/// The support that each cell must bring to a segment, and the fall in support that ends one.
const CELL_COST: f32 = 0.3;
const GAP: f32 = 8.0;
/// The log odds at which a segment is likely, and proven.
const LIKELY: f32 = -1.5;
const PROVEN: f32 = 1.2;
/// With more misfit or more tilt than this, as a share of a stroke's height, a segment is an object
/// in the scene.
const UNLIKE: [f32; 2] = [0.5, 1.5];
/// A segment with less support than this is never proven.
const SLIGHT: f32 = 10.0;
/// The support for an end that can't be seen, because the segment stops at programmed artwork.
const JOINT: f32 = 2.5;
/// The same, because it leaves the picture. Posts often do, and artwork seldom.
const OFF_PICTURE: f32 = -1.5;
/// The weights of [`Stroke::terms`], which `tests/overlay/fit_weights.py` fits by logistic
/// regression. The first two are the prior log odds of an extra stroke and of a missing one.
const WEIGHTS: [f32; 7] = [-13.5, -6.4, 1.4, 2.6, -1.2, -2.2, 0.75];
/// An extra stroke of so many cells is ruled out where their support is below this.
const RULED_OUT: (usize, f32) = (12, -4.0);

/// What the ridges of a picture show.
pub(super) struct Uprights {
    /// For each cell, how sure it is that the cell differs from the bitmap.
    pub(super) confidences: Vec<Option<Confidence>>,
    /// For each cell, whether an extra stroke could run through it unseen.
    pub(super) blind: Vec<bool>,
    pub(super) strokes: Vec<Stroke>,
}

/// The columns of one width, in a picture that should show `bitmap`.
struct RidgeMap<'a> {
    grid: &'a Grid,
    bitmap: &'a [bool],
    width: usize,
    /// [`MARGIN`] in cells.
    margin: usize,
    columns: Vec<Column>,
}

/// Rows of cells in one column that all contradict the bitmap.
struct Segment {
    column: usize,
    span: Range<usize>,
    /// Those of the span that can be read.
    rows: Vec<usize>,
    drawn: bool,
    support: f32,
}

/// The maximal-sum subsequences of `supports`, and their sums.
fn stretches(supports: impl Iterator<Item = f32>) -> Vec<(Range<usize>, f32)> {
    let (mut found, mut best, mut sum) = (Vec::new(), (0..0, 0.0), 0.0);
    for (row, support) in supports.chain([f32::NEG_INFINITY]).enumerate() {
        sum += support - CELL_COST;
        if sum > best.1 {
            best = (best.0.start..row + 1, sum);
        } else if sum <= (best.1 - GAP).max(0.0) {
            found.push(std::mem::replace(&mut best, (row + 1..row + 1, 0.0)));
            sum = 0.0;
        }
    }
    found.retain(|(rows, sum)| rows.len() >= SHORTEST && *sum > LEAST_SUPPORT);
    found
}

/// The standard deviation about zero, from the median size.
fn spread(values: impl Iterator<Item = f32>) -> f32 {
    dsp::median(values.map(|value| f64::from(value.abs()))).map_or(1.0, |size| 1.5 * size as f32)
}

impl<'a> RidgeMap<'a> {
    fn new(
        screen: &Screen,
        grid: &'a Grid,
        model: &Model,
        bitmap: &'a [bool],
        width: usize,
    ) -> Self {
        let column = |first| Column::new(screen, grid, model, first..first + width);
        Self {
            grid,
            bitmap,
            width,
            margin: MARGIN.div_ceil(grid.side() as usize),
            columns: (0..=grid.width() - width)
                .into_par_iter()
                .map(column)
                .collect(),
        }
    }

    /// The log-likelihood ratio against the bitmap in one row. There is one only where the cells
    /// are `drawn` as given, and nothing is drawn beside them.
    fn support(&self, column: usize, row: usize, drawn: bool) -> Option<f32> {
        let support = self.columns[column].cells[row]?.support;
        let (own, width) = (column..column + self.width, self.grid.width());
        let mut near = column.saturating_sub(self.margin)..width.min(own.end + self.margin);
        near.all(|n| self.bitmap[row * width + n] == (drawn && own.contains(&n)))
            .then_some(if drawn { -support } else { support })
    }

    fn segments(&self) -> impl Iterator<Item = Segment> {
        let kinds = (0..self.columns.len()).flat_map(|column| [(column, false), (column, true)]);
        kinds.flat_map(move |(column, drawn)| {
            // A segment continues past artwork that crosses it.
            let support = move |row| self.support(column, row, drawn);
            let supports = (0..self.grid.height()).map(|row| support(row).unwrap_or(0.0));
            (stretches(supports).into_iter()).map(move |(span, sum)| Segment {
                column,
                rows: span.clone().filter(|&row| support(row).is_some()).collect(),
                span,
                drawn,
                support: sum,
            })
        })
    }

    /// The terms of the logistic model for a segment, unless it is plainly an object in the scene.
    fn terms(&self, segment: &Segment) -> Option<[f32; 7]> {
        let cell_ridges =
            (segment.rows.iter()).filter_map(|&row| self.columns[segment.column].cells[row]);
        let turned = |ridge: Ridge| {
            if segment.drawn {
                ridge.reversed()
            } else {
                ridge
            }
        };
        let ridge = turned(Ridge::mean(
            cell_ridges.clone().map(|cell_ridge| cell_ridge.ridge),
        )?);
        let variance = mean(cell_ridges.map(|cell_ridge| cell_ridge.variance))?;
        let weighted = |pixel: Pixel| [0, 1, 2].map(|n| pixel[n] / variance[n]);
        let size = dot(&weighted(ridge.stroke), &ridge.stroke);
        // The dot product with this gives a height as a share of a stroke's height.
        let projection = weighted(ridge.stroke).map(|part| part / size);

        let misfit = (dot(&weighted(ridge.rest()), &ridge.rest()) / size).sqrt();
        let tilt = dot(&ridge.tilt.map(f32::abs), &projection.map(f32::abs));
        if misfit > UNLIKE[0] || tilt > UNLIKE[1] {
            return None;
        }
        // Scenes have many grey lines and few of the overlay's hue, so a match of hue is evidence.
        let [wanted, off] = [ridge.stroke, ridge.rest()].map(|[_, u, v]| u.hypot(v) + 0.02);
        let hue = (wanted / off).ln().max(0.0);
        let ends = self.ends(segment, |ridge| {
            let ridge = turned(ridge);
            [ridge.height, ridge.stroke].map(|part| dot(&part, &projection))
        });
        let (missing, support) = (f32::from(segment.drawn), segment.support.min(100.0).ln());
        Some([
            1.0 - missing,
            missing,
            support,
            hue,
            (misfit + 0.03).ln(),
            tilt,
            ends,
        ])
    }

    /// The support for a segment having sharp ends, within a cell of the ends that were found.
    /// `measure` gives the height of a row and of a stroke on it.
    fn ends(&self, segment: &Segment, measure: impl Fn(Ridge) -> [f32; 2]) -> f32 {
        let rows = &self.columns[segment.column].rows;
        let inside = self.grid.rows_from_top(segment.span.clone());
        let heights = rows[inside]
            .iter()
            .flatten()
            .map(|&ridge| measure(ridge)[0]);
        let roughness = spread(
            heights
                .clone()
                .zip(heights.skip(1))
                .map(|(above, below)| below - above),
        );
        let step = |edge: usize, is_top: bool| {
            let row = (edge <= self.grid.height()).then(|| self.grid.rows_from_top(0..edge).end)?;
            // A capture of one field has only every other row.
            let above = rows[..row].iter().rev().take(2).flatten().next()?;
            let below = rows[row..].iter().take(2).flatten().next()?;
            let [[inner, stroke], [outer, _]] = if is_top {
                [*below, *above]
            } else {
                [*above, *below]
            }
            .map(&measure);
            let variance = roughness.powi(2) + (MODEL_ERROR * stroke).powi(2) + 0.003;
            let [bare, drawn] =
                [0.0, stroke].map(|step| cauchy_loss((inner - outer - step).powi(2) / variance));
            Some(bare - drawn)
        };
        let best = |edge: usize, is_top| {
            (edge.saturating_sub(1)..=edge + 1)
                .filter_map(|edge| step(edge, is_top))
                .fold(0.0, f32::max)
        };
        let support = |edge: usize, beyond: usize, is_top| {
            let seen = best(edge, is_top);
            match self.columns[segment.column].cells.get(beyond) {
                _ if segment.drawn => seen,
                None | Some(None) => OFF_PICTURE,
                _ if self.support(segment.column, beyond, false).is_none() => seen.max(JOINT),
                _ => seen,
            }
        };
        let Range { start, end } = segment.span;
        support(start, start.wrapping_sub(1), true) + support(end, end, false)
    }

    fn cells(&self, segment: &Segment) -> Vec<usize> {
        let firsts = segment
            .rows
            .iter()
            .map(|row| row * self.grid.width() + segment.column);
        firsts.flat_map(|first| first..first + self.width).collect()
    }

    fn blind(&self) -> Vec<bool> {
        let ((length, least), width) = (RULED_OUT, self.grid.width());
        let is_blind = |cell: usize| {
            let support = |row| self.support(cell % width, row, false);
            let row = cell / width;
            let near = row.saturating_sub(length / 2)..self.grid.height().min(row + length / 2);
            support(row).is_some()
                && near.map(|row| support(row).unwrap_or(-1.0)).sum::<f32>() > least
        };
        (0..self.grid.len()).into_par_iter().map(is_blind).collect()
    }
}

/// Compares the ridges of the picture with those of `bitmap`.
pub(super) fn compare(screen: &Screen, grid: &Grid, model: &Model, bitmap: &[bool]) -> Uprights {
    let (mut blind, mut found, mut strokes) = (Vec::new(), Vec::new(), Vec::new());
    for width in (1..=WIDEST.0).filter(|&width| width as i32 * grid.side() <= WIDEST.1) {
        let map = RidgeMap::new(screen, grid, model, bitmap, width);
        for segment in map.segments() {
            let (cells, terms) = (map.cells(&segment), map.terms(&segment));
            let log_odds = terms.map_or(f32::NEG_INFINITY, |terms| dot(&terms, &WEIGHTS));
            let most = if segment.support < SLIGHT {
                LIKELY
            } else {
                f32::INFINITY
            };
            let corners = cells
                .iter()
                .map(|&cell| [grid.middle(cell) as i32, grid.rows(cell).start]);
            strokes.extend(terms.map(|terms| Stroke {
                pixels: corners.collect(),
                terms,
                log_odds,
            }));
            found.push((log_odds.min(most), cells));
        }
        if width == 1 {
            blind = map.blind();
        }
    }
    found.sort_by(|a, b| b.0.total_cmp(&a.0));

    // Non-maximum suppression: a stroke also gives weaker segments of other widths, and beside
    // itself.
    let mut taken = vec![false; grid.len()];
    let mut confidences = vec![None; grid.len()];
    for (log_odds, cells) in found {
        if cells.iter().any(|&cell| taken[cell]) {
            continue;
        }
        let confidence = match log_odds {
            PROVEN.. => Confidence::Proven,
            LIKELY.. => Confidence::Likely,
            _ => Confidence::Possible,
        };
        if confidence > Confidence::Possible {
            let near = cells.iter().flat_map(|&cell| grid.around(cell, 3, 0));
            near.for_each(|cell| taken[cell] = true);
        }
        for cell in cells {
            confidences[cell] = confidences[cell].max(Some(confidence));
        }
    }
    Uprights {
        confidences,
        blind,
        strokes,
    }
}
