//! Recognises a test signal by its outline: the level and the chroma at a few places along the line.
//!
//! Every line of the capture comes here, so the cheapest questions come first. Most lines of a
//! picture are turned away after two or three short windows.

use std::f64::consts::TAU;

use super::aligned::AlignedLine;
use crate::{
    dsp::{Tone, ToneFit},
    lines::Line,
    measure::Conditions,
    standard::Layout,
    sync::Chunk,
};

/// Where the first edge may be, in microseconds after 0H.
const FIRST_EDGE: (f64, f64) = (8.6, 14.0);
/// Every test signal is above this share of white just after its first edge, and at this time.
const LIT: (f64, f64) = (0.25, 58.5);
/// The length of a probe, and the shortest stretch of a layout that gets one, in microseconds.
const PROBE: f64 = 1.0;
const SHORTEST_STRETCH: f64 = 1.9;
/// How far one level may be from the layout's, and all of them in rms, as shares of white.
const LEVEL_TOLERANCE: (f64, f64) = (0.22, 0.1);
/// The most chroma, peak, where the layout has none, as a share of white.
const STRAY_CHROMA: f64 = 0.15;
/// The least chroma where the layout has some, as a share of what the burst implies.
const WEAKEST_CHROMA: f64 = 0.25;

/// A source may leave the chroma off the last tread of a staircase, which comes after this time.
const LAST_TREAD: f64 = 57.0;
/// How much of the middle of a bar is read, in microseconds.
pub(super) const BAR: f64 = 1.2;

/// What a layout has at one time.
struct Probe {
    time: f64,
    level: f64,
    /// The range of the chroma's nominal peak: the least that a source sends, and the most.
    chroma: (f64, f64),
}

/// The probes of one layout.
pub(super) struct Outline {
    layout: &'static Layout,
    probes: Vec<Probe>,
}

impl Outline {
    /// Puts a probe in the middle of each stretch that holds still.
    pub(super) fn of(layout: &'static Layout) -> Self {
        let around = |(at, width): (f64, f64)| (at - width, at + width);
        let moving: Vec<(f64, f64)> = [
            layout.pulse.map(|at| around((at, 2.0 * layout.t()))),
            layout.modulated_pulse.map(around),
            (layout.multiburst.as_ref()).map(|packets| (packets.starts[0], packets.starts[6])),
        ]
        .into_iter()
        .flatten()
        .collect();
        let edges = layout.luma.iter().chain(layout.chroma).map(|edge| edge.0);
        let mut edges = Vec::from_iter(edges.chain(moving.iter().flat_map(|&(a, b)| [a, b])));
        edges.sort_by(f64::total_cmp);
        let value_at = |edges: &[(f64, f64)], time: f64| {
            let last = edges.iter().rfind(|edge| edge.0 < time);
            last.map_or(0.0, |edge| edge.1)
        };
        let mut probes: Vec<Probe> = (edges.windows(2))
            .filter(|pair| pair[1] - pair[0] >= SHORTEST_STRETCH)
            .map(|pair| (pair[0] + pair[1]) / 2.0)
            .filter(|time| !moving.iter().any(|(from, to)| (from..to).contains(&time)))
            .map(|time| {
                let peak = value_at(layout.chroma, time) / 2.0;
                Probe {
                    time,
                    level: value_at(layout.luma, time),
                    chroma: (if time < LAST_TREAD { peak } else { 0.0 }, peak),
                }
            })
            .collect();
        // The first probe only repeats the bar that the line is scaled by.
        probes.rotate_left(1);
        Self { layout, probes }
    }
}

/// A line that is lit where all test signals are.
pub(super) struct Candidate<'a> {
    /// Its origin is the first edge, and its white the level after that.
    line: AlignedLine<'a>,
    /// The burst's amplitude over that which goes with the line's sync. It is 0 with no burst.
    burst: f64,
    /// Microseconds of bare porch before the first edge.
    room_before_edge: f64,
}

pub(super) struct OutlineMatcher {
    fit: ToneFit,
    micro: f64,
    /// White above blanking, and the burst's peak, if they are in proportion to sync.
    white: f64,
    burst: f64,
}

impl OutlineMatcher {
    pub(super) fn new(conditions: &Conditions) -> Self {
        let format = &conditions.format;
        let (spec, white) = (format.standard.spec(), 100.0 * conditions.ire());
        let usual = TAU * spec.cycles_per_line() / format.period.0;
        let micro = format.period.0 * format.scan().line_frequency.0 / 1e6;
        Self {
            fit: ToneFit::new(
                (PROBE * micro) as usize,
                format.colour_lock().map_or(usual, |lock| lock.step),
            ),
            micro,
            white,
            burst: white * (spec.burst_amplitude / format.scan().white_amplitude) / 2.0,
        }
    }

    /// Samples in a microsecond of the signal's own.
    pub(super) fn micro(&self) -> f64 {
        self.micro
    }

    fn probe(&self, line: &AlignedLine, time: f64) -> Option<(f64, f64)> {
        let first = line.index(time - PROBE / 2.0) as usize;
        let window = line
            .samples
            .get(first..)
            .filter(|rest| rest.len() >= self.fit.len())?;
        let Tone { level, phasor } = self.fit.fit(window);
        Some((
            f64::from(level) - line.blanking,
            phasor.norm_sqr().sqrt().into(),
        ))
    }

    /// Finds the line's first edge, if the line is lit after it and near its end.
    pub(super) fn candidate<'a>(&self, chunk: &'a Chunk, line: &Line) -> Option<Candidate<'a>> {
        let mut aligned = AlignedLine {
            samples: &chunk.samples,
            origin: Some(chunk.index(line.start)).filter(|&origin| origin >= 0.0)?,
            micro: self.micro,
            blanking: line.blanking.into(),
            white: self.white,
            subcarrier: self.fit.step(),
        };
        let lit = LIT.0 * self.white;
        self.probe(&aligned, LIT.1)
            .filter(|(level, _)| *level > lit)?;
        let (window, first) = aligned.between(FIRST_EDGE.0, FIRST_EDGE.1)?;
        let passes = |height: f64| {
            let level = line.blanking + height as f32;
            Some((first + window.iter().position(|&sample| sample > level)?) as f64 - 0.5)
        };
        let rough = (passes(lit)? - aligned.origin) / self.micro;
        let (top, _) = self
            .probe(&aligned, rough + 1.2)
            .filter(|(level, _)| *level > lit)?;
        (aligned.origin, aligned.white) = (passes(top / 2.0)?, top);
        Some(Candidate {
            line: aligned,
            room_before_edge: rough - FIRST_EDGE.0,
            burst: (line.burst).map_or(0.0, |burst| {
                f64::from(burst.phasor.norm_sqr()).sqrt() / self.burst
            }),
        })
    }

    /// The line in the times of a layout, if it has that layout's outline.
    pub(super) fn align<'a>(
        &self,
        candidate: &Candidate<'a>,
        Outline { layout, probes }: &Outline,
    ) -> Option<AlignedLine<'a>> {
        let [(edge, bar), (bar_end, _)] = *layout.luma.first_chunk()?;
        let mut line = AlignedLine {
            origin: candidate.line.origin - edge * self.micro,
            white: Some(candidate.line.white / bar)
                .filter(|white| (0.5..1.6).contains(&(white / self.white)))?,
            ..candidate.line
        };
        // With no burst to go by, chroma need only be there.
        let weakest = WEAKEST_CHROMA
            * if candidate.burst > 0.0 {
                candidate.burst.min(1.0)
            } else {
                0.1
            };
        let mut squares = 0.0;
        for probe in probes {
            let (level, chroma) = self.probe(&line, probe.time)?;
            let (error, chroma) = (level / line.white - probe.level, chroma / line.white);
            let (least, most) = probe.chroma;
            let has_its_chroma = chroma >= weakest * least && (most > 0.0 || chroma < STRAY_CHROMA);
            if error.abs() > LEVEL_TOLERANCE.0 || !has_its_chroma {
                return None;
            }
            squares += error * error;
        }
        if squares > LEVEL_TOLERANCE.1.powi(2) * probes.len() as f64 {
            return None;
        }
        // The porch under the burst holds echoes of sync, so blanking is read later if there is room.
        if candidate.room_before_edge > 2.3 {
            line.blanking += line.level_and_chroma(edge - 2.2, edge - 0.7)?.0;
        }
        let middle = (edge + bar_end) / 2.0;
        line.white = line
            .level_and_chroma(middle - BAR / 2.0, middle + BAR / 2.0)?
            .0
            / bar;
        Some(line)
    }
}
