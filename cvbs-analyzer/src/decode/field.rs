//! From batches of lines to decoded fields.

use super::{
    Geometry, Levels, Options, Sampled,
    comb::Comb,
    flywheel,
    levels::Hints,
    notch,
    time_base::{self, TimeBase},
};
use crate::{
    Video, dsp,
    lines::{Batch, Entry, Format, Line},
    units::Samples,
};

/// One line of picture. Y runs from 0 at black to 1 at white, and is not clipped. U and V are on
/// the same scale, as [`crate::standard::luma_and_chroma`] gives them.
#[derive(Clone, Debug)]
pub(crate) struct Row(Vec<f32>);

impl Row {
    pub(super) fn black(width: usize) -> Self {
        Self(vec![0.0; 3 * width])
    }

    /// Y, U and V.
    pub(crate) fn planes(&self) -> [&[f32]; 3] {
        let width = self.0.len() / 3;
        [0, 1, 2].map(|plane| &self.0[plane * width..][..width])
    }

    pub(super) fn planes_mut(&mut self) -> [&mut [f32]; 3] {
        let width = self.0.len() / 3;
        let (y, chroma) = self.0.split_at_mut(width);
        let (u, v) = chroma.split_at_mut(width);
        [y, u, v]
    }
}

/// The picture lines of one field, or those of them that the capture has.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub(crate) geometry: Geometry,
    pub(crate) levels: Levels,
    /// 0 for field 1 and 1 for field 2. Its row `n` is the frame's row `2 * n + parity`.
    pub(crate) parity: usize,
    /// Whether field sync placed its rows. If not, they merely start at the top.
    pub(crate) numbered: bool,
    /// Whether it has a burst to decode colour by. If not, U and V are zero.
    pub(crate) colour: bool,
    /// The lines in a field, if the signal is not interlaced.
    pub(crate) progressive: Option<u16>,
    /// Where line 1 of its frame starts, or would.
    pub(super) frame_start: Samples,
    /// The length of a frame.
    pub(super) frame_length: Samples,
    pub(crate) rows: Vec<Option<Row>>,
    /// The same with luma and chroma separated without the comb, which is blurred but linear.
    /// It is empty unless it was asked for.
    pub(crate) uncombed: Vec<Option<Row>>,
}

impl Field {
    /// How many rows it has.
    pub(crate) fn count(&self) -> usize {
        self.rows.iter().flatten().count()
    }

    /// Whether it has its top and its bottom. Some sources end a progressive field early.
    pub(crate) fn is_whole(&self) -> bool {
        let spare = if self.progressive.is_some() { 6 } else { 0 };
        let ends = [self.rows.first(), self.rows.iter().nth_back(spare)];
        ends.iter().all(|row| row.is_some_and(Option::is_some))
    }
}

/// Decodes batches, in order, into fields.
pub(crate) struct Decoder {
    format: Format,
    hints: Hints,
    uncombed: bool,
    composite: bool,
    /// It starts with the first batch, which shows the levels.
    running: Option<Running>,
}

struct Running {
    time_base: TimeBase,
    comb: Comb,
    uncombed: bool,
    composite: bool,
    /// The field that is being decoded. Its rows are filled in when it ends.
    field: Field,
    lines: Vec<Option<Sampled>>,
    /// The last row that was filled.
    filled: Option<usize>,
    /// The number and the start of the last line, and whether field sync gave that number.
    last: Option<(u16, Samples, bool)>,
}

impl Decoder {
    pub(crate) fn new(video: &Video, options: &Options) -> Self {
        Self {
            format: video.format.clone(),
            hints: Hints::new(video, options),
            uncombed: options.uncombed,
            composite: options.composite,
            running: None,
        }
    }

    /// Returns the fields that end in this batch.
    pub(crate) fn feed(&mut self, batch: &Batch) -> Vec<Field> {
        let format = &self.format;
        let running = self.running.get_or_insert_with(|| {
            Running::new(
                format,
                self.hints.settle(format, batch),
                batch,
                self.composite,
            )
        });
        running.uncombed = self.uncombed;
        let lines = time_base::steadied(&batch.lines, format);
        lines
            .iter()
            .filter_map(|line| running.add(format, batch, line))
            .collect()
    }

    /// Returns the field that the capture ends in.
    pub(crate) fn finish(&mut self) -> Option<Field> {
        self.running.as_mut()?.close(&self.format)
    }
}

impl Running {
    fn new(format: &Format, levels: Levels, opening: &Batch, composite: bool) -> Self {
        let geometry = Geometry::new(format.scan());
        let time_base = TimeBase::new(format, geometry, levels, composite);
        Self {
            comb: Comb::new(time_base.subcarrier, levels),
            uncombed: false,
            composite,
            time_base,
            field: Field {
                geometry,
                levels,
                parity: 0,
                numbered: false,
                colour: false,
                progressive: progressive_lines(format, &opening.lines),
                frame_start: Samples(0.0),
                frame_length: format.period * f64::from(format.scan().lines),
                rows: Vec::new(),
                uncombed: Vec::new(),
            },
            lines: (0..geometry.field_rows).map(|_| None).collect(),
            filled: None,
            last: None,
        }
    }

    /// A line's number. Where field sync gives none it runs on by the clock, as a monitor does.
    fn number(&mut self, format: &Format, line: &Line) -> (u16, bool) {
        let (geometry, total) = (self.field.geometry, u64::from(format.scan().lines));
        let (number, numbered) = match (line.number, self.last) {
            (Some(number), _) => (number, true),
            (None, Some((last, start, true))) => {
                let passed = ((line.start - start) / format.period).round() as u64;
                (
                    ((u64::from(last) - 1 + passed % total) % total + 1) as u16,
                    true,
                )
            }
            (None, Some((last, ..))) if geometry.row_of(last + 1).is_some() => (last + 1, false),
            (None, _) => (geometry.line_of(0), false),
        };
        self.last = Some((number, line.start, numbered));
        (number, numbered)
    }

    /// Adds a line, and returns the field before it if it is not part of that.
    fn add(&mut self, format: &Format, batch: &Batch, line: &Line) -> Option<Field> {
        let geometry = self.field.geometry;
        let (number, numbered) = self.number(format, line);
        let Some(place) = geometry.row_of(number) else {
            return self.close(format);
        };
        let (row, parity) = (place / 2, place % 2);
        let carries_on = parity == self.field.parity
            && numbered == self.field.numbered
            && self.filled < Some(row);
        let ended = if carries_on { None } else { self.close(format) };
        // A line that the capture cuts short is kept only if it is all there is.
        let cut = self.time_base.position(line, geometry.width as f64 - 1.0) > batch.chunk.end();
        if cut && line.entry == Entry::Follows {
            return ended;
        }
        if self.filled.replace(row).is_none() {
            (self.field.parity, self.field.numbered) = (parity, numbered);
            self.field.frame_start = line.start - format.period * f64::from(number - 1);
        }
        self.lines[row] = Some(self.time_base.sample(&batch.chunk, line));
        ended
    }

    fn close(&mut self, format: &Format) -> Option<Field> {
        self.filled.take()?;
        let colour = flywheel::locks(format)
            && self
                .lines
                .iter()
                .flatten()
                .any(|line| line.carrier.is_some());
        let (rows, uncombed) = if self.composite {
            let whole = |line: &Sampled| {
                let mut row = Row::black(line.picture().len());
                row.planes_mut()[0].copy_from_slice(line.picture());
                row
            };
            (
                self.lines
                    .iter()
                    .map(|line| line.as_ref().map(whole))
                    .collect(),
                None,
            )
        } else if colour {
            flywheel::steady(&mut self.lines);
            let mut part = |off| {
                self.comb.off = off;
                self.comb.separate(&self.lines)
            };
            (part(false), self.uncombed.then(|| part(true)))
        } else {
            let rows = notch::grey(&self.lines, format);
            let copy = self.uncombed.then(|| rows.clone());
            (rows, copy)
        };
        self.lines.fill_with(|| None);
        Some(Field {
            colour,
            rows,
            uncombed: uncombed.unwrap_or_default(),
            ..self.field.clone()
        })
    }
}

/// The lines from one field sync to the next, if that is a whole number.
fn progressive_lines(format: &Format, lines: &[Line]) -> Option<u16> {
    let mut lengths = Vec::new();
    for stretch in lines.chunk_by(|_, next| next.entry == Entry::Follows) {
        let syncs: Vec<_> = stretch.iter().filter_map(|line| line.field_sync).collect();
        lengths.extend(
            syncs
                .windows(2)
                .map(|pair| (pair[1].at - pair[0].at) / format.period),
        );
    }
    let length = dsp::median(lengths)?;
    (dsp::wrap(length, 1.0).abs() < 0.25).then_some(length.round() as u16)
}
