//! Joins the parsed chunks of a table into blocks.

use std::{collections::VecDeque, ops::Range, sync::Arc};

use super::{
    chunk::{Plan, TextChunk},
    chunker::Chunker,
    flaws::FlawLog,
    settings::Declared,
    timebase::Timebase,
};
use crate::capture::{
    Block, Join, Problem, clock::Break, input::Input, rate::Rate, reader::Reader,
};

/// The first rate comes from this many chunks.
const OPENING_CHUNKS: usize = 4;

/// A chunk whose lines have been counted and whose stamps have been followed.
struct Checked {
    chunk: TextChunk,
    /// Lines of the body before it.
    lines_before: u64,
    breaks: VecDeque<(usize, Break)>,
    /// The rows that made the last block. A block never spans two chunks.
    block: Range<usize>,
}

pub(super) struct Rows {
    chunker: Chunker,
    timebase: Timebase,
    log: FlawLog,
    checked: VecDeque<Checked>,
    /// The index of the next sample, counting those that are missing.
    position: u64,
}

impl Rows {
    /// `input` stands at the first row, which is on `line`.
    pub(super) fn open(
        input: Input,
        plan: Plan,
        line: u64,
        declared: Declared,
    ) -> Result<Self, Problem> {
        let plan = Arc::new(plan);
        let mut chunker = Chunker::new(input, &plan)?;
        let opening = (0..OPENING_CHUNKS).map_while(|_| chunker.next().transpose());
        let opening: Vec<TextChunk> = opening.collect::<Result<_, _>>()?;
        let stamps = Vec::from_iter(opening.iter().flat_map(|chunk| &chunk.stamps).copied());
        let mut rows = Self {
            chunker,
            timebase: Timebase::new(&plan, declared.rate, &stamps)?,
            log: FlawLog::new(&plan, line, declared),
            checked: VecDeque::new(),
            position: 0,
        };
        for chunk in opening {
            rows.check(chunk)?;
        }
        Ok(rows)
    }

    fn check(&mut self, chunk: TextChunk) -> Result<(), Problem> {
        let clock = self.timebase.clock.as_mut();
        let mut breaks = clock.map_or(Vec::new(), |clock| clock.follow(&chunk.stamps));
        self.checked.push_back(Checked {
            lines_before: self.log.enter(&chunk, &mut breaks)?,
            chunk,
            breaks: breaks.into(),
            block: 0..0,
        });
        Ok(())
    }
}

impl Reader for Rows {
    fn read(&mut self, selected: &[usize], block: &mut Block) -> Result<(), Problem> {
        let next = loop {
            let is_done = |next: &mut Checked| next.block.end == next.chunk.rows();
            if let Some(done) = self.checked.pop_front_if(is_done) {
                self.chunker.recycle(done.chunk);
            } else if !self.checked.is_empty() {
                break &mut self.checked[0];
            } else if let Some(chunk) = self.chunker.next()? {
                self.check(chunk)?;
            } else {
                return Ok(());
            }
        };
        let first = next.block.end;
        (block.join, block.start) = match next.breaks.pop_front_if(|&mut (row, _)| row == first) {
            Some((_, Break::Gap(missing))) => (Join::AfterGap, self.position + missing),
            Some(_) => (Join::NewSegment, self.position),
            None => (Join::Continuous, self.position),
        };
        next.block = first..next.breaks.front().map_or(next.chunk.rows(), |b| b.0);
        for (samples, &channel) in block.channels.iter_mut().zip(selected) {
            samples.extend_from_slice(&next.chunk.channels[channel][next.block.clone()]);
        }
        if let Some(unit) = self.timebase.uneven {
            let stamps = &next.chunk.stamps[next.block.clone()];
            block.times.extend(stamps.iter().map(|stamp| stamp * unit));
        }
        self.position = block.start + next.block.len() as u64;
        Ok(())
    }

    fn rate(&self) -> Option<Rate> {
        self.timebase.rate()
    }

    fn is_uneven(&self) -> bool {
        self.timebase.uneven.is_some()
    }

    fn place(&self, _start: u64, index: usize) -> String {
        let line =
            |last: &Checked| last.lines_before + last.chunk.line_of(last.block.start + index);
        self.log.place_of(self.checked.front().map_or(0, line))
    }

    fn warnings(&self) -> Vec<String> {
        Vec::from_iter(self.log.warnings().chain(self.timebase.warnings()))
    }
}
