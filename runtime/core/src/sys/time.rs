//! Clocks. Invariant: each call gets pointers to live values of the types that it fills.

use std::mem::MaybeUninit;

/// `Instant` has the same clock, but cannot be stored as a number.
#[inline]
pub(crate) fn monotonic_nanoseconds() -> u64 {
    let mut time = MaybeUninit::<libc::timespec>::zeroed();
    // SAFETY: by the invariant; and all zeros is a valid `timespec`.
    let time = unsafe {
        libc::clock_gettime(libc::CLOCK_MONOTONIC, time.as_mut_ptr());
        time.assume_init()
    };
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}

/// Year, month, day, hour, minute and second, in the computer's time zone.
pub(crate) fn local_time(seconds_since_1970: u64) -> [i32; 6] {
    let mut parts = MaybeUninit::<libc::tm>::zeroed();
    // SAFETY: by the invariant; and all zeros is a valid `tm`.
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
