//! How each node's clock and links are doing, for the operator.

use std::sync::atomic::Ordering::Relaxed;

use serde::{Deserialize, Serialize};

use crate::clock_sync::ClockSync;
use crate::mesh::Mesh;

/// This is one item of `nodes` in the status of the control socket, which `docs/control.md` describes.
#[derive(Clone, Serialize)]
pub struct NodeStatus {
    pub(crate) number: u8,
    pub(crate) name: Option<String>,
    pub(crate) connected: bool,
    pub(crate) problem: Option<String>,
    pub(crate) master: bool,
    #[serde(flatten)]
    pub(crate) statistics: Option<Statistics>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Statistics {
    offset: f64,
    delay: f64,
    bytes_sent: u64,
    bytes_received: u64,
    values_received: u64,
    values_skipped: u64,
    dropped: u64,
}

impl Statistics {
    /// Adds up the figures of this node's sessions.
    pub(crate) fn gather(mesh: &Mesh, time: &ClockSync) -> Self {
        let mut total = Self {
            offset: time.offset,
            delay: time.delay,
            dropped: mesh.dispatcher.dropped.load(Relaxed),
            ..Self::default()
        };
        for session in mesh.sessions() {
            total.bytes_sent += session.bytes_sent.load(Relaxed);
            total.bytes_received += session.bytes_received.load(Relaxed);
            total.values_received += session.received.load(Relaxed);
            total.values_skipped += session.urgent.exports.lock().skipped;
            total.values_skipped += session.bulk.exports.lock().skipped;
        }
        total
    }
}
