//! Where a source's spans go.
//!
//! Most spans go to an activity on the thread that sends them. The first such span of a run is
//! left in a place of that thread, which costs no atomic operation and no call.

use std::cell::Cell;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::time::TimeSpec;

/// A span for one input of the activity in a slot.
#[derive(Clone, Copy)]
pub(crate) struct Delivery {
    pub(crate) slot: u32,
    pub(crate) input: u32,
    pub(crate) span: TimeSpec,
}

/// The queue of a thread that takes spans, which is usually a priority level.
pub(crate) trait Listener: Send + Sync {
    fn deliver(&self, delivery: Delivery);
}

/// One input of one activity's filter.
#[derive(Clone)]
pub(crate) struct Target {
    pub(crate) listener: Arc<dyn Listener>,
    pub(crate) slot: u32,
    pub(crate) input: u32,
}

/// A writer's copy of its targets. The usual single one lies in the writer itself.
pub(crate) type Targets = SmallVec<[Target; 1]>;

impl Target {
    #[inline]
    pub(crate) fn send(&self, span: TimeSpec) {
        let Self { slot, input, .. } = *self;
        let delivery = Delivery { slot, input, span };
        if OPEN_FOR.get() == Arc::as_ptr(&self.listener).addr() {
            OPEN_FOR.set(NOBODY);
            FIRST.set(Some(delivery));
        } else {
            self.listener.deliver(delivery);
        }
    }
}

const NOBODY: usize = 0;

thread_local! {
    /// The address of the listener for which a span may be left in `FIRST`.
    static OPEN_FOR: Cell<usize> = const { Cell::new(NOBODY) };
    static FIRST: Cell<Option<Delivery>> = const { Cell::new(None) };
}

/// The place in which this thread can leave one span for the listener that it runs itself.
pub(crate) struct FirstSpan;

impl FirstSpan {
    /// Lets the next span for `listener` be left here. That span goes before all that the thread
    /// queues later, so the place and the thread's queue must both be empty.
    #[inline]
    pub(crate) fn open(listener: &impl Listener) {
        OPEN_FOR.set(std::ptr::from_ref(listener).addr());
    }

    /// Makes later spans go to their listener. It is for a thread that has queued another message.
    #[inline]
    pub(crate) fn close() {
        OPEN_FOR.set(NOBODY);
    }

    #[inline]
    pub(crate) fn take() -> Option<Delivery> {
        FIRST.take()
    }
}
