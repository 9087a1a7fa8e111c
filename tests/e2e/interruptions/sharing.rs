//! A working copy that several computers or users share.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::MetadataExt;
use std::process::Stdio;

use crate::sandbox::{DUECA, sandbox};

#[test]
fn the_locks_are_regular_files_that_every_user_can_write() {
    let project = sandbox("lock-files").project("P");
    project.dueca("build --clean");
    assert_eq!(
        project.git("status --porcelain --ignored"),
        "!! .config/machine"
    );
    for (name, verb) in [("dueca-turn", "status"), ("dueca-build", "build --clean")] {
        let lock = File::open(project.path.join(".git").join(name)).unwrap();
        assert_eq!(lock.metadata().unwrap().mode(), 0o100666);
        lock.lock().unwrap();
        let mut command = project.command(DUECA);
        command.args(verb.split(' ')).stdout(Stdio::null());
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
        assert!(lines.next().unwrap().unwrap().contains("Waiting"));
        drop(lock);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn the_draft_of_another_computer_is_left_alone() {
    let folder = sandbox("foreign-draft");
    let draft = folder.made(".dueca-draft-99999999-abc@another-computer");
    folder.project("P");
    assert!(draft.path.exists());
}

#[test]
#[ignore = "needs root and setpriv"]
fn colleagues_take_turns_and_a_visitor_can_read() {
    // The sandbox may be where other users cannot get at it.
    let place = tempfile::tempdir().unwrap();
    let lab = sandbox("colleagues").at(place.path());
    fs::copy(DUECA, lab.path.join("dueca")).unwrap();
    // Git works in a repository of another user only if it is told to trust that.
    let project = lab.project("P");
    lab.write(
        "gitconfig",
        format!("[safe]\ndirectory = {}\n", project.url()),
    );
    let project = project.with("GIT_CONFIG_GLOBAL", lab.at("gitconfig").url());
    lab.run("sh", "-c 'chgrp -R 60100 . && chmod -R g+rwX,o+rX .'")
        .succeeds();
    let user = |id: u32, groups: &str, verb: &str| {
        let who = format!("--reuid={id} --regid={id} {groups}");
        project.run("setpriv", &format!("{who} env {verb}"))
    };
    let colleague = |id, verb| user(id, "--groups=60100", verb);
    let visitor = |verb| user(60003, "--clear-groups", verb);
    visitor("../../dueca check").succeeds();

    colleague(60001, "../../dueca new-module wing").succeeds();
    let list = project.path.join(".config/class/solo/modules.xml");
    let list = list.metadata().unwrap();
    assert_eq!((list.uid(), list.gid(), list.mode()), (0, 60100, 0o100664));
    assert_eq!(visitor("../../dueca status").succeeds().stderr, "");

    let killed = colleague(60001, "DUECA_FAULT=kill:7 ../../dueca new-module tail");
    assert_eq!(killed.status, Some(137));
    visitor("../../dueca status")
        .succeeds()
        .says(&["cannot be undone"]);
    colleague(60002, "../../dueca status")
        .succeeds()
        .says(&["Undoing"]);
    assert!(
        !project.exists("../.dueca/journal")
            && !project
                .read(".config/class/solo/modules.xml")
                .contains("tail")
    );
}
