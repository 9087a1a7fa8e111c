//! Signals, and sudden ends. Invariant: the handlers make only async-signal-safe calls.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

static RECEIVED: AtomicU32 = AtomicU32::new(0);
static LINGERS: AtomicBool = AtomicBool::new(false);
static LAST_ACT: OnceLock<Box<dyn Fn() + Send + Sync>> = OnceLock::new();

/// The first signal stops in order, and the second without waiting for hardware.
const SIGNALS_TO_KILL: u32 = 3;
const LINGER_MILLISECONDS: libc::c_int = 200;
/// Each of these ends a process that has no handler for it.
const OTHER_FATAL_SIGNALS: [libc::c_int; 7] = {
    use libc::*;
    [SIGUSR1, SIGUSR2, SIGALRM, SIGXCPU, SIGXFSZ, SIGIO, SIGPWR]
};

extern "C" fn count(signal: libc::c_int) {
    if RECEIVED.fetch_add(1, Ordering::Relaxed) + 1 >= SIGNALS_TO_KILL {
        exit_now(128 + signal);
    }
}

/// Ends the process without waiting for any thread, and without the libraries' exit handlers.
pub(crate) fn exit_now(status: libc::c_int) -> ! {
    linger();
    // SAFETY: `_exit` is async-signal-safe.
    unsafe { libc::_exit(status) }
}

/// Counts any number of hang-ups as one signal. A terminal that closes may send several, and that
/// does not mean that somebody is in a hurry.
extern "C" fn hang_up(_: libc::c_int) {
    RECEIVED.fetch_max(1, Ordering::Relaxed);
}

pub(super) extern "C" fn linger() {
    if LINGERS.load(Ordering::Relaxed) {
        if let Some(act) = LAST_ACT.get() {
            act();
        }
        // SAFETY: with no descriptors `poll` only sleeps, and it is async-signal-safe.
        unsafe { libc::poll(std::ptr::null_mut(), 0, LINGER_MILLISECONDS) };
    }
}

extern "C" fn linger_and_die(signal: libc::c_int) {
    if signal == libc::SIGABRT {
        super::crashes::tell(signal);
    }
    linger();
    // SAFETY: both are async-signal-safe.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

fn is_unhandled(signal: libc::c_int) -> bool {
    // SAFETY: zeroes are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_DFL
    }
}

fn handle(signal: libc::c_int, handler: extern "C" fn(libc::c_int)) {
    // SAFETY: `handler` has the signature of a handler, and keeps the invariant.
    unsafe { libc::signal(signal, handler as libc::sighandler_t) };
}

/// Counts a stop request as if Ctrl-C had been pressed.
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

/// Counts the stop signals that have come so far.
pub(crate) fn stop_signals() -> u32 {
    RECEIVED.load(Ordering::Relaxed)
}

/// While `lingers` is set, a thread that aborts or exits first leaves the others time to run the safe
/// bodies and to write the log.
pub(crate) fn linger_at_sudden_end(lingers: bool) {
    if !LINGERS.swap(lingers, Ordering::Relaxed) && lingers {
        handle(libc::SIGABRT, linger_and_die);
        handle(libc::SIGQUIT, linger_and_die);
        for signal in OTHER_FATAL_SIGNALS
            .into_iter()
            .filter(|signal| is_unhandled(*signal))
        {
            handle(signal, linger_and_die);
        }
        // SAFETY: `linger` takes no arguments and does not unwind.
        unsafe { libc::atexit(linger) };
    }
}

/// Has `act` called before the process lingers. It runs in a signal handler, so it may neither
/// lock nor allocate.
pub(crate) fn before_sudden_end(act: impl Fn() + Send + Sync + 'static) {
    LAST_ACT.get_or_init(|| Box::new(act));
}
