//! The simulation state as one activity sees it: each change at its own tick.

use std::collections::VecDeque;

use crate::status::{SimulationState, StateChange};
use crate::sys::Mutex;
use crate::time::{Tick, TimeSpec};

/// An activity that never runs must not collect changes for ever.
const MOST_PENDING: usize = 16;

/// The latest changes that the node has announced, for an activity that was not there to hear them.
#[derive(Default)]
pub(crate) struct RecentChanges(Mutex<VecDeque<StateChange>>);

impl RecentChanges {
    pub(crate) fn add(&self, change: StateChange) {
        let mut changes = self.0.lock();
        changes.retain(|other| other.tick < change.tick);
        if changes.len() == MOST_PENDING {
            changes.pop_front();
        }
        changes.push_back(change);
    }

    /// Returns the change that holds at `tick`.
    pub(crate) fn at(&self, tick: Tick) -> StateChange {
        let changes = self.0.lock();
        let found = changes.iter().rfind(|change| change.tick <= tick);
        found.copied().unwrap_or(StateChange::INITIAL)
    }

    /// Lists them, oldest first.
    pub(crate) fn all(&self) -> Vec<StateChange> {
        self.0.lock().iter().copied().collect()
    }
}

pub(super) struct StateTrack {
    pub(super) current: StateChange,
    pending: VecDeque<StateChange>,
}

/// How many changes of the simulation state were due for a run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Taken {
    Nothing,
    One,
    /// A further change is due, and waits for the next cycle.
    OneOfSeveral,
}

impl StateTrack {
    pub(super) fn new() -> Self {
        Self {
            current: StateChange::INITIAL,
            pending: VecDeque::with_capacity(MOST_PENDING),
        }
    }

    /// With `sees_transitions` false, changes between states that look alike are left out.
    pub(super) fn announce(&mut self, change: StateChange, sees_transitions: bool) {
        while self
            .pending
            .pop_back_if(|other| other.tick >= change.tick)
            .is_some()
        {}
        let before = self.pending.back().unwrap_or(&self.current).state;
        if before == change.state
            || (!sees_transitions && before.of_model() == change.state.of_model())
        {
            return;
        }
        if self.pending.len() == MOST_PENDING {
            self.take_one(Tick::MAX);
        }
        self.pending.push_back(change);
    }

    pub(super) fn is_steady(&self) -> bool {
        self.pending.is_empty()
    }

    fn take_one(&mut self, tick: Tick) -> bool {
        self.pending
            .pop_front_if(|change| change.tick <= tick)
            .map(|change| self.current = change)
            .is_some()
    }

    /// Passes over the changes before `tick`, which no run will see.
    pub(super) fn skip_to(&mut self, tick: Tick) {
        while self.pending.get(1).is_some_and(|next| next.tick <= tick) {
            self.take_one(tick);
        }
    }

    /// At most one change per span, so that none goes unseen. An event sees the newest.
    #[inline]
    pub(super) fn take_due(&mut self, time: TimeSpec) -> Taken {
        if self.pending.is_empty() {
            return Taken::Nothing;
        }
        if time.is_point() {
            self.skip_to(time.start());
        }
        match self.take_one(time.start()) {
            false => Taken::Nothing,
            true if self
                .pending
                .front()
                .is_some_and(|next| next.tick <= time.start()) =>
            {
                Taken::OneOfSeveral
            }
            true => Taken::One,
        }
    }

    /// Goes back to `Inactive`, as hardware does after a fault. Returns a change that is dropped by
    /// that.
    pub(super) fn reset(&mut self) -> Option<SimulationState> {
        self.current = StateChange::INITIAL;
        self.pending
            .drain(..)
            .next_back()
            .map(|change| change.state)
    }
}
