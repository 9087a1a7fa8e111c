//! What all threads of a node share.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

use super::alarms::Alarms;
use super::{Config, Graphics, RunMode, SimulationState};
use crate::activity::{Activity, ActivityStatus};
use crate::archive::Track;
use crate::channel::Directory;
use crate::executor::Mailbox;
use crate::log::{Category, Journal, Level};
use crate::module::ModuleStatus;
use crate::sys::Mutex;
use crate::time::{Clock, Tick};

/// Modules that fail, or ask for a state, at every cycle must not fill the memory.
const MOST_KEPT: usize = 16;

pub(crate) struct Shared {
    /// Of this node in the simulation.
    pub(crate) number: u8,
    pub(crate) node_count: u8,
    pub(crate) mode: RunMode,
    pub(crate) graphics: Graphics,
    pub(crate) clock: Clock,
    pub(crate) journal: Journal,
    pub(crate) channels: Directory,
    /// Every level has done its runs from before this tick. Channels keep what later runs may read.
    pub(crate) done_before: Arc<AtomicU64>,
    /// One per worker.
    pub(crate) mailboxes: Vec<Arc<Mailbox>>,
    pub(crate) highest_level: usize,
    /// By their ids.
    pub(crate) activities: Mutex<Vec<Arc<ActivityStatus>>>,
    /// By their ids, with those that could not be made.
    pub(crate) modules: Mutex<Vec<Arc<ModuleStatus>>>,
    pub(crate) alarms: Alarms,
    /// Counts the turns of the main thread, so that another can see whether it hangs.
    pub(crate) turns: AtomicU64,
    /// The entries that a recording holds.
    pub(crate) tracks: Mutex<Vec<Arc<Track>>>,
    pub(crate) failure_count: AtomicU32,
    /// The messages of the failures that the node's owner has not been told of.
    pub(super) failures: Mutex<Vec<String>>,
    pub(super) requests: Mutex<Vec<(SimulationState, Arc<ModuleStatus>)>>,
}

impl Shared {
    pub(super) fn new(config: &Config) -> Self {
        let workers = if config.mode == RunMode::Multi {
            config.levels.len() + 1
        } else {
            1
        };
        Self {
            number: config.number,
            node_count: config.node_count,
            mode: config.mode,
            graphics: config.graphics,
            clock: Clock::new(config),
            journal: Journal::new(config),
            channels: Directory::default(),
            done_before: Arc::new(
                if config.mode == RunMode::Fast {
                    Tick::MAX
                } else {
                    0
                }
                .into(),
            ),
            mailboxes: (0..workers).map(|_| Arc::new(Mailbox::new())).collect(),
            highest_level: config.levels.len(),
            activities: Mutex::default(),
            modules: Mutex::default(),
            alarms: Alarms::default(),
            turns: 0.into(),
            tracks: Mutex::default(),
            failure_count: 0.into(),
            failures: Mutex::default(),
            requests: Mutex::new(Vec::with_capacity(MOST_KEPT)),
        }
    }

    /// These seconds in ticks if there are other nodes, whose data may come late; or else 0.
    pub(crate) fn allow_for_others(&self, seconds: f64) -> Tick {
        if self.node_count > 1 {
            self.clock.ticks(seconds)
        } else {
            0
        }
    }

    pub(crate) fn mailbox(&self, level: usize) -> &Arc<Mailbox> {
        &self.mailboxes[level.min(self.mailboxes.len() - 1)]
    }

    pub(crate) fn wake_levels(&self) {
        for mailbox in &self.mailboxes {
            mailbox.wake();
        }
    }

    pub(crate) fn new_activity(
        &self,
        name: &str,
        module: &Arc<ModuleStatus>,
        wanted: usize,
    ) -> Activity {
        let level = wanted.min(self.highest_level);
        let mut activities = self.activities.lock();
        let status = Arc::new(ActivityStatus {
            id: activities.len() as u32,
            name: name.into(),
            module: module.clone(),
            level,
            state: 0.into(),
            report: Mutex::new(None),
        });
        activities.push(status.clone());
        if level != wanted {
            self.warn(
                Category::Act,
                format_args!(
                    "{status} runs at priority level {level}, since there is no level {wanted}"
                ),
            );
        }
        let mailbox = self.mailbox(level).clone();
        Activity {
            status,
            slot: mailbox.new_slot(),
            mailbox,
        }
    }

    /// Reports a failure, which makes the run end with an error.
    #[cold]
    #[track_caller]
    pub(crate) fn failure(&self, message: fmt::Arguments<'_>) {
        self.failure_in(Category::Sys, message);
    }

    #[track_caller]
    pub(crate) fn failure_in(&self, category: Category, message: fmt::Arguments<'_>) {
        self.failure_count.fetch_add(1, Ordering::Relaxed);
        self.log(Level::Error, category, message);
        let message = message.to_string();
        let mut failures = self.failures.lock();
        if failures.len() < MOST_KEPT {
            failures.push(message);
        }
    }

    pub(crate) fn request_state(&self, state: SimulationState, module: &Arc<ModuleStatus>) {
        let mut requests = self.requests.lock();
        if requests.len() < MOST_KEPT && requests.last().is_none_or(|(last, _)| *last != state) {
            requests.push((state, module.clone()));
        }
    }
}
