//! Counting SIGINT and SIGTERM. Invariant: the handler makes only async-signal-safe calls.

use std::sync::atomic::{AtomicU32, Ordering};

static RECEIVED: AtomicU32 = AtomicU32::new(0);

/// The first signal stops in order, and the second without waiting for hardware.
const SIGNALS_TO_KILL: u32 = 3;

extern "C" fn count(signal: libc::c_int) {
    if RECEIVED.fetch_add(1, Ordering::Relaxed) + 1 >= SIGNALS_TO_KILL {
        // SAFETY: `_exit` is async-signal-safe.
        unsafe { libc::_exit(128 + signal) };
    }
}

pub(crate) fn catch_stop_signals() {
    for signal in [libc::SIGINT, libc::SIGTERM] {
        // SAFETY: `count` has the signature of a handler, and keeps the invariant.
        unsafe {
            libc::signal(
                signal,
                count as extern "C" fn(libc::c_int) as libc::sighandler_t,
            )
        };
    }
}

/// How many have come so far.
pub(crate) fn stop_signals() -> u32 {
    RECEIVED.load(Ordering::Relaxed)
}
