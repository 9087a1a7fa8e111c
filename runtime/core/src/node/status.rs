//! A node's state as JSON, for the clients of its control socket.

use std::sync::atomic::Ordering;
use std::time::Duration;

use dueca_dco::json::Json;

use super::archivist::{check_frozen, check_recording};
use super::conductor::Stage;
use super::pilot::unconfirmed;
use super::store::StoredNames;
use super::{Node, SimulationState, culprit};
use crate::module::ModuleState;
use crate::{Error, Result};

impl Node {
    /// `script` says whether a further one could be run. [`add_stored_names`] completes it.
    pub(crate) fn status(&self, script: Result) -> Json {
        // It is read first, so that all the rest shows the effect of the commands if it is true.
        let is_settled = self.is_settled();
        let conductor = &self.conductor;
        let held_up = self.held_up_levels();
        let waiting = (held_up.first().map(|level| {
            let culprit = culprit(&self.shared, *level);
            format!("{culprit} holds up priority level {level}")
        }))
        .or_else(|| unconfirmed(conductor))
        .or_else(|| self.approach.as_ref().and(conductor.why_not_prepared()));
        let monitor = |level: &usize| &self.shared.mailboxes[*level].monitor;
        let is_safe = |level| !monitor(level).owes_safe_runs.load(Ordering::Acquire);
        let is_stalled = !held_up.is_empty() && held_up.iter().all(is_safe);
        let stage = |tick| Json::from(["off", "safe", "on"][conductor.stage_at(tick) as usize]);
        let text = |text: &dyn ToString| Json::Text(text.to_string());
        let own_error = conductor.node_wide_error();
        let node_wide_error = (own_error.map(|error| error.to_string()))
            .or(conductor.elsewhere.node_wide_error.clone());
        let modules = self
            .conductor
            .members
            .iter()
            .enumerate()
            .map(|(index, member)| {
                let fault = member.status.faults.message();
                let state = match fault {
                    Some(_) => "Failed".into(),
                    None => format!("{:?}", member.status.state()),
                };
                Json::object([
                    ("name", text(&member.status.name)),
                    ("entity", text(&member.status.entity)),
                    ("node", u64::from(member.node).into()),
                    ("failed", fault.is_some().into()),
                    ("state", Json::Text(state)),
                    ("fault", fault.map_or(Json::Null, |fault| text(&fault))),
                    (
                        "hindrance",
                        self.conductor
                            .hindrance(index)
                            .map_or(Json::Null, Json::Text),
                    ),
                ])
            });
        Json::object([
            ("version", 1u64.into()),
            ("tick", self.shared.clock.now().into()),
            (
                "granule",
                Json::Number(format!("{:?}", self.shared.clock.granule)),
            ),
            ("commanded", text(&self.conductor.change.state)),
            ("confirmed", text(&self.state())),
            ("settled", Json::Bool(is_settled)),
            (
                "failures",
                u64::from(self.shared.failure_count.load(Ordering::Relaxed)).into(),
            ),
            ("commanded_stage", stage(u64::MAX)),
            ("confirmed_stage", stage(self.shared.clock.now())),
            ("waiting", waiting.map_or(Json::Null, Json::Text)),
            ("stalled", is_stalled.into()),
            ("stopping", self.is_stopping().into()),
            (
                "node_wide_error",
                node_wide_error.map_or(Json::Null, Json::Text),
            ),
            ("refusals", self.refusals(script)),
            (
                "recording",
                self.archivist.recording().map_or(Json::Null, Json::from),
            ),
            ("nodes", self.nodes_status().into()),
            ("modules", Json::List(modules.collect())),
        ])
    }

    /// The levels that keep a command from being confirmed, because a run does not end.
    fn held_up_levels(&self) -> Vec<usize> {
        let is_held_up = |level: &usize| self.watchdog.busy_for(*level) > Duration::from_secs(1);
        match self.conductor.jobs.is_busy() {
            true => Vec::from_iter((0..self.shared.mailboxes.len()).filter(is_held_up)),
            false => Vec::new(),
        }
    }

    /// By command, why it would be refused or change nothing. The others are left out.
    fn refusals(&self, script: Result) -> Json {
        use SimulationState::*;
        let conductor = &self.conductor;
        let unless = |holds: bool, reason: &str| {
            if holds {
                Ok(())
            } else {
                Err(Error::new(reason))
            }
        };
        let has = |stage| conductor.members.iter().any(|member| member.stage == stage);
        let has_state = |state| {
            conductor
                .members
                .iter()
                .any(|member| member.status.state() == state)
        };
        let state = |state| {
            unless(
                conductor.way_to(state)?.is_some(),
                "that has been commanded",
            )
        };
        let is_whole = conductor.sound().count() == conductor.members.len();
        let all = [
            (
                "start",
                self.check_start().and(unless(
                    conductor.change.state != Advance || !is_whole,
                    "that has been commanded",
                )),
            ),
            (
                "off",
                conductor
                    .check_off()
                    .and(unless(has(Stage::Safe), "the modules are stopped")),
            ),
            (
                "safe",
                conductor.check_safe().and(unless(
                    has(Stage::On) || has_state(ModuleState::InitialPrep),
                    "no module is on, or ready for safe mode",
                )),
            ),
            (
                "on",
                conductor
                    .check_on()
                    .and(unless(has(Stage::Safe), "the modules are on")),
            ),
            (
                "reset",
                unless(conductor.failed().next().is_some(), "no module has failed"),
            ),
            ("inactive", state(Inactive)),
            ("hold", state(HoldCurrent)),
            ("calibrate", state(CalibrateHoldCurrent)),
            ("advance", state(Advance)),
            ("replay", self.check_replay().and(state(Replay))),
            ("snapshot", self.archivist.check_snapshot(conductor)),
            ("initial", check_frozen(conductor)),
            ("prepare-recording", check_recording(conductor)),
            ("prepare-replay", check_frozen(conductor)),
            ("script", script.and(self.check_stopped())),
        ];
        let refused = |(command, outcome): (&str, Result)| {
            Some((
                command.into(),
                self.check_not_stopping()
                    .and(outcome)
                    .err()?
                    .to_string()
                    .into(),
            ))
        };
        Json::Object(all.into_iter().filter_map(refused).collect())
    }

    /// Whether every command so far has taken effect.
    pub(crate) fn is_settled(&self) -> bool {
        self.approach.is_none()
            && self.descent.is_none()
            && self.conductor.is_settled()
            && !self.conductor.is_busy()
            && !self.conductor.is_resuming_safe_mode()
            && !self.archivist.is_busy()
    }
}

/// Completes a status with what is on the disk, which the node's main thread does not look at.
pub(crate) fn add_stored_names(status: &mut Json, names: &StoredNames) {
    let is_stopping = status.get("stopping").is_true();
    let Json::Object(fields) = status else {
        return;
    };
    let kinds = [
        (
            "initials",
            &names.initials,
            "initial",
            "there is no initial condition yet",
        ),
        (
            "recordings",
            &names.recordings,
            "prepare-replay",
            "there is no recording yet",
        ),
    ];
    for (field, names, command, reason) in kinds {
        let list = names.iter().map(|name| name.as_str().into());
        fields.push((field.into(), Json::List(list.collect())));
        if let Some((_, Json::Object(refusals))) =
            fields.iter_mut().find(|(key, _)| key == "refusals")
            && names.is_empty()
            && !is_stopping
        {
            refusals.retain(|(other, _)| other != command);
            refusals.push((command.into(), reason.into()));
        }
    }
}
