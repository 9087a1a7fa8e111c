//! Keeping a C++ object from being called while it is destroyed, and afterwards.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use dueca::host::Mutex;

thread_local! {
    /// Its address tells the threads apart.
    static THREAD: u8 = const { 0 };
}

#[inline]
fn this_thread() -> usize {
    THREAD.with(|mark| std::ptr::from_ref(mark).addr())
}

#[derive(Default)]
pub(crate) struct Gate {
    /// It is held during a call, and only `close` ever waits for it.
    turn: Mutex<()>,
    caller: AtomicUsize,
    is_closed: AtomicBool,
}

impl Gate {
    /// Makes the call, unless the gate is closed.
    #[inline(always)]
    pub(crate) fn pass<T>(&self, call: impl FnOnce() -> T) -> Option<T> {
        let _turn = self.turn.lock();
        if self.is_closed.load(Relaxed) {
            return None;
        }
        self.caller.store(this_thread(), Relaxed);
        let result = call();
        self.caller.store(0, Relaxed);
        Some(result)
    }

    /// Waits for a call on another thread. A call may also close its own gate.
    pub(crate) fn close(&self) {
        self.is_closed.store(true, Relaxed);
        if self.caller.load(Relaxed) != this_thread() {
            drop(self.turn.lock());
        }
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.is_closed.load(Relaxed)
    }
}
