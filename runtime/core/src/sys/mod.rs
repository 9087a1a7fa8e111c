//! What the runtime needs of Linux beyond the standard library.

mod cache;
mod mutex;
mod scheduling;
mod signals;
mod time;

pub(crate) use self::cache::prefetch;
pub(crate) use self::mutex::Mutex;
pub(crate) use self::scheduling::schedule_this_thread;
pub(crate) use self::signals::{
    catch_stop_signals, count_stop_signal, linger_at_sudden_end, stop_signals,
};
pub(crate) use self::time::{local_time, monotonic_nanoseconds};
