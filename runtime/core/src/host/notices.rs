//! Waking a thread that is no priority level for each write to some entries.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::Thread;

use super::{EntryHandle, Tap};
use crate::activity::LevelQueue;
use crate::channel::ReadingMode;
use crate::executor::{Mailbox, Message};
use crate::time::TimeSpec;
use crate::trigger::{Delivery, Listener, Target};

// A notice travels as a span for an activity. The key takes the place of the activity's slot, and
// these take that of its input.
const WRITTEN: u32 = 0;
const OPENED: u32 = 1;

/// A notice names an entry by the key that it was tapped with.
pub enum Notice {
    /// One item has been written.
    Written(u32),
    /// The entry has just been tapped, and may hold any number of items.
    Opened(u32),
}

/// A queue takes notices to one thread, in the order of the writes. A writer does not allocate for it.
#[derive(Default)]
pub struct NoticeQueue(Arc<Mailbox>);

/// A buffer holds the notices that have been taken, and keeps its memory from one round to the next.
#[derive(Default)]
pub struct NoticeBuffer(Vec<Message>);

impl NoticeQueue {
    /// Names the thread that is unparked for each notice.
    pub fn set_owner(&self, owner: Thread) {
        self.0.set_owner(owner);
    }

    /// Taps all items of `entry` for `reader`, with a notice of `key` for each write.
    pub fn tap(&self, entry: &EntryHandle, reader: &str, key: u32) -> Tap {
        let target = Target {
            listener: self.0.clone(),
            slot: key,
            input: WRITTEN,
        };
        entry.tap(reader, ReadingMode::ReadAllData, Some(target))
    }

    /// Queues [`Notice::Opened`], for the items that were written before the entry was tapped.
    pub fn notify_opened(&self, key: u32) {
        self.0.deliver(Delivery {
            slot: key,
            input: OPENED,
            span: TimeSpec::START_OF_TIME,
        });
    }

    /// Wakes the owner without a notice.
    pub fn wake(&self) {
        self.0.wake();
    }

    /// Tells whether a notice or a wake-up has come since the last [`Self::take`].
    pub fn is_pending(&self) -> bool {
        self.0.has_mail()
    }

    /// Takes the notices that wait. The owner counts as busy from here until [`Self::rest`].
    pub fn take<'a>(&self, buffer: &'a mut NoticeBuffer) -> impl Iterator<Item = Notice> + use<'a> {
        self.0.take(&mut buffer.0);
        buffer.0.drain(..).filter_map(|message| match message {
            Message::Span(Delivery {
                slot: key,
                input: OPENED,
                ..
            }) => Some(Notice::Opened(key)),
            Message::Span(Delivery { slot: key, .. }) => Some(Notice::Written(key)),
            _ => None,
        })
    }

    /// Says that the owner has acted on all notices that it took.
    pub fn rest(&self) {
        self.0.rest();
    }

    /// Tells whether no notice waits, and the owner is not busy.
    pub fn is_idle(&self) -> bool {
        self.0.is_idle()
    }

    /// Counts the notices that were dropped because the queue was full.
    pub fn dropped(&self) -> u64 {
        self.0.monitor.dropped.load(Relaxed)
    }
}
