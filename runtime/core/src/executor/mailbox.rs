//! The way to a worker, and what can be seen of it from outside.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use super::Worker;
use super::broadcast::SharedJob;
use super::inbox::Inbox;
use super::local;
use crate::activity::{Control, LevelQueue};
use crate::sys::Mutex;
use crate::trigger::{Delivery, Listener};

/// The most spans that wait for a worker which is stuck in a run.
const MOST_SPANS: usize = 100_000;
pub(super) const USUAL_MESSAGES: usize = 1024;

pub(crate) enum Message {
    Span(Delivery),
    /// An order for the activity in this slot.
    Control(u32, Control),
    /// The worker frees it, so it is only for making and dropping modules.
    Job(Box<dyn FnOnce(&mut Worker) + Send>),
    Broadcast(Arc<SharedJob>),
}

/// Written by the worker, and read by whoever watches over it.
#[derive(Default)]
#[repr(align(64))]
pub(crate) struct Monitor {
    /// Counts the runs and the jobs.
    pub(crate) runs: AtomicU64,
    /// The id of the running activity, plus one; or 0.
    pub(crate) running: AtomicU32,
    /// The start of the oldest span that it is running or has queued.
    pub(crate) run_start: AtomicU64,
    /// Whether the run is in a `blocking_wait`.
    pub(crate) blocked: AtomicBool,
    /// Whether it has critical activities.
    pub(crate) is_critical: AtomicBool,
    /// Whether one of those may still have to run its safe body before the node ends.
    pub(crate) owes_safe_runs: AtomicBool,
    /// The first tick whose step the worker still has to take.
    pub(crate) next_tick: AtomicU64,
    pub(crate) dropped: AtomicU64,
    /// The steps that were taken only after the next was due.
    pub(crate) overruns: AtomicU64,
    /// The folder of the worker's thread below `/proc`, if it has a thread of its own.
    pub(crate) thread: OnceLock<PathBuf>,
}

pub(crate) struct Mailbox {
    pub(super) inbox: Inbox<Message>,
    slots: AtomicU32,
    /// The slots of the activities that are on their way here from another level.
    pub(super) expected: Mutex<Vec<u32>>,
    pub(crate) monitor: Monitor,
}

impl Default for Mailbox {
    fn default() -> Self {
        Self::new()
    }
}

/// These methods are for an owner that is no worker.
impl Mailbox {
    pub(crate) fn set_owner(&self, owner: std::thread::Thread) {
        self.inbox.set_owner(owner);
    }

    pub(crate) fn has_mail(&self) -> bool {
        self.inbox.is_pending()
    }

    /// Takes the waiting messages. The owner counts as busy from here until [`Self::rest`].
    pub(crate) fn take(&self, mail: &mut Vec<Message>) {
        mail.reserve(USUAL_MESSAGES);
        self.inbox.take(mail);
    }

    pub(crate) fn rest(&self) {
        self.inbox.rest();
    }
}

impl Mailbox {
    pub(crate) fn new() -> Self {
        Self {
            inbox: Inbox::new(USUAL_MESSAGES),
            slots: 0.into(),
            expected: Mutex::default(),
            monitor: Monitor::default(),
        }
    }

    pub(crate) fn new_slot(&self) -> u32 {
        self.slots.fetch_add(1, Ordering::Relaxed)
    }

    pub(crate) fn send(&self, message: Message) {
        if local::is_own(self) {
            local::send(message);
        } else {
            self.inbox.send(message, usize::MAX);
        }
    }

    pub(crate) fn post(&self, job: impl FnOnce(&mut Worker) + Send + 'static) {
        self.send(Message::Job(Box::new(job)));
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.inbox.is_idle()
    }
}

impl Listener for Mailbox {
    fn deliver(&self, delivery: Delivery) {
        if local::is_own(self) {
            local::send(Message::Span(delivery));
        } else if !self.inbox.send(Message::Span(delivery), MOST_SPANS) {
            self.monitor.dropped.fetch_add(1, Ordering::Relaxed);
        }
    }
}

impl LevelQueue for Mailbox {
    fn order(&self, slot: u32, control: Control) {
        self.send(Message::Control(slot, control));
    }

    fn wake(&self) {
        self.inbox.wake();
    }

    fn set_blocked(&self, is_blocked: bool) {
        self.monitor.blocked.store(is_blocked, Ordering::Relaxed);
    }
}
