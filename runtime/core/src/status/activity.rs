//! What other threads can know of an activity.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering};
use std::time::Duration;

use super::ModuleStatus;
use crate::sys::Mutex;

/// Where and how soon an activity runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PrioritySpec {
    /// The thread. Level 0 is the lowest, and is not real-time.
    pub level: usize,
    /// The rank within the level: smaller runs first, and 100 weighs as much as one tick.
    pub order: i32,
}

impl PrioritySpec {
    /// A level and an order.
    pub const fn new(level: usize, order: i32) -> Self {
        Self { level, order }
    }
}

pub(crate) struct ActivityStatus {
    pub(crate) id: u32,
    pub(crate) name: String,
    pub(crate) module: Arc<ModuleStatus>,
    level: AtomicUsize,
    /// The number of its [`RunState`](crate::activity::RunState).
    pub(crate) state: AtomicU8,
    pub(crate) report: Mutex<Option<TimingReport>>,
}

impl ActivityStatus {
    pub(crate) fn new(id: u32, name: &str, module: &Arc<ModuleStatus>, level: usize) -> Self {
        Self {
            id,
            name: name.into(),
            module: module.clone(),
            level: level.into(),
            state: 0.into(),
            report: Mutex::new(None),
        }
    }

    pub(crate) fn level(&self) -> usize {
        self.level.load(Ordering::Relaxed)
    }

    pub(crate) fn set_level(&self, level: usize) {
        self.level.store(level, Ordering::Relaxed);
    }
}

impl fmt::Display for ActivityStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "activity `{}` of `{}`", self.name, self.module.name)
    }
}

/// The least, the mean and the most of some times.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Statistics {
    pub min: Duration,
    pub mean: Duration,
    pub max: Duration,
}

/// What a timing check found in one series of runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TimingReport {
    /// The number of runs.
    pub runs: u16,
    /// How late they started.
    pub start: Statistics,
    /// How late they ended.
    pub completion: Statistics,
    /// How long they computed: the time of a run, less its blocking waits.
    pub computing: Statistics,
    /// The runs that ended after the warning limit, but not after the critical one.
    pub warnings: u16,
    /// The runs that ended after the critical limit.
    pub criticals: u16,
    /// The calls of [`Cycle::report_anomaly`](crate::activity::Cycle::report_anomaly).
    pub anomalies: u32,
}
