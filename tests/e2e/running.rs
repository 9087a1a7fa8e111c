//! The flight example's binary.

use std::path::PathBuf;
use std::sync::OnceLock;

use serde_json::Value;

use crate::process::Process;
use crate::sandbox::{Folder, Outcome, sandbox};

pub(crate) const ECHO: &str = "--echo AircraftState://flight";

/// The example, built once.
pub(crate) fn flight() -> &'static Folder {
    static PROJECT: OnceLock<Folder> = OnceLock::new();
    PROJECT.get_or_init(|| {
        let folder = sandbox("flight");
        folder.dueca("new X --example flight");
        folder.at("X/X").dueca("build --debug");
        folder.at("X/X")
    })
}

/// A run folder with the example's scripts, for one test alone.
pub(crate) struct RunFolder(pub(crate) Folder);

impl RunFolder {
    pub(crate) fn new(name: &str) -> Self {
        Self::of(flight(), name)
    }

    pub(crate) fn of(project: &Folder, name: &str) -> Self {
        let folder = project.at("run").at(name).at("solo");
        for script in ["dueca_cnf.py", "dueca_mod.py"] {
            folder.write(script, project.read(&format!("run/solo/solo/{script}")));
        }
        Self(folder)
    }

    pub(crate) fn binary(&self) -> PathBuf {
        self.0.path.join("../../../build/solo/dueca_run.x")
    }

    pub(crate) fn run(&self, arguments: &str) -> Outcome {
        self.0.run(self.binary(), arguments)
    }

    /// Returns when the node has printed `ready` on stderr.
    pub(crate) fn start(&self, arguments: &str, ready: &str) -> Process {
        // The tests may run under `nohup`.
        let mut command = self.0.command("env");
        command.arg("--default-signal=HUP").arg(self.binary());
        let mut node = Process::start(command.args(arguments.split_whitespace()));
        node.says(ready);
        node
    }
}

pub(crate) fn lines(echo: &str) -> Vec<Value> {
    echo.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn the_examples_modules_pass_their_tests_and_the_linters() {
    assert_eq!(
        flight()
            .cargo("test --lib")
            .stdout
            .matches("1 passed")
            .count(),
        4
    );
    flight().cargo("clippy --all-targets -- -D warnings");
    flight().cargo("fmt --check -p joystick -p autopilot -p aircraft -p display");
}

#[test]
fn the_aircraft_captures_its_altitude_and_turns() {
    let run = RunFolder::new("capture")
        .run(&format!("--fast --duration 60 {ECHO}"))
        .succeeds()
        .says(&["ALT 1050.0 m"]);
    let lines = lines(&run.stdout);
    let series = |member: &str| {
        lines
            .iter()
            .map(|line| line["data"][member].as_f64().unwrap())
            .collect::<Vec<_>>()
    };
    assert_eq!(lines.len(), 6000);
    assert!(
        lines
            .iter()
            .zip(0..)
            .all(|(line, n)| line["start"] == n * 100 && line["end"] == n * 100 + 100)
    );
    assert!(
        series("altitude")[2000..]
            .iter()
            .all(|altitude| (altitude - 1050.0).abs() < 2.0)
    );
    assert!(
        series("airspeed")
            .iter()
            .all(|airspeed| (airspeed - 50.0).abs() < 2.0)
    );
    // Ten seconds at a bank of 0.25 rad and 50 m/s, where the rate of turn is g tan(bank) / V.
    assert!((series("heading")[5999] - 10.0 * 9.81 * 0.25_f64.tan() / 50.0).abs() < 0.02);
}

#[test]
fn every_run_mode_gives_the_same_output() {
    let folder = RunFolder::new("modes");
    // A level for each module, so that every hop is to another thread.
    folder.0.replace(
        "dueca_mod.py",
        r#""autopilot", "", sim_priority"#,
        r#""autopilot", "", dueca.PrioritySpec(2, 0)"#,
    );
    let run = |flags: &str| {
        folder
            .run(&format!("--duration 1 {ECHO} {flags}"))
            .succeeds()
            .stdout
    };
    let fast = run("--fast");
    assert_eq!(fast.lines().count(), 100);
    assert_eq!(run("--fast"), fast);
    assert_eq!(run(""), fast);
    folder.0.replace(
        "dueca_cnf.py",
        "priority_fifo=",
        "run_mode='single', priority_fifo=",
    );
    assert_eq!(run(""), fast);
}

#[test]
fn a_signal_stops_the_node_in_order() {
    let folder = RunFolder::new("signals");
    for signal in ["INT", "TERM", "HUP"] {
        let node = folder.start(
            &format!("--advance {ECHO} --echo StickInput://flight"),
            "ALT",
        );
        node.signal(signal);
        let lines = lines(&node.finish().succeeds().stdout);
        let count = |channel: &str| {
            lines
                .iter()
                .filter(|line| line["channel"] == channel)
                .count()
        };
        assert!(!lines.is_empty());
        assert_eq!(
            count("AircraftState://flight"),
            count("StickInput://flight"),
            "the last cycle is completed"
        );
        assert!(!folder.0.exists(".dueca"));
    }
}

#[test]
fn a_node_waits_for_the_operator() {
    let folder = RunFolder::new("operator");
    folder
        .0
        .try_dueca("ctl status")
        .fails(&["no node runs", "dueca run"]);
    let node = folder.start("", "waiting for the operator");
    folder.run("").fails(&["another node runs in this folder"]);
    folder.0.try_dueca("ctl advance").fails(&["is not on"]);
    assert!(folder.0.dueca("ctl start").stdout.starts_with("Advance"));
    folder
        .0
        .try_dueca("ctl inactive")
        .fails(&["cannot go from Advance to Inactive"]);
    assert!(folder.0.dueca("ctl hold").stdout.starts_with("HoldCurrent"));
    let status: Value =
        serde_json::from_str(&folder.0.dueca("ctl emergency --json").stdout).unwrap();
    assert_eq!(
        (&status["confirmed"], &status["modules"][0]["state"]),
        (&"Inactive".into(), &"Prepared".into())
    );
    folder.0.dueca("ctl quit");
    node.finish().succeeds();
}

#[test]
fn a_closed_pipe_ends_the_run() {
    let folder = RunFolder::new("pipe");
    let line = format!("set -o pipefail; \"$0\" --advance --fast {ECHO} | head -n 1");
    let mut shell = folder.0.command("bash");
    let run = Process::start(shell.args(["-c", &line]).arg(folder.binary())).finish();
    assert_eq!(lines(&run.succeeds().stdout).len(), 1);
}

#[test]
fn a_wrong_channel_is_named_with_the_right_one() {
    let folder = RunFolder::new("channels");
    folder
        .run("--duration 1 --echo AircraftState://fight")
        .fails(&["did you mean `AircraftState://flight`?"]);
    let by_class = folder
        .run("--fast --duration 1 --echo AircraftState")
        .succeeds();
    assert_eq!(lines(&by_class.stdout).len(), 100);
    folder
        .0
        .replace("dueca_mod.py", r#""joystick", """#, r#""joystick", "left""#);
    folder
        .run("--fast --echo StickInput")
        .fails(&["several channels", "`StickInput://flight/left`"]);
    folder.run("--fast --duration 1").fails(&[
        "`autopilot://flight` reads `StickInput://flight`",
        "did you mean `StickInput://flight/left`?",
    ]);
}

#[test]
fn without_the_privilege_for_real_time_there_is_one_warning() {
    let folder = RunFolder::new("privilege");
    // Root has the privilege whatever its limit, but not in a user namespace of its own.
    let is_root = folder.0.run("id", "-u").stdout.trim() == "0";
    let start = format!(
        "ulimit -r 0; exec {} \"$0\" --duration 0.1",
        if is_root { "unshare --user" } else { "" }
    );
    let run = Outcome::of(
        folder
            .0
            .command("bash")
            .args(["-c", &start])
            .arg(folder.binary()),
    );
    if !run.stderr.starts_with("unshare:") {
        assert_eq!(
            run.succeeds()
                .stderr
                .matches("/etc/security/limits.conf")
                .count(),
            1
        );
    }
}
