//! The emergency stop, from any thread.

use std::thread::Thread;

use crate::node::Shared;
use crate::time::Tick;

/// This raises and counts a node's emergency stops. The calling thread wakes the levels itself.
pub struct Alarms<'a>(pub(super) &'a Shared);

impl Alarms<'_> {
    /// Gives the emergency stop of the whole simulation. The main thread follows it up in its next turn.
    pub fn emergency_stop(&self) {
        self.0.alarms.emergency_stop();
    }

    /// Gives that stop for a known tick. It takes no lock and does not allocate, so a signal handler
    /// may call it.
    pub fn emergency_stop_at(&self, tick: Tick) {
        self.0.alarms.emergency_stop_at(tick);
    }

    /// Takes only this node's critical activities out of work, until the next `on`. Nothing is
    /// followed up, and no other node is told.
    pub fn stop_work(&self, tick: Tick) {
        self.0.alarms.stop_work(tick);
    }

    /// Counts the stops of either kind.
    pub fn emergencies(&self) -> u64 {
        self.0.alarms.emergencies()
    }

    /// Counts the stops that the other nodes must be told of.
    pub fn announced(&self) -> u64 {
        self.0.alarms.announced()
    }

    /// Returns the tick of the latest stop.
    pub fn latest_tick(&self) -> Tick {
        self.0.alarms.tick()
    }

    /// Names the thread that tells the other nodes. It is unparked at each stop that they must hear of.
    pub fn set_announcer(&self, thread: Thread) {
        self.0.alarms.announcer.get_or_init(|| thread);
    }

    /// Tells whether the main thread still has a stop to follow up.
    pub fn awaits_follow_up(&self) -> bool {
        self.0.alarms.awaits_follow_up()
    }

    /// Tells whether this node has a node-wide error, during which its data must not leave it.
    pub fn has_node_wide_error(&self) -> bool {
        self.0.alarms.node_wide_error().is_some()
    }
}
