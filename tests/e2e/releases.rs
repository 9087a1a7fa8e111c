//! A project and stored files that a release has made still build and open. They are in
//! `tests/releases/`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::sync::OnceLock;

use serde_json::Value;
use toml_edit::DocumentMut;
use walkdir::WalkDir;

use crate::running::{ECHO, RunFolder, lines};
use crate::sandbox::{Folder, modules_in, sandbox};

const RELEASE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/releases/a1e7228");
const OWN_LOCK: &str = include_str!("../../Cargo.lock");
const LOCK: &str = ".config/class/solo/Cargo.lock";
/// The lock that cargo is given for the class.
const USED_LOCK: &str = "../.dueca/class/solo/Cargo.lock";

fn stored(path: &str) -> String {
    fs::read_to_string(Path::new(RELEASE).join(path)).unwrap()
}

/// The release's project, committed, with its donor's repository at the URL that it names.
fn restore(name: &str) -> Folder {
    let folder = sandbox(name);
    let donor = folder.made("root/Sticks.git");
    donor.git("init --quiet --bare --initial-branch main");
    let mut import = donor.command("git");
    let stream = fs::File::open(Path::new(RELEASE).join("Sticks.fast-import")).unwrap();
    let import = import.args(["fast-import", "--quiet"]).stdin(stream);
    assert!(import.status().unwrap().success());

    let project = folder.at("Flyer/Flyer");
    project.copy_from(&Path::new(RELEASE).join("Flyer"));
    let entries = Vec::from_iter(WalkDir::new(&project.path).into_iter().flatten());
    for entry in entries {
        if let Some(real_name) = entry.path().to_str().unwrap().strip_suffix(".in") {
            fs::rename(entry.path(), real_name).unwrap();
        }
    }
    let source = OWN_LOCK.lines().find(|line| line.starts_with("source = "));
    project.replace(LOCK, "source = \"@REGISTRY@\"", source.unwrap());
    project.git("init --quiet");
    project.commit();
    project.with("DAPPS_GITROOT", format!("{}/", folder.at("root").url()))
}

/// Built once.
fn built() -> &'static Folder {
    static PROJECT: OnceLock<Folder> = OnceLock::new();
    PROJECT.get_or_init(|| {
        let project = restore("release");
        let build = project.dueca("build --debug --locked");
        assert!(!build.stderr.contains("warning"), "{}", build.stderr);
        project
    })
}

/// A copy of the node's folder, for one test alone.
fn run_folder(name: &str) -> RunFolder {
    let folder = built().at("run").at(name).at("solo");
    folder.copy_from(&Path::new(RELEASE).join("Flyer/run/solo/solo"));
    RunFolder(folder)
}

/// The name and version of each crate that a lock takes from a registry.
fn pins(lock: &str) -> BTreeSet<String> {
    let lock: DocumentMut = lock.parse().unwrap();
    let packages = lock["package"].as_array_of_tables().unwrap().iter();
    packages
        .filter(|package| package.contains_key("source"))
        .map(|package| ["name", "version"].map(|key| package[key].as_str().unwrap()))
        .map(|words| words.join(" "))
        .collect()
}

/// Another C library may round the last digit of a sine differently.
#[track_caller]
fn assert_close(actual: f64, expected: f64) {
    let is_close = (actual - expected).abs() <= 1e-12 * expected.abs();
    assert!(is_close, "{actual} is not {expected}");
}

#[track_caller]
fn assert_flies_as(run: &RunFolder, flags: &str, expected: &str) {
    let outcome = run.run(&format!("--fast {ECHO} {flags}")).succeeds();
    for complaint in ["warning", "missing", "left over"] {
        assert!(!outcome.stderr.contains(complaint), "{}", outcome.stderr);
    }
    let (actual, expected) = (lines(&outcome.stdout), lines(&stored(expected)));
    assert_eq!((actual.len(), expected.len()), (20, 20));
    for (actual, expected) in actual.iter().zip(&expected) {
        assert_eq!(actual["start"], expected["start"]);
        assert_eq!(actual["end"], expected["end"]);
        for (member, value) in expected["data"].as_object().unwrap() {
            let actual = actual["data"][member].as_f64().unwrap();
            assert_close(actual, value.as_f64().unwrap());
        }
    }
}

#[test]
fn the_project_builds_locked_and_keeps_its_pins_and_its_files() {
    let project = built();
    assert_eq!(
        modules_in(project, "build/dueca_run.x"),
        ["joystick", "autopilot", "aircraft", "display", "pedals"]
    );
    assert_eq!(project.git("status --porcelain --untracked-files=no"), "");
    let pin = project.at("../Sticks").git("rev-parse HEAD");
    assert!(stored("Flyer/dueca.lock").contains(&pin));
    project.dueca("check");

    let (tracked, used) = (pins(&project.read(LOCK)), pins(&project.read(USED_LOCK)));
    assert!(used.contains("fnv 1.0.6") && used.contains("log 0.4.27"));
    let added = &used - &tracked;
    assert!(!added.is_empty() && added.is_subset(&pins(OWN_LOCK)));
    assert_flies_as(
        &run_folder("plain"),
        "--duration 0.2",
        "expected/flight.jsonl",
    );
}

#[test]
fn locked_still_refuses_every_change_of_the_users_crates() {
    let project = restore("release-refused");
    let manifest = project.read("autopilot/Cargo.toml");
    for (old, new, name) in [
        ("fnv = \"1\"", "fnv = \"1.0.7\"", "`fnv`"),
        ("fnv = \"1\"", "", "`fnv`"),
        ("log = \"0.4\"", "", "`autopilot`"),
        ("fnv = \"1\"", "fnv = \"1\"\nheck = \"0.5\"", "`heck`"),
        // The runtime has this crate too, but the module did not.
        ("fnv = \"1\"", "fnv = \"1\"\nlibc = \"0.2\"", "`autopilot`"),
        ("version = \"0.1.0\"", "version = \"0.1.1\"", "`autopilot`"),
    ] {
        project.replace("autopilot/Cargo.toml", old, new);
        project
            .try_dueca("build --debug --locked")
            .fails(&[LOCK, name, "without `--locked`"]);
        project.write("autopilot/Cargo.toml", &manifest);
        assert_eq!(project.git("status --porcelain"), "");
    }
}

#[test]
fn without_locked_the_lock_gains_the_runtimes_crates_and_keeps_the_rest() {
    let project = restore("release-unlocked");
    let before = pins(&project.read(LOCK));
    project.dueca("build --debug");
    let after = pins(&project.read(LOCK));
    assert!(after.contains("fnv 1.0.6") && after.contains("log 0.4.27"));
    let added = &after - &before;
    assert!(!added.is_empty() && added.is_subset(&pins(OWN_LOCK)));
    assert_eq!(project.git("status --porcelain"), format!(" M {LOCK}"));
}

#[test]
fn a_pin_that_is_too_old_for_the_runtime_moves_to_the_runtimes_version() {
    let project = restore("release-moved");
    // The runtime asks for `toml` 1.2.3 or later. Cargo refuses this pin before it looks it up.
    project.replace(LOCK, "1.2.3+spec-1.1.0", "1.0.0");
    project.commit();
    project.dueca("build --debug --locked").says(&["`toml`"]);
    let used = pins(&project.read(USED_LOCK));
    assert!(used.contains("fnv 1.0.6") && !used.contains("toml 1.0.0"));
    assert!((&used - &pins(&project.read(LOCK))).is_subset(&pins(OWN_LOCK)));
    assert_eq!(project.git("status --porcelain"), "");
}

#[test]
fn the_initial_condition_is_restored_whole() {
    let flags = "--duration 0.2 --initial climb";
    assert_flies_as(&run_folder("initial"), flags, "expected/climb.jsonl");
}

#[test]
fn the_recorded_inputs_replay_the_run() {
    let run = run_folder("replay");
    run.0.replace("dueca_mod.py", "0.2, 0.5]", "-0.7, -0.9]");
    assert_flies_as(&run, "--replay turn", "expected/flight.jsonl");
}

#[test]
fn the_frozen_configuration_starts_the_same_run_without_the_scripts() {
    let run = run_folder("frozen");
    for script in ["dueca_cnf.py", "dueca_mod.py"] {
        fs::remove_file(run.0.path.join(script)).unwrap();
    }
    assert_flies_as(&run, "--duration 0.2", "expected/flight.jsonl");
}

#[test]
fn the_recording_is_exported_whole() {
    let folder = sandbox("release-recording");
    folder.copy_from(&Path::new(RELEASE).join("Flyer/run/solo/solo"));
    folder.dueca("export flight.mcap").says(&["3 channels"]);
    let numbers = |row: &str| Vec::from_iter(row.split(',').map(|n| n.parse::<f64>().unwrap()));
    for class in ["AircraftState", "Controls", "StickInput"] {
        let file = format!("flight/{class}-flight.csv");
        let (actual, expected) = (folder.read(&file), stored(&format!("expected/{file}")));
        assert_eq!(actual.lines().next(), expected.lines().next());
        assert_eq!((actual.lines().count(), expected.lines().count()), (21, 21));
        for (actual, expected) in actual.lines().zip(expected.lines()).skip(1) {
            for (actual, expected) in numbers(actual).into_iter().zip(numbers(expected)) {
                assert_close(actual, expected);
            }
        }
    }
    // The release's own export could lose the last digit, but what it echoed is exact.
    let sheet = folder.read("flight/AircraftState-flight.csv");
    let echoed = lines(&stored("expected/flight.jsonl"));
    for (row, line) in sheet.lines().skip(1).zip(echoed) {
        let members = line["data"].as_object().unwrap().values();
        assert_eq!(
            numbers(row)[3..],
            Vec::from_iter(members.filter_map(Value::as_f64))
        );
    }
}
