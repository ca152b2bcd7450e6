//! Where the signal lies in the oscilloscope's range, and whether it is clipped.
//!
//! Noise thins out towards a signal's highest and lowest values. Where samples pile up there
//! instead, or the peaks of the subcarrier are cut flat, the range has clipped them.

use super::{Conditions, Facts, Id, Meter, Readings};
use crate::{dsp::kernels, lines::Batch};

pub(super) const CLIPPED: &str = "the capture clips it";
/// All of the first lines are examined, and one in [`LATER`] after them.
const FIRST: u64 = 640;
const LATER: u64 = 61;
/// How many of the lines that reach an extreme are searched for cut peaks.
const SEARCHED: u64 = 64;

/// Clipping at one end of the range.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clip {
    pub(crate) level: f64,
    /// How many of the samples near that level are at it, from 0 to 1.
    pub(crate) share: f64,
}

impl Clip {
    /// Withholds or widens what this clipping of the signal's bottom has spoilt.
    fn spoil_sync(self, conditions: &Conditions, facts: &Facts, readings: &mut Readings) {
        let Facts {
            sync,
            burst,
            tip_ripple,
            ..
        } = *facts;
        let Some((tip, blanking)) = sync.tip.zip(facts.blanking) else {
            return;
        };
        let noise = conditions.noise().max(tip_ripple);
        if tip.value > self.level + 2.0 * noise + conditions.codes.step {
            return;
        }
        let levels = [Id::SyncAmplitude, Id::SyncTipLevel];
        let edge = conditions.format.scan().edge_time.0;
        if self.share < 0.9 {
            // The tip shows through the noise, but its mean is too high.
            let bias = 2.0 * self.share * noise;
            levels.into_iter().for_each(|id| readings.widen(id, bias));
            readings.widen(Id::BurstToSync, bias / conditions.depth());
            return readings.widen(Id::SyncWidth, edge * bias / conditions.depth());
        }
        let reason = "the capture clips the sync tip";
        readings.withhold(
            levels.into_iter().chain([
                Id::BurstToSync,
                Id::SyncFallTime,
                Id::SyncRiseTime,
                Id::Overshoot,
                Id::Echo,
                Id::EchoDelay,
            ]),
            reason,
        );
        // The true half-amplitude points lie lower down the edges.
        for id in [
            Id::SyncWidth,
            Id::EqualizingWidth,
            Id::SerrationWidth,
            Id::Breezeway,
        ] {
            readings.widen(id, 0.6 * edge);
        }
        for id in [Id::FrontPorch, Id::BlankingEnd, Id::BurstStart] {
            readings.widen(id, 0.3 * edge);
        }
        readings.widen(
            Id::SchPhase,
            0.3 * edge * conditions.format.standard.spec().subcarrier.0 * 360.0,
        );
        if burst.is_some_and(|burst| blanking.value - burst.value / 2.0 < self.level + 2.0 * noise)
        {
            readings.withhold([Id::BurstAmplitude], "the capture clips the burst");
        }
    }
}

/// The samples at and near the highest value of the signal times `sign`.
struct Extreme {
    sign: f32,
    value: f32,
    at: u64,
    near: u64,
    /// Short level runs at the extreme with steep sides.
    cut_peaks: u64,
    /// Lines that have reached the extreme.
    lines: u64,
}

impl Extreme {
    fn new(sign: f32) -> Self {
        Self {
            sign,
            value: f32::MIN,
            at: 0,
            near: 0,
            cut_peaks: 0,
            lines: 0,
        }
    }

    fn add(&mut self, samples: &[f32], highest: f32, conditions: &Conditions) {
        let step = conditions.codes.step as f32;
        let band = (3.0 * conditions.noise() as f32).max(1.5 * step);
        if highest > self.value {
            let near = if highest - self.value < band {
                self.near
            } else {
                0
            };
            *self = Self {
                value: highest,
                near,
                ..Self::new(self.sign)
            };
        }
        if highest < self.value - band {
            return;
        }
        let (sign, top) = (self.sign, self.value);
        self.near += u64::from(kernels::count(samples, move |x| sign * x >= top - band));
        if highest < top {
            return;
        }
        self.at += u64::from(kernels::count(samples, move |x| sign * x == top));
        self.lines += 1;
        if self.lines > SEARCHED {
            return;
        }
        let longest = conditions.micro(0.16).count();
        let steep = (4.0 * step).max(0.3 * conditions.ire() as f32);
        let mut start = 0;
        for run in samples.chunk_by(|a, b| a == b) {
            let sides = usize::checked_sub(start, 1)
                .and_then(|before| Some((samples[before], *samples.get(start + run.len())?)));
            // A sine's two highest samples can be equal, but then so are the two beside them.
            let is_cut = |(left, right): (f32, f32)| {
                (sign * left).max(sign * right) < top - steep
                    && (run.len() > 2 || (left - right).abs() > 2.0 * steep)
            };
            if sign * run[0] == top
                && (2..=longest).contains(&run.len())
                && sides.is_some_and(is_cut)
            {
                self.cut_peaks += 1;
            }
            start += run.len();
        }
    }

    fn clip(&self, conditions: &Conditions) -> Option<Clip> {
        // A slow tone passes for noise on empty lines, but does not thin out towards its peaks.
        let noise = conditions.analog_noise.min(1.2 * conditions.noise());
        let share = self.at as f64 / self.near.max(1) as f64;
        // The less noise there is against a step, the longer the next code up takes to appear.
        let needed = match noise / conditions.codes.step {
            ..0.27 => u64::MAX,
            ..0.6 => 20_000,
            _ => 60,
        };
        let piled = share > 0.25 && self.at >= needed && noise > 0.02 * conditions.ire();
        // A signal that is drawn from a few exact levels has flat peaks, and met no converter.
        let is_cut = self.cut_peaks >= 16 && conditions.codes.step > 0.0;
        (piled || is_cut).then(|| Clip {
            level: (self.sign * self.value).into(),
            share,
        })
    }
}

pub(super) struct Range {
    top: Extreme,
    bottom: Extreme,
    lines: u64,
}

/// What [`Range`] found, in the capture's unit of level.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    pub(crate) top: Option<Clip>,
    pub(crate) bottom: Option<Clip>,
}

impl Meter for Range {
    fn new(_: &Conditions) -> Self {
        Self {
            top: Extreme::new(1.0),
            bottom: Extreme::new(-1.0),
            lines: 0,
        }
    }

    fn add(&mut self, Batch { chunk, lines, .. }: &Batch, conditions: &Conditions) {
        for line in lines.iter().filter(|line| line.sync.is_some()) {
            self.lines += 1;
            if self.lines > FIRST && !self.lines.is_multiple_of(LATER) {
                continue;
            }
            let rest = chunk
                .tail(line.start)
                .map_or(&chunk.samples[..], |(rest, _)| rest);
            let samples = &rest[..line.length.count().min(rest.len())];
            self.top.add(samples, kernels::highest(samples), conditions);
            self.bottom
                .add(samples, -kernels::lowest(samples), conditions);
        }
    }

    fn finish(&mut self, conditions: &Conditions, facts: &mut Facts, _: &mut Readings) {
        facts.extent = Extent {
            top: self.top.clip(conditions),
            bottom: self.bottom.clip(conditions),
        };
    }

    fn revise(&self, conditions: &Conditions, facts: &mut Facts, readings: &mut Readings) {
        if let Some(clip) = facts.extent.bottom {
            clip.spoil_sync(conditions, facts, readings);
        }
    }
}
