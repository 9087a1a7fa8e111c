//! The objects that link a node to the others. All of them describe the same transport.

use super::packers::{AT_ONCE, GROWS, ONE_LINK, PACKERS, UNPACKERS};
use super::{Settings, Table, TableExt};
use dueca::activity::PrioritySpec;
use dueca::module::Value;
use dueca::time::PeriodicTimeSpec;
use dueca::{Error, Result};

const OVER_TCP: &str = "all traffic goes over TCP connections";
const TCP_RECOVERS: &str = "TCP sends again what was lost";

/// What an accessor says.
#[derive(Clone, Default)]
pub(crate) struct Link {
    pub(crate) is_master: bool,
    /// The host and port of the master.
    pub(crate) config_url: Option<String>,
    pub(crate) if_address: Option<String>,
    /// The host of the other node, if there are two nodes.
    pub(crate) ip_address: Option<String>,
    pub(crate) port: Option<u16>,
    /// Another way to the master. With it, nodes are taken to be out of each other's reach.
    pub(crate) mapped_url: Option<String>,
    pub(crate) router: Option<String>,
    pub(crate) trusted_network: bool,
    pub(crate) timeout: Option<f64>,
    pub(crate) node_list: Vec<u8>,
    pub(crate) priority: PrioritySpec,
    pub(crate) place: String,
    send_order: u8,
}

fn packers(table: &mut Table, [packer, unpacker]: [&str; 2]) {
    table
        .one_of(packer, ONE_LINK, PACKERS)
        .one_of(unpacker, ONE_LINK, UNPACKERS);
}

fn if_address(table: &mut Table) {
    let help = "The address that this node listens on. The master also listens on the host of `config_url`, if that is its own";
    table.field("if-address", help, |s| &mut s.draft.link.if_address);
}

fn config_url(table: &mut Table) {
    let help = "The master's host and port, like `ws://host:7500/config`. The scheme and the path do not count";
    table.field("config-url", help, |s| &mut s.draft.link.config_url);
}

fn priority(table: &mut Table, name: &str) {
    let help = "The threads that send and receive are scheduled as this level is";
    table.field(name, help, |s| &mut s.draft.link.priority);
}

/// Declares the parameters that DUECA does not have.
fn access(table: &mut Table) {
    let help = "Not in DUECA. Lets nodes talk beyond loopback without keys, for a network that no stranger can reach";
    table.field("trusted-network", help, |s| {
        &mut s.draft.link.trusted_network
    });
    let help = "Not in DUECA. The `host:port` of a Zenoh router, to carry all traffic";
    table.field("router", help, |s| &mut s.draft.link.router);
}

fn net(table: &mut Table) {
    packers(table, ["packer", "unpacker"]);
    packers(table, ["fill-packer", "fill-unpacker"]);
    table.unused::<bool>(
        &["port-reuse"],
        "nodes on one computer take different ports",
    );
    table.unused::<bool>(&["lowdelay"], "packets are never held back");
    table.unused::<i32>(
        &["socket-priority"],
        "the link puts urgent data first itself",
    );
    if_address(table);
    config_url(table);
    let help = "The seconds of silence after which a node is lost. It is kept from 0.5 to 0.8";
    table
        .field("timeout", help, |s| &mut s.draft.link.timeout)
        .require("a number above 0", |s| s.draft.link.timeout > Some(0.0));
    priority(table, "set-priority");
    table.unused::<PeriodicTimeSpec>(&["set-timing"], AT_ONCE);
}

pub(super) fn net_master(table: &mut Table) {
    table.description(
        "Makes this the node that the others connect to, and whose clock they follow.",
    );
    net(table);
    table.unused::<String>(&["data-url"], OVER_TCP);
    let help =
        "Says that ports are mapped, so that all traffic between peers goes by way of the master";
    table.field("public-data-url", help, |s| &mut s.draft.link.mapped_url);
    table.unused::<u32>(&["packet-size"], GROWS);
    table.unused::<u32>(
        &["n-logpoints"],
        "the status always has the load of each link",
    );
    table.field(
        "node-list",
        "All other nodes. They may connect in any order",
        |s| &mut s.draft.link.node_list,
    );
    table.unused::<u32>(
        &["keepalive-interval"],
        "nodes hear from each other 20 times a second",
    );
    access(table);
}

pub(super) fn net_peer(table: &mut Table) {
    table.description("Connects this node to the master.");
    net(table);
    let help = "A second host and port to try for the master. All traffic of this node then goes by way of the master";
    table.field("override-data-url", help, |s| &mut s.draft.link.mapped_url);
    table.unused::<u32>(&["config-buffer-size"], GROWS);
    access(table);
}

fn ip_start(table: &mut Table) {
    packers(table, ["packer", "unpacker"]);
    table.unused::<u32>(
        &[
            "output-buffer-size",
            "no-output-buffers",
            "input-buffer-size",
            "no-input-buffers",
        ],
        GROWS,
    );
}

fn ip_ports(table: &mut Table) {
    table.field("port", "The master's port", |s| &mut s.draft.link.port);
    if_address(table);
    table.unused::<i32>(&["timeout"], TCP_RECOVERS);
}

fn ip_order(table: &mut Table) {
    table.unused::<u8>(&["n-senders"], "the object manager has the number of nodes");
    table.field("send-order", "The node with 0 is the master", |s| {
        &mut s.draft.link.send_order
    });
}

fn ip_cycle(table: &mut Table) {
    table.unused::<PeriodicTimeSpec>(&["time-spec"], AT_ONCE);
    priority(table, "priority");
    table.one_of(
        "delay-estimator",
        "No effect: the delay is measured",
        &["TransportDelayEstimator"],
    );
    packers(table, ["fill-packer", "fill-unpacker"]);
}

fn ip_end(table: &mut Table) {
    table.unused::<bool>(
        &["log-communications", "log-packing"],
        "set category `NET` to `Debug`",
    );
    config_url(table);
    access(table);
}

pub(super) fn two_way(table: &mut Table) {
    table.description("Links two nodes.");
    ip_start(table);
    table.field("ip-address", "The other node's host", |s| {
        &mut s.draft.link.ip_address
    });
    ip_ports(table);
    table.setter(
        "send-first",
        "Whether this node is the master",
        |s, first: bool| {
            s.draft.link.send_order = (!first).into();
            Ok(())
        },
    );
    table.unused::<bool>(&["one-way"], "a link works both ways");
    ip_cycle(table);
    ip_order(table);
    ip_end(table);
}

fn ip_group(table: &mut Table) {
    table.description(
        "Links any number of nodes. Beyond loopback, peers need a `config_url` to find the master.",
    );
    ip_start(table);
    table.unused::<String>(&["mc-address"], OVER_TCP);
    ip_ports(table);
    ip_order(table);
    ip_cycle(table);
}

pub(super) fn multicast(table: &mut Table) {
    ip_group(table);
    table.unused::<bool>(
        &["port-re-use"],
        "nodes on one computer take different ports",
    );
    ip_end(table);
}

pub(super) fn broadcast(table: &mut Table) {
    ip_group(table);
    ip_end(table);
}

fn reflective(table: &mut Table) {
    const OWN_AREAS: &str = "the transport names and sizes its own areas";
    table.unused::<u8>(
        &["no-parties"],
        "the object manager has the number of nodes",
    );
    table.field("my-index", "The node with 0 is the master", |s| {
        &mut s.draft.link.send_order
    });
    table.unused::<String>(&["reflect-area-id"], OWN_AREAS);
    table.unused::<i64>(&["key", "area-size", "combuff-size"], OWN_AREAS);
    packers(table, ["packer", "unpacker"]);
    table.unused::<PeriodicTimeSpec>(&["watchtime", "clocktime"], AT_ONCE);
    priority(table, "priority");
    packers(table, ["fill-packer", "fill-unpacker"]);
}

pub(super) fn shared_memory(table: &mut Table) {
    table.description("Links nodes on one computer, with shared memory. They meet on port 7500 of loopback, or at `config_url`.");
    reflective(table);
    config_url(table);
}

pub(super) fn scramnet(table: &mut Table) {
    table.description(
        "SCRAMNet is not provided, so this links the nodes over IP. It needs a `config_url`.",
    );
    reflective(table);
    table.unused::<bool>(&["direct-comm"], "all channels go over the link");
    config_url(table);
    if_address(table);
    access(table);
}

pub(super) fn as_master(settings: &mut Settings) -> Result<Option<Value>> {
    settings.draft.link.send_order = 0;
    as_sender(settings)
}

pub(super) fn as_peer(settings: &mut Settings) -> Result<Option<Value>> {
    settings.draft.link.send_order = 1;
    as_sender(settings)
}

pub(super) fn as_party(settings: &mut Settings) -> Result<Option<Value>> {
    settings.shared_memory = true;
    settings.draft.link.if_address = Some("127.0.0.1".into());
    as_sender(settings)
}

pub(super) fn as_sender(settings: &mut Settings) -> Result<Option<Value>> {
    if let Some(first) = &settings.link {
        return Err(
            Error::new("a node has one accessor").help(format!("the first is at {}", first.place))
        );
    }
    let mut link = std::mem::take(&mut settings.draft.link);
    link.is_master = link.send_order == 0;
    // Scripts write an empty string for what they leave open.
    for text in [
        &mut link.config_url,
        &mut link.if_address,
        &mut link.ip_address,
        &mut link.mapped_url,
        &mut link.router,
    ] {
        text.take_if(|text| text.is_empty());
    }
    settings.link = Some(link);
    Ok(None)
}
