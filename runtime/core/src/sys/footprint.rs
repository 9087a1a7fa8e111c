//! Fetching an activity's memory while earlier ones run.
//!
//! A level wakes with cold caches, and the atomic operations of a hop would wait for the misses
//! one by one. But activities mostly run in the order of the cycle before.

use std::cell::Cell;

use super::cache::prefetch;

const LINE: usize = 64;

/// Where an activity's next write will go. The addresses are only hints, and may be stale.
#[derive(Clone, Copy, Default)]
pub(crate) struct Footprint {
    /// The entry's history. The writing module and its tokens' values lie around it, since all
    /// are [`Dense`](super::Dense) and were made one after the other.
    pub(crate) history: usize,
    /// The oldest item in the history's ring.
    pub(crate) oldest: usize,
    /// The value to fill.
    pub(crate) spare: usize,
}

thread_local! {
    static LATEST: Cell<Footprint> = const { Cell::new(Footprint { history: 0, oldest: 0, spare: 0 }) };
}

impl Footprint {
    /// Notes it as that of the running activity.
    #[inline]
    pub(crate) fn leave(self) {
        LATEST.set(self);
    }

    #[inline]
    pub(crate) fn latest() -> Self {
        LATEST.get()
    }

    /// The counts of lines suit a module with two tokens and a value of about 100 bytes. The
    /// processor goes on by itself where there is more.
    #[inline]
    pub(crate) fn fetch(&self) {
        fetch_lines(self.history.wrapping_sub(2 * LINE), 10);
        fetch_lines(self.oldest.wrapping_sub(2 * LINE), 3);
        fetch_lines(self.spare.wrapping_sub(LINE / 4), 3);
    }
}

/// Starts to fetch `count` cache lines from `start` on.
#[inline]
pub fn fetch_lines(start: usize, count: usize) {
    for line in 0..count {
        prefetch(start.wrapping_add(line * LINE));
    }
}
