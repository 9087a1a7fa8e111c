//! Running activities.
//!
//! A *worker* owns the modules and activities of one priority level, or of all levels in a node
//! with one thread. Nothing else touches them, so they need no lock and need not be `Send`.
//! Everything reaches a worker through its mailbox.

mod broadcast;
mod hosted;
mod inbox;
mod levels;
mod local;
mod mailbox;
mod ready;
mod serve;
mod threads;
mod trace;
mod worker;

pub(crate) use self::broadcast::Broadcasts;
pub(crate) use self::hosted::{AnyModule, Hosted};
pub(crate) use self::levels::Levels;
pub(crate) use self::mailbox::{Mailbox, Message};
pub(crate) use self::threads::Workers;
pub(crate) use self::trace::Trace;
pub(crate) use self::worker::Worker;

/// What `inbox` is built from. Its test under loom puts loom's models here.
mod sync {
    pub(super) use std::sync::atomic::AtomicBool;
    pub(super) use std::thread::Thread;

    pub(super) use crate::sys::Mutex;
}
