//! Cuts a table into chunks, and has them parsed on all cores while the caller works.
//!
//! Each thread reads a chunk in its turn and then parses it, so that the text stays in that core's
//! cache. The cuts depend only on the text, so the result doesn't depend on the number of threads.

use std::{
    sync::{
        Arc, Mutex,
        mpsc::{self, Receiver, Sender, SyncSender},
    },
    thread,
};

use super::chunk::{Plan, TextChunk};
use crate::capture::{Problem, input::Input};

const CHUNK_BYTES: usize = 1 << 19;
/// Enough to keep the cores busy while the caller measures a block.
const CHUNKS_AHEAD: usize = 16;
/// Reading can't be shared, so more threads would only wait.
const MOST_THREADS: usize = 8;
/// This much text is held back for the next chunk, so that the last chunk has the last rows.
const HELD_BYTES: usize = 1 << 13;

/// Where a chunk arrives once it has been parsed.
type Promise = Receiver<Result<TextChunk, Problem>>;

/// Its threads end at the end of the text, or soon after it is dropped.
pub(super) struct Chunker {
    /// In the order of the text.
    ahead: Receiver<Promise>,
    recycled: Sender<TextChunk>,
}

/// What the threads take turns at.
struct Cutter {
    input: Input,
    newline: u8,
    /// Text read beyond the last cut.
    held: Vec<u8>,
    ended: bool,
    ahead: SyncSender<Promise>,
    recycled: Receiver<TextChunk>,
}

impl Chunker {
    /// Starts where `input` stands.
    pub(super) fn new(input: Input, plan: &Arc<Plan>) -> Result<Self, Problem> {
        let (ahead, recycled) = (mpsc::sync_channel(CHUNKS_AHEAD), mpsc::channel());
        let cutter = Arc::new(Mutex::new(Cutter {
            input,
            newline: plan.newline,
            held: Vec::new(),
            ended: false,
            ahead: ahead.0,
            recycled: recycled.1,
        }));
        for _ in 0..rayon::current_num_threads().min(MOST_THREADS) {
            let (cutter, plan) = (cutter.clone(), plan.clone());
            thread::Builder::new().spawn(move || {
                let mut text = vec![0; CHUNK_BYTES];
                while parse_next(&cutter, &plan, &mut text).is_some() {}
            })?;
        }
        Ok(Self {
            ahead: ahead.1,
            recycled: recycled.0,
        })
    }

    pub(super) fn next(&mut self) -> Result<Option<TextChunk>, Problem> {
        let keep = |promise: Promise| {
            promise
                .recv()
                .expect("the thread that reads the table has panicked")
        };
        self.ahead.recv().ok().map(keep).transpose()
    }

    /// Takes back a chunk, for its storage.
    pub(super) fn recycle(&mut self, chunk: TextChunk) {
        // The threads may have finished, and then need no storage.
        self.recycled.send(chunk).ok();
    }
}

/// Returns nothing once the text has ended, or nobody waits for it.
fn parse_next(cutter: &Mutex<Cutter>, plan: &Plan, text: &mut [u8]) -> Option<()> {
    let mut cutter = cutter.lock().ok().filter(|cutter| !cutter.ended)?;
    let (parsed, promise) = mpsc::sync_channel(1);
    cutter.ahead.send(promise).ok()?;
    let length = cutter.cut(text);
    cutter.ended |= length.is_err();
    let (mut chunk, is_last) = (cutter.recycled.try_recv().unwrap_or_default(), cutter.ended);
    drop(cutter);
    let chunk = length.map(|length| {
        chunk.parse(&text[..length], is_last, plan);
        chunk
    });
    parsed.send(chunk).ok()
}

impl Cutter {
    /// Refills `text`, and returns the length of the whole lines in it.
    fn cut(&mut self, text: &mut [u8]) -> Result<usize, Problem> {
        let (held, fresh) = text.split_at_mut(self.held.len());
        held.copy_from_slice(&self.held);
        let mut filled = held.len() + self.input.fill(fresh)?;
        let end = memchr::memrchr(self.newline, &text[..CHUNK_BYTES - HELD_BYTES]);
        if filled == CHUNK_BYTES && end.is_none() {
            filled = self.without_padding(text)?;
        }
        self.ended = filled < CHUNK_BYTES;
        let length = end.filter(|_| !self.ended).map_or(filled, |end| end + 1);
        self.held.clear();
        self.held.extend(&text[length..filled]);
        Ok(length)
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
