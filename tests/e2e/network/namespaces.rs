//! Two nodes on a network that loses packets, breaks, or is slow.

use super::computers::Computers;
use super::rig::Rig;
use crate::process::Process;

fn flying(rig: &Rig) -> (Computers, [Process; 2]) {
    let computers = Computers::under(rig);
    (0..2).for_each(|number| rig.edit(number, "if_address", "trusted_network=True, if_address"));
    let mut nodes = [
        computers.start(rig, 0, "--advance"),
        computers.start(rig, 1, ""),
    ];
    nodes[1].says("a is at 50");
    (computers, nodes)
}

const MODULES: [&str; 2] = [
    "source('a'), source('events', events=3)",
    "sink('a'), sink('events')",
];

#[test]
#[ignore = "links Zenoh, and needs iproute2 and nftables"]
fn when_the_cable_is_cut_both_sides_go_to_safe_and_later_go_on_with_right_values() {
    let rig = Rig::new("cut", &MODULES);
    let (computers, [mut first, mut second]) = flying(&rig);
    computers.lose_packets(100);
    first.says("node 1 (`n1`) is lost");
    second.says_each(&["node 0 (`n0`) is lost", "sees Safe"]);
    computers.lose_packets(0);
    first.says("all 2 nodes are ready");
    rig.ctl("start");
    second.says("a is at");
    rig.node(0).dueca("ctl quit");
    second.finish().says(&["a: wrong 0", "events: wrong 0"]);
}

#[test]
#[ignore = "links Zenoh, and needs iproute2 and nftables"]
fn under_packet_loss_and_after_a_short_break_no_value_is_wrong_or_missing() {
    let rig = Rig::new("loss", &MODULES);
    let (computers, [_first, mut second]) = flying(&rig);
    computers.lose_packets(100);
    computers.lose_packets(5);
    second.says("a is at 500");
    computers.lose_packets(0);
    rig.node(0).dueca("ctl quit");
    second
        .finish()
        .succeeds()
        .says(&["a: wrong 0, missed 0", "events: wrong 0, missed 0"]);
}

#[test]
#[ignore = "links Zenoh, and needs iproute2"]
fn a_node_listens_only_on_its_address_and_never_scouts() {
    let rig = Rig::new("listening", &MODULES);
    let (computers, _nodes) = flying(&rig);
    for number in 0..2 {
        let sockets = computers.shell(number, "ss -Hlntu");
        let [socket] = Vec::from_iter(sockets.lines())[..] else {
            panic!("{sockets}")
        };
        assert!(
            socket.starts_with("tcp") && socket.contains(&format!(" 10.0.0.{}:", number + 1)),
            "{socket}"
        );
    }
}

fn peak_megabytes(node: &Process) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", node.id())).unwrap();
    let mut words = status.split("VmHWM:").nth(1).unwrap().split_whitespace();
    words.next().unwrap().parse::<u64>().unwrap() >> 10
}

#[test]
#[ignore = "links Zenoh, and needs iproute2"]
fn a_slow_reader_misses_values_and_does_not_fill_the_writer() {
    // The writer makes 100 MB a second, and the cable takes 25.
    let rig = Rig::new("slow", &["source('a', bytes=10**6)", "sink('a')"]);
    let (computers, [mut first, mut second]) = flying(&rig);
    computers.shell(
        0,
        "tc qdisc add dev cable root tbf rate 200mbit burst 128kb latency 20ms",
    );
    first.says("cannot keep up, so it misses values of `Load://e/a`");
    let before = peak_megabytes(&first);
    second.says("a is at 200");
    assert!(
        peak_megabytes(&first) < before + 100,
        "{before} MB became {}",
        peak_megabytes(&first)
    );
    rig.node(0).dueca("ctl quit");
    second.finish().succeeds().says(&["a: wrong 0"]);
}
