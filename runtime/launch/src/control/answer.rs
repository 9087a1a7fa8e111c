//! What the node answers on the control socket.

use dueca::host::{Host, ModuleOverview, Stage, Status, StoredNames};
use dueca::node::{Command, SimulationState};
use dueca::{Error, Result};

use crate::json::{Json, ToJson, object};
use crate::logging::RecentMessages;

/// The version of the status, as `docs/control.md` describes it.
const VERSION: u64 = 1;

pub(super) enum Answer {
    Status(Box<StatusAnswer>),
    Log(RecentMessages),
    /// This has the finding of each node, for a survey or a timeline.
    Findings(Vec<Json>),
    /// The request is refused for this reason.
    Error(String),
}

#[derive(Clone)]
pub(crate) struct StatusAnswer {
    status: Status,
    granule: f64,
    /// Each command that would be refused or would change nothing, with the reason.
    refusals: Vec<(&'static str, String)>,
    nodes: Vec<Json>,
    stored: StoredNames,
}

impl StatusAnswer {
    /// `script` says whether the node could run a further script. [`Self::set_stored_names`]
    /// completes the result.
    pub(crate) fn gather(host: &Host<'_>, script: Result, nodes: Vec<Json>) -> Self {
        let status = host.status();
        Self {
            refusals: refusals(host, &status, script),
            status,
            granule: host.handle().clock().granule(),
            nodes,
            stored: StoredNames::default(),
        }
    }

    /// Adds what is on the disk, which the node's main thread does not look at.
    pub(super) fn set_stored_names(&mut self, stored: StoredNames) {
        if stored.initials.is_empty() {
            self.refuse("initial", "there is no initial condition yet");
        }
        if stored.recordings.is_empty() {
            self.refuse("prepare-replay", "there is no recording yet");
        }
        self.stored = stored;
    }

    /// Replaces the reason why `command` is refused, unless that is that the node is stopping.
    fn refuse(&mut self, command: &'static str, reason: &str) {
        if !self.status.is_stopping {
            self.refusals.retain(|(other, _)| *other != command);
            self.refusals.push((command, reason.into()));
        }
    }

    /// Marks an earlier status as the last that the main thread has given.
    pub(super) fn set_stalled(&mut self, reason: &str) {
        self.status.is_settled = false;
        self.status.is_stalled = true;
        self.status.waiting = Some(reason.into());
    }
}

fn check_start(host: &Host<'_>, status: &Status) -> Result {
    host.check_start()?;
    if status.commanded == SimulationState::Advance && !status.has_stopped_module {
        return Err(Error::new("that has been commanded"));
    }
    Ok(())
}

fn refusals(host: &Host<'_>, status: &Status, script: Result) -> Vec<(&'static str, String)> {
    let state = |state| host.check(&Command::State(state));
    let checks = [
        ("start", check_start(host, status)),
        ("off", host.check(&Command::Off)),
        ("safe", host.check(&Command::Safe)),
        ("on", host.check(&Command::On)),
        ("reset", host.check(&Command::Reset(None))),
        ("inactive", state(SimulationState::Inactive)),
        ("hold", state(SimulationState::HoldCurrent)),
        ("calibrate", state(SimulationState::CalibrateHoldCurrent)),
        ("advance", state(SimulationState::Advance)),
        ("replay", state(SimulationState::Replay)),
        ("snapshot", host.check(&Command::SaveInitial(String::new()))),
        ("initial", host.check(&Command::LoadInitial(String::new()))),
        (
            "prepare-recording",
            host.check(&Command::PrepareRecording(String::new())),
        ),
        (
            "prepare-replay",
            host.check(&Command::PrepareReplay(String::new())),
        ),
        ("script", script.and(host.check_stopped())),
    ];
    let mut refusals = Vec::new();
    for (command, outcome) in checks {
        if let Err(error) = host.check_not_stopping().and(outcome) {
            refusals.push((command, error.to_string()));
        }
    }
    refusals
}

impl ToJson for Answer {
    fn to_json(&self) -> Json {
        match self {
            Self::Status(status) => object!(status = **status),
            Self::Log(log) => object!(
                count = log.count,
                missed = log.missed,
                messages = log.messages
            ),
            Self::Findings(findings) => object!(nodes = findings),
            Self::Error(reason) => object!(error = reason),
        }
    }
}

impl ToJson for StatusAnswer {
    fn to_json(&self) -> Json {
        let status = &self.status;
        let refusals = self
            .refusals
            .iter()
            .map(|(command, reason)| (command.to_string(), reason.to_json()));
        object!(
            version = VERSION,
            tick = status.tick,
            granule = self.granule,
            commanded = status.commanded.to_string(),
            confirmed = status.confirmed.to_string(),
            settled = status.is_settled,
            failures = status.failures,
            commanded_stage = status.commanded_stage,
            confirmed_stage = status.confirmed_stage,
            waiting = status.waiting,
            stalled = status.is_stalled,
            stopping = status.is_stopping,
            node_wide_error = status.node_wide_error,
            refusals = Json::Object(refusals.collect()),
            recording = status.recording,
            nodes = self.nodes,
            modules = status.modules,
            initials = self.stored.initials,
            recordings = self.stored.recordings,
        )
    }
}

impl ToJson for Stage {
    fn to_json(&self) -> Json {
        Json::from(match self {
            Self::Off => "off",
            Self::Safe => "safe",
            Self::On => "on",
        })
    }
}

impl ToJson for ModuleOverview {
    fn to_json(&self) -> Json {
        let state = match self.fault {
            Some(_) => "Failed".into(),
            None => format!("{:?}", self.state),
        };
        object!(
            name = self.name,
            entity = self.entity,
            node = self.node,
            failed = self.fault.is_some(),
            state = state,
            fault = self.fault,
            hindrance = self.why_not_startable,
        )
    }
}
