//! A node's state as JSON, for the clients of its control socket.

use std::sync::atomic::Ordering;

use dueca_dco::json::Json;

use super::Node;

impl Node {
    pub(crate) fn status(&self) -> Json {
        let text = |text: &dyn ToString| Json::Text(text.to_string());
        let modules = self
            .conductor
            .members
            .iter()
            .enumerate()
            .map(|(index, member)| {
                Json::object([
                    ("name", text(&member.status.name)),
                    ("node", u64::from(member.node).into()),
                    ("state", Json::Text(format!("{:?}", member.status.state()))),
                    (
                        "hindrance",
                        self.conductor
                            .hindrance(index)
                            .map_or(Json::Null, Json::Text),
                    ),
                ])
            });
        Json::object([
            ("tick", self.shared.clock.now().into()),
            (
                "granule",
                Json::Number(format!("{:?}", self.shared.clock.granule)),
            ),
            ("commanded", text(&self.conductor.change.state)),
            ("confirmed", text(&self.state())),
            ("settled", Json::Bool(self.is_settled())),
            (
                "failures",
                u64::from(self.shared.failure_count.load(Ordering::Relaxed)).into(),
            ),
            ("nodes", self.nodes_status().into()),
            ("modules", Json::List(modules.collect())),
        ])
    }

    /// Whether every command so far has taken effect.
    pub(crate) fn is_settled(&self) -> bool {
        self.approach.is_none()
            && self.descent.is_none()
            && self.conductor.is_settled()
            && !self.conductor.is_busy()
            && !self.archivist.is_busy()
    }
}
