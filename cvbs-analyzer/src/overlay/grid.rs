//! The overlay's cells, continued past its window over the whole screen.

use std::ops::Range;

use ov_chips::{System, overlay::Overlay, profile::LineCount};

/// Sensor columns and rows past each side of the array that a shifted overlay may bring into view.
const MARGIN: i32 = 72;

/// The direction in which a border is crossed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    /// To the cell on the right.
    Across,
    /// To the cell below.
    Down,
}

impl Direction {
    pub(super) const BOTH: [Self; 2] = [Self::Across, Self::Down];
}

/// Cells are numbered in reading order. Positions are the sensor's, as programmed.
pub(super) struct Grid {
    /// The edges of the columns of cells, and of the rows.
    pub(super) xs: Vec<i32>,
    pub(super) ys: Vec<i32>,
    pub(super) drawn: Vec<bool>,
    /// The sensor columns from the first drawn cell to the last.
    pub(super) extent: Range<f32>,
}

/// Edges `side` apart, and the index of the window's first. The window's end may cut a cell short.
fn edges(window: Range<i32>, side: i32, array: i32) -> (Vec<i32>, usize) {
    let before = (window.start + MARGIN) / side;
    let after = (window.end..=window.end.max(array) + MARGIN).step_by(side as usize);
    let upto = (window.start - before * side..window.end).step_by(side as usize);
    (upto.chain(after).collect(), before as usize)
}

/// About `most` of the items, evenly spread. Steps of the golden ratio never match a pattern's period.
pub(super) fn subsample<T>(items: Vec<T>, most: usize) -> impl Iterator<Item = T> {
    let share = most as f64 / items.len() as f64;
    let picked = (0..).map(move |n| (f64::from(n) * 0.618_033_988_75).fract() < share);
    (items.into_iter().zip(picked)).filter_map(|(item, picked)| picked.then_some(item))
}

fn window(first: usize, [across, down]: [usize; 2], width: usize) -> impl Iterator<Item = usize> {
    (0..across * down).map(move |n| first + n / across * width + n % across)
}

impl Grid {
    /// The grid of an overlay, unless it draws no cell.
    pub(super) fn new(overlay: &Overlay, lines: LineCount, system: System) -> Option<Self> {
        let (window, side) = (overlay.settings().window, overlay.settings().cell.side());
        let span = |span: Range<u16>, scale: u16, array: u16| {
            let [start, end, side] = [span.start, span.end, side].map(|n| i32::from(n * scale));
            edges(start..end, side, array.into())
        };
        let (xs, left) = span(window.columns(), 1, system.columns());
        let (ys, top) = span(window.lines(), lines.rows_per_line(), system.rows());
        let width = xs.len() - 1;
        let mut drawn = vec![false; width * (ys.len() - 1)];
        for (column, row) in overlay.bitmap().drawn() {
            drawn[(top + usize::from(row)) * width + left + usize::from(column)] = true;
        }
        let columns = || (overlay.bitmap().drawn()).map(|(column, _)| left + usize::from(column));
        Some(Self {
            extent: xs[columns().min()?] as f32..xs[columns().max()? + 1] as f32,
            xs,
            ys,
            drawn,
        })
    }

    pub(super) fn width(&self) -> usize {
        self.xs.len() - 1
    }

    pub(super) fn height(&self) -> usize {
        self.ys.len() - 1
    }

    /// The sensor columns in a cell.
    pub(super) fn side(&self) -> i32 {
        self.xs[1] - self.xs[0]
    }

    /// The sensor rows of some rows of cells, counted from the top of the grid.
    pub(super) fn rows_from_top(&self, cells: Range<usize>) -> Range<usize> {
        let [start, end] = [cells.start, cells.end].map(|row| (self.ys[row] - self.ys[0]) as usize);
        start..end
    }

    pub(super) fn len(&self) -> usize {
        self.drawn.len()
    }

    /// The sensor columns of a cell.
    pub(super) fn columns(&self, cell: usize) -> Range<f32> {
        let column = cell % self.width();
        self.xs[column] as f32..self.xs[column + 1] as f32
    }

    /// The sensor column in the middle of a cell.
    pub(super) fn middle(&self, cell: usize) -> f32 {
        let columns = self.columns(cell);
        columns.start.midpoint(columns.end)
    }

    /// The sensor rows of a cell.
    pub(super) fn rows(&self, cell: usize) -> Range<i32> {
        let row = cell / self.width();
        self.ys[row]..self.ys[row + 1]
    }

    /// The cell at a sensor column and row.
    pub(super) fn cell_at(&self, x: f32, y: i32) -> Option<usize> {
        let index = |edges: &[i32], at: i32| {
            let after = edges.partition_point(|&edge| edge <= at);
            after.checked_sub(1).filter(|_| after < edges.len())
        };
        Some(index(&self.ys, y)? * self.width() + index(&self.xs, x.floor() as i32)?)
    }

    /// Whether no drawn cell is within 6 columns and 4 rows of a sensor column and row.
    pub(super) fn is_clear(&self, x: f32, y: i32) -> bool {
        let [across, down] = [6, 4].map(|pixels: usize| pixels.div_ceil(self.side() as usize));
        let is_near = |cell| self.around(cell, across, down).any(|near| self.drawn[near]);
        !self.cell_at(x, y).is_some_and(is_near)
    }

    /// The cell over a border.
    pub(super) fn next(&self, cell: usize, direction: Direction) -> Option<usize> {
        match direction {
            Direction::Across => Some(cell + 1).filter(|next| next % self.width() != 0),
            Direction::Down => Some(cell + self.width()).filter(|&next| next < self.len()),
        }
    }

    /// The cells up to `across` columns and `down` rows from a cell, itself included.
    pub(super) fn around(
        &self,
        cell: usize,
        across: usize,
        down: usize,
    ) -> impl Iterator<Item = usize> + use<> {
        let (width, height) = (self.width(), self.height());
        let (column, row) = (cell % width, cell / width);
        let columns = column.saturating_sub(across)..width.min(column + across + 1);
        (row.saturating_sub(down)..height.min(row + down + 1))
            .flat_map(move |row| row * width + columns.start..row * width + columns.end)
    }

    /// Up to `most` of the borders between a drawn cell and an undrawn one, spread over them all.
    pub(super) fn outline(&self, direction: Direction, most: usize) -> Vec<(usize, usize)> {
        let all: Vec<_> = (0..self.len())
            .filter_map(|cell| Some((cell, self.next(cell, direction)?)))
            .filter(|&(cell, next)| self.drawn[cell] != self.drawn[next])
            .collect();
        subsample(all, most).collect()
    }

    /// The cells of each window whose values add up to more than `least`, by a summed-area table.
    /// A shape is a width and a height in cells.
    pub(super) fn windows_above(
        &self,
        value: &dyn Fn(usize) -> f32,
        shapes: &[[usize; 2]],
        least: f32,
    ) -> Vec<impl Iterator<Item = usize> + use<>> {
        let (width, mut found) = (self.width(), Vec::new());
        let mut table = vec![vec![0.0; width + 1]; self.height() + 1];
        for (y, x) in (0..self.len()).map(|cell| (cell / width, cell % width)) {
            let before = table[y][x + 1] + table[y + 1][x] - table[y][x];
            table[y + 1][x + 1] = before + f64::from(value(y * width + x));
        }
        for &[across, down] in shapes {
            for (y, (top, bottom)) in table.iter().zip(&table[down..]).enumerate() {
                let sum = |x: usize| bottom[x + across] - bottom[x] - top[x + across] + top[x];
                let columns = (0..=width - across).filter(|&x| sum(x) > least.into());
                found.extend(columns.map(|x| window(y * width + x, [across, down], width)));
            }
        }
        found
    }

    /// The groups of `members` that touch, at a side or a corner.
    pub(super) fn groups(&self, mut members: Vec<bool>) -> Vec<Vec<usize>> {
        let mut groups = Vec::new();
        for seed in 0..self.len() {
            if !std::mem::take(&mut members[seed]) {
                continue;
            }
            let (mut group, mut done) = (vec![seed], 0);
            while let Some(&cell) = group.get(done) {
                let touching = self.around(cell, 1, 1);
                group.extend(touching.filter(|&other| std::mem::take(&mut members[other])));
                done += 1;
            }
            groups.push(group);
        }
        groups
    }
}
