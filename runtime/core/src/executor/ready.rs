//! The runs that wait for a worker, most urgent first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::time::{Tick, TimeSpec};

/// How much `order` one tick is worth.
const TICK_WEIGHT: i64 = 100;

/// Later ticks rank as this one does, so that a rank cannot overflow.
const LAST_RANKED_TICK: Tick = ((i64::MAX - i32::MAX as i64) / TICK_WEIGHT) as Tick;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    level: u8,
    rank: Reverse<i64>,
    arrival: Reverse<u64>,
    slot: u32,
    /// Its start; or for a run that was queued ahead, that of the run which it has overtaken.
    turn: Tick,
    start: Tick,
    end: Tick,
}

#[derive(Default)]
pub(super) struct Ready {
    /// The most urgent run. It is mostly the only one, and then the heap is not touched.
    first: Option<Run>,
    runs: BinaryHeap<Run>,
    arrivals: u64,
}

impl Ready {
    pub(super) fn reserve(&mut self, runs: usize) {
        self.runs.reserve(runs);
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.first.is_none()
    }

    pub(super) fn len(&self) -> usize {
        self.runs.len() + usize::from(self.first.is_some())
    }

    #[inline(always)]
    pub(super) fn push(&mut self, slot: u32, level: usize, order: i32, time: TimeSpec) {
        let rank = time.start().min(LAST_RANKED_TICK) as i64 * TICK_WEIGHT + i64::from(order);
        self.push_ranked(slot, level, rank, time, time.start());
    }

    /// Queues a run before all of its level, except those that were queued in this way before.
    pub(super) fn push_ahead(&mut self, slot: u32, level: usize, time: TimeSpec) {
        let oldest = self.peek().map_or(Tick::MAX, |(_, turn)| turn);
        self.push_ranked(slot, level, i64::MIN, time, oldest.min(time.start()));
    }

    #[inline(always)]
    fn push_ranked(&mut self, slot: u32, level: usize, rank: i64, time: TimeSpec, turn: Tick) {
        self.arrivals += 1;
        let run = Run {
            level: level as u8,
            rank: Reverse(rank),
            arrival: Reverse(self.arrivals),
            slot,
            turn,
            start: time.start(),
            end: time.end(),
        };
        match self.first {
            None => self.first = Some(run),
            Some(first) => self.push_beside(first, run),
        }
    }

    #[inline(never)]
    fn push_beside(&mut self, first: Run, run: Run) {
        self.first = Some(first.max(run));
        self.runs.push(first.min(run));
    }

    /// Removes the runs of one activity, and returns them in their order.
    pub(super) fn take_runs_of(&mut self, slot: u32) -> Vec<TimeSpec> {
        self.runs.extend(self.first.take());
        let mut taken = Vec::from_iter(self.runs.iter().copied().filter(|run| run.slot == slot));
        taken.sort_by_key(|&run| Reverse(run));
        self.runs.retain(|run| run.slot != slot);
        self.first = self.runs.pop();
        Vec::from_iter(taken.iter().map(|run| TimeSpec::new(run.start, run.end)))
    }

    /// The slot of the next run, and the oldest tick that is still to be run for.
    #[inline]
    pub(super) fn peek(&self) -> Option<(u32, Tick)> {
        self.first.as_ref().map(|run| (run.slot, run.turn))
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<(u32, TimeSpec)> {
        let run = self.first.take()?;
        if !self.runs.is_empty() {
            self.first = self.runs.pop();
        }
        Some((run.slot, TimeSpec::new(run.start, run.end)))
    }
}
