use std::io::Write;
use std::os::unix::net::UnixStream;

use serde_json::json;

use super::mock::at_socket;
use super::{background, json, start};
use crate::lab::with_modules;
use crate::process::{Process, eventually};
use crate::running::{RunFolder, lines};
use crate::sandbox::DUECA;

#[test]
fn an_experiment_is_scripted_and_only_valid_commands_are_offered() {
    let run = RunFolder::new("experiment");
    let (node, folder) = (start(&run, ""), &run.0);
    let all = [
        "off",
        "safe",
        "on",
        "inactive",
        "hold",
        "calibrate",
        "advance",
        "replay",
    ];
    for (command, confirmed, offered) in [
        ("safe", "Inactive", &["off", "on"][..]),
        ("work", "Inactive", &["safe", "hold"]),
        (
            "hold",
            "HoldCurrent",
            &["safe", "inactive", "calibrate", "advance"],
        ),
        ("advance", "Advance", &["safe", "hold"]),
        ("emergency", "Inactive", &["off", "on"]),
    ] {
        assert_eq!(
            json(folder, &format!("ctl {command} --json"))["confirmed"],
            confirmed
        );
        let refusals = || json(folder, "ctl status --json")["refusals"].take();
        let is_right = |refusals: &serde_json::Value| {
            all.iter()
                .all(|one| refusals[one].is_null() == offered.contains(one))
        };
        eventually(
            || Some(refusals()).filter(is_right),
            || format!("after {command}: {}", refusals()),
        );
    }
    folder.dueca("ctl start");
    assert_eq!(
        json(folder, "ctl snapshot cruise --json")["initials"],
        json!(["cruise"])
    );

    let channels = json(folder, "channels --json");
    assert_eq!(channels[0]["name"], "AircraftState://flight");
    assert_eq!(channels[0]["entries"][0]["writer"], "aircraft://flight");
    assert!(channels[0]["entries"][0]["rate"].as_f64().unwrap() > 0.0);
    assert_eq!(channels[0]["readers"].as_array().unwrap().len(), 2);
    let echoed = lines(&folder.dueca("echo AircraftState -n 30").stdout);
    assert!(
        echoed.len() == 30
            && echoed
                .windows(2)
                .all(|pair| pair[0]["end"] == pair[1]["start"])
    );
    let sheet = folder.dueca("echo StickInput://flight --csv -n 2").stdout;
    assert!(
        sheet.starts_with("time,start,end,pitch,roll") && sheet.lines().count() == 3,
        "{sheet}"
    );
    folder
        .try_dueca("echo AircraftStat://flight")
        .fails(&["did you mean `AircraftState://flight`"]);
    folder
        .try_dueca("write Controls {}")
        .fails(&["because `autopilot://flight` does"]);
    let top = folder.dueca("top").stdout;
    assert!(
        ["Advance at", "OVERRUNS", "Controls://flight"]
            .iter()
            .all(|word| top.contains(word)),
        "{top}"
    );
    let in_terminal = [
        "-c",
        "import pty, sys; pty.spawn(sys.argv[1:])",
        DUECA,
        "top",
    ];
    let top = Process::start(folder.command("python3").args(in_terminal));
    top.prints("\x1b[J\x1b[HAdvance at");
    folder.dueca("ctl quit");
    node.finish().succeeds();
    // It draws over its last picture, within 80 by 24, and ends with the node.
    let screens = top.finish().stdout;
    let first = screens
        .split("\x1b[J")
        .next()
        .unwrap()
        .replace("\x1b[H", "")
        .replace("\x1b[K", "");
    assert!(
        first.lines().count() < 24 && first.lines().all(|line| line.chars().count() < 80),
        "{first}"
    );
}

#[test]
fn the_operator_writes_events_and_streams_and_is_told_of_mistakes() {
    let run = with_modules(
        "writing",
        "probe('a').param(reads=['GlobalId://e/in'], reads_pose=['Pose://e/in'])",
    );
    let (_node, folder) = (start(&run, ""), &run.0);
    folder
        .try_dueca("ctl start --timeout 0.5")
        .fails(&["not confirmed after 0.5 s", "`GlobalId://e/in`"]);
    folder
        .try_dueca("write Pose '{xy}'")
        .fails(&["not JSON", "column 2"]);
    folder.try_dueca(r#"write Pose '{"xz": 1}'"#).fails(&["xz"]);
    folder
        .try_dueca(&format!("write Pose '\"{}\"'", "x".repeat(70_000)))
        .fails(&["64 KiB"]);
    folder.dueca(r#"write Pose '{"xy": [1, 2]}' --stream"#);
    let echoed = lines(&folder.dueca("echo Pose -n 20").stdout);
    assert!(
        echoed
            .iter()
            .all(|line| line["data"] == json!({ "xy": [1.0, 2.0] }) && line["entry"] == 0)
    );
    folder.dueca(r#"write GlobalId '{"object": 7}'"#);
    folder.dueca("ctl start");

    let echo = background(folder, "echo GlobalId -n 1");
    let write = || {
        echo.has_ended().then_some(()).or_else(|| {
            folder
                .dueca(r#"write GlobalId '{"location": 3}'"#)
                .status
                .and(None)
        })
    };
    eventually(write, || "no event is echoed".into());
    assert_eq!(
        lines(&echo.finish().succeeds().stdout)[0]["data"],
        json!({ "location": 3, "object": 7 })
    );
}

#[test]
fn a_client_that_takes_nothing_changes_nothing() {
    let run = RunFolder::new("stalled");
    let node = start(&run, "--fast");
    let mut stalled = at_socket(&run.0, UnixStream::connect);
    writeln!(stalled, r#"{{"command":"subscribe"}}"#).unwrap();
    let recorder = background(&run.0, "record -o stalled.mcap");
    eventually(
        || {
            run.0
                .path
                .join("stalled.mcap")
                .metadata()
                .ok()
                .filter(|file| file.len() > 0)
        },
        String::new,
    );
    recorder.signal("STOP");
    run.0.dueca("ctl start");
    // By then, more than a client may have waiting has been written.
    let tick = || json(&run.0, "ctl status --json")["tick"].as_u64().unwrap();
    let first = tick();
    eventually(
        || (tick() > first + 4_000_000).then_some(()),
        || format!("at tick {}", tick()),
    );
    run.0.dueca("ctl safe");
    recorder.signal("CONT");
    run.0.dueca("ctl quit");
    assert!(!node.finish().succeeds().stderr.contains("CHN"));
    recorder.finish().fails(&["samples were dropped"]);
}

#[test]
fn an_emergency_stop_overtakes_a_command_and_leaves_hardware_time_to_come_to_rest() {
    let project = crate::sandbox::sandbox("overtaken").project("Rig");
    project.dueca("new-module rig --kind hardware");
    project.dueca("build --debug");
    let run = RunFolder::of(&project, "slow");
    run.0.append(
        "dueca_mod.py",
        "dueca.Entity('e', [dueca.Module('rig', '', sim_priority).param(speed=0.001)])",
    );
    let (mut node, folder) = (start(&run, ""), &run.0);
    folder.dueca("ctl safe");
    folder.dueca("ctl on");
    let mut hold = background(folder, "ctl hold");
    hold.says("has not called `transition_complete`");
    assert_eq!(json(folder, "ctl status --json")["confirmed_stage"], "on");
    folder.dueca("ctl emergency");
    hold.finish().fails(&["overtaken", "Inactive"]);
    node.signal("STOP");
    folder
        .try_dueca("ctl status --timeout 0.5")
        .fails(&["has not answered for 500"]);
    node.signal("CONT");
    node.signal("INT");
    node.says("safe bodies get 10 s");
    assert_eq!(json(folder, "ctl status --json")["confirmed_stage"], "safe");
    node.signal("INT");
    node.finish().succeeds();
}
