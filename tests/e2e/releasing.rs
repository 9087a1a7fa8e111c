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

#[test]
fn what_was_never_pushed_is_not_marked() {
    let folder = sandbox("never-pushed");
    let project = folder.project("P");
    project.publish(&folder.at("root"));
    // Its commit is on the remote, and it has an upstream.
    project.git("switch --quiet --create idle --track origin/main");
    project.refuses("tag-version v1", &["`idle` was never pushed"]);
    project.git("switch --quiet --create trial");
    project.refuses("tag-version v1", &["`trial` was never pushed"]);
    project.commit();
    let words = [
        "`trial` was never pushed",
        "git push --set-upstream origin trial",
    ];
    project.refuses("tag-version v1", &words);
    project.refuses("report solo yes fine", &words);
    project.git("switch --quiet --detach");
    project.refuses("tag-version v1", &["not pushed"]);
    project.git("push --quiet origin trial");
    project.dueca("tag-version v1");
    project.git("switch --quiet trial");
    project.dueca("tag-version v2");
    project.commit();
    project.refuses("tag-version v3", &["not pushed"]);
}

#[test]
fn a_global_ignore_file_keeps_none_of_the_projects_files_out() {
    let folder = sandbox("global-ignore");
    folder.write("ignore", ".config\n*.lock\n");
    folder.git(&format!(
        "config --global core.excludesFile '{}'",
        folder.at("ignore").url()
    ));
    lender(&folder);
    let project = folder.project("P");
    project.dueca("new-machine-class ig");
    project.dueca(BORROW);
    project.commit();
    let tracked = project.git("ls-tree -r --name-only HEAD");
    for file in ["solo/modules.xml", "ig/modules.xml", "dueca.lock"] {
        assert!(tracked.contains(file), "{tracked}");
    }
    assert!(!tracked.contains(".config/machine\n"));
    project.git("rm --quiet --cached -r .config");
    project.commit();
    project.refuses("tag-version v1", &["modules.xml` is not committed"]);
}

#[test]
fn commits_and_tags_have_the_author_that_git_would_give_them() {
    let folder = sandbox("includes");
    folder.write("inner", "[user]\nname = Included\nemail = lab@localhost\n");
    folder.write("outer", "[includeIf \"gitdir:P/P/\"]\npath = inner\n");
    let project = folder
        .with("GIT_CONFIG_GLOBAL", folder.at("outer").url())
        .project("P");
    project.dueca("tag-version v1");
    project
        .with("GIT_CONFIG_COUNT", 1)
        .with("GIT_CONFIG_KEY_0", "user.name")
        .with("GIT_CONFIG_VALUE_0", "Variable")
        .dueca("report solo yes fine");
    assert_eq!(project.git("log --format=%an"), "Variable\nIncluded");
    assert_eq!(
        project.git("tag --format=%(taggername)"),
        "Variable\nIncluded"
    );
    assert!(
        project
            .read("run/solo/report")
            .contains("Variable <lab@localhost>\n")
    );
}

#[test]
fn commits_and_tags_are_signed_and_a_refusal_leaves_nothing() {
    let folder = sandbox("signing");
    folder.script(
        "gpg",
        "cat > /dev/null; [ -z \"$NO_KEY\" ] || exit 2; printf '\\n[GNUPG:] SIG_CREATED \\n' >&2\n\
         printf -- '-----BEGIN PGP SIGNATURE-----\\n\\nx\\n-----END PGP SIGNATURE-----\\n'",
    );
    folder.script(
        "hooks/pre-commit",
        "[ -z \"$VETO\" ] || { echo; echo \"$VETO\"; exit 1; }",
    );
    for (key, value) in [
        ("gpg.program", folder.at("gpg").url()),
        ("core.hooksPath", folder.at("hooks").url()),
        ("commit.gpgSign", "true".into()),
        ("tag.gpgSign", "true".into()),
    ] {
        folder.git(&format!("config --global {key} '{value}'"));
    }
    folder
        .with("VETO", "not today")
        .refuses("new P", &["not today"]);
    let project = folder.project("P");
    project.dueca("tag-version v1");
    project.dueca("report solo yes fine");
    for object in ["HEAD~", "HEAD", "v1", "report1"] {
        assert!(
            project
                .git(&format!("cat-file -p {object}"))
                .contains("PGP SIGNATURE"),
            "{object}"
        );
    }

    let head = project.git("rev-parse HEAD");
    project.git("config commit.gpgSign false");
    for (variable, words) in [("VETO", "not today"), ("NO_KEY", "tag `report2`")] {
        project
            .with(variable, "not today")
            .refuses("report solo yes fine", &[words]);
        assert_eq!(project.git("rev-parse HEAD"), head);
        assert_eq!(project.git("status --porcelain"), "");
    }
}
