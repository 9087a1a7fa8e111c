//! What stands in for `cluster` in a binary that links no network.

use dueca_dco::json::Json;

use super::Node;

impl Node {
    pub(super) fn tell_others(&self, _: &Json) -> usize {
        0
    }

    pub(super) fn among_nodes(&mut self, conduct: fn(&mut Self)) {
        conduct(self);
    }

    pub(super) fn may_end(&self) -> bool {
        true
    }

    pub(super) fn asks_leader_to_stop(&self) -> bool {
        false
    }

    pub(super) fn leave(&mut self) {}

    pub(super) fn nodes_status(&self) -> Vec<Json> {
        Vec::new()
    }
}
