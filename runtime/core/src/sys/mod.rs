//! What the runtime needs of Linux beyond the standard library.

mod cache;
mod dense;
mod footprint;
mod memory;
mod mutex;
mod scheduling;
mod time;

pub(crate) use self::dense::{Dense, DenseArc};
pub(crate) use self::footprint::Footprint;
pub use self::footprint::fetch_lines;
pub(crate) use self::memory::{lock_memory, lockable_bytes, request_low_latency, touch_stack};
pub use self::mutex::Mutex;
pub use self::scheduling::Scheduling;
pub(crate) use self::scheduling::schedule_this_thread;
pub(crate) use self::time::monotonic_nanoseconds;
