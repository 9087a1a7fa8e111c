//! Running a critical activity: feeding its [`Safety`] with orders and alarms, and letting the
//! clock run the safe body when the trigger does not.

use std::any::Any;

use super::{Slot, Switching};
use crate::activity::ActivityContext;
use crate::activity::safety::{AlarmCounts, BodyKind, Lock, Safety};
use crate::status::ModuleStatus;
use crate::time::{Tick, TimeSpec};

/// A deadline that has always passed, and for which queued runs are not waited for.
const AT_ONCE: Tick = 0;
/// On each node that an emergency stop reaches within this time, the safe run starts at its tick.
const SECONDS_IN_TRANSIT: f64 = 0.02;

pub(super) struct Critical {
    pub(super) safety: Safety,
    /// The longest silence of the trigger, in ticks.
    timeout: Option<Tick>,
    /// The end of the trigger's newest span.
    triggered_until: Tick,
    /// The end of the last run that the clock gave. The trigger's spans before it are dropped.
    covered_until: Tick,
    /// Whether the clock has given a run since the trigger last fired.
    is_clock_driven: bool,
    /// Once a deadline has passed: how many of the runs that were queued by then are left.
    late_runs: Option<usize>,
    /// No deadline is later than this, since the node's clock stops here.
    pub(super) end_of_clock: Tick,
    pub(super) safe_body_has_failed: bool,
    /// Whether the module counts this activity among those that a fault has locked.
    is_counted_as_locked: bool,
    /// Whether its module has been started without unlocking it.
    was_started_locked: bool,
    /// The ticks of its module's latest start and stop.
    started_at: Tick,
    stopped_at: Tick,
}

fn alarm_counts(node: &ActivityContext, module: &ModuleStatus) -> AlarmCounts {
    AlarmCounts {
        emergencies: node.alarms.emergencies(),
        faults: module.faults.count(),
    }
}

impl Critical {
    pub(super) fn new(node: &ActivityContext, module: &ModuleStatus) -> Box<Self> {
        Box::new(Self {
            safety: Safety::new(alarm_counts(node, module)),
            timeout: None,
            triggered_until: 0,
            covered_until: 0,
            is_clock_driven: false,
            late_runs: None,
            end_of_clock: Tick::MAX,
            safe_body_has_failed: false,
            is_counted_as_locked: false,
            was_started_locked: false,
            started_at: 0,
            stopped_at: 0,
        })
    }

    pub(super) fn note_trigger(&mut self, span: TimeSpec) {
        self.triggered_until = self.triggered_until.max(span.end());
        self.is_clock_driven = false;
    }

    /// A module that switches the activity itself may still unlock it in its `start`, so until then
    /// only an automatic activity makes its module count as failed.
    pub(super) fn publish_lock(&mut self, module: &ModuleStatus, is_automatic: bool) {
        let is_failed = self.safety.lock().is_failed();
        self.was_started_locked &= is_failed;
        let is_locked = is_failed && (is_automatic || self.was_started_locked);
        if std::mem::replace(&mut self.is_counted_as_locked, is_locked) != is_locked {
            module.faults.count_locked_activity(is_locked);
        }
    }

    /// The time at which [`Safety::meet_deadline`] is to be called.
    fn safety_deadline(&self) -> Tick {
        match self.safety.is_at_rest() {
            true => Tick::MAX,
            false => self.safety.deadline().min(self.end_of_clock),
        }
    }

    /// The tick at which the trigger has been silent for too long during work.
    fn times_out_at(&self) -> Option<Tick> {
        let period = self.safety.period()?;
        let tick = (self.triggered_until.max(period.from)).saturating_add(self.timeout?);
        (tick < period.until).then_some(tick)
    }
}

/// Orders. Those that need a critical activity do nothing to another.
impl Slot {
    /// The deadline for a stop at `tick`. The trigger has one whole step in which to run the safe
    /// body, and the clock does so when the next step begins.
    fn deadline_after(&self, tick: Tick) -> Tick {
        let clock = &self.cycle.node.clock;
        tick.max(clock.now()).saturating_add(2 * clock.increment)
    }

    pub(super) fn start_safe_body(&mut self, tick: Tick) {
        let deadline = self.deadline_after(0);
        if let Some(critical) = &mut self.critical {
            critical.safety.switch_on(deadline);
            critical.covered_until = critical.covered_until.min(tick);
            critical.is_clock_driven = false;
        }
    }

    /// Tells the state machine if the window has closed.
    pub(super) fn follow_window(&mut self) {
        if let Some(critical) = &mut self.critical
            && !self.window.is_open()
        {
            critical.safety.switch_off(AT_ONCE);
        }
    }

    pub(super) fn restart(&mut self, tick: Tick, emergencies: u64) {
        if let Some(critical) = &mut self.critical {
            critical.started_at = tick;
            critical.safety.restart(emergencies);
        }
    }

    pub(super) fn unlock(&mut self, faults: u32) {
        if let Some(critical) = &mut self.critical {
            critical.safety.reset(faults);
            critical.safe_body_has_failed &= critical.safety.lock().is_failed();
        }
    }

    /// Called after its module's `start`, so that a module never shows as on while it is locked.
    pub(crate) fn fail_if_locked(&mut self) {
        if let Some(critical) = &mut self.critical {
            critical.was_started_locked = true;
            self.publish_state();
        }
    }

    pub(super) fn order_work(&mut self, tick: Tick) {
        let Some(critical) = &mut self.critical else {
            return;
        };
        match critical.safety.order_work(tick) {
            Ok(()) => {}
            Err(lock) if lock.is_failed() => {
                self.status().module.fail_again();
                self.warn(format_args!(
                    "stays safe after an error, until the operator resets its module or `reset_error_condition` is called"
                ));
            }
            // The emergency stop has overtaken the `on`, and the module's stop is on its way.
            Err(_) if self.switching == Switching::Automatic => {}
            Err(_) => self.warn(format_args!(
                "stays safe after the emergency stop, until the operator switches the modules on"
            )),
        }
    }

    /// For an activity that goes before its module does: it must not keep that failed, or owe a run.
    pub(super) fn release(&mut self) {
        if let Some(critical) = self.critical.take()
            && critical.is_counted_as_locked
        {
            self.status().module.faults.count_locked_activity(false);
        }
        self.window.close();
    }

    pub(super) fn stop_with_module(&mut self, tick: Tick) {
        if let Some(critical) = &mut self.critical {
            critical.stopped_at = tick;
        }
        self.end_work_by(tick);
    }

    /// The module's level may be late, so this order can come after the stop that ends its work, and
    /// after further starts. It then holds only between the module's latest start and its stop.
    pub(super) fn switch_work_by_hand(&mut self, tick: Tick, is_safe_run_seen_to: bool) {
        let is_safe = self.window.is_open() && is_safe_run_seen_to && !self.window.is_closing();
        // The next `switch_safe` belongs to this order even if that is refused, and not to earlier work.
        if let Some(critical) = &mut self.critical {
            critical.safety.fix_ends();
        }
        match &mut self.critical {
            Some(critical) if is_safe && !critical.safety.has_open_period() => {
                let (start, stop) = (critical.started_at, critical.stopped_at);
                let is_overtaken = tick < stop;
                let tick = if is_overtaken { tick.max(start) } else { tick };
                critical.covered_until = critical.covered_until.min(tick);
                self.order_work(tick);
                if is_overtaken && start < stop {
                    self.end_work_by(stop);
                }
            }
            _ => self.warn(format_args!(
                "cannot switch to work: only a critical activity that runs its safe body can"
            )),
        }
    }

    pub(super) fn end_work_by(&mut self, tick: Tick) {
        let deadline = self.deadline_after(tick);
        if let Some(critical) = &mut self.critical {
            critical.safety.end_work_by(tick, deadline);
        }
    }

    pub(super) fn switch_safe_by_hand(&mut self, tick: Tick) {
        let deadline = self.deadline_after(tick);
        match self.critical.as_mut().map(|critical| &mut critical.safety) {
            Some(safety) if safety.period().is_some() => safety.end_work_at(tick, deadline),
            // The module cannot know that an alarm was there before it.
            Some(safety) if safety.lock() != Lock::Open => {}
            _ => self.warn(format_args!("is switched to safe, but is not working")),
        }
    }

    pub(super) fn set_timeout(&mut self, seconds: f64) {
        let clock = &self.cycle.node.clock;
        match &mut self.critical {
            Some(critical) if seconds > 0.0 => {
                let ticks = clock.ticks(seconds).max(clock.increment);
                critical.timeout = seconds.is_finite().then_some(ticks);
            }
            Some(_) => self.cycle.node.alarms.fault(
                &self.cycle.activity.module,
                format_args!(
                    "{} cannot have a time-out of {seconds} s; give it one above 0",
                    self.cycle.activity
                ),
            ),
            None => self.warn(format_args!(
                "gets no time-out, since only a critical activity has a safe body"
            )),
        }
    }
}

/// Alarms, deadlines and runs. The worker calls these only for critical activities.
impl Slot {
    /// Leaves work if there has been an emergency stop, or a fault of the module.
    pub(crate) fn take_alarms(&mut self) {
        let Some(safety) = self.safety() else {
            return;
        };
        let alarms = alarm_counts(&self.cycle.node, &self.status().module);
        if safety.has_seen(alarms) {
            return;
        }
        let clock = &self.cycle.node.clock;
        // In fast time the next step comes without a wait, so the trigger keeps its chance.
        let deadline = match clock.real_time {
            true => AT_ONCE,
            false => self.deadline_after(0),
        };
        // A silent trigger leaves the window open past its end, where nothing may be started.
        if clock.now() > self.window.off() {
            self.window.close();
            self.follow_window();
        }
        if let Some(critical) = &mut self.critical {
            critical.safety.take_alarms(alarms, deadline);
        }
        self.publish_state();
    }

    /// Whether an alarm has stopped its work. Its runs then go before the level's backlog.
    pub(crate) fn is_locked(&self) -> bool {
        self.safety()
            .is_some_and(|safety| safety.lock() != Lock::Open)
    }

    /// Whether an alarm has stopped its work, and it has had no run for the step before `now`.
    pub(crate) fn misses_step_after_alarm(&self, now: Tick) -> bool {
        let is_on = self.window.is_open() && self.window.on() < now && now <= self.window.off();
        self.is_locked() && self.needs_ticks() && is_on && self.done_until < now
    }

    /// Whether it can be dropped without a further run of its safe body.
    pub(crate) fn is_at_rest(&self) -> bool {
        self.safety().is_none_or(Safety::is_at_rest)
    }

    /// Whether it owes a safe run that may wait for nothing.
    pub(crate) fn is_urgent(&self) -> bool {
        self.safety()
            .is_some_and(|safety| safety.deadline() == AT_ONCE)
    }

    /// For an activity that is about to be dropped. Returns whether it owes a safe run.
    pub(crate) fn close(&mut self) -> bool {
        self.window.close();
        self.follow_window();
        !self.is_at_rest()
    }

    /// The start of the next step in which the clock runs the safe body for a silent trigger.
    fn next_clock_driven_step(&self, critical: &Critical) -> Option<Tick> {
        let timeout = critical.timeout?;
        let silent_from = match critical.is_clock_driven {
            true => 0,
            false => (critical.triggered_until.max(self.window.on())).saturating_add(timeout),
        };
        let step = silent_from.max(self.done_until);
        let work_from = critical.safety.period().map(|period| period.from);
        let is_safe = self.window.is_open() && !critical.safety.is_working();
        (is_safe && step < self.window.off().min(work_from.unwrap_or(Tick::MAX))).then_some(step)
    }

    /// The clock's time at which [`Self::needs_clock_driven_run`] is to be called next.
    pub(crate) fn deadline(&self) -> Tick {
        let Some(critical) = &self.critical else {
            return Tick::MAX;
        };
        let steps = [
            critical.times_out_at(),
            self.next_clock_driven_step(critical),
        ];
        let once_begun = steps.map(|step| step.map_or(Tick::MAX, |step| step.saturating_add(1)));
        once_begun
            .into_iter()
            .fold(critical.safety_deadline(), Tick::min)
    }

    /// Acts on the deadlines up to `now`. Returns whether the clock must run the safe body.
    pub(crate) fn needs_clock_driven_run(&mut self, now: Tick) -> bool {
        self.check_timeout(now);
        let next_step = (self.critical.as_ref()).and_then(|own| self.next_clock_driven_step(own));
        let (is_urgent, backlog) = (self.is_urgent(), self.backlog);
        let Some(critical) = &mut self.critical else {
            return false;
        };
        if now < critical.safety_deadline() {
            critical.late_runs = None;
            return next_step.is_some_and(|step| step < now);
        }
        // Without an alarm, a level that is late first does the work that was asked of it.
        if !is_urgent && *critical.late_runs.get_or_insert(backlog) > 0 {
            return false;
        }
        critical.late_runs = None;
        let is_ending = now >= critical.end_of_clock;
        (critical.safety).meet_deadline(if is_ending { Tick::MAX } else { now })
    }

    fn check_timeout(&mut self, now: Tick) {
        let Some(critical) = &self.critical else {
            return;
        };
        if let (Some(tick), Some(timeout)) = (critical.times_out_at(), critical.timeout)
            && tick < now
        {
            let (activity, node) = (self.status(), &self.cycle.node);
            let seconds = (timeout as f64 * node.clock.granule) as f32;
            let trigger = self.filter.trigger();
            let trigger = trigger.map_or("its trigger".into(), |own| format!("`{own}`"));
            node.alarms.fault(&activity.module, format_args!(
                "{activity} at tick {tick} has timed out: nothing has come from {trigger} for {seconds} s; it goes on with its safe body"
            ));
            self.take_alarms();
        }
    }

    /// The span for a run that the clock gives. It starts at the present step, and ends after the
    /// last run, so that what the safe body writes is new to every stream.
    pub(crate) fn clock_driven_span(&self, now: Tick) -> TimeSpec {
        let node = &self.cycle.node;
        let (step, stop) = (node.clock.increment, node.alarms.tick());
        let present = now.saturating_sub(step);
        let is_just_stopped = self.is_urgent() && self.is_locked() && node.clock.has_peers();
        let start = if is_just_stopped && stop.abs_diff(now) <= node.clock.ticks(SECONDS_IN_TRANSIT)
        {
            stop
        } else if (present..=now).contains(&self.done_until) {
            self.done_until
        } else {
            present
        };
        TimeSpec::new(start, start.max(self.done_until).saturating_add(step))
    }

    pub(crate) fn run_clock_driven(&mut self, span: TimeSpec, module: &mut dyn Any) {
        if let Some(critical) = &mut self.critical {
            (critical.covered_until, critical.is_clock_driven) = (span.end(), true);
        }
        self.states.skip_to(span.start());
        self.run_body(span, BodyKind::Safe, module);
    }

    /// Runs a span of the trigger: in two parts, if work begins within it.
    pub(super) fn run_critical(&mut self, span: TimeSpec, module: &mut dyn Any) {
        let mut rest = self.uncovered_part(span);
        while let Some(span) = rest {
            // This is the last look before the work body, so no alarm is ever missed by a run.
            self.take_alarms();
            let Some(critical) = self.critical.as_mut() else {
                return;
            };
            if !self.window.still_holds(span) {
                return;
            }
            let (part, kind) = critical.safety.begin_run(span);
            self.run_body(part, kind, module);
            rest = (part.end() < span.end()).then(|| TimeSpec::new(part.end(), span.end()));
        }
    }

    /// Counts a queued run as taken, and returns what the clock's runs have left of its span.
    fn uncovered_part(&mut self, span: TimeSpec) -> Option<TimeSpec> {
        // After an alarm, newer runs overtake those that were queued before it.
        let overtaken_until = if self.is_locked() { self.done_until } else { 0 };
        let critical = self.critical.as_mut()?;
        critical.late_runs = critical.late_runs.map(|runs| runs.saturating_sub(1));
        let start = (span.start().max(critical.covered_until)).max(overtaken_until);
        match span.is_point() {
            true => Some(span),
            false => (start < span.end()).then(|| TimeSpec::new(start, span.end())),
        }
    }
}
