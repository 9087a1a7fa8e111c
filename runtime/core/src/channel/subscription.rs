//! Reading every entry of some channels, however briefly it lives.
//!
//! A reader that looked for new entries now and then would miss those that come and go in between,
//! and the first items of others. So the thread that makes an entry also taps it for each subscriber.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Weak};

use super::end::ChannelEnd;
use super::entry::Entry;
use super::handle::EntryHandle;
use super::{Directory, ReadingMode, Tap};
use crate::sys::Mutex;

/// What a subscriber asks for, and the taps that it has not taken yet.
struct Inbox {
    reader: &'static str,
    /// If this is empty, all channels are meant.
    channels: HashSet<String>,
    mode: ReadingMode,
    taps: Mutex<Vec<Tap>>,
}

impl Inbox {
    fn tap(&self, entry: &EntryHandle) -> Option<Tap> {
        (self.channels.is_empty() || self.channels.contains(entry.channel()))
            .then(|| entry.tap(self.reader, self.mode, None))
    }
}

/// All subscriptions to a node's channels.
#[derive(Default)]
pub(super) struct Subscriptions(Mutex<Vec<Weak<Inbox>>>);

impl Subscriptions {
    /// This is called for each new entry, before anything is written to it.
    pub(super) fn announce(&self, end: &Arc<ChannelEnd>, entry: &Arc<Entry>) {
        let inboxes = Vec::from_iter(self.0.lock().iter().filter_map(Weak::upgrade));
        for inbox in inboxes {
            let (end, entry) = (end.clone(), entry.clone());
            if let Some(tap) = inbox.tap(&EntryHandle { end, entry }) {
                inbox.taps.lock().push(tap);
            }
        }
    }
}

/// A subscription hands out a tap for each entry that is made in some channels.
pub struct Subscription {
    inbox: Arc<Inbox>,
    /// The entries that were there at the start, by address. One that was just being made may be
    /// announced as well. The weak pointers keep the addresses from being used again.
    first_entries: HashMap<usize, Weak<Entry>>,
}

impl Subscription {
    /// Follows `channels`, or all if that is empty. It comes with taps of the present entries.
    pub(crate) fn start(
        directory: &Directory,
        reader: &'static str,
        channels: HashSet<String>,
        mode: ReadingMode,
    ) -> (Self, Vec<Tap>) {
        let inbox = Arc::new(Inbox {
            reader,
            channels,
            mode,
            taps: Mutex::default(),
        });
        let mut subscriptions = directory.subscriptions.0.lock();
        subscriptions.retain(|other| other.strong_count() > 0);
        subscriptions.push(Arc::downgrade(&inbox));
        drop(subscriptions);
        let entries = directory.entries();
        let taps = Vec::from_iter(entries.iter().filter_map(|one| inbox.tap(&one.entry)));
        let first_entries = taps
            .iter()
            .map(|tap| (tap.address(), Arc::downgrade(&tap.entry)));
        let subscription = Self {
            inbox,
            first_entries: first_entries.collect(),
        };
        (subscription, taps)
    }

    /// Returns taps of the entries that were made since the last call, oldest first. Some of those
    /// may have gone already.
    pub fn arrivals(&self) -> Vec<Tap> {
        let mut taps = std::mem::take(&mut *self.inbox.taps.lock());
        taps.retain(|tap| !self.first_entries.contains_key(&tap.address()));
        taps
    }
}

impl EntryHandle {
    /// Tells whether the writer has gone. A tap then gives nothing more, but [`Self::item_from`]
    /// gives the items that are left.
    pub fn is_gone(&self) -> bool {
        let writers = &self.end.tokens.lock().writers;
        !writers.contains_key(&self.entry.info.creation)
    }
}
