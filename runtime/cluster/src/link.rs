//! What the protocol needs of a transport. `dueca-net` provides it.

use std::net::IpAddr;
use std::sync::Arc;

use dueca::Result;

/// This is the address of the master, for a node that does not know the master's number.
pub const MASTER: u8 = u8::MAX;

/// Takes each frame that arrives, on any thread. Those of one sender come in order.
pub type Receiver = Arc<dyn Fn(&[u8]) + Send + Sync>;

/// Starts to listen and to connect. It does not wait for the other side.
pub type Connect = fn(&Endpoints, Receiver) -> Result<Box<dyn Link>>;

/// What the scripts say of the network.
#[derive(Clone, Debug)]
pub struct Endpoints {
    /// The number of this node.
    pub node: u8,
    /// How many nodes there are.
    pub node_count: u8,
    /// Whether the others connect to it.
    pub is_master: bool,
    /// Each host and port to try for the master. There is at least one.
    pub master: Vec<(String, u16)>,
    /// The host that this node listens on.
    pub interface: Option<String>,
    /// The host and port of a router, to carry all traffic.
    pub router: Option<(String, u16)>,
    /// Whether traffic may leave loopback without keys.
    pub trusted_network: bool,
    /// Whether large frames go through shared memory, where they can.
    pub shared_memory: bool,
    /// The limit on this process's locked memory, if it has one.
    pub lockable_bytes: Option<u64>,
}

/// Tells by its name or address alone, with no lookup, whether a host is this computer.
pub fn is_loopback(host: &str) -> bool {
    host == "localhost" || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
}

/// Carries frames of at most 33 KiB. It may lose them, but never changes their order.
pub trait Link: Send + Sync {
    /// Returns what another peer can [`Self::dial`]. With `None`, only the master reaches this
    /// node.
    fn address(&self) -> Option<String>;

    /// Opens a direct way to `node`.
    fn dial(&self, node: u8, address: &str);

    /// Sends a frame. It may wait for as long as that node takes nothing.
    fn send(&self, node: u8, frame: &[u8]);

    /// Says why the master does not answer, as far as can be seen from here.
    fn trouble(&self) -> String;
}
