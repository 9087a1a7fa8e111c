//! What a module declares while it is made.

use std::any::Any;
use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use dueca_dco::Dco;

use super::{Hosted, Module, ModuleStatus};
use crate::Result;
use crate::activity::{Activity, Body, Control, Cycle, Plan, PrioritySpec, TimingCheck};
use crate::channel::{Channels, Data, Holder, ReadTokenBuilder, WriteTokenBuilder};
use crate::executor::{Message, Worker};
use crate::node::Shared;
use crate::time::PeriodicTimeSpec;
use crate::trigger::{PeriodicAlarm, Trigger};

/// The parameters that every module takes.
#[derive(Default)]
pub(super) struct Common {
    pub(super) timing: Option<PeriodicTimeSpec>,
    pub(super) check: Option<TimingCheck>,
}

/// The part of [`Setup`] that is the same for every module, and so is compiled only once.
pub(super) struct Site {
    channels: Channels,
    pub(super) status: Arc<ModuleStatus>,
    common: Common,
    timing_used: Cell<bool>,
    activities: Vec<Activity>,
    /// Those on the module's own level. They wait until the module exists.
    own: Vec<(Plan, Body)>,
}

impl Site {
    pub(super) fn new(
        node: Arc<Shared>,
        status: Arc<ModuleStatus>,
        place: String,
        common: Common,
    ) -> Self {
        let holder = Arc::new(Holder {
            module: Some(status.id),
            name: status.name.clone(),
            place,
        });
        let channels = Channels { node, holder };
        Self {
            channels,
            status,
            common,
            timing_used: false.into(),
            activities: Vec::new(),
            own: Vec::new(),
        }
    }

    fn plan(
        &mut self,
        name: &str,
        trigger: Trigger,
        priority: PrioritySpec,
        critical: bool,
    ) -> Plan {
        let activity = self
            .channels
            .node
            .new_activity(name, &self.status, priority.level);
        self.status
            .has_critical
            .fetch_or(critical, Ordering::Relaxed);
        self.activities.push(activity.clone());
        Plan {
            activity,
            trigger,
            order: priority.order,
            critical,
        }
    }

    fn add(&mut self, name: &str, trigger: Trigger, critical: bool, body: Body) -> Activity {
        let plan = self.plan(name, trigger, self.status.priority, critical);
        let activity = self.checked(plan.activity.clone());
        self.own.push((plan, body));
        activity
    }

    fn add_at(
        &mut self,
        plan: Plan,
        body: impl FnMut(&Cycle) -> Result + Send + 'static,
    ) -> Activity {
        let (activity, mut body) = (plan.activity.clone(), body);
        activity
            .mailbox
            .post(move |worker| worker.install(plan, Box::new(move |_, cycle| body(cycle))));
        self.checked(activity)
    }

    fn checked(&self, activity: Activity) -> Activity {
        self.common
            .check
            .iter()
            .for_each(|&check| _ = activity.check_timing(check));
        activity
    }

    pub(super) fn install(self, module: Hosted, worker: &mut Worker) {
        let id = self.status.id;
        worker
            .modules
            .resize_with(worker.modules.len().max(id + 1), || None);
        worker.modules[id] = Some(module);
        self.own
            .into_iter()
            .for_each(|(plan, body)| worker.install(plan, body));
        // A script's timing must have an effect, also on a module that did not ask for it.
        if let Some(grid) = self.common.timing.filter(|_| !self.timing_used.get()) {
            for activity in &self.activities {
                activity
                    .mailbox
                    .send(Message::Control(activity.slot, Control::DefaultGrid(grid)));
            }
        }
    }
}

/// What [`Module::new`] opens its tokens and declares its activities with.
pub struct Setup<M> {
    site: Site,
    module: PhantomData<fn(&mut M)>,
}

fn on_module<M: Module>(mut body: impl FnMut(&mut M, &Cycle) -> Result + 'static) -> Body {
    Box::new(move |module: &mut dyn Any, cycle| {
        body(
            module
                .downcast_mut()
                .expect("an activity runs with its own module"),
            cycle,
        )
    })
}

impl<M: Module> Setup<M> {
    pub(super) fn new(site: Site) -> Self {
        Self {
            site,
            module: PhantomData,
        }
    }

    pub(super) fn finish(self) -> Site {
        self.site
    }

    /// The module's name: `class://entity`, or `class://entity/part`.
    pub fn name(&self) -> &str {
        &self.site.status.name
    }

    /// The entity that the script put the module in.
    pub fn entity(&self) -> &str {
        &self.site.status.entity
    }

    /// The part that the script gave the module, which may be empty.
    pub fn part(&self) -> &str {
        &self.site.status.part
    }

    /// The priority that the script gave the module.
    pub fn priority(&self) -> PrioritySpec {
        self.site.status.priority
    }

    /// Seconds per tick.
    pub fn granule(&self) -> f64 {
        self.site.channels.node.clock.granule
    }

    /// The script's `set-timing`, or else the steps of the node's clock.
    ///
    /// If a module calls neither this nor [`Self::clock`], `set-timing` becomes the
    /// [time spec](Activity::set_time_spec) of its activities.
    pub fn timing(&self) -> PeriodicTimeSpec {
        self.site.timing_used.set(true);
        let increment = self.site.channels.node.clock.increment;
        self.site
            .common
            .timing
            .unwrap_or(PeriodicTimeSpec::new(0, increment))
    }

    /// A trigger on the clock, at [`Self::timing`].
    pub fn clock(&self) -> PeriodicAlarm {
        PeriodicAlarm::new(self.timing())
    }

    /// Starts a token that reads `T`, or a class that descends from it.
    pub fn read_token<T: Data + ?Sized>(&self) -> ReadTokenBuilder<T> {
        self.site.channels.read_token()
    }

    /// Starts a token that writes `T`.
    pub fn write_token<T: Dco>(&self) -> WriteTokenBuilder<T> {
        self.site.channels.write_token()
    }

    /// For watchers, for tokens without a compile-time type, and for tokens that are opened later.
    pub fn channels(&self) -> &Channels {
        &self.site.channels
    }

    /// An activity on the module's own level. It runs while the module is on.
    ///
    /// An error or a panic in `body` switches the activity off, and stops the module's critical work.
    pub fn activity(
        &mut self,
        name: &str,
        trigger: impl Into<Trigger>,
        body: impl FnMut(&mut M, &Cycle) -> Result + 'static,
    ) -> Activity {
        self.site.add(name, trigger.into(), false, on_module(body))
    }

    /// An activity that must not stop, such as one that drives hardware.
    ///
    /// It runs `work` while the module is on, and `safe` before and after that, and after an error.
    pub fn critical_activity(
        &mut self,
        name: &str,
        trigger: impl Into<Trigger>,
        mut safe: impl FnMut(&mut M, &Cycle) -> Result + 'static,
        mut work: impl FnMut(&mut M, &Cycle) -> Result + 'static,
    ) -> Activity {
        let body = move |module: &mut M, cycle: &Cycle| {
            if cycle.is_working() {
                work(module, cycle)
            } else {
                safe(module, cycle)
            }
        };
        self.site.add(name, trigger.into(), true, on_module(body))
    }

    /// An activity that runs from now on, whether the module is on or not. It is for
    /// [`when_valid`](crate::channel::ReadToken::when_valid) and for watchers.
    pub fn callback(
        &mut self,
        name: &str,
        trigger: impl Into<Trigger>,
        body: impl FnMut(&mut M, &Cycle) -> Result + 'static,
    ) -> Activity {
        let activity = self.activity(name, trigger, body);
        activity
            .mailbox
            .send(Message::Control(activity.slot, Control::Always));
        activity
    }

    /// An activity at another priority. It owns its state and never sees the module, so that
    /// neither waits for the other. They talk over a channel or a queue.
    pub fn activity_at(
        &mut self,
        priority: PrioritySpec,
        name: &str,
        trigger: impl Into<Trigger>,
        body: impl FnMut(&Cycle) -> Result + Send + 'static,
    ) -> Activity {
        let plan = self.site.plan(name, trigger.into(), priority, false);
        self.site.add_at(plan, body)
    }

    /// A critical activity at another priority. Its two bodies share `state`.
    pub fn critical_activity_at<S: Send + 'static>(
        &mut self,
        priority: PrioritySpec,
        name: &str,
        trigger: impl Into<Trigger>,
        mut state: S,
        safe: fn(&mut S, &Cycle) -> Result,
        work: fn(&mut S, &Cycle) -> Result,
    ) -> Activity {
        let plan = self.site.plan(name, trigger.into(), priority, true);
        self.site.add_at(plan, move |cycle| {
            (if cycle.is_working() { work } else { safe })(&mut state, cycle)
        })
    }

    /// Makes each transition of the simulation state wait for this simulation module's
    /// [`Cycle::transition_complete`], as it does for a hardware module.
    pub fn confirm_transitions(&mut self) {
        self.site.status.confirms.store(true, Ordering::Relaxed);
    }
}
