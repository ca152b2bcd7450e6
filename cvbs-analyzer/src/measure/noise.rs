//! `snr`, `snr_video_band` and `snr_weighted`: nominal white over the rms noise on empty lines.
//!
//! The empty lines are those of field blanking that carry no test signal or data. Each is cut into
//! segments of 11 µs, so that hum and tilt don't count. `snr` takes all noise up to half the sample
//! rate, and `snr_video_band` only 100 kHz to 4.2 MHz (5 MHz in 625 lines), unweighted.
//! `snr_weighted` takes 10 kHz to 5 MHz, through the unified weighting network of ITU-R BT.1439.

use std::f64::consts::{LN_10, PI, TAU};

use num_complex::Complex64;

use super::{
    Conditions, Facts, Id, Meter, Readings,
    statistics::{Estimate, Mean},
};
use crate::{
    dsp::{Periodogram, kernels},
    lines::Batch,
    sync::Chunk,
    units::{Samples, si},
};

/// The start of each segment of an empty line, and their length, in microseconds. No echo of sync
/// or burst reaches this far.
const SEGMENTS: ([f64; 3], f64) = ([28.0, 39.0, 50.0], 11.0);
const IDS: [Id; 3] = [Id::Snr, Id::SnrVideoBand, Id::SnrWeighted];
/// The band of `snr_weighted`, and the width of a flat filter that passes as much white noise, in hertz.
const WEIGHTED_BAND: ([f64; 2], f64) = ([10e3, 5e6], 0.91e6);
/// The settled part of a sync tip.
const TIP: (f64, f64) = (1.2, 2.3);
/// The back porch after the burst.
const PORCH: (f64, f64) = (8.25, 0.6);
/// No real signal has less noise than this share of white: 90 dB.
const QUIETEST: f64 = 3.2e-5;
/// The spectrum is averaged over this many lines at most.
const SPECTRA: f64 = 256.0;

/// The variance of some flat stretches, and where their level lies among the converter's codes.
#[derive(Default)]
struct Flats {
    variance: Mean,
    /// The sum of unit phasors that turn once from one code to the next.
    places: Complex64,
}

impl Flats {
    fn add(&mut self, (level, variance): (f64, f64), conditions: &Conditions) {
        self.variance.add(variance);
        self.places += Complex64::cis(
            TAU * ((level - conditions.codes.origin) / conditions.codes.step.max(1e-30)).fract(),
        );
    }

    fn analog_variance(&self, conditions: &Conditions) -> Option<f64> {
        analog_variance(
            self.variance.value()?,
            conditions.codes.step,
            self.places / self.variance.count(),
        )
    }
}

pub(super) struct Noise {
    empty_lines: Flats,
    tips: Flats,
    /// Of the empty lines, and of the tips.
    spectra: [Periodogram; 2],
}

impl Meter for Noise {
    fn new(conditions: &Conditions) -> Self {
        Self {
            empty_lines: Flats::default(),
            tips: Flats::default(),
            spectra: [SEGMENTS.1 * SEGMENTS.0.len() as f64, TIP.1]
                .map(|len| Periodogram::new(conditions.micro(len).count())),
        }
    }

    fn add(&mut self, Batch { chunk, lines, .. }: &Batch, conditions: &Conditions) {
        for line in lines.iter().filter(|line| line.line_sync().is_some()) {
            let stretch = |from: f64, len: f64| {
                flat(
                    chunk,
                    line.start + conditions.micro(from),
                    conditions.micro(len),
                )
            };
            let in_blanking = conditions.is_in_field_blanking(line);
            if !in_blanking && self.empty_lines.variance.count() > 0.0 {
                continue;
            }
            let Some(tip) = stretch(TIP.0, TIP.1) else {
                continue;
            };
            self.tips.add(tip, conditions);
            let has_empty_line = self.empty_lines.variance.count() > 0.0;
            let mut add_record = |index: usize, from: f64| {
                let spectrum = &mut self.spectra[index];
                let record = chunk.window(line.start + conditions.micro(from), spectrum.len());
                if let Some(record) = record.filter(|_| spectrum.count() < SPECTRA) {
                    spectrum.add(record);
                }
            };
            if !has_empty_line {
                add_record(1, TIP.0);
            }
            let segments = SEGMENTS
                .0
                .map(|from| in_blanking.then(|| stretch(from, SEGMENTS.1)).flatten());
            // Noise may have grown since the capture opened; but the tip may carry a pilot tone.
            let porch = stretch(PORCH.0, PORCH.1).map_or(0.0, |(_, variance)| variance);
            let usual = tip
                .1
                .min(porch)
                .max(conditions.noise().powi(2) * conditions.decimation as f64);
            let most = 4.0 * usual
                + conditions.codes.step.powi(2) / 4.0
                + (0.05 * conditions.ire()).powi(2);
            if segments
                .iter()
                .all(|segment| segment.is_some_and(|(_, variance)| variance <= most))
            {
                segments
                    .into_iter()
                    .flatten()
                    .for_each(|segment| self.empty_lines.add(segment, conditions));
                add_record(0, SEGMENTS.0[0]);
            }
        }
    }

    fn calibrate(&self, conditions: &mut Conditions) {
        if self.empty_lines.variance.count() > 0.0 {
            let variance = self.empty_lines.analog_variance(conditions);
            conditions.analog_noise = variance.unwrap_or(0.0).sqrt();
        }
    }

    fn finish(&mut self, conditions: &Conditions, facts: &mut Facts, readings: &mut Readings) {
        let (white, tip_clipped) = (conditions.reference_white(), facts.extent.bottom.is_some());
        facts.tip_ripple = self.tips.variance.value().unwrap_or(0.0).sqrt();
        readings.withhold(IDS, "the capture holds no empty line of field blanking");
        let on_tips = self.empty_lines.variance.count() == 0.0;
        let (flats, place) = match on_tips {
            false => (&self.empty_lines, "empty lines"),
            true if tip_clipped => return,
            true => (&self.tips, "sync tips, as the capture holds no empty line"),
        };
        let freedom = conditions.micro(TIP.1).0.clamp(2.0, 10.0 * TIP.1);
        let typical = flats.variance.value().unwrap_or(0.0);
        let Some(seen) = flats.variance.estimate(typical * (2.0 / freedom).sqrt()) else {
            return;
        };
        let step = conditions.codes.step;
        let analog = flats.analog_variance(conditions);
        let total = analog.unwrap_or(0.0) + step * step / 12.0;
        if total < (QUIETEST * white).powi(2) {
            return readings.withhold(IDS, "the signal has no noise, so it was probably computed");
        }
        let ratio = |power: Estimate| {
            Estimate::new(
                10.0 * (white * white / power.value).log10(),
                10.0 / LN_10 * power.uncertainty / power.value,
            )
        };
        // The less noise there is against a step, the rougher the correction for rounding is.
        let roughness = (-2.0 * PI * PI * analog.unwrap_or(0.0) / (step * step).max(1e-60)).exp();
        let doubt = 0.2 * (total - seen.value).abs() + 0.65 * roughness * total;
        let band = si(
            conditions.rate().0 * conditions.decimation as f64 / 2.0,
            "Hz",
        );
        readings.put(Id::Snr, Ok(ratio(Estimate::new(total, seen.uncertainty + doubt)))).detail(match analog {
            Some(_) => format!("on {place}, up to {band}, with the oscilloscope's own noise"),
            None => "the noise is smaller than the oscilloscope's steps, so the signal's own ratio is higher".into(),
        });
        if conditions.rate().0 < 2.0 * top_of_band(conditions) {
            readings.withhold(
                [Id::SnrVideoBand, Id::SnrWeighted],
                "the sample rate is under twice the video band",
            );
        } else if analog.is_none() {
            readings.withhold(
                [Id::SnrVideoBand, Id::SnrWeighted],
                "the noise is smaller than the oscilloscope's steps",
            );
        } else {
            let spectrum = &self.spectra[usize::from(on_tips)];
            let band = [100e3, top_of_band(conditions)].map(|hertz| hertz / conditions.rate().0);
            let power = spectrum.variance(band[0]..band[1]) * total / seen.value;
            // A Hann window leaves about this many independent values in the band.
            let freedom = spectrum.count() * spectrum.len() as f64 * (band[1] - band[0]);
            // A tip is too short to show the bottom of the band.
            let missed = if on_tips { 0.15 } else { 0.0 };
            let error = 2.0 * (2.0 / freedom).sqrt() + missed + doubt / total;
            let reading = readings.put(
                Id::SnrVideoBand,
                Ok(ratio(Estimate::new(power, power * error))),
            );
            if on_tips {
                reading.detail(format!("on {place}"));
            }

            let band = WEIGHTED_BAND.0.map(|hertz| hertz / conditions.rate().0);
            let weight = |frequency: f64| weighting(frequency * conditions.rate().0);
            let power = spectrum.weighted_variance(band[0]..band[1], weight) * total / seen.value;
            let freedom =
                spectrum.count() * spectrum.len() as f64 * WEIGHTED_BAND.1 / conditions.rate().0;
            // Most of the weight lies below what a tip shows.
            let missed = if on_tips { 0.7 } else { 0.02 };
            let error = 2.0 * (1.0 / freedom).sqrt() + missed + doubt / total;
            let reading = readings.put(
                Id::SnrWeighted,
                Ok(ratio(Estimate::new(power, power * error))),
            );
            if on_tips {
                reading.detail(format!(
                    "on {place}; the noise is taken to be flat below 1 MHz"
                ));
            }
        }
    }
}

/// The gain in power of the unified weighting network.
fn weighting(hertz: f64) -> f64 {
    const TIME_CONSTANT: f64 = 245e-9;
    const A: f64 = 4.5;
    let angle = TAU * hertz * TIME_CONSTANT;
    (1.0 + (angle / A).powi(2)) / (1.0 + ((1.0 + 1.0 / A) * angle).powi(2))
}

fn top_of_band(conditions: &Conditions) -> f64 {
    if conditions.format.scan().lines == 525 {
        4.2e6
    } else {
        5e6
    }
}

/// The level of a stretch, and the variance of the capture's own samples in it.
fn flat(chunk: &Chunk, from: Samples, len: Samples) -> Option<(f64, f64)> {
    let len = len.count().max(2);
    let (level, variance) = kernels::mean_and_variance(chunk.window(from, len)?);
    let within = chunk
        .variances
        .get(chunk.index(from) as usize..)
        .and_then(|rest| rest.get(..len));
    Some((
        level,
        variance + kernels::mean_and_variance(within.unwrap_or_default()).0,
    ))
}

/// The variance before rounding. Noise under a step shows less on a code than between two, and
/// draws the mean towards the nearer code. The first term of the rounding error's Fourier series
/// describes both, down to a fifth of a step.
fn analog_variance(seen: f64, step: f64, place: Complex64) -> Option<f64> {
    let rounded = |analog: f64| {
        let ripple = (-2.0 * PI * PI * analog / (step * step)).exp();
        let angle = (0..30).fold(place.arg(), |angle, _| {
            (angle + place.arg() + 2.0 * ripple * angle.sin()) / 2.0
        });
        let pull = step / PI * ripple * angle.sin();
        let varying = (4.0 * analog + (step / PI).powi(2)) * ripple * angle.cos() + pull * pull;
        analog + step * step / 12.0 - varying * place.norm()
    };
    let (mut low, mut high) = ((0.2 * step).powi(2), seen + step * step);
    if seen <= 0.0 || rounded(low) > seen {
        return None;
    }
    for _ in 0..40 {
        let middle = (low + high) / 2.0;
        *(if rounded(middle) > seen {
            &mut high
        } else {
            &mut low
        }) = middle;
    }
    Some(low)
}
