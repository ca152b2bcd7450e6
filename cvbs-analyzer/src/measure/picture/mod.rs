//! What the picture shows: its peak, and in a test pattern black, white, line tilt, bars and staircases.
//!
//! Only a pattern says what a level was meant to be, so a scene gives only the peak. `setup` is
//! black beside colour bars, or an evenly black picture. `white_amplitude` is white beside colour
//! bars, or the bar of a test line. `line_tilt` is the rise along an even picture or that bar.

mod bars;
mod filmed;
mod pattern;
mod peak;

pub(crate) use self::bars::GeneratedBars;
use self::{bars::Bars, peak::PeakLuma};
use super::{
    Conditions, Facts, Group, Id, Meter, Readings,
    burst::no_colour,
    flats::{Flat, FlatFinder},
    patches::{Row, Rows},
    range::CLIPPED,
    test_lines::Staircases,
};
use crate::lines::Batch;

/// An even picture is taken for black up to this level, in IRE.
const LIGHTEST_BLACK: f64 = 11.0;
/// No standard has more empty lines in a row.
const BLANKED_LINES: u64 = 20;

pub(super) struct Picture {
    finder: FlatFinder,
    lines: u64,
    bars: Bars,
    peak: PeakLuma,
    staircases: Staircases,
    even_lines: Rows,
}

impl Meter for Picture {
    fn new(conditions: &Conditions) -> Self {
        Self {
            finder: FlatFinder::new(conditions),
            lines: 0,
            bars: Bars::new(conditions),
            peak: PeakLuma::default(),
            staircases: Staircases::new(conditions),
            even_lines: Rows::new(conditions),
        }
    }

    fn add(&mut self, Batch { chunk, lines, .. }: &Batch, conditions: &Conditions) {
        let grey = Flat::most_chroma_of_grey(conditions);
        let whole_line = 0.7 * conditions.format.period.0 / conditions.micro(1.0).0;
        for line in lines.iter().filter(|line| line.is_plain()) {
            let flats = self.finder.find(chunk, line);
            self.bars.add(flats, line, conditions);
            if !conditions.has_picture(line) {
                continue;
            }
            self.lines += 1;
            self.staircases.add(flats, line, conditions);
            for flat in flats
                .iter()
                .filter(|flat| flat.is_grey(grey) && flat.width() >= whole_line)
            {
                self.even_lines.add(&[*flat], line.number, false);
            }
            self.peak.add(&self.finder, line, conditions);
        }
    }

    fn finish(&mut self, conditions: &Conditions, facts: &mut Facts, readings: &mut Readings) {
        let ceiling = facts.ceiling(conditions);
        self.peak.finish(ceiling, conditions, readings);
        let unresolved = (!conditions.resolves_colour()).then(|| no_colour(conditions));
        readings.withhold(
            Id::all().filter(|id| id.group() == Group::Bars),
            unresolved.unwrap_or("the picture has no colour bars"),
        );
        let bars = unresolved
            .is_none()
            .then(|| self.bars.finish(self.lines, conditions, facts, readings))
            .flatten()
            .unwrap_or_default();
        let beside = |level| (level, "beside the colour bars".to_owned());
        let implied = |level| (level, "4/3 of the grey bar, taken as 75 %".to_owned());
        let (black, white) = (
            bars.black.map(beside),
            bars.white
                .map(beside)
                .or(facts.test_bar.take())
                .or(bars.implied_white.map(implied)),
        );
        let even = self
            .even_lines
            .commonest()
            .filter(|row| row.lines * 10 >= self.lines * 9);
        // A few unnumbered lines at blanking level may be those of field blanking.
        let is_picture = |row: &&Row| {
            row.line.is_some()
                || row.lines > BLANKED_LINES
                || row.patches[0].luma(conditions).value > 3.0 * conditions.ire()
        };
        let dark = even
            .filter(is_picture)
            .map(|row| row.patches[0].luma(conditions))
            .filter(|level| level.value < LIGHTEST_BLACK * conditions.ire());
        let guessed = black.is_none() && dark.is_some();
        let black =
            black.or(dark.map(|level| (level, "the evenly dark picture, taken as black".into())));

        let no_black = "no black is known: it needs colour bars, or a black picture";
        let no_white = "no white is known: it needs colour bars, or a test line";
        for (ids, found, missing) in [
            ([Id::Setup, Id::BlackLevel], &black, no_black),
            ([Id::WhiteAmplitude, Id::WhiteLevel], &white, no_white),
        ] {
            match found {
                None => readings.withhold(ids, missing),
                Some((level, _)) if level.value > ceiling => readings.withhold(ids, CLIPPED),
                Some((level, source)) => {
                    let at_most = (guessed && ids[0] == Id::Setup)
                        .then_some("the picture may be dark grey, not black");
                    readings.put(ids[0], Ok(*level)).detail(source).only_at_most = at_most;
                    readings
                        .put(
                            ids[1],
                            facts
                                .blanking
                                .map(|blanking| blanking.plus(*level))
                                .ok_or(missing.into()),
                        )
                        .only_at_most = at_most;
                }
            }
        }
        if let Some(slope) = even.and_then(|row| row.patches[0].slope(conditions)) {
            readings
                .put(Id::LineTilt, Ok(slope.scaled(conditions.active_line())))
                .detail("across the picture");
        }
        // A staircase that fills the picture is seen more often than a test line's, so it is preferred.
        let fills = |row: &Row| row.lines * 2 > self.lines;
        let wanted = |row: &Row, is_known: bool| {
            (fills(row) || !is_known) && row.lines >= (self.lines.min(16) / 4).max(bars.lines)
        };
        self.staircases.put(
            wanted,
            |_| "in the picture".into(),
            ceiling,
            conditions,
            readings,
        );
        let has_bars = facts.bars.is_some() && bars.lines * 4 >= self.lines;
        facts.is_pattern = has_bars || self.staircases.any().is_some_and(fills) || even.is_some();
        facts.setup = black.map(|(level, _)| level.value / (100.0 * conditions.ire()));
    }
}
