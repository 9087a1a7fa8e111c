//! The channels of one node, and what they all need of it.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Weak};

use dueca_dco::GlobalId;

use super::end::ChannelEnd;
use super::ids::Ids;
use super::subscription::Subscriptions;
use crate::log::Logger;
use crate::sys::Mutex;
use crate::time::{Clock, Tick};

/// A channel lives as long as a token or a watcher holds it.
pub(crate) struct Directory {
    /// The number of this node in the simulation.
    pub(super) node: u8,
    pub(super) clock: Arc<Clock>,
    pub(super) log: Arc<Logger>,
    /// Every level has done its runs from before this tick. Channels keep what later runs may read.
    pub(crate) done_before: Arc<AtomicU64>,
    /// Counts the tokens that came or went, in any channel.
    pub(crate) changes: AtomicU64,
    pub(super) subscriptions: Subscriptions,
    ends: Mutex<BTreeMap<Arc<str>, Weak<ChannelEnd>>>,
    channel_ids: Mutex<Ids>,
}

impl Directory {
    pub(crate) fn new(node: u8, clock: &Arc<Clock>, log: &Arc<Logger>) -> Self {
        // In a fast node, no level is ever behind.
        let done_before = if clock.real_time { 0 } else { Tick::MAX };
        Self {
            node,
            clock: clock.clone(),
            log: log.clone(),
            done_before: Arc::new(done_before.into()),
            changes: 0.into(),
            subscriptions: Subscriptions::default(),
            ends: Mutex::default(),
            channel_ids: Mutex::default(),
        }
    }

    /// Finds the channel of this name, or makes it.
    pub(super) fn end(self: &Arc<Self>, name: Arc<str>) -> Arc<ChannelEnd> {
        let mut ends = self.ends.lock();
        if let Some(end) = ends.get(&name).and_then(Weak::upgrade) {
            return end;
        }
        let id = GlobalId {
            location: self.node,
            object: self.channel_ids.lock().take(None).unwrap_or(u16::MAX),
        };
        let end = Arc::new(ChannelEnd::new(name.clone(), id, self.clone()));
        ends.insert(name, Arc::downgrade(&end));
        end
    }

    pub(super) fn all(&self) -> Vec<Arc<ChannelEnd>> {
        let ends = self.ends.lock();
        ends.values().filter_map(Weak::upgrade).collect()
    }

    pub(crate) fn names(&self) -> Vec<Arc<str>> {
        self.all().iter().map(|end| end.name.clone()).collect()
    }

    /// Frees the name and the id of a channel that is being dropped. Another channel may have
    /// taken the name already.
    pub(super) fn forget(&self, name: &str, id: GlobalId) {
        let mut ends = self.ends.lock();
        if ends.get(name).is_some_and(|end| end.strong_count() == 0) {
            ends.remove(name);
        }
        self.channel_ids.lock().give_back(id.object);
    }
}
