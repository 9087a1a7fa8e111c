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
