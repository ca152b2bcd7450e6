//! Turns a chunk of a table, of whole lines, into numbers. Chunks don't depend on each other.

use super::{
    cell::{self, Cell},
    columns::{Axis, Role},
    dialect::Dialect,
    plain, text,
};

/// The last row is compared with this many before it, to tell whether it is cut off.
const COMPARED_ROWS: std::ops::RangeInclusive<usize> = 16..=400;
const SEVERAL_LONG_ROWS: &str = "there are several long rows, but a sample needs a row of its own";

/// How to read the rows.
pub(super) struct Plan {
    pub(super) dialect: Dialect,
    /// What ends a row: for samples that stand in one line, their delimiter.
    pub(super) newline: u8,
    /// From the first cell of a row to the last that holds numbers.
    pub(super) roles: Vec<Role>,
    pub(super) axis: Option<Axis>,
    /// The time stamps count down, so they are negated.
    pub(super) falling: bool,
    /// The rows have no axis, and their first cell is empty.
    pub(super) indented: bool,
}

impl Plan {
    /// For a single row, whose every cell is read as a row of its own.
    pub(super) fn of_row(dialect: Dialect, size: f64) -> Self {
        Self {
            dialect,
            newline: dialect.delimiter,
            roles: vec![Role::Channel(size)],
            axis: None,
            falling: false,
            indented: false,
        }
    }

    pub(super) fn is_one_line(&self) -> bool {
        !b"\r\n".contains(&self.newline)
    }

    /// Whether a line belongs to the header of a further segment. Where LabVIEW writes no times, it
    /// starts each row with an empty cell, and each setting with its name.
    fn is_header(&self, line: &[u8]) -> bool {
        self.indented && self.dialect.cells(line).next() == Some(Cell::Text)
    }

    /// Whether a row has a time but no samples. Some scopes start and end with such rows.
    pub(super) fn is_empty(&self, line: &[u8]) -> bool {
        let mut cells = self.dialect.cells(line).zip(&self.roles);
        self.axis.is_some()
            && line.contains(&self.dialect.delimiter)
            && cells.all(|(cell, role)| cell == Cell::Empty || !matches!(role, Role::Channel(_)))
    }
}

/// A line that is not a row of samples.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum NonRow {
    Blank,
    /// Words, such as a footer. It holds the start of them.
    Text(String),
    /// A setting of a further segment.
    Header,
    /// A row that can't be read. It holds the reason. The chunk ends here.
    Broken(String),
    /// The incomplete last row of the file.
    CutOff,
}

/// Its storage is used again and again.
#[derive(Default)]
pub(super) struct TextChunk {
    pub(super) is_last: bool,
    pub(super) stamps: Vec<f64>,
    pub(super) channels: Vec<Vec<f32>>,
    pub(super) lines: u64,
    /// Each row that follows lines with no samples, and its line, both from 0.
    pub(super) line_jumps: Vec<(usize, u64)>,
    /// The rows that follow a header, and so start a segment. The last may be in the next chunk.
    pub(super) after_headers: Vec<usize>,
    /// The first line of each kind that is not a row, after how many rows and lines it came.
    pub(super) non_rows: Vec<(usize, u64, NonRow)>,
}

impl TextChunk {
    pub(super) fn rows(&self) -> usize {
        self.channels.first().map_or(0, Vec::len)
    }

    /// The line of a row, both from 0.
    pub(super) fn line_of(&self, row: usize) -> u64 {
        let before = self.line_jumps.partition_point(|&(first, _)| first <= row);
        let (first, line) = before
            .checked_sub(1)
            .map_or((0, 0), |at| self.line_jumps[at]);
        line + (row - first) as u64
    }

    pub(super) fn parse(&mut self, bytes: &[u8], is_last: bool, plan: &Plan) {
        let channels = plan.roles.iter().filter(|r| matches!(r, Role::Channel(_)));
        self.channels.resize_with(channels.count(), Vec::new);
        // Another core has read this storage. Filling it takes it back quicker than row by row.
        self.stamps.fill(0.0);
        self.channels
            .iter_mut()
            .for_each(|samples| samples.fill(0.0));
        self.keep_rows(0);
        self.line_jumps.clear();
        self.non_rows.clear();
        self.after_headers.clear();
        (self.lines, self.is_last) = (0, is_last);
        let (rows, last, ended) = match is_last {
            true => split_last(bytes, plan),
            false => (bytes, &[][..], true),
        };
        if self.parse_lines(rows, plan) && !last.is_empty() {
            self.parse_last(last, ended || !is_shortened(last, rows, plan), plan);
        }
        if plan.falling {
            self.stamps.iter_mut().for_each(|stamp| *stamp = -*stamp);
        }
    }

    fn keep_rows(&mut self, rows: usize) {
        self.stamps.truncate(rows);
        self.channels.iter_mut().for_each(|c| c.truncate(rows));
    }

    /// Returns false if it stopped at a broken row.
    fn parse_lines(&mut self, bytes: &[u8], plan: &Plan) -> bool {
        let mut at = 0;
        loop {
            let before = self.rows();
            at = plain::rows(bytes, at, plan, &mut self.stamps, &mut self.channels);
            let rows = self.rows();
            self.lines += (rows - before) as u64;
            let Some(rest) = bytes.get(at..).filter(|rest| !rest.is_empty()) else {
                return true;
            };
            let line = &rest[..memchr::memchr(plan.newline, rest).unwrap_or(rest.len())];
            if let Err(non_row) = self.any_row(line, plan) {
                let broken = matches!(non_row, NonRow::Broken(_));
                self.pass_over(rows, non_row);
                if broken {
                    return false;
                }
            }
            at += line.len() + 1;
            self.lines += 1;
        }
    }

    fn parse_last(&mut self, line: &[u8], seems_whole: bool, plan: &Plan) {
        let rows = self.rows();
        let whole = seems_whole && plan.dialect.split(line).count() >= plan.roles.len();
        let is_words = line.iter().any(u8::is_ascii_alphabetic) && !starts_as_number(line);
        match self.any_row(line, plan) {
            Ok(()) if whole => {}
            Err(NonRow::Blank | NonRow::Header) => {}
            Err(text @ NonRow::Text(_)) if is_words => self.pass_over(rows, text),
            Err(row @ NonRow::Broken(_)) if line.contains(&b'\n') => self.pass_over(rows, row),
            _ => self.pass_over(rows, NonRow::CutOff),
        }
        self.lines += 1;
    }

    fn pass_over(&mut self, rows: usize, non_row: NonRow) {
        self.keep_rows(rows);
        self.line_jumps.pop_if(|&mut (row, _)| row == rows);
        self.line_jumps.push((rows, self.lines + 1));
        if non_row == NonRow::Header && self.after_headers.last() != Some(&rows) {
            self.after_headers.push(rows);
        }
        let kind = std::mem::discriminant(&non_row);
        if (self.non_rows.iter()).all(|(.., known)| std::mem::discriminant(known) != kind) {
            self.non_rows.push((rows, self.lines, non_row));
        }
    }

    /// Reads a row in any spelling. It may leave half a row.
    fn any_row(&mut self, line: &[u8], plan: &Plan) -> Result<(), NonRow> {
        let dialect = plan.dialect;
        if text::is_rule(line) || dialect.split(line).all(|text| cell::bare(text).is_empty()) {
            // An empty cell of a single row or column still takes up its time.
            let lone = plan.roles.len() == 1 && text::trimmed(line) == b"\"\"";
            if !(lone || (plan.is_one_line() && plan.newline != b' ')) {
                return Err(NonRow::Blank);
            }
        } else if plan.is_header(line) {
            return Err(NonRow::Header);
        } else if plan.is_one_line() && text::trimmed(line).contains(&b'\n') {
            return Err(NonRow::Broken(SEVERAL_LONG_ROWS.into()));
        }
        let mut texts = dialect.split(line);
        let mut channels = self.channels.iter_mut();
        let mut is_first = true;
        for &role in &plan.roles {
            let text = texts.next().unwrap_or_default();
            let (channel, size) = match role {
                Role::Ignored => continue,
                Role::Channel(size) => (channels.next(), size),
                Role::Axis => (None, 1.0),
            };
            let number = match Cell::parse(text, dialect.point) {
                Cell::Number(number) => number * size,
                Cell::Quantity(number, _) => number,
                Cell::Mark(mark) if role != Role::Axis => mark,
                Cell::Empty if role != Role::Axis => f64::NAN,
                Cell::Empty if !dialect.cells(line).any(|cell| cell == Cell::Text) => {
                    return Err(NonRow::Broken("the row has no time".into()));
                }
                cell if cell == Cell::Empty || (is_first && !starts_as_number(text)) => {
                    return Err(NonRow::Text(text::quoted(line)));
                }
                _ => return Err(NonRow::Broken(text::quoted(text) + " is not a number")),
            };
            is_first = false;
            match channel {
                Some(samples) => samples.push(number as f32),
                None => self.stamps.push(number),
            }
        }
        // Notes may stand beside the samples, but more numbers mean that two rows ran together.
        let mut beyond = texts.map(|text| Cell::parse(text, dialect.point));
        match beyond.find(|&cell| cell != Cell::Empty) {
            Some(Cell::Number(_)) => Err(NonRow::Broken(
                "the row has more numbers than those above".into(),
            )),
            _ => Ok(()),
        }
    }
}

fn starts_as_number(text: &[u8]) -> bool {
    matches!(
        cell::bare(text),
        [b'0'..=b'9', ..] | [b'+' | b'-' | b'.', b'0'..=b'9', ..]
    )
}

/// The lines before the last that holds anything, that line, and whether it has a line end.
fn split_last<'a>(mut bytes: &'a [u8], plan: &Plan) -> (&'a [u8], &'a [u8], bool) {
    let filler = |byte: &&u8| **byte <= b' ' || (plan.is_one_line() && **byte == plan.newline);
    loop {
        let (text, tail) =
            bytes.split_at(bytes.len() - bytes.iter().rev().take_while(filler).count());
        let start = memchr::memrchr(plan.newline, text).map_or(0, |end| end + 1);
        let ended = tail
            .iter()
            .any(|b| b"\r\n".contains(b) || *b == plan.newline);
        if !(ended && start < text.len() && plan.is_empty(&bytes[start..])) {
            return (&text[..start], &text[start..], ended);
        }
        bytes = &text[..start];
    }
}

/// Whether a last row with no line end stops sooner than any row before it. `1.25e-0` is still a
/// number, but not the one that was written.
fn is_shortened(last: &[u8], before: &[u8], plan: &Plan) -> bool {
    let width = |line: &[u8]| {
        let cell = cell::bare(plan.dialect.split(line).nth(plan.roles.len() - 1)?);
        let unsigned = cell.strip_prefix(b"-").unwrap_or(cell);
        Some(unsigned.len()).filter(|_| !line.is_empty())
    };
    let lines = before.rsplit(|&byte| byte == plan.newline);
    let widths: Vec<usize> = lines.filter_map(width).take(*COMPARED_ROWS.end()).collect();
    COMPARED_ROWS.contains(&widths.len()) && width(last) < widths.into_iter().min()
}
