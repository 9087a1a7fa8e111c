//! Collecting what a module declares, and installing it once the module exists.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use crate::activity::{Activity, Body, Control, LoneBody, Plan, PrioritySpec, TimingCheck};
use crate::archive::{Recorder, StateHooks, Track};
use crate::channel::{Channels, Directory, EntryInfo, Holder};
use crate::config::{Graphics, RunMode};
use crate::executor::{Hosted, Levels, Worker};
use crate::status::ModuleStatus;
use crate::sys::Mutex;
use crate::time::PeriodicTimeSpec;
use crate::trigger::{ManualTrigger, Trigger};
use crate::{Error, Result};

/// The parts of a node that a module is made with.
pub(crate) struct ModuleContext {
    pub(crate) mode: RunMode,
    pub(crate) graphics: Graphics,
    pub(crate) channels: Arc<Directory>,
    pub(crate) levels: Arc<Levels>,
    /// The entries that a recording holds.
    pub(crate) tracks: Arc<Mutex<Vec<Arc<Track>>>>,
}

/// The parameters that every module takes.
#[derive(Default)]
pub(super) struct Common {
    pub(super) timing: Option<PeriodicTimeSpec>,
    pub(super) check: Option<TimingCheck>,
}

/// The part of `Setup` that is the same for every module, and so is compiled only once.
pub(super) struct Declarations {
    pub(super) node: ModuleContext,
    pub(super) channels: Channels,
    pub(super) status: Arc<ModuleStatus>,
    pub(super) common: Common,
    pub(super) timing_used: Cell<bool>,
    activities: Vec<Activity>,
    /// The activities on the module's own level. They wait until the module exists.
    own: Vec<(Plan, Body)>,
    pub(super) pieces: Vec<StateHooks>,
    pub(super) starters: Vec<ManualTrigger>,
    tracks: Vec<Arc<Track>>,
}

impl Declarations {
    pub(super) fn new(
        node: ModuleContext,
        status: Arc<ModuleStatus>,
        place: String,
        common: Common,
    ) -> Self {
        let holder = Arc::new(Holder {
            module: Some(status.id),
            name: status.name.clone(),
            place,
        });
        let channels = Channels {
            directory: node.channels.clone(),
            holder,
        };
        Self {
            node,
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
            .node
            .levels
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

    /// Adds an activity that does not take the module. Its level installs it at once.
    pub(super) fn add_at(&mut self, mut plan: Plan, body: LoneBody) -> Activity {
        plan.activity.is_movable = !plan.critical;
        let activity = plan.activity.clone();
        let mailbox = self.node.levels.mailbox(activity.level());
        mailbox.post(move |worker| worker.install(plan, Body::Lone(body)));
        self.checked(activity)
    }

    /// Gives it the script's timing check, if there is one.
    fn checked(&self, activity: Activity) -> Activity {
        if let Some(check) = self.common.check {
            activity.check_timing(check);
        }
        activity
    }

    pub(super) fn recorder(
        &mut self,
        key: String,
        channel: &str,
        entry: Option<&EntryInfo>,
    ) -> Result<Recorder> {
        let known = self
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
        self.node.tracks.lock().extend(self.tracks);
        let id = self.status.id;
        worker
            .modules
            .resize_with(worker.modules.len().max(id + 1), || None);
        worker.modules[id] = Some(module);
        for (plan, body) in self.own {
            worker.install(plan, body);
        }
        // A script's timing must have an effect, also on a module that did not ask for it.
        if let Some(grid) = self.common.timing.filter(|_| !self.timing_used.get()) {
            for activity in &self.activities {
                activity.send(Control::DefaultGrid(grid));
            }
        }
    }
}
