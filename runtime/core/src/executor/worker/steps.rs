//! Giving the steps of the clock to the activities that have it in their trigger.

use std::sync::atomic::Ordering;

use super::Worker;
use crate::activity::Slot;
use crate::time::{Tick, TimeSpec};

/// Reading the clock costs a good part of a short run, so it is not done before each.
const RUNS_PER_CLOCK_READING: u64 = 32;
/// With this many runs queued, overdue steps of the clock wait. None is skipped.
const CROWDED: usize = 2000;

#[derive(Default)]
pub(super) struct Steps {
    /// The slots with the clock in their trigger, in ascending order.
    slots: Vec<u32>,
    /// Whether `slots` has to be found out again.
    is_stale: bool,
    /// The highest level of any of those slots.
    highest_level: usize,
    /// The start of the first step that those slots have not had.
    next_tick: Tick,
}

impl Steps {
    /// Makes room, so that a change of triggers needs no allocation.
    pub(super) fn reserve(&mut self, all_slots: usize) {
        self.slots.reserve(all_slots - self.slots.len());
    }

    pub(super) fn look_again(&mut self) {
        self.is_stale = true;
    }

    pub(super) fn add(&mut self, index: u32, slot: &Slot) {
        if slot.needs_ticks() {
            let at = self.slots.partition_point(|other| *other < index);
            self.slots.insert(at, index);
            self.highest_level = self.highest_level.max(slot.level);
        }
    }

    /// Whether to look for a step of the clock before a run of `slot`, after this many `runs`.
    #[inline]
    pub(super) fn may_overtake(&self, slot: &Slot, runs: u64) -> bool {
        runs.is_multiple_of(RUNS_PER_CLOCK_READING)
            || slot.is_behind()
            || slot.level < self.highest_level
    }

    /// The start of the next step to wake up for.
    pub(super) fn next(&self) -> Tick {
        match self.slots.is_empty() {
            true => Tick::MAX,
            false => self.next_tick,
        }
    }
}

impl Worker {
    /// Whether a step of the clock could give a run that goes before the next in the queue.
    #[inline]
    pub(super) fn should_read_clock(&self) -> bool {
        let Some((index, _)) = self.ready.peek() else {
            return true;
        };
        let slot = self.slots[index as usize].as_ref();
        slot.is_none_or(|slot| self.steps.may_overtake(slot, self.runs))
    }

    /// Takes the steps before `now`, or before the clock's own time.
    pub(super) fn take_steps(&mut self, now: Option<Tick>) {
        if self.steps.is_stale {
            self.find_ticking_slots();
        }
        if !self.steps.slots.is_empty() {
            let now = now.unwrap_or_else(|| self.node.clock.now());
            // Steps that went by while nothing listened are not made up for.
            if self.mailbox.monitor.next_tick.load(Ordering::Relaxed) == Tick::MAX {
                self.steps.next_tick = now;
            }
            while self.steps.next_tick < now && self.has_room_for_step() {
                self.take_step(now);
            }
        }
        (self.mailbox.monitor.next_tick).store(self.steps.next(), Ordering::Release);
    }

    /// Inserts an activity that has had the steps before `next_step` on another level. It gets
    /// each later step exactly once, whichever of the two levels is ahead.
    pub(super) fn insert_ticking(&mut self, number: u32, slot: Slot, next_step: Tick) {
        self.take_steps(None);
        // That is the value of a level that had not looked at the clock yet.
        if next_step == Tick::MAX {
            return self.insert(number, slot);
        }
        if self.steps.slots.is_empty() {
            self.steps.next_tick = next_step;
        }
        while self.steps.next_tick < next_step {
            self.take_step(next_step);
        }
        self.insert(number, slot);
        let increment = self.node.clock.increment;
        for start in (next_step..self.steps.next_tick).step_by(increment as usize) {
            self.receive(number, None, TimeSpec::new(start, start + increment));
        }
        (self.mailbox.monitor.next_tick).store(self.steps.next(), Ordering::Release);
    }

    fn has_room_for_step(&self) -> bool {
        let comes_first = |(_, start)| self.steps.next_tick < start;
        self.ready.len() < CROWDED + self.slots.len() || self.ready.peek().is_some_and(comes_first)
    }

    fn take_step(&mut self, now: Tick) {
        let start = self.steps.next_tick;
        let step = TimeSpec::new(start, start + self.node.clock.increment);
        for at in 0..self.steps.slots.len() {
            self.receive(self.steps.slots[at], None, step);
        }
        self.steps.next_tick = step.end();
        if step.end() < now {
            (self.mailbox.monitor.overruns).fetch_add(1, Ordering::Relaxed);
        }
    }

    #[cold]
    fn find_ticking_slots(&mut self) {
        let steps = &mut self.steps;
        steps.slots.clear();
        (steps.is_stale, steps.highest_level) = (false, 0);
        for (index, slot) in (0..).zip(&self.slots) {
            if let Some(slot) = slot {
                steps.add(index, slot);
            }
        }
    }
}
