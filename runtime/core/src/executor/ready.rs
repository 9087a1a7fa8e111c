//! The runs that wait for a worker, most urgent first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::time::{Tick, TimeSpec};

/// How much `order` one tick is worth.
const TICK_WEIGHT: i64 = 100;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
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

    pub(super) fn len(&self) -> usize {
        self.runs.len() + usize::from(self.first.is_some())
    }

    #[inline]
    pub(super) fn push(&mut self, slot: u32, level: usize, order: i32, time: TimeSpec) {
        let start = i64::try_from(time.start()).unwrap_or(i64::MAX);
        let rank = (start.saturating_mul(TICK_WEIGHT)).saturating_add(order.into());
        self.push_ranked(slot, level, rank, time, time.start());
    }

    /// Queues a run before all of its level, except those that were queued in this way before.
    pub(super) fn push_ahead(&mut self, slot: u32, level: usize, time: TimeSpec) {
        let oldest = self.peek().map_or(Tick::MAX, |(_, turn)| turn);
        self.push_ranked(slot, level, i64::MIN, time, oldest.min(time.start()));
    }

    #[inline]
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
        match &mut self.first {
            None => self.first = Some(run),
            Some(first) if run > *first => self.runs.push(std::mem::replace(first, run)),
            Some(_) => self.runs.push(run),
        }
    }

    /// The slot of the next run, and the oldest tick that is still to be run for.
    #[inline]
    pub(super) fn peek(&self) -> Option<(u32, Tick)> {
        self.first.as_ref().map(|run| (run.slot, run.turn))
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<(u32, TimeSpec)> {
        let run = self
            .first
            .as_ref()
            .map(|run| (run.slot, TimeSpec::new(run.start, run.end)));
        self.first = if self.runs.is_empty() {
            None
        } else {
            self.runs.pop()
        };
        run
    }
}
