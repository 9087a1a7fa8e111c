//! The part of every node but node 0: it follows orders, and reports.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use dueca::host::{
    EMERGENCY_LEAD_SECONDS, Host, ModuleSummary, NodeHandle, PendingSnapshot, StateChange,
};
use dueca::node::Command;
use dueca::time::TimeSpec;

use crate::mesh::Mesh;
use crate::message::{
    Logged, Module, Named, NetworkState, Order, Piece, Progress, ToLeader, Track,
};
use crate::session::Session;

/// With this much waiting for node 0, the log waits too.
const MOST_BACKLOG_FOR_LOG: usize = 1 << 20;

#[derive(Default)]
pub(crate) struct Follower {
    /// How many orders have come.
    seen: u64,
    /// How many of those the modules have followed.
    done: u64,
    snapshot: Option<PendingSnapshot>,
    /// The number of node 0's latest emergency stop whose order has come.
    emergency_ordered: u64,
    /// Since when the order for a later emergency stop is awaited.
    awaited_since: Option<Instant>,
    /// The number of the latest emergency stop that this node has followed up without its order.
    emergency_followed_up: u64,
    /// The number of this node's own latest emergency stop that node 0 has been told of.
    emergency_told: u64,
    /// What the last report said. The next is sent when that has changed.
    reported: Option<(Vec<ModuleSummary>, Progress)>,
}

impl Follower {
    /// Starts a new session with node 0, which need not hear of earlier emergency stops.
    pub(crate) fn new(node: &NodeHandle) -> Self {
        Self {
            emergency_told: node.alarms().announced(),
            ..Self::default()
        }
    }

    /// Follows an order. Returns `None` if that is malformed.
    pub(crate) fn receive(
        &mut self,
        mesh: &Mesh,
        order: Order,
        host: &mut Host<'_>,
        is_clock_off: bool,
    ) -> Option<()> {
        let node = &mesh.dispatcher.node;
        let Some(leader) = mesh.session(0) else {
            // Node 0 has been lost since, and this node is about to hear that.
            return self.obey(order, host, false);
        };
        match order {
            Order::Emergency { number, .. } => {
                self.emergency_ordered = number;
                leader.take_emergency(number, node.clock().now(), node);
            }
            Order::EarlierEmergencies { count } => {
                self.emergency_ordered = count;
                leader.ignore_emergencies_until(count);
            }
            // The tick of that order may be hours away on this node's clock.
            Order::End { tick } if is_clock_off => {
                let tick = tick.min(host.as_follower().command_tick());
                return self.obey(Order::End { tick }, host, false);
            }
            _ => {}
        }
        // An `on` from before an emergency stop that has overtaken it starts nothing.
        let emergencies = node.alarms().emergencies();
        let may_start = leader.latest_emergency() <= self.emergency_ordered;
        if may_start {
            host.as_follower().acknowledge_emergencies(emergencies);
        }
        self.obey(order, host, may_start)
    }

    fn obey(&mut self, order: Order, host: &mut Host<'_>, may_start: bool) -> Option<()> {
        self.seen += 1;
        let mut node = host.as_follower();
        match order {
            Order::Transition {
                transition,
                tick,
                modules,
            } => node.transition(transition.0, tick, &modules, may_start),
            Order::State {
                state: Named(state),
                tick,
                number,
            } => node.change_state(StateChange {
                state,
                tick,
                number,
            }),
            Order::Emergency { tick, .. } => node.overrule_commands(tick),
            Order::EarlierEmergencies { .. } => {}
            Order::Reset { modules } => node.clear_faults(&modules),
            Order::Horizon { tick } => node.set_horizon(tick),
            Order::End { tick } => node.end_at(tick),
            Order::Snapshot { tick } => self.snapshot = Some(node.start_snapshot(tick)),
            Order::Restore { pieces } => node.restore(Piece::read_all(pieces)?),
            Order::Tape { track, items } => {
                let mut tape = Vec::new();
                for (start, end, data) in items {
                    tape.push((TimeSpec::new(start, end), STANDARD.decode(data).ok()?));
                }
                if !node.load_tape(&track, tape) {
                    return None;
                }
            }
            Order::LogLevel { category, level } => {
                // Only a node that is stopping refuses this.
                _ = host.command(Command::LogLevel {
                    node: None,
                    category: category.map(|category| category.0),
                    level: level.0,
                });
            }
        }
        Some(())
    }

    /// All nodes stop their modules at the tick that node 0 names. But if that order is held up
    /// behind data, this node does not wait for it.
    fn watch_emergencies(&mut self, leader: &Session, node: &NodeHandle, host: &mut Host<'_>) {
        let own = node.alarms().announced();
        if own != self.emergency_told {
            self.emergency_told = own;
            leader.send(ToLeader::Emergency { number: own });
        }
        let latest = leader.latest_emergency();
        if latest <= self.emergency_ordered.max(self.emergency_followed_up) {
            self.awaited_since = None;
            return;
        }
        let since = self.awaited_since.get_or_insert_with(Instant::now);
        if since.elapsed().as_secs_f64() > EMERGENCY_LEAD_SECONDS {
            self.emergency_followed_up = latest;
            host.as_follower().follow_up_emergency();
        }
    }

    /// Tells node 0 what is new since the last turn.
    pub(crate) fn send_news(&mut self, mesh: &Mesh, network: NetworkState, host: &mut Host<'_>) {
        let node = &mesh.dispatcher.node;
        // Without node 0, the requests of modules are dropped.
        let requests = host.as_follower().take_requests();
        let Some(leader) = mesh.session(0) else {
            return;
        };
        self.watch_emergencies(leader, node, host);
        self.send_snapshot(leader, host);
        self.send_report(leader, network, node, host);
        for (state, module) in requests {
            leader.send(ToLeader::Request {
                state: Named(state),
                module,
            });
        }
        if leader.urgent.backlog.load(Relaxed) < MOST_BACKLOG_FOR_LOG {
            let messages = node.take_messages_for_leader();
            if !messages.is_empty() {
                leader.send(ToLeader::Log(messages.into_iter().map(Logged).collect()));
            }
        }
    }

    fn send_snapshot(&mut self, leader: &Session, host: &mut Host<'_>) {
        let Some(snapshot) = &mut self.snapshot else {
            return;
        };
        if !host.as_follower().poll_snapshot(snapshot) {
            return;
        }
        let pieces = snapshot.take_pieces().map(|pieces| {
            Vec::from_iter(
                pieces
                    .iter()
                    .map(|(module, saved)| Piece::new(*module, saved)),
            )
        });
        leader.send(ToLeader::Pieces {
            tick: snapshot.tick(),
            pieces,
        });
        self.snapshot = None;
    }

    fn send_report(
        &mut self,
        leader: &Session,
        network: NetworkState,
        node: &NodeHandle,
        host: &mut Host<'_>,
    ) {
        let own = host.as_follower();
        if own.has_followed_orders() {
            self.done = self.seen;
        }
        let progress = Progress {
            seen: self.seen,
            done: self.done,
            failures: node.failure_count(),
            change: own.change_number(),
            tokens: own.token_changes(),
            node_wide_error: own.node_wide_error().map(|error| error.to_string()),
            network,
        };
        let summary = (own.module_summaries(), progress);
        if self.reported.as_ref() == Some(&summary) {
            return;
        }
        leader.send(ToLeader::Report {
            progress: summary.1.clone(),
            modules: own.module_reports().into_iter().map(Module).collect(),
            tracks: own.tracks().into_iter().map(Track).collect(),
        });
        self.reported = Some(summary);
    }
}
