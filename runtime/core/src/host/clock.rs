//! A node's clock, from any thread.

use std::time::Instant;

use super::Pace;
use crate::node::Shared;
use crate::time::Tick;

/// This reads a node's clock, and keeps it on the timeline that all nodes share.
#[derive(Clone, Copy)]
pub struct Clock<'a>(pub(super) &'a Shared);

impl Clock<'_> {
    /// Returns the start of the first step that has not begun.
    pub fn now(self) -> Tick {
        self.0.clock.now()
    }

    /// Returns the seconds per tick.
    pub fn granule(self) -> f64 {
        self.0.clock.granule
    }

    /// Returns the ticks per step.
    pub fn increment(self) -> Tick {
        self.0.clock.increment
    }

    /// Returns the ticks per step that the scripts name as common to all nodes.
    pub fn compatible_increment(self) -> Tick {
        self.0.compatible_increment
    }

    /// Converts seconds to the nearest number of ticks.
    pub fn ticks(self, seconds: f64) -> Tick {
        self.0.clock.ticks(seconds)
    }

    /// Tells whether the clock follows real time.
    pub fn is_real_time(self) -> bool {
        self.0.clock.real_time
    }

    /// Tells whether the clock has been started.
    pub fn is_started(self) -> bool {
        self.0.clock.is_started()
    }

    /// Returns when `tick` is due in real time, if that is known.
    pub fn due(self, tick: Tick) -> Option<Instant> {
        self.0.clock.due(tick)
    }

    /// Returns the tick at which the levels stop taking steps.
    pub fn horizon(self) -> Tick {
        self.0.clock.horizon()
    }

    /// Returns the computer's own time, in seconds since the node was made.
    pub fn local(self) -> f64 {
        self.0.clock.local()
    }

    /// Returns how the shared timeline relates to the computer's own time.
    pub fn pace(self) -> Pace {
        self.0.clock.pace()
    }

    /// Changes that relation. It has no effect on a node that runs alone.
    pub fn set_pace(self, pace: Pace) {
        self.0.clock.set_pace(pace);
    }

    /// Returns the place of tick 0 on the timeline, once the clock has been started.
    pub fn epoch(self) -> Option<f64> {
        self.0.clock.epoch()
    }

    /// Starts the clock with tick 0 at this place on the timeline, and wakes the levels.
    pub fn start_at(self, epoch: f64) {
        self.0.clock.start_at(epoch);
        self.0.levels.wake();
    }
}
