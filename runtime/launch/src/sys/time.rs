//! The local time of day.

use std::mem::MaybeUninit;

/// Returns the year, month, day, hour, minute and second, in the computer's time zone.
pub(crate) fn local_time(seconds_since_1970: u64) -> [i32; 6] {
    let mut parts = MaybeUninit::<libc::tm>::zeroed();
    // SAFETY: both pointers are to live values of the right types, and all zeros is a valid `tm`.
    let parts = unsafe {
        libc::localtime_r(&(seconds_since_1970 as _), parts.as_mut_ptr());
        parts.assume_init()
    };
    [
        parts.tm_year.saturating_add(1900),
        parts.tm_mon + 1,
        parts.tm_mday,
        parts.tm_hour,
        parts.tm_min,
        parts.tm_sec,
    ]
}
