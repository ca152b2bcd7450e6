//! Tests the hypothesis that one group of cells is missing, or extra.
//!
//! Scenes have thin lines and bright specks too. What they seldom have is a shape that starts and
//! stops from one line to the next, on the grid of cells, with every step of the overlay's size and
//! hue. The filters blur along the line only, so top and bottom edges are the best evidence.

use super::evidence::Evidence;
use crate::overlay::{
    colour::{Pixel, length},
    grid::Direction,
};

/// The limits that the new borders of a shape must meet.
struct ShapeLimits {
    /// The least mean log-likelihood ratio at its top and bottom edges.
    sharp: f32,
    /// The same, if its steps are exact.
    ended: f32,
    /// The most that they may cost on average.
    cost: f32,
    /// The most that their steps may be off on average, as a share of their size.
    bias: f32,
}

/// The limits for a shape to count as artwork.
const STRICT: ShapeLimits = ShapeLimits {
    sharp: 2.2,
    ended: 1.0,
    cost: 1.3,
    bias: 0.3,
};
/// The limits for it to count as possible artwork.
const LENIENT: ShapeLimits = ShapeLimits {
    sharp: 1.0,
    ended: 0.0,
    cost: 1.8,
    bias: 0.5,
};
/// A step whose luma is off by less than this share of its size is exact.
const EXACT: f32 = 0.15;
/// Steps with a larger mean error than this need a higher ratio.
const CLOSE: f32 = 0.18;
/// Steps with a larger mean error than this belong to the scene.
const LOOSE: f32 = 0.3;
/// The least share of the new borders' ratio that the weaker of two opposite sides must have.
const PAIRED: f32 = 0.18;
/// A change that removes this share of as many borders as it adds makes existing artwork thicker.
const LAYER: f32 = 0.8;

/// The borders that a change adds or removes, in one direction.
#[derive(Clone, Copy, Debug, Default)]
struct Borders {
    count: f32,
    log_ratio: f32,
}

/// The statistics of one change to the bitmap.
#[derive(Debug, Default)]
pub(super) struct Hypothesis {
    /// The log-likelihood ratio of the changed bitmap against the programmed one.
    pub(super) log_ratio: f32,
    /// The part of the ratio that comes from removing programmed borders and colour.
    pub(super) programmed_log_ratio: f32,
    /// The part that comes from top and bottom edges, old and new.
    horizontal_log_ratio: f32,
    /// Whether the capture has both fields there.
    both_fields: bool,
    old: [Borders; 2],
    new: [Borders; 2],
    /// Sums over the new borders: their cost, the size of their steps, their misfit into the
    /// drawn side, and the size of their misfit in luma.
    cost: f32,
    size: f32,
    bias: Pixel,
    scatter: f32,
    /// The ratio of the new borders on the right and the left, and at the bottom and the top.
    sides: [[f32; 2]; 2],
}

impl Hypothesis {
    /// Compares `found` with the same bitmap in which `group` is as programmed.
    pub(super) fn new(evidence: &Evidence, found: &mut [bool], group: &[usize]) -> Self {
        let (grid, colour) = (evidence.grid, evidence.model.colour);
        let mut near: Vec<_> = (group.iter().flat_map(|&cell| grid.around(cell, 2, 1))).collect();
        near.sort_unstable();
        near.dedup();
        let borders =
            || (near.iter()).flat_map(|&cell| Direction::BOTH.map(|direction| (cell, direction)));
        let is_edge = |bits: &[bool], cell: usize, direction| {
            (grid.next(cell, direction)).is_some_and(|next| bits[cell] != bits[next])
        };
        let fill = |bits: &[bool]| -> f32 {
            let share = |cell| evidence.model.share(grid, bits, cell, grid.middle(cell));
            (group
                .iter()
                .map(|&cell| evidence.fill_cost(cell, share(cell))))
            .sum()
        };

        group.iter().for_each(|&cell| found[cell] ^= true);
        let programmed_fill = fill(found);
        let programmed: Vec<_> = borders()
            .map(|(cell, direction)| {
                (
                    evidence.cost(found, cell, direction),
                    is_edge(found, cell, direction),
                )
            })
            .collect();
        group.iter().for_each(|&cell| found[cell] ^= true);

        let log_ratio = programmed_fill - fill(found);
        let mut hypothesis = Self {
            log_ratio,
            programmed_log_ratio: log_ratio,
            horizontal_log_ratio: log_ratio.max(0.0),
            both_fields: group.iter().all(|&cell| evidence.has_both_fields(cell)),
            ..Self::default()
        };
        for ((cell, direction), (old_cost, was_edge)) in borders().zip(programmed) {
            let Some((border, old_cost)) = evidence.border(cell, direction).zip(old_cost) else {
                continue;
            };
            let shares = evidence.shares(found, cell, direction);
            let cost = border.cost(colour, shares);
            let log_ratio = old_cost - cost;
            hypothesis.log_ratio += log_ratio;
            if direction == Direction::Down {
                hypothesis.horizontal_log_ratio += log_ratio;
            }
            if was_edge {
                hypothesis.programmed_log_ratio += log_ratio;
                if !is_edge(found, cell, direction) {
                    hypothesis.old[direction as usize].count += 1.0;
                    hypothesis.old[direction as usize].log_ratio += log_ratio;
                }
            } else if is_edge(found, cell, direction) {
                let size = length(border.step(colour, shares));
                let misfit = border.misfit(colour, shares);
                let inwards = if found[cell] { -1.0 } else { 1.0 };
                hypothesis.new[direction as usize].count += 1.0;
                hypothesis.new[direction as usize].log_ratio += log_ratio;
                hypothesis.sides[direction as usize][usize::from(!found[cell])] += log_ratio;
                hypothesis.cost += cost;
                hypothesis.size += size;
                hypothesis.bias = [0, 1, 2].map(|n| hypothesis.bias[n] + inwards * misfit[n]);
                hypothesis.scatter += misfit[0].abs();
            }
        }
        hypothesis
    }

    /// Whether part of what was programmed is plainly not there.
    pub(super) fn is_gap(&self, threshold: f32) -> bool {
        // Blur and 4:2:2 sampling can seem to move a vertical edge by a cell, so such edges alone
        // need a higher ratio.
        let threshold = if self.horizontal_log_ratio < 4.0 {
            3.0 * threshold
        } else {
            threshold
        };
        // Small errors of the model add up over many borders, so the mean ratio must be high too.
        let [across, down] = self.old;
        let plain = self.programmed_log_ratio >= across.count + down.count
            || down.log_ratio > 2.0 * down.count;
        plain && self.log_ratio >= threshold && self.programmed_log_ratio >= 0.4 * self.log_ratio
    }

    /// Whether the shape shows two opposite sides, or moves a programmed side. One side is not
    /// enough, because an object of the overlay's colour can have one side on the grid by chance.
    fn is_bounded(&self) -> bool {
        let paired: f32 = self.sides.iter().map(|[a, b]| a.min(*b).max(0.0)).sum();
        let all: f32 = self.sides.as_flattened().iter().sum();
        let [old, new] = [self.old, self.new].map(|[across, down]| across.count + down.count);
        paired + self.programmed_log_ratio.max(0.0) >= PAIRED * all || old >= LAYER * new
    }

    fn meets(&self, test: &ShapeLimits) -> bool {
        let [across, down] = self.new;
        let sharp = down.count > 0.0 && down.log_ratio >= test.sharp * down.count;
        let exact = self.scatter <= EXACT * self.size && down.log_ratio >= test.ended * down.count;
        let count = across.count + down.count;
        (sharp || exact)
            && self.is_bounded()
            && self.log_ratio >= 1.2 * count
            && self.cost <= test.cost * count
            && self.is_true_to_colour(test.bias)
    }

    /// Whether its steps are off by no more than this share of their size, on average.
    fn is_true_to_colour(&self, bias: f32) -> bool {
        // A vertical line has almost no top or bottom edge, so its colour must match more closely.
        let [across, down] = self.new;
        let strictness = if down.count < 0.2 * across.count {
            2.0
        } else {
            1.0
        };
        strictness * length(self.bias) <= bias * self.size
    }

    /// Whether it is a shape that is made of cells.
    pub(super) fn is_artwork(&self, threshold: f32) -> bool {
        // The lines of one field are so far apart that a soft edge looks sharp.
        let close = match self.scatter <= CLOSE * self.size {
            true => self.both_fields || self.log_ratio >= 1.8 * threshold,
            false => self.both_fields && self.log_ratio >= 1.5 * threshold,
        };
        // The edge between two colour bars can look just like a stroke, except that it has no ends.
        let endless = self.new[0].count > 0.0 && self.new[1].count + self.old[1].count == 0.0;
        let whole = self.meets(&STRICT) && !endless && close;
        // A shape that contradicts the programmed borders beside it is an object in the scene.
        let intrudes = self.programmed_log_ratio < -0.08 * self.log_ratio;
        whole && !intrudes && self.log_ratio >= threshold
    }

    /// Whether it looks so much like artwork that the overlay must not pass.
    pub(super) fn may_be_artwork(&self, threshold: f32) -> bool {
        self.log_ratio >= threshold && self.meets(&LENIENT) && self.scatter <= LOOSE * self.size
    }
}
