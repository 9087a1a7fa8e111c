//! What the sequencer of node 0 tells the other nodes, and what it knows of them.

use std::collections::HashMap;
use std::sync::Arc;

use super::Sequencer;
use crate::archive::{Saved, Tape};
use crate::log::{Category, Level};
use crate::node::StateChange;
use crate::status::Transition;
use crate::time::{Tick, common_multiple};
use crate::{Error, Result};

/// The order that follows an emergency stop is for a tick this many seconds ahead, so that it
/// reaches every node in time.
pub const EMERGENCY_LEAD_SECONDS: f64 = 0.02;

/// Commands are not put off for longer than this in order to fall on a step of every node.
const MOST_SECONDS_OF_COMMON_STEP: f64 = 1.0;

/// A command of node 0 that the other nodes must follow too. It names modules by their ids on node 0.
pub enum Order {
    /// Modules take a step in their life cycle.
    Transition {
        /// This is the step that they take.
        transition: Transition,
        /// It takes effect at this tick.
        tick: Tick,
        /// A module takes part if this is true at the index of its id.
        chosen: Arc<Vec<bool>>,
    },
    /// The simulation state changes.
    State(StateChange),
    /// An emergency stop overrules the commands for later ticks.
    Emergency {
        /// All activities stop by this tick.
        tick: Tick,
        /// The other nodes have heard of the stop by this number already, ahead of all orders.
        number: u64,
    },
    /// The faults of modules are cleared.
    Reset {
        /// These are their ids, in ascending order.
        modules: Arc<Vec<usize>>,
    },
    /// All modules take a snapshot.
    Snapshot {
        /// Each takes it before its first run that starts at this tick.
        tick: Tick,
    },
    /// Modules load their state.
    Restore {
        /// Each piece comes with the id of its module.
        pieces: Arc<Vec<(usize, Saved)>>,
    },
    /// A recorder gets the values to replay.
    Tape {
        /// The recorder is on this node.
        node: u8,
        /// This is the key of its track.
        track: String,
        /// These are the values.
        tape: Arc<Tape>,
    },
    /// The lowest level that is logged changes.
    LogLevel {
        /// It changes on this node, or else on all.
        node: Option<u8>,
        /// It changes for this category, or else for all.
        category: Option<Category>,
        /// This is the new level.
        level: Level,
    },
}

/// What node 0 has to know of the other nodes as a whole.
#[derive(Default)]
pub struct RemoteStatus {
    /// This is true while a node has not followed all orders.
    pub is_busy: bool,
    /// If a node is missing, this says which. The modules cannot start then.
    pub absent: Option<String>,
    /// This is the message of a node-wide error on one of them.
    pub node_wide_error: Option<String>,
}

pub(crate) struct RemoteNodes {
    /// The orders that are still to be sent. It is `None` if this node commands no others.
    pub(crate) orders: Option<Vec<Order>>,
    pub(crate) status: RemoteStatus,
    /// For each of their modules with a token that is not valid, this has the reason.
    pub(crate) token_problems: HashMap<usize, String>,
    /// Every node starts a step on each multiple of these ticks.
    common_step: Tick,
}

impl RemoteNodes {
    pub(super) fn new(increment: Tick) -> Self {
        Self {
            orders: None,
            status: RemoteStatus::default(),
            token_problems: HashMap::new(),
            common_step: increment,
        }
    }

    /// Whether an order is still to be sent or followed.
    pub(super) fn is_pending(&self) -> bool {
        let has_unsent = self
            .orders
            .as_ref()
            .is_some_and(|orders| !orders.is_empty());
        self.status.is_busy || has_unsent
    }
}

impl Sequencer {
    /// Queues an order for the other nodes, if this node commands any.
    pub(crate) fn order(&mut self, order: Order) {
        if let Some(orders) = &mut self.remote.orders {
            orders.push(order);
        }
    }

    pub(crate) fn check_all_nodes_present(&self) -> Result {
        match &self.remote.status.absent {
            Some(reason) => Err(Error::new(reason).help("start that node first")),
            None => Ok(()),
        }
    }

    /// Makes commands fall on the steps of a node with this increment too.
    pub(crate) fn align_with(&mut self, increment: Tick) {
        if let Some(step) = common_multiple(self.remote.common_step, increment)
            && step <= self.node.clock.ticks(MOST_SECONDS_OF_COMMON_STEP)
        {
            self.remote.common_step = step;
            self.interval = self.interval.next_multiple_of(step);
            self.state_interval = self.state_interval.next_multiple_of(step);
        }
    }

    /// The tick at which an emergency stop reaches the ordinary activities of all nodes.
    pub(super) fn emergency_tick(&self) -> Tick {
        let clock = &self.node.clock;
        let lead = match self.remote.orders {
            Some(_) => clock.ticks(EMERGENCY_LEAD_SECONDS),
            None => 0,
        };
        (clock.now() + lead).next_multiple_of(self.remote.common_step)
    }
}
