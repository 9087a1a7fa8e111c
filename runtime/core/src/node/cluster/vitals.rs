//! How each node's clock and links are doing, for the operator.

use std::sync::atomic::Ordering::Relaxed;

use dueca_dco::json::Json;

use super::session::Session;
use super::{Cluster, Role};
use crate::node::Node;

impl Cluster {
    pub(super) fn vitals(&self) -> Json {
        let total = |count: fn(&Session) -> u64| {
            self.mesh
                .sessions()
                .map(|session| count(session))
                .sum::<u64>()
        };
        message!(
            "vitals",
            offset = self.time.offset,
            delay = self.time.delay,
            bytes_sent = total(|session| session.bytes_sent.load(Relaxed)),
            bytes_received = total(|session| session.bytes_received.load(Relaxed)),
            values_received = total(|session| session.received.load(Relaxed)),
            values_skipped = total(|session| session.urgent.exports.lock().skipped
                + session.bulk.exports.lock().skipped),
            dropped = self.mesh.hub.dropped.load(Relaxed),
        )
    }
}

impl Node {
    /// Empty for a node on its own.
    pub(in crate::node) fn nodes_status(&self) -> Vec<Json> {
        let Some(cluster) = &self.cluster else {
            return Vec::new();
        };
        let (mesh, own) = (&cluster.mesh, self.shared.number);
        let node = |number: u8| {
            let vitals = match &cluster.role {
                _ if number == own => Some(cluster.vitals()),
                Role::Leader(leader) => leader
                    .followers
                    .get(&number)
                    .and_then(|one| one.vitals.clone()),
                Role::Follower(_) => None,
            };
            let problem = cluster.problem_of(number);
            let head = Json::object([
                ("number", u64::from(number).into()),
                (
                    "name",
                    mesh.hello(number)
                        .map_or(Json::Null, |hello| hello.name.as_str().into()),
                ),
                (
                    "connected",
                    ((number == own || mesh.session(number).is_some()) && problem.is_none()).into(),
                ),
                ("problem", problem.map_or(Json::Null, Json::from)),
                ("master", (mesh.master == Some(number)).into()),
            ]);
            let figures = vitals
                .iter()
                .flat_map(Json::fields)
                .filter(|(key, _)| key != "type");
            Json::Object(head.fields().iter().chain(figures).cloned().collect())
        };
        (0..self.shared.node_count).map(node).collect()
    }
}
