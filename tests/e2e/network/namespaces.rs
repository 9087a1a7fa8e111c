//! Two computers on one cable: network namespaces that end with the test.

use std::process::{Command, Stdio};

use super::rig::Rig;
use crate::process::Process;
use crate::sandbox::Outcome;

/// They have the addresses 10.0.0.1 and 10.0.0.2.
pub(super) struct Computers([Process; 2]);

fn enter(holder: &Process) -> [String; 4] {
    [
        &format!("--target={}", holder.id()),
        "--user",
        "--net",
        "--preserve-credentials",
    ]
    .map(String::from)
}

fn hold(command: &mut Command) -> Process {
    let mut holder = Process::start(
        command
            .args(["sh", "-c", "echo made >&2; exec cat"])
            .stdin(Stdio::piped()),
    );
    holder.says("made");
    holder
}

impl Computers {
    /// Moves the two nodes of `rig` onto them.
    pub(super) fn under(rig: &Rig) -> Self {
        let first = hold(Command::new("unshare").args(["--map-root-user", "--net"]));
        let second = hold(
            Command::new("nsenter")
                .args(enter(&first))
                .args(["unshare", "--net"]),
        );
        let cable = format!(
            "ip link add cable type veth peer name cable netns {}",
            second.id()
        );
        let computers = Self([first, second]);
        computers.shell(0, &cable);
        for number in 0..2 {
            let address = format!("10.0.0.{}", number + 1);
            computers.shell(
                number,
                &format!(
                    "ip address add {address}/24 dev cable; ip link set cable up; ip link set lo up"
                ),
            );
            rig.edit(
                number,
                "if_address='127.0.0.1'",
                &format!("if_address='{address}'"),
            );
            rig.edit(number, "ws://127.0.0.1", "ws://10.0.0.1");
        }
        computers
    }

    pub(super) fn shell(&self, number: usize, script: &str) -> String {
        let mut command = Command::new("nsenter");
        Outcome::of(
            command
                .args(enter(&self.0[number]))
                .args(["sh", "-ec", script]),
        )
        .succeeds()
        .stdout
    }

    pub(super) fn start(&self, rig: &Rig, number: usize, arguments: &str) -> Process {
        let mut command = rig.node(number).command("nsenter");
        Process::start(
            command
                .args(enter(&self.0[number]))
                .arg(Rig::binary())
                .args(arguments.split_whitespace()),
        )
    }

    /// In both directions.
    fn lose_packets(&self, percent: u8) {
        let some = if percent < 100 {
            format!("numgen random mod 100 lt {percent}")
        } else {
            String::new()
        };
        let rules = format!(
            "flush ruleset; table inet t {{ chain c {{ type filter hook input priority 0; iif cable {some} drop; }}; }}"
        );
        (0..2).for_each(|number| _ = self.shell(number, &format!("nft '{rules}'")));
    }
}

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
