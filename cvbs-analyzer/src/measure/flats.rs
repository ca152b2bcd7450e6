//! The stretches of a line over which luma and chroma hold still.
//!
//! The line is cut into cells of about 0.4 µs, and each is fitted with a level and a subcarrier. A
//! flat is a run of cells that each differ from the last by no more than noise explains, less one
//! cell at each end. Noise can hide a step between two cells, but not between the means of
//! several, so a noisy run is also cut where those differ.

use std::{f64::consts::PI, ops::Range};

use num_complex::Complex64;

use crate::{
    dsp::{self, ToneFit, kernels, rows},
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
    /// The cosine and the sine of what brings each cell's phase back to the first cell's.
    turns: [Vec<f32>; 2],
    /// The two parts of each cell's subcarrier before that.
    phasors: [Vec<f32>; 2],
    /// Each cell's level, and the two parts of its subcarrier.
    cells: [Vec<f32>; 3],
    /// The squared step from each cell to the next.
    steps: Vec<f32>,
    /// The first and the last cell of each run, in turn.
    runs: Vec<usize>,
    /// The means of [`SHORTEST`] cells from each one on.
    means: [Vec<f32>; 3],
    /// The cells of each run, once it is cut at its steps.
    parts: Vec<Range<usize>>,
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
        // Rows of whole vectors are quicker. The cells that pad them are not used.
        let padded = count.next_multiple_of(kernels::LANES);
        let turns = |part: fn(f64) -> f64| {
            let turn = |cell: usize| part(-step * (cell * fit.len()) as f64) as f32;
            (0..padded).map(turn).collect()
        };
        Self {
            start: conditions.micro(MARGINS.0),
            micro,
            turns: [f64::cos, f64::sin].map(turns),
            phasors: [(); 2].map(|()| vec![0.0; padded]),
            cells: [(); 3].map(|()| vec![0.0; padded]),
            steps: vec![0.0; count],
            runs: Vec::new(),
            parts: Vec::new(),
            means: [(); 3].map(|()| vec![0.0; count.saturating_sub(SHORTEST - 1)]),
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

    /// The level in each cell of the last line.
    pub(super) fn levels(&self) -> &[f32] {
        &self.cells[0][..self.filled]
    }

    /// Fits the cells, and finds where each run of like ones starts and ends.
    fn find_runs(&mut self, samples: &[f32]) {
        let count = self.steps.len().min(samples.len() / self.fit.len());
        self.filled = count;
        let Some(last) = count.checked_sub(1) else {
            return self.runs.clear();
        };
        let ([level, re, im], [raw_re, raw_im]) = (&mut self.cells, &mut self.phasors);
        self.fit.fit_each(samples, [level, raw_re, raw_im]);
        let [cos, sin] = &self.turns;
        rows::combine([raw_re, raw_im, cos, sin], re, |[re, im, cos, sin]| {
            re * cos - im * sin
        });
        rows::combine([raw_re, raw_im, cos, sin], im, |[re, im, cos, sin]| {
            re * sin + im * cos
        });
        let pairs = [level, &level[1..], re, &re[1..], im, &im[1..]];
        rows::combine(pairs, &mut self.steps[..last], |[a, b, c, d, e, f]| {
            (a - b).powi(2) + (c - d).powi(2) + (e - f).powi(2)
        });
        self.steps[last] = f32::INFINITY;
        kernels::crossings(&self.steps[..count], self.tolerance, &mut self.runs);
    }

    /// Cuts the runs where the mean steps by more than `least_step`.
    fn cut_at_steps(&mut self) {
        let runs = self
            .runs
            .as_chunks()
            .0
            .iter()
            .map(|&[start, last]| start..last + 1);
        self.parts.clear();
        let Some(least) = self.least_step.filter(|_| self.filled >= 2 * SHORTEST) else {
            return self.parts.extend(runs);
        };
        for (cells, means) in self.cells.iter().zip(&mut self.means) {
            let shifted: [&[f32]; SHORTEST] = std::array::from_fn(|by| &cells[by..]);
            rows::combine(shifted, means, |cells| {
                cells.iter().sum::<f32>() / SHORTEST as f32
            });
        }
        // Each step is now the squared one from the mean of some cells to that of the next as many.
        let [level, re, im] = &self.means;
        let pairs = [
            level,
            &level[SHORTEST..],
            re,
            &re[SHORTEST..],
            im,
            &im[SHORTEST..],
        ];
        // Chroma is the noisier, so it counts for less.
        rows::combine(
            pairs,
            &mut self.steps[..level.len() - SHORTEST],
            |[a, b, c, d, e, f]| (a - b).powi(2) + ((c - d).powi(2) + (e - f).powi(2)) / 3.0,
        );
        for mut run in runs {
            while let Some(steps) = self
                .steps
                .get(run.start..(run.end + 1).saturating_sub(2 * SHORTEST))
                && let Some(mut at) = steps.iter().position(|&step| step > least * least)
            {
                at += steps[at..]
                    .array_windows()
                    .take_while(|[step, next]| step < next)
                    .count();
                self.parts.push(run.start..run.start + at + SHORTEST);
                run.start += at + SHORTEST;
            }
            self.parts.push(run);
        }
    }

    /// The flats of a line, from left to right.
    pub(super) fn find(&mut self, chunk: &Chunk, line: &Line) -> &[Flat] {
        self.flats.clear();
        let (samples, first) = chunk.tail(line.start + self.start).unwrap_or_default();
        self.find_runs(samples);
        self.cut_at_steps();
        let (cell_time, origin) = (self.cell_time(), (first - line.start).0 / self.micro);
        for run in &self.parts {
            let (start, last) = (run.start, run.end - 1);
            if run.len() >= SHORTEST {
                let inner = start + 1..last;
                let half = inner.len() / 2;
                let [early, odd, late] = sums(&self.cells, &inner);
                let per_cell = 1.0 / inner.len() as f64;
                let per_microsecond = 1.0 / ((half * (inner.len() - half)) as f64 * cell_time);
                let mean = |part: usize| f64::from(early[part] + late[part] + odd[part]) * per_cell;
                // The cells' phases hold at the first one's middle for the lock's frequency, and the
                // carrier knows this line's.
                let middle = (start as f64 + (run.len() - 1) as f64 / 2.0) * self.fit.len() as f64;
                let at = first + Samples(self.fit.middle() + middle);
                let phase = line.carrier.map_or(0.0, |carrier| {
                    self.fit.step() * middle - carrier.phase_at(at)
                });
                let slope =
                    |of: fn([f32; 3]) -> f32| f64::from(of(late) - of(early)) * per_microsecond;
                self.flats.push(Flat {
                    from: origin + start as f64 * cell_time,
                    to: origin + (start + run.len()) as f64 * cell_time,
                    luma: mean(0) - f64::from(line.blanking),
                    chroma: Complex64::new(mean(1), mean(2)) * dsp::cis(phase) * self.chroma_gain,
                    slope: slope(|[luma, ..]| luma),
                    chroma_slope: slope(|[_, re, im]| (re * re + im * im).sqrt()),
                });
            }
        }
        &self.flats
    }
}

/// The sums over the first half of some cells, over any middle one, and over the second half.
#[inline(always)]
fn sums(cells: &[Vec<f32>; 3], range: &Range<usize>) -> [[f32; 3]; 3] {
    let [level, re, im] = [
        &cells[0][range.clone()],
        &cells[1][range.clone()],
        &cells[2][range.clone()],
    ];
    let cell = |n: usize| [level[n], re[n], im[n]];
    let add = |a: [f32; 3], b: [f32; 3]| [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
    let (half, later) = (range.len() / 2, range.len().div_ceil(2));
    let (early, late) = (0..half).fold(([0.0; 3], [0.0; 3]), |(early, late), n| {
        (add(early, cell(n)), add(late, cell(later + n)))
    });
    [
        early,
        if later > half { cell(half) } else { [0.0; 3] },
        late,
    ]
}
