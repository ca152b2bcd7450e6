//! Cuts a table into chunks, and has them parsed on all cores while the caller works.
//!
//! The cuts depend only on the text, so the result doesn't depend on the number of threads.

use std::{
    collections::VecDeque,
    sync::{
        Arc,
        mpsc::{self, Receiver},
    },
};

use super::chunk::{Plan, TextChunk};
use crate::capture::{Problem, input::Input};

const CHUNK_BYTES: usize = 1 << 19;
/// For each core, and at most: enough to keep them busy while the caller measures a block.
const CHUNKS_AHEAD: (usize, usize) = (4, 16);
/// This much text is held back for the next chunk, so that the last chunk has the last rows.
const HELD_BYTES: usize = 1 << 13;

pub(super) struct Chunker {
    input: Input,
    plan: Arc<Plan>,
    /// Text read beyond the last cut.
    held: Vec<u8>,
    ended: bool,
    ahead: VecDeque<Receiver<TextChunk>>,
    spare: Vec<TextChunk>,
}

impl Chunker {
    /// Starts where `input` stands.
    pub(super) fn new(input: Input, plan: Arc<Plan>) -> Self {
        Self {
            input,
            plan,
            held: Vec::new(),
            ended: false,
            ahead: VecDeque::new(),
            spare: Vec::new(),
        }
    }

    pub(super) fn next(&mut self) -> Result<Option<TextChunk>, Problem> {
        let wanted = (CHUNKS_AHEAD.0 * rayon::current_num_threads()).min(CHUNKS_AHEAD.1);
        while !self.ended && self.ahead.len() < wanted {
            let (mut chunk, plan) = (self.cut()?, self.plan.clone());
            let (sender, receiver) = mpsc::sync_channel(1);
            self.ahead.push_back(receiver);
            rayon::spawn(move || {
                chunk.parse(&plan);
                // Nobody is waiting if the capture has been dropped.
                sender.send(chunk).ok();
            });
        }
        Ok(self.ahead.pop_front().and_then(wait))
    }

    /// Takes back a chunk, for its storage.
    pub(super) fn recycle(&mut self, chunk: TextChunk) {
        self.spare.push(chunk);
    }

    fn cut(&mut self) -> Result<TextChunk, Problem> {
        let mut chunk = self.spare.pop().unwrap_or_else(|| TextChunk {
            bytes: vec![0; CHUNK_BYTES],
            ..TextChunk::default()
        });
        let (held, fresh) = chunk.bytes.split_at_mut(self.held.len());
        held.copy_from_slice(&self.held);
        let mut filled = held.len() + self.input.fill(fresh)?;
        let end = memchr::memrchr(self.plan.newline, &chunk.bytes[..CHUNK_BYTES - HELD_BYTES]);
        if filled == CHUNK_BYTES && end.is_none() {
            filled = self.without_padding(&chunk.bytes)?;
        }
        self.ended = filled < CHUNK_BYTES;
        chunk.is_last = self.ended;
        chunk.length = end.filter(|_| !self.ended).map_or(filled, |end| end + 1);
        self.held.clear();
        self.held.extend(&chunk.bytes[chunk.length..filled]);
        Ok(chunk)
    }

    /// The length of the text in a chunk with no line end. The rest of the file must be padding.
    fn without_padding(&mut self, bytes: &[u8]) -> Result<usize, Problem> {
        let length = super::text::trimmed_end(bytes).len();
        let mut rest = vec![0; HELD_BYTES];
        let mut only_padding = length < HELD_BYTES;
        while only_padding {
            match self.input.fill(&mut rest)? {
                0 => return Ok(length),
                count => only_padding = super::text::trimmed_end(&rest[..count]).is_empty(),
            }
        }
        Err(Problem::damaged(
            "among its rows is a line of more than 500 kB",
        ))
    }
}

/// A thread of the pool must work while it waits, or the chunk may never be parsed.
fn wait(receiver: Receiver<TextChunk>) -> Option<TextChunk> {
    loop {
        if let Ok(chunk) = receiver.try_recv() {
            return Some(chunk);
        }
        if rayon::yield_now() != Some(rayon::Yield::Executed) {
            return receiver.recv().ok();
        }
    }
}
