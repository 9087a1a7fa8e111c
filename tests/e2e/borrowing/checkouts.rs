//! A donor's checkout: commands that are run in it, edits in it, and folders that only have its name.

use super::{BORROW, lender};
use crate::sandbox::sandbox;

#[test]
fn a_verb_in_a_donors_checkout_says_that_it_acts_on_the_borrower() {
    let folder = sandbox("in-donor");
    lender(&folder);
    let project = folder.project("P");
    project.dueca(BORROW);
    for name in ["joystick", "pedals", "wing"] {
        project.dueca(&format!("new-module {name}"));
    }
    project.commit();
    project.git("worktree add --quiet --detach ../fix");
    project.at("../fix").dueca("refresh");
    for (root, place) in [(".", "../Sticks"), ("../fix", ".dueca/donors/Sticks")] {
        let (own, donor) = (project.at(root), project.at(root).at(place).at("joystick"));
        assert_eq!(own.dueca("status").stderr, "");
        let status = donor
            .dueca("status")
            .says(&["donor `Sticks`", "project `P`"]);
        assert_eq!(status.stderr.lines().count(), 1);
        // The donor has `pedals` too, though that is not checked out.
        for verb in [
            "remove-module pedals",
            "rename-module pedals x",
            "rename-module joystick x",
        ] {
            donor.refuses(verb, &["both `Sticks`", "`P` have a module"]);
        }
        for verb in ["tag-version v1", "report solo yes fine"] {
            donor.refuses(verb, &["donor `Sticks`", "would mark project `P`"]);
        }
        donor
            .dueca("remove-module wing")
            .says(&["acts on project `P`"]);
        assert!(!own.exists("wing"));
    }
}

#[test]
fn a_working_copy_with_a_donors_name_is_not_its_checkout() {
    for (name, make) in [
        (
            "namesake-worktree",
            "worktree add --quiet --detach ../Sticks",
        ),
        ("namesake-clone", "clone --quiet . ../Sticks"),
    ] {
        let folder = sandbox(name);
        lender(&folder);
        let project = folder.project("P");
        project.dueca("new-module wing");
        project.dueca(BORROW);
        project.commit();
        folder.run("rm", "-rf P/Sticks").succeeds();
        project.git(make);
        let copy = project.at("../Sticks");
        let state = || {
            [
                copy.git("for-each-ref"),
                copy.git("config --list"),
                copy.git("rev-parse HEAD"),
            ]
        };
        let before = state();
        for verb in [
            "refresh",
            "update",
            "check",
            &BORROW.replace("joystick", "pedals"),
        ] {
            project.refuses(verb, &["`../Sticks` is a working copy of `P`"]);
        }
        assert!(project.dueca("status").stdout.contains("not checked out"));
        assert_eq!(state(), before);

        copy.dueca("remove-module wing");
        assert!(project.exists("wing") && !copy.exists("wing"));
    }
}

#[test]
fn a_copy_names_the_edits_that_it_leaves_behind_or_takes_along() {
    let folder = sandbox("copy-edits");
    let source = lender(&folder);
    let project = folder.project("P");
    project.dueca(BORROW);
    let donor = project.at("../Sticks");
    let copy = |name: &str| {
        project.dueca(&format!(
            "copy-module joystick --newname {name} --remote ../../Sticks/Sticks"
        ))
    };
    donor.append("comm-objects/Stick.dco", "; elsewhere");
    assert!(!copy("clean").stderr.contains("which are"));
    donor.write("joystick/new.txt", "mine");
    copy("a").says(&["`../Sticks/joystick` has uncommitted changes, which are not copied"]);
    donor.git("switch --quiet --create mine");
    donor.commit();
    copy("b").says(&["`../Sticks/joystick` has local commits, which are not copied"]);
    source.append("joystick/src/lib.rs", "// theirs");
    copy("c").says(&["Sticks/Sticks/joystick` has uncommitted changes"]);
    assert!(!project.exists("a/new.txt") && !project.exists("b/new.txt"));
    project
        .dueca("copy-module joystick --newname d --remote ../Sticks --version mine")
        .says(&["local commits, which are copied too"]);
    assert!(project.exists("d/new.txt"));
}
