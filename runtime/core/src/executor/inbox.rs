//! Handing messages to a thread that sleeps when it has none.

use std::sync::OnceLock;
use std::sync::atomic::Ordering;

use super::sync::{AtomicBool, Mutex, Thread};

pub(super) struct Inbox<T> {
    state: Mutex<State<T>>,
    /// Whether a message or a wake-up has come. The owner looks at it without taking the lock.
    pending: AtomicBool,
    owner: OnceLock<Thread>,
}

struct State<T> {
    messages: Vec<T>,
    /// Whether the owner may still be acting on messages that it took.
    busy: bool,
}

impl<T> Inbox<T> {
    pub(super) fn new(capacity: usize) -> Self {
        Self {
            state: Mutex::new(State {
                messages: Vec::with_capacity(capacity),
                busy: false,
            }),
            pending: AtomicBool::new(false),
            owner: OnceLock::new(),
        }
    }

    /// Names the thread to wake. It must be called before any message is sent.
    pub(super) fn set_owner(&self, owner: Thread) {
        self.owner.get_or_init(|| owner);
    }

    /// Queues a message and wakes the owner. If `limit` messages wait, it drops this one and returns
    /// false.
    pub(super) fn send(&self, message: T, limit: usize) -> bool {
        let mut state = self.state.lock();
        if state.messages.len() >= limit {
            return false;
        }
        state.messages.push(message);
        self.pending.swap(true, Ordering::Relaxed);
        // Woken while the lock is held, the owner would only go back to sleep on it.
        drop(state);
        self.unpark();
        true
    }

    /// Makes the owner read its inbox before its next run. It takes no lock, so a signal handler
    /// may call it.
    pub(super) fn wake(&self) {
        self.pending.swap(true, Ordering::Release);
        self.unpark();
    }

    fn unpark(&self) {
        if let Some(owner) = self.owner.get() {
            owner.unpark();
        }
    }

    #[inline]
    pub(super) fn is_pending(&self) -> bool {
        self.pending.load(Ordering::Relaxed)
    }

    /// Exchanges the empty `messages` for the waiting ones, and counts the owner as busy.
    pub(super) fn take(&self, messages: &mut Vec<T>) {
        let mut state = self.state.lock();
        std::mem::swap(&mut state.messages, messages);
        state.busy = true;
        self.pending.swap(false, Ordering::Acquire);
    }

    /// Takes only the waiting messages that `is_wanted` picks.
    pub(super) fn take_some(&self, is_wanted: impl FnMut(&mut T) -> bool) -> Vec<T> {
        let mut state = self.state.lock();
        state.messages.extract_if(.., is_wanted).collect()
    }

    /// Counts the owner as idle. It may then park: a later message unparks it.
    pub(super) fn rest(&self) {
        self.state.lock().busy = false;
    }

    pub(super) fn is_idle(&self) -> bool {
        let state = self.state.lock();
        state.messages.is_empty() && !state.busy
    }
}
