use super::rig::Rig;
use crate::process::eventually;

#[test]
#[ignore = "links Zenoh"]
fn streams_events_and_bulk_arrive_whole_and_in_order() {
    let sinks = "sink('stream'), sink('events'), sink('bulk')";
    let sources = "source('stream', 10), source('events', events=7), source('bulk', 5000, bytes=10**7, bulk=True)";
    let rig = Rig::new("kinds", &[sinks, sources, sinks]);
    let [first, second, third] = rig.start_all("--duration 2");
    second.finish().succeeds();
    for reader in [first, third] {
        reader.finish().succeeds().says(&[
            "stream: wrong 0, missed 0, got 2000",
            "events: wrong 0, missed 0, got 1400",
            "bulk: wrong 0, missed 0, got 4",
        ]);
    }
}

#[test]
#[ignore = "links Zenoh"]
fn data_goes_only_to_its_readers_as_diffs_until_its_entry_vanishes() {
    let rig = Rig::new("diffs", &["source('a', 10, lasts=2000)", "sink('a')", ""]);
    let [_first, mut second, _third] = rig.start_all("--advance");
    second.says("a has vanished");
    let has_all = |nodes: &serde_json::Value| nodes[1]["values_received"] == 2000;
    let nodes = eventually(
        || Some(rig.ctl("status")["nodes"].take()).filter(has_all),
        || rig.ctl("status").to_string(),
    );
    assert_eq!(nodes[2]["values_received"], 0);
    // In full, a value has 524 bytes.
    assert!(
        nodes[1]["bytes_received"].as_u64().unwrap() < 2000 * 524 / 5,
        "{nodes}"
    );
    assert!(nodes[1]["delay"].as_f64().unwrap() > 0.0 && nodes[1]["offset"].is_number());
}

#[test]
#[ignore = "links Zenoh"]
fn commands_and_snapshots_take_effect_at_one_tick_everywhere() {
    let rig = Rig::new("ticks", &["", "", ""]);
    let mut nodes: [_; 3] = rig.start_all("");
    nodes[0].says("waiting for the operator");
    for (command, state) in [
        ("start", "Advance"),
        ("snapshot one", ""),
        ("hold", "HoldCurrent"),
        ("advance", "Advance"),
        ("emergency", "Safe"),
    ] {
        rig.ctl(command);
        if !state.is_empty() {
            let ticks = nodes
                .each_mut()
                .map(|node| node.says(&format!("sees {state} from ")));
            assert!(
                ticks.iter().all(|tick| *tick == ticks[0]),
                "{command}: {ticks:?}"
            );
        }
    }
    let saved = rig.node(0).read("initials/one/e.toml");
    let ticks = Vec::from_iter(saved.lines().filter(|line| line.starts_with("data")));
    assert_eq!(ticks, [ticks[0]; 3], "{saved}");
}

#[test]
#[ignore = "links Zenoh"]
fn logs_levels_and_further_scripts_reach_across_nodes() {
    let rig = Rig::new("logs", &["source('a')", ""]);
    let [mut first, mut second] = rig.start_all("");
    first.says("waiting for the operator");
    rig.node(0).write(
        "more.py",
        "dueca.Entity('more', [sink('a')] if me == 1 else [])",
    );
    rig.ctl("script more.py");
    rig.ctl("start");
    second.says("a is at 50");
    rig.ctl("log-level debug --category MOD --on 1");
    second.says("a detail");
    second.signal("INT");
    first.finish().succeeds();
    let log = rig.node(0).read("dueca.messagelog");
    let details = Vec::from_iter(log.lines().filter(|line| line.contains("a detail")));
    assert!(
        !details.is_empty() && details.iter().all(|line| line.contains("witness://e/1")),
        "{log}"
    );
}
