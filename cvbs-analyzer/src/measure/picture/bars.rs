//! Colour bars, and the black and white beside them.
//!
//! Only bars from a generator say what a level was meant to be. A [filmed](super::filmed) chart gives
//! no black or white, and is not judged.

use std::ops::Range;

use super::{
    filmed::is_filmed,
    pattern::{self, COUNT, LumaFit, Pattern},
};
use crate::{
    capture::Scale,
    dsp,
    lines::{Evidence, Line},
    measure::{
        Conditions, Facts, Id, Place, Readings,
        burst::{TOO_FEW_BURSTS, no_colour},
        flats::Flat,
        patches::{Row, Rows},
        range::CLIPPED,
        statistics::{Distribution, Estimate},
    },
};

/// Halfway between 75 and 100 %.
const BETWEEN: f64 = 0.875;
/// A grey bar within this share of 75 % is taken to be meant so.
const NEAR_NOMINAL: f64 = 0.05;

/// What generated bars are judged against, in the capture's unit of level.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GeneratedBars {
    /// Above blanking.
    pub(crate) black: f64,
    pub(crate) white: Option<f64>,
    /// 0.75 or 1.
    pub(crate) amplitude: f64,
}

/// What the bars showed. Black and white are above blanking.
#[derive(Default)]
pub(super) struct Found {
    pub(super) lines: u64,
    pub(super) black: Option<Estimate>,
    pub(super) white: Option<Estimate>,
    /// The white that the grey bar stands for, if that is neither 75 nor 100 % of white.
    pub(super) implied_white: Option<Estimate>,
}

pub(super) struct Bars {
    pattern: Pattern,
    rows: Rows,
    /// By how many the lines with bars outnumber those with six other flats in a row.
    majority: i64,
    joined: Vec<Flat>,
    /// The level of every grey flat beside the bars, and of those on other lines.
    beside: Distribution,
    elsewhere: Distribution,
}

impl Bars {
    pub(super) fn new(conditions: &Conditions) -> Self {
        let greys = Distribution::new(-20.0 * conditions.ire()..180.0 * conditions.ire());
        Self {
            pattern: Pattern::new(),
            rows: Rows::new(conditions),
            majority: 0,
            joined: Vec::new(),
            beside: greys.clone(),
            elsewhere: greys,
        }
    }

    /// Pools the six flats that are most like bars, if they are bars.
    pub(super) fn add(&mut self, flats: &[Flat], line: &Line, conditions: &Conditions) {
        let (ire, inverted) = (
            conditions.ire(),
            line.carrier.is_some_and(|carrier| carrier.v_sign < 0.0),
        );
        // With no burst of its own, a line's hues are a guess.
        if line.burst.is_none() && conditions.format.colour_lock().is_some() {
            return;
        }
        pattern::join(flats, ire, &mut self.joined);
        let candidates = self
            .joined
            .array_windows()
            .filter(|window| pattern::are_in_a_row(window))
            .filter_map(|&window| {
                let (mut bars, span) = (window, window[0].from..window[COUNT - 1].to);
                if bars[0].luma < bars[COUNT - 1].luma {
                    bars.reverse();
                }
                if inverted {
                    bars.iter_mut()
                        .for_each(|bar| bar.chroma = bar.chroma.conj());
                }
                let fit = self.pattern.fit(bars.map(|bar| bar.luma), ire)?;
                let (lumas, chromas) = (bars.map(|bar| bar.luma), bars.map(|bar| bar.chroma));
                let is_known = self.pattern.recognises(lumas, chromas, fit);
                Some((
                    fit.misfit - f64::from(u8::from(is_known)),
                    is_known,
                    bars,
                    span,
                ))
            });
        let best = candidates.min_by(|a, b| a.0.total_cmp(&b.0));
        self.majority += best.as_ref().map_or(0, |best| if best.1 { 1 } else { -1 });
        let (greys, flats, span) = match best {
            Some((_, true, bars, span)) => {
                self.rows.add(&bars, line.number, inverted);
                (&mut self.beside, &self.joined[..], span)
            }
            _ if conditions.has_picture(line) => (&mut self.elsewhere, flats, 0.0..0.0),
            _ => return,
        };
        let grey = Flat::most_chroma_of_grey(conditions);
        // An echo can cut the white bar in halves that are too unlike to be joined.
        let is_level = |flat: &Flat| match span.is_empty() {
            true => flat.width() >= 2.8 && (flat.slope * flat.width()).abs() < 2.0 * ire + grey,
            false => flat.width() >= 2.0,
        };
        for flat in flats
            .iter()
            .filter(|flat| flat.is_grey(grey) && is_level(flat) && !span.contains(&flat.middle()))
        {
            greys.add(flat.luma, Place::default());
        }
    }

    /// Measures the bars, if enough of the picture's `lines` had them to rule out chance.
    pub(super) fn finish(
        &self,
        lines: u64,
        conditions: &Conditions,
        facts: &mut Facts,
        readings: &mut Readings,
    ) -> Option<Found> {
        // Ripple can give some lines of a staircase the steps of bars, but not most of them.
        let commonest = self
            .rows
            .commonest()
            .filter(|row| self.majority > 0 && row.lines >= lines.min(16) / 4)?;
        let chromas = |row: &Row| std::array::from_fn(|bar| row.patches[bar].chroma(conditions).0);
        // Where the colours change from line to line, right ones must not hide as many wrong ones.
        let rightness = |row: &Row| self.pattern.rightness(chromas(row));
        let row = (self.rows.with_luma_of(commonest))
            .filter(|row| 2 * row.lines > commonest.lines)
            .min_by(|a, b| rightness(a).total_cmp(&rightness(b)))?;
        let lumas = std::array::from_fn(|bar| row.patches[bar].luma(conditions).value);
        let fit = self.pattern.fit(lumas, conditions.ire())?;
        let mut found = Found {
            lines: row.lines,
            ..Found::default()
        };
        let name = if is_filmed(row, facts, conditions) {
            "not judged, as they look like a filmed chart".into()
        } else {
            let bars = self.find_greys(
                fit,
                lumas,
                expected_white(facts, conditions),
                &mut found,
                conditions,
            );
            // Sync stands in for a missing white, but not where a cable has shrunk it.
            let white = bars
                .white
                .filter(|_| found.white.is_some() || facts.smear < 0.05);
            facts.bars = Some(GeneratedBars { white, ..bars });
            format!("{:.0} % bars", 100.0 * bars.amplitude)
        };
        self.put(row, &name, facts.ceiling(conditions), conditions, readings);
        Some(found)
    }

    /// Finds black and white, and with them the bars' amplitude.
    fn find_greys(
        &self,
        fit: LumaFit,
        lumas: [f64; COUNT],
        expected_white: f64,
        found: &mut Found,
        conditions: &Conditions,
    ) -> GeneratedBars {
        let LumaFit {
            black,
            amplitude,
            misfit,
        } = fit;
        let (ire, noise) = (
            conditions.ire(),
            conditions
                .level_noise(2.0)
                .hypot(conditions.level_noise(1.6)),
        );
        let within = |greys: &Distribution, range: Range<f64>| {
            let mut near = greys.spread(noise, 0.5 * ire);
            near.values.retain(|(value, ..)| range.contains(value));
            let level = near
                .mean_near(near.median()?, near.margin)
                .estimate(noise)?;
            Some(level.widened(1.3 * conditions.rounding()))
        };
        let about = |level: f64, share: f64| {
            level - share * amplitude - 4.0 * noise..level + share * amplitude + 4.0 * noise
        };
        // Black is where the bars' luma points to, and darker than blue. The split field of SMPTE
        // bars has black and white on other lines, with a step of 4 IRE either side of black.
        let near_black = about(black, 0.05 + 4.0 * misfit);
        found.black = within(
            &self.beside,
            near_black.start..near_black.end.min(lumas[COUNT - 1]),
        )
        .or_else(|| within(&self.elsewhere, about(black, 0.03)));
        let floor = found
            .black
            .map_or(black.clamp(0.0, 7.5 * ire), |black| black.value);

        let full = expected_white - floor;
        let grey = within(&self.beside, lumas[0] + 0.03 * amplitude..f64::MAX);
        let against = |white: f64| {
            let shares = lumas.map(|luma| (luma - floor) / (white - floor));
            self.pattern.amplitude(shares)
        };
        found.white = match grey {
            Some(grey) if against(grey.value) < 1.0 || grey.value - floor > BETWEEN * full => {
                Some(grey)
            }
            _ if against(expected_white) < 1.0 => {
                within(&self.elsewhere, about(black + amplitude / 0.75, 0.05))
            }
            _ => None,
        };
        let share = against(found.white.map_or(expected_white, |white| white.value));
        let implied = floor + grey.map_or(amplitude, |grey| grey.value - floor) / share;
        // A grey at 75 % may also be a weak white, so it proves nothing. Any other grey is wrong
        // either way. Its uncertainty allows for a gamma that moves grey and leaves white.
        let is_odd = share < 1.0 && (implied / expected_white - 1.0).abs() > NEAR_NOMINAL;
        found.implied_white = (grey.filter(|_| is_odd))
            .map(|grey| Estimate::new(implied, grey.uncertainty / share + 0.02 * implied));
        GeneratedBars {
            black: floor,
            white: Some(found.white.map_or(implied, |white| white.value)),
            amplitude: share,
        }
    }

    /// `ceiling` is the level above blanking at which the capture clips.
    fn put(
        &self,
        row: &Row,
        name: &str,
        ceiling: f64,
        conditions: &Conditions,
        readings: &mut Readings,
    ) {
        for (bar, patch) in row.patches.iter().enumerate() {
            let ids @ [luma_id, chroma_id, phase_id] = Id::of_bar(bar);
            let (luma, (chroma, doubt)) = (patch.luma(conditions), patch.chroma(conditions));
            if luma.value + chroma.norm() > ceiling {
                readings.withhold(ids, CLIPPED);
                continue;
            }
            readings.put(luma_id, Ok(luma)).detail =
                (bar == 0).then(|| format!("{name}, on {} lines", row.lines));
            if conditions.format.colour_lock().is_none() {
                readings.withhold([chroma_id, phase_id], no_colour(conditions));
            } else if conditions.format.evidence != Evidence::Colour {
                readings.withhold([chroma_id, phase_id], TOO_FEW_BURSTS);
            } else {
                readings.put(
                    chroma_id,
                    Ok(Estimate::new(chroma.norm(), doubt).scaled(2.0)),
                );
                let phase = Estimate::new(
                    chroma.arg().to_degrees().rem_euclid(360.0),
                    (doubt / chroma.norm() + patch.hue_scatter() / 2.0).to_degrees(),
                );
                let has_hue = chroma.norm() > conditions.ire() + doubt;
                readings.put(
                    phase_id,
                    has_hue.then_some(phase).ok_or("the bars are grey".into()),
                );
            }
        }
    }
}

/// Where white should be. Sync, burst and the volts scale each say, and any one may be wrong.
fn expected_white(facts: &Facts, conditions: &Conditions) -> f64 {
    let (spec, by_sync) = (conditions.format.standard.spec(), 100.0 * conditions.ire());
    let nominal = spec.scan.white_amplitude.0;
    let burst = facts.burst.filter(|_| conditions.scale == Scale::Volts);
    let by_burst = burst.map(|burst| nominal * burst.value / spec.burst_amplitude.0);
    by_burst
        .and_then(|by_burst| dsp::median([by_sync, by_burst, nominal]))
        .unwrap_or(by_sync)
}
