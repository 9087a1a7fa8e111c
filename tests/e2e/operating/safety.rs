//! The promises of `docs/safety.md` that take a whole node.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::sync::OnceLock;

use serde_json::{Value, json as object};

use super::mock::at_socket;
use super::{background, json, start};
use crate::process::{Process, eventually};
use crate::running::RunFolder;
use crate::sandbox::{Folder, sandbox};

pub(super) fn platform(name: &str, act: &str) -> RunFolder {
    static PROJECT: OnceLock<Folder> = OnceLock::new();
    let project = PROJECT.get_or_init(|| {
        let project = sandbox("safety").project("Base");
        project.dueca("new-module platform");
        project.write(
            "platform/src/lib.rs",
            include_str!("../fixtures/platform.rs"),
        );
        project.write(
            "platform/src/trouble.rs",
            include_str!("../fixtures/trouble.rs"),
        );
        project.dueca("build --debug");
        project
    });
    let run = RunFolder::of(project, name);
    run.0.write(
        "dueca_mod.py",
        format!(
            "dueca.Entity('e', [dueca.Module('platform', '', dueca.PrioritySpec(1, 0)).param(act='{act}'),
                dueca.Module('trouble', '', dueca.PrioritySpec(0, 0))])"
        ),
    );
    run
}

fn working(name: &str, act: &str) -> (Folder, Process) {
    let run = platform(name, act);
    let mut node = start(&run, "");
    run.0.dueca("ctl start");
    node.says("body: work");
    (run.0, node)
}

struct Client(BufReader<UnixStream>);

impl Client {
    fn new(folder: &Folder) -> Self {
        Self(BufReader::new(at_socket(folder, UnixStream::connect)))
    }

    fn send(&mut self, request: Value) -> &mut Self {
        (self
            .0
            .get_mut()
            .write_all(format!("{request}\n").as_bytes()))
        .unwrap();
        self
    }

    fn answer(&mut self) -> Value {
        let mut line = String::new();
        self.0.read_line(&mut line).unwrap();
        serde_json::from_str(&line).unwrap()
    }
}

fn emergency() -> Value {
    object!({ "command": "emergency" })
}

/// Unlike `dueca ctl`, it does not wait until all nodes have confirmed it.
pub(crate) fn give_emergency_stop(folder: &Folder) {
    Client::new(folder).send(emergency()).answer();
}

#[test]
fn the_emergency_stop_is_taken_while_the_node_stops() {
    let (folder, mut node) = working("stopping", "never rests");
    node.signal("INT");
    node.says("sinking");
    folder.dueca("ctl emergency");
    node.says("body: safe");
    node.signal("INT");
    node.finish().succeeds();
}

#[test]
fn the_emergency_stop_needs_no_main_thread_and_overtakes_a_start_that_waits_for_it() {
    let (folder, mut node) = working("stalled", "");
    folder.write("hang-main", "");
    node.says("main hangs");
    let mut client = Client::new(&folder);
    client
        .send(object!({ "command": "start" }))
        .send(emergency());
    node.says("body: safe");
    folder
        .dueca("ctl emergency")
        .says(&["main thread does not answer"]);

    std::fs::remove_file(folder.path.join("hang-main")).unwrap();
    assert_eq!(
        client.answer()["error"],
        "the emergency stop has overtaken `start`; give it again if it is safe to"
    );
    assert_eq!(client.answer()["status"]["commanded_stage"], "safe");
}

#[test]
fn an_emergency_stop_while_the_modules_are_made_keeps_the_node_from_starting() {
    let run = platform("early", "");
    run.0.write("hang-new", "");
    let arguments = format!("--advance --record r.mcap --tool {}", crate::sandbox::DUECA);
    let mut node = run.start(&arguments, "being made");
    give_emergency_stop(&run.0);
    std::fs::remove_file(run.0.path.join("hang-new")).unwrap();
    node.says("waiting for the operator, after the emergency stop");
    assert_eq!(json(&run.0, "ctl status --json")["commanded"], "Inactive");
}

#[test]
fn the_emergency_stop_names_a_stuck_level_without_hardware_and_succeeds() {
    let (folder, mut node) = working("stuck-level", "");
    folder.write("hang-level", "");
    node.says("holds up priority level 0");
    (folder.dueca("ctl emergency")).says(&["`look` of `trouble://e` holds up priority level 0"]);
    node.says("body: safe");
}

#[test]
fn a_file_that_cannot_be_read_holds_up_only_the_client_that_asks_for_it() {
    let (folder, mut node) = working("slow-disk", "");
    folder.dueca("ctl hold");
    folder
        .made("initials/slow")
        .run("mkfifo", "e.toml")
        .succeeds();
    let mut client = Client::new(&folder);
    client.send(object!({ "command": "initial", "name": "slow" }));
    assert_eq!(json(&folder, "ctl advance --json")["confirmed"], "Advance");
    client.send(emergency());
    node.says("body: safe");
    assert_eq!(
        json(&folder, "ctl status --json")["commanded_stage"],
        "safe"
    );
}

#[test]
fn a_recording_is_written_by_a_thread_of_its_own() {
    let (folder, mut node) = working("slow-write", "");
    folder.dueca("ctl hold");
    folder.dueca("ctl prepare-recording slow");
    folder.dueca("ctl advance");
    let threads = format!("/proc/{}/task", node.id());
    let names = std::fs::read_dir(threads).unwrap().flatten();
    let mut names = names.filter_map(|task| std::fs::read_to_string(task.path().join("comm")).ok());
    assert!(names.any(|name| name == "files\n"));
    assert!(folder.exists("recordings/slow/inputs.jsonl"));
    folder.dueca("ctl emergency");
    node.says("body: safe");
}

#[test]
fn a_node_with_all_its_clients_still_takes_the_emergency_stop() {
    let (folder, mut node) = working("crowded", "");
    let mut clients = Vec::new();
    while (clients.push_mut(Client::new(&folder)))
        .send(object!({ "command": "status" }))
        .answer()["error"]
        .is_null()
    {}
    assert!(clients.len() > 250);
    assert!(Client::new(&folder).send(emergency()).answer()["status"].is_object());
    node.says("body: safe");
}

#[test]
fn each_signal_that_ends_the_node_gives_the_safe_body() {
    for signals in [
        &["TERM"][..],
        &["HUP"],
        &["INT", "TERM"],
        &["QUIT"],
        &["USR2"],
    ] {
        let run = platform("signals", "");
        let mut node = run.start("--advance", "body: work");
        signals.iter().for_each(|name| node.signal(name));
        node.says("body: safe");
        node.finish();
    }
}

#[test]
fn a_signal_gives_the_safe_body_although_the_main_thread_hangs() {
    let (folder, mut node) = working("deaf", "");
    folder.write("hang-main", "");
    node.says("main hangs");
    node.signal("INT");
    node.says("body: safe");
}

#[test]
fn a_node_wide_error_shows_in_the_status_until_the_reset() {
    let run = platform("fire", "fire");
    let (mut node, folder) = (start(&run, ""), &run.0);
    folder.try_dueca("ctl start");
    node.says("body: safe");
    let status = json(folder, "ctl status --json");
    assert_eq!(status["modules"][0]["state"], "Failed");
    assert!(status["node_wide_error"].to_string().contains("fire <b>"));
    folder.dueca("ctl emergency");
    folder
        .try_dueca("ctl start")
        .fails(&["`platform://e` has failed", "reset"]);
    let printed = folder.dueca("ctl status").stdout;
    assert!(printed.contains("Failed") && printed.contains("fire <b>"));
    folder
        .try_dueca("ctl reset platfrom")
        .fails(&["did you mean `platform`?"]);
    let status = json(folder, "ctl reset --json");
    assert_eq!(status["node_wide_error"], Value::Null);
    assert_eq!(status["refusals"]["reset"], "no module has failed");
}

#[test]
fn a_fast_node_names_a_run_that_never_returns_and_ends_at_one_signal() {
    let run = platform("fast-hang", "hang");
    let node = run.start(
        "--fast --advance",
        "`feed` of `platform://e` has run for over 1s",
    );
    node.signal("INT");
    node.finish()
        .fails(&["`feed` of `platform://e` does not return"]);
    assert!(!run.0.exists(".dueca/control"));
}

#[test]
fn a_replay_ends_if_a_module_asks_for_hold() {
    let run = platform("held", "hold");
    run.run("--fast --duration 1 --record-inputs once")
        .succeeds();
    for speed in ["--fast", ""] {
        let mut command = run.0.command(run.binary());
        let node =
            Process::start(command.args(format!("{speed} --replay once").split_whitespace()));
        node.finish()
            .succeeds()
            .says(&["ends the run before its replay is over"]);
    }
}

/// Follows `docs/hardware.md`: its commands, its script, and what it says they print.
#[test]
fn the_guide_shows_a_fault_and_its_recovery() {
    let (mut folder, mut node, mut last) = (sandbox("hardware-guide"), None, Vec::new());
    let page = include_str!("../../../docs/hardware.md");
    let dueca = |folder: &Folder, words: &[String]| {
        crate::sandbox::Outcome::of(folder.command(crate::sandbox::DUECA).args(words)).succeeds()
    };
    for block in page.split("```").skip(1).step_by(2) {
        let (language, code) = block.split_once('\n').unwrap();
        match language {
            "python" => folder.write("run/solo/solo/dueca_mod.py", code),
            "text" => {
                assert!(["start", "status"].contains(&String::as_str(&last[1])));
                let printed = || dueca(&folder, &["ctl".into(), "status".into()]).stdout;
                // The guide has `…` for what differs from run to run.
                let parts = || code.lines().flat_map(|line| line.split('…'));
                let shows_all = || parts().all(|part| printed().contains(part));
                eventually(|| shows_all().then_some(()), printed);
            }
            _ => {}
        }
        for line in code.lines().filter(|_| language == "sh") {
            match line.split_once(' ').unwrap() {
                ("cd", path) => folder = folder.at(path),
                ("cargo", arguments) => _ = folder.cargo(arguments),
                ("dueca", "run") => {
                    // The guide's 0.1 s would make a fault of a pause of a busy machine.
                    folder.replace("run/solo/solo/dueca_mod.py", "True", "True, timeout=60");
                    folder.dueca("build --debug");
                    _ = (node.insert(background(&folder, "run --debug")))
                        .says("waiting for the operator");
                }
                (_, "ctl quit") => {
                    let node = node.take().unwrap();
                    folder.dueca("ctl quit");
                    node.finish().fails(&["beyond the stroke"]);
                }
                (_, arguments) => {
                    // What stands in single quotes is one word.
                    let parts = arguments.split('\'').enumerate();
                    last = Vec::from_iter(parts.flat_map(|(at, part)| match at % 2 {
                        0 => Vec::from_iter(part.split_whitespace().map(String::from)),
                        _ => vec![part.into()],
                    }));
                    dueca(&folder, &last);
                }
            }
        }
    }
    assert!(node.is_none(), "the guide ends the run");
}
