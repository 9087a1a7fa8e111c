//! The activities behind `Activity` and its subclasses.
//!
//! A C++ activity is a member that gets its trigger and its level after it is made. So its orders
//! are kept until its module is complete, or if it is made later, until it is first switched on.

use std::mem::offset_of;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use dueca::Result;
use dueca::activity::{Activity, Cycle, PrioritySpec, RunState, TimingCheck};
use dueca::host::{ModuleHandle, Mutex, set_blocked};
use dueca::log::warn;
use dueca::time::TimeSpec;

use crate::boundary::{Bytes, Callback, Id, Pointer, Priority, Span, guard, shield, thrown, widen};
use crate::context::{self, Context};
use crate::gate::Gate;
use crate::lookahead::{self, Lookahead};
use crate::module::{self, ModuleData};
use crate::node;
use crate::trigger::Source;

#[repr(u8)]
#[derive(Clone, Copy, PartialEq)]
#[expect(dead_code, reason = "C++ makes the values")]
enum Order {
    SwitchOn,
    SwitchOff,
    SwitchWork,
    SwitchSafe,
    SetGrid,
    ResetError,
    CriticalError,
    BeginWait,
    EndWait,
    ReportAnomaly,
}

type KeptOrder = Box<dyn FnOnce(&Activity) + Send>;

/// What an activity has been told before the runtime has it.
struct Draft {
    priority: PrioritySpec,
    orders: Vec<KeptOrder>,
}

/// What every run needs comes first.
#[repr(C)]
pub(crate) struct CppActivity {
    pub(crate) lookahead: Lookahead,
    gate: Gate,
    object: Pointer,
    work: Callback,
    safe: Option<Callback>,
    module: Arc<ModuleData>,
    /// The runs that were queued behind the latest one.
    backlog: AtomicU32,
    /// Whether a critical activity's latest run was work, and where that ended.
    is_at_work: AtomicBool,
    worked_until: AtomicU64,
    /// The name as messages give it, with that of the module.
    title: String,
    name: String,
    draft: Mutex<Draft>,
    installed: OnceLock<Activity>,
    waiting_since: Mutex<Option<Instant>>,
}

impl CppActivity {
    fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    #[inline]
    fn run(self: &Arc<Self>, cycle: &Cycle) -> Result {
        let is_noting = self.lookahead.before_run(cycle.time().start());
        lookahead::uses_value(self);
        lookahead::uses(self.address(), offset_of!(Self, name));
        self.backlog.store(cycle.backlog() as u32, Relaxed);
        let has_succeeded = self.gate.pass(|| {
            let body = match self.safe {
                None => self.work,
                Some(safe) => {
                    self.is_at_work.store(cycle.is_working(), Relaxed);
                    self.worked_until.store(cycle.time().end(), Relaxed);
                    if cycle.is_working() { self.work } else { safe }
                }
            };
            self.call(body, cycle.time(), Some(cycle))
        });
        if is_noting {
            lookahead::end_notes(self);
        }
        if has_succeeded == Some(false) {
            Err(thrown())
        } else {
            Ok(())
        }
    }

    #[inline(always)]
    fn call(&self, body: Callback, time: TimeSpec, cycle: Option<&Cycle>) -> bool {
        let context = Context {
            module: &self.module,
            name: &self.title,
            run: cycle.map(|cycle| (self.address(), cycle)),
        };
        // SAFETY: the object lives until `dueca_activity_free` returns, and that closes the gate.
        context.enter(|| unsafe { body(self.object, time.into()) })
    }

    /// Hands it to the runtime, with its orders so far.
    pub(crate) fn install(self: &Arc<Self>) {
        let mut draft = self.draft.lock();
        if self.installed.get().is_some() || self.gate.is_closed() {
            return;
        }
        let own = self.clone();
        let body = Box::new(move |cycle: &Cycle| own.run(cycle));
        let handle = &self.module.handle;
        let activity = handle.add_activity(&self.name, draft.priority, self.safe.is_some(), body);
        for order in draft.orders.drain(..) {
            order(&activity);
        }
        self.installed.get_or_init(|| activity);
    }

    fn give(&self, order: impl FnOnce(&Activity) + Send + 'static) {
        if let Some(activity) = self.installed.get() {
            return order(activity);
        }
        let mut draft = self.draft.lock();
        match self.installed.get() {
            Some(activity) => order(activity),
            None => draft.orders.push(Box::new(order)),
        }
    }

    /// Shows its present cycle to `look`, if this thread is running it.
    fn in_own_run<T>(&self, look: impl FnOnce(&Cycle) -> T) -> Option<T> {
        context::with(|context| {
            let (activity, cycle) = context?.run?;
            (activity == self.address()).then(|| look(cycle))
        })
    }

    /// A critical activity that is destroyed at work still gets its safe run.
    fn run_last_safe_body(&self) {
        let Some(safe) = self.safe.filter(|_| self.is_at_work.load(Relaxed)) else {
            return;
        };
        let start = self.worked_until.load(Relaxed);
        let step = node::handle().map_or(1, |node| node.clock().increment());
        if !self.call(safe, TimeSpec::new(start, start + step), None) {
            let (title, error) = (&self.title, thrown());
            let message = format_args!("{title}, in its last safe run, failed: {error}");
            self.module.handle.node_wide_error(message);
        }
    }
}

type Handle = Arc<CppActivity>;

#[unsafe(no_mangle)]
extern "C" fn dueca_activity_new(
    owner: Id,
    name: Bytes,
    priority: Priority,
    object: Pointer,
    work: Callback,
    safe: Option<Callback>,
) -> Option<Box<Handle>> {
    guard(|| {
        let (module, name) = (module::with_id(owner)?, name.text().into_owned());
        let activity = Arc::new(CppActivity {
            lookahead: Lookahead::default(),
            gate: Gate::default(),
            object,
            work,
            safe,
            backlog: 0.into(),
            is_at_work: false.into(),
            worked_until: 0.into(),
            title: format!("activity `{name}` of `{}`", module.handle.name()),
            name,
            draft: Mutex::new(Draft {
                priority: priority.into(),
                orders: Vec::new(),
            }),
            installed: OnceLock::new(),
            waiting_since: Mutex::new(None),
            module,
        });
        activity.module.install_when_complete(&activity);
        Ok(Some(Box::new(activity)))
    })
}

#[unsafe(no_mangle)]
extern "C" fn dueca_activity_free(activity: Box<Handle>) {
    shield(|| {
        activity.gate.close();
        activity.run_last_safe_body();
        activity.give(ModuleHandle::remove_activity);
    });
}

#[unsafe(no_mangle)]
extern "C" fn dueca_activity_order(activity: &Handle, order: Order, time: Span) {
    let tick = widen(time.start);
    shield(|| match order {
        Order::SwitchOn => {
            activity.give(move |own| _ = own.switch_on(tick));
            if activity.module.is_complete() {
                activity.install();
            }
        }
        Order::SwitchOff => activity.give(move |own| _ = own.switch_off(tick)),
        Order::SwitchWork => activity.give(move |own| ModuleHandle::order_work(own, tick)),
        Order::SwitchSafe => activity.give(move |own| _ = own.switch_safe(tick)),
        Order::SetGrid => activity.give(move |own| _ = own.set_time_spec(time.grid())),
        Order::ResetError => activity.give(|own| _ = own.reset_error_condition()),
        Order::CriticalError => {
            let message = format_args!("{} has called `criticalError`", activity.title);
            activity.module.handle.fault(message);
        }
        Order::BeginWait => {
            crate::context::catch_up();
            *activity.waiting_since.lock() = Some(Instant::now());
            activity.in_own_run(|cycle| set_blocked(cycle, None));
        }
        Order::EndWait => {
            let since = activity.waiting_since.lock().take();
            let waited = since.map_or(Duration::ZERO, |since| since.elapsed());
            activity.in_own_run(|cycle| set_blocked(cycle, Some(waited)));
        }
        Order::ReportAnomaly => _ = activity.in_own_run(Cycle::report_anomaly),
    });
}

#[unsafe(no_mangle)]
extern "C" fn dueca_activity_set_trigger(activity: &Handle, source: Option<&Source>) {
    shield(|| match source.map(Source::trigger) {
        Some(trigger) => activity.give(|own| _ = own.set_trigger(trigger)),
        None => activity.give(|own| _ = own.clear_trigger()),
    });
}

#[unsafe(no_mangle)]
extern "C" fn dueca_activity_set_priority(activity: &Handle, priority: Priority) {
    shield(|| {
        activity.draft.lock().priority = priority.into();
        if (activity.installed.get()).is_some_and(|own| !own.set_priority(priority.into())) {
            warn!(category: Act, "{} stays on its level, since it is critical; call `changePriority` before `complete` returns", activity.title);
        }
    });
}

#[unsafe(no_mangle)]
extern "C" fn dueca_activity_check_timing(
    activity: &Handle,
    warning: u32,
    critical: u32,
    runs: u32,
) {
    let [warning, critical] = [warning, critical].map(|limit| Duration::from_micros(limit.into()));
    let check = TimingCheck::new(warning, critical).every(runs.try_into().unwrap_or(u16::MAX));
    shield(|| activity.give(move |own| _ = own.check_timing(check)));
}

#[repr(C)]
#[derive(Default)]
struct RunInfo {
    backlog: u32,
    is_first: bool,
    is_last: bool,
    is_braking: bool,
    is_working: bool,
    is_first_work: bool,
    is_last_work: bool,
    is_stopped_by_error: bool,
}

#[unsafe(no_mangle)]
extern "C" fn dueca_activity_info(activity: &Handle) -> RunInfo {
    let backlog = activity.backlog.load(Relaxed);
    let of_run = |cycle: &Cycle| RunInfo {
        backlog,
        is_first: cycle.is_first(),
        is_last: cycle.is_last(),
        is_braking: cycle.is_braking(),
        is_working: cycle.is_working(),
        is_first_work: cycle.is_first_work(),
        is_last_work: cycle.is_last_work(),
        is_stopped_by_error: cycle.stopped_by_error(),
    };
    let between_runs = || {
        let state = (activity.installed.get()).map_or(RunState::Off, Activity::run_state);
        RunInfo {
            backlog,
            is_first: state == RunState::Ready,
            is_braking: state == RunState::Braking,
            is_working: matches!(state, RunState::RunningWork | RunState::BrakingWork),
            is_stopped_by_error: activity.module.handle.has_failed(),
            ..RunInfo::default()
        }
    };
    shield(|| activity.in_own_run(of_run).unwrap_or_else(between_runs))
}
