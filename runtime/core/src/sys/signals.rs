//! Signals, and sudden ends. Invariant: the handlers make only async-signal-safe calls.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

static RECEIVED: AtomicU32 = AtomicU32::new(0);
static LINGERS: AtomicBool = AtomicBool::new(false);

/// The first signal stops in order, and the second without waiting for hardware.
const SIGNALS_TO_KILL: u32 = 3;
const LINGER_MILLISECONDS: libc::c_int = 200;

extern "C" fn count(signal: libc::c_int) {
    if RECEIVED.fetch_add(1, Ordering::Relaxed) + 1 >= SIGNALS_TO_KILL {
        linger();
        // SAFETY: `_exit` is async-signal-safe.
        unsafe { libc::_exit(128 + signal) };
    }
}

/// A terminal that closes may send several, and nobody is there to be in a hurry.
extern "C" fn hang_up(_: libc::c_int) {
    RECEIVED.fetch_max(1, Ordering::Relaxed);
}

extern "C" fn linger() {
    if LINGERS.load(Ordering::Relaxed) {
        // SAFETY: with no descriptors `poll` only sleeps, and it is async-signal-safe.
        unsafe { libc::poll(std::ptr::null_mut(), 0, LINGER_MILLISECONDS) };
    }
}

extern "C" fn linger_and_die(signal: libc::c_int) {
    linger();
    // SAFETY: both are async-signal-safe.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

fn handle(signal: libc::c_int, handler: extern "C" fn(libc::c_int)) {
    // SAFETY: `handler` has the signature of a handler, and keeps the invariant.
    unsafe { libc::signal(signal, handler as libc::sighandler_t) };
}

/// As if one had come.
pub(crate) fn count_stop_signal() {
    count(libc::SIGINT);
}

pub(crate) fn catch_stop_signals() {
    handle(libc::SIGINT, count);
    handle(libc::SIGTERM, count);
    // SAFETY: to ignore a signal needs no handler. Under `nohup` it stays so.
    if unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) } != libc::SIG_IGN {
        handle(libc::SIGHUP, hang_up);
    }
}

/// How many have come so far.
pub(crate) fn stop_signals() -> u32 {
    RECEIVED.load(Ordering::Relaxed)
}

/// While it is set, a thread that aborts or exits first leaves the others time to write the log.
pub(crate) fn linger_at_sudden_end(lingers: bool) {
    if !LINGERS.swap(lingers, Ordering::Relaxed) && lingers {
        handle(libc::SIGABRT, linger_and_die);
        // SAFETY: `linger` takes no arguments and does not unwind.
        unsafe { libc::atexit(linger) };
    }
}
