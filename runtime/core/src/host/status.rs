//! What the operator is shown of a node, and which commands it would take.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::Stage;
use crate::module::ModuleState;
use crate::node::storage::{check_frozen, check_recording};
use crate::node::watchdog::describe_run;
use crate::node::{Command, Node, SimulationState};
use crate::time::Tick;
use crate::{Error, Result};

/// A level that has been in one run for longer than this is said to hold up a command.
const LONG_RUN: Duration = Duration::from_secs(1);

/// This is the state of a node at one moment. On node 0 it covers the modules of all nodes.
#[derive(Clone)]
pub struct Status {
    /// This is true if every command so far has taken effect. The other fields then show that effect.
    pub is_settled: bool,
    /// This is the start of the clock's next step.
    pub tick: Tick,
    /// This simulation state was commanded last.
    pub commanded: SimulationState,
    /// The modules have confirmed this simulation state.
    pub confirmed: SimulationState,
    /// This is the highest stage of any module once all commands have taken effect.
    pub commanded_stage: Stage,
    /// This is the highest stage of any module now.
    pub confirmed_stage: Stage,
    /// This counts the failures so far.
    pub failures: u32,
    /// This says what a command waits for, if one does.
    pub waiting: Option<String>,
    /// This is true if a level holds up a command, although it owes no safe run.
    pub is_stalled: bool,
    /// This is true once the node has begun to stop.
    pub is_stopping: bool,
    /// This is true if a fault has stopped a module since it was last switched on.
    pub has_stopped_module: bool,
    /// This is the message of a node-wide error, until its modules are reset.
    pub node_wide_error: Option<String>,
    /// This is the name of the recording that is prepared or under way.
    pub recording: Option<String>,
    /// The modules are in the order of their creation.
    pub modules: Vec<ModuleOverview>,
}

/// This is what the operator is shown of one module.
#[derive(Clone)]
pub struct ModuleOverview {
    /// This is the module's full name.
    pub name: Arc<str>,
    /// It belongs to this entity.
    pub entity: String,
    /// It runs on this node.
    pub node: u8,
    /// This is where it is in its life cycle.
    pub state: ModuleState,
    /// This says why it has failed, until it is reset.
    pub fault: Option<Arc<str>>,
    /// This says why it cannot start, if it cannot.
    pub why_not_startable: Option<String>,
}

impl Status {
    pub(super) fn of(node: &Node) -> Self {
        // This is read first, so that all the rest shows the effect of the commands if it is true.
        let is_settled = node.is_settled();
        let (sequencer, clock) = (&node.sequencer, &node.shared.clock);
        let held_up = match sequencer.jobs.is_busy() {
            true => node.watchdog.levels_busy_for(LONG_RUN),
            false => Vec::new(),
        };
        let owes_safe_runs = |level: &usize| node.watchdog.owes_safe_runs(*level);
        let own_error = sequencer.node_wide_error().map(|error| error.to_string());
        let modules = sequencer.members.iter().map(|member| ModuleOverview {
            name: member.status.name.clone(),
            entity: member.status.entity.clone(),
            node: member.node,
            fault: member.status.faults.message(),
            state: member.status.state(),
            why_not_startable: sequencer.why_not_startable(member),
        });
        Self {
            is_settled,
            waiting: waiting_for(node, &held_up),
            is_stalled: !held_up.is_empty() && !held_up.iter().any(owes_safe_runs),
            tick: clock.now(),
            commanded: sequencer.change.state,
            confirmed: node.state(),
            failures: node.shared.log.failure_count.load(Ordering::Relaxed),
            commanded_stage: sequencer.stage_at(Tick::MAX),
            confirmed_stage: sequencer.stage_at(clock.now()),
            is_stopping: node.plan.is_stopping(),
            has_stopped_module: sequencer.unstopped().count() < sequencer.members.len(),
            node_wide_error: own_error.or(sequencer.remote.status.node_wide_error.clone()),
            recording: node.storage.recording().map(String::from),
            modules: modules.collect(),
        }
    }
}

fn waiting_for(node: &Node, held_up_levels: &[usize]) -> Option<String> {
    if let Some(&level) = held_up_levels.first() {
        let run = describe_run(&node.shared, level);
        return Some(format!("{run} holds up priority level {level}"));
    }
    match node.sequencer.why_unconfirmed() {
        None if node.plan.is_starting() => node.sequencer.why_not_prepared(),
        reason => reason,
    }
}

fn require(holds: bool, otherwise: &str) -> Result {
    match holds {
        true => Ok(()),
        false => Err(Error::new(otherwise)),
    }
}

pub(super) fn check(node: &Node, command: &Command) -> Result {
    if *command != Command::Emergency {
        node.plan.check_not_stopping()?;
    }
    let sequencer = &node.sequencer;
    match command {
        Command::Off => {
            sequencer.check_off()?;
            require(
                sequencer.has_module_at(Stage::Safe),
                "the modules are stopped",
            )
        }
        Command::Safe => {
            sequencer.check_safe()?;
            let has_effect = sequencer.is_on() || sequencer.has_module_in(ModuleState::InitialPrep);
            require(has_effect, "no module is on, or ready for safe mode")
        }
        Command::On => {
            sequencer.check_on()?;
            require(sequencer.has_module_at(Stage::Safe), "the modules are on")
        }
        Command::Reset(_) => require(sequencer.failed().next().is_some(), "no module has failed"),
        Command::State(state) => {
            if *state == SimulationState::Replay {
                node.storage.check_replay()?;
            }
            require(
                sequencer.way_to(*state)?.is_some(),
                "that has been commanded",
            )
        }
        Command::SaveInitial(_) => node.storage.check_snapshot(sequencer),
        Command::PrepareRecording(_) => check_recording(sequencer),
        Command::LoadInitial(_)
        | Command::PrepareReplay(_)
        | Command::PrepareReplayAndAdvance(_) => check_frozen(sequencer),
        Command::Emergency | Command::LogLevel { .. } => Ok(()),
    }
}
