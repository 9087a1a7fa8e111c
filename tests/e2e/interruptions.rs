//! A verb that fails or is killed at any step leaves the old state or the new, and can be run again.

mod sharing;

use std::process::Stdio;

use crate::borrowing::{BORROW, lender};
use crate::sandbox::{DUECA, Folder, sandbox};

/// Tries `verb` in project `P` with each fault, each time in a fresh copy of `work`.
fn interrupt(work: &Folder, verb: &str) {
    let mut parent = work.clone();
    parent.path.pop();
    let name = work.path.file_name().unwrap().display();
    parent.run("cp", &format!("-a {name} pristine")).succeeds();
    let reset = || {
        parent.run(
            "sh",
            &format!("-c 'rm -rf {name} && cp -a pristine {name}'"),
        );
    };
    let (old, place) = (work.contents(), work.at("P/P"));
    place.dueca(verb);
    let new = work.contents();
    assert_ne!(old, new);
    for how in ["fail", "kill"] {
        for step in 1.. {
            reset();
            let outcome = place
                .with("DUECA_FAULT", format!("{how}:{step}"))
                .try_dueca(verb);
            if outcome.status == Some(0) && !outcome.stderr.contains("injected") {
                assert!(step > 2, "`{verb}` has no steps");
                break;
            }
            if how == "kill" {
                place.dueca("status");
            }
            if outcome.status == Some(1) || work.contents() == old {
                assert!(
                    work.contents() == old,
                    "`{verb}` at {how}:{step}: {}",
                    outcome.stderr
                );
                place.dueca(verb);
            } else {
                place.dueca("refresh");
            }
            assert!(
                work.contents() == new,
                "`{verb}` after {how}:{step}: {}",
                outcome.stderr
            );
        }
    }
    parent.run("rm", "-rf pristine");
}

fn workplace(name: &str) -> (Folder, Folder) {
    let folder = sandbox(name);
    let work = folder.made("work");
    let sticks = lender(&folder);
    work.project("P");
    (work, sticks)
}

fn remote(sticks: &Folder) -> String {
    format!("--remote '{}'", sticks.url())
}

#[test]
fn borrowing_and_updating() {
    let (work, sticks) = workplace("interrupt-borrow");
    interrupt(
        &work,
        &format!("borrow-module joystick {}", remote(&sticks)),
    );
    sticks.append("joystick/src/lib.rs", "// newer");
    sticks.commit();
    interrupt(&work, "update");
}

#[test]
fn copying_renaming_and_removing() {
    let (work, sticks) = workplace("interrupt-copy");
    interrupt(&work, &format!("copy-module pedals {}", remote(&sticks)));
    interrupt(&work, "rename-module pedals rudder");
    work.at("P/P").commit();
    interrupt(&work, "remove-module rudder");
}

#[test]
fn scaffolding() {
    let (work, _) = workplace("interrupt-scaffold");
    for verb in [
        "new-module wing",
        "new-machine-class seat --switch",
        "prepare-platform desk",
        "new-node b --platform solo --num-nodes 1 --node-number 0",
    ] {
        interrupt(&work, verb);
    }
}

#[test]
fn making_and_cloning() {
    let folder = sandbox("interrupt-clone");
    let clone = format!("clone '{}'", lender(&folder).url());
    for (verb, name) in [("new N", "N"), (&clone, "Sticks")] {
        let expected = folder.made(&format!("whole-{name}"));
        expected.dueca(verb);
        // Most steps of these verbs write one more generated file.
        for (how, step) in ["fail", "kill"]
            .into_iter()
            .flat_map(|how| (1..20).chain([40, 90]).map(move |step| (how, step)))
        {
            let place = folder.made(&format!("{name}-{how}-{step}"));
            let status = place
                .with("DUECA_FAULT", format!("{how}:{step}"))
                .try_dueca(verb)
                .status;
            assert!(
                status != Some(1) || place.path.read_dir().unwrap().count() == 0,
                "{how}:{step}"
            );
            place.try_dueca(verb);
            assert!(
                place.contents() == expected.contents()
                    && place.path.read_dir().unwrap().count() == 1,
                "`{verb}` after {how}:{step}"
            );
        }
    }
}

#[test]
fn work_since_a_kill_is_not_lost() {
    let project = sandbox("after-kill").project("P");
    let killed_halfway = |step: u32| {
        project
            .with("DUECA_FAULT", format!("kill:{step}"))
            .try_dueca("new-module wing")
            .status
            == Some(137)
            && project.exists("wing")
    };
    assert!((1..20).any(killed_halfway));
    project.write("wing/notes.txt", "mine");
    project
        .dueca("new-module wing")
        .says(&["Undoing", "was moved to"]);
    assert!(
        project
            .at("../.dueca/undone")
            .contents()
            .values()
            .any(|text| text == b"mine")
    );
}

#[test]
fn commands_at_once_take_turns() {
    let folder = sandbox("turns");
    lender(&folder);
    let project = folder.project("P");
    let verbs = (0..6)
        .map(|number| format!("new-module m{number}"))
        .chain([BORROW.into()]);
    let start = |verb: String| {
        project
            .command(DUECA)
            .args(verb.split(' '))
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    };
    for mut child in verbs.map(start).collect::<Vec<_>>() {
        assert!(child.wait().unwrap().success());
    }
    assert_eq!(
        project
            .read(".config/class/solo/modules.xml")
            .matches("<module>")
            .count(),
        7
    );
}
