//! What any thread may see of a node, and do to it.

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::{ActivityInfo, Alarms, ChannelDirectory, Clock, LevelStatus, LogMessage};
use crate::log::{Category, Level, become_main};
use crate::node::{Shared, watchdog};
use crate::time::Tick;

/// A handle reaches a node from any thread. None of its methods waits for the main thread or a level.
#[derive(Clone)]
pub struct NodeHandle(pub(super) Arc<Shared>);

impl NodeHandle {
    /// Returns the number of this node in the simulation.
    pub fn number(&self) -> u8 {
        self.0.number
    }

    /// Returns how many nodes the simulation has.
    pub fn node_count(&self) -> u8 {
        self.0.node_count
    }

    /// Gives access to the node's clock.
    pub fn clock(&self) -> Clock<'_> {
        Clock(&self.0)
    }

    /// Gives access to the node's emergency stop.
    pub fn alarms(&self) -> Alarms<'_> {
        Alarms(&self.0)
    }

    /// Gives access to the node's channels.
    pub fn channels(&self) -> ChannelDirectory<'_> {
        ChannelDirectory(&self.0)
    }
}

/// These methods watch the node's threads.
impl NodeHandle {
    /// Counts the turns of the main thread, so that another thread can see whether it hangs.
    pub fn turns(&self) -> u64 {
        self.0.turns.load(Relaxed)
    }

    /// Returns how many priority levels have a worker. With one thread, level 0 stands for all.
    pub fn level_count(&self) -> usize {
        self.0.levels.mailboxes.len()
    }

    /// Returns the highest priority level that the scripts have configured.
    pub fn highest_level(&self) -> usize {
        self.0.levels.highest
    }

    /// Shows what a level is doing.
    pub fn level(&self, level: usize) -> LevelStatus<'_> {
        LevelStatus::of(&self.0.levels.mailboxes[level])
    }

    /// Tells whether a level has no work. Unlike [`Self::level`], it takes the lock of its inbox.
    pub fn is_idle(&self, level: usize) -> bool {
        self.0.levels.mailboxes[level].is_idle()
    }

    /// Names what a level is running, for a message.
    pub fn describe_run(&self, level: usize) -> String {
        watchdog::describe_run(&self.0, level)
    }

    /// Tells whether every level has taken the clock's steps before `tick`, and has nothing left to do.
    pub fn is_drained(&self, tick: Tick) -> bool {
        watchdog::is_drained(&self.0, tick)
    }

    /// Lists all activities that the node has had. The index of each is its id.
    pub fn activities(&self) -> Vec<ActivityInfo> {
        let all = self.0.statuses.activities.lock().clone();
        all.iter().map(|status| ActivityInfo::of(status)).collect()
    }
}

/// These methods write and collect the log.
impl NodeHandle {
    /// Logs a message, with the file and line of the caller.
    #[track_caller]
    pub fn log(&self, level: Level, category: Category, text: fmt::Arguments<'_>) {
        self.0.log.write(level, category, text);
    }

    /// Logs a warning.
    #[track_caller]
    pub fn warn(&self, category: Category, text: fmt::Arguments<'_>) {
        self.0.log.warn(category, text);
    }

    /// Logs an error, and makes the run end with one.
    #[track_caller]
    pub fn failure(&self, category: Category, text: fmt::Arguments<'_>) {
        self.0.log.failure_in(category, text);
    }

    /// Counts the failures so far.
    pub fn failure_count(&self) -> u32 {
        self.0.log.failure_count.load(Relaxed)
    }

    /// Lists the lowest level that is logged in each category.
    pub fn log_levels(&self) -> Vec<(Category, Level)> {
        Category::ALL
            .map(|category| (category, self.0.log.log_level(category)))
            .into()
    }

    /// Gives this node the messages of the whole process: those of other threads, of the `log` crate
    /// and of panics. The caller must then collect them with [`Self::take_messages`].
    pub fn capture_process_log(&self) {
        become_main(&self.0.log);
    }

    /// Takes the messages so far. With `is_last`, it also reports all that were dropped.
    pub fn take_messages(&self, is_last: bool) -> Vec<LogMessage> {
        self.0.log.take_messages(is_last)
    }

    /// Takes the messages that another node than node 0 has collected, in order to send them there.
    pub fn take_messages_for_leader(&self) -> VecDeque<LogMessage> {
        self.0.log.take_passed_on()
    }

    /// Adds the messages of another node to those of node 0.
    pub fn add_remote_messages(&self, messages: impl IntoIterator<Item = LogMessage>) {
        self.0.log.pass_on(messages);
    }
}
