//! What the runtime needs of Linux beyond the standard library.

mod cache;
mod memory;
mod mutex;
mod scheduling;
mod signals;
mod time;

pub(crate) use self::cache::prefetch;
pub(crate) use self::memory::{lock_memory, lockable_bytes, request_low_latency, touch_stack};
pub(crate) use self::mutex::Mutex;
pub(crate) use self::scheduling::schedule_this_thread;
pub(crate) use self::signals::{
    before_sudden_end, catch_stop_signals, count_stop_signal, exit_now, linger_at_sudden_end,
    stop_signals,
};
pub(crate) use self::time::{local_time, monotonic_nanoseconds};
