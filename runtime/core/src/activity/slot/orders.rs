//! Switching an activity, by its module's calls and along with its module.

use super::{NOT_STEADY, Slot, Switching};
use crate::activity::timing::Checker;
use crate::activity::{Activity, TimingCheck};
use crate::status::{PrioritySpec, StateChange, Transition};
use crate::time::{PeriodicTimeSpec, Tick};
use crate::trigger::Trigger;

/// What a call of [`Activity`] sends to the activity's level.
pub(crate) enum Control {
    Manual,
    /// Makes a callback of it: on from the start, and switched by nobody.
    Always,
    On(Tick),
    Off(Tick),
    Work(Tick),
    /// Like `Work`, but it may come before the first safe run.
    WorkAfterSafeRun(Tick),
    Safe(Tick),
    /// Unlocks a critical activity. It holds the module's count of faults at the time of the call.
    ResetError(u32),
    /// Sets how many seconds the trigger may be silent.
    Timeout(f64),
    Grid(PeriodicTimeSpec),
    /// A grid for an activity that has none of its own, and is no callback.
    DefaultGrid(PeriodicTimeSpec),
    Order(i32),
    /// The worker carries this one out itself, and gives the handle its new place.
    Move(Activity, PrioritySpec),
    /// The worker carries this one out too.
    Remove,
    ClearTrigger,
    SetTrigger(Trigger),
    Check(TimingCheck),
}

impl Slot {
    pub(crate) fn control(&mut self, control: Control) {
        self.steady_from = NOT_STEADY;
        self.take_alarms();
        match control {
            Control::Manual if self.switching == Switching::Never => {}
            Control::Manual => self.switching = Switching::Manual,
            Control::Always => {
                self.switching = Switching::Never;
                self.switch_on(0);
            }
            Control::On(tick) => self.switch_on(tick),
            Control::Off(tick) => self.switch_off(tick),
            Control::Work(tick) => self.switch_work_by_hand(tick, !self.window.is_new()),
            Control::WorkAfterSafeRun(tick) => self.switch_work_by_hand(tick, true),
            Control::Safe(tick) => self.switch_safe_by_hand(tick),
            Control::ResetError(faults) => self.unlock(faults),
            Control::Timeout(seconds) => self.set_timeout(seconds),
            Control::DefaultGrid(_)
                if self.window.has_grid() || self.switching == Switching::Never => {}
            Control::Grid(grid) | Control::DefaultGrid(grid) => {
                self.window.set_grid(grid, self.done_until)
            }
            Control::Order(order) => self.order = order,
            Control::Move(_, priority) => self.order = priority.order,
            Control::Remove => self.release(),
            Control::ClearTrigger => self.filter.clear(),
            Control::SetTrigger(trigger) => {
                if !self.filter.set(&trigger) {
                    self.warn(format_args!(
                        "has a trigger already; clear that first, or combine them with `&` or `|`"
                    ));
                }
            }
            Control::Check(limits) => self.check = Some(Box::new(Checker::new(limits, self.id))),
        }
        self.publish_state();
    }

    fn is_failed_callback(&self) -> bool {
        self.switching == Switching::Never && !self.window.is_open()
    }

    fn switch_on(&mut self, tick: Tick) {
        self.window.switch_on(tick);
        self.states.skip_to(tick);
        (self.warned, self.done_until) = (0, self.done_until.min(tick));
        self.start_safe_body(tick);
    }

    fn switch_off(&mut self, tick: Tick) {
        self.window.switch_off(tick, self.done_until);
        self.end_work_by(tick);
        self.follow_window();
    }

    /// Switches along with the module. The node had had this many `emergencies` at the command.
    pub(crate) fn follow(&mut self, transition: Transition, tick: Tick, emergencies: u64) {
        self.steady_from = NOT_STEADY;
        self.take_alarms();
        let is_automatic = self.switching == Switching::Automatic;
        match (transition, self.is_critical()) {
            (Transition::Start, true) => {
                self.restart(tick, emergencies);
                if is_automatic {
                    self.order_work(tick);
                }
            }
            // This holds for one that is switched by hand too, unless its module names another tick.
            (Transition::Stop, true) => self.stop_with_module(tick),
            (Transition::InitialStart, false) if self.is_failed_callback() => {
                self.control(Control::Always);
            }
            _ if !is_automatic => {}
            (Transition::InitialStart, true) => {
                if !self.window.is_open() || self.window.is_closing() {
                    self.switch_on(tick);
                }
            }
            (Transition::Start, false) => self.switch_on(tick),
            (Transition::Stop, false) | (Transition::FinalStop, true) => self.switch_off(tick),
            (Transition::InitialStart | Transition::FinalStop, false) => {}
        }
        self.publish_state();
    }

    /// Stops an ordinary activity by `tick`, although its module was told a later one or none.
    /// A critical one has left work by then, through the alarm that led to this.
    pub(crate) fn stop_by(&mut self, tick: Tick) {
        if !self.is_critical() && self.switching == Switching::Automatic {
            self.control(Control::Off(tick.min(self.window.off())));
        }
    }

    /// Stops an ordinary activity by `tick` if its module has failed, as it has after an error in
    /// `start`.
    pub(crate) fn stop_if_failed(&mut self, tick: Tick) {
        if self.status().module.faults.is_failed() {
            self.stop_by(tick);
        }
    }

    /// The node's clock stops at `tick`, so the activity is off by then, whoever switches it.
    pub(crate) fn end_by(&mut self, tick: Tick) {
        self.control(Control::Off(tick.min(self.window.off())));
        if let Some(critical) = &mut self.critical {
            critical.end_of_clock = tick;
        }
    }

    /// Takes the operator's reset of a module that has had this many `faults`.
    pub(crate) fn reset(&mut self, faults: u32) {
        self.control(Control::ResetError(faults));
        if self.is_failed_callback() {
            self.control(Control::Always);
        }
        if self.hardware {
            self.states.reset();
        }
    }

    pub(crate) fn announce(&mut self, change: StateChange) {
        self.steady_from = NOT_STEADY;
        self.states
            .announce(change, self.cycle.activity.module.confirms());
    }
}
