//! How a node follows the orders of node 0, and what it reports.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::Ordering::Acquire;

use super::{PendingSnapshot, Saved, Stage, StateChange, Tape, Transition};
use crate::channel::EntryId;
use crate::module::{ModuleKind, ModuleState};
use crate::node::sequencer::Member;
use crate::node::storage::snapshots;
use crate::node::{Node, SimulationState};
use crate::time::Tick;

/// This is what a node tells node 0 of one of its modules.
pub struct ModuleReport {
    /// This is the module's id on its own node.
    pub id: usize,
    /// This is its full name.
    pub name: String,
    /// It belongs to this entity.
    pub entity: String,
    /// This is true for a hardware module.
    pub is_hardware: bool,
    /// This is true if its type is described at run time.
    pub is_dynamic: bool,
    /// It lives on this priority level.
    pub level: usize,
    /// This is true if it confirms the transitions of the simulation state.
    pub confirms: bool,
    /// This is true if it has a critical activity.
    pub has_critical: bool,
    /// These are the names of the pieces of its snapshots.
    pub pieces: Vec<String>,
    /// This is where it is in its life cycle.
    pub state: ModuleState,
    /// This stage was commanded last.
    pub stage: Stage,
    /// This says why it has failed, until it is reset.
    pub fault: Option<String>,
    /// This is true if it has had a safety stop since it was last switched on.
    pub is_stopped: bool,
    /// This is the number of the last change of state whose transition it has completed.
    pub completed: u64,
    /// This says why one of its tokens is not valid, if one is not.
    pub token_problem: Option<String>,
}

/// A summary has all that can change of a module, so that a change is found without a full report.
#[derive(PartialEq)]
pub struct ModuleSummary {
    id: usize,
    state: ModuleState,
    stage: Stage,
    faults: u32,
    is_failed: bool,
    is_stopped: bool,
    completed: u64,
}

/// This names an entry whose writes a recording holds.
#[derive(PartialEq)]
pub struct TrackName {
    /// The key names the entry from one run to the next.
    pub key: String,
    /// The entry is in this channel.
    pub channel: String,
    /// This is its id there.
    pub entry: EntryId,
}

/// This is the side of the protocol between nodes that every node but node 0 has.
pub struct AsFollower<'a>(pub(super) &'a mut Node);

/// These methods follow orders. They name modules by their ids on this node.
impl AsFollower<'_> {
    /// Takes modules through a step of their life cycle. Unless `may_start`, none is switched on.
    pub fn transition(
        &mut self,
        transition: Transition,
        tick: Tick,
        modules: &[usize],
        may_start: bool,
    ) {
        let chosen: HashSet<_> = modules.iter().collect();
        // A module may have failed, or been stopped by this node, since node 0 last heard of it.
        self.0.sequencer.transition_of(transition, tick, |member| {
            let is_fit = match transition {
                Transition::Start => may_start && !member.status.faults.is_failed(),
                Transition::Stop => member.stage == Stage::On,
                Transition::InitialStart | Transition::FinalStop => true,
            };
            is_fit && chosen.contains(&member.status.id)
        });
    }

    /// Changes the simulation state.
    pub fn change_state(&mut self, change: StateChange) {
        self.0.sequencer.announce(change);
    }

    /// Brings forward to `tick` the stops that are commanded for later.
    pub fn overrule_commands(&mut self, tick: Tick) {
        self.0.sequencer.overrule_commands(tick);
    }

    /// Stops the modules and the simulation after an emergency stop, without an order from node 0.
    pub fn follow_up_emergency(&mut self) {
        self.0.sequencer.follow_up_emergency();
    }

    /// Notes that the orders from here on were given after this many emergency stops of this node.
    /// Only an `on` that comes after the latest stop starts any work.
    pub fn acknowledge_emergencies(&mut self, count: u64) {
        self.0.sequencer.emergencies = count;
    }

    /// Clears the faults of modules.
    pub fn clear_faults(&mut self, modules: &[usize]) {
        self.0.sequencer.clear_faults(modules);
    }

    /// Lets no level take a step that starts at or after `tick`.
    pub fn set_horizon(&mut self, tick: Tick) {
        self.0.sequencer.set_horizon(tick);
    }

    /// Returns the first tick that a command which is given now can reach.
    pub fn command_tick(&self) -> Tick {
        self.0.sequencer.command_tick()
    }

    /// Ends all activities at `tick`. The node then waits until its peers let it go.
    pub fn end_at(&mut self, tick: Tick) {
        self.0.plan.end_as_ordered(&mut self.0.sequencer, tick);
    }

    /// Asks the modules for their snapshots of `tick`.
    pub fn start_snapshot(&mut self, tick: Tick) -> PendingSnapshot {
        PendingSnapshot::start(&mut self.0.sequencer, tick)
    }

    /// Returns true once every module has taken its snapshot.
    pub fn poll_snapshot(&mut self, snapshot: &mut PendingSnapshot) -> bool {
        snapshot.poll(&mut self.0.sequencer)
    }

    /// Has each piece loaded by the module whose id it comes with.
    pub fn restore(&mut self, pieces: Vec<(usize, Saved)>) {
        snapshots::load(&mut self.0.sequencer, pieces);
    }

    /// Gives a recorder the values to replay. Returns false if no track has this key.
    pub fn load_tape(&mut self, key: &str, tape: Tape) -> bool {
        let (tape, tracks) = (Arc::new(tape), self.0.shared.tracks.lock());
        let Some(track) = tracks.iter().find(|track| track.key == key) else {
            return false;
        };
        *track.tape.lock() = tape;
        true
    }
}

/// These methods give what is reported to node 0.
impl AsFollower<'_> {
    /// Tells whether the modules have followed every order, and have since been asked how they are.
    pub fn has_followed_orders(&self) -> bool {
        self.0.sequencer.has_polled()
    }

    /// Returns the number of the latest change of the simulation state.
    pub fn change_number(&self) -> u64 {
        self.0.sequencer.change.number
    }

    /// Returns a count that changes whenever the token problems of the modules may have.
    pub fn token_changes(&self) -> u64 {
        self.0.sequencer.token_changes
    }

    /// Returns the message of this node's node-wide error, until its modules are reset.
    pub fn node_wide_error(&self) -> Option<Arc<str>> {
        self.0.sequencer.node_wide_error()
    }

    /// Takes the states that modules have asked for, each with the id of the module.
    pub fn take_requests(&mut self) -> Vec<(SimulationState, usize)> {
        let requests = self.0.sequencer.take_requests().into_iter();
        requests.map(|(state, module)| (state, module.id)).collect()
    }

    /// Sums up each module, which is cheap enough for every turn.
    pub fn module_summaries(&self) -> Vec<ModuleSummary> {
        let summary = |Member { status, stage, .. }: &Member| ModuleSummary {
            id: status.id,
            state: status.state(),
            stage: *stage,
            faults: status.faults.count(),
            is_failed: status.faults.is_failed(),
            is_stopped: status.faults.is_stopped(),
            completed: status.completed.load(Acquire),
        };
        self.0.sequencer.members.iter().map(summary).collect()
    }

    /// Describes each module in full.
    pub fn module_reports(&self) -> Vec<ModuleReport> {
        let sequencer = &self.0.sequencer;
        let report = |Member { status, stage, .. }: &Member| ModuleReport {
            id: status.id,
            name: status.name.to_string(),
            entity: status.entity.clone(),
            is_hardware: status.kind == ModuleKind::Hardware,
            is_dynamic: status.is_dynamic,
            level: status.priority.level,
            confirms: status.confirms(),
            has_critical: status.has_critical_activities(),
            pieces: status.pieces().to_vec(),
            state: status.state(),
            stage: *stage,
            completed: status.completed.load(Acquire),
            fault: status.faults.message().map(|message| message.to_string()),
            is_stopped: status.faults.is_stopped(),
            token_problem: sequencer.token_problems.get(&status.id).cloned(),
        };
        sequencer.members.iter().map(report).collect()
    }

    /// Lists the entries of this node that a recording holds.
    pub fn tracks(&self) -> Vec<TrackName> {
        let tracks = self.0.shared.tracks.lock().clone();
        let names = tracks.iter().map(|track| TrackName {
            key: track.key.clone(),
            channel: track.channel.clone(),
            entry: track.entry.id,
        });
        names.collect()
    }
}

impl PendingSnapshot {
    /// Returns the tick that the snapshots are of.
    pub fn tick(&self) -> Tick {
        self.capture.tick
    }

    /// Takes the pieces, each with its module's id. It is `None` if a module did not give its state.
    pub fn take_pieces(&self) -> Option<Vec<(usize, Saved)>> {
        self.capture.take()
    }
}
