//! What node 0 keeps of the other nodes, in order to command their modules with its own.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, Release};

use super::{ModuleReport, Order, RemoteStatus, Saved, TrackName};
use crate::activity::PrioritySpec;
use crate::archive::Track;
use crate::log::Category;
use crate::module::ModuleKind;
use crate::node::sequencer::Member;
use crate::node::{Node, SimulationState};
use crate::status::ModuleStatus;
use crate::time::Tick;

/// This is node 0's side of the protocol between nodes.
///
/// Node 0 has a copy of the status of each module of another node. The `id` of such a module is
/// that of the copy.
pub struct AsLeader<'a>(pub(super) &'a mut Node);

impl AsLeader<'_> {
    /// Takes the orders that are to be sent, oldest first.
    pub fn take_orders(&mut self) -> Vec<Order> {
        match &mut self.0.sequencer.remote.orders {
            Some(orders) => std::mem::take(orders),
            None => Vec::new(),
        }
    }

    /// Says how the other nodes are doing as a whole.
    pub fn set_remote_status(&mut self, status: RemoteStatus) {
        self.0.sequencer.remote.status = status;
    }

    /// Makes commands fall on the steps of a node with this increment too.
    pub fn align_with(&mut self, increment: Tick) {
        self.0.sequencer.align_with(increment);
    }

    /// Counts failures of another node as this node's, so that the run ends with an error.
    pub fn add_failures(&mut self, count: u32) {
        self.0.shared.log.failure_count.fetch_add(count, Relaxed);
    }

    /// Numbers the changes of state from at least this on. Node 0 may be new to a simulation that has run.
    pub fn catch_up_with_change(&mut self, number: u64) {
        let change = &mut self.0.sequencer.change;
        change.number = change.number.max(number);
    }

    /// Adds the copy of a module that runs on `node`, and returns its id.
    pub fn add_module(&mut self, node: u8, report: &ModuleReport) -> usize {
        let kind = match report.is_hardware {
            true => ModuleKind::Hardware,
            false => ModuleKind::Simulation,
        };
        let priority = PrioritySpec::new(report.level, 0);
        let mut all = self.0.shared.statuses.modules.lock();
        let id = all.len();
        let mut status = ModuleStatus::new(id, &report.name, &report.entity, "", kind, priority);
        (status.is_remote, status.is_dynamic) = (true, report.is_dynamic);
        status.confirms.store(report.confirms, Relaxed);
        status.has_critical.store(report.has_critical, Relaxed);
        status.pieces.get_or_init(|| report.pieces.clone());
        let status = Arc::new(status);
        all.push(status.clone());
        drop(all);
        self.0.sequencer.members.push(Member::new(status, node));
        self.update_module(id, report);
        id
    }

    /// Takes over the state, the stage and the fault of a report.
    pub fn update_module(&mut self, id: usize, report: &ModuleReport) {
        let Some(Member { status, stage, .. }) = self.0.sequencer.member_mut(id) else {
            return;
        };
        *status.state.lock() = report.state;
        *stage = report.stage;
        status
            .faults
            .copy(report.fault.as_deref(), report.is_stopped);
        status.completed.store(report.completed, Release);
    }

    /// Notes why a token of a module is not valid, or that all are.
    pub fn set_token_problem(&mut self, id: usize, reason: Option<String>) {
        let problems = &mut self.0.sequencer.remote.token_problems;
        match reason {
            Some(reason) => problems.insert(id, reason),
            None => problems.remove(&id),
        };
    }

    /// Drops the copies of modules that their node no longer has.
    pub fn remove_modules(&mut self, ids: &HashSet<usize>) {
        let sequencer = &mut self.0.sequencer;
        sequencer
            .members
            .retain(|member| !ids.contains(&member.status.id));
        sequencer
            .remote
            .token_problems
            .retain(|id, _| !ids.contains(id));
    }

    /// Drops the modules and tracks of a node that has gone. A snapshot that is under way fails,
    /// since that node's part of it will not come.
    pub fn remove_node(&mut self, node: u8) {
        self.0
            .sequencer
            .members
            .retain(|member| member.node != node);
        self.set_tracks(node, &[]);
        if let Some(capture) = self.0.storage.capture(None) {
            capture.spoil();
        }
    }

    /// Passes on a module's request for a simulation state. Returns false if there is no such module.
    pub fn request_state(&mut self, id: usize, state: SimulationState) -> bool {
        let Some(member) = self.0.sequencer.member(id) else {
            return false;
        };
        self.0.shared.state_requests.add(state, &member.status);
        true
    }

    /// Adds all the pieces of one module to the snapshot of `tick`, if that is still under way.
    pub fn add_to_snapshot(&mut self, tick: Tick, id: usize, pieces: Vec<Saved>) {
        if let Some(capture) = self.0.storage.capture(Some(tick)) {
            capture.add(id, Some(pieces));
        }
    }

    /// Ends the snapshot of `tick` without a result, if that is still under way.
    pub fn fail_snapshot(&mut self, tick: Tick) {
        if let Some(capture) = self.0.storage.capture(Some(tick)) {
            capture.spoil();
        }
    }

    /// Sets which entries of `node` a recording holds. Node 0 records them from its own copies.
    pub fn set_tracks(&mut self, node: u8, names: &[TrackName]) {
        let shared = &self.0.shared;
        let (entries, mut tracks) = (shared.channels.entries(), Vec::new());
        for TrackName {
            key,
            channel,
            entry: id,
        } in names
        {
            let found = entries.iter().map(|used| &used.entry).find(|entry| {
                let info = entry.info();
                entry.channel() == channel && info.id == *id && info.origin.location == node
            });
            let Some(entry) = found else {
                continue;
            };
            if let Some(reason) = entry.unreadable() {
                shared.log.warn(
                    Category::Sts,
                    format_args!("`{key}` cannot be recorded: {reason}"),
                );
                continue;
            }
            tracks.push(Arc::new(Track {
                key: key.clone(),
                channel: channel.clone(),
                entry: entry.info().clone(),
                tape: Default::default(),
            }));
        }
        let mut all = shared.tracks.lock();
        all.retain(|track| track.entry.origin.location != node);
        all.extend(tracks);
    }
}
