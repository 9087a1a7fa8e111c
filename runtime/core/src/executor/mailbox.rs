//! The way to a worker, and what can be seen of it from outside.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use super::Worker;
use super::broadcast::SharedJob;
use super::inbox::Inbox;
use crate::activity::Control;
use crate::time::TimeSpec;

/// The most spans that wait for a worker which is stuck in a run.
const MOST_SPANS: usize = 100_000;
pub(super) const USUAL_MESSAGES: usize = 1024;

/// The number in each is the activity's slot.
pub(crate) enum Message {
    /// With the number of the filter's input.
    Span(u32, u32, TimeSpec),
    Control(u32, Control),
    /// The worker frees it, so it is only for making and dropping modules.
    Job(Box<dyn FnOnce(&mut Worker) + Send>),
    Shared(Arc<SharedJob>),
}

thread_local! {
    /// The mailbox of the worker that this thread is running.
    static CURRENT: Cell<*const Mailbox> = const { Cell::new(std::ptr::null()) };
    /// What that worker sends to itself. It is the common case, and needs no atomic operation.
    static LOCAL: RefCell<Local> = const { RefCell::new(Local::new()) };
}

/// Spans have a queue of their own, because a whole `Message` is slow to copy.
struct Local {
    /// `None` keeps the place of one of `others`.
    spans: VecDeque<Option<(u32, u32, TimeSpec)>>,
    others: VecDeque<Message>,
}

impl Local {
    const fn new() -> Self {
        Self {
            spans: VecDeque::new(),
            others: VecDeque::new(),
        }
    }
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
    /// Its place in `/proc`, if it has a thread of its own.
    pub(crate) thread: OnceLock<PathBuf>,
}

pub(crate) struct Mailbox {
    pub(super) inbox: Inbox<Message>,
    slots: AtomicU32,
    pub(crate) monitor: Monitor,
}

impl Default for Mailbox {
    fn default() -> Self {
        Self::new()
    }
}

/// For a thread that is no worker.
impl Mailbox {
    pub(crate) fn set_owner(&self, owner: std::thread::Thread) {
        self.inbox.set_owner(owner);
    }

    pub(crate) fn has_mail(&self) -> bool {
        self.inbox.is_pending()
    }

    /// The owner is busy from here until [`Self::rest`].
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
            monitor: Monitor::default(),
        }
    }

    pub(crate) fn new_slot(&self) -> u32 {
        self.slots.fetch_add(1, Ordering::Relaxed)
    }

    #[inline]
    fn is_current(&self) -> bool {
        std::ptr::eq(CURRENT.get(), self)
    }

    #[inline]
    pub(crate) fn send_span(&self, slot: u32, input: u32, span: TimeSpec) {
        if self.is_current() {
            LOCAL.with_borrow_mut(|local| local.spans.push_back(Some((slot, input, span))));
        } else if !self
            .inbox
            .send(Message::Span(slot, input, span), MOST_SPANS)
        {
            self.monitor.dropped.fetch_add(1, Ordering::Relaxed);
        }
    }

    pub(crate) fn send(&self, message: Message) {
        if self.is_current() {
            LOCAL.with_borrow_mut(|local| {
                local.spans.push_back(None);
                local.others.push_back(message);
            });
        } else {
            self.inbox.send(message, usize::MAX);
        }
    }

    pub(crate) fn post(&self, job: impl FnOnce(&mut Worker) + Send + 'static) {
        self.send(Message::Job(Box::new(job)));
    }

    pub(crate) fn wake(&self) {
        self.inbox.wake();
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.inbox.is_idle()
    }

    /// Makes this thread the worker's, until the result is dropped.
    pub(super) fn enter(&self) -> Entered {
        // A module could step a node of its own, whose messages must not mix with these.
        let outer = LOCAL.with_borrow_mut(|local| {
            let outer = (!local.spans.is_empty()).then(|| std::mem::replace(local, Local::new()));
            local.spans.reserve(USUAL_MESSAGES);
            local.others.reserve(USUAL_MESSAGES);
            outer
        });
        Entered {
            outer_mailbox: CURRENT.replace(self),
            outer,
        }
    }

    /// The next span that this thread sent to itself, or `Some(None)` if it is another message.
    #[inline]
    pub(super) fn next_local() -> Option<Option<(u32, u32, TimeSpec)>> {
        LOCAL.with_borrow_mut(|local| local.spans.pop_front())
    }

    pub(super) fn next_local_other() -> Option<Message> {
        LOCAL.with_borrow_mut(|local| local.others.pop_front())
    }
}

pub(super) struct Entered {
    outer_mailbox: *const Mailbox,
    outer: Option<Local>,
}

impl Drop for Entered {
    fn drop(&mut self) {
        CURRENT.set(self.outer_mailbox);
        while Mailbox::next_local_other().is_some() || Mailbox::next_local().is_some() {}
        if let Some(outer) = self.outer.take() {
            LOCAL.set(outer);
        }
    }
}
