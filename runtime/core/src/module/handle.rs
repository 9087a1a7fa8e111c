//! What a [dynamic module](super::dynamic) can do at any time, and from any thread.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, Release};

use dueca_dco::{AnyDco, GlobalId};

use super::declarations::Declarations;
use super::{ModuleKind, ModuleState};
use crate::activity::{Activity, Body, Control, Cycle, Plan, PrioritySpec};
use crate::archive::{Tape, Track};
use crate::channel::{Channels, WriteToken};
use crate::executor::Levels;
use crate::status::{ModuleStatus, SimulationState, StateChange};
use crate::sys::Mutex;
use crate::time::Tick;
use crate::trigger::{ManualTrigger, Trigger};
use crate::{Error, Result};

type Tracks = Arc<Mutex<Vec<Arc<Track>>>>;

/// A handle takes the place of `Setup` for a dynamic module, and stays usable for the module's life.
#[derive(Clone)]
pub struct ModuleHandle {
    status: Arc<ModuleStatus>,
    channels: Channels,
    levels: Arc<Levels>,
    tracks: Tracks,
}

/// These methods say which module it is.
impl ModuleHandle {
    pub(super) fn new(declared: &Declarations) -> Self {
        declared.status.may_read.store(true, Relaxed);
        Self {
            status: declared.status.clone(),
            channels: declared.channels.clone(),
            levels: declared.node.levels.clone(),
            tracks: declared.node.tracks.clone(),
        }
    }

    /// Returns the id that stands in the `origin` of what the module writes.
    pub fn id(&self) -> GlobalId {
        self.channels.holder_id()
    }

    /// Returns `class://entity` or `class://entity/part`.
    pub fn name(&self) -> &str {
        &self.status.name
    }

    /// Returns the entity and the part that the script gave.
    pub fn entity_and_part(&self) -> (&str, &str) {
        (&self.status.entity, &self.status.part)
    }

    /// Returns the priority that the script gave.
    pub fn priority(&self) -> PrioritySpec {
        self.status.priority
    }

    /// Returns where the module is in its life cycle.
    pub fn state(&self) -> ModuleState {
        self.status.state()
    }
}

/// These methods make tokens, activities and tracks.
impl ModuleHandle {
    /// Gives the means to open tokens in the module's name.
    pub fn channels(&self) -> &Channels {
        &self.channels
    }

    /// Has the module's `tokens_have_changed` called soon, and after every later change.
    pub fn follow_tokens(&self) {
        self.status.follows_tokens.store(true, Relaxed);
        self.channels.directory.changes.fetch_add(1, Release);
    }

    /// Adds an activity that is off until the module switches it on. [`remove_activity`] ends it.
    ///
    /// [`remove_activity`]: Self::remove_activity
    pub fn add_activity(
        &self,
        name: &str,
        priority: PrioritySpec,
        is_critical: bool,
        body: Box<dyn FnMut(&Cycle) -> Result + Send>,
    ) -> Activity {
        let mut activity = self.levels.new_activity(name, &self.status, priority.level);
        activity.is_movable = !is_critical;
        self.status.has_critical.fetch_or(is_critical, Relaxed);
        let plan = Plan {
            activity: activity.clone(),
            trigger: Trigger::from(ManualTrigger::new("nothing")),
            order: priority.order,
            critical: is_critical,
        };
        let mailbox = self.levels.mailbox(activity.level());
        mailbox.post(move |worker| worker.install_late(plan, Body::Lone(body)));
        activity
    }

    /// Orders work from a critical activity. Unlike `Activity::switch_work`, this also takes an
    /// order that comes before the first safe run, which then still goes first.
    pub fn order_work(activity: &Activity, tick: Tick) {
        activity.send(Control::WorkAfterSafeRun(tick));
    }

    /// Drops an activity, with its queued runs, once its present run has ended.
    pub fn remove_activity(activity: &Activity) {
        activity.send(Control::Remove);
    }

    /// Has recordings hold what `token` writes, under `key`, until the result is dropped.
    pub fn add_track(&self, key: &str, token: &WriteToken<dyn AnyDco>) -> Result<TrackHandle> {
        let mut tracks = self.tracks.lock();
        let is_taken = tracks.iter().any(|track| track.key == key);
        let Some(entry) = token.entry().filter(|_| !is_taken) else {
            let error = Error::new(format!("two recorders have the key `{key}`"));
            return Err(error.help("give them different keys, or their tokens different labels"));
        };
        let track = Arc::new(Track {
            key: key.into(),
            channel: token.channel().into(),
            entry: entry.clone(),
            tape: Default::default(),
        });
        tracks.push(track.clone());
        Ok(TrackHandle(track, self.tracks.clone()))
    }
}

/// These methods deal with the simulation state and with faults.
impl ModuleHandle {
    /// Returns the change of the simulation state that holds at `tick`.
    pub fn change_at(&self, tick: Tick) -> StateChange {
        match self.status.is_stopped_hardware() {
            true => StateChange::INITIAL,
            false => self.levels.context.recent_changes.at(tick),
        }
    }

    /// Returns the state as this module sees it after `change`.
    pub fn state_after(&self, change: StateChange) -> SimulationState {
        match self.status.kind {
            ModuleKind::Simulation => change.state.of_model(),
            ModuleKind::Hardware if self.status.has_completed(change) => change.state.end(),
            ModuleKind::Hardware => change.state,
        }
    }

    /// Makes transitions wait for this module from now on.
    pub fn confirm_transitions(&self) {
        self.status.confirms.store(true, Relaxed);
    }

    /// Reports that the module has made the transition of the change with this number.
    pub fn complete_transition(&self, number: u64) {
        if self.status.completed.load(Relaxed) < number {
            self.status.completed.fetch_max(number, Release);
        }
    }

    /// Asks for another state, as the operator would.
    pub fn request_state(&self, state: SimulationState) {
        self.levels.context.state_requests.add(state, &self.status);
    }

    /// Gives the module a fault, which sends its critical activities to their safe bodies.
    pub fn fault(&self, message: fmt::Arguments<'_>) {
        self.levels.context.alarms.fault(&self.status, message);
    }

    /// Raises a node-wide error. Returns whether it is the first since a reset.
    pub fn node_wide_error(&self, message: fmt::Arguments<'_>) -> bool {
        (self.levels.context.alarms).raise_node_wide_error(&self.status, message)
    }

    /// Tells whether the module has a fault that has not been reset.
    pub fn has_failed(&self) -> bool {
        self.status.faults.is_failed()
    }
}

/// This keeps a track among those that are recorded.
pub struct TrackHandle(Arc<Track>, Tracks);

impl TrackHandle {
    /// Returns what the replay that was last prepared has for this track.
    pub fn tape(&self) -> Arc<Tape> {
        self.0.tape.lock().clone()
    }
}

impl Drop for TrackHandle {
    fn drop(&mut self) {
        self.1.lock().retain(|track| !Arc::ptr_eq(track, &self.0));
    }
}
