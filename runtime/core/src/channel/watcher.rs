use std::collections::VecDeque;
use std::sync::Arc;

use super::EntryInfo;
use super::end::ChannelEnd;
use crate::sys::Mutex;
use crate::time::TimeSpec;
use crate::trigger::{Source, Trigger};

/// What a [`ChannelWatcher`] reports. An added entry may be gone by the time it is seen.
#[derive(Clone, Debug)]
pub enum EntryChange {
    /// A writer came, or was there when the watcher was made.
    Added(EntryInfo),
    /// A writer went.
    Removed(EntryInfo),
}

pub(super) struct Watch {
    changes: Mutex<VecDeque<EntryChange>>,
    source: Arc<Source>,
}

impl Watch {
    pub(super) fn report(&self, change: EntryChange) {
        let (EntryChange::Added(entry) | EntryChange::Removed(entry)) = &change;
        if entry.unreadable.is_some() {
            return;
        }
        self.changes.lock().push_back(change);
        self.source.pull(TimeSpec::START_OF_TIME);
    }
}

/// Reports the entries that a channel has, and then each that comes or goes, in order.
pub struct ChannelWatcher {
    end: Arc<ChannelEnd>,
    watch: Arc<Watch>,
    number: u64,
}

impl ChannelWatcher {
    pub(super) fn new(end: Arc<ChannelEnd>) -> Self {
        let watch = Arc::new(Watch {
            changes: Mutex::default(),
            source: Source::keeping_early_spans(&end.name),
        });
        let number = end.tokens.lock().add_watch(&watch);
        Self { end, watch, number }
    }

    /// The oldest change that has not been taken yet.
    pub fn check_change(&mut self) -> Option<EntryChange> {
        self.watch.changes.lock().pop_front()
    }

    /// Fires at `@0` for each change. See [`Setup::callback`](crate::module::Setup::callback).
    pub fn when_changed(&self) -> Trigger {
        Trigger::from_source(&self.watch.source)
    }
}

impl Drop for ChannelWatcher {
    fn drop(&mut self) {
        self.end.tokens.lock().remove_watch(self.number);
    }
}
