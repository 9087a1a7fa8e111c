//! Collecting what a module declares, and installing it once the module exists.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::{Hosted, ModuleStatus};
use crate::activity::{Activity, Body, Control, Cycle, Plan, PrioritySpec, TimingCheck};
use crate::archive::{Recorder, StateHooks, Track};
use crate::channel::{Channels, EntryInfo, Holder};
use crate::executor::{Message, Worker};
use crate::node::Shared;
use crate::time::PeriodicTimeSpec;
use crate::trigger::{ManualTrigger, Trigger};
use crate::{Error, Result};

/// The parameters that every module takes.
#[derive(Default)]
pub(super) struct Common {
    pub(super) timing: Option<PeriodicTimeSpec>,
    pub(super) check: Option<TimingCheck>,
}

/// The part of `Setup` that is the same for every module, and so is compiled only once.
pub(super) struct Site {
    pub(super) channels: Channels,
    pub(super) status: Arc<ModuleStatus>,
    pub(super) common: Common,
    pub(super) timing_used: Cell<bool>,
    activities: Vec<Activity>,
    /// Those on the module's own level. They wait until the module exists.
    own: Vec<(Plan, Body)>,
    pub(super) pieces: Vec<StateHooks>,
    pub(super) starters: Vec<ManualTrigger>,
    tracks: Vec<Arc<Track>>,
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
            pieces: Vec::new(),
            starters: Vec::new(),
            tracks: Vec::new(),
        }
    }

    pub(super) fn plan(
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

    pub(super) fn add(
        &mut self,
        name: &str,
        trigger: Trigger,
        critical: bool,
        body: Body,
    ) -> Activity {
        let plan = self.plan(name, trigger, self.status.priority, critical);
        let activity = self.checked(plan.activity.clone());
        self.own.push((plan, body));
        activity
    }

    pub(super) fn add_at(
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

    pub(super) fn recorder(
        &mut self,
        key: String,
        channel: &str,
        entry: Option<&EntryInfo>,
    ) -> Result<Recorder> {
        let known = self
            .channels
            .node
            .tracks
            .lock()
            .iter()
            .chain(&self.tracks)
            .any(|track| track.key == key);
        if known && entry.is_some() {
            return Err(Error::new(format!("two recorders have the key `{key}`"))
                .help("give their tokens different labels"));
        }
        let track = entry.map(|entry| {
            Arc::new(Track {
                key,
                channel: channel.into(),
                entry: entry.clone(),
                tape: Default::default(),
            })
        });
        self.tracks.extend(track.clone());
        Ok(Recorder::new(track))
    }

    pub(super) fn install(self, mut module: Hosted, worker: &mut Worker) {
        self.status
            .pieces
            .get_or_init(|| self.pieces.iter().map(|piece| piece.name.clone()).collect());
        (module.pieces, module.starters) = (self.pieces, self.starters);
        worker.node.tracks.lock().extend(self.tracks);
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
