//! The case for a change to the bitmap: that a group of cells is missing, or extra.
//!
//! Scenes have thin lines and bright specks too. What they seldom have is a shape that starts and
//! stops from one line to the next, on the grid of cells, with every step of the overlay's size and
//! hue. The filters blur across and never down, so tops and bottoms are the best witnesses.

use super::{
    evidence::Evidence,
    grid::Way,
    screen::{Pixel, length},
};

/// How neat the new borders of a shape must be.
struct Neatness {
    /// The least mean saving at its tops and bottoms.
    sharp: f32,
    /// The same, if its steps are exact.
    ended: f32,
    /// The most that they may cost on average.
    cost: f32,
    /// The most that their steps may be off on average, as a share of their size.
    bias: f32,
}

/// For a shape that is artwork.
const STRICT: Neatness = Neatness {
    sharp: 2.2,
    ended: 1.0,
    cost: 1.3,
    bias: 0.3,
};
/// For one that may be.
const LENIENT: Neatness = Neatness {
    sharp: 1.0,
    ended: 0.0,
    cost: 1.8,
    bias: 0.5,
};
/// A step whose luma is off by less than this share of its size is exact.
const EXACT: f32 = 0.15;
/// Steps that are further off than this on average need more proof.
const CLOSE: f32 = 0.18;
/// Steps that are further off than this on average are no cause for doubt.
const LOOSE: f32 = 0.3;
/// The least share of what new borders save that the weaker of opposite sides must save.
const PAIRED: f32 = 0.18;
/// A change that takes away this share of the borders that it adds is a layer on the artwork.
const LAYER: f32 = 0.8;
/// So many exact tops, and as many bottoms, are artwork even if they touch a part of the scene.
const EXACT_RUN: f32 = 10.0;

/// The borders that a change adds or takes away, crossed one way.
#[derive(Clone, Copy, Debug, Default)]
struct Borders {
    count: f32,
    saving: f32,
}

/// What a change to the bitmap does for the fit.
#[derive(Debug, Default)]
pub(super) struct Case {
    /// The cost that it saves in all.
    pub(super) saving: f32,
    /// What it saves by taking away programmed borders and colour.
    pub(super) programmed_saving: f32,
    /// What it saves at tops and bottoms, old and new.
    level_saving: f32,
    /// Whether the capture has both fields there.
    woven: bool,
    old: [Borders; 2],
    new: [Borders; 2],
    /// Sums over the new borders: their cost, the size of their steps, their misfit into the
    /// drawn side, and the size of their misfit in luma.
    cost: f32,
    size: f32,
    bias: Pixel,
    scatter: f32,
    /// What the new borders save on the right and the left, and at the bottom and the top.
    sides: [[f32; 2]; 2],
    /// How many new bottoms are exact, and how many tops.
    exact: [f32; 2],
}

impl Case {
    /// Weighs `found` against the same with `group` as programmed.
    pub(super) fn new(evidence: &Evidence, found: &mut [bool], group: &[usize]) -> Self {
        let (grid, colour) = (evidence.grid, evidence.look.colour);
        let mut near: Vec<_> = (group.iter().flat_map(|&cell| grid.around(cell, 2, 1))).collect();
        near.sort_unstable();
        near.dedup();
        let borders = || (near.iter()).flat_map(|&cell| Way::BOTH.map(|way| (cell, way)));
        let is_edge = |bits: &[bool], cell: usize, way| {
            (grid.next(cell, way)).is_some_and(|next| bits[cell] != bits[next])
        };
        let fill = |bits: &[bool]| -> f32 {
            let share = |cell| evidence.look.share(grid, bits, cell, grid.middle(cell));
            (group
                .iter()
                .map(|&cell| evidence.fill_cost(cell, share(cell))))
            .sum()
        };

        group.iter().for_each(|&cell| found[cell] ^= true);
        let programmed_fill = fill(found);
        let programmed: Vec<_> = borders()
            .map(|(cell, way)| (evidence.cost(found, cell, way), is_edge(found, cell, way)))
            .collect();
        group.iter().for_each(|&cell| found[cell] ^= true);

        let saving = programmed_fill - fill(found);
        let mut case = Self {
            saving,
            programmed_saving: saving,
            level_saving: saving.max(0.0),
            woven: group.iter().all(|&cell| evidence.is_woven(cell)),
            ..Self::default()
        };
        for ((cell, way), (old_cost, was_edge)) in borders().zip(programmed) {
            let Some((border, old_cost)) = evidence.border(cell, way).zip(old_cost) else {
                continue;
            };
            let shares = evidence.shares(found, cell, way);
            let cost = border.cost(colour, shares);
            let saving = old_cost - cost;
            case.saving += saving;
            if way == Way::Down {
                case.level_saving += saving;
            }
            if was_edge {
                case.programmed_saving += saving;
                if !is_edge(found, cell, way) {
                    case.old[way as usize].count += 1.0;
                    case.old[way as usize].saving += saving;
                }
            } else if is_edge(found, cell, way) {
                let size = length(border.step(colour, shares));
                let misfit = border.misfit(colour, shares);
                let inwards = if found[cell] { -1.0 } else { 1.0 };
                case.new[way as usize].count += 1.0;
                case.new[way as usize].saving += saving;
                case.sides[way as usize][usize::from(!found[cell])] += saving;
                case.cost += cost;
                case.size += size;
                case.bias = [0, 1, 2].map(|n| case.bias[n] + inwards * misfit[n]);
                case.scatter += misfit[0].abs();
                if way == Way::Down && saving > 5.0 && misfit[0].abs() < EXACT * size {
                    case.exact[usize::from(!found[cell])] += 1.0;
                }
            }
        }
        case
    }

    /// Whether part of what was programmed is plainly not there.
    pub(super) fn is_gap(&self, proof: f32) -> bool {
        // Blur and 4:2:2 can seem to move a side by a cell.
        let proof = if self.level_saving < 4.0 {
            3.0 * proof
        } else {
            proof
        };
        // Many borders that each say next to nothing add up the errors of the model.
        let [across, down] = self.old;
        let plain =
            self.programmed_saving >= across.count + down.count || down.saving > 2.0 * down.count;
        plain && self.saving >= proof && self.programmed_saving >= 0.4 * self.saving
    }

    /// Whether it shows two opposite sides, or moves a programmed one. A part of the scene that has
    /// the overlay's colour can have one side on the grid, and the others anywhere within itself.
    fn is_bounded(&self) -> bool {
        let paired: f32 = self.sides.iter().map(|[a, b]| a.min(*b).max(0.0)).sum();
        let all: f32 = self.sides.as_flattened().iter().sum();
        let [old, new] = [self.old, self.new].map(|[across, down]| across.count + down.count);
        paired + self.programmed_saving.max(0.0) >= PAIRED * all || old >= LAYER * new
    }

    fn is_neat(&self, test: &Neatness) -> bool {
        let [across, down] = self.new;
        let sharp = down.count > 0.0 && down.saving >= test.sharp * down.count;
        let exact = self.scatter <= EXACT * self.size && down.saving >= test.ended * down.count;
        let count = across.count + down.count;
        (sharp || exact)
            && self.is_bounded()
            && self.saving >= 1.2 * count
            && self.cost <= test.cost * count
            && self.is_true_to_colour(test.bias)
    }

    /// Whether its steps are off by no more than this share of their size, on average.
    fn is_true_to_colour(&self, bias: f32) -> bool {
        // An upright line has hardly a top or a bottom, so its colour must speak for it.
        let [across, down] = self.new;
        let strictness = if down.count < 0.2 * across.count {
            2.0
        } else {
            1.0
        };
        strictness * length(self.bias) <= bias * self.size
    }

    /// Whether it is a shape that is made of cells.
    pub(super) fn is_artwork(&self, proof: f32) -> bool {
        // The lines of one field are so far apart that a soft edge looks sharp.
        let close = match self.scatter <= CLOSE * self.size {
            true => self.woven || self.saving >= 1.8 * proof,
            false => self.woven && self.saving >= 1.5 * proof,
        };
        // The edge between two colour bars can be a perfect stroke, but for having no ends.
        let endless = self.new[0].count > 0.0 && self.new[1].count + self.old[1].count == 0.0;
        let whole = self.is_neat(&STRICT) && !endless && close;
        // A dark or bright patch beside the overlay has only its far side to show.
        let intrudes = self.programmed_saving < -0.08 * self.saving;
        let [bottoms, tops] = self.exact;
        let exact = bottoms.min(tops) >= EXACT_RUN
            && (self.woven || bottoms + tops >= 0.5 * self.new[1].count);
        (whole && !intrudes && self.saving >= proof) || exact
    }

    /// Whether it is too like artwork for the overlay to pass.
    pub(super) fn may_be_artwork(&self, proof: f32) -> bool {
        self.saving >= proof && self.is_neat(&LENIENT) && self.scatter <= LOOSE * self.size
    }
}
