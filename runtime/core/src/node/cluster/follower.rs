//! The part of every node but node 0: it follows orders, and reports.

use std::sync::atomic::Ordering::Relaxed;

use dueca_dco::json::Json;

use super::mesh::Mesh;
use super::{orders, report};
use crate::node::Node;
use crate::node::keeper::Saving;

/// With this much waiting for node 0, the log waits too.
const MOST_BACKLOG_FOR_LOG: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Follower {
    /// Counts of orders.
    seen: u64,
    done: u64,
    saving: Option<Saving>,
    /// What the last report came to.
    reported: Option<(Vec<[u64; 5]>, Json)>,
}

impl Follower {
    /// `None` if the message is malformed, and false if it is no order.
    pub(super) fn hear(&mut self, order: &Json, node: &mut Node) -> Option<bool> {
        let obeyed = orders::obey(order, node, &mut self.saving);
        self.seen += u64::from(obeyed != Some(false));
        obeyed
    }

    /// `facts` are the fields of the report that are not about modules.
    pub(super) fn speak(&mut self, mesh: &Mesh, facts: Json, node: &mut Node) {
        let requests: Vec<_> = node.shared.requests.lock().drain(..).collect();
        let (Some(leader), conductor) = (mesh.session(0), &mut node.conductor) else {
            return;
        };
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
