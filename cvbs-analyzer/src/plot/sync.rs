//! Line sync and the burst, with their limits drawn on.

use std::ops::Range;

use super::{
    Drawn,
    figure::{Axis, Figure, Ink, Mark, Panel, Point, Side},
    ruler::Ruler,
};
use crate::{Measurement, Report, Status, lines::Batch, measure::Id};

/// What is shown, in the signal's own microseconds from 0H.
const SPAN: Range<f64> = -3.0..12.0;
/// The envelope's points. Each takes in the samples of about 30 ns.
const BINS: usize = 500;
/// The envelope is of this many lines at most.
const LINES: usize = 500;

pub(super) struct SyncRegion {
    /// The lowest and highest level at each time.
    envelope: Vec<Option<(f64, f64)>>,
    count: usize,
    /// One line's samples, and whether it is a picture line with a burst.
    example: Option<(bool, Vec<Point>)>,
}

fn span(ruler: &Ruler) -> Range<f64> {
    let real = |micro| ruler.micro(ruler.format.clock.micro(micro));
    real(SPAN.start)..real(SPAN.end)
}

impl SyncRegion {
    pub(super) fn new() -> Self {
        Self {
            envelope: vec![None; BINS],
            count: 0,
            example: None,
        }
    }

    pub(super) fn add(&mut self, batch: &Batch, ruler: &Ruler) {
        let (format, span) = (&ruler.format, span(ruler));
        let lines = batch.lines.iter().filter(|line| line.line_sync().is_some());
        for line in lines.take(LINES - self.count) {
            self.count += 1;
            let points: Vec<Point> = ruler
                .points(
                    &batch.chunk,
                    line,
                    format.clock.micro(SPAN.start),
                    format.clock.micro(SPAN.end),
                )
                .collect();
            for &(time, level) in &points {
                let bin = ((time - span.start) / (span.end - span.start) * BINS as f64) as usize;
                let (low, high) = self.envelope[bin.min(BINS - 1)].get_or_insert((level, level));
                (*low, *high) = (low.min(level), high.max(level));
            }
            let in_picture = line.number.is_none_or(|number| {
                format.is_picture_line(number.saturating_sub(20)) && format.is_picture_line(number)
            });
            let typical = in_picture
                && self.count > 1
                && (line.burst.is_some() || format.colour_lock().is_none());
            if self.example.as_ref().is_none_or(|(was, _)| typical && !was) {
                self.example = Some((typical, points));
            }
        }
    }

    pub(super) fn figure(self, ruler: &Ruler, report: &Report) -> Drawn {
        let (_, example) = self
            .example
            .ok_or("the capture has no whole line sync. Capture for longer")?;
        let x = Axis::new("µs from 0H", span(ruler));
        let depth = f64::from(ruler.format.depth) * ruler.millivolts;
        let tallest = depth.max(1e3 * ruler.format.scan().sync_amplitude.0);
        let y = Axis::new(ruler.level_label(), -1.45 * tallest..1.35 * tallest);
        let bins = self
            .envelope
            .iter()
            .enumerate()
            .filter_map(|(bin, ends)| Some((x.at((bin as f64 + 0.5) / BINS as f64), (*ends)?)));
        let outline = bins
            .clone()
            .map(|(time, (low, _))| (time, low))
            .chain(bins.rev().map(|(time, (_, high))| (time, high)));
        let mut marks = vec![Mark::Area(outline.collect(), Ink::Signal)];
        let mut gates = Gates {
            report,
            marks: &mut marks,
            depth,
            tallest,
        };
        gates.times();
        gates.levels(ruler.volts);
        marks.push(Mark::Path(example, Ink::Signal));
        let shown = match self.count {
            1 => "One line".into(),
            count => format!("One line, over the spread of {count}"),
        };
        let caption = format!(
            "{shown}. Each edge and level should pass through its box: the {} limits",
            report.limits
        );
        Ok(Figure::new(
            "Sync and burst",
            caption,
            vec![Panel { x, y, marks }],
        ))
    }
}

/// Draws limits, in the colour of their measurement's status.
struct Gates<'a> {
    report: &'a Report,
    marks: &'a mut Vec<Mark>,
    /// The sync amplitude, and the larger of that and the nominal one.
    depth: f64,
    tallest: f64,
}

impl Gates<'_> {
    fn get(&self, id: Id) -> Option<&Measurement> {
        self.report.measurement(id.name())
    }

    /// A value in microseconds: as measured, or else the nominal one.
    fn micro(&self, id: Id, nominal: f64) -> f64 {
        1e6 * self
            .get(id)
            .and_then(|found| found.value)
            .unwrap_or(nominal)
    }

    /// Draws the boxes that `zones` makes of a measurement's limits, and names it at `place`.
    fn gate(
        &mut self,
        id: Id,
        place: Point,
        side: Side,
        zones: impl Fn(f64, f64) -> Vec<[Range<f64>; 2]>,
    ) {
        let Some(found) = self.report.measurement(id.name()) else {
            return;
        };
        let ink = Ink::of(found.status);
        if found.low.or(found.high).is_none() {
            return;
        }
        // An open end runs off the plot.
        for [across, up] in zones(found.low.unwrap_or(0.0), found.high.unwrap_or(1e3)) {
            let upright =
                |range: Range<f64>| range.start.min(range.end)..range.start.max(range.end);
            self.marks
                .push(Mark::Zone(upright(across), upright(up), ink));
        }
        let outcome = match found.status {
            Status::NotMeasured => "not measured".into(),
            Status::Pass => found.value_text(),
            status => format!("{}: {status}", found.value_text()),
        };
        self.marks.push(Mark::Text(
            (place.0, place.1 * self.tallest),
            side,
            found.id.into(),
            ink,
        ));
        self.marks.push(Mark::Text(
            (place.0, (place.1 - 0.11) * self.tallest),
            side,
            outcome,
            ink,
        ));
    }

    fn times(&mut self) {
        let (depth, spec) = (self.depth, self.report.standard.spec());
        let at = |scale: f64, from: f64, up: Range<f64>| {
            move |low: f64, high: f64| {
                vec![[
                    from + scale * low..from + scale * high,
                    depth * up.start..depth * up.end,
                ]]
            }
        };
        self.gate(
            Id::FrontPorch,
            (-1.1, 0.5),
            Side::Right,
            at(-1e6, 0.0, 0.1..0.6),
        );
        self.gate(
            Id::SyncWidth,
            (4.3, -0.2),
            Side::Left,
            at(1e6, 0.0, -0.65..-0.35),
        );
        self.gate(
            Id::BurstStart,
            (4.5, 0.36),
            Side::Left,
            at(1e6, 0.0, 0.15..0.35),
        );
        let start = self.micro(Id::BurstStart, spec.burst_start.0);
        self.gate(
            Id::BurstCycles,
            (8.5, -0.25),
            Side::Right,
            at(1e6 / spec.subcarrier.0, start, -0.35..-0.15),
        );
        self.gate(
            Id::BlankingEnd,
            (9.1, 1.15),
            Side::Left,
            at(1e6, 0.0, 0.1..1.2),
        );
    }

    fn levels(&mut self, volts: bool) {
        let spec = self.report.standard.spec();
        let start = self.micro(Id::BurstStart, spec.burst_start.0);
        let (id, scale) = if volts {
            (Id::BurstAmplitude, 500.0)
        } else {
            (Id::BurstToSync, self.depth / 2.0)
        };
        self.gate(id, (start + 1.2, -0.72), Side::Middle, |low, high| {
            [scale, -scale]
                .map(|scale| [start + 0.5..start + 2.0, scale * low..scale * high])
                .into()
        });
        if volts {
            self.gate(Id::SyncAmplitude, (2.3, -1.2), Side::Middle, |low, high| {
                vec![[0.7..4.0, -1e3 * high..-1e3 * low]]
            });
        }
    }
}
