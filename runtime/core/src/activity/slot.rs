//! An activity as its own thread holds it.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::states::{StateTrack, Taken};
use super::timing::{Checker, Measurement};
use super::window::Window;
use super::{Activity, ActivityStatus, Cycle, RunState, TimingCheck};
use crate::Result;
use crate::executor::guarded;
use crate::log::Category;
use crate::module::{ModuleKind, Transition};
use crate::node::{Shared, StateChange};
use crate::time::{PeriodicTimeSpec, Tick, TimeSpec};
use crate::trigger::{Filter, MOST_WAITING, Subscriber, Trigger};

/// An activity is named in a warning when this many of its runs are queued.
const LONG_BACKLOG: usize = 500;
/// Further runs are dropped, so that memory stays bounded.
const MOST_BACKLOG: usize = 10_000;

/// Takes the module, if the activity runs on the module's own level.
pub(crate) type Body = Box<dyn FnMut(&mut dyn Any, &Cycle) -> Result>;

/// All that makes an activity, but for its body.
pub(crate) struct Plan {
    pub(crate) activity: Activity,
    pub(crate) trigger: Trigger,
    pub(crate) order: i32,
    pub(crate) critical: bool,
}

pub(crate) enum Control {
    Manual,
    /// Makes a callback of it: on from the start, and switched by nobody.
    Always,
    On(Tick),
    Off(Tick),
    Work(Tick),
    Safe(Tick),
    ResetError,
    Grid(PeriodicTimeSpec),
    /// A grid for an activity that has none of its own, and is no callback.
    DefaultGrid(PeriodicTimeSpec),
    Order(i32),
    ClearTrigger,
    SetTrigger(Trigger),
    Check(TimingCheck),
}

/// Each of these is said once per activity.
#[derive(Clone, Copy)]
enum Warning {
    Backlog,
    DroppedRuns,
    DroppedSpans,
    Failed,
}

pub(crate) struct Slot {
    window: Window,
    filter: Filter,
    body: Body,
    cycle: Cycle,
    states: StateTrack,
    check: Option<Box<Checker>>,
    pub(crate) id: u32,
    pub(crate) module: usize,
    pub(crate) level: usize,
    pub(crate) order: i32,
    backlog: usize,
    pub(crate) critical: bool,
    hardware: bool,
    automatic: bool,
    callback: bool,
    /// Whether the next cycle differs from the last only in its time.
    as_before: bool,
    /// The count of errors when the error condition was last reset.
    errors_seen: u32,
    /// The end of the last run.
    done_until: Tick,
    /// The tick of a stop, until the safe body has run after it. The clock stands in for a trigger
    /// that has gone silent, as data does when its writer stops too.
    owes_safe_cycle: Option<Tick>,
    warned: u8,
}

impl Slot {
    pub(crate) fn new(plan: Plan, body: Body, node: &Arc<Shared>) -> Self {
        let Activity {
            status,
            mailbox,
            slot,
        } = plan.activity;
        let mut filter = Filter::new(Subscriber {
            mailbox: mailbox.clone(),
            activity: slot,
        });
        filter.set(&plan.trigger);
        Self {
            window: Window::default(),
            filter,
            body,
            states: StateTrack::new(),
            check: None,
            id: status.id,
            module: status.module.id,
            level: status.level,
            order: plan.order,
            backlog: 0,
            critical: plan.critical,
            hardware: status.module.kind == ModuleKind::Hardware,
            automatic: true,
            callback: false,
            as_before: false,
            errors_seen: 0,
            done_until: 0,
            owes_safe_cycle: None,
            warned: 0,
            cycle: Cycle {
                time: TimeSpec::START_OF_TIME,
                phase: Default::default(),
                backlog: 0,
                change: StateChange::INITIAL,
                state_is_new: false,
                stopped_by_error: false,
                blocked: Default::default(),
                anomalies: Default::default(),
                activity: status,
                mailbox,
                node: node.clone(),
            },
        }
    }

    fn status(&self) -> &ActivityStatus {
        &self.cycle.activity
    }

    pub(crate) fn needs_ticks(&self) -> bool {
        self.filter.needs_ticks() || self.owes_safe_cycle.is_some()
    }

    /// The module and the trigger, unless this is a callback.
    pub(crate) fn wiring(&self) -> Option<(usize, Trigger)> {
        let trigger = self.filter.trigger().filter(|_| !self.callback)?;
        Some((self.module, trigger.clone()))
    }

    pub(crate) fn is_behind(&self) -> bool {
        self.backlog > 1
    }

    #[track_caller]
    fn warn(&self, text: std::fmt::Arguments<'_>) {
        self.cycle
            .node
            .warn(Category::Act, format_args!("{} {text}", self.status()));
    }

    fn is_news(&mut self, warning: Warning) -> bool {
        let known = self.warned;
        self.warned |= 1 << warning as u8;
        known != self.warned
    }

    fn errors(&self) -> u32 {
        let module = self.status().module.faults.load(Ordering::Acquire);
        module.wrapping_add(self.cycle.node.critical_errors.load(Ordering::Acquire))
    }

    fn publish_state(&self) {
        self.status()
            .state
            .store(self.window.phase.state() as u8, Ordering::Relaxed);
    }

    pub(crate) fn control(&mut self, control: Control) {
        self.as_before = false;
        match control {
            Control::Manual => self.automatic = false,
            Control::Always => {
                (self.automatic, self.callback) = (false, true);
                self.window.switch_on(0);
            }
            Control::On(tick) => {
                self.window.switch_on(tick);
                self.states.skip_to(tick);
                (self.warned, self.done_until) = (0, self.done_until.min(tick));
            }
            Control::Off(tick) => self.window.switch_off(tick, self.done_until),
            Control::Work(_)
                if !self.critical || self.window.phase.state() != RunState::Running =>
            {
                self.warn(format_args!(
                    "cannot switch to work: only a critical activity that runs its safe body can"
                ));
            }
            Control::Work(tick) => self.order_work(tick),
            Control::Safe(_) if !self.window.phase.work_ordered => {
                self.warn(format_args!("is switched to safe, but is not working"))
            }
            Control::Safe(tick) => self.window.switch_safe(tick),
            Control::ResetError => self.errors_seen = self.errors(),
            Control::DefaultGrid(_) if self.window.has_grid() || self.callback => {}
            Control::Grid(grid) | Control::DefaultGrid(grid) => {
                self.window.set_grid(grid, self.done_until)
            }
            Control::Order(order) => self.order = order,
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

    fn order_work(&mut self, tick: Tick) {
        if self.errors() == self.errors_seen {
            self.owes_safe_cycle = None;
            self.window.switch_work(tick);
        } else {
            self.warn(format_args!(
                "stays safe after an error, until `reset_error_condition` is called"
            ));
        }
    }

    /// Switches along with the module.
    pub(crate) fn follow(&mut self, transition: Transition, tick: Tick) {
        match (transition, self.critical) {
            _ if !self.automatic => {}
            (Transition::InitialStart, true)
                if self.window.phase.on && !self.window.phase.braking => {}
            (Transition::InitialStart, true) | (Transition::Start, false) => {
                self.control(Control::On(tick))
            }
            (Transition::Start, true) => self.order_work(tick),
            (Transition::Stop, true) => {
                let is_at_risk = self.window.phase.work_ordered && !self.filter.needs_ticks();
                self.owes_safe_cycle = is_at_risk.then_some(tick);
                self.window.switch_safe(tick);
            }
            (Transition::Stop, false) | (Transition::FinalStop, true) => {
                self.control(Control::Off(tick))
            }
            (Transition::InitialStart | Transition::FinalStop, false) => {}
        }
        self.publish_state();
    }

    /// For a module whose `start` has failed. Its critical activities stay safe by themselves.
    pub(crate) fn stop_if_halted(&mut self, tick: Tick) {
        if !self.critical && self.status().module.is_halted() {
            self.follow(Transition::Stop, tick);
        }
    }

    /// Switches off at `tick`, unless that happens sooner already.
    pub(crate) fn switch_off_by(&mut self, tick: Tick) {
        self.control(Control::Off(tick.min(self.window.off)));
    }

    pub(crate) fn announce(&mut self, change: StateChange) {
        self.as_before = false;
        self.states
            .announce(change, self.cycle.activity.module.confirms());
    }

    /// The short way of [`Self::receive`]. True if `span` is to be scheduled as it is.
    #[inline]
    pub(crate) fn takes_as_it_is(&mut self, input: Option<u32>, span: TimeSpec) -> bool {
        let plain = self.filter.passes(input)
            && self.window.is_cruising(span)
            && !self.window.has_grid()
            && self.backlog < LONG_BACKLOG;
        self.backlog += usize::from(plain);
        plain
    }

    /// Takes a span from a source, or with no `input`, from the clock. Gives `schedule` the runs
    /// that follow. Returns whether the trigger's terms changed.
    #[inline(never)]
    pub(crate) fn receive(
        &mut self,
        input: Option<u32>,
        span: TimeSpec,
        mut schedule: impl FnMut(TimeSpec),
    ) -> bool {
        let is_overdue =
            |stop: &mut Tick| input.is_none() && self.backlog == 0 && span.start() > *stop;
        if self.owes_safe_cycle.take_if(is_overdue).is_some() {
            self.window.stop_work();
            self.backlog += 1;
            schedule(span);
        }
        let Self {
            filter,
            window,
            backlog,
            ..
        } = self;
        let on = window.phase.on;
        let mut admit = |span| {
            window.admit(span, &mut |run| {
                if *backlog < MOST_BACKLOG {
                    *backlog += 1;
                    schedule(run);
                }
            });
        };
        let terms_changed = match input {
            Some(input) => filter.receive(input, span, on, &mut admit),
            None => {
                filter.tick(span, on, &mut admit);
                false
            }
        };
        if self.backlog > LONG_BACKLOG || self.filter.overflowed {
            self.warn_of_overload();
        }
        terms_changed
    }

    #[cold]
    fn warn_of_overload(&mut self) {
        if self.backlog > LONG_BACKLOG && self.is_news(Warning::Backlog) {
            self.warn(format_args!(
                "cannot keep up: over {LONG_BACKLOG} runs are queued; lower its rate, or skip work while `backlog()` is above 0"
            ));
        }
        if self.backlog == MOST_BACKLOG && self.is_news(Warning::DroppedRuns) {
            self.warn(format_args!(
                "has {MOST_BACKLOG} runs queued; further ones are dropped"
            ));
        }
        if std::mem::take(&mut self.filter.overflowed) && self.is_news(Warning::DroppedSpans) {
            self.warn(format_args!(
                "waits for a silent term of `&`; only {MOST_WAITING} spans of the others are kept"
            ));
        }
    }

    /// Runs a span that was scheduled.
    #[inline]
    pub(crate) fn run(&mut self, span: TimeSpec, module: &mut dyn Any) {
        self.backlog -= 1;
        if !(self.as_before && self.window.is_cruising(span)) {
            return self.run_with_care(span, module);
        }
        let Self { cycle, body, .. } = self;
        (cycle.time, cycle.backlog, self.done_until) = (span, self.backlog, span.end());
        if let Err(failure) = guarded(|| body(module, cycle)) {
            self.fail(&failure);
            self.publish_state();
        }
    }

    #[inline(never)]
    fn run_with_care(&mut self, mut span: TimeSpec, module: &mut dyn Any) {
        loop {
            if self.critical {
                self.cycle.stopped_by_error = self.errors() != self.errors_seen;
                if self.cycle.stopped_by_error {
                    self.window.stop_work();
                }
            }
            let Some(part) = self.window.begin(span) else {
                return;
            };
            self.run_part(part, module);
            if part.end() == span.end() {
                return;
            }
            span = TimeSpec::new(part.end(), span.end());
        }
    }

    #[inline]
    fn run_part(&mut self, time: TimeSpec, module: &mut dyn Any) {
        if self.hardware {
            self.rest_if_halted();
        }
        let taken = self.states.take_due(time);
        if taken == Taken::OneOfSeveral {
            self.warn(format_args!(
                "is late for a change of state: it runs less often than the state changes"
            ));
        }
        let Self { cycle, body, .. } = self;
        (cycle.time, cycle.phase, cycle.backlog) = (time, self.window.phase, self.backlog);
        (cycle.change, cycle.state_is_new) = (self.states.current, taken != Taken::Nothing);

        let started = self
            .check
            .as_ref()
            .map(|_| (cycle.elapsed(), Instant::now()));
        let outcome = guarded(|| body(module, cycle));
        if let Some((late, start)) = started {
            self.measure(late, start);
        }
        self.done_until = time.end();
        self.owes_safe_cycle
            .take_if(|stop| !self.window.phase.working && time.end() > *stop);
        self.as_before = self.window.is_cruising(time)
            && taken == Taken::Nothing
            && self.states.is_steady()
            && !self.critical
            && !self.hardware
            && self.check.is_none();
        self.window.end();
        if let Err(failure) = outcome {
            self.fail(&failure);
        }
        if self.critical || self.cycle.phase.first || !self.window.phase.on {
            self.publish_state();
        }
    }

    fn rest_if_halted(&mut self) {
        if self.status().module.is_halted()
            && let Some(dropped) = self.states.reset()
        {
            self.warn(format_args!(
                "drops the change to {dropped}, since its module has failed"
            ));
        }
    }

    fn measure(&mut self, start: Duration, started: Instant) {
        let (blocked, anomalies) = (self.cycle.blocked.take(), self.cycle.anomalies.take());
        let run = Measurement {
            start,
            length: started.elapsed(),
            blocked,
            anomalies,
        };
        if let Some(report) = self.check.as_mut().and_then(|check| check.add(&run)) {
            *self.status().report.lock() = Some(report);
            if report.criticals > 0 {
                let (late, runs, worst) = (report.criticals, report.runs, report.completion.max);
                self.cycle.node.warn(Category::Tim, format_args!(
                    "{} ended after its critical limit in {late} of {runs} runs, at worst after {worst:?}", self.status()));
            }
        }
    }

    #[cold]
    fn fail(&mut self, failure: &str) {
        let in_safe_body = self.critical && !self.cycle.phase.working;
        // A safe body goes on running, so it may fail at every cycle.
        if in_safe_body && !self.is_news(Warning::Failed) {
            return;
        }
        let outcome = match (self.critical, in_safe_body) {
            (false, _) => "it is switched off",
            (true, false) => "it goes on with its safe body",
            (true, true) => "all critical activities of the node go to their safe bodies",
        };
        let Cycle {
            activity,
            node,
            time,
            ..
        } = &self.cycle;
        node.fault(
            &activity.module,
            format_args!("{activity} at tick {} {failure}; {outcome}", time.start()),
        );
        if in_safe_body {
            node.critical_errors.fetch_add(1, Ordering::Release);
        }
        if !self.critical {
            self.window.phase = Default::default();
        }
    }
}
