//! Guessing which activity will run soon, in order to fetch its memory early.

use crate::sys::{Footprint, fetch_lines};

/// An activity's memory is fetched this many runs ahead, which is about the time that it takes.
const DISTANCE: usize = 4;

#[derive(Clone, Copy, Default)]
struct Successor {
    slot: usize,
    footprint: Footprint,
}

#[derive(Default)]
pub(super) struct Lookahead {
    /// By slot: the activity that ran `DISTANCE` runs after it, the last time.
    successors: Vec<Successor>,
    /// The slots of the latest runs, oldest first.
    latest: [u32; DISTANCE],
}

impl Lookahead {
    pub(super) fn resize(&mut self, slots: usize) {
        self.successors.resize(slots, Successor::default());
    }

    #[inline]
    pub(super) fn before_run(&self, index: u32) {
        let Successor { slot, footprint } = &self.successors[index as usize];
        fetch_lines(*slot, 2);
        footprint.fetch();
    }

    /// `slot` is the address of the slot with this `index`.
    #[inline]
    pub(super) fn after_run(&mut self, index: u32, slot: usize) {
        let footprint = Footprint::latest();
        self.successors[self.latest[0] as usize] = Successor { slot, footprint };
        self.latest = std::array::from_fn(|at| *self.latest.get(at + 1).unwrap_or(&index));
    }
}
