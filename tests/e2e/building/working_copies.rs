//! Each verb acts on the working copy that it is run in, and leaves the others alone.

use std::fs;
use std::os::unix::fs::symlink;

use serde_json::Value;

use crate::borrowing::{BORROW, lender};
use crate::sandbox::{Folder, modules_in, sandbox};

const LIST: &str = ".config/class/solo/modules.xml";
const BINARY: &str = "build/dueca_run.x";

fn name_of(place: &Folder) -> Value {
    serde_json::from_str::<Value>(&place.dueca("status --json").stdout).unwrap()["project"].take()
}

#[test]
fn a_verb_in_a_second_working_copy_changes_only_that() {
    let folder = sandbox("second-copy");
    let project = folder.project("P");
    project.dueca("new-module wing");
    project.write("comm-objects/A.dco", "(Type int) (Object A (int a))");
    project.append("wing/comm-objects.lst", "P/comm-objects/A.dco");
    project.commit();
    project.git("worktree add --quiet '../a fix' -b fix");
    project.git("worktree add --quiet --detach ../../far/far");
    project.git("worktree add --quiet --detach P");
    project.git("clone --quiet . ../clone");
    project.run("cp", "-a ../clone ../copy").succeeds();
    project.at("../copy").git("remote remove origin");
    project.git("clone --quiet . ../linked");
    symlink("P/linked", folder.path.join("link")).unwrap();

    let own = || {
        let generated = ["../Cargo.toml", "../.dueca/comm-objects/inputs.txt", LIST];
        (
            generated.map(|file| project.read(file)),
            project.at("wing").times(),
        )
    };
    let before = own();
    for place in [
        "../a fix",
        "../../far/far",
        "P",
        "../clone",
        "../copy",
        "../../link",
    ] {
        let copy = project.at(place);
        assert_eq!(name_of(&copy), "P", "{place}");
        copy.at("wing/src").dueca("check");
        copy.at("run/solo").dueca("remove-module wing");
        copy.dueca("new-module tail");
        assert!(!copy.exists("wing") && copy.exists("tail"), "{place}");
        assert!(own() == before && !project.exists("tail"), "{place}");
    }
    project.dueca("new-module tail");
    assert!(project.read("tail/Cargo.toml").contains("name = \"tail\""));

    project.at("../clone").git("rm -rf --quiet .config");
    project
        .at("../clone")
        .refuses("remove-module wing", &["has no `.config/class`"]);
}

#[test]
fn each_working_copy_has_its_own_journal() {
    let project = sandbox("second-journal").project("P");
    project.git("worktree add --quiet --detach ../fix");
    let fix = project.at("../fix");
    let killed = fix
        .with("DUECA_FAULT", "kill:9")
        .try_dueca("new-module wing");
    assert!(killed.status == Some(137) && fix.exists(".dueca/journal"));
    assert_eq!(project.dueca("status").stderr, "");
    fix.dueca("status").says(&["Undoing"]);
}

#[test]
fn a_renamed_folder_keeps_its_project() {
    let folder = sandbox("renamed");
    lender(&folder);
    folder.project("P").dueca(BORROW);
    folder.run("cp", "-a P backup").succeeds();
    folder.at("backup").dueca("new-module wing");
    let copy = folder.at("backup/P");
    assert!(!copy.dueca("refresh").stderr.contains("Fetching"));
    assert!(copy.exists("wing") && !copy.exists(".dueca") && !folder.exists("P/P/wing"));

    fs::rename(folder.path.join("P/P"), folder.path.join("P/old")).unwrap();
    symlink("old", folder.path.join("P/P")).unwrap();
    folder.at("P").dueca("new-module tail");
    assert_eq!(name_of(&folder.at("P/old")), "P");
    assert!(folder.read("P/old/Cargo.toml").contains("tail"));
}

#[test]
fn a_worktree_builds_its_own_binary_and_a_donors_checkout_that_of_its_borrower() {
    let folder = sandbox("second-build");
    lender(&folder);
    let project = folder.project("P");
    project.dueca(BORROW);
    project.dueca("new-module wing");
    project.append(
        "wing/Cargo.toml",
        "joystick.path = \"../../Sticks/joystick\"",
    );
    project.append(
        "wing/src/lib.rs",
        "pub const USED: Option<joystick::Used> = None;",
    );
    project.dueca("build --debug");
    project.commit();
    project.dueca("build --debug");

    project.git("worktree add --quiet --detach ../fix");
    let (fix, donor) = (project.at("../fix"), project.at("../Sticks"));
    donor.replace("joystick/src/lib.rs", "(\"joystick\")", "(\"yoke\")");
    fix.replace("wing/src/lib.rs", "(\"wing\")", "(\"fixed\")");
    let own = || (project.times(), project.at("../.dueca").times());
    let before = own();
    fix.dueca("run --debug --locked --fast --duration 0.1");
    assert_eq!(modules_in(&fix, BINARY), ["fixed", "joystick"]);
    fix.try_dueca("ctl status")
        .fails(&["no node runs in `run/solo/solo`"]);
    fix.append("wing/src/lib.rs", "const WRONG: u8 = \"\";");
    fix.try_dueca("build --debug")
        .fails(&["P/fix/wing/src/lib.rs:"]);

    assert!(own() == before);

    donor.at("joystick").dueca("build --debug");
    assert_eq!(modules_in(&project, BINARY), ["wing", "yoke"]);
}
