//! What a node says of itself, and whether that fits this simulation.

use dueca::time::Tick;
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Hello {
    /// It tells a node that has started again, or twice, from one that only lost the connection.
    pub(crate) process: u32,
    /// This is the name of its run folder.
    pub(crate) name: String,
    pub(crate) count: u8,
    pub(crate) granule: f64,
    pub(crate) increment: Tick,
    pub(crate) language: String,
    pub(crate) is_master: bool,
    /// Peers reach it here. If this is empty, the master must pass on the frames of this node. If
    /// the master's is empty, it passes on all frames.
    pub(crate) address: String,
}

impl Hello {
    pub(crate) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let hello: Self = serde_json::from_slice(bytes).ok()?;
        (hello.increment > 0).then_some(hello)
    }

    pub(crate) fn title(&self, number: u8) -> String {
        format!("node {number} (`{}`)", self.name)
    }

    /// Says why the master, whose hello this is, does not admit the other node.
    pub(crate) fn objection(&self, number: u8, other: &Self, other_number: u8) -> Option<String> {
        let (master, peer) = (self.title(number), other.title(other_number));
        let fault = if other_number == number {
            return Some(self.duplicate(number, other));
        } else if other.count != self.count || other_number >= self.count {
            format!(
                "{peer} counts {} nodes, and {master} {}; give their object managers one `no_of_nodes`",
                other.count, self.count
            )
        } else if !(1.0 - 1e-9..1.0 + 1e-9).contains(&(other.granule / self.granule)) {
            let (theirs, ours) = (1.0 / other.granule, 1.0 / self.granule);
            format!("{peer} has {theirs:.6} ticks per second, and {master} {ours:.6}; give their tickers one `base_increment / time_step`")
                .replace(".000000", "")
        } else if other.language != self.language {
            format!(
                "the scripts of {peer} are in {}, and those of {master} in {}; all nodes run one model script",
                other.language, self.language
            )
        } else if other.is_master {
            format!("both {peer} and {master} are the master; make one of them a peer")
        } else {
            return None;
        };
        Some(fault)
    }

    pub(crate) fn duplicate(&self, number: u8, other: &Self) -> String {
        format!(
            "both `{}` and `{}` are node {number}; give each its own `node_id`, and start it once",
            self.name, other.name
        )
    }
}
