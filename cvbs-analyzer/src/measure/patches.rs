//! Rows of flats that repeat from line to line, averaged.
//!
//! Lines that look alike are pooled, so that an overlay or a second pattern starts a pool of its
//! own and leaves the main one true.

use num_complex::Complex64;

use super::flats::Flat;
use crate::measure::{
    Conditions,
    statistics::{Estimate, Mean},
};

/// Rows that match none of this many pools are dropped.
const POOLS: usize = 12;
/// Chroma is alike within this share of its length: 35° of hue.
const LIKE_CHROMA: f64 = 0.6;

/// How a value changes slowly down the picture.
#[derive(Clone, Debug, Default)]
struct Shading {
    values: Mean,
    /// The last line's value, and the squared changes from each line's to the next.
    last: Option<f64>,
    changes: Mean,
}

impl Shading {
    fn add(&mut self, value: f64) {
        self.values.add(value);
        if let Some(last) = self.last.replace(value) {
            self.changes.add((value - last).powi(2));
        }
    }

    /// Noise aside.
    fn rms(&self) -> f64 {
        let noise = self.changes.value().unwrap_or(0.0) / 2.0;
        (self.values.deviation().powi(2) - noise).max(0.0).sqrt()
    }
}

/// One flat's mean over many lines.
#[derive(Clone, Debug, Default)]
pub(super) struct Patch {
    luma: Mean,
    /// Chroma in PAL differs between its two kinds of line, so each has its own mean.
    chroma: [[Mean; 2]; 2],
    /// The length of each kind's chroma, which a phase that jitters doesn't shorten.
    saturation: [Mean; 2],
    /// The sum of both kinds' chroma.
    total_chroma: Complex64,
    slope: Mean,
    pub(super) chroma_slope: Mean,
    /// Of luma, and of the length of chroma.
    shading: [Shading; 2],
    /// Its middle in microseconds after 0H.
    pub(super) middle: Mean,
    /// In microseconds, on the first line.
    pub(super) width: f64,
}

impl Patch {
    fn add(&mut self, flat: &Flat, inverted: bool) {
        self.luma.add(flat.luma);
        self.slope.add(flat.slope);
        let [re, im] = &mut self.chroma[usize::from(inverted)];
        re.add(flat.chroma.re);
        im.add(flat.chroma.im);
        let saturation = flat.chroma.norm_sqr().sqrt();
        self.saturation[usize::from(inverted)].add(saturation);
        self.chroma_slope.add(flat.chroma_slope);
        self.total_chroma += flat.chroma;
        self.middle.add(flat.middle());
        self.shading[0].add(flat.luma);
        self.shading[1].add(saturation);
    }

    fn matches(&self, flat: &Flat, tolerance: f64) -> bool {
        let chroma = self.total_chroma / self.luma.count();
        self.has_luma(flat.luma, tolerance)
            && (flat.chroma - chroma).norm_sqr()
                < LIKE_CHROMA.powi(2) * chroma.norm_sqr() + 4.0 * tolerance.powi(2)
    }

    fn has_luma(&self, luma: f64, tolerance: f64) -> bool {
        self.luma
            .value()
            .is_some_and(|own| (own - luma).abs() < tolerance)
    }

    /// The rms by which luma and the length of chroma change slowly down the picture, noise aside.
    pub(super) fn shading(&self) -> [f64; 2] {
        self.shading.each_ref().map(Shading::rms)
    }

    /// The deviation that noise gives one line's level.
    fn noise(&self, conditions: &Conditions) -> f64 {
        conditions.level_noise((self.width - 0.8).max(0.8))
    }

    /// Above blanking.
    pub(super) fn luma(&self, conditions: &Conditions) -> Estimate {
        let expected = self.noise(conditions).hypot(conditions.level_noise(1.6));
        self.luma
            .estimate(expected)
            .unwrap_or(Estimate::exact(f64::NAN))
            .widened(1.3 * conditions.rounding())
    }

    /// The rise of luma in a microsecond.
    pub(super) fn slope(&self, conditions: &Conditions) -> Option<Estimate> {
        let slope = self
            .slope
            .estimate(4.0 * self.noise(conditions) / self.width)?;
        Some(slope.widened(2.0 * conditions.rounding() / self.width))
    }

    /// The rms by which the hue changes from line to line, noise aside, in radians.
    pub(super) fn hue_scatter(&self) -> f64 {
        let kinds = self.chroma.iter().zip(&self.saturation);
        let scatter = |([re, im], length): (&[Mean; 2], &Mean)| {
            let across =
                re.deviation().powi(2) + im.deviation().powi(2) - 2.4 * length.deviation().powi(2);
            Some(across.max(0.0).sqrt() / length.value()?)
        };
        kinds.filter_map(scatter).fold(0.0, f64::max)
    }

    /// The mean chroma, and the 95 % bound on its error in any one direction.
    pub(super) fn chroma(&self, conditions: &Conditions) -> (Complex64, f64) {
        let expected = self.noise(conditions) * 2f64.sqrt();
        let kinds = self
            .chroma
            .iter()
            .zip(&self.saturation)
            .filter_map(|([re, im], length)| {
                Some((re.estimate(expected)?, im.estimate(expected)?, length))
            });
        let (mut sum, mut squares, mut count) = (Complex64::ZERO, 0.0, 0.0);
        for (re, im, length) in kinds {
            let mean = Complex64::new(re.value, im.value);
            // Noise across a phasor lengthens it by as much as noise along it scatters its length.
            let squared = length.value().unwrap_or(0.0).powi(2) - length.deviation().powi(2);
            sum += match mean.norm() > 5.0 * length.deviation() {
                true => mean * squared.sqrt() / mean.norm(),
                false => mean,
            };
            squares += re.uncertainty.max(im.uncertainty).powi(2);
            count += 1.0;
        }
        (
            sum / count,
            squares.sqrt() / count + conditions.rounding() / 2.0,
        )
    }
}

#[derive(Clone, Debug)]
pub(super) struct Row {
    pub(super) patches: Vec<Patch>,
    pub(super) lines: u64,
    /// The number of the first line that had it.
    pub(super) line: Option<u16>,
}

pub(super) struct Rows {
    pools: Vec<Row>,
    tolerance: f64,
}

impl Rows {
    pub(super) fn new(conditions: &Conditions) -> Self {
        Self {
            pools: Vec::new(),
            tolerance: 1.5 * conditions.ire() + 8.0 * conditions.level_noise(1.6),
        }
    }

    /// `inverted` marks the PAL lines whose V is inverted.
    pub(super) fn add(&mut self, flats: &[Flat], line: Option<u16>, inverted: bool) {
        let alike = |row: &Row| {
            row.patches.len() == flats.len()
                && row
                    .patches
                    .iter()
                    .zip(flats)
                    .all(|(patch, flat)| patch.matches(flat, self.tolerance))
        };
        let found = self.pools.iter().position(alike);
        if found.is_none() && self.pools.len() < POOLS {
            let patches = flats
                .iter()
                .map(|flat| Patch {
                    width: flat.width(),
                    ..Patch::default()
                })
                .collect();
            self.pools.push(Row {
                patches,
                lines: 0,
                line,
            });
        } else if found.is_none() {
            return;
        }
        let index = found.unwrap_or(self.pools.len() - 1);
        let row = &mut self.pools[index];
        row.lines += 1;
        row.patches
            .iter_mut()
            .zip(flats)
            .for_each(|(patch, flat)| patch.add(flat, inverted));
    }

    /// The rows that have the luma of `row`, whatever their chroma.
    pub(super) fn with_luma_of<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = &'a Row> {
        self.pools.iter().filter(|other| {
            let mut pairs = other.patches.iter().zip(&row.patches);
            pairs
                .all(|(other, own)| other.has_luma(own.luma.value().unwrap_or(0.0), self.tolerance))
        })
    }

    /// The row that most lines had.
    pub(super) fn commonest(&self) -> Option<&Row> {
        self.pools.iter().rev().max_by_key(|row| row.lines)
    }
}
