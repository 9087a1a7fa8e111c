//! What a module declares while it is made.

use std::any::Any;
use std::marker::PhantomData;
use std::sync::atomic::Ordering;

use dueca_dco::{Dco, Wire, json};

use super::Module;
use super::declarations::Declarations;
use crate::activity::{Activity, Body, Control, Cycle, PrioritySpec};
use crate::archive::{Recorder, Snapshot, StateHooks};
use crate::channel::{Channels, Data, ReadTokenBuilder, WriteToken, WriteTokenBuilder};
use crate::config::{Graphics, RunMode};
use crate::time::PeriodicTimeSpec;
use crate::trigger::{ManualTrigger, PeriodicAlarm, Trigger};
use crate::{Error, Result};

/// What [`Module::new`] opens its tokens and declares its activities with.
pub struct Setup<M> {
    declared: Declarations,
    module: PhantomData<fn(&mut M)>,
}

fn own<M: Module>(module: &mut dyn Any) -> &mut M {
    module
        .downcast_mut()
        .expect("a module's code is given its own module")
}

fn on_module<M: Module>(mut body: impl FnMut(&mut M, &Cycle) -> Result + 'static) -> Body {
    Body::on_module(move |module, cycle| body(own(module), cycle))
}

impl<M: Module> Setup<M> {
    pub(super) fn new(declared: Declarations) -> Self {
        Self {
            declared,
            module: PhantomData,
        }
    }

    pub(super) fn finish(self) -> Declarations {
        self.declared
    }

    /// The module's name: `class://entity`, or `class://entity/part`.
    pub fn name(&self) -> &str {
        &self.declared.status.name
    }

    /// The entity that the script put the module in.
    pub fn entity(&self) -> &str {
        &self.declared.status.entity
    }

    /// The part that the script gave the module, which may be empty.
    pub fn part(&self) -> &str {
        &self.declared.status.part
    }

    /// The priority that the script gave the module.
    pub fn priority(&self) -> PrioritySpec {
        self.declared.status.priority
    }

    /// How the node uses threads and time.
    pub fn run_mode(&self) -> RunMode {
        self.declared.node.mode
    }

    pub(crate) fn graphics(&self) -> Graphics {
        self.declared.node.graphics
    }

    /// A trigger that is pulled for the tick of each [`Module::start`]. An activity that pulls it
    /// again at the end of each run goes on, as quickly as it can, until the module stops.
    pub fn when_started(&mut self) -> ManualTrigger {
        self.declared
            .starters
            .push_mut(ManualTrigger::new("start"))
            .clone()
    }

    /// Seconds per tick.
    pub fn granule(&self) -> f64 {
        self.declared.node.levels.context.clock.granule
    }

    /// The script's `set-timing`, or else the steps of the node's clock.
    ///
    /// If a module calls neither this nor [`Self::clock`], `set-timing` becomes the
    /// [time spec](Activity::set_time_spec) of its activities.
    pub fn timing(&self) -> PeriodicTimeSpec {
        self.declared.timing_used.set(true);
        let increment = self.declared.node.levels.context.clock.increment;
        self.declared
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
        self.channels().read_token()
    }

    /// Starts a token that writes `T`.
    pub fn write_token<T: Dco>(&self) -> WriteTokenBuilder<T> {
        self.declared.channels.write_token()
    }

    /// For watchers, for tokens without a compile-time type, and for tokens that are opened later.
    pub fn channels(&self) -> &Channels {
        self.declared.status.may_read.store(true, Ordering::Relaxed);
        &self.declared.channels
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
        self.declared
            .add(name, trigger.into(), false, on_module(body))
    }

    /// An activity that must not stop, such as one that drives hardware.
    ///
    /// It runs `work` while the module is on, and `safe` before and after that, and after an error.
    /// Each way out of work gives `safe` a run, from the clock if the trigger is silent. So `safe`
    /// must need no input. [`Activity::set_timeout`] makes a silent trigger such a way out.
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
        self.declared
            .add(name, trigger.into(), true, on_module(body))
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
        activity.send(Control::Always);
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
        let plan = self.declared.plan(name, trigger.into(), priority, false);
        self.declared.add_at(plan, Box::new(body))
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
        let plan = self.declared.plan(name, trigger.into(), priority, true);
        let body = move |cycle: &Cycle| {
            if cycle.is_working() {
                work(&mut state, cycle)
            } else {
                safe(&mut state, cycle)
            }
        };
        self.declared.add_at(plan, Box::new(body))
    }

    /// Makes a field part of the module's snapshots, which initial conditions are made of.
    ///
    /// It is saved as JSON under `name`, before the first run that starts at the snapshot's tick.
    /// Any type that a `.dco` member can have will do.
    pub fn snapshot<T: Wire>(&mut self, name: &str, field: fn(&mut M) -> &mut T) {
        let load = move |module: &mut M, snapshot| match snapshot {
            Snapshot::Json(text) => json::from_str(&text)
                .map(|value| *field(module) = value)
                .map_err(Error::from),
            _ => Err(Error::new("its coding must be `json`")),
        };
        self.snapshot_with(
            name,
            move |module| Snapshot::Json(json::to_string_compact(field(module))),
            load,
        );
    }

    /// Like [`Self::snapshot`], for state that the module codes itself.
    pub fn snapshot_with(
        &mut self,
        name: &str,
        mut save: impl FnMut(&mut M) -> Snapshot + 'static,
        mut load: impl FnMut(&mut M, Snapshot) -> Result + 'static,
    ) {
        assert!(
            self.declared.pieces.iter().all(|piece| piece.name != name),
            "two snapshots of one module are named `{name}`"
        );
        self.declared.pieces.push(StateHooks {
            name: name.into(),
            save: Box::new(move |module| Ok(save(own(module)))),
            load: Box::new(move |module, snapshot| load(own(module), snapshot)),
        });
    }

    /// Marks what `token` writes as an input of the simulation, to be recorded and replayed.
    ///
    /// A recording knows it as `channel;label`, which must be unique.
    pub fn recorder<T: Data + ?Sized>(&mut self, token: &WriteToken<T>) -> Result<Recorder> {
        let label = token.entry().map_or("", |entry| &entry.label);
        self.declared.recorder(
            format!("{};{label}", token.channel()),
            token.channel(),
            token.entry(),
        )
    }

    /// Makes each transition of the simulation state wait for this simulation module's
    /// [`Cycle::transition_complete`], as it does for a hardware module.
    pub fn confirm_transitions(&mut self) {
        self.declared.status.confirms.store(true, Ordering::Relaxed);
    }
}
