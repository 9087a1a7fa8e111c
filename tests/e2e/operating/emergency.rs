//! `dueca ctl emergency`, given to nodes that are in trouble.

use serde_json::json;

use super::mock::{MockNode, Reply, status};
use super::{background, json};
use crate::process::eventually;
use crate::sandbox::{Folder, sandbox};

fn obedient(folder: &Folder) -> MockNode {
    MockNode::start(folder, |_| status(json!({ "settled": true })))
}

#[test]
fn the_stop_is_the_first_request_and_failures_do_not_fail_it() {
    let folder = sandbox("stop-first");
    let node = MockNode::start(&folder, |command| match command {
        "emergency" => status(json!({ "settled": false, "failures": 0 })),
        _ => status(json!({ "settled": true, "failures": 1 })),
    });
    assert_eq!(json(&folder, "ctl emergency --json")["settled"], true);
    assert_eq!(node.commands(), ["emergency", "status"]);
}

#[test]
fn the_stop_succeeds_if_the_node_is_stopping_or_ends() {
    let root = sandbox("stop-ending");
    let stopping = root.at("stopping");
    MockNode::start(&stopping, |_| {
        status(json!({ "settled": false, "stopping": true }))
    });
    stopping.dueca("ctl emergency --timeout 20");

    let ending = root.at("ending");
    MockNode::start(&ending, |command| match command {
        "emergency" => status(json!({ "settled": false })),
        _ => Reply::HangUp,
    });
    ending
        .dueca("ctl emergency")
        .says(&["took the stop, and has ended"]);

    let ended = root.at("ended");
    MockNode::start(&ended, |_| Reply::HangUp);
    ended
        .dueca("ctl emergency")
        .says(&["warning", "ended before it answered"]);
}

#[test]
fn a_stuck_node_is_not_waited_for() {
    let stalled = || status(json!({ "settled": false, "stalled": true, "waiting": "no\u{1b}[2J" }));
    let words = ["has reached the hardware's activities", r"no\u{1b}[2J"];
    let root = sandbox("stop-stuck");
    let before = root.at("before");
    let node = MockNode::start(&before, move |command| match command {
        "emergency" => stalled(),
        _ => Reply::Silence,
    });
    assert_eq!(before.dueca("ctl emergency").says(&words).stdout, "");
    assert_eq!(node.commands(), ["emergency"]);

    let after = root.at("after");
    let is_stuck = std::sync::Mutex::new(false);
    let node = MockNode::start(&after, move |command| {
        match (
            command,
            std::mem::replace(&mut *is_stuck.lock().unwrap(), true),
        ) {
            ("emergency", false) => status(json!({ "settled": false })),
            ("emergency", true) => stalled(),
            _ => Reply::Silence,
        }
    });
    after.dueca("ctl emergency").says(&words);
    assert_eq!(node.commands(), ["emergency", "status", "emergency"]);
}

#[test]
fn all_simulations_are_stopped_unless_one_is_chosen() {
    let project = sandbox("stop-all").project("P");
    project
        .try_dueca("ctl emergency")
        .fails(&["no node runs in `run/solo/solo`"]);
    let nodes = ["a/solo", "b/solo", "solo/solo"].map(|path| obedient(&project.at("run").at(path)));
    let stops = || nodes.each_ref().map(|node| node.commands().len());
    project.dueca("ctl emergency");
    assert_eq!(stops(), [1, 1, 1]);
    project.dueca("ctl emergency --platform a");
    project.at("run/b").dueca("ctl emergency");
    assert_eq!(stops(), [2, 2, 1]);

    // This one comes first in the order of names, and never answers.
    MockNode::start(&project.at("run/0/solo"), |_| Reply::Silence);
    let waiting = background(&project, "ctl emergency --timeout 600");
    eventually(
        || (stops() == [3, 3, 2]).then_some(()),
        || format!("{:?}", stops()),
    );
    assert!(!waiting.has_ended());
    project
        .try_dueca("ctl emergency --timeout 0.5")
        .fails(&["the stop is not confirmed in `run/0/solo`"]);
}

#[test]
fn without_node_0_the_other_nodes_get_the_stop() {
    let project = sandbox("stop-others").project("P");
    project.dueca("new-platform --name lab");
    for (number, name) in ["host", "left", "right"].iter().enumerate() {
        project.dueca(&format!(
            "new-node --platform lab --name {name} --num-nodes 3 --node-number {number}"
        ));
    }
    let others = ["run/lab/left", "run/lab/right"]
        .map(|path| MockNode::start(&project.at(path), |_| status(json!({ "settled": false }))));
    let stops = || others.each_ref().map(|node| node.commands().len());
    project.dueca("ctl emergency");
    project.dueca("ctl emergency --platform lab");
    project.at("run/lab/host").dueca("ctl emergency");
    assert_eq!(stops(), [3, 3]);

    let node_0 = obedient(&project.at("run/lab/host"));
    project.dueca("ctl emergency");
    assert_eq!((node_0.commands().len(), stops()), (1, [3, 3]));
}
