//! `interference` and `interference_frequency`: the largest steady tone that is not the signal's.
//!
//! A tone is looked for where the signal should be flat, in three bands:
//!
//! - From 80 kHz, in the periodogram of the empty lines of field blanking. Only their second half
//!   is used, which no echo of sync or burst reaches. Sync tips stand in if there is no such line.
//! - From 6 to 100 kHz, by [`scan`] across successive empty lines.
//! - From 200 Hz to half the line rate, in the periodogram of each field's back porches.

mod scan;

use std::f64::consts::TAU;

use self::scan::Scan;
use super::{Conditions, Facts, Id, Meter, Readings, statistics::Estimate};
use crate::{
    capture::Scale,
    dsp::{Peak, Periodogram, kernels},
    lines::{Batch, Entry, Line},
    sync::Chunk,
    units::{Samples, si},
};

/// The start and length of the part of an empty line that is used, and of a sync tip, in microseconds.
const EMPTY: (f64, f64) = (28.0, 32.0);
const TIP: (f64, f64) = (1.0, 2.9);
/// Lines in a record of back porches.
const PORCHES: usize = 200;
/// Records beyond this many add no accuracy that matters.
const RECORDS: f64 = 128.0;
/// Fewer tips than this can't show that a tone is steady.
const FEWEST_TIPS: f64 = 12.0;
/// A line with more than this rms, in IRE, carries data or a test signal, unless sync has as much.
const MOST_ON_EMPTY: f64 = 10.0;
/// In the two lower bands, a tone must have this share of the power. Steps of the level have less.
const DOMINANT: f64 = 0.6;
/// These frequencies of the lowest band need no such share, as steps have little power in them.
const ABOVE_STEPS: std::ops::Range<f64> = 1e3..5.5e3;
/// A lower band sees a higher tone too, as an alias, so it must find one this much larger.
const ALIAS_MARGIN: f64 = 1.3;

pub(super) struct Interference {
    empty_lines: Periodogram,
    tips: Periodogram,
    scan: Scan,
    porches: Periodogram,
    /// The blanking levels of the latest successive lines.
    levels: Vec<f32>,
}

impl Meter for Interference {
    fn new(conditions: &Conditions) -> Self {
        Self {
            empty_lines: Periodogram::new(conditions.micro(EMPTY.1).count()),
            tips: Periodogram::new(conditions.micro(TIP.1).count()),
            scan: Scan::default(),
            porches: Periodogram::new(PORCHES),
            levels: Vec::new(),
        }
    }

    fn add(&mut self, Batch { chunk, lines, .. }: &Batch, conditions: &Conditions) {
        for line in lines {
            if line.entry != Entry::Follows || line.line_sync().is_none() {
                self.levels.clear();
            }
            if line.line_sync().is_none() {
                continue;
            }
            self.levels.push(line.blanking);
            if self.levels.len() == PORCHES {
                // Where colour aliases, the burst looks like a tone on the porches.
                if conditions.resolves_colour() {
                    self.porches.add(&self.levels);
                }
                self.levels.clear();
            }
            if self.empty_lines.count() < RECORDS {
                self.add_flat_parts(chunk, line, conditions);
            }
        }
    }

    fn finish(&mut self, conditions: &Conditions, facts: &mut Facts, readings: &mut Readings) {
        let on_tips = self.empty_lines.count() == 0.0;
        let spectrum = if on_tips {
            &self.tips
        } else {
            &self.empty_lines
        };
        let high = spectrum
            .peak()
            .filter(|_| {
                !on_tips || (facts.extent.bottom.is_none() && spectrum.count() >= FEWEST_TIPS)
            })
            .map(|peak| Peak {
                size: peak.size * conditions.gain_at(TAU * peak.frequency),
                ..peak
            });
        let period = conditions.format.period.0;
        // A step of the level has a spectrum too, which falls as 1/f.
        let step = facts.level_step.unwrap_or(0.0) * conditions.reference_white();
        let is_tone =
            |peak: &Peak| peak.size > step * (1.5 / (peak.frequency * PORCHES as f64)).min(0.5);
        let low = self.porches.peak().filter(is_tone).map(|peak| Peak {
            frequency: peak.frequency / period,
            frequency_error: peak.frequency_error / period,
            ..peak
        });
        let is_above_steps =
            |peak: &Peak| ABOVE_STEPS.contains(&(peak.frequency * conditions.rate().0));
        let lower = [self.scan.peak(conditions), low]
            .into_iter()
            .flatten()
            .filter(|peak| peak.is_significant && (peak.share > DOMINANT || is_above_steps(peak)));
        let largest = lower.fold(high, |higher, peak| {
            higher
                .filter(|higher| ALIAS_MARGIN * higher.size > peak.size)
                .or(Some(peak))
        });
        let Some(peak) = largest else {
            return readings.withhold(
                [Id::Interference, Id::InterferenceFrequency],
                "the capture holds no empty line of field blanking",
            );
        };

        let error = if peak.is_significant {
            peak.size_error + 0.04 * peak.size
        } else {
            peak.size
        };
        let reading = readings.put(
            Id::Interference,
            Ok(Estimate::new(
                peak.size,
                error + 2.0 * conditions.rounding(),
            )),
        );
        let hertz = |frequency: f64| si(frequency * conditions.rate().0, "Hz");
        // Rounding makes tones of its own, of up to a step.
        let is_clear = peak.is_significant
            && peak.size > (2.0 * conditions.rounding()).max(0.1 * conditions.ire());
        match (is_clear, on_tips) {
            (true, false) => _ = reading.detail(format!("at {}", hertz(peak.frequency))),
            (true, true) => {
                _ = reading.detail(format!(
                    "at {} or an alias of it, as the capture holds no empty line",
                    hertz(peak.frequency)
                ))
            }
            (false, true) => {
                _ = reading.detail(format!(
                    "on sync tips, which show no tone under {}",
                    hertz(spectrum.lowest())
                ))
            }
            (false, false) => {}
        }
        let frequency = is_clear.then_some(Estimate::new(peak.frequency, peak.frequency_error));
        let reading = readings.put(
            Id::InterferenceFrequency,
            frequency.ok_or("no tone stands out from the noise".into()),
        );
        if conditions.scale != Scale::Volts {
            reading.detail(format!(
                "of a tone that is {:.1} % of the sync amplitude",
                100.0 * peak.size / conditions.depth()
            ));
        }
        facts.tone = if is_clear { peak.size } else { 0.0 };
    }

    /// A tone moves every single line, and it averages out of their mean.
    fn revise(&self, conditions: &Conditions, facts: &mut Facts, readings: &mut Readings) {
        let share = facts.tone / conditions.depth();
        let delay = share * conditions.format.scan().edge_time.0;
        for (id, bound) in [
            (Id::SyncAmplitude, facts.tone),
            (Id::BurstAmplitude, facts.tone),
            (Id::BurstToSync, 2.0 * share),
            (Id::SyncWidth, 2.0 * delay),
            (Id::EqualizingWidth, 2.0 * delay),
            (Id::SerrationWidth, 2.0 * delay),
        ] {
            readings.widen_singles(id, bound);
        }
        readings.widen(Id::LineJitter, 0.7 * delay);
        readings.widen(Id::PeakLuma, facts.tone / 2.0);
    }
}

impl Interference {
    fn add_flat_parts(&mut self, chunk: &Chunk, line: &Line, conditions: &Conditions) {
        let part = |from: f64, len: usize| chunk.window(line.start + conditions.micro(from), len);
        let Some(tip) = part(TIP.0, self.tips.len()) else {
            return;
        };
        if self.empty_lines.count() == 0.0 && self.tips.count() < RECORDS {
            self.tips.add(tip);
        }
        let record = part(EMPTY.0, self.empty_lines.len());
        let Some(record) = record.filter(|_| conditions.is_in_field_blanking(line)) else {
            return;
        };
        let (level, variance) = kernels::mean_and_variance(record);
        let most = (MOST_ON_EMPTY * conditions.ire()).powi(2).max(
            4.0 * kernels::mean_and_variance(tip)
                .1
                .min(conditions.noise().powi(2)),
        );
        if variance + (level - f64::from(line.blanking)).powi(2) / 4.0 < most {
            self.empty_lines.add(record);
            self.scan.add(
                record,
                Samples((line.start + conditions.micro(EMPTY.0)).0.round()),
                conditions,
            );
        }
    }
}
