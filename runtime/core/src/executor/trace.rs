//! Noting what a worker runs, for a short while.

use std::ops::Range;
use std::time::Instant;

const MOST_RUNS: usize = 20_000;

pub(crate) struct Trace {
    span: Range<Instant>,
    /// When each run started and ended, with the id of its activity.
    pub(crate) runs: Vec<(u32, Range<Instant>)>,
}

impl Trace {
    pub(crate) fn new(span: Range<Instant>) -> Box<Self> {
        Box::new(Self {
            span,
            runs: Vec::with_capacity(MOST_RUNS),
        })
    }

    pub(crate) fn is_full(&self) -> bool {
        self.runs.len() == MOST_RUNS
    }

    #[cold]
    pub(super) fn add(&mut self, activity: u32, run: &mut dyn FnMut()) {
        let start = Instant::now();
        run();
        let end = Instant::now();
        if end > self.span.start && start < self.span.end && !self.is_full() {
            self.runs.push((activity, start..end));
        }
    }
}
