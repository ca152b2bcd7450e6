//! `burst_start`, `burst_cycles` and `breezeway`, from the half-amplitude points of the envelope.
//!
//! Each back porch is multiplied by its own burst's sine, and all are averaged about 0H. A
//! symmetrical filter then takes out twice the subcarrier and leaves the envelope's edges in place.

use std::f64::consts::TAU;

use num_complex::Complex32;

use crate::{
    dsp::{Average, rows},
    lines::{ColourLock, Line},
    measure::{Conditions, EdgeErrors, Id, Readings, SyncShape, statistics::Estimate},
    sync::Chunk,
    units::Samples,
};

/// The part of the line that is kept, in microseconds after 0H.
const WINDOW: (f64, f64) = (4.0, 9.8);
/// The length of the filter, in cycles.
const FILTER_CYCLES: f64 = 2.0;
/// Samples beyond each end of the window that [`Average`] may ask for.
const MARGIN: usize = 4;

pub(super) struct Envelope {
    average: Average,
    from: Samples,
    step: f64,
    /// The subcarrier over the window, as a cosine and a sine that start at phase zero.
    cosine: Vec<f32>,
    sine: Vec<f32>,
    products: Vec<f32>,
}

impl Envelope {
    pub(super) fn new(conditions: &Conditions, lock: &ColourLock) -> Self {
        let (from, to) = (conditions.micro(WINDOW.0), conditions.micro(WINDOW.1));
        let len = (to - from).count() + 3 * MARGIN;
        let wave = |shape: fn(f64) -> f64| {
            (0..len)
                .map(|n| shape(lock.step * n as f64) as f32)
                .collect()
        };
        Self {
            average: Average::new(from, to),
            from: from - Samples(MARGIN as f64),
            step: lock.step,
            cosine: wave(f64::cos),
            sine: wave(f64::sin),
            products: vec![0.0; len],
        }
    }

    pub(super) fn add(&mut self, chunk: &Chunk, line: &Line) {
        let tail = chunk
            .tail(line.start + self.from)
            .filter(|(samples, _)| samples.len() >= self.products.len());
        let Some(((samples, first), burst)) = tail.zip(line.burst) else {
            return;
        };
        let phasor = burst.phasor * Complex32::cis((self.step * (first - burst.at).0) as f32);
        let Complex32 { re, im } = phasor * (2.0 / phasor.norm_sqr());
        let (rows, blanking) = ([samples, &self.cosine, &self.sine], line.blanking);
        rows::combine(rows, &mut self.products, move |[sample, cosine, sine]| {
            (sample - blanking) * (re * cosine - im * sine)
        });
        self.average
            .add(&self.products, (line.start - first).0, 0.0, 1.0);
    }

    pub(super) fn finish(
        &self,
        conditions: &Conditions,
        lock: &ColourLock,
        edge: EdgeErrors,
        sync: &SyncShape,
        readings: &mut Readings,
    ) {
        let Some((start, end)) = self.ends(conditions, lock) else {
            let reason = "the burst's envelope has no clear ends within the back porch";
            return readings.withhold([Id::BurstStart, Id::BurstCycles, Id::Breezeway], reason);
        };
        let count = self.average.count() as f64;
        readings.put(
            Id::BurstCycles,
            Ok(end.minus(start).scaled(self.step / TAU)),
        );
        let start = start
            .plus(Estimate::normal(0.0, edge.noise / count.sqrt()))
            .widened(edge.sampling_in_mean(count));
        readings.put(Id::BurstStart, Ok(start));
        if let Some(width) = sync.width {
            readings.put(Id::Breezeway, Ok(start.minus(width)));
        }
    }

    /// The distances from 0H to the envelope's two half-amplitude points.
    fn ends(&self, conditions: &Conditions, lock: &ColourLock) -> Option<(Estimate, Estimate)> {
        let micro = conditions.micro(1.0).0;
        let cycle = TAU / self.step / micro;
        let raw = self.average.curve(Samples(micro))?;
        let envelope = raw.smoothed(FILTER_CYCLES * cycle);
        let (from, to) = (
            lock.gate.delay.0 / micro,
            (lock.gate.delay.0 + lock.gate.fit.len() as f64) / micro,
        );
        let (middle, flat) = ((from + to) / 2.0, envelope.mean(from, to));
        let count = self.average.count() as f64;
        let noise =
            conditions.level_noise(0.35) * 2f64.sqrt() / f64::from(lock.amplitude) / count.sqrt();
        // What the filter lets through shows as ripple on the flat part.
        let inner = (to - from) / 4.0;
        let ripple = envelope
            .walk(from + inner, to - inner)
            .map(|(_, value)| (value - flat).abs())
            .fold(0.0, f64::max);
        let end = |limit: f64| {
            let time = envelope.crossing(flat / 2.0, middle, limit)?;
            let slope = (envelope.at(time + 0.05) - envelope.at(time - 0.05)).abs() / 0.1;
            // An envelope that the filter alone has rounded is a hard gate, somewhere between samples.
            let gated = slope * FILTER_CYCLES * cycle > 1.75 * flat;
            let sampling = if gated {
                conditions.edge(Samples(0.5)).sampling_in_mean(count) + 0.1 * cycle * micro
            } else {
                0.0
            };
            let bound = ((ripple + conditions.rounding() / f64::from(lock.amplitude) / 2.0)
                / slope
                + 0.002)
                * micro;
            Some(Estimate::normal(time * micro, noise / slope * micro).widened(bound + sampling))
        };
        end(WINDOW.0 + cycle).zip(end(WINDOW.1 - cycle))
    }
}
