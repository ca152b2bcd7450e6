//! The stretches of a line over which luma and chroma hold still.
//!
//! The line is cut into cells of about 0.4 µs, and each is fitted with a level and a subcarrier. A
//! flat is a run of cells that each differ from the last by no more than noise explains, less one
//! cell at each end. Noise can hide a step between two cells, but not between the means of
//! several, so a noisy run is also cut where those differ.

use std::f64::consts::PI;

use num_complex::{Complex32, Complex64};

use crate::{
    dsp::{Tone, ToneFit},
    lines::Line,
    measure::Conditions,
    sync::Chunk,
    units::Samples,
};

/// From 0H to the first cell, and from the last to the next 0H, in microseconds.
const MARGINS: (f64, f64) = (9.2, 1.2);
/// The fewest cells in a run.
const SHORTEST: usize = 4;
/// Half the smallest step of colour bars, in IRE. An edge can share a step between two cells.
const LEAST_STEP: f64 = 4.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Flat {
    /// The ends of the whole run, in microseconds after 0H.
    pub(super) from: f64,
    pub(super) to: f64,
    /// Above blanking.
    pub(super) luma: f64,
    /// The subcarrier's peak amplitude, and its phase from +U, as on the wire: PAL's V is not
    /// switched back.
    pub(super) chroma: Complex64,
    /// How much luma rises in a microsecond.
    pub(super) slope: f64,
    /// The same for the subcarrier's amplitude.
    pub(super) chroma_slope: f64,
}

impl Flat {
    /// The chroma amplitude up to which a flat counts as grey.
    pub(super) fn most_chroma_of_grey(conditions: &Conditions) -> f64 {
        3.0 * conditions.ire() + 5.0 * conditions.level_noise(2.0)
    }

    pub(super) fn is_grey(&self, most_chroma: f64) -> bool {
        self.chroma.norm_sqr() < most_chroma.powi(2)
    }

    pub(super) fn middle(&self) -> f64 {
        (self.from + self.to) / 2.0
    }

    pub(super) fn width(&self) -> f64 {
        self.to - self.from
    }
}

pub(super) struct FlatFinder {
    fit: ToneFit,
    start: Samples,
    micro: f64,
    /// What brings each cell's phase back to the first cell's.
    turns: Vec<Complex32>,
    cells: Vec<[f32; 3]>,
    /// The squared step between two cells that ends a run.
    tolerance: f32,
    /// The step between two means that ends a run, if the noise calls for that test.
    least_step: Option<f32>,
    /// How many cells the last line had.
    filled: usize,
    chroma_gain: f64,
    flats: Vec<Flat>,
}

impl FlatFinder {
    pub(super) fn new(conditions: &Conditions) -> Self {
        let format = &conditions.format;
        let len = conditions.micro(0.4).count();
        let len = if len >= 14 { (len + 3) / 8 * 8 } else { len };
        let usual = 2.0 * PI * format.standard.spec().cycles_per_line() / format.period.0;
        let step = format.colour_lock().map_or(usual, |lock| lock.step);
        let fit = match conditions.resolves_colour() {
            // Near half the sample rate, sine and cosine take longer to tell apart.
            true => ToneFit::new(len.max(5).max((2.4 / (PI - step).max(0.2)) as usize), step),
            false => ToneFit::level_only(len.max(2)),
        };
        let micro = conditions.micro(1.0).0;
        let count =
            (format.period - conditions.micro(MARGINS.0 + MARGINS.1)).0 as usize / fit.len();
        let noise = conditions.level_noise(fit.len() as f64 / micro);
        let (tolerance, least_step) = (9.0 * noise, LEAST_STEP * conditions.ire());
        Self {
            start: conditions.micro(MARGINS.0),
            micro,
            turns: (0..count)
                .map(|cell| Complex32::cis((-step * (cell * fit.len()) as f64 % (2.0 * PI)) as f32))
                .collect(),
            cells: vec![[0.0; 3]; count],
            tolerance: tolerance.max(1.5 * conditions.ire()).powi(2) as f32,
            least_step: (tolerance > 0.7 * least_step).then(|| least_step.max(3.0 * noise) as f32),
            chroma_gain: conditions.chroma_gain(),
            fit,
            filled: 0,
            flats: Vec::new(),
        }
    }

    /// The length of a cell in microseconds.
    pub(super) fn cell_time(&self) -> f64 {
        self.fit.len() as f64 / self.micro
    }

    /// The level, and the two parts of the subcarrier, in each cell of the last line.
    pub(super) fn cells(&self) -> &[[f32; 3]] {
        &self.cells[..self.filled]
    }

    /// The flats of a line, from left to right.
    pub(super) fn find(&mut self, chunk: &Chunk, line: &Line) -> &[Flat] {
        self.flats.clear();
        self.filled = 0;
        let Some((samples, first)) = chunk.tail(line.start + self.start) else {
            return &[];
        };
        let count = self.cells.len().min(samples.len() / self.fit.len());
        self.filled = count;
        self.fit.fit_each(samples, &mut self.cells[..count]);
        for (cell, turn) in self.cells.iter_mut().zip(&self.turns) {
            let phasor = Tone::from(*cell).phasor * turn;
            (cell[1], cell[2]) = (phasor.re, phasor.im);
        }
        let close = |a: &[f32; 3], b: &[f32; 3]| {
            (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2) + (a[2] - b[2]).powi(2) < self.tolerance
        };
        let (cell_time, origin) = (self.cell_time(), (first - line.start).0 / self.micro);
        let mut start = 0;
        let runs = self.cells[..count].chunk_by(close);
        for run in runs.flat_map(|run| cut_at_steps(run, self.least_step)) {
            if run.len() >= SHORTEST {
                let inner = &run[1..run.len() - 1];
                let half = inner.len() / 2;
                let (early, late) = (sum(&inner[..half]), sum(&inner[inner.len() - half..]));
                let odd = sum(&inner[half..inner.len() - half]);
                let mean = |part: usize| {
                    f64::from(early[part] + late[part] + odd[part]) / inner.len() as f64
                };
                // The cells' phases hold at the first one's middle for the lock's frequency, and the
                // carrier knows this line's.
                let middle = (start as f64 + (run.len() - 1) as f64 / 2.0) * self.fit.len() as f64;
                let at = first + Samples(self.fit.middle() + middle);
                let phase = line.carrier.map_or(0.0, |carrier| {
                    self.fit.step() * middle - carrier.phase_at(at)
                });
                let slope = |of: fn([f32; 3]) -> f32| {
                    f64::from(of(late) - of(early))
                        / (half * (inner.len() - half)) as f64
                        / cell_time
                };
                self.flats.push(Flat {
                    from: origin + start as f64 * cell_time,
                    to: origin + (start + run.len()) as f64 * cell_time,
                    luma: mean(0) - f64::from(line.blanking),
                    chroma: Complex64::new(mean(1), mean(2)) * turn(phase) * self.chroma_gain,
                    slope: slope(|[luma, ..]| luma),
                    chroma_slope: slope(|[_, re, im]| (re * re + im * im).sqrt()),
                });
            }
            start += run.len();
        }
        &self.flats
    }
}

/// The parts of a run between the places where the mean steps by more than `least`.
fn cut_at_steps(mut run: &[[f32; 3]], least: Option<f32>) -> impl Iterator<Item = &[[f32; 3]]> {
    std::iter::from_fn(move || {
        let step = |at: usize| {
            let (before, after) = (sum(&run[at - SHORTEST..at]), sum(&run[at..at + SHORTEST]));
            let [luma, re, im] =
                [0, 1, 2].map(|part| (after[part] - before[part]) / SHORTEST as f32);
            // Chroma is the noisier, so it counts for less.
            (luma * luma + (re * re + im * im) / 3.0).sqrt()
        };
        let last = run.len().saturating_sub(SHORTEST);
        let is_peak = |at: usize| at == last || step(at) >= step(at + 1);
        let end =
            least.and_then(|least| (SHORTEST..=last).find(|&at| step(at) > least && is_peak(at)));
        let part;
        (part, run) = run.split_at(end.unwrap_or(run.len()));
        (!part.is_empty()).then_some(part)
    })
}

fn sum(cells: &[[f32; 3]]) -> [f32; 3] {
    cells.iter().fold([0.0; 3], |sum, cell| {
        [sum[0] + cell[0], sum[1] + cell[1], sum[2] + cell[2]]
    })
}

/// Single precision is several times as fast, and enough once whole turns are taken off.
fn turn(phase: f64) -> Complex64 {
    let turns = (phase / (2.0 * PI)) as i64;
    let (sin, cos) = ((phase - turns as f64 * 2.0 * PI) as f32).sin_cos();
    Complex64::new(cos.into(), sin.into())
}
