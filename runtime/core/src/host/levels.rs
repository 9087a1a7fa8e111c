//! What the priority levels and their activities are doing.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crate::activity::TimingReport;
use crate::executor::{Mailbox, Trace};
use crate::node::sequencer::Sequencer;
use crate::status::ActivityStatus;
use crate::sys::Mutex;

/// This shows a priority level at one moment.
pub struct LevelStatus<'a> {
    /// This counts its runs, and its calls of modules.
    pub runs: u64,
    /// This counts the steps that it took only after the next was due.
    pub overruns: u64,
    /// This is true while it runs an activity.
    pub is_in_run: bool,
    /// This is true while that run is in a `blocking_wait`.
    pub is_blocked: bool,
    /// This is true if it has critical activities.
    pub is_critical: bool,
    /// This is true if one of those may still have to run its safe body before the node ends.
    pub owes_safe_runs: bool,
    /// This is the folder of its thread below `/proc`, if it has a thread of its own.
    pub thread: Option<&'a Path>,
}

impl<'a> LevelStatus<'a> {
    pub(super) fn of(mailbox: &'a Mailbox) -> Self {
        let monitor = &mailbox.monitor;
        Self {
            runs: monitor.runs.load(Relaxed),
            overruns: monitor.overruns.load(Relaxed),
            is_in_run: monitor.running.load(Relaxed) != 0,
            is_blocked: monitor.blocked.load(Relaxed),
            is_critical: monitor.is_critical.load(Relaxed),
            owes_safe_runs: monitor.owes_safe_runs.load(Relaxed),
            thread: monitor.thread.get().map(|path| path.as_path()),
        }
    }
}

/// This describes an activity.
pub struct ActivityInfo {
    /// This is the name of its module.
    pub module: Arc<str>,
    /// This is its own name.
    pub name: String,
    /// It runs on this priority level.
    pub level: usize,
    /// This is the latest report of its timing check, if it has one.
    pub timing: Option<TimingReport>,
}

impl ActivityInfo {
    pub(super) fn of(status: &ActivityStatus) -> Self {
        Self {
            module: status.module.name.clone(),
            name: status.name.clone(),
            level: status.level(),
            timing: *status.report.lock(),
        }
    }
}

/// This stands for a time in which the levels note their runs.
pub struct RunTrace {
    end: Instant,
    /// The levels give their traces back here, so that those are made and freed on the main thread.
    #[allow(clippy::vec_box)]
    returned: Arc<Mutex<Vec<Box<Trace>>>>,
    is_collecting: bool,
}

/// These are the runs that a [`RunTrace`] has found.
pub struct TracedRuns {
    /// Each run comes with the id of its activity.
    pub runs: Vec<(u32, Range<Instant>)>,
    /// This is false if a level has not answered, or has had more runs than it can note.
    pub is_whole: bool,
}

impl RunTrace {
    pub(super) fn start(sequencer: &mut Sequencer, span: Range<Instant>) -> Self {
        let levels = sequencer.node.levels.mailboxes.len();
        let empty = Mutex::new(Vec::from_iter(
            (0..levels).map(|_| Trace::new(span.clone())),
        ));
        sequencer.broadcast(move |worker| worker.trace = empty.lock().pop());
        Self {
            end: span.end,
            returned: Arc::new(Mutex::new(Vec::with_capacity(levels))),
            is_collecting: false,
        }
    }

    pub(super) fn poll(
        &mut self,
        sequencer: &mut Sequencer,
        patience: Duration,
    ) -> Option<TracedRuns> {
        let (now, levels) = (Instant::now(), sequencer.node.levels.mailboxes.len());
        if now > self.end && !self.is_collecting {
            self.is_collecting = true;
            let returned = self.returned.clone();
            sequencer.broadcast(move |worker| {
                if let Some(trace) = worker.trace.take() {
                    returned.lock().push(trace);
                }
            });
        }
        if self.returned.lock().len() < levels && now <= self.end + patience {
            return None;
        }
        let traces = std::mem::take(&mut *self.returned.lock());
        Some(TracedRuns {
            is_whole: traces.len() == levels && !traces.iter().any(|trace| trace.is_full()),
            runs: traces.into_iter().flat_map(|trace| trace.runs).collect(),
        })
    }
}
