//! `tag-version` and `report`.

use crate::borrowing::{BORROW, lender};
use crate::sandbox::sandbox;

#[test]
fn a_tag_and_a_report_record_the_donors_of_a_project_that_is_in_step() {
    let folder = sandbox("release");
    let pin = lender(&folder).git("rev-parse HEAD");
    let project = folder.project("P");
    project.publish(&folder.at("root"));
    project.dueca(BORROW);
    project.refuses("tag-version v1", &["uncommitted changes"]);
    project.commit();
    project.refuses("report solo yes fine", &["git push"]);
    project.git("push --quiet");
    project.append("../Sticks/joystick/src/lib.rs", "// mine");
    project.refuses("tag-version v1", &["Sticks` differs from its pin"]);
    project.at("../Sticks").git("stash --quiet");

    project.dueca("tag-version v1");
    assert!(
        project
            .git("tag --list -n9 v1")
            .contains(&format!("Sticks {pin}"))
    );
    project.refuses("tag-version v1", &["already"]);
    project.refuses("tag-version 'a b'", &["cannot be the name"]);
    project.refuses("report solo yes ' '", &["empty"]);
    for result in ["went well", "went better"] {
        project.dueca(&format!("report solo yes '{result}'"));
        project.git("push --quiet --follow-tags");
    }
    let report = project.git("show report2:run/solo/report");
    for words in [
        &*pin,
        " v1\n",
        "solo, class solo, borrows Sticks/joystick",
        "went well",
        "Report:   report2",
    ] {
        assert!(report.contains(words), "{report}");
    }
    assert_eq!(project.git("status --porcelain"), "");
}

#[test]
fn a_state_that_cannot_be_built_or_found_again_is_not_marked() {
    let project = sandbox("unmarked").project("P");
    project.git("switch --quiet --detach");
    project.refuses("report solo yes fine", &["on no branch"]);
    project.write(".config/class/solo/Cargo.lock", "version = 4");
    project.dueca("new-module late");
    project.commit();
    project.refuses("tag-version v1", &["does not have `late`", "dueca build"]);
    project.write(
        ".config/class/solo/config.toml",
        "version = 1\nfeatures = ['late/none']",
    );
    project.refuses("check", &["`late/none`"]);
}
