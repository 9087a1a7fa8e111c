//! The part of every node but node 0: it follows orders, and reports.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use dueca_dco::json::Json;

use super::mesh::Mesh;
use super::session::Session;
use super::{orders, report};
use crate::node::Node;
use crate::node::elsewhere::EMERGENCY_LEAD_SECONDS;
use crate::node::keeper::Saving;

/// With this much waiting for node 0, the log waits too.
const MOST_BACKLOG_FOR_LOG: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Follower {
    /// Counts of orders.
    seen: u64,
    done: u64,
    saving: Option<Saving>,
    /// The number of node 0's latest emergency stop whose order has come.
    emergency_ordered: u64,
    /// Since when the order for a later one is awaited.
    awaited_since: Option<Instant>,
    /// The number of the latest that this node has followed up without its order.
    emergency_followed_up: u64,
    /// The number of this node's own latest, as told to node 0.
    emergency_told: u64,
    /// What the last report came to.
    reported: Option<(Vec<[u64; 5]>, Json)>,
}

impl Follower {
    /// For a new connection with node 0, which need not hear of earlier emergency stops.
    pub(super) fn new(node: &Node) -> Self {
        Self {
            emergency_told: node.shared.alarms.announced(),
            ..Self::default()
        }
    }

    /// `None` if the message is malformed, and false if it is no order.
    pub(super) fn hear(
        &mut self,
        mesh: &Mesh,
        order: &Json,
        node: &mut Node,
        is_clock_off: bool,
    ) -> Option<bool> {
        let Some(leader) = mesh.session(0) else {
            // It has been lost since, and this node is about to hear that.
            return self.obey(order, node, false);
        };
        match order.get("type").as_str()? {
            "emergency" => {
                self.emergency_ordered = order.get("number").number()?;
                leader.take_emergency(
                    self.emergency_ordered,
                    node.shared.clock.now(),
                    &node.shared,
                );
            }
            // The tick of that order may be hours away on this node's clock.
            "end" if is_clock_off => {
                let tick = node
                    .conductor
                    .command_tick()
                    .min(order.get("tick").number()?);
                return self.obey(&message!("end", tick = tick), node, false);
            }
            _ => {}
        }
        // An `on` from before an emergency stop that has overtaken it starts nothing.
        let emergencies = node.shared.alarms.emergencies();
        let may_start = leader.latest_emergency() <= self.emergency_ordered;
        if may_start {
            node.conductor.emergencies = emergencies;
        }
        self.obey(order, node, may_start)
    }

    fn obey(&mut self, order: &Json, node: &mut Node, may_start: bool) -> Option<bool> {
        let obeyed = orders::obey(order, node, &mut self.saving, may_start);
        self.seen += u64::from(obeyed != Some(false));
        obeyed
    }

    /// All nodes stop their modules at the tick that node 0 names. But if that order is held up
    /// behind data, this node does not wait for it.
    fn watch_emergencies(&mut self, leader: &Session, node: &mut Node) {
        let own = node.shared.alarms.announced();
        if std::mem::replace(&mut self.emergency_told, own) != own {
            leader.tell(&message!("emergency", number = own));
        }
        let latest = leader.latest_emergency();
        if latest <= self.emergency_ordered.max(self.emergency_followed_up) {
            self.awaited_since = None;
            return;
        }
        let waited = self
            .awaited_since
            .get_or_insert_with(Instant::now)
            .elapsed();
        if waited.as_secs_f64() > EMERGENCY_LEAD_SECONDS {
            self.emergency_followed_up = latest;
            node.conductor.follow_up_emergency();
        }
    }

    /// `facts` are the fields of the report that are not about modules.
    pub(super) fn speak(&mut self, mesh: &Mesh, facts: Json, node: &mut Node) {
        let requests: Vec<_> = node.shared.requests.lock().drain(..).collect();
        let Some(leader) = mesh.session(0) else {
            return;
        };
        self.watch_emergencies(leader, node);
        let conductor = &mut node.conductor;
        if let Some(saving) = self.saving.take_if(|saving| saving.poll(conductor)) {
            leader.tell(&orders::pieces(&saving.capture));
        }
        if conductor.has_polled() {
            self.done = self.seen;
        }
        let counts = message!(
            "report",
            seen = self.seen,
            done = self.done,
            failures = u64::from(node.shared.failure_count.load(Relaxed)),
            change = conductor.change.number,
            tokens = conductor.token_changes,
        );
        let mut report = [counts.fields(), facts.fields()].concat();
        let summary = (
            conductor.members.iter().map(report::summary).collect(),
            Json::Object(report.clone()),
        );
        if self.reported.as_ref() != Some(&summary) {
            let modules = conductor
                .members
                .iter()
                .map(|member| report::describe(conductor, member));
            let tracks = node.shared.tracks.lock().clone().into_iter();
            let tracks = tracks.map(|track| {
                message!(
                    "track",
                    key = &*track.key,
                    channel = &*track.channel,
                    entry = u64::from(track.entry.id)
                )
            });
            report.extend([
                ("modules".into(), Json::List(modules.collect())),
                ("tracks".into(), Json::List(tracks.collect())),
            ]);
            leader.tell(&Json::Object(report));
            self.reported = Some(summary);
        }
        for (state, module) in requests {
            leader.tell(&message!(
                "request",
                state = state as u64,
                module = module.id as u64
            ));
        }
        if leader.urgent.backlog.load(Relaxed) < MOST_BACKLOG_FOR_LOG {
            let messages = Vec::from_iter(
                node.shared
                    .journal
                    .take_passed_on()
                    .iter()
                    .map(|message| message.to_json()),
            );
            if !messages.is_empty() {
                leader.tell(&message!("log", messages = messages));
            }
        }
    }
}
