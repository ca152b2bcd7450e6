//! Test lines: the signals that a source inserts in field blanking.
//!
//! A staircase gives `differential_gain`, `differential_phase` and `luma_nonlinearity`. The white
//! bar before it gives `line_tilt`, and stands in for white when the picture has no colour bars.
//! Any staircase will do for those. The other readings need one of the standard signals, which
//! [`TestSignals`] finds.

mod aligned;
mod chroma_levels;
mod modulated_pulse;
mod multiburst;
mod outline;
mod pulse;
mod signals;
mod staircase;

pub(crate) use self::{multiburst::MULTIBURST, pulse::k_mask, signals::TestWaveforms};
use self::{pulse::MeanPulse, signals::Errors};
pub(super) use self::{signals::TestSignals, staircase::Staircases};
use super::{
    Conditions, Facts, Id, Meter, Readings,
    burst::no_colour,
    flats::{Flat, FlatFinder},
    patches::{Row, Rows},
};
use crate::lines::Batch;

/// The narrowest white bar, and its latest start after 0H, in microseconds.
const NARROWEST_BAR: f64 = 7.5;
const LATEST_BAR: f64 = 20.0;
/// The lowest white bar, in IRE.
const LOWEST_BAR: f64 = 60.0;

pub(super) struct TestLines {
    finder: FlatFinder,
    staircases: Staircases,
    bars: Rows,
}

impl Meter for TestLines {
    fn new(conditions: &Conditions) -> Self {
        Self {
            finder: FlatFinder::new(conditions),
            staircases: Staircases::new(conditions),
            bars: Rows::new(conditions),
        }
    }

    fn add(&mut self, Batch { chunk, lines, .. }: &Batch, conditions: &Conditions) {
        let grey = Flat::most_chroma_of_grey(conditions);
        for line in lines
            .iter()
            .filter(|line| line.is_plain() && !conditions.has_picture(line))
        {
            let flats = self.finder.find(chunk, line);
            if !self.staircases.add(flats, line, conditions) {
                continue;
            }
            let bar = flats
                .iter()
                .find(|flat| flat.is_grey(grey) && flat.width() >= NARROWEST_BAR)
                .filter(|bar| bar.luma > LOWEST_BAR * conditions.ire() && bar.from < LATEST_BAR);
            if let Some(bar) = bar {
                self.bars.add(&[*bar], line.number, false);
            }
        }
    }

    fn finish(&mut self, conditions: &Conditions, facts: &mut Facts, readings: &mut Readings) {
        readings.withhold(
            [Id::LumaNonlinearity],
            "there is no staircase, in the picture or on a test line",
        );
        readings.withhold(
            [Id::DifferentialGain, Id::DifferentialPhase],
            match conditions.resolves_colour() {
                true => "there is no staircase with subcarrier, in the picture or on a test line",
                false => no_colour(conditions),
            },
        );
        self.staircases.put(
            |_, _| true,
            on_line,
            facts.ceiling(conditions),
            conditions,
            readings,
        );

        readings.withhold(
            [Id::LineTilt],
            "it needs an evenly grey picture, or a test line",
        );
        let Some(row) = self.bars.commonest() else {
            return;
        };
        let (bar, source) = (&row.patches[0], format!("the bar {}", on_line(row)));
        if let Some(slope) = bar.slope(conditions) {
            readings
                .put(Id::LineTilt, Ok(slope.scaled(bar.width)))
                .detail(format!("across {source}"));
        }
        facts.test_bar = Some((bar.luma(conditions), source));
    }
}

fn on_line(row: &Row) -> String {
    format!("on line {}", row.line.unwrap_or(0))
}
