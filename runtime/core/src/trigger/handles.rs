//! The triggers that a module keeps in order to steer them.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use super::grid::{Change, Cut, GridControl};
use super::terms::Terms;
use super::{Kind, Source, Trigger, operators};
use crate::sys::Mutex;
use crate::time::{PeriodicTimeSpec, Tick, TimeSpec};

/// Passes on exactly the spans that it is given.
#[derive(Clone, Debug)]
pub struct ManualTrigger(Trigger);

impl ManualTrigger {
    /// `name` is for messages.
    pub fn new(name: &str) -> Self {
        Self(Trigger::from_source(&Source::new(name)))
    }

    /// Triggers for `time`.
    pub fn pull(&self, time: impl Into<TimeSpec>) {
        if let Kind::Source(source) = &*self.0.0 {
            source.pull(time.into());
        }
    }
}

/// Shifts another trigger's spans. It breaks a feedback loop, or computes ahead of the clock.
///
/// Only the trigger shifts, not the data.
#[derive(Clone, Debug)]
pub struct TimeWarp(Trigger);

impl TimeWarp {
    /// A positive number of `ticks` makes the spans later.
    pub fn new(base: impl Into<Trigger>, ticks: i64) -> Self {
        Self(Trigger(Arc::new(Kind::Warp(
            Terms::new([base]),
            AtomicI64::new(ticks),
        ))))
    }

    /// Changes the shift.
    pub fn set_warp(&self, ticks: i64) {
        if let Kind::Warp(_, warp) = &*self.0.0 {
            warp.store(ticks, Ordering::Relaxed);
        }
    }

    /// Adds an input, whose spans are shifted too. It counts once the present run of
    /// the activity's level has ended. False if `term` has this trigger as a part.
    pub fn add_term(&self, term: impl Into<Trigger>) -> bool {
        self.0.add_input(term.into())
    }

    /// Removes an input, which may be the one that it was made with. False if it is not there.
    pub fn remove_term(&self, term: impl Into<Trigger>) -> bool {
        self.0.remove_input(&term.into())
    }
}

fn on_grid(base: Trigger, cut: Cut, grid: PeriodicTimeSpec) -> Trigger {
    Trigger(Arc::new(Kind::Grid(
        Terms::new([base]),
        cut,
        GridControl::new(grid),
    )))
}

fn change_grid(trigger: &Trigger, change: Change) -> bool {
    matches!(&*trigger.0, Kind::Grid(_, _, control) if control.request(change))
}

/// Gives the cells of a grid, each when the clock reaches its start.
#[derive(Clone, Debug)]
pub struct PeriodicAlarm(Trigger);

impl PeriodicAlarm {
    /// The first cell is the first that has not begun.
    pub fn new(grid: PeriodicTimeSpec) -> Self {
        Self(on_grid(Trigger::ticker(), Cut::Alarm, grid))
    }

    /// After one more cell of the old period, goes on without a gap at the new one.
    /// False while an earlier change waits.
    pub fn change_period(&self, period: Tick) -> bool {
        change_grid(&self.0, Change::Period(period))
    }

    /// Replaces the grid, and drops a change that waits. It is meant for set-up: an activity that has
    /// this trigger already may still get one cell of the old grid.
    pub fn set_period_and_offset(&self, grid: PeriodicTimeSpec) {
        if let Kind::Grid(_, _, control) = &*self.0.0 {
            control.replace(grid);
        }
    }

    /// Like [`Self::change_period`], with one shorter span that leads up to the new grid.
    pub fn change_period_and_offset(&self, grid: PeriodicTimeSpec) -> bool {
        change_grid(&self.0, Change::Grid(grid))
    }
}

/// Recuts another trigger's spans onto a grid. It ignores events.
///
/// With a period of 20, input for `[150,200)` gives `[150,160)`, `[160,180)` and `[180,200)`. The
/// first span, and the first after a gap, is short so that the others start on a multiple of 20.
///
/// Of a span with more than 110,000 cells, it gives the first 100,000 and the last 10,000. An
/// activity cannot queue that many runs anyway. A regulator that feeds another one skips nothing.
#[derive(Clone, Debug)]
pub struct TriggerRegulator(Trigger);

impl TriggerRegulator {
    /// Gives a cell once `base` covers all of it.
    pub fn new(base: impl Into<Trigger>, grid: PeriodicTimeSpec) -> Self {
        Self(on_grid(base.into(), Cut::Whole, grid))
    }

    /// Gives a cell once `base` covers any of it. This is DUECA's `TriggerRegulatorGreedy`.
    pub fn greedy(base: impl Into<Trigger>, grid: PeriodicTimeSpec) -> Self {
        Self(on_grid(base.into(), Cut::Greedy, grid))
    }

    /// Adds an input, once the present run of the activity's level has ended. The spans of all inputs
    /// count as one sequence, so an input that is ahead of the others makes a gap.
    ///
    /// False if `term` has this trigger as a part.
    pub fn add_term(&self, term: impl Into<Trigger>) -> bool {
        self.0.add_input(term.into())
    }

    /// Removes an input, which may be the one that it was made with. False if it is not there.
    pub fn remove_term(&self, term: impl Into<Trigger>) -> bool {
        self.0.remove_input(&term.into())
    }

    /// Replaces the grid as if the regulator had been made with this one, and drops a change that
    /// waits. It is meant for set-up. While running, use [`Self::change_period_and_offset`].
    pub fn set_period_and_offset(&self, grid: PeriodicTimeSpec) {
        if let Kind::Grid(_, _, control) = &*self.0.0 {
            control.replace(grid);
        }
    }

    /// Takes effect with the next input. False while an earlier change waits.
    ///
    /// One shorter span joins the grids, unless the new one starts later: that leaves a gap.
    pub fn change_period_and_offset(&self, grid: PeriodicTimeSpec) -> bool {
        change_grid(&self.0, Change::Grid(grid))
    }
}

/// Gives a point at each requested tick, when the clock has reached it.
#[derive(Clone)]
pub struct AperiodicAlarm(Trigger, Arc<Mutex<Tick>>);

impl AperiodicAlarm {
    /// An alarm with no requests.
    pub fn new() -> Self {
        Self(
            Trigger(Arc::new(Kind::Aperiodic(Source::keeping_early_spans(
                "aperiodic alarm",
            )))),
            Arc::default(),
        )
    }

    /// False unless `tick` is later than 0 and than every earlier request.
    pub fn request(&self, tick: Tick) -> bool {
        self.book(|_| tick)
    }

    /// Requests the tick after the last request.
    pub fn request_next(&self) -> bool {
        self.book(|last| last.saturating_add(1))
    }

    fn book(&self, choose: impl FnOnce(Tick) -> Tick) -> bool {
        let mut last = self.1.lock();
        let tick = choose(*last);
        let accepted = tick > *last;
        if let (Kind::Aperiodic(requests), true) = (&*self.0.0, accepted) {
            *last = tick;
            requests.pull(TimeSpec::at(tick));
        }
        accepted
    }
}

impl Default for AperiodicAlarm {
    fn default() -> Self {
        Self::new()
    }
}

impl std::fmt::Debug for AperiodicAlarm {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

macro_rules! triggers {
    ($($type:ty),*) => {$(
        impl From<$type> for Trigger {
            fn from(handle: $type) -> Self {
                handle.0
            }
        }

        impl From<&$type> for Trigger {
            fn from(handle: &$type) -> Self {
                handle.0.clone()
            }
        }

        operators!([] $type, [] &$type);
    )*};
}
triggers!(
    ManualTrigger,
    TimeWarp,
    PeriodicAlarm,
    TriggerRegulator,
    AperiodicAlarm
);
