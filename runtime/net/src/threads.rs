//! Zenoh's threads. It takes their number from the environment, once, and from nowhere else.

use std::borrow::Borrow;

use dueca::{Error, Result};
use zenoh_runtime::{RuntimeParam, ZENOH_RUNTIME_ENV as VARIABLE, ZRuntime};

/// In a pool of its own, the thread that sees a socket become ready has to wake another to read it.
/// And Zenoh's TLS link loses messages if one thread writes it while another reads it.
const ONE_THREAD: &str = "(rx: (worker_threads: 1), app: (handover: rx), acc: (handover: rx), \
                          tx: (handover: rx), net: (handover: rx))";

fn is_one_thread() -> bool {
    let of = |pool: ZRuntime| {
        let settings: &RuntimeParam = pool.borrow();
        (settings.handover, settings.worker_threads)
    };
    of(ZRuntime::RX) == (None, 1)
        && ZRuntime::iter().all(|pool| pool == ZRuntime::RX || of(pool).0 == Some(ZRuntime::RX))
}

/// Call it first in `main`, while there is one thread.
///
/// No child process inherits the setting: a router on one thread waits for itself in a burst.
pub fn prepare() {
    crate::environment::lend(VARIABLE, ONE_THREAD, || _ = is_one_thread());
}

pub(crate) fn check(has_keys: bool) -> Result {
    // Zenoh panics at a value that it cannot parse.
    match std::panic::catch_unwind(is_one_thread) {
        Ok(false) if has_keys => Err(Error::new("with keys, Zenoh has to run on one thread")
            .help(format!("unset `{VARIABLE}`; or, if a library starts threads before `main`, set it to `{ONE_THREAD}`"))),
        Ok(_) => Ok(()),
        Err(_) => Err(Error::new(format!("Zenoh cannot read `{VARIABLE}`")).help("unset it")),
    }
}
