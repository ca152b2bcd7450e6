//! Solves for the cells that are on screen, with a scan statistic.
//!
//! For every small window, a likelihood-ratio test asks whether its cells have the opposite
//! coverage to the programmed one. In Gaussian noise a false hypothesis has a ratio over `t` with a
//! probability under `1 / t`, and the Bonferroni correction shares the false-alarm rate among the
//! tests. Blur makes neighbouring cells interfere, so the ratio takes Ungerboeck's form.

use super::residual::{Cell, Model, Model::*, Noise};
use super::{FALSE_ALARM_RATE, SLIGHT, blend::Blend};
use crate::overlay::colour::{BAND, Bands, Pixel, difference, length};
use crate::overlay::{findings::State, grid::Grid};

/// The most cells in a window. Its sides are powers of two.
const WINDOW: usize = 16;
/// A patch is seen if its coverage is this many standard errors above none: a miss rate of 1 %.
const SEEN: f32 = 2.33;

/// The bitmap that explains the picture, and the residuals that it leaves.
pub(super) struct Scan<'a> {
    grid: &'a Grid,
    cells: Vec<Option<Cell>>,
    pub(super) bitmap: Vec<bool>,
    /// The mean coverage that a drawn cell gives to itself, to the next cell, and so on.
    coupling: [Bands; 6],
    /// The log-likelihood ratio at which a window counts as inverted.
    threshold: f32,
    /// Whether any ratio is twice that in the worst noise, as real errors have long tails.
    pub(super) is_conclusive: bool,
}

impl<'a> Scan<'a> {
    /// Inverts the windows that pass the threshold, best first, as in matching pursuit. Then it
    /// restores each cell that is likelier as programmed, as in iterated conditional modes.
    pub(super) fn run(grid: &'a Grid, blend: &Blend, cells: Vec<Option<Cell>>) -> Self {
        let (bitmap, side) = (grid.drawn.clone(), grid.side());
        let coupling = std::array::from_fn(|apart| {
            let distance = |n: i32| apart as i32 * side + n / side - n % side;
            let taps = (0..side * side).map(|n| blend.kernel(distance(n)));
            [0, 1].map(|band| taps.clone().map(|tap| tap[band]).sum::<f32>() / side as f32)
        });
        let of_area = |power| (0..=power).map(move |across| [1 << across, 1 << (power - across)]);
        let shapes = Vec::from_iter((0..=WINDOW.ilog2()).flat_map(of_area));
        let threshold = ((2 * shapes.len() * grid.len()) as f64 / FALSE_ALARM_RATE).ln() as f32;
        let mut scan = Self {
            grid,
            cells,
            bitmap,
            coupling,
            threshold,
            is_conclusive: false,
        };
        let mut windows = Vec::new();
        for drawn in [true, false] {
            let is_member = |n: &usize| grid.drawn[*n] == drawn;
            // A window's ratio is no higher than the sum of its cells' own, which is quick to find.
            let ratio = |n: usize| scan.test(&[n], Programmed)[0];
            let own = |n| if is_member(&n) { ratio(n) } else { 0.0 };
            for window in grid.windows_above(&own, &shapes, threshold) {
                let members = Vec::from_iter(window.filter(is_member));
                let [ratio, _] = scan.test(&members, Programmed);
                windows.extend((ratio > threshold).then_some((ratio, members)));
            }
        }
        windows.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, mut members) in windows {
            members.retain(|&n| !scan.is_inverted(n));
            let [ratio, at_worst] = [Programmed, Worst].map(|model| scan.test(&members, model)[0]);
            if ratio > threshold && at_worst > 0.0 {
                scan.is_conclusive |= at_worst > 2.0 * threshold;
                members.into_iter().for_each(|n| scan.invert(n));
            }
        }
        for n in 0..grid.len() {
            if scan.is_inverted(n) && scan.test(&[n], Programmed)[0] > 0.0 {
                scan.invert(n);
            }
        }
        scan
    }

    /// The log-likelihood ratio for inverting `members`, which are in reading order and all alike.
    /// Also the information of the test, which is twice the ratio that a real fault would give.
    fn test(&self, members: &[usize], model: Model) -> [f32; 2] {
        let (mut score, mut information) = (0.0, 0.0);
        let cell = |&n: &usize| Some((n, self.cells[n].as_ref()?));
        let shown = |from: usize| members[from..].iter().filter_map(cell);
        for (k, (index, cell)) in shown(0).enumerate() {
            let (Noise { own, shared }, reach) = (cell.noise[model as usize], self.coupling.len());
            let gain = |b: usize| self.coupling[0][b] / (own[b] + members.len() as f32 * shared[b]);
            let weights = [0, 1, 2].map(|n| cell.contrast[n] * gain(BAND[n]));
            let sign = if self.bitmap[index] { -1.0 } else { 1.0 };
            score += sign * (0..3).map(|n| weights[n] * cell.residual[n]).sum::<f32>();
            let near = shown(k.saturating_sub(reach)).take_while(|near| near.0 < index + reach);
            for (other, Cell { contrast, .. }) in near.filter(|near| near.0 + reach > index) {
                let coupling = self.coupling[index.abs_diff(other)];
                let term = |n: usize| weights[n] * coupling[BAND[n]] * contrast[n];
                information += term(0) + term(1) + term(2);
            }
        }
        [score - information / 2.0, information]
    }

    fn invert(&mut self, index: usize) {
        let contrast = self.cells[index].map_or([0.0; 3], |cell| cell.contrast);
        let sign = if self.bitmap[index] { -1.0 } else { 1.0 };
        self.bitmap[index] ^= self.cells[index].is_some();
        for near in self.grid.around(index, self.coupling.len() - 1, 0) {
            if let Some(Cell { residual, .. }) = &mut self.cells[near] {
                let coupling = self.coupling[near.abs_diff(index)];
                (0..3).for_each(|n| residual[n] -= sign * coupling[BAND[n]] * contrast[n]);
            }
        }
    }

    pub(super) fn is_inverted(&self, index: usize) -> bool {
        self.bitmap[index] != self.grid.drawn[index]
    }

    /// Whether a cell's residual fails a chi-squared test. An inverted cell that is not at an edge
    /// must also show the whole change, or else blurred stripes could stand in for a plain object.
    pub(super) fn is_unexplained(&self, index: usize) -> bool {
        let (cell, side) = (self.cells[index].unwrap_or_default(), self.grid.side());
        let beside = self.grid.around(index, 1 + usize::from(side < 4), 0);
        let changes = beside.filter_map(|n| Some(self.cells[n].as_ref()?.change));
        let edge = changes.fold(0.0, |sum, c| {
            sum + length(difference(c, cell.change)).powi(2)
        });
        let Noise { own, shared } = cell.noise[Worst as usize];
        // The variance allows for a share of the edge, a slight change, and 1.5 % of error in colour.
        let fails = |residual: Pixel, share: f32| {
            let slack = share * edge + SLIGHT.hypot(0.015 * length(cell.change)).powi(2);
            let square = |n: usize| residual[n].powi(2) / (own[BAND[n]] + shared[BAND[n]] + slack);
            square(0) + square(1) + square(2) > 1.5 * self.threshold
        };
        let whole = cell.contrast.map(|by| by * f32::from(self.bitmap[index]));
        let is_partial = self.is_inverted(index) && fails(difference(cell.change, whole), 0.3);
        is_partial || fails(cell.residual, 0.01)
    }

    /// Whether the artwork beside a clear cell has grown towards it. No window fits such a shape.
    fn is_bolder(&self, index: usize) -> bool {
        let (grid, width) = (self.grid, self.grid.width() as isize);
        [-1, 1, -width, width].into_iter().any(|step| {
            let is_drawn = |n: usize| grid.drawn.get(n.wrapping_add_signed(step)) == Some(&true);
            let is_beside = |&n: &usize| !self.bitmap[n] && !grid.drawn[n] && is_drawn(n);
            let outline = || Vec::from_iter(grid.around(index, 5, 5).filter(is_beside));
            is_beside(&index) && self.test(&outline(), Programmed)[0] > self.threshold
        })
    }

    /// A drawn cell is seen if the test rules out the loss of the patch around it. Any other is
    /// blind if the test would probably miss a vertical stroke through it.
    pub(super) fn state(&self, index: usize, is_on_screen: bool, is_proven: bool) -> State {
        let (grid, is_shown) = (self.grid, self.cells[index].is_some());
        // The bare model suits a faint cell. The other suits one whose edges leak between the bands.
        let is_seen = |model| {
            let patch = (grid.around(index, 2, 2)).filter(|&n| grid.drawn[n] && self.bitmap[n]);
            let [ratio, information] = self.test(&Vec::from_iter(patch), model);
            ratio < 0.0 && (0.5 - ratio / information) * information.sqrt() > SEEN
        };
        let stroke = || Vec::from_iter(grid.around(index, 0, WINDOW / 2));
        let is_faint = |cells: &[usize]| self.test(cells, Programmed)[1] < 2.0 * self.threshold;
        match (grid.drawn[index], self.bitmap[index]) {
            (true, _) if !is_on_screen => State::OffScreen,
            (true, _) if !is_shown => State::Uncaptured,
            (true, true) if is_seen(Bare) || is_seen(Programmed) => State::Seen,
            (true, true) => State::Hidden,
            (true, false) if is_proven => State::Missing,
            (true, false) => State::Doubtful,
            (false, true) if is_proven => State::Extra,
            (false, true) => State::Suspect,
            _ if is_shown && self.is_bolder(index) => State::Suspect,
            _ if is_on_screen && is_faint(&[index]) && is_faint(&stroke()) => State::Blind,
            _ => State::Clear,
        }
    }
}
