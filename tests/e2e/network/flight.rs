//! The flight example's platform `lab`, through `dueca run`.

use std::sync::{MutexGuard, OnceLock};

use super::rig::{free_port, take_turn};
use crate::process::Process;
use crate::running::{ECHO, flight};
use crate::sandbox::{DUECA, Folder, modules_in};

/// A copy of `lab`, on a port of its own.
pub(crate) fn lab(name: &str) -> (Folder, MutexGuard<'static, ()>) {
    static BUILT: OnceLock<()> = OnceLock::new();
    let (turn, platform, port) = (take_turn(), flight().at("run").at(name), free_port());
    BUILT.get_or_init(|| _ = flight().dueca("build --all --debug"));
    platform.copy_from(&flight().path.join("run/lab"));
    for node in ["host", "controls", "screen"] {
        platform
            .at(node)
            .replace("dueca_cnf.py", ":7500/", &format!(":{port}/"));
    }
    (platform, turn)
}

#[test]
#[ignore = "links Zenoh"]
fn three_nodes_compute_what_one_does_and_replay_it() {
    let (lab, _turn) = lab("three");
    assert_eq!(modules_in(flight(), "build/ig/dueca_run.x"), ["display"]);
    assert!(
        !flight()
            .read(".config/class/solo/Cargo.lock")
            .contains("zenoh")
    );
    let solo = flight().dueca(&format!("run --debug --fast --duration 2 {ECHO}"));
    let three = lab.dueca(&format!(
        "run --debug --platform three --duration 2 --record-inputs first {ECHO}"
    ));
    let three = three.says(&["  screen | ", "ALT 10", "    host | all 3 nodes are ready"]);
    let values = |echo: &str| {
        let mut values = Vec::from_iter(
            crate::running::lines(echo)
                .into_iter()
                .map(|mut line| line["data"].take()),
        );
        values.dedup();
        values
    };
    assert!(values(&solo.stdout).len() >= 200);
    assert_eq!(values(&three.stdout), values(&solo.stdout));
    let replayed = lab.dueca(&format!(
        "run --debug --platform three --replay first {ECHO}"
    ));
    assert_eq!(values(&replayed.stdout), values(&solo.stdout));
    let graph = lab.dueca("graph --debug --platform three").stdout;
    assert!(
        ["joystick", "aircraft", "display"]
            .iter()
            .all(|module| graph.contains(module)),
        "{graph}"
    );
}

#[test]
#[ignore = "links Zenoh"]
fn a_node_on_another_host_is_started_through_ssh_and_all_stop_together() {
    let (lab, _turn) = lab("remote");
    // The CLI takes the address from the comment-free text; the node itself gets loopback.
    lab.at("screen").replace(
        "dueca_cnf.py",
        "if_address=\"127.0.0.1\"",
        "if_address=\"192.0.2.7\".replace(\"192.0.2.7\", \"127.0.0.1\")",
    );
    let tools = lab.made(".tools");
    tools.script("ssh", "echo \"$@\" | grep -q ConnectTimeout= || exit; unset DISPLAY
        while [ \"$1\" != -- ]; do shift; done; echo \"logged in on $2\" >&2; cd; exec sh -c \"$3\"");
    tools.script("systemctl", "echo DISPLAY=:7; echo XAUTHORITY=/run/cookie");
    lab.at("screen").append(
        "dueca_cnf.py",
        "import os; print('on', os.environ['DISPLAY'], os.environ['XAUTHORITY'])",
    );
    std::os::unix::fs::symlink(DUECA, tools.path.join("dueca")).unwrap();
    let lab = lab.with(
        "PATH",
        format!(
            "{}:/usr/bin:{}",
            tools.url(),
            std::env::var("PATH").unwrap()
        ),
    );
    let mut run = Process::start(lab.command(DUECA).args([
        "run",
        "--debug",
        "--platform",
        "remote",
        "--advance",
    ]));
    run.says("screen | logged in on 192.0.2.7");
    run.says("screen | on :7 /run/cookie");
    run.says("ALT 10");
    run.signal("INT");
    run.finish().succeeds();
    assert!(!lab.exists("screen/.dueca/control"));
    lab.dueca("keys --platform remote --send")
        .says(&["keys to 192.0.2.7"]);
}

#[test]
#[ignore = "links Zenoh"]
fn a_third_signal_ends_a_node_that_is_frozen() {
    let (lab, _turn) = lab("stubborn");
    lab.at("screen")
        .append("dueca_cnf.py", "import os; print('process', os.getppid())");
    let mut run = Process::start(lab.command(DUECA).args(["run", "--debug", "--advance"]));
    let screen = run.says("screen | process ");
    run.says("ALT 10");
    lab.run("sh", &format!("-c 'kill -STOP {screen}'"))
        .succeeds();
    run.signal("INT");
    run.says("(`screen`) is lost");
    run.signal("INT");
    run.says("once more kills them");
    run.signal("INT");
    run.finish().fails(&["node `screen` ended with signal"]);
}
