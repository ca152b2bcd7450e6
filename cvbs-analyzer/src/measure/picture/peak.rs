//! `peak_luma`: the brightest luma above blanking that lasts about 1 µs, in any scene.
//!
//! It is the highest level that successive cells of a line all reach, so the subcarrier, the
//! overshoot of an edge and a short spike don't count.

use crate::{
    dsp::{kernels, rows},
    lines::Line,
    measure::{
        Conditions, Estimate, Id, Place, Readings, burst::no_colour, flats::FlatFinder,
        range::CLIPPED,
    },
};

/// Any stretch of 1.2 µs holds whole cells of this many microseconds in all.
const HELD: f64 = 0.8;
/// The most that the place of the cells is taken to change the peak, in IRE.
const ALIGNMENT: f64 = 4.0;

#[derive(Default)]
pub(super) struct PeakLuma {
    /// The peak and its line.
    peak: Option<(f32, Place)>,
    /// The highest level that one more cell reaches too.
    longer: f32,
}

impl PeakLuma {
    /// Adds the line that `finder` has just looked at.
    pub(super) fn add(&mut self, finder: &FlatFinder, line: &Line, conditions: &Conditions) {
        let cells = finder.levels();
        if kernels::highest(cells) - line.blanking <= self.longer && self.peak.is_some() {
            return;
        }
        let count = ((HELD / finder.cell_time()).round() as usize).max(1);
        let highest = |count: usize| {
            let lowest = |run: &[f32]| run.iter().copied().fold(f32::MAX, rows::lower);
            cells
                .windows(count)
                .map(lowest)
                .reduce(rows::higher)
                .map(|level| level - line.blanking)
        };
        let Some((peak, longer)) = highest(count).zip(highest(count + 1)) else {
            return;
        };
        self.longer = self.longer.max(longer);
        if self.peak.is_none_or(|(known, _)| peak > known) {
            self.peak = Some((peak, conditions.place(line)));
        }
    }

    /// `ceiling` is the level above blanking at which the capture clips.
    pub(super) fn finish(&self, ceiling: f64, conditions: &Conditions, readings: &mut Readings) {
        let reason = match self.peak {
            _ if !conditions.resolves_colour() => no_colour(conditions),
            None => "the capture holds no picture",
            Some((peak, _)) if f64::from(peak) > ceiling => CLIPPED,
            Some((peak, place)) => {
                // Noise raises the highest of many cells by up to three deviations, and a single one by none.
                let noise = conditions.level_noise(0.3);
                let alignment =
                    f64::from(peak - self.longer).clamp(0.0, ALIGNMENT * conditions.ire());
                let error = 2.0 * noise + alignment + 2.0 * conditions.rounding();
                readings
                    .put(
                        Id::PeakLuma,
                        Ok(Estimate::new(f64::from(peak) - 1.2 * noise, error)),
                    )
                    .detail(format!("at {place}"));
                return;
            }
        };
        readings.withhold([Id::PeakLuma], reason);
    }
}
