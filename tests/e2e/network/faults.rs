use super::rig::Rig;
use crate::process::{Process, eventually};

#[test]
#[ignore = "links Zenoh"]
fn a_killed_node_is_named_sends_the_others_to_safe_and_can_join_again() {
    let rig = Rig::new("killed", &["source('a')", "sink('a')", "sink('a')"]);
    let [mut first, mut second, mut third] = rig.start_all("--advance");
    third.says("a is at 50");
    second.says("sees Advance");
    drop(third);
    first.says("node 2 (`n2`) is lost: nothing has come from it for 800ms");
    second.says("sees Safe");
    rig.node(0)
        .try_dueca("ctl start")
        .fails(&["node 2 (`n2`) has not joined"]);

    rig.node(0)
        .try_dueca("ctl snapshot part")
        .fails(&["node 2 (`n2`) has not joined"]);
    let mut third = rig.start(2, "");
    first.says("all 3 nodes are ready");
    rig.ctl("start");
    third.says("a is at 50");
    rig.node(0).dueca("ctl quit");
    second.finish().says(&["a: wrong 0, missed 0"]);
    third.finish().succeeds().says(&["a: wrong 0"]);
}

#[test]
#[ignore = "links Zenoh"]
fn without_node_0_the_others_go_to_safe_and_take_a_new_one() {
    let rig = Rig::new("leaderless", &["", "source('a')", "sink('a')"]);
    let [first, mut second, mut third] = rig.start_all("--advance");
    third.says("a is at 50");
    drop(first);
    second.says("node 0 (`n0`) is lost");
    third.says("sees Safe");
    let _first = rig.start(0, "--advance");
    third.says("sees Advance");
    third.says("a is at");
}

#[test]
#[ignore = "links Zenoh"]
fn a_frozen_reader_is_lost_and_is_taken_back() {
    // It fills the socket, so that sending waits.
    let rig = Rig::new("frozen", &["source('a', bytes=10**6)", "sink('a')"]);
    let [mut first, mut second] = rig.start_all("--advance");
    second.says("a is at 50");
    second.signal("STOP");
    first.says_each(&["node 1 (`n1`) is lost", "sees Safe"]);
    second.signal("CONT");
    second.says("sees Safe");
    first.says("all 2 nodes are ready");
    rig.ctl("start");
    second.says("a is at");
    rig.node(0).dueca("ctl quit");
    second.finish().says(&["a: wrong 0"]);
}

#[test]
#[ignore = "links Zenoh"]
fn malformed_and_oversized_frames_are_dropped_and_counted() {
    let rig = Rig::new("malformed", &["source('a')", "sink('a')"]);
    let [mut first, mut second] = rig.start_all("--advance");
    second.says("a is at 50");
    let _babbler = Process::start(&mut rig.folder.with("BABBLER", rig.port).command(Rig::binary()));
    first.says("malformed or too large");
    eventually(
        || (rig.ctl("status")["nodes"][0]["dropped"] == 4).then_some(()),
        || rig.ctl("status").to_string(),
    );
    rig.node(0).dueca("ctl quit");
    second.finish().succeeds().says(&["a: wrong 0, missed 0"]);
}
