//! How faults are shown, and how the operator recovers from them.

use serde_json::{Value, json};

use super::mock::{MockNode, Reply};
use crate::sandbox::{Folder, sandbox};

/// A simulation with every kind of trouble, in texts that must not steer a terminal or a page.
pub(super) fn troubled_node(folder: &Folder) -> MockNode {
    let status: Value = json!({
        "tick": 2000, "granule": 0.001, "commanded": "Inactive", "confirmed": "Inactive",
        "commanded_stage": "safe", "confirmed_stage": "safe", "settled": true, "failures": 1,
        "initials": [], "recordings": [],
        "refusals": {}, "node_wide_error": "the <b>disk</b>\nis full",
        "nodes": [
            { "number": 0, "name": "host", "connected": true, "master": true },
            { "number": 1, "name": "cab", "connected": false, "problem": "its <b>clock</b>\nis off" },
        ],
        "modules": [{
            "name": "rig://e", "entity": "e", "node": 0, "state": "Failed", "failed": true,
            "fault": "the <b>valve</b>\nsticks", "hindrance": "reset it",
        }],
    });
    MockNode::start(folder, move |command| {
        Reply::Line(match command {
            "survey" => json!({ "nodes": [] }),
            "log" => json!({ "count": 0, "missed": 0, "messages": [] }),
            "emergency" => json!({ "status": { "stalled": true, "waiting": "it hangs" } }),
            _ => json!({ "status": status }),
        })
    })
}

#[test]
fn status_and_top_show_every_kind_of_trouble_as_text() {
    let folder = sandbox("troubled");
    troubled_node(&folder);
    assert_eq!(
        folder.dueca("ctl status").stdout,
        r"Inactive at 2.00 s
Node-wide error: the <b>disk</b>\nis full
  node 0 (host) is the master
  node 1 (cab) is not connected: its <b>clock</b>\nis off
  Failed      rig://e  the <b>valve</b>\nsticks; reset it
"
    );
    let top = folder.dueca("top").stdout;
    for line in [
        r"Node-wide error: the <b>disk</b>\nis full",
        r"1 cab  its <b>clock</b>\nis off",
        r"rig://e  Failed  the <b>valve</b>\nsticks",
    ] {
        assert!(top.contains(line), "{top}");
    }
}

#[test]
fn reset_names_one_module_or_none() {
    let folder = sandbox("reset");
    let node = troubled_node(&folder);
    folder.dueca("ctl reset rig");
    folder.dueca("ctl reset");
    assert_eq!(node.resets(), json!(["rig", null]));
}
