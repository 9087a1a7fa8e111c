//! Running activities.
//!
//! A *worker* owns the modules and activities of one priority level, or of all levels in a node
//! with one thread. Nothing else touches them, so they need no lock and need not be `Send`.
//! Everything reaches a worker through its mailbox.

mod broadcast;
mod footprint;
mod inbox;
mod mailbox;
mod ready;
mod serve;
mod threads;
mod trace;
mod worker;

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub(crate) use self::broadcast::Broadcasts;
pub(crate) use self::footprint::Footprint;
pub(crate) use self::mailbox::{Mailbox, Message};
pub(crate) use self::threads::Workers;
pub(crate) use self::trace::Trace;
pub(crate) use self::worker::Worker;
use crate::Result;

/// What `inbox` is built from. Its test under loom puts loom's models here.
mod sync {
    pub(super) use std::sync::atomic::AtomicBool;
    pub(super) use std::thread::Thread;

    pub(super) use crate::sys::Mutex;
}

/// Runs a module's code. A failure comes back as words that can follow the name of what failed.
#[inline(always)]
pub(crate) fn guarded<T>(code: impl FnOnce() -> Result<T>) -> Result<T, String> {
    match catch_unwind(AssertUnwindSafe(code)) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(error)) => Err(format!("failed: {}", error.with_os_call())),
        Err(panic) => Err(panicked(&*panic)),
    }
}

pub(crate) fn panicked(panic: &(dyn Any + Send)) -> String {
    let text = panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or_else(|| panic.downcast_ref().copied());
    format!("panicked: {}", text.unwrap_or("with no message"))
}
