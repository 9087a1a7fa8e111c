//! The promises of `docs/safety.md` that take several nodes.

use super::computers::Computers;
use super::rig::Rig;
use crate::process::{Process, eventually};

const TROUBLE: &str = "module('trouble', str(me))";

fn flying<const N: usize>(name: &str, modules: [&str; N]) -> (Rig, [Process; N]) {
    let rig = Rig::new(name, &modules);
    let mut nodes = rig.start_all("--advance");
    nodes
        .iter_mut()
        .for_each(|node| _ = node.says("sees Advance"));
    (rig, nodes)
}

#[test]
#[ignore = "links Zenoh"]
fn a_node_that_hangs_is_lost_until_it_responds_again() {
    for (hanging, file, reason) in [
        (1, "hang-main", "its main thread has hung"),
        (0, "hang-main", "its main thread has hung"),
        (1, "hang-level", "its priority level 1 has hung"),
        (0, "hang-level", "its priority level 1 has hung"),
    ] {
        let (rig, mut nodes) = flying(&format!("{file}-{hanging}"), [TROUBLE; 2]);
        rig.node(hanging).write(file, "");
        nodes[1 - hanging].says(&format!("node {hanging} (`n{hanging}`) is lost: {reason}"));
        if file == "hang-main" {
            nodes[hanging].says("sees Safe");
        } else {
            rig.node(0)
                .try_dueca("ctl start")
                .fails(&["has not joined"]);
        }
        eventually(
            || {
                nodes[1 - hanging]
                    .has_said("sees Advance", "sees Safe")
                    .then_some(())
            },
            || "the other node works on".into(),
        );

        std::fs::remove_file(rig.node(hanging).path.join(file)).unwrap();
        nodes[0].says("all 2 nodes are ready");
        rig.ctl("start");
        nodes[1].says("sees Advance");
    }
}

#[test]
#[ignore = "links Zenoh"]
fn any_node_takes_the_emergency_stop_for_all() {
    let (rig, mut nodes) = flying("any-node", [""; 3]);
    rig.node(2).dueca("ctl emergency --node n2");
    nodes.iter_mut().for_each(|node| _ = node.says("sees Safe"));
    eventually(
        || (rig.ctl("status")["confirmed_stage"] == "safe").then_some(()),
        || rig.ctl("status").to_string(),
    );
    rig.ctl("start");
    nodes
        .iter_mut()
        .for_each(|node| _ = node.says("sees Advance"));
}

#[test]
#[ignore = "links Zenoh"]
fn a_node_wide_error_stops_the_nodes_data_until_node_0_resets_it() {
    let sender = format!("source('a'), {TROUBLE}");
    let (rig, mut nodes) = flying("node-wide", ["sink('a')", &sender]);
    nodes[0].says("a is at 50");
    rig.node(1).write("node-wide-error", "");
    nodes.iter_mut().for_each(|node| _ = node.says("sees Safe"));
    let status = eventually(
        || Some(rig.ctl("status")).filter(|status| status["node_wide_error"].is_string()),
        || rig.ctl("status").to_string(),
    );
    let modules = status["modules"].as_array().unwrap().iter();
    let failed = modules.filter(|module| module["state"] == "Failed");
    let failed = Vec::from_iter(failed.map(|module| module["name"].as_str().unwrap()));
    assert_eq!(failed, ["witness://e/1", "trouble://e/1"]);
    rig.node(0).try_dueca("ctl start").fails(&["has failed"]);

    assert!(rig.ctl("reset")["node_wide_error"].is_null());
    rig.ctl("start");
    nodes[1].says("sees Advance");
    nodes[0].says("a is at");
}

#[test]
#[ignore = "links Zenoh, and needs network namespaces"]
fn the_emergency_stop_does_not_wait_behind_data() {
    // The source writes 10 MB a second, of which the cable takes a tenth.
    let rig = Rig::new("crowded", &["source('a', bytes=10**5)", "sink('a')"]);
    let computers = Computers::under(&rig);
    (0..2).for_each(|number| rig.edit(number, "if_address", "trusted_network=True, if_address"));
    computers.shell(
        0,
        "tc qdisc add dev cable root tbf rate 8mbit burst 64kb limit 2mb",
    );
    let mut nodes = [(0, "--advance"), (1, "")].map(|(n, flags)| computers.start(&rig, n, flags));
    nodes[1].says("sees Advance");
    // By now 160 values wait for the cable.
    nodes[0].says("another node cannot keep up");
    crate::operating::give_emergency_stop(&rig.node(0));
    nodes[1].says("sees Safe");
    // So many arrive only after the stop.
    nodes[1].says("a is at 100");
    assert!(!nodes[0].has_said("sees Advance", "is lost"));
}
