//! Activities: a module's code, run when a trigger fires.
//!
//! Each priority level runs one activity at a time, to completion. The runtime switches a module's
//! activities on and off with the module, so most modules never keep an [`Activity`].

mod cycle;
mod run_state;
mod safety;
mod slot;
mod states;
mod timing;
mod window;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};

pub use self::cycle::Cycle;
pub use self::run_state::RunState;
pub(crate) use self::slot::{Body, Control, Plan, Slot};
pub use self::timing::{Statistics, TimingCheck, TimingReport};
use crate::executor::{Mailbox, Message};
use crate::module::ModuleStatus;
use crate::sys::Mutex;
use crate::time::{PeriodicTimeSpec, Tick};
use crate::trigger::Trigger;

/// Where and how soon an activity runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PrioritySpec {
    /// The thread. Level 0 is the lowest, and is not real-time.
    pub level: usize,
    /// The rank within the level: smaller runs first, and 100 weighs as much as one tick.
    pub order: i32,
}

impl PrioritySpec {
    /// A level and an order.
    pub const fn new(level: usize, order: i32) -> Self {
        Self { level, order }
    }
}

/// What other threads can know of an activity.
pub(crate) struct ActivityStatus {
    pub(crate) id: u32,
    pub(crate) name: String,
    pub(crate) module: Arc<ModuleStatus>,
    pub(crate) level: usize,
    pub(crate) state: AtomicU8,
    pub(crate) report: Mutex<Option<TimingReport>>,
}

impl fmt::Display for ActivityStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "activity `{}` of `{}`", self.name, self.module.name)
    }
}

/// Steers an activity, from any thread. Orders take effect before its level's next run.
#[derive(Clone)]
pub struct Activity {
    pub(crate) status: Arc<ActivityStatus>,
    pub(crate) mailbox: Arc<Mailbox>,
    /// Its place among the activities of that mailbox.
    pub(crate) slot: u32,
}

impl Activity {
    fn send(&self, control: Control) -> &Self {
        self.mailbox.send(Message::Control(self.slot, control));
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
