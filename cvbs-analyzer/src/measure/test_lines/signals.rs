//! Finds the standard test signals on any line, and averages each over the capture.
//!
//! A line counts only if it has a layout's outline and every one of its elements. Each line of field
//! blanking is averaged apart, as its signal may have been inserted at another point of the path.

use std::collections::BTreeMap;

use super::{
    MeanPulse,
    aligned::AlignedLine,
    chroma_levels::{ChromaLevels, ChromaLevelsMeter},
    modulated_pulse::{ModulatedPulse, ModulatedPulseMeter},
    multiburst::{MULTIBURST, MultiburstMeter, Packet, PacketFinder},
    outline::{BAR, Outline, OutlineMatcher},
    pulse::{LinePulse, PulseMeter},
};
use crate::{
    lines::Batch,
    measure::{
        Conditions, Facts, Group, Id, Meter, Readings,
        burst::no_colour,
        range::CLIPPED,
        statistics::{Estimate, Mean},
    },
    standard::{Layout, TestSignal},
    units::si,
};

/// The fewest samples in one T that show a 2T pulse.
const FEWEST_SAMPLES_IN_T: f64 = 1.2;
/// From this many lines on, their own scatter shows how large the noise is in the video band.
const ENOUGH_LINES: f64 = 6.0;

/// What the plots need of the test lines.
#[derive(Clone, Debug, Default)]
pub(crate) struct TestWaveforms {
    pub(crate) pulse: Option<MeanPulse>,
    /// The frequency of each packet of the multiburst.
    pub(crate) megahertz: Option<[f64; 6]>,
}

/// The errors of a mean over some lines, as shares of their white.
pub(super) struct Errors<'a> {
    conditions: &'a Conditions,
    white: f64,
    pub(super) lines: f64,
    /// The rms noise of one sample.
    pub(super) sample_noise: f64,
    /// How far the converter's rounding can move a steady level.
    pub(super) rounding: f64,
}

impl Errors<'_> {
    /// The deviation of one line's mean over so many microseconds, if all noise is in the video band.
    pub(super) fn video_band_noise(&self, microseconds: f64) -> f64 {
        self.conditions.level_noise(microseconds) * self.sample_noise
            / self.conditions.noise().max(1e-30)
    }

    /// The least deviation to assume for that mean. With enough lines, it is that of white noise.
    pub(super) fn noise(&self, microseconds: f64) -> f64 {
        if self.lines < ENOUGH_LINES {
            return self.video_band_noise(microseconds);
        }
        self.sample_noise / self.conditions.micro(microseconds).0.sqrt()
    }
}

/// Recognises one test signal.
struct Finder {
    signal: TestSignal,
    outline: Outline,
    packets: Option<PacketFinder>,
}

/// The elements of one line.
#[derive(Default)]
struct Elements {
    pulse: Option<LinePulse>,
    modulated_pulse: Option<ModulatedPulse>,
    packets: Vec<Packet>,
    chroma_levels: Option<ChromaLevels>,
}

impl Finder {
    /// The line's elements, if it has all those of the layout.
    fn elements(&self, line: &AlignedLine) -> Option<Elements> {
        let (layout, mut elements) = (self.signal.layout(), Elements::default());
        if let Some(nominal) = layout.pulse {
            let pulse = LinePulse::find(line, layout, nominal)?;
            if let Some((at, width)) = layout.modulated_pulse {
                let shape = (at + pulse.time - nominal, width);
                elements.modulated_pulse = Some(ModulatedPulse::find(line, shape, pulse.baseline)?);
            }
            elements.pulse = Some(pulse);
        }
        if let Some(packets) = &self.packets {
            elements.packets = packets.find(line)?;
        }
        if layout.has_chroma_levels {
            elements.chroma_levels = Some(ChromaLevels::find(line, layout)?);
        }
        Some(elements)
    }
}

/// The running means of one test signal in one place.
#[derive(Default)]
struct Pool {
    /// The lowest and the highest of its lines' numbers.
    numbers: Option<(u16, u16)>,
    white: Mean,
    pulse: Option<PulseMeter>,
    modulated_pulse: ModulatedPulseMeter,
    multiburst: MultiburstMeter,
    chroma_levels: ChromaLevelsMeter,
}

impl Pool {
    fn add(
        &mut self,
        layout: &Layout,
        line: &AlignedLine,
        number: Option<u16>,
        elements: &Elements,
    ) {
        if let Some(number) = number {
            let (low, high) = self.numbers.unwrap_or((number, number));
            self.numbers = Some((low.min(number), high.max(number)));
        }
        self.white.add(line.white);
        if let Some(pulse) = &elements.pulse {
            let meter = (self.pulse).get_or_insert_with(|| PulseMeter::new(layout, line.micro));
            meter.add(line, pulse);
        }
        if let Some(pulse) = &elements.modulated_pulse {
            self.modulated_pulse.add(pulse);
        }
        self.multiburst.add(&elements.packets);
        if let Some(levels) = &elements.chroma_levels {
            self.chroma_levels.add(levels);
        }
    }
}

/// The pool that some readings are taken from.
struct Chosen<'a> {
    layout: &'static Layout,
    pool: &'a Pool,
    /// The signal and its line, in words.
    source: String,
    errors: Errors<'a>,
}

pub(in crate::measure) struct TestSignals {
    /// There is none if the sample rate is too low.
    matcher: Option<OutlineMatcher>,
    finders: Vec<Finder>,
    /// By signal, and by line of field blanking. All other lines of a signal share a pool.
    pools: BTreeMap<(TestSignal, Option<u16>), Pool>,
    picture_lines: f64,
}

fn signals(conditions: &Conditions) -> impl Iterator<Item = TestSignal> {
    let scan = conditions.format.scan();
    TestSignal::ALL
        .into_iter()
        .filter(move |signal| signal.layout().scan == scan)
}

/// The lowest sample rate that shows the test signals.
fn lowest_rate(conditions: &Conditions) -> f64 {
    let rate = |signal: TestSignal| 1e6 * FEWEST_SAMPLES_IN_T / signal.layout().t();
    signals(conditions).map(rate).fold(0.0, f64::max)
}

impl Meter for TestSignals {
    fn new(conditions: &Conditions) -> Self {
        let is_fast =
            conditions.rate().0 >= lowest_rate(conditions) && conditions.resolves_colour();
        let matcher = is_fast.then(|| OutlineMatcher::new(conditions));
        let finder = |signal: TestSignal| {
            let micro = matcher.as_ref()?.micro();
            Some(Finder {
                signal,
                outline: Outline::of(signal.layout()),
                packets: PacketFinder::new(signal.layout(), micro, conditions),
            })
        };
        Self {
            finders: signals(conditions).filter_map(finder).collect(),
            matcher,
            pools: BTreeMap::new(),
            picture_lines: 0.0,
        }
    }

    fn add(&mut self, Batch { chunk, lines, .. }: &Batch, conditions: &Conditions) {
        let Some(matcher) = &self.matcher else {
            return;
        };
        for line in lines.iter().filter(|line| line.is_plain()) {
            let has_picture = conditions.has_picture(line);
            self.picture_lines += f64::from(has_picture);
            let Some(candidate) = matcher.candidate(chunk, line) else {
                continue;
            };
            let found = self.finders.iter().find_map(|finder| {
                let aligned = matcher.align(&candidate, &finder.outline)?;
                Some((finder.signal, aligned, finder.elements(&aligned)?))
            });
            if let Some((signal, aligned, elements)) = found {
                let place = line.number.filter(|_| !has_picture);
                let pool = self.pools.entry((signal, place)).or_default();
                pool.add(signal.layout(), &aligned, line.number, &elements);
            }
        }
    }

    fn finish(&mut self, conditions: &Conditions, facts: &mut Facts, readings: &mut Readings) {
        let all = Id::all().filter(|id| id.group() == Group::TestLines);
        if self.matcher.is_none() {
            let lowest = lowest_rate(conditions);
            return match conditions.rate().0 < lowest {
                true => readings.withhold(
                    all,
                    &format!("a test line needs {} or more", si(lowest, "S/s")),
                ),
                false => readings.withhold(all, no_colour(conditions)),
            };
        }
        if self.pools.is_empty() {
            return readings.withhold(all, "no line carries an NTC-7, FCC or ITU test signal");
        }
        let ceiling = facts.ceiling(conditions);
        let choose = |ids: &[Id], has: fn(&Layout) -> bool, readings: &mut Readings| {
            let reason = match self.choose(has, conditions) {
                Some(chosen) if chosen.errors.white <= ceiling => return Some(chosen),
                Some(_) => CLIPPED.into(),
                None => {
                    let names = signals(conditions).filter(|signal| has(signal.layout()));
                    let names = Vec::from_iter(names.map(|signal| signal.to_string()));
                    format!("no line carries the {} signal", names.join(" or "))
                }
            };
            readings.withhold(ids.iter().copied(), &reason);
            None
        };

        let with_bar = choose(
            &[Id::K2t, Id::PulseToBar],
            |layout| layout.pulse.is_some(),
            readings,
        );
        if let Some(Chosen {
            pool,
            source,
            errors,
            ..
        }) = &with_bar
            && let Some(pulse) = &pool.pulse
        {
            facts.test_waveforms.pulse = pulse.put(source, errors, conditions, readings);
        }

        let ids = [Id::ChromaLumaGain, Id::ChromaLumaDelay];
        if let Some(Chosen {
            layout,
            pool,
            source,
            errors,
        }) = choose(&ids, |layout| layout.modulated_pulse.is_some(), readings)
            && let Some((_, width)) = layout.modulated_pulse
        {
            pool.modulated_pulse
                .put(width, &source, &errors, conditions, readings);
        }

        if let Some(Chosen {
            layout,
            pool,
            source,
            errors,
        }) = choose(&MULTIBURST, |layout| layout.multiburst.is_some(), readings)
            && let Some(packets) = &layout.multiburst
        {
            let megahertz = pool
                .multiburst
                .put(packets, &source, &errors, conditions, readings);
            facts.test_waveforms.megahertz = Some(megahertz);
        }

        let ids = [
            Id::ChromaNonlinearGain,
            Id::ChromaNonlinearPhase,
            Id::ChromaIntermodulation,
        ];
        if let Some(chosen) = choose(&ids, |layout| layout.has_chroma_levels, readings) {
            // Line 331 has no white of its own. Without a bar, twice its pedestal stands in for it.
            let has_white = chosen.layout.luma[0].1 == 1.0;
            let bar = with_bar
                .as_ref()
                .filter(|_| !has_white)
                .unwrap_or(&chosen)
                .white();
            let Chosen {
                layout,
                pool,
                source,
                errors,
            } = &chosen;
            pool.chroma_levels
                .put((layout, bar), source, errors, conditions, readings);
        }
    }

    fn revise(&self, _: &Conditions, _: &mut Facts, readings: &mut Readings) {
        if self.pools.values().any(|pool| self.fills_picture(pool)) {
            readings.withhold(
                [Id::FrontPorch, Id::BlankingEnd, Id::LineBlanking],
                "a test signal fills the picture, and starts and ends at its own times",
            );
        }
    }
}

impl Chosen<'_> {
    /// The height of white above blanking.
    fn white(&self) -> Estimate {
        let noise = self.errors.noise(BAR / 2.0) * self.errors.white / self.layout.luma[0].1;
        (self.pool.white.estimate(noise)).unwrap_or(Estimate::exact(f64::NAN))
    }
}

impl TestSignals {
    fn fills_picture(&self, pool: &Pool) -> bool {
        2.0 * pool.white.count() > self.picture_lines.max(2.0)
    }

    /// Of the pools that have an element, the first with at least half as many lines as any other.
    fn choose<'a>(
        &'a self,
        has: fn(&Layout) -> bool,
        conditions: &'a Conditions,
    ) -> Option<Chosen<'a>> {
        let pools = || {
            self.pools
                .iter()
                .filter(move |((signal, _), _)| has(signal.layout()))
        };
        let most = pools()
            .map(|(_, pool)| pool.white.count())
            .fold(0.0, f64::max);
        let (&(signal, _), pool) = pools().find(|(_, pool)| 2.0 * pool.white.count() >= most)?;
        let (white, lines) = (pool.white.value()?, pool.white.count());
        let place = match pool.numbers {
            Some((first, last)) if first == last => format!("on line {first}"),
            _ if self.fills_picture(pool) => "filling the picture".into(),
            Some((first, last)) => format!("between lines {first} and {last}"),
            None => "on a line with no number, as there is no field sync".into(),
        };
        // This is the noise of the empty lines. That of the sync pulses may hold their echoes.
        let variance = conditions.analog_noise.powi(2) + conditions.codes.step.powi(2) / 12.0;
        let times = if lines == 1.0 {
            "seen once".into()
        } else {
            format!("mean of {lines}")
        };
        Some(Chosen {
            layout: signal.layout(),
            pool,
            source: format!("the {signal} signal {place} ({times})"),
            errors: Errors {
                conditions,
                white,
                lines,
                sample_noise: (variance / conditions.decimation as f64).sqrt() / white,
                rounding: conditions.rounding() / white,
            },
        })
    }
}
