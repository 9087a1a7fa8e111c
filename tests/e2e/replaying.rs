//! Initial conditions and recordings of the flight example.

use serde_json::Value;

use crate::running::{ECHO, RunFolder, lines};

fn altitude(line: &Value) -> f64 {
    line["data"]["altitude"].as_f64().unwrap()
}

#[test]
fn a_replay_reproduces_the_recorded_run_whatever_the_live_input() {
    let folder = RunFolder::new("replay");
    let run = |flags: &str| {
        folder
            .run(&format!("--fast {ECHO} {flags}"))
            .succeeds()
            .stdout
    };
    let recorded = run("--duration 30 --record-inputs turn");
    folder.0.replace("dueca_mod.py", "0.5]", "-0.9]");
    assert_ne!(run("--duration 30"), recorded);
    assert_eq!(run("--replay turn"), recorded);

    folder
        .run("--duration 1 --record-inputs turn")
        .fails(&["exists already"]);
    folder.run("--replay trun").fails(&["did you mean `turn`?"]);
}

#[test]
fn an_operators_snapshot_starts_a_later_run() {
    let folder = RunFolder::new("initial");
    let node = folder.start("--advance", "ALT");
    folder.0.dueca("ctl hold");
    folder.0.dueca("ctl snapshot climb");
    folder.0.dueca("ctl initial climb");
    folder
        .0
        .try_dueca("ctl snapshot climb")
        .fails(&["exists already"]);
    folder.0.dueca("ctl quit");
    node.finish().succeeds();

    let file = "initials/climb/flight.toml";
    let text = folder.0.read(file);
    let (before, after) = text.split_once(r#""altitude":"#).unwrap();
    folder.0.write(
        file,
        format!(
            r#"{before}"altitude":700{}"#,
            &after[after.find([',', '}']).unwrap()..]
        ),
    );
    let run = folder
        .run(&format!("--fast --duration 0.1 --initial climb {ECHO}"))
        .succeeds();
    assert!((altitude(&lines(&run.stdout)[0]) - 700.0).abs() < 0.1);
}
