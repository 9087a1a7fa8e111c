//! Labs whose scripts have host names or IPv6 addresses.

use super::computers::Computers;
use super::rig::Rig;

/// The last two nodes must reach each other.
const THREE: [&str; 3] = ["", "source('a')", "sink('a')"];

/// Puts `host(number)` in the scripts in place of the addresses.
fn name_hosts(rig: &Rig, host: impl Fn(usize) -> String) {
    for number in 0..rig.count {
        let (old, new) = (number + 1, host(number));
        let master = match host(0) {
            address if address.contains(':') => format!("[{address}]"),
            name => name,
        };
        rig.edit(number, "ws://10.0.0.1", &format!("ws://{master}"));
        rig.edit(number, &format!("'10.0.0.{old}'"), &format!("'{new}'"));
    }
}

fn own_name(number: usize) -> String {
    format!("pc{}", number + 1)
}

/// As Debian writes it: a computer's own name leads to loopback.
fn debian_hosts(own: usize) -> String {
    let line = |number| match number == own {
        true => format!("127.0.1.1 {}\n", own_name(number)),
        false => format!("10.0.0.{} {}\n", number + 1, own_name(number)),
    };
    (0..3).map(line).collect()
}

fn trust_network(rig: &Rig) {
    (0..rig.count)
        .for_each(|node| rig.edit(node, "config_url", "trusted_network=True, config_url"));
}

/// Node `n` runs on computer `places[n]`.
fn assert_data_arrives(rig: &Rig, computers: &Computers, places: [usize; 3]) {
    let arguments = ["--duration 0.5", "", ""];
    let [_first, _second, third] =
        [0, 1, 2].map(|node| computers.start_on(places[node], rig, node, arguments[node]));
    (third.finish().succeeds()).says(&["a: wrong 0, missed 0, got 50"]);
}

#[test]
#[ignore = "links Zenoh, and needs iproute2"]
fn three_nodes_with_keys_find_each_other_by_name() {
    let rig = Rig::new("names", &THREE);
    let computers = Computers::under(&rig);
    // A computer knows both of its own addresses, and the others know only its IPv4 one.
    let line = |last| format!("10.0.0.{last} pc{last}.lab.invalid\n");
    computers.know_names(&rig, |own| {
        format!("fd00::{0} pc{0}.lab.invalid\n", own + 1) + &String::from_iter((1..=3).map(line))
    });
    name_hosts(&rig, |number| own_name(number) + ".lab.invalid");
    computers.make_keys(&rig);
    assert_data_arrives(&rig, &computers, [0, 1, 2]);
}

#[test]
#[ignore = "links Zenoh, and needs iproute2"]
fn three_nodes_with_keys_find_each_other_by_ipv6_address() {
    let rig = Rig::new("ipv6", &THREE);
    let computers = Computers::under(&rig);
    name_hosts(&rig, |number| format!("fd00::{}", number + 1));
    computers.make_keys(&rig);
    assert_data_arrives(&rig, &computers, [0, 1, 2]);
}

#[test]
#[ignore = "links Zenoh, and needs iproute2"]
fn nodes_named_by_their_own_host_names_are_reached_from_other_computers() {
    let rig = Rig::new("debian", &THREE);
    let computers = Computers::under(&rig);
    computers.know_names(&rig, debian_hosts);
    name_hosts(&rig, own_name);
    computers.make_keys(&rig);
    assert_data_arrives(&rig, &computers, [0, 1, 2]);

    (0..3).for_each(|node| std::fs::remove_dir_all(rig.node(node).path.join("keys")).unwrap());
    trust_network(&rig);
    assert_data_arrives(&rig, &computers, [0, 1, 2]);
    // A peer beside the master must not tell the others to dial loopback.
    for own in ["pc1", "127.0.0.1"] {
        rig.edit(1, "if_address='pc", &format!("if_address='{own}' or 'pc"));
        assert_data_arrives(&rig, &computers, [0, 0, 2]);
    }
}

#[test]
#[ignore = "links Zenoh, and needs iproute2"]
fn without_keys_or_trust_the_own_host_name_stays_on_loopback_and_the_master_says_so() {
    let rig = Rig::new("debian-alone", &THREE);
    let computers = Computers::under(&rig);
    computers.know_names(&rig, debian_hosts);
    name_hosts(&rig, |_| own_name(0));
    let mut master = computers.start(&rig, 0, "");
    master.says("only nodes on this computer can join");
    let sockets = computers.shell(0, "ss -Htln");
    assert!(
        sockets.lines().all(|line| line.contains("127.0.1.1:")),
        "{sockets}"
    );
    drop(master);
    assert_data_arrives(&rig, &computers, [0, 0, 0]);
}

#[test]
#[ignore = "links Zenoh, and needs iproute2"]
fn without_keys_a_peer_need_not_know_the_name_of_another() {
    let rig = Rig::new("unknown-names", &THREE);
    let computers = Computers::under(&rig);
    computers.know_names(&rig, |own| format!("127.0.1.1 {}\n", own_name(own)));
    for number in 1..3 {
        let address = format!("10.0.0.{}", number + 1);
        rig.edit(number, &address, &own_name(number));
    }
    trust_network(&rig);
    assert_data_arrives(&rig, &computers, [0, 1, 2]);
}
