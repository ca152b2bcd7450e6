//! Streams a video's batches through stages, on several cores.
//!
//! Each thread reads a chunk and carries it through every stage, so that its samples stay in that
//! core's cache. A thread locks the next stage before it lets go of the last one. So no batch
//! overtakes another, and the results don't depend on the number of threads.

use std::{
    ops::ControlFlow,
    sync::{
        Mutex, MutexGuard,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
};

use rayon::prelude::*;

use super::{Batch, Chain, Video};
use crate::{
    capture::CaptureError,
    sync::{Chunk, Feed},
};

/// Reading takes about a quarter of the time and can't be shared, so more threads would only wait.
const MOST_THREADS: usize = 4;

/// Sees every batch in order, on any thread, until it or another stage breaks.
pub(crate) type Stage<'a> = Box<dyn FnMut(&Batch) -> ControlFlow<()> + Send + 'a>;

struct Pipeline<'a, 'b> {
    feed: Mutex<&'a mut Feed>,
    /// Those of the camera under test and of a second one.
    chains: Mutex<(&'a mut Chain, &'a mut Option<Chain>)>,
    stages: Vec<Mutex<Stage<'b>>>,
    stopped: AtomicBool,
}

impl Video {
    /// Reads the rest of the video, and shows each batch to every stage.
    pub(crate) fn stream(&mut self, mut stages: Vec<Stage>) -> Result<(), CaptureError> {
        // The first batch is as long as five others, so its stages run side by side.
        let first = self.first_batch.take();
        if let Some(first) = &first {
            let breaks = stages
                .par_iter_mut()
                .filter_map(|stage| stage(first).break_value());
            if breaks.count() > 0 {
                return Ok(());
            }
        }
        let pipeline = Pipeline {
            feed: Mutex::new(&mut self.feed),
            chains: Mutex::new((&mut self.main, &mut self.second)),
            stages: stages.into_iter().map(Mutex::new).collect(),
            stopped: AtomicBool::new(false),
        };
        thread::scope(|scope| {
            let others = 1..rayon::current_num_threads().min(MOST_THREADS);
            let others = Vec::from_iter(others.map(|_| scope.spawn(|| pipeline.work(Vec::new()))));
            let spares = Vec::from_iter(first.map(|batch| batch.chunk.samples));
            others
                .into_iter()
                .fold(pipeline.work(spares), |result, other| {
                    result.and(
                        other
                            .join()
                            .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                    )
                })
        })
    }
}

impl Pipeline<'_, '_> {
    fn work(&self, mut spares: Vec<Vec<f32>>) -> Result<(), CaptureError> {
        loop {
            if let Some(end) = self.carry_one(&mut spares).break_value() {
                return end;
            }
        }
    }

    fn carry_one(&self, spares: &mut Vec<Vec<f32>>) -> ControlFlow<Result<(), CaptureError>> {
        let mut feed = self.enter(&self.feed)?;
        let chunks = match feed.next_chunks(spares) {
            Ok(Some(chunks)) => chunks,
            Ok(None) => return ControlFlow::Break(Ok(())),
            Err(error) => return self.stop(Err(error)),
        };
        let mut chains = self.enter(&self.chains)?;
        drop(feed);
        let (main, second) = &mut *chains;
        let batch = batch(chunks, main, second, spares);
        let (mut chains, mut last_stage) = (Some(chains), None);
        for stage in &self.stages {
            let next = self.enter(stage)?;
            drop(chains.take());
            if last_stage.insert(next)(&batch).is_break() {
                return self.stop(Ok(()));
            }
        }
        spares.push(batch.chunk.samples);
        ControlFlow::Continue(())
    }

    /// Waits for a stage, unless the stream has stopped or another thread has panicked in it.
    fn enter<'a, T>(
        &self,
        stage: &'a Mutex<T>,
    ) -> ControlFlow<Result<(), CaptureError>, MutexGuard<'a, T>> {
        match stage.lock() {
            Ok(guard) if !self.stopped.load(Relaxed) => ControlFlow::Continue(guard),
            _ => ControlFlow::Break(Ok(())),
        }
    }

    fn stop<T>(&self, result: T) -> ControlFlow<T> {
        self.stopped.store(true, Relaxed);
        ControlFlow::Break(result)
    }
}

/// The lines of one chunk of each camera. The second camera's samples become a spare.
fn batch(
    chunks: Vec<Chunk>,
    main: &mut Chain,
    second: &mut Option<Chain>,
    spares: &mut Vec<Vec<f32>>,
) -> Batch {
    let mut chunks = chunks.into_iter();
    let chunk = chunks.next().unwrap_or_default();
    let second = second.as_mut().zip(chunks.next()).map(|(chain, chunk)| {
        let lines = chain.lines(&chunk);
        spares.push(chunk.samples);
        lines
    });
    Batch {
        lines: main.lines(&chunk),
        chunk,
        second: second.unwrap_or_default(),
    }
}
