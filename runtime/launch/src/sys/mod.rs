//! What a node's process needs of the C library. Signal handlers, `atexit` and the time zone have no
//! safe interface in the standard library or in rustix.

mod crashes;
mod signals;
mod time;

pub(crate) use self::crashes::name_crashes;
pub(crate) use self::signals::{
    before_sudden_end, catch_stop_signals, count_stop_signal, exit_now, linger_at_sudden_end,
    stop_signals,
};
pub(crate) use self::time::local_time;
