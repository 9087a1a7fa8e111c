//! What the runtime needs of Linux beyond the standard library.

mod cache;
mod memory;
mod mutex;
mod scheduling;
mod time;

pub(crate) use self::cache::prefetch;
pub(crate) use self::memory::{lock_memory, lockable_bytes, request_low_latency, touch_stack};
pub use self::mutex::Mutex;
pub(crate) use self::scheduling::schedule_this_thread;
pub(crate) use self::time::monotonic_nanoseconds;
