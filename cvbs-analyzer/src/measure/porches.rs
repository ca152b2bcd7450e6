//! `front_porch`, `blanking_end` and `line_blanking`.
//!
//! The picture lines are averaged about 0H. Blanking ends halfway up the first step out of
//! blanking level, on either side of sync. If the edge of the picture is black, blanking looks
//! longer than it is. So only a test pattern or a pedestal proves that blanking is too long.

use super::{Conditions, Facts, Finding, Id, Meter, Readings, statistics::Estimate};
use crate::{
    Hertz,
    dsp::{Average, Curve},
    lines::Batch,
    units::Samples,
};

/// Below this rate the front porch has too few samples.
const SLOWEST: Hertz = Hertz(4.5e6);
/// A step is at least this high, in IRE.
const LEAST_STEP: f64 = 2.5;
/// The largest swing that can have an echo in blanking, in IRE: from sync tip to the top of yellow.
const LARGEST_SWING: f64 = 175.0;
/// The height of a step that is NTSC's setup, in IRE.
const PEDESTAL: std::ops::Range<f64> = 4.0..11.0;
/// How much longer than nominal, in microseconds, blanking is believed to be: after any step, and
/// after a pedestal.
const REACH: (f64, f64) = (0.85, 1.5);
/// How far the shape of the picture's edge can move its half point, in microseconds: in a test
/// pattern, and in a scene.
const SHAPE: (f64, f64) = (0.003, 0.012);
const BORDER: &str = "the picture may have a black border, which looks like long blanking";

pub(super) struct Porches {
    front: Average,
    back: Average,
}

/// One end of blanking.
struct Step {
    /// From 0H, in samples.
    distance: Estimate,
    is_pedestal: bool,
}

impl Meter for Porches {
    fn new(conditions: &Conditions) -> Self {
        Self {
            front: Average::new(conditions.micro(-4.2), Samples(0.0)),
            back: Average::new(conditions.micro(7.6), conditions.micro(13.2)),
        }
    }

    fn add(&mut self, Batch { chunk, lines, .. }: &Batch, conditions: &Conditions) {
        for line in lines.iter().filter(|line| conditions.has_picture(line)) {
            self.back
                .add(&chunk.samples, chunk.index(line.start), line.blanking, 1.0);
            if let Some(next) = line.next_sync {
                self.front
                    .add(&chunk.samples, chunk.index(next.fall), next.blanking, 1.0);
            }
        }
    }

    fn finish(&mut self, conditions: &Conditions, facts: &mut Facts, readings: &mut Readings) {
        let pattern = facts.is_pattern;
        let scan = conditions.format.scan();
        let smear = 1.5 / conditions.micro(1.0).0;
        let front = step(
            &self.front,
            -0.45 - smear,
            -scan.front_porch.0 * 1e6,
            conditions,
            facts,
        );
        let back = step(
            &self.back,
            8.1,
            scan.blanking_end.0 * 1e6,
            conditions,
            facts,
        );
        let both = match (&front, &back) {
            (Ok(front), Ok(back)) => Ok(Step {
                distance: front.distance.plus(back.distance),
                is_pedestal: front.is_pedestal && back.is_pedestal,
            }),
            (Err(reason), _) | (_, Err(reason)) => Err(reason.clone()),
        };
        for (id, step) in [
            (Id::FrontPorch, front),
            (Id::BlankingEnd, back),
            (Id::LineBlanking, both),
        ] {
            let proven = pattern || step.as_ref().is_ok_and(|step| step.is_pedestal);
            let shape = conditions.micro(if pattern { SHAPE.0 } else { SHAPE.1 });
            readings
                .put(id, step.map(|step| step.distance.widened(shape.0)))
                .only_at_most = (!proven).then_some(BORDER);
        }
    }
}

/// The first step on the way from `from` through `nominal`, both in microseconds from 0H.
fn step(
    average: &Average,
    from: f64,
    nominal: f64,
    conditions: &Conditions,
    facts: &Facts,
) -> Finding<Step> {
    let edge = facts.edge;
    if conditions.rate() < SLOWEST {
        return Err("it needs 5 MS/s or more".into());
    }
    let micro = conditions.micro(1.0);
    let curve = average
        .curve(micro)
        .ok_or("the capture doesn't hold this end of a picture line")?;
    let count = average.count() as f64;
    // Over many lines the subcarrier cancels. Over a few it is filtered out, and the noise with it.
    let rough = count < 32.0 || conditions.noise() / count.sqrt() > 0.1 * conditions.ire();
    let curve = if rough {
        curve.smoothed(2e6 / conditions.format.standard.spec().subcarrier.0)
    } else {
        curve
    };
    let noise = if rough {
        conditions.level_noise(0.35)
    } else {
        conditions.noise()
    } / count.sqrt();

    let outwards = nominal.signum();
    let (side, ire) = (
        if outwards < 0.0 { "right" } else { "left" },
        conditions.ire(),
    );
    let dark = || format!("the picture's {side} edge is as dark as blanking");
    let base = Some(curve.mean(from, from + 0.25 * outwards))
        .filter(|level| level.abs() < 2.0 * ire)
        .unwrap_or(0.0);
    let least = LEAST_STEP.max(LARGEST_SWING * facts.echo);
    let threshold = base + (least * ire).max(6.0 * noise);
    let rising = curve
        .crossing(threshold, from, nominal + outwards * REACH.1)
        .ok_or_else(dark)?;
    let (top, steepest) = top_of_step(&curve, rising, outwards);
    // Several small steps can add up to the threshold, and the middle of them all is no edge.
    if curve.at(top) - curve.at(rising - 0.35 * outwards) < least * ire {
        return Err(dark());
    }
    let height = curve.at(top) - base;
    let half = curve
        .crossing(base + height / 2.0, top, from)
        .ok_or_else(dark)?;
    let is_pedestal = conditions.format.scan().lines == 525 && PEDESTAL.contains(&(height / ire));
    if (half - nominal) * outwards > if is_pedestal { REACH.1 } else { REACH.0 } {
        return Err(dark());
    }

    // The step's height is in doubt by as much as the picture changes just beyond it.
    let beyond = (curve.at(top + 0.1 * outwards) - curve.at(top)).abs();
    let sampling = conditions
        .edge(micro * (0.8 * height / steepest - 0.5 / micro.0).max(1e-3))
        .sampling_in_mean(count);
    let bound = (beyond / 2.0 + conditions.rounding()) / steepest * micro.0
        + sampling
        + edge.sampling_in_mean(count);
    let deviation = (1.2 * noise / steepest * micro.0).hypot(edge.noise / count.sqrt());
    Ok(Step {
        distance: Estimate::normal(half.abs() * micro.0, deviation).widened(bound),
        is_pedestal,
    })
}

/// Where the step that has begun at `rising` levels off, and its steepest slope a microsecond.
fn top_of_step(curve: &Curve, rising: f64, outwards: f64) -> (f64, f64) {
    const SPAN: f64 = 0.02;
    let slope =
        |time: f64| outwards * (curve.at(time + SPAN) - curve.at(time - SPAN)) / (2.0 * SPAN);
    let mut steepest = slope(rising).max(slope(rising - outwards * SPAN));
    let end = rising + 0.8 * outwards;
    let levelled = curve.walk(rising, end).find(|&(time, _)| {
        steepest = steepest.max(slope(time));
        slope(time) < 0.04 * steepest
    });
    (levelled.map_or(end, |(time, _)| time), steepest)
}
