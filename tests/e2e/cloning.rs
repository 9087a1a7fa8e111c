//! `new --remote` and `clone`.

use crate::borrowing::{BORROW, lender};
use crate::sandbox::{Folder, sandbox};

#[test]
fn new_pushes_to_an_empty_remote_and_refuses_any_other() {
    let folder = sandbox("new-remote");
    let root = folder.made("root");
    let folder = folder.with("DAPPS_GITROOT", root.url());
    root.git("init --quiet --bare X.git");
    folder.refuses("new Y --remote dgr:///X.git", &["project `X`"]);
    folder.refuses("new Z --remote dgr:///Z.git", &["cannot reach `Z`"]);
    folder.dueca("new --name X --remote dgr:///X.git --gui gtk3");
    let project = folder.at("X/X");
    assert_eq!(
        project.git("rev-parse @{upstream}"),
        root.at("X.git").git("rev-parse main")
    );
    assert!(
        project
            .read(".config/class/solo/config.toml")
            .contains("components = [\"gtk3\"]")
    );

    let elsewhere = folder.made("elsewhere");
    elsewhere.refuses(
        "new X --remote dgr:///X.git",
        &["is not empty", "dueca clone"],
    );
    // The remote's `HEAD` names a branch that was never pushed.
    elsewhere.dueca("clone dgr:///X.git");
    assert_eq!(elsewhere.at("X/X").git("branch --show-current"), "main");
}

/// A project whose node `screen` has a module of its own, and whose class `solo` borrows one.
fn published(folder: &Folder) -> (Folder, String) {
    lender(folder);
    let project = folder.project("P");
    for command in [
        BORROW,
        "new-module model",
        "new-machine-class ig",
        "new-module view --machine ig",
        "new-platform lab",
    ] {
        project.dueca(command);
    }
    project
        .dueca("new-node screen --platform lab --num-nodes 2 --node-number 1 --machine-class ig");
    project.commit();
    let bare = project.publish(&folder.at("root"));
    (project, format!("clone --remote '{}'", bare.url()))
}

#[test]
fn a_nodes_clone_has_only_its_modules_and_follows_the_list() {
    let folder = sandbox("clone-sparse");
    let (original, clone) = published(&folder);
    let place = folder.made("a");
    place.refuses(
        &format!("{clone} --node scren"),
        &["did you mean `screen`?"],
    );
    place.dueca(&format!("{clone} --node screen"));
    let project = place.at("P/P");
    assert_eq!(project.read(".config/machine"), "ig\n");
    assert!(
        project.exists("view/src/lib.rs")
            && !project.exists("model")
            && !project.exists("../Sticks")
    );
    project
        .dueca("check")
        .says(&["not examined", "P/model", "Sticks"]);
    project.refuses("new-module model", &["exists already"]);

    original.dueca("new-module hud --machine ig");
    original.commit();
    original.git("push --quiet");
    project.git("pull --quiet");
    project.dueca("refresh");
    project.dueca("new-module extra");
    project.commit();
    assert!(project.exists("hud/comm-objects.lst") && !project.exists("model"));
    assert_eq!(
        project.git("ls-tree --name-only HEAD model extra"),
        "extra\nmodel"
    );

    let full = folder.made("b");
    full.dueca(&format!("{clone} --node screen --full"));
    assert!(full.exists("P/P/model/src/lib.rs"));
}

#[test]
fn a_clone_takes_a_branch_a_tag_or_a_commit() {
    let folder = sandbox("clone-version");
    let original = folder.project("P");
    let first = original.git("rev-parse HEAD");
    for command in [
        "branch --move trunk",
        "branch side",
        "tag v1",
        "branch both",
    ] {
        original.git(command);
    }
    let newest = original.commit();
    original.git("tag both");
    let clone = format!("clone '{}'", original.publish(&folder.at("root")).url());
    for (index, (version, branch, commit)) in [
        ("master", "trunk", &newest),
        ("side", "side", &first),
        ("v1", "", &first),
        (&first[..8], "", &first),
        ("refs/tags/both", "", &newest),
        ("refs/heads/both", "both", &first),
    ]
    .into_iter()
    .enumerate()
    {
        let place = folder.made(&index.to_string());
        place.dueca(&format!("{clone} --version {version}"));
        let project = place.at("P/P");
        assert_eq!(
            (
                &*project.git("branch --show-current"),
                &project.git("rev-parse HEAD")
            ),
            (branch, commit),
            "{version}"
        );
        assert_eq!(project.git("status --porcelain"), "");
    }
    let place = folder.made("faults");
    place.refuses(
        &format!("{clone} --version both"),
        &["both a branch and a tag"],
    );
    place.refuses(
        &format!("{clone} --version sied"),
        &["did you mean `side`?"],
    );
    place.refuses(
        &format!("{clone} --version=--upload-pack=x"),
        &["has no branch, tag or commit"],
    );
    folder.refuses(&clone, &["exists already"]);
}

#[test]
fn a_clone_whose_donor_fails_leaves_nothing_and_can_do_without() {
    let folder = sandbox("clone-donor");
    let (_, clone) = published(&folder);
    std::fs::remove_dir_all(folder.at("Sticks").path).unwrap();
    let place = folder.made("a");
    place.refuses(&clone, &["cannot reach `Sticks`", "--no-refresh"]);
    place.dueca(&format!("{clone} --no-refresh"));
    assert!(
        place
            .at("P/P")
            .dueca("status")
            .stdout
            .contains("not checked out")
    );
}

#[test]
fn a_renamed_fork_and_a_worktree_never_fetch_the_original() {
    let folder = sandbox("fork");
    let original = folder.project("Old");
    original.dueca("new-module wing");
    original.write("comm-objects/A.dco", "(Type int) (Object A (int a))");
    original.append("wing/comm-objects.lst", "comm-objects/A.dco");
    original.commit();
    original.git("clone --quiet --bare . ../../root/New.git");
    folder.dueca("clone root/New.git");
    assert!(
        folder
            .at("New")
            .dueca("status")
            .stdout
            .contains("wing    New")
    );

    original.publish(&folder.at("root"));
    original.replace(
        ".config/class/solo/modules.xml",
        "<project main=\"true\">",
        "<project><url>origin:///Old.git</url>",
    );
    original.commit();
    original.git("worktree add --quiet ../../experiment");
    assert!(
        !folder
            .at("experiment")
            .dueca("refresh")
            .stderr
            .contains("Fetching")
    );
    folder.at("experiment/wing").dueca("check");
}
