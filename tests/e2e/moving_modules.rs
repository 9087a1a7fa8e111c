//! `copy-module`, `remove-module` and `rename-module`.

use crate::borrowing::{BORROW, lender};
use crate::sandbox::{modules_in, sandbox};

const LIST: &str = ".config/class/solo/modules.xml";

#[test]
fn a_copy_keeps_the_meaning_of_its_references_and_overwrites_nothing() {
    let folder = sandbox("copy");
    let sticks = lender(&folder);
    sticks.append(
        "joystick/Cargo.toml",
        "pedals = { path = \"../pedals\" } # shared",
    );
    sticks.append("joystick/src/lib.rs", "pub use pedals::Pedals;");
    sticks.commit();
    let project = folder.project("P");
    let copy = "copy-module --name joystick --remote ../../Sticks/Sticks";
    project.write("joystick/notes.txt", "mine");
    project.refuses(copy, &["exists already", "--newname"]);
    project.refuses(
        "copy-module joystik --remote ../../Sticks/Sticks",
        &["did you mean `joystick`?"],
    );

    project.dueca(&format!("{copy} --newname yoke"));
    assert!(
        project
            .read("yoke/comm-objects.lst")
            .contains("\nSticks/comm-objects/Stick.dco\nUnits/comm-objects/Angle.dco")
    );
    assert!(
        project
            .read("yoke/Cargo.toml")
            .contains("{ path = \"../../Sticks/pedals\" } # shared")
    );
    assert!(
        project
            .git("status --porcelain")
            .contains("A  yoke/src/lib.rs")
            && !project.exists("../Sticks/joystick")
    );
    project
        .at("../Sticks")
        .append("pedals/src/lib.rs", "// edited");
    project.dueca("build --debug");
    assert_eq!(modules_in(&project, "build/dueca_run.x"), ["joystick"]);

    let short = |repository: &crate::sandbox::Folder| repository.git("rev-parse --short=10 HEAD");
    let banner = project
        .run(project.path.join("build/dueca_run.x"), "--version")
        .stdout;
    let sources: Vec<_> = banner
        .lines()
        .filter_map(|line| line.strip_prefix("Built from    "))
        .collect();
    assert_eq!(
        sources,
        [
            format!("P {}+mods", short(&project)),
            format!("Sticks {}+mods", short(&sticks)),
            format!("Units {}", short(&folder.at("Units/Units")))
        ]
    );
}

#[test]
fn a_copy_takes_the_place_of_the_borrowed_module() {
    let folder = sandbox("copy-borrowed");
    lender(&folder);
    let project = folder.project("P");
    project.dueca(BORROW);
    project.dueca(&BORROW.replace("borrow", "copy"));
    assert_eq!(project.read(LIST).matches("joystick").count(), 1);
    project.dueca("refresh");
    assert!(project.exists("joystick/src/lib.rs") && !project.exists("../Sticks/joystick"));
}

#[test]
fn a_module_is_deleted_only_if_git_has_all_of_it() {
    let project = sandbox("remove").project("P");
    let empty = project.read(LIST);
    for name in ["wing", "tail", "fin"] {
        project.dueca(&format!("new-module {name}"));
    }
    project.append("fin/Cargo.toml", "wing = { path = \"../wing\" }");
    project.commit();
    project.refuses("remove-module wnig", &["did you mean `wing`?"]);
    project.refuses("remove-module wing", &["module `fin` depends on `wing`"]);

    project.write("tail/measured.orig", "ignored by git");
    project.dueca("remove-module tail").says(&["stays"]);
    project.dueca("remove-module fin");
    project.dueca("remove-module wing --machine solo");
    assert_eq!(
        [
            project.exists("tail/measured.orig"),
            project.exists("fin"),
            project.exists("wing")
        ],
        [true, false, true]
    );
    assert_eq!(project.read(LIST), empty);
    assert!(
        project
            .git("status --porcelain")
            .contains("D  fin/Cargo.toml")
            && !project.read("../Cargo.toml").contains("fin")
    );
}

#[test]
fn a_donor_shrinks_but_keeps_the_users_work() {
    let folder = sandbox("shrink");
    lender(&folder);
    let project = folder.project("P");
    project.dueca(BORROW);
    project.dueca(&BORROW.replace("joystick", "pedals"));
    project.dueca("remove-module pedals");
    assert!(!project.exists("../Sticks/pedals"));

    project.append("../Sticks/joystick/src/lib.rs", "// mine");
    let status: serde_json::Value =
        serde_json::from_str(&project.dueca("status --json").stdout).unwrap();
    assert_eq!(
        (&status["donors"][0]["local"], &status["modules"][0]["kind"]),
        (&"uncommitted changes".into(), &"rust".into())
    );
    for command in [
        "remove-module joystick",
        "refresh --force",
        "update",
        "check",
        "build --clean",
    ] {
        project.dueca(command);
    }
    assert!(
        project
            .read("../Sticks/joystick/src/lib.rs")
            .contains("// mine")
    );
}

#[test]
fn a_rename_reaches_the_lists_and_the_modules_that_use_it() {
    let project = sandbox("rename").project("P");
    project.dueca("new-module wing");
    project.dueca("new-module tail --inactive");
    project.append("tail/Cargo.toml", "wing.path = \"../wing\"");
    project.refuses("rename-module wing tail", &["exists already"]);
    project.refuses("rename-module wing ../up", &["cannot be the name"]);
    project.dueca("rename-module wing left-wing");
    assert!(
        project
            .read("tail/Cargo.toml")
            .contains("wing.path = \"../left-wing\"")
    );
    assert!(
        project
            .read(LIST)
            .contains("<module>left-wing</module>\n    <module inactive=\"true\">tail</module>")
    );
    project.dueca("check");
}

#[test]
fn what_git_overlooks_is_neither_deleted_nor_staged() {
    let project = sandbox("overlooked").project("P");
    for name in ["nested", "hidden", "moved"] {
        project.dueca(&format!("new-module {name}"));
    }
    project.made("nested/lib").git("init --quiet");
    project.at("nested/lib").commit();
    project.commit();
    project.git("update-index --assume-unchanged hidden/src/lib.rs");
    project.append("hidden/src/lib.rs", "// mine");
    for name in ["nested", "hidden"] {
        project
            .dueca(&format!("remove-module {name}"))
            .says(&["stays"]);
    }
    assert!(project.exists("nested/lib/.git") && project.exists("hidden/src/lib.rs"));

    project.write("moved/notes.txt", "mine");
    project.append("moved/src/lib.rs", "// mine");
    project.dueca("rename-module moved new");
    let status = project.git("status --porcelain");
    assert!(
        status.contains("RM moved/src/lib.rs -> new/src/lib.rs")
            && status.contains("?? new/notes.txt"),
        "{status}"
    );

    project.write("build/notes.txt", "mine");
    project.git("add --force build/notes.txt");
    project.write("build/solo/dueca_run.x", "");
    project.dueca("build --clean");
    assert!(project.exists("build/notes.txt") && !project.exists("build/solo"));
}

#[test]
fn a_module_that_git_has_moved_gets_a_remedy_that_works() {
    let project = sandbox("git-mv").project("P");
    for name in ["display", "wing", "tail"] {
        project.dueca(&format!("new-module {name}"));
    }
    project.append("wing/Cargo.toml", "display.path = \"../display\"");
    project.commit();
    project.git("mv display hud");
    for verb in ["check", "build"] {
        project.refuses(
            verb,
            &[
                "the choices are `hud`, `tail`, `wing`",
                "`dueca rename-module display hud`",
            ],
        );
    }
    project.dueca("rename-module display hud");
    project.git("rm -r --quiet tail");
    project.refuses(
        "check",
        &[
            "the choices are `hud`, `wing`\n",
            "`dueca remove-module tail`",
        ],
    );
    project.dueca("remove-module tail");
    project.dueca("check");
}
