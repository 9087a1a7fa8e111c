//! The runs of safe bodies that no trigger gives. They go before everything in the queue.

use std::sync::atomic::Ordering;

use super::Worker;
use crate::activity::Slot;
use crate::time::{Clock, Tick};

pub(super) struct SafeRuns {
    /// The slots of the critical activities.
    pub(super) slots: Vec<u32>,
    /// No critical activity has a deadline before this tick.
    deadline: Tick,
    /// Whether an alarm has stopped the work of one of them.
    has_locked: bool,
    alarms_seen: u64,
}

impl Default for SafeRuns {
    fn default() -> Self {
        Self {
            slots: Vec::new(),
            deadline: Tick::MAX,
            has_locked: false,
            alarms_seen: 0,
        }
    }
}

impl SafeRuns {
    /// Has all deadlines looked at before the next run.
    pub(super) fn look_again(&mut self) {
        self.deadline = 0;
    }

    pub(super) fn note_deadline(&mut self, slot: &Slot) {
        self.deadline = self.deadline.min(slot.deadline());
    }

    /// Whether the clock must be read before each run.
    #[inline]
    pub(super) fn needs_clock(&self) -> bool {
        self.has_deadline() || self.has_locked
    }

    #[inline]
    fn has_deadline(&self) -> bool {
        self.deadline != Tick::MAX
    }

    /// The start of the step with which the clock reaches the deadline.
    pub(super) fn next_step(&self, clock: &Clock) -> Tick {
        match self.has_deadline() {
            true => clock
                .round_up(self.deadline)
                .saturating_sub(clock.increment),
            false => Tick::MAX,
        }
    }
}

impl Worker {
    /// Calls `is_due` with each critical activity, and runs the safe bodies of those for which it
    /// returns true. Returns whether there was one.
    fn run_safe_bodies(&mut self, mut is_due: impl FnMut(&mut Slot) -> bool) -> bool {
        let mut has_run = false;
        for at in 0..self.safe_runs.slots.len() {
            let index = self.safe_runs.slots[at];
            if let Some(slot) = &mut self.slots[index as usize]
                && is_due(slot)
            {
                let span = slot.clock_driven_span(self.node.clock.now());
                self.run(index, span, Slot::run_clock_driven);
                has_run = true;
            }
        }
        has_run
    }

    /// Acts on an emergency stop or a fault that has come since the last call.
    #[inline]
    pub(super) fn take_alarms(&mut self) {
        let alarms = self.node.alarms.count();
        if std::mem::replace(&mut self.safe_runs.alarms_seen, alarms) != alarms {
            self.run_safe_bodies(|slot| {
                slot.take_alarms();
                slot.is_urgent()
            });
            self.safe_runs.look_again();
        }
    }

    /// Returns whether a safe body has run.
    pub(super) fn meet_deadlines(&mut self, now: Tick) -> bool {
        if now < self.safe_runs.deadline {
            return false;
        }
        let has_run = self.run_safe_bodies(|slot| slot.needs_clock_driven_run(now));
        let critical = || {
            let indices = self.safe_runs.slots.iter();
            indices.filter_map(|index| self.slots[*index as usize].as_ref())
        };
        let monitor = &self.mailbox.monitor;
        let owes = !critical().all(Slot::is_at_rest);
        monitor.owes_safe_runs.store(owes, Ordering::Release);
        (monitor.is_critical).store(critical().next().is_some(), Ordering::Relaxed);
        let has_locked = critical().any(Slot::is_locked);
        self.safe_runs.deadline = critical().map(Slot::deadline).min().unwrap_or(Tick::MAX);
        self.safe_runs.has_locked = has_locked;
        has_run
    }

    /// A crowded level takes no steps of the clock. After an alarm, its safe bodies still get
    /// theirs. Returns whether one has run.
    pub(super) fn run_for_steps_held_back(&mut self, now: Tick) -> bool {
        self.safe_runs.has_locked
            && self.node.clock.real_time
            && self.steps.next() < now
            && self.run_safe_bodies(|slot| slot.misses_step_after_alarm(now))
    }

    /// For the activities that are about to be dropped, whatever has been commanded.
    pub(super) fn make_last_safe_runs(&mut self, is_dropped: impl Fn(&Slot) -> bool) {
        self.run_safe_bodies(|slot| is_dropped(slot) && slot.close());
    }
}
