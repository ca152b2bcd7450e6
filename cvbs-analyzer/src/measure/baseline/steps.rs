//! `level_outliers`: lines whose blanking level has stepped away from that of the rest.
//!
//! "The rest" is the commonest level, so that `blanking_level` is one that lines really have.

use super::Porch;
use crate::{
    capture::Scale,
    dsp,
    measure::{
        Conditions, Id, Place, Readings,
        statistics::{Distribution, Estimate},
    },
};

/// A line has stepped if it is this far from the rest, in volts at nominal gain.
const STEPPED: f64 = 0.05;
/// A step has settled after this many lines.
const SETTLING: usize = 80;
/// The level follows a drift with this time constant, in lines.
const DRIFT: f64 = 512.0;
/// How many steps are located.
const LISTED: usize = 3;

pub(super) struct Steps {
    levels: Distribution,
    /// How far from the rest a line must be. Noise can raise it.
    threshold: f64,
    /// The level since the last step.
    current: Option<f64>,
    /// The middle and the height of the first steps.
    listed: Vec<(Place, f64)>,
    count: usize,
    largest: f64,
}

impl Steps {
    pub(super) fn new(first: f64, conditions: &Conditions) -> Self {
        let reach = 4.0 * conditions.depth();
        let gain = conditions.reference_white() / conditions.format.scan().white_amplitude.0;
        Self {
            levels: Distribution::new(first - reach..first + reach),
            threshold: STEPPED * gain,
            current: None,
            listed: Vec::new(),
            count: 0,
            largest: 0.0,
        }
    }

    /// Adds successive lines that are free of hum and tilt.
    pub(super) fn add(&mut self, lines: &[(Place, f64)], conditions: &Conditions) {
        lines
            .iter()
            .for_each(|&(place, level)| self.levels.add(level, place));
        self.find(lines, conditions);
    }

    /// Adds lines that are too few for a fit of hum. Only a sudden step can then be told from hum.
    /// Returns how far the level drifts about its mean.
    pub(super) fn add_unfitted(&mut self, porches: &[Porch], conditions: &Conditions) -> f64 {
        let sudden = (self.threshold / 8.0).max(8.0 * conditions.level_noise(1.6));
        let (mut last, mut stepped) = (porches[0], 0.0);
        let (mut steps, mut smooth) = (Vec::new(), Vec::new());
        for &porch in porches {
            let before = std::mem::replace(&mut last, porch);
            let (rise, lines) = (
                porch.level - before.level,
                (porch.place.time - before.place.time) * conditions.format.scan().line_frequency.0,
            );
            stepped += if rise.abs() > sudden * lines.max(1.0) {
                rise
            } else {
                0.0
            };
            steps.push((porch.place, stepped));
            smooth.push(porch.level - stepped);
        }
        let mean = |levels: &[f64]| levels.iter().sum::<f64>() / levels.len() as f64;
        let centre = mean(&smooth);
        steps.iter_mut().for_each(|(_, level)| *level += centre);
        // Hum can pass for a step between these lines and earlier ones.
        self.current = None;
        self.add(&steps, conditions);
        self.current = None;
        let (low, high) = dsp::extremes(smooth.chunks(smooth.len().div_ceil(4)).map(mean));
        (high - low) / 2.0
    }

    fn find(&mut self, lines: &[(Place, f64)], conditions: &Conditions) {
        let median = |lines: &[(Place, f64)]| dsp::median(lines.iter().map(|line| line.1));
        // The median change from line to line is about the deviation of one line.
        let changes = lines.windows(2).map(|pair| (pair[1].1 - pair[0].1).abs());
        let noise = dsp::median(changes)
            .unwrap_or(0.0)
            .min(4.0 * conditions.noise());
        self.threshold = self.threshold.max(6.0 * noise);
        let Some(mut current) = self.current.or(median(&lines[..lines.len().min(5)])) else {
            return;
        };
        let mut index = 0;
        while let Some(&(_, level)) = lines.get(index) {
            let way = (level - current).signum();
            let beyond = |by: f64| move |line: &&(Place, f64)| way * (line.1 - current) > by;
            let length = lines[index..]
                .iter()
                .take(SETTLING)
                .take_while(beyond(self.threshold))
                .count();
            let Some(settled) = median(&lines[index + length / 2..index + length]) else {
                current += (level - current) / DRIFT;
                index += 1;
                continue;
            };
            let past_half = beyond((settled - current).abs() / 2.0);
            let early = lines[..index].iter().rev().take_while(past_half).count();
            let middle = lines[index - early..]
                .iter()
                .find(past_half)
                .unwrap_or(&lines[index]);
            self.count += 1;
            if self.count <= LISTED {
                self.listed.push((middle.0, settled - current));
            }
            self.largest = self.largest.max((settled - current).abs());
            (current, index) = (settled, index + length);
        }
        self.current = Some(current);
    }

    /// The mean level of the largest cluster of lines. Where the level drifts and there is no
    /// cluster, it is that of all the lines that have not stepped.
    pub(super) fn level(&self, conditions: &Conditions) -> Option<Estimate> {
        let expected = conditions.level_noise(1.6);
        let noise = self.levels.noise(expected);
        let levels = self.levels.spread(0.0, 0.0);
        let all = levels.mean_near(levels.median()?, f64::MAX);
        let width = 4.0 * noise + 0.2 * conditions.ire();
        let cluster = levels.mean_near(levels.mode(width)?, width);
        let lines = match () {
            _ if !conditions.resolves_colour() => all,
            _ if cluster.count() > 0.4 * all.count() => cluster,
            _ => levels.mean_near(levels.mode(self.threshold / 2.0)?, self.threshold / 2.0),
        };
        // Two levels that take turns scatter as noise does, but no line lies between them.
        let narrow = 4.0 * expected + 0.2 * conditions.ire();
        let is_hollow = levels.mean_near(lines.value()?, narrow).count() < 0.03 * lines.count();
        let lines = match is_hollow && conditions.resolves_colour() {
            true => levels.mean_near(levels.mode(narrow)?, narrow),
            false => lines,
        };
        let level = lines.estimate(expected)?;
        let drift = (lines.deviation().powi(2) - noise.powi(2)).max(0.0).sqrt();
        Some(Estimate::new(
            level.value,
            level.uncertainty.max(2.0 * expected / lines.count().sqrt()) + drift,
        ))
    }

    /// Returns the largest step as a share of nominal white, if any line has stepped.
    pub(super) fn finish(&self, conditions: &Conditions, readings: &mut Readings) -> Option<f64> {
        if !conditions.resolves_colour() {
            readings.withhold(
                [Id::LevelOutliers],
                "at this rate the burst aliases into the back porch",
            );
            return None;
        }
        let rest = self.level(conditions)?.value;
        let levels = self.levels.spread(0.0, 0.0).values;
        let stepped = levels
            .iter()
            .filter(|(level, ..)| self.count > 0 && (level - rest).abs() > self.threshold);
        let count: u64 = stepped.map(|(_, count, _)| count).sum();
        let describe = |&(place, height): &(Place, f64)| {
            let size = match conditions.scale {
                Scale::Volts => format!("{:.0} mV", height.abs() * 1e3),
                _ => format!("{:.0} IRE", height.abs() / conditions.ire()),
            };
            format!(
                "{} by {size} at {place}",
                if height > 0.0 { "up" } else { "down" }
            )
        };
        let more = (self.count > LISTED).then(|| format!("and {} more times", self.count - LISTED));
        let steps: Vec<String> = self.listed.iter().map(describe).chain(more).collect();
        readings
            .put(Id::LevelOutliers, Ok(Estimate::exact(count as f64)))
            .detail = (count > 0).then(|| format!("blanking steps {}", steps.join(", ")));
        (count > 0).then(|| self.largest / conditions.reference_white())
    }
}
