//! What the conductor of node 0 has to do with the other nodes.

use std::collections::HashMap;
use std::sync::Arc;

use super::StateChange;
use super::conductor::Conductor;
use crate::archive::{Capture, Saved, Track};
use crate::log::{Category, Level};
use crate::module::Transition;
use crate::time::{Tick, common_multiple};
use crate::{Error, Result};

/// The order that follows an emergency stop must reach every node before its tick.
pub(super) const EMERGENCY_LEAD_SECONDS: f64 = 0.02;
const MOST_SECONDS_OF_GRAIN: f64 = 1.0;

/// Modules are named by their numbers on node 0.
pub(super) enum Order {
    /// With, by module, whether it takes part.
    Transition(Transition, Tick, Arc<Vec<bool>>),
    State(StateChange),
    /// With the number by which the other nodes have heard of it already, ahead of all orders.
    Emergency(Tick, u64),
    /// With the ids of the modules, in ascending order.
    Reset(Arc<Vec<usize>>),
    Snapshot(Arc<Capture>),
    Restore(Arc<Vec<(usize, Saved)>>),
    Tape(Arc<Track>),
    LogLevel(Option<u8>, Option<Category>, Level),
}

pub(super) struct Elsewhere {
    /// Those that are still to be sent. `None` if this node commands no others.
    pub(super) orders: Option<Vec<Order>>,
    /// Whether a node has not followed them all yet.
    pub(super) is_busy: bool,
    /// Why the modules cannot start, if a node is missing.
    pub(super) absent: Option<String>,
    /// By the id of each module there with a token that is not valid, the reason.
    pub(super) waiting: HashMap<usize, String>,
    /// The message of a node-wide error on one of them.
    pub(super) node_wide_error: Option<String>,
    /// Every node starts a step on each multiple of these ticks.
    grain: Tick,
}

impl Elsewhere {
    pub(super) fn new(increment: Tick) -> Self {
        Self {
            orders: None,
            is_busy: false,
            absent: None,
            waiting: HashMap::new(),
            node_wide_error: None,
            grain: increment,
        }
    }

    pub(super) fn is_pending(&self) -> bool {
        self.is_busy
            || self
                .orders
                .as_ref()
                .is_some_and(|orders| !orders.is_empty())
    }
}

impl Conductor {
    pub(super) fn order(&mut self, order: Order) {
        if let Some(orders) = &mut self.elsewhere.orders {
            orders.push(order);
        }
    }

    pub(super) fn check_whole(&self) -> Result {
        let refuse = |reason| Err(Error::new(reason).help("start that node first"));
        self.elsewhere.absent.as_ref().map_or(Ok(()), refuse)
    }

    /// Makes commands fall on the steps of a node with this increment too.
    pub(super) fn align_with(&mut self, increment: Tick) {
        let most = self.node.clock.ticks(MOST_SECONDS_OF_GRAIN);
        if let Some(grain) =
            common_multiple(self.elsewhere.grain, increment).filter(|grain| *grain <= most)
        {
            self.elsewhere.grain = grain;
            self.interval = self.interval.next_multiple_of(grain);
            self.state_interval = self.state_interval.next_multiple_of(grain);
        }
    }

    /// The tick at which an emergency stop reaches the ordinary activities of all nodes.
    pub(super) fn emergency_tick(&self) -> Tick {
        let clock = &self.node.clock;
        let lead = match self.elsewhere.orders {
            Some(_) => clock.ticks(EMERGENCY_LEAD_SECONDS),
            None => 0,
        };
        (clock.now() + lead).next_multiple_of(self.elsewhere.grain)
    }
}
