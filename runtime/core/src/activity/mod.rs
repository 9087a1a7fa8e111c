//! Activities: a module's code, run when a trigger fires.
//!
//! Each priority level runs one activity at a time, to completion. The runtime switches a module's
//! activities on and off with the module, so most modules never keep an [`Activity`].

mod alarms;
mod context;
mod cycle;
mod run_state;
mod safety;
mod slot;
mod states;
mod timing;
mod window;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering;

pub(crate) use self::alarms::Alarms;
pub(crate) use self::context::{ActivityContext, LevelQueue, Place};
pub use self::cycle::Cycle;
pub use self::run_state::RunState;
pub(crate) use self::slot::{Body, Control, LoneBody, Plan, Slot};
pub(crate) use self::states::RecentChanges;
pub use self::timing::TimingCheck;
use crate::status::ActivityStatus;
pub use crate::status::{PrioritySpec, Statistics, TimingReport};
use crate::sys::Mutex;
use crate::time::{PeriodicTimeSpec, Tick};
use crate::trigger::Trigger;

/// Steers an activity, from any thread. Orders take effect before its level's next run.
#[derive(Clone)]
pub struct Activity {
    pub(crate) status: Arc<ActivityStatus>,
    /// Orders are sent under this lock, so that none is under way while the activity moves.
    pub(crate) place: Arc<Mutex<Place>>,
    /// Whether [`Self::set_priority`] can move it.
    pub(crate) is_movable: bool,
}

impl Activity {
    pub(crate) fn send(&self, control: Control) -> &Self {
        let place = self.place.lock();
        place.level.order(place.slot, control);
        self
    }

    /// A number that no other activity of the node has.
    pub fn id(&self) -> u32 {
        self.status.id
    }

    /// The name that it was given.
    pub fn name(&self) -> &str {
        &self.status.name
    }

    /// The state after the last run or order that its level has handled.
    pub fn run_state(&self) -> RunState {
        RunState::ALL[usize::from(self.status.state.load(Ordering::Relaxed))]
    }

    /// Leaves the switching to the module's own calls.
    ///
    /// A critical activity still leaves work at an emergency stop, at a fault, and when its module
    /// is stopped and names no other tick.
    pub fn switch_manually(&self) -> &Self {
        self.send(Control::Manual)
    }

    /// Runs from `tick` on. A span across it is trimmed.
    pub fn switch_on(&self, tick: Tick) -> &Self {
        self.send(Control::On(tick))
    }

    /// Runs until `tick`. A span across it is trimmed, or dropped if it is queued already.
    pub fn switch_off(&self, tick: Tick) -> &Self {
        self.send(Control::Off(tick))
    }

    /// A critical activity that has done a safe cycle works from `tick` on. A span across it is split.
    pub fn switch_work(&self, tick: Tick) -> &Self {
        self.send(Control::Work(tick))
    }

    /// A critical activity's first span that reaches `tick` is its last of work.
    pub fn switch_safe(&self, tick: Tick) -> &Self {
        self.send(Control::Safe(tick))
    }

    /// Lets a critical activity that was stopped by an error accept work again. The operator's
    /// [`Command::Reset`](crate::node::Command::Reset) does this for all activities of a module.
    pub fn reset_error_condition(&self) -> &Self {
        self.send(Control::ResetError(self.status.module.faults.count()))
    }

    /// Gives a critical activity's module a fault if the trigger is silent for `seconds` during
    /// work. Outside work, the clock then runs the safe body at every step until the trigger fires.
    ///
    /// Silence counts from the end of the trigger's newest span, in the node's time, and the
    /// time-out is at least one step. `f64::INFINITY` takes it away.
    pub fn set_timeout(&self, seconds: f64) -> &Self {
        self.send(Control::Timeout(seconds))
    }

    /// Runs for each cell of `grid` that the trigger reaches into, and not for the trigger's spans.
    pub fn set_time_spec(&self, grid: PeriodicTimeSpec) -> &Self {
        self.send(Control::Grid(grid))
    }

    /// Changes the rank within the level.
    pub fn set_order(&self, order: i32) -> &Self {
        self.send(Control::Order(order))
    }

    /// The priority level that it runs on.
    pub fn level(&self) -> usize {
        self.status.level()
    }

    /// Moves it to another level and rank, once its present run has ended: DUECA's `changePriority`.
    /// Its queued runs move along. A level that the node lacks becomes the highest, with a warning.
    ///
    /// Only an activity from [`Setup::activity_at`](crate::module::Setup::activity_at) can change
    /// its level. Any other borrows its module, or is critical and must always be within reach of
    /// the emergency stop. For those this returns false and changes nothing, unless the level is
    /// the one that they have.
    pub fn set_priority(&self, priority: PrioritySpec) -> bool {
        if self.is_movable {
            self.send(Control::Move(self.clone(), priority));
        } else if priority.level == self.level() {
            self.set_order(priority.order);
        } else {
            return false;
        }
        true
    }

    /// Detaches the trigger.
    pub fn clear_trigger(&self) -> &Self {
        self.send(Control::ClearTrigger)
    }

    /// Attaches a trigger after [`Self::clear_trigger`]. A second one is ignored with a warning.
    pub fn set_trigger(&self, trigger: impl Into<Trigger>) -> &Self {
        self.send(Control::SetTrigger(trigger.into()))
    }

    /// Measures how late each run starts and ends.
    pub fn check_timing(&self, check: TimingCheck) -> &Self {
        self.send(Control::Check(check))
    }

    /// The newest result of the timing check.
    pub fn timing_report(&self) -> Option<TimingReport> {
        *self.status.report.lock()
    }
}

impl fmt::Debug for Activity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.status)
    }
}
