//! One channel of one shot, as converter codes, and how it is downloaded.

use std::{ops::Range, time::Duration};

use super::{ScopeError, error::Result, link::Link};
use crate::{Hertz, Volts};

/// The most samples in a record.
pub(super) const MAX_POINTS: usize = 100_000_000;
pub(super) const MAX_BYTES: usize = 2 * MAX_POINTS;
/// A page that stalls for this long is asked for again.
const STALL: Duration = Duration::from_secs(2);

/// The type of a code. Words are little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coding {
    U8,
    I8,
    U16,
    I16,
}

impl Coding {
    pub(super) fn width(self) -> usize {
        match self {
            Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 => 2,
        }
    }

    /// The lowest code, and how many there are.
    fn range(self) -> (i32, i32) {
        let count = 1 << (8 * self.width());
        match self {
            Self::U8 | Self::U16 => (0, count),
            Self::I8 | Self::I16 => (-count / 2, count),
        }
    }
}

/// Runs `$body` with `$codes` as an iterator over the codes in `$bytes`. Each coding gets a loop
/// of its own, which the compiler vectorises.
macro_rules! with_codes {
    ($coding:expr, $bytes:expr, |$codes:ident| $body:expr) => {
        match $coding {
            Coding::U8 => with_codes!(u8, $bytes => $codes, $body),
            Coding::I8 => with_codes!(i8, $bytes => $codes, $body),
            Coding::U16 => with_codes!(u16, $bytes => $codes, $body),
            Coding::I16 => with_codes!(i16, $bytes => $codes, $body),
        }
    };
    ($type:ty, $bytes:expr => $codes:ident, $body:expr) => {{
        let $codes = $bytes.as_chunks().0.iter().map(|&code| <$type>::from_le_bytes(code));
        $body
    }};
}

/// A sample is `code * step + zero`.
#[derive(Clone, Debug)]
pub(super) struct Record {
    pub(super) bytes: Vec<u8>,
    pub(super) coding: Coding,
    pub(super) step: Volts,
    pub(super) zero: Volts,
    pub(super) rate: Hertz,
}

/// The levels that a record reaches.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub(super) low: Volts,
    pub(super) high: Volts,
    /// Whether it touches the converter's lowest and highest codes.
    pub(super) saturated: [bool; 2],
}

impl Record {
    pub(super) fn len(&self) -> usize {
        self.bytes.len() / self.coding.width()
    }

    /// Refuses a scale that no oscilloscope has. Instruments write 9.9e37 for "unknown".
    pub(super) fn validate(&self) -> Result<()> {
        let sane = (1e-12..1e4).contains(&self.step.0)
            && self.zero.0.abs() < 1e7
            && (1e-3..1e13).contains(&self.rate.0);
        sane.then_some(()).ok_or_else(|| {
            ScopeError::BadRecord(format!(
                "the record's scale is impossible ({:e} V a code from {:e} V, at {:e} S/s)",
                self.step.0, self.zero.0, self.rate.0
            ))
        })
    }

    pub(super) fn extent(&self) -> Extent {
        let (low, high) = with_codes!(self.coding, self.bytes, |codes| {
            let widen = |code: Option<_>| code.map_or(0, i32::from);
            (widen(codes.clone().min()), widen(codes.max()))
        });
        let (lowest, count) = self.coding.range();
        // Instruments mark a clipped sample with the last code or the one beside it.
        let margin = count / 128;
        Extent {
            low: self.step * low.into() + self.zero,
            high: self.step * high.into() + self.zero,
            saturated: [low < lowest + margin, high >= lowest + count - margin],
        }
    }

    /// Appends the volts of these samples.
    pub(super) fn volts(&self, samples: Range<usize>, volts: &mut Vec<f32>) {
        let width = self.coding.width();
        let bytes = &self.bytes[samples.start * width..samples.end * width];
        let (step, zero) = (self.step.0 as f32, self.zero.0 as f32);
        with_codes!(self.coding, bytes, |codes| {
            volts.extend(codes.map(|code| f32::from(code) * step + zero))
        });
    }
}

/// The rate of samples that are `interval` seconds apart, without the error of the division.
pub(super) fn rate_of(interval: f64) -> Hertz {
    Hertz(
        format!("{:.11e}", 1.0 / interval)
            .parse()
            .unwrap_or(f64::NAN),
    )
}

/// A count of samples from the instrument, if it can be believed.
pub(super) fn points(count: f64) -> Result<usize> {
    match (1.0..=MAX_POINTS as f64).contains(&count) {
        true => Ok(count.round() as usize),
        false => Err(ScopeError::Request(format!(
            "the oscilloscope reports a record of {count} samples, and from 1 to {MAX_POINTS} can \
             be read. Change its memory depth"
        ))),
    }
}

/// What a family needs to read one channel.
pub(super) struct Download<'a> {
    pub(super) link: &'a mut Link,
    pub(super) channel: u8,
    pub(super) model: &'a str,
    /// The seconds across the screen.
    pub(super) span: f64,
    /// Is told the bytes that have come, and how many there are.
    pub(super) progress: &'a mut dyn FnMut(usize, usize),
}

impl Download<'_> {
    /// Asks until `parse` accepts the reply, as some preambles are wrong at first.
    pub(super) fn preamble<T>(
        &mut self,
        query: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<T> {
        let mut reply = String::new();
        let parsed = self.link.poll(STALL, |link| {
            reply = link.query(query)?;
            Ok(parse(&reply))
        })?;
        parsed.ok_or_else(|| ScopeError::garbled(query, &reply))
    }

    /// Appends one block that is not empty. An instrument that is asked too soon sends an empty one.
    fn block(
        &mut self,
        query: &str,
        bounds: (usize, Duration),
        bytes: &mut Vec<u8>,
        all: Option<usize>,
    ) -> Result<()> {
        let before = bytes.len();
        let mut progress = |done, length| (self.progress)(before + done, all.unwrap_or(length));
        let filled = self.link.poll(self.link.timeout, |link| {
            link.block(query, bounds, bytes, &mut progress)?;
            Ok((bytes.len() > before).then_some(()))
        })?;
        filled.ok_or_else(|| ScopeError::BadRecord(format!("`{query}` gives no samples")))
    }

    /// Reads a record that comes in one block, of `expected` bytes if that is known.
    pub(super) fn whole(&mut self, query: &str, expected: Option<usize>) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let bounds = (expected.unwrap_or(MAX_POINTS), self.link.timeout);
        self.block(query, bounds, &mut bytes, None)?;
        match expected {
            Some(expected) if expected != bytes.len() => Err(ScopeError::BadRecord(format!(
                "only {} of the record's {expected} bytes came",
                bytes.len()
            ))),
            _ => Ok(bytes),
        }
    }

    /// Reads a record page by page. `select` gives the commands that choose the page which starts
    /// at a sample, counted from 0. A page may be shorter or longer than was asked.
    pub(super) fn pages(
        &mut self,
        query: &str,
        (points, coding): (usize, Coding),
        select: impl Fn(usize) -> Vec<String>,
    ) -> Result<Vec<u8>> {
        let (mut bytes, all, mut stalls) = (Vec::new(), points * coding.width(), 0);
        while bytes.len() < all {
            let (before, timeout) = (bytes.len(), self.link.timeout);
            for command in select(before / coding.width()) {
                self.link.send(&command)?;
            }
            let limit = if stalls < 2 {
                STALL.min(timeout)
            } else {
                timeout
            };
            match self.block(query, (all - before, limit), &mut bytes, Some(all)) {
                // A DS1054Z may stop in the middle of a page, and an MSO5000 may not start one.
                Err(ScopeError::Silent { .. }) if stalls < 2 => {
                    stalls += 1;
                    bytes.truncate(before);
                    self.link.resynchronise(timeout)?;
                }
                Err(error) => return Err(error),
                Ok(()) if bytes.len().is_multiple_of(coding.width()) => stalls = 0,
                Ok(()) => return Err(ScopeError::BadRecord("a page ends in half a sample".into())),
            }
        }
        Ok(bytes)
    }
}
