//! What activities need of their node and of their priority level.

use std::sync::Arc;

use super::{Alarms, Control, RecentChanges};
use crate::log::Logger;
use crate::status::{StateRequests, StatusLists};
use crate::time::Clock;
use crate::trigger::Listener;

/// The parts of a node that its activities use while they run.
pub(crate) struct ActivityContext {
    pub(crate) clock: Arc<Clock>,
    pub(crate) log: Arc<Logger>,
    pub(crate) statuses: Arc<StatusLists>,
    pub(crate) alarms: Arc<Alarms>,
    pub(crate) state_requests: Arc<StateRequests>,
    pub(crate) recent_changes: RecentChanges,
}

/// The queue of a priority level, which the executor provides.
pub(crate) trait LevelQueue: Listener {
    /// Queues an order for the activity in `slot`.
    fn order(&self, slot: u32, control: Control);

    /// Makes the level look at the alarms before its next run. It takes no lock, so a signal
    /// handler may call it.
    fn wake(&self);

    /// Tells the watchdog whether the present run is in a blocking wait.
    fn set_blocked(&self, is_blocked: bool);
}

/// Where an activity lives: its level, and its number among the activities there.
#[derive(Clone)]
pub(crate) struct Place {
    pub(crate) level: Arc<dyn LevelQueue>,
    pub(crate) slot: u32,
}
