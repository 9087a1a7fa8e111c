//! Fetching an activity's memory while the one before it runs.
//!
//! The channels of a large simulation do not fit the cache, and the atomic operations of a write
//! wait for the misses one by one. But activities mostly run in the order of the cycle before.

use std::cell::Cell;

use crate::sys::prefetch;

/// Addresses that an activity's next write will touch. They are only hints, and may be stale.
#[derive(Clone, Copy, Default)]
pub(crate) struct Footprint(pub(crate) [usize; 7]);

thread_local!(static LATEST: Cell<Footprint> = const { Cell::new(Footprint([0; 7])) });

impl Footprint {
    /// Leaves it for the running activity.
    #[inline]
    pub(crate) fn leave(self) {
        LATEST.set(self);
    }

    #[inline]
    pub(super) fn latest() -> Self {
        LATEST.get()
    }

    /// About two cache lines each, from where an `Arc` has its counts.
    #[inline]
    pub(super) fn fetch(&self) {
        for address in self.0 {
            [address.wrapping_sub(16), address + 48, address + 104]
                .into_iter()
                .for_each(prefetch);
        }
    }
}
