//! Reaching donors: roots, ssh, moved repositories and moved pins.

mod logins;
mod settings;
mod subfolder;

use crate::borrowing::{BORROW, lender};
use crate::sandbox::{Folder, sandbox};

const LIST: &str = ".config/class/solo/modules.xml";

/// A project with one data module and one type, published in `root`.
pub(crate) fn donor(folder: &Folder, name: &str, root: &str) -> Folder {
    let project = folder.made("sources").project(name);
    project.dueca("new-module data --pseudo");
    project.write("comm-objects/A.dco", "(Type int) (Object A (int a))");
    project.commit();
    project.publish(&folder.at(root));
    project
}

#[test]
fn urls_are_stored_with_the_longest_root_and_any_ending_is_the_same_donor() {
    let folder = sandbox("roots");
    donor(&folder, "D", "all/base");
    let base = folder.at("all/base").url();
    let project = folder
        .project("P")
        .with("DAPPS_GITROOT", folder.at("all").url());
    let rooted = project.with("DAPPS_GITROOT_base", &base);
    assert!(
        rooted
            .dueca("search D")
            .stdout
            .starts_with("dgrbase:///D.git\t")
    );
    rooted.refuses(
        "search --name E",
        &["base/E.git` does not answer", "all/E.git` does not answer"],
    );
    rooted.dueca(&format!(
        "borrow-module data --pseudo --remote '{base}/D.git/'"
    ));
    assert!(
        project.read(LIST).contains("<url>dgrbase:///D.git/</url>")
            && project.exists("../D/README.md")
    );
    rooted.refuses(
        &format!("borrow-module data --remote '{base}/D'"),
        &["has `data` of `D` already"],
    );
    project.refuses(
        "refresh",
        &[
            "`dgrbase:///D.git/` needs `DAPPS_GITROOT_base`",
            "modules.xml",
        ],
    );
}

#[test]
fn a_donor_that_has_moved_is_found_and_keeps_its_pin() {
    let folder = sandbox("moved");
    let source = donor(&folder, "D", "old");
    let project = folder
        .project("P")
        .with("DAPPS_GITROOT_old", folder.at("old").url())
        .with("DAPPS_GITROOT_new", folder.made("new").url());
    project.dueca("borrow-module data --pseudo --remote dgrold:///D.git");
    let pin = source.git("rev-parse HEAD");
    source.commit();
    source.git("push --quiet");
    std::fs::rename(folder.at("old/D.git").path, folder.at("new/D.git").path).unwrap();

    project.dueca("refresh");
    project.refuses("refresh --force", &["cannot reach `D`", "old/D.git"]);
    project.dueca("refresh --force --auto-find-url");
    assert!(
        project.read(LIST).contains("<url>dgrnew:///D.git</url>")
            && project.read("dueca.lock").contains(&pin)
    );
    assert!(
        project
            .at("../D")
            .git("remote get-url origin")
            .ends_with("new/D.git")
    );
}

#[test]
fn a_project_that_only_a_type_list_names_is_borrowed_on_request() {
    let folder = sandbox("auto-borrow");
    let (first, second) = (donor(&folder, "D", "root"), donor(&folder, "E", "root"));
    // They name each other.
    for (project, other) in [(first, "E"), (second, "D")] {
        project.append(
            "comm-objects/comm-objects.lst",
            &format!("{other}/comm-objects/A.dco"),
        );
        project.commit();
        project.git("push --quiet");
    }
    let project = folder.project("P");
    project.dueca("new-module wing");
    project.append("wing/comm-objects.lst", "D/comm-objects/A.dco");
    project.refuses(
        "refresh",
        &["project `D` is not in", "wing/comm-objects.lst"],
    );
    project.refuses("refresh --auto-borrow-for-dco", &["needs `DAPPS_GITROOT`"]);
    project
        .with("DAPPS_GITROOT", folder.at("root").url())
        .dueca("refresh --auto-borrow-for-dco");
    assert!(
        project.read(LIST).contains("dgr:///E.git") && project.exists("../E/comm-objects/A.dco")
    );
}

#[test]
fn donors_behind_an_ssh_alias_are_fetched_side_by_side_and_an_unneeded_one_never() {
    let folder = sandbox("ssh");
    for name in ["D", "E"] {
        donor(&folder, name, "root");
    }
    // Each connection waits for the other, so one after the other they would fail.
    let ssh = folder.script(
        "ssh",
        "cd \"$(dirname \"$0\")/root\"; echo \"$*\" >> ../calls\n\
         for _ in $(seq 600); do [ $(wc -l < ../calls) -ge 2 ] && exec sh -c \"$2\"; sleep 0.1; done; exit 1",
    );
    let project = folder
        .project("P")
        .with("GIT_SSH_COMMAND", ssh)
        .with("GIT_SSH_VARIANT", "simple");
    let entry = |name, modules| format!("<project><url>lab:{name}.git</url>{modules}</project>");
    let data = "<module pseudo=\"yes\">data</module>";
    project.replace(
        LIST,
        "</machine>",
        &format!(
            "{}{}{}</machine>",
            entry("D", data),
            entry("E", data),
            entry("Unneeded", "")
        ),
    );
    project.dueca("refresh");
    project.dueca("check");
    assert_eq!(
        folder
            .read("calls")
            .lines()
            .filter(|call| call.starts_with("lab git-upload-pack"))
            .count(),
        2
    );
    assert!(project.exists("../E/data/README.md") && !folder.read("calls").contains("Unneeded"));
}

#[test]
fn a_remote_that_refuses_gives_a_hint() {
    let folder = sandbox("refusal");
    let ssh = folder.script(
        "ssh",
        "echo 'git@lab: Permission denied (publickey).' >&2; exit 255",
    );
    let project = folder
        .project("P")
        .with("GIT_SSH_COMMAND", ssh)
        .with("GIT_SSH_VARIANT", "simple");
    for command in [
        "borrow-module data --remote lab:D.git",
        "copy-module data --remote lab:D.git",
        "clone lab:D.git",
    ] {
        project.refuses(command, &["cannot reach `D` at `lab:D.git`", "ssh key"]);
    }
}

#[test]
fn a_pin_that_was_pushed_away_is_kept_here_and_named_elsewhere() {
    let folder = sandbox("force-push");
    let source = donor(&folder, "D", "root");
    let project = folder.project("P");
    project.dueca("borrow-module data --pseudo --remote ../../root/D.git");
    source.git("commit --quiet --amend --message Rewritten");
    source.git("push --quiet --force");
    folder.at("root/D.git").git("gc --quiet --prune=now");
    project.dueca("refresh --force");

    std::fs::remove_dir_all(project.at("../D").path).unwrap();
    project.refuses("refresh", &["does not have", "dueca update D"]);
    project.dueca("update D");
    assert!(
        project
            .read("dueca.lock")
            .contains(&source.git("rev-parse HEAD"))
    );
}

#[test]
fn update_says_what_changed_on_the_wire_and_an_old_tag_gives_the_old_sources() {
    let folder = sandbox("update");
    let (sticks, units) = (lender(&folder), folder.at("Units/Units"));
    let project = folder.project("P");
    project.dueca("new-machine-class cockpit");
    project.dueca(&format!("{BORROW} --machine cockpit"));
    project.commit();
    project.dueca("tag-version v1");

    sticks.append("joystick/src/lib.rs", "// newer");
    sticks.commit();
    assert_eq!(
        project.dueca("update").stdout,
        "No type has changed on the wire\nRebuild class cockpit\n"
    );
    units.replace("comm-objects/Angle.dco", "float", "double");
    units.commit();
    insta::assert_snapshot!(project.dueca("update Units").stdout, @r"
    Changed on the wire: Angle: `radians` was `float`, and is `double`
    Changed on the wire: Stick: the type of `pitch`, `Angle`, has changed (the magic number does not show this)
    Rebuild class cockpit, on all its nodes at once: it uses Angle, Stick
    ");
    assert_eq!(
        project
            .try_dueca("check --against v1")
            .fails(&["2 types"])
            .stdout
            .lines()
            .count(),
        2
    );

    project.commit();
    project.git("checkout --quiet v1");
    project.dueca("refresh --all --locked");
    assert!(
        !project
            .read("../Sticks/joystick/src/lib.rs")
            .contains("newer")
            && project
                .read("../Units/comm-objects/Angle.dco")
                .contains("float")
    );
}

#[test]
fn a_version_that_a_lender_names_must_be_the_classs_too() {
    let folder = sandbox("two-versions");
    let sticks = lender(&folder);
    for tag in ["v1", "v2"] {
        folder.at("Units/Units").git(&format!("tag {tag}"));
    }
    sticks.replace(LIST, "Units</url>", "Units</url><version>v1</version>");
    sticks.commit();
    let project = folder.project("P");
    project.dueca("borrow-project --remote ../../Units/Units --version v2");
    project.refuses(
        BORROW,
        &["`v2` for class `solo`", "`v1` for project `Sticks`"],
    );
}

#[test]
fn a_donors_links_do_not_lead_outside() {
    let folder = sandbox("links");
    let sticks = lender(&folder);
    folder.write("secret", "comm-objects/Stick.dco");
    let link = |target: &str, name: &str| {
        std::os::unix::fs::symlink(folder.path.join(target), sticks.path.join(name)).unwrap()
    };
    sticks.git("rm --quiet pedals/comm-objects.lst");
    link("secret", "pedals/comm-objects.lst");
    link("Units", "outside");
    sticks.commit();
    let project = folder.project("P");
    for (command, words) in [
        ("borrow-module pedals", "symbolic link"),
        ("copy-module pedals", "symbolic link"),
        ("borrow-module outside", "no module `outside`"),
        ("copy-module outside", "no module `outside`"),
    ] {
        project.refuses(&format!("{command} --remote ../../Sticks/Sticks"), &[words]);
    }
}

#[test]
fn a_move_never_overwrites_a_file_that_git_does_not_track() {
    let folder = sandbox("untracked");
    let source = donor(&folder, "D", "all");
    let project = folder.project("P");
    project.dueca("borrow-module data --pseudo --remote ../../all/D.git");
    for (theirs, mine) in [
        ("new.txt", "new.txt"),
        ("ignored.orig", "ignored.orig"),
        ("a/b", "a"),
        ("c", "c/d"),
    ] {
        source.write(&format!("data/{theirs}"), "theirs");
        source.git("add --force data");
        source.commit();
        source.git("push --quiet");
        project.write(&format!("../D/data/{mine}"), "mine");
        project.refuses("update", &["is yours", "move it away"]);
        std::fs::remove_file(project.path.join("../D/data").join(mine)).unwrap();
        project.dueca("update");
        assert_eq!(project.read(&format!("../D/data/{theirs}")), "theirs");
    }
}

#[test]
fn updating_a_donor_takes_its_own_donor_along() {
    let folder = sandbox("along");
    let (inner, outer) = (donor(&folder, "C", "all"), donor(&folder, "B", "all"));
    let publish = |project: &Folder| {
        project.commit();
        project.git("push --quiet");
    };
    outer.dueca(&format!(
        "borrow-project --remote '{}'",
        folder.at("all/C.git").url()
    ));
    outer.dueca("new-module user");
    outer.append("user/comm-objects.lst", "C/comm-objects/A.dco");
    outer.dueca("refresh");
    publish(&outer);
    let project = folder.project("P");
    project.dueca("borrow-module user --remote ../../all/B.git");

    inner.write("comm-objects/New.dco", "(Type int) (Object New (int a))");
    publish(&inner);
    outer.dueca("update C");
    outer.append("user/comm-objects.lst", "C/comm-objects/New.dco");
    publish(&outer);
    project.dueca("update B").says(&["Moving B", "Moving C"]);
}

#[test]
fn the_reason_for_a_failure_is_shown_also_after_a_banner() {
    let folder = sandbox("reason");
    let ssh = folder.script(
        "ssh",
        "printf 'Welcome to the lab\\nERROR: no such repository\\n' >&2; exit 1",
    );
    let project = folder
        .project("P")
        .with("GIT_SSH_COMMAND", ssh)
        .with("GIT_SSH_VARIANT", "simple")
        .with("DAPPS_GITROOT", "lab:");
    for command in [
        "borrow-module data --remote lab:D.git",
        "clone lab:D.git",
        "search D",
    ] {
        project.refuses(command, &["no such repository"]);
    }
    folder.git("init --quiet --bare X.git");
    folder.script(
        "X.git/hooks/pre-receive",
        "echo; echo 'main is protected'; exit 1",
    );
    folder
        .try_dueca("new X --remote X.git")
        .fails(&["main is protected"]);
    assert!(!folder.exists("X"));
}

#[test]
fn a_version_is_any_ref_or_commit_that_the_remote_gives() {
    let folder = sandbox("any-version");
    let source = donor(&folder, "D", "root");
    source.write("data/review.txt", "under review");
    let below = source.commit();
    let tip = source.commit();
    source.git("push --quiet origin HEAD:refs/pull/7/head");
    // A plain path would be cloned with all its objects.
    let url = format!("'file://{}'", folder.at("root/D.git").url());
    for (index, (version, commit)) in [
        ("refs/pull/7/head", &tip),
        ("pull/7/head", &tip),
        (&below, &below),
        (&below[..9], &below),
    ]
    .into_iter()
    .enumerate()
    {
        let place = folder.made(&index.to_string());
        let project = place.project("P");
        let from = format!("--remote {url} --version {version}");
        project.dueca(&format!("borrow-project {from}"));
        project.dueca(&format!("borrow-module data {from}"));
        std::fs::remove_dir_all(project.at("../D").path).unwrap();
        project.dueca("refresh --locked");
        assert_eq!(&project.at("../D").git("rev-parse HEAD"), commit);
        project.dueca(&format!("copy-module data --newname mine {from}"));
        assert!(project.exists("mine/review.txt"));
        place.dueca(&format!("clone {from}"));
        assert_eq!(&place.at("D/D").git("rev-parse HEAD"), commit);
    }
    let project = folder.project("P");
    for version in ["refs/pull/8/head", "main:other", "refs/*", &"1".repeat(40)] {
        project.refuses(
            &format!("borrow-module data --remote {url} --version {version}"),
            &["has no branch, tag or commit"],
        );
    }
}

#[test]
fn a_misplaced_url_is_not_repeated_with_its_password() {
    let refusal =
        sandbox("misplaced-url").try_dueca("status https://bot:madeup123@git.invalid/A.git");
    assert_eq!(refusal.status, Some(2));
    assert!(
        !refusal
            .says(&["git.invalid/A.git"])
            .stderr
            .contains("madeup123")
    );
}
