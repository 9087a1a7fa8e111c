//! What a worker sends to itself. That is the common case, and it needs no atomic operation.
//!
//! The head of this queue is the thread's [`FirstSpan`]. Most runs send one span or none, and
//! then touch nothing else.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

use super::mailbox::USUAL_MESSAGES;
use super::{Mailbox, Message};
use crate::trigger::FirstSpan;

thread_local! {
    /// The mailbox of the worker that this thread is running.
    static OWN: Cell<*const Mailbox> = const { Cell::new(std::ptr::null()) };
    /// Whether `REST` has messages.
    static HAS_REST: Cell<bool> = const { Cell::new(false) };
    /// The messages that come after the first span.
    static REST: RefCell<VecDeque<Message>> = const { RefCell::new(VecDeque::new()) };
}

/// Whether this thread is running the worker of `mailbox`.
#[inline]
pub(super) fn is_own(mailbox: &Mailbox) -> bool {
    std::ptr::eq(OWN.get(), mailbox)
}

#[inline]
pub(super) fn send(message: Message) {
    FirstSpan::close();
    REST.with_borrow_mut(|rest| rest.push_back(message));
    HAS_REST.set(true);
}

#[inline]
pub(super) fn has_rest() -> bool {
    HAS_REST.get()
}

/// Takes the oldest message.
#[inline]
pub(super) fn take() -> Option<Message> {
    if let Some(delivery) = FirstSpan::take() {
        return Some(Message::Span(delivery));
    }
    REST.with_borrow_mut(|rest| {
        HAS_REST.set(rest.len() > 1);
        rest.pop_front()
    })
}

/// Makes this thread that of a worker, until it is dropped.
pub(super) struct Entered {
    outer_mailbox: *const Mailbox,
    /// A module could step a node of its own, whose messages must not mix with those of its node.
    outer_messages: Vec<Message>,
}

impl Entered {
    pub(super) fn new(mailbox: &Mailbox) -> Self {
        FirstSpan::close();
        REST.with_borrow_mut(|rest| rest.reserve(USUAL_MESSAGES));
        Self {
            outer_messages: std::iter::from_fn(take).collect(),
            outer_mailbox: OWN.replace(mailbox),
        }
    }
}

impl Drop for Entered {
    fn drop(&mut self) {
        FirstSpan::close();
        OWN.set(self.outer_mailbox);
        while take().is_some() {}
        for message in self.outer_messages.drain(..) {
            send(message);
        }
    }
}
