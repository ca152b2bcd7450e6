//! The signal smoothed over a microsecond, and the places where that dips to sync level.
//!
//! The slicing level sits a fixed height above the local floor: the median of the lowest points
//! of five neighbouring blocks, each longer than a line. It follows hum and AC coupling, ignores
//! a dropout, and keeps no state that a lost signal could spoil. Near a step in level, the lower
//! floor is used, so that the picture is never taken for sync.

use crate::{
    Hertz, Seconds,
    dsp::{self, kernels},
};

/// The shortest stretch of video that is found among silence, in blocks.
const FEWEST_BLOCKS: usize = 8;

/// How samples group into cells, and cells into blocks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    cell: usize,
    /// Cells in one smoothed value.
    span: usize,
    /// Cells in a block.
    block: usize,
}

impl Grid {
    pub(crate) fn new(rate: Hertz) -> Self {
        let per_microsecond = Seconds::micro(1.0) * rate;
        let ideal = per_microsecond / 2.0;
        let multiple = if ideal >= 8.0 { kernels::LANES } else { 1 };
        let cell = ((ideal / multiple as f64).round() as usize * multiple).max(1);
        let cells = |microseconds: f64| {
            ((microseconds * per_microsecond / cell as f64).round() as usize).max(1)
        };
        Self {
            cell,
            span: cells(1.0),
            block: cells(90.0),
        }
    }

    /// Samples in a block.
    pub(crate) fn block_len(self) -> usize {
        self.block * self.cell
    }
}

/// A run of the outline below the slicing level, as fractional sample indices. An edge is
/// missing where it lies beyond the samples.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dip {
    pub(super) fall: Option<f64>,
    pub(super) rise: Option<f64>,
}

pub(super) struct Outline {
    grid: Grid,
    values: Vec<f32>,
    floors: Vec<f32>,
}

impl Outline {
    /// Outlines `samples` times `sign`.
    pub(super) fn new(samples: &[f32], grid: Grid, sign: f32) -> Self {
        let cells = kernels::run_means(samples, grid.cell, sign / grid.span as f32);
        let mut values = cells[..(cells.len() + 1).saturating_sub(grid.span)].to_vec();
        for later in (1..grid.span).filter_map(|shift| cells.get(shift..)) {
            values
                .iter_mut()
                .zip(later)
                .for_each(|(sum, cell)| *sum += cell);
        }
        let lows: Vec<f32> = blocks(&values, grid.block).map(kernels::lowest).collect();
        let floor = |block: usize| {
            let first = block.saturating_sub(2).min(lows.len().saturating_sub(5));
            let mut near = [f32::INFINITY; 5];
            let count = lows.len().min(5);
            near[..count].copy_from_slice(&lows[first..first + count]);
            near.sort_unstable_by(f32::total_cmp);
            near[(count - 1) / 2]
        };
        let floors: Vec<f32> = (0..lows.len()).map(floor).collect();
        let lowest_near = |block: usize| {
            let near = &floors[block.saturating_sub(1)..floors.len().min(block + 2)];
            kernels::lowest(near)
        };
        Self {
            grid,
            floors: (0..floors.len()).map(lowest_near).collect(),
            values,
        }
    }

    /// The height from the floor to the top of a typical block that holds any signal.
    pub(super) fn swing(&self) -> f32 {
        let swings = blocks(&self.values, self.grid.block).zip(&self.floors);
        let mut swings: Vec<f64> = swings
            .map(|(block, floor)| f64::from(kernels::highest(block) - floor))
            .collect();
        // Video may fill only a few blocks between two silences.
        swings.sort_unstable_by(|a, b| b.total_cmp(a));
        let high = swings.iter().take(FEWEST_BLOCKS).next_back().copied();
        swings.retain(|&swing| Some(8.0 * swing) >= high);
        dsp::quantile(&mut swings, 0.9).unwrap_or(0.0) as f32
    }

    /// The smoothed value nearest a sample index.
    pub(super) fn at(&self, index: f64) -> Option<f32> {
        let cell = ((index - self.delay()) / self.grid.cell as f64).round();
        self.values
            .get(cell as usize)
            .copied()
            .filter(|_| cell >= 0.0)
    }

    /// The sample index at the middle of the first smoothed value.
    fn delay(&self) -> f64 {
        (self.grid.cell * self.grid.span - 1) as f64 / 2.0
    }

    /// Slices halfway up pulses that are `depth` deep.
    pub(super) fn dips(&self, depth: f32) -> Vec<Dip> {
        let mut dips = Vec::new();
        let mut open: Option<Option<f64>> = None;
        for (number, (block, floor)) in self
            .values
            .chunks(self.grid.block)
            .zip(&self.floors)
            .enumerate()
        {
            // A dip ends a little above where it starts, so that noise can't split it.
            let (level, release) = (floor + 0.5 * depth, floor + 0.6 * depth);
            let mut cursor = 0;
            while let Some(distance) = match open {
                None => kernels::first_below(&block[cursor..], level),
                Some(_) => block[cursor..].iter().position(|&value| value > release),
            } {
                cursor += distance;
                let edge = self.crossing(number * self.grid.block + cursor, level);
                open = match open {
                    None => Some(edge),
                    Some(fall) => {
                        dips.push(Dip { fall, rise: edge });
                        None
                    }
                };
                cursor += 1;
            }
        }
        dips.extend(open.map(|fall| Dip { fall, rise: None }));
        dips
    }

    /// The sample index at which the outline passed `level` on its way to `cell`.
    fn crossing(&self, cell: usize, level: f32) -> Option<f64> {
        let (before, after) = (self.values[cell.checked_sub(1)?], self.values[cell]);
        let share = if before == after {
            0.5
        } else {
            ((level - before) / (after - before)).clamp(-0.5, 1.0)
        };
        Some(((cell - 1) as f64 + f64::from(share)) * self.grid.cell as f64 + self.delay())
    }
}

/// Consecutive blocks. The last reaches back to be whole, so that it too holds a sync.
fn blocks(values: &[f32], len: usize) -> impl Iterator<Item = &[f32]> {
    (1..=values.len().div_ceil(len)).map(move |number| {
        let end = values.len().min(number * len);
        &values[end.saturating_sub(len)..end]
    })
}
