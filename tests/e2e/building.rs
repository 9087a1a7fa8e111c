//! The main path, from an empty folder to a running node. It is one test, as each project costs a
//! build of the runtime.

mod cache;
mod cargo_settings;
mod namesakes;
mod working_copies;

use serde_json::Value;

use crate::borrowing::{BORROW, lender};
use crate::sandbox::{Folder, modules_in, sandbox};

const SOURCE: &str = "super-flyer/src/lib.rs";

#[test]
fn from_an_empty_folder_to_a_binary_per_class() {
    let folder = sandbox("main-path");
    lender(&folder);
    let project = folder.project("SuperFlyer");
    project.dueca("run --debug --duration 0.1");

    project.dueca("new-module super-flyer");
    let module = project.at("super-flyer");
    assert!(module.cargo("test").stdout.contains("1 passed"));
    module.cargo("clippy --all-targets -- -D warnings");
    module.cargo("fmt --check");

    a_listed_type_can_be_used(&project);
    each_class_holds_exactly_its_modules(&project);
    nothing_is_rewritten_when_nothing_changed(&project);
    rustc_points_at_the_users_file(&project);
}

fn a_listed_type_can_be_used(project: &Folder) {
    project.write(
        "comm-objects/DisplayData.dco",
        "(Type float)\n(Stream DisplayData (float y 10))",
    );
    for line in ["output: WriteToken", "output: setup", "self.output.write"] {
        project.replace(SOURCE, &format!("// {line}"), line);
    }
    project
        .try_dueca("build --debug")
        .fails(&["add the line `comm-objects/DisplayData.dco` to `super-flyer/comm-objects.lst`"]);

    project.append(
        "super-flyer/comm-objects.lst",
        "comm-objects/DisplayData.dco",
    );
    let magic = "const _: () = assert!(<comm_objects::DisplayData as dueca::dco::Dco>::MAGIC == 0x8d89fd38);";
    project.append(SOURCE, magic);
    project.replace(
        "run/solo/solo/dueca_mod.py",
        "# dueca.Module(\"my-module\"",
        "dueca.Module(\"super-flyer\"",
    );
    project.replace(
        "run/solo/solo/dueca_mod.py",
        "set_timing=sim_timing",
        "set_timing=sim_timing, speed=3",
    );
    let echo = project
        .at("run")
        .dueca("run --debug --fast --duration 2 --echo DisplayData://SuperFlyer")
        .stdout;
    let last: Value = serde_json::from_str(echo.lines().last().unwrap()).unwrap();
    assert_eq!(
        (echo.lines().count(), &last["end"], &last["data"]["y"][0]),
        (200, &20_000.into(), &6.0.into())
    );

    // Plain cargo sees an edit of the file too.
    project.replace("comm-objects/DisplayData.dco", "y 10", "y 11");
    assert!(
        project
            .at("super-flyer")
            .run(env!("CARGO"), "test")
            .stderr
            .contains("0x8d89fd38")
    );
    project.replace(SOURCE, magic, "");
}

fn each_class_holds_exactly_its_modules(project: &Folder) {
    project.dueca("new-machine-class ig");
    project.dueca(&format!("{BORROW} --machine ig"));
    for awkward in ["gen", "op-1", "op_1", "log", "Settings"] {
        project.dueca(&format!("new-module {awkward} --machine ig"));
    }
    let built = project
        .dueca("build --machine ig --debug")
        .says(&["Compiling joystick", "Built build/ig/dueca_run.x"]);
    assert!(!built.stderr.contains("warning"), "{}", built.stderr);
    assert_eq!(
        modules_in(project, "build/ig/dueca_run.x"),
        ["gen", "op-1", "op_1", "log", "Settings", "joystick"]
    );
    assert_eq!(modules_in(project, "build/dueca_run.x"), ["super-flyer"]);
}

fn nothing_is_rewritten_when_nothing_changed(project: &Folder) {
    project.dueca("build --all --debug");
    project.commit();
    assert_eq!(
        project.run("git", "grep café").status,
        Some(1),
        "no tracked file holds this machine's path"
    );
    // A binary names its commit.
    project.dueca("build --all --debug");
    let before = project.at("..").times();
    assert!(
        !project
            .dueca("build --all --debug --locked")
            .stderr
            .contains("Compiling")
    );
    assert_eq!(project.at("..").times(), before);
}

fn rustc_points_at_the_users_file(project: &Folder) {
    project.replace(SOURCE, "position: 0.0,", "position: 0,");
    project.try_dueca("build --debug").fails(&[
        "SuperFlyer/SuperFlyer/super-flyer/src/lib.rs:",
        "class `solo` did not build",
    ]);
    project.dueca("build --debug --machine ig");
    project.dueca("refresh --machineclass ig");
    assert_eq!(modules_in(project, "build/dueca_run.x")[0], "gen");
}
