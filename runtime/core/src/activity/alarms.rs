//! Emergency stops and faults, on their way to the priority levels.
//!
//! Whichever thread learns of one counts it here and wakes every level, and each level looks at
//! the counts before it runs anything else. So no queue and no other thread is in the way. The
//! node's main thread follows later, with the modules' `stop` calls and the simulation state.

use std::fmt;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, OnceLock};
use std::thread::Thread;

use super::LevelQueue;
use crate::log::Logger;
use crate::status::{ModuleStatus, StatusLists};
use crate::sys::Mutex;
use crate::time::{Clock, Tick};

pub(crate) struct Alarms {
    clock: Arc<Clock>,
    log: Arc<Logger>,
    statuses: Arc<StatusLists>,
    levels: Vec<Arc<dyn LevelQueue>>,
    /// Counts emergency stops and faults together, so that a level needs to look at one number.
    count: AtomicU64,
    emergencies: AtomicU64,
    /// The tick of the latest emergency stop, which is the same on all nodes.
    tick: AtomicU64,
    /// Counts the emergency stops that this node has to tell the others of.
    announced: AtomicU64,
    /// Whether the main thread has an emergency stop to follow up.
    needs_follow_up: AtomicBool,
    /// The thread that tells the other nodes.
    pub(crate) announcer: OnceLock<Thread>,
    /// The message of the node-wide error, until its modules are reset.
    node_wide_error: Mutex<Option<Arc<str>>>,
}

impl Alarms {
    pub(crate) fn new(
        clock: &Arc<Clock>,
        log: &Arc<Logger>,
        statuses: &Arc<StatusLists>,
        levels: Vec<Arc<dyn LevelQueue>>,
    ) -> Self {
        Self {
            clock: clock.clone(),
            log: log.clone(),
            statuses: statuses.clone(),
            levels,
            count: 0.into(),
            emergencies: 0.into(),
            tick: 0.into(),
            announced: 0.into(),
            needs_follow_up: false.into(),
            announcer: OnceLock::new(),
            node_wide_error: Mutex::default(),
        }
    }

    #[inline]
    pub(crate) fn count(&self) -> u64 {
        self.count.load(Acquire)
    }

    pub(crate) fn emergencies(&self) -> u64 {
        self.emergencies.load(Acquire)
    }

    pub(crate) fn tick(&self) -> Tick {
        self.tick.load(Acquire)
    }

    pub(crate) fn announced(&self) -> u64 {
        self.announced.load(Acquire)
    }

    pub(crate) fn awaits_follow_up(&self) -> bool {
        self.needs_follow_up.load(Acquire)
    }

    pub(crate) fn take_follow_up(&self) -> bool {
        self.awaits_follow_up() && self.needs_follow_up.swap(false, AcqRel)
    }

    pub(crate) fn node_wide_error(&self) -> Option<Arc<str>> {
        self.node_wide_error.lock().clone()
    }

    /// Clears it if `is_over` says so. No new one can come between the question and the answer.
    pub(crate) fn clear_node_wide_error(&self, is_over: impl FnOnce() -> bool) {
        self.node_wide_error.lock().take_if(|_| is_over());
    }
}

/// These methods raise an alarm.
impl Alarms {
    fn wake_levels_for_alarm(&self) {
        self.count.fetch_add(1, AcqRel);
        for level in &self.levels {
            level.wake();
        }
    }

    /// Takes this node's critical activities out of work, until the next `on`.
    pub(crate) fn stop_work(&self, tick: Tick) {
        self.tick.store(tick, Release);
        self.emergencies.fetch_add(1, AcqRel);
        self.wake_levels_for_alarm();
    }

    /// The emergency stop of the whole simulation. Any thread may call it.
    pub(crate) fn emergency_stop(&self) {
        self.emergency_stop_at(self.clock.now());
    }

    /// It takes no lock and does not allocate, so a signal handler may call it too.
    pub(crate) fn emergency_stop_at(&self, tick: Tick) {
        self.stop_work(tick);
        self.announced.fetch_add(1, AcqRel);
        self.needs_follow_up.store(true, Release);
        if let Some(announcer) = self.announcer.get() {
            announcer.unpark();
        }
    }

    /// A failure that also gives the module a safety stop.
    #[track_caller]
    pub(crate) fn fault(&self, module: &ModuleStatus, message: fmt::Arguments<'_>) {
        let message: Arc<str> = message.to_string().into();
        module.safety_stop(&message);
        self.wake_levels_for_alarm();
        self.log.failure(format_args!("{message}"));
    }

    /// A fault of `origin` that gives all hardware of this node a safety stop, and stops the other
    /// nodes, which get no more data from it. Returns whether it is the first since a reset.
    #[track_caller]
    pub(crate) fn raise_node_wide_error(
        &self,
        origin: &ModuleStatus,
        message: fmt::Arguments<'_>,
    ) -> bool {
        let message: Arc<str> = message.to_string().into();
        let for_others = format!("stopped by a node-wide error: {message}").into();
        origin.safety_stop(&message);
        for module in self.statuses.modules.lock().iter() {
            if module.id != origin.id && !module.is_remote && module.is_safety_critical() {
                module.safety_stop(&for_others);
            }
        }
        self.wake_levels_for_alarm();
        let is_first = {
            let mut error = self.node_wide_error.lock();
            let is_first = error.is_none();
            error.get_or_insert_with(|| message.clone());
            is_first
        };
        if is_first && self.clock.has_peers() {
            self.emergency_stop();
        }
        self.log.failure(format_args!("{message}"));
        is_first
    }
}
