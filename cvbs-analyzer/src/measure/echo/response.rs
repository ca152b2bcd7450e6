//! Echoes in the response to one pulse, by orthogonal matching pursuit. Times are in microseconds.
//!
//! Away from the pulse's own edges, the response is fitted by least squares with a sloping
//! baseline, the pulse, the 1/√t tail that a cable's skin effect gives each edge, any interfering
//! tone, and a delayed copy of the pulse. A matched filter tries the copy at every delay.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::{
    dsp::{self, Curve, LeastSquares, Solution},
    measure::Estimate,
};

/// The delays that are searched: a little more than the 0.5 to 20 µs that are promised.
const DELAYS: (f64, f64) = (0.4, 20.5);
/// The time between points, and the width of the filter before them.
const STEP: f64 = 0.025;
const SMOOTHING: f64 = 0.1;
/// Smaller echoes are fitted too, so that they don't count as an error of the largest.
const ECHOES: usize = 3;

/// An edge has settled once it changes by less than this in 0.1 µs. If it takes longer than the
/// second figure, the cause is an echo or a cable, and is fitted.
const QUIET: f64 = 0.012;
const LONGEST_RINGING: f64 = 0.45;

/// The places of the terms in a fit.
const PULSE: usize = 2;
const TAIL: usize = 3;
const ECHO: usize = 6;

#[derive(Clone, Copy)]
struct Edge {
    middle: f64,
    duration: f64,
    /// How long after its middle it has stopped ringing.
    settled: f64,
}

impl Edge {
    /// The steepest edge between two times that goes the way of `sign`.
    fn find(curve: &Curve, from: f64, to: f64, sign: f64) -> Option<Self> {
        let slope = |time: f64| sign * (curve.at(time + 0.01) - curve.at(time - 0.01)) / 0.02;
        let (steepest, _) = curve
            .walk(from, to)
            .max_by(|a, b| slope(a.0).total_cmp(&slope(b.0)))?;
        let (before, after) = (curve.at(steepest - 0.3), curve.at(steepest + 0.3));
        let middle = curve.crossing((before + after) / 2.0, steepest - 0.3, steepest + 0.3)?;
        let duration = FRAC_PI_2 * sign * (after - before) / slope(steepest);
        let reach = Self::reach(duration);
        let is_quiet = |&(time, _): &(f64, f64)| {
            let (low, high) = dsp::extremes(curve.walk(time, time + 0.1).map(|(_, level)| level));
            high - low < QUIET
        };
        let quiet = curve
            .walk(middle + reach, middle + reach.max(LONGEST_RINGING))
            .find(is_quiet);
        let settled = quiet.map_or(reach, |(time, _)| time - middle);
        (0.0..1.0).contains(&duration).then_some(Self {
            middle,
            duration,
            settled,
        })
    }

    /// From the middle of an edge to either of its ends.
    fn reach(duration: f64) -> f64 {
        (0.72 * duration).clamp(0.2, 0.72)
    }

    /// A half cosine from 0 to 1.
    fn step(self, time: f64) -> f64 {
        match (time - self.middle) / self.duration {
            ..=-0.5 => 0.0,
            0.5.. => 1.0,
            part => 0.5 + 0.5 * (PI * part).sin(),
        }
    }

    fn tail(self, time: f64) -> f64 {
        if time > self.middle {
            (time - self.middle).sqrt().recip()
        } else {
            0.0
        }
    }

    /// Whether the edge itself, whose exact shape is unknown, reaches to this time.
    fn covers(self, time: f64) -> bool {
        (-Self::reach(self.duration)..self.settled).contains(&(time - self.middle))
    }
}

#[derive(Clone, Copy)]
struct Point {
    time: f64,
    level: f64,
    terms: [f64; 6],
}

/// Whether the pulse's top ripples and the blanking after it doesn't, as under a PAL disc's pilot tone.
pub(super) fn has_pilot(curve: &Curve) -> bool {
    let ripple = |from: f64, to: f64| {
        dsp::median(
            curve
                .walk(from, to)
                .map(|(time, level)| (curve.at(time + 0.12) - level).abs()),
        )
    };
    ripple(0.5, 1.8) > ripple(5.0, 10.0).map(|porch| 0.05 + 3.0 * porch)
}

/// The pulse, upright and about 1 high.
pub(super) struct Response {
    edges: [Edge; 2],
    points: Vec<Point>,
    /// The points' terms, made orthonormal.
    basis: Vec<[f64; 6]>,
    /// How many points carry the noise of one independent sample.
    oversampling: f64,
}

pub(super) struct Found {
    /// As a share of the direct pulse.
    pub(super) size: Estimate,
    pub(super) delay: Estimate,
    /// The share of a step that the tail still holds back after 1 µs.
    pub(super) tail: Estimate,
}

impl Response {
    /// `interval` is the time between samples, and `tone` an interfering frequency in MHz.
    pub(super) fn new(curve: &Curve, interval: f64, tone: Option<f64>) -> Option<Self> {
        let curve = curve.smoothed(SMOOTHING);
        let edges = [
            Edge::find(&curve, -0.3, 0.3, 1.0)?,
            Edge::find(&curve, 1.1, 3.5, -1.0)?,
        ];
        // A slow tone is a slope here. With none, the two terms fit a harmless one of 7 MHz.
        let tone = tone.filter(|&tone| tone > 0.012).unwrap_or(7.0);
        let point = |(time, level): (f64, f64)| {
            let (sin, cos) = (TAU * tone * time).sin_cos();
            let [on, off] = edges;
            let terms = [
                1.0,
                time,
                on.step(time) - off.step(time),
                off.tail(time) - on.tail(time),
                cos,
                sin,
            ];
            Point { time, level, terms }
        };
        let every = curve
            .walk(super::WINDOW.0 + 0.2, super::WINDOW.1 - 0.2)
            .step_by((STEP / curve.step).round() as usize);
        let points: Vec<Point> = every
            .filter(|&(time, _)| !edges.iter().any(|edge| edge.covers(time)))
            .map(point)
            .collect();
        Some(Self {
            edges,
            basis: gram_schmidt(points.iter().map(|point| point.terms).collect()),
            points,
            oversampling: interval.max(SMOOTHING) / STEP,
        })
    }

    pub(super) fn analyse(mut self) -> Option<Found> {
        let mut echoes: Vec<(f64, f64)> = Vec::new();
        while let Some(delay) = self.strongest(DELAYS).filter(|_| echoes.len() < ECHOES) {
            let size = self.fit(delay)?.coefficients[ECHO];
            self.subtract(delay, size);
            echoes.push((delay, size));
            if size.abs() < 0.01 {
                break;
            }
        }
        // Each is fitted again with the others gone.
        let refit = |(delay, size): (f64, f64)| {
            self.subtract(delay, -size);
            let better = self.strongest(((delay - 0.15).max(DELAYS.0), delay + 0.15));
            let found = self.describe(better.unwrap_or(delay));
            self.subtract(delay, size);
            found
        };
        let certain = |found: &Found| found.size.value.abs() - found.size.uncertainty;
        (echoes.into_iter().filter_map(refit)).max_by(|a, b| certain(a).total_cmp(&certain(b)))
    }

    fn copy(&self, time: f64, delay: f64) -> f64 {
        self.edges[0].step(time - delay) - self.edges[1].step(time - delay)
    }

    fn subtract(&mut self, delay: f64, size: f64) {
        for index in 0..self.points.len() {
            self.points[index].level -= size * self.copy(self.points[index].time, delay);
        }
    }

    fn terms(&self, point: &Point, delay: f64) -> [f64; 7] {
        let [a, b, c, d, e, f] = point.terms;
        [a, b, c, d, e, f, self.copy(point.time, delay)]
    }

    fn fit(&self, delay: f64) -> Option<Solution<7>> {
        LeastSquares::fit(
            self.points
                .iter()
                .map(|point| (self.terms(point, delay), point.level)),
        )
    }

    /// The delay between `from` and `to` at which an echo explains most. A fit that only gets better
    /// towards an end of that range, as on an edge that rings or settles slowly, is no echo.
    fn strongest(&self, (from, to): (f64, f64)) -> Option<f64> {
        let plain = LeastSquares::fit(self.points.iter().map(|point| (point.terms, point.level)))?;
        let [on, off] = self.edges;
        let explained = |delay: f64| {
            let after = |time: f64| {
                self.points
                    .partition_point(|point| point.time < time + delay)
            };
            let under = after(on.middle - on.duration)..after(off.middle + off.duration);
            let (mut product, mut square, mut shared) = (0.0, 0.0, [0.0; 6]);
            for (point, basis) in self.points[under.clone()].iter().zip(&self.basis[under]) {
                let copy = self.copy(point.time, delay);
                product += copy * (point.level - plain.at(point.terms));
                square += copy * copy;
                (shared.iter_mut().zip(basis)).for_each(|(sum, term)| *sum += copy * term);
            }
            // Only the part of the copy that the other terms can't imitate explains anything new.
            product * product / (square - shared.iter().map(|sum| sum * sum).sum::<f64>())
        };
        let scores = Curve::of(from, to, STEP, explained).values;
        let peaks = (scores.array_windows().enumerate())
            .filter(|(_, [early, middle, late])| *middle >= early.max(*late));
        let (before, [early, middle, late]) = peaks.max_by(|a, b| a.1[1].total_cmp(&b.1[1]))?;
        let shift = (late - early) / (2.0 * (2.0 * middle - early - late)).max(1e-30);
        Some(from + STEP * ((before + 1) as f64 + shift))
    }

    fn describe(&self, delay: f64) -> Option<Found> {
        let fit = self.fit(delay)?;
        let term = |term: usize| {
            Estimate::normal(
                fit.coefficients[term],
                fit.errors[term] * self.oversampling.sqrt(),
            )
        };
        // What the fit leaves over near the echo's edges shows how unlike an echo it is.
        let is_near = |point: &&Point| {
            self.edges
                .iter()
                .any(|edge| (point.time - edge.middle - delay).abs() < 0.8)
        };
        let near: Vec<f64> = self
            .points
            .iter()
            .filter(is_near)
            .map(|point| point.level - fit.at(self.terms(point, delay)))
            .collect();
        let (low, high) =
            dsp::extremes(near.windows(12).map(|part| part.iter().sum::<f64>() / 12.0));
        // The copy has no tail, so it is set against the pulse as that is after 1 µs.
        let direct = fit.coefficients[PULSE] - fit.coefficients[TAIL];
        let size = term(ECHO)
            .widened(high.max(-low).max(0.0))
            .scaled(1.0 / direct);
        let tail = term(TAIL).scaled(1.0 / fit.coefficients[PULSE]);
        let size = size.widened(size.value.abs() * (0.01 + tail.value.abs()));
        let blur = self.edges[0].duration * size.uncertainty / size.value.abs();
        Some(Found {
            size,
            delay: Estimate::new(delay, 0.01 + blur),
            tail,
        })
    }
}

/// Makes the columns of `rows` orthonormal.
fn gram_schmidt<const N: usize>(mut rows: Vec<[f64; N]>) -> Vec<[f64; N]> {
    let dot =
        |rows: &[[f64; N]], a: usize, b: usize| rows.iter().map(|row| row[a] * row[b]).sum::<f64>();
    for column in 0..N {
        for earlier in 0..column {
            let share = dot(&rows, column, earlier);
            rows.iter_mut()
                .for_each(|row| row[column] -= share * row[earlier]);
        }
        let length = dot(&rows, column, column).sqrt();
        rows.iter_mut().for_each(|row| row[column] /= length);
    }
    rows
}
