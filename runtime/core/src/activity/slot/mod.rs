//! An activity as its own thread holds it: taking spans from its trigger, and running them.

mod body;
mod critical;
mod moving;
mod orders;

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

pub(crate) use self::body::{Body, LoneBody};
use self::critical::Critical;
pub(crate) use self::orders::Control;
use super::run_state::RunInfo;
use super::safety::{BodyKind, Safety};
use super::states::{StateTrack, Taken};
use super::timing::{Checker, Measurement};
use super::window::Window;
use super::{Activity, ActivityContext, Cycle, Place, RunState};
use crate::log::Category;
use crate::status::{ActivityStatus, ModuleKind, SimulationState, StateChange};
use crate::time::{Tick, TimeSpec};
use crate::trigger::{Filter, MOST_WAITING, Subscriber, Trigger};

/// An activity is named in a warning when this many of its runs are queued.
const LONG_BACKLOG: usize = 500;
/// Further runs are dropped, so that memory stays bounded.
const MOST_BACKLOG: usize = 10_000;
/// No span starts at this tick and ends before it.
const NOT_STEADY: Tick = Tick::MAX;

/// What a worker needs to install an activity, apart from its body.
pub(crate) struct Plan {
    pub(crate) activity: Activity,
    pub(crate) trigger: Trigger,
    pub(crate) order: i32,
    pub(crate) critical: bool,
}

/// Each of these is said once per activity.
#[derive(Clone, Copy)]
enum Warning {
    Backlog,
    DroppedRuns,
    DroppedSpans,
}

/// Who switches an activity on and off.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Switching {
    /// The runtime, along with the module.
    Automatic,
    /// The module's own calls.
    Manual,
    /// Nobody: it is a callback.
    Never,
}

/// An `Option<Slot>` keeps its tag in the field that has the most unused values. This one puts that
/// tag in the first cache line.
#[derive(Clone, Copy)]
#[repr(u64)]
enum Presence {
    Present,
}

/// What a steady activity needs for a hop comes first, and fills two cache lines.
///
/// `B` is another type only while the activity moves to another level.
#[repr(C, align(64))]
pub(crate) struct Slot<B = Body> {
    presence: Presence,
    /// A run that starts at or after this tick differs from the last one only in its time. It is
    /// `NOT_STEADY` whenever something else may have changed.
    steady_from: Tick,
    /// While the activity is steady: the input whose spans run as they are, if there is one.
    direct_input: Option<u32>,
    body: B,
    critical: Option<Box<Critical>>,
    pub(crate) id: u32,
    pub(crate) order: i32,
    pub(crate) module: usize,
    pub(crate) level: usize,
    backlog: usize,
    /// The end of the last run.
    done_until: Tick,
    cycle: Cycle,
    window: Window,
    filter: Filter,
    states: StateTrack,
    check: Option<Box<Checker>>,
    hardware: bool,
    switching: Switching,
    /// Has a bit for each [`Warning`] that has been given.
    warned: u8,
}

impl Slot {
    pub(crate) fn new(plan: Plan, body: Body, node: &Arc<ActivityContext>) -> Self {
        let status = plan.activity.status;
        let Place { level, slot } = plan.activity.place.lock().clone();
        let mut filter = Filter::new(Subscriber {
            listener: level.clone(),
            slot,
        });
        filter.set(&plan.trigger);
        let window = Window::default();
        Self {
            presence: Presence::Present,
            filter,
            body,
            states: StateTrack::new(),
            check: None,
            critical: plan.critical.then(|| Critical::new(node, &status.module)),
            id: status.id,
            module: status.module.id,
            level: status.level(),
            order: plan.order,
            backlog: 0,
            hardware: status.module.kind == ModuleKind::Hardware,
            switching: Switching::Automatic,
            steady_from: NOT_STEADY,
            direct_input: None,
            done_until: 0,
            warned: 0,
            cycle: Cycle {
                time: TimeSpec::START_OF_TIME,
                run: RunInfo::new(&window, None, BodyKind::Safe, false),
                backlog: 0,
                change: StateChange::INITIAL,
                state_is_new: false,
                blocked: Default::default(),
                anomalies: Default::default(),
                granule: node.clock.granule,
                kind: status.module.kind,
                activity: status,
                level,
                node: node.clone(),
            },
            window,
        }
    }

    fn status(&self) -> &ActivityStatus {
        &self.cycle.activity
    }

    fn safety(&self) -> Option<&Safety> {
        self.critical.as_ref().map(|critical| &critical.safety)
    }

    #[inline]
    pub(crate) fn is_critical(&self) -> bool {
        self.critical.is_some()
    }

    pub(crate) fn needs_ticks(&self) -> bool {
        self.filter.needs_ticks()
    }

    /// Gives the module's id and the trigger, for the wiring check. A callback has no part in that.
    pub(crate) fn wiring(&self) -> Option<(usize, Trigger)> {
        let trigger = self.filter.trigger()?;
        (self.switching != Switching::Never).then(|| (self.module, trigger.clone()))
    }

    pub(crate) fn is_behind(&self) -> bool {
        self.backlog > 1
    }

    #[track_caller]
    fn warn(&self, text: std::fmt::Arguments<'_>) {
        self.cycle
            .node
            .log
            .warn(Category::Act, format_args!("{} {text}", self.status()));
    }

    fn is_news(&mut self, warning: Warning) -> bool {
        let known = self.warned;
        self.warned |= 1 << warning as u8;
        known != self.warned
    }

    /// Lets other threads see the run state, and whether a fault has locked the activity.
    fn publish_state(&mut self) {
        let state = RunState::between_runs(&self.window, self.safety());
        self.status().state.store(state as u8, Ordering::Relaxed);
        if let Some(critical) = &mut self.critical {
            let is_automatic = self.switching == Switching::Automatic;
            critical.publish_lock(&self.cycle.activity.module, is_automatic);
        }
    }

    /// Whether a run for `span` would differ from the last one only in its time.
    #[inline]
    fn is_steady(&self, span: TimeSpec) -> bool {
        self.steady_from <= span.start() && span.end() < Tick::MAX
    }

    /// The short way of [`Self::receive`]. True if `span` is to be scheduled as it is.
    #[inline]
    pub(crate) fn takes_as_it_is(&mut self, input: u32, span: TimeSpec) -> bool {
        let is_taken =
            self.direct_input == Some(input) && self.is_steady(span) && self.backlog < LONG_BACKLOG;
        self.backlog += usize::from(is_taken);
        is_taken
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
        let Self {
            filter,
            window,
            backlog,
            critical,
            ..
        } = self;
        let on = window.is_open();
        let mut admit = |span| {
            if let Some(critical) = critical {
                critical.note_trigger(span);
            }
            window.admit(span, &mut |run| {
                let has_room = *backlog < MOST_BACKLOG;
                if has_room {
                    *backlog += 1;
                    schedule(run);
                }
                has_room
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
    #[inline(always)]
    pub(crate) fn run(&mut self, span: TimeSpec, module: &mut dyn Any) {
        self.backlog -= 1;
        if !self.is_steady(span) {
            return self.run_with_care(span, module);
        }
        let Self { cycle, body, .. } = self;
        (cycle.time, cycle.backlog, self.done_until) = (span, self.backlog, span.end());
        if let Err(failure) = body.run(module, cycle) {
            self.fail(&failure);
        }
    }

    #[inline(never)]
    fn run_with_care(&mut self, span: TimeSpec, module: &mut dyn Any) {
        if self.is_critical() {
            self.run_critical(span, module);
        } else if self.window.still_holds(span) {
            self.run_body(span, BodyKind::Safe, module);
        }
    }

    #[inline]
    fn run_body(&mut self, time: TimeSpec, kind: BodyKind, module: &mut dyn Any) {
        if self.hardware {
            self.rest_after_safety_stop();
        }
        let taken = self.states.take_due(time);
        if taken == Taken::OneOfSeveral {
            self.warn(format_args!(
                "is late for a change of state: it runs less often than the state changes"
            ));
        }
        let is_last = !self.window.is_open() || time.end() >= self.window.off();
        let run = RunInfo::new(&self.window, self.safety(), kind, is_last);
        let Self { cycle, body, .. } = self;
        (cycle.time, cycle.run, cycle.backlog) = (time, run, self.backlog);
        (cycle.change, cycle.state_is_new) = (self.states.current, taken != Taken::Nothing);

        let started = self
            .check
            .as_ref()
            .map(|_| (cycle.elapsed(), Instant::now()));
        let outcome = body.run(module, cycle);
        if let Some((late, start)) = started {
            self.measure(late, start);
        }
        self.done_until = time.end();
        let is_steady = self.window.is_steady(time)
            && taken == Taken::Nothing
            && self.states.is_steady()
            && !self.is_critical()
            && !self.hardware
            && self.check.is_none();
        self.steady_from = if is_steady {
            self.window.on()
        } else {
            NOT_STEADY
        };
        self.direct_input = self.filter.sole_input().filter(|_| !self.window.has_grid());
        self.window.end_run(time);
        if let Some(critical) = &mut self.critical {
            critical.safety.end_run(kind);
            self.follow_window();
        }
        if let Err(failure) = outcome {
            self.fail(&failure);
        }
        if self.is_critical() || run.is_first || run.is_last {
            self.publish_state();
        }
    }

    /// Hardware sees `Inactive` from its safety stop until it is switched on again.
    fn rest_after_safety_stop(&mut self) {
        if self.status().module.faults.is_stopped()
            && let Some(dropped) = self.states.reset()
            && dropped.end() != SimulationState::Inactive
        {
            self.warn(format_args!(
                "drops the change to {dropped}, since its module has had a safety stop"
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
                self.cycle.node.log.warn(Category::Tim, format_args!(
                    "{} ended after its critical limit in {late} of {runs} runs, at worst after {worst:?}", self.status()));
            }
        }
    }

    #[cold]
    fn fail(&mut self, failure: &str) {
        self.steady_from = NOT_STEADY;
        let Cycle { activity, node, .. } = &self.cycle;
        let (module, tick) = (&activity.module, self.cycle.time.start());
        let what = format_args!("{activity} at tick {tick} {failure}");
        match &mut self.critical {
            None => {
                node.alarms
                    .fault(module, format_args!("{what}; it is switched off"));
                self.window.close();
            }
            Some(_) if self.cycle.is_working() => {
                node.alarms.fault(
                    module,
                    format_args!("{what}; it goes on with its safe body"),
                );
            }
            // A safe body goes on running, so it may fail at every cycle.
            Some(critical) if critical.safe_body_has_failed => {}
            Some(critical) => {
                critical.safe_body_has_failed = true;
                let outcome = "all critical activities of the node go to their safe bodies";
                node.alarms
                    .raise_node_wide_error(module, format_args!("{what}; {outcome}"));
            }
        }
        self.publish_state();
    }
}
