//! The verbs under each of the settings that change how git keeps a repository.

use super::donor;
use crate::sandbox::{Folder, sandbox};

/// The folder with these `key=value` in the user's global configuration.
fn configured(name: &str, settings: &[&str]) -> Folder {
    let folder = sandbox(name);
    for setting in settings {
        folder.git(&format!("config --global {}", setting.replace('=', " ")));
    }
    folder
}

/// A day's work in `project`, a working copy of `P` whose `origin` is `root/P.git`.
fn work(project: &Folder, source: &Folder, root: &Folder) {
    let project = &project.with("DAPPS_GITROOT", format!("file://{}", root.url()));
    let from = "--remote dgr:///D.git";
    let push = || project.git("push --quiet --set-upstream origin HEAD");
    let quietly = |verb: &str| {
        let outcome = project.dueca(verb);
        assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
        outcome.stdout
    };
    let pinned = || format!("\"{}\"", source.git("rev-parse HEAD"));
    quietly("new-module wing");
    quietly("new-module spare");
    quietly(&format!("copy-module data --newname tables {from}"));
    project.append("wing/comm-objects.lst", "D/comm-objects/A.dco");
    quietly(&format!("borrow-module data --pseudo {from}"));
    assert!(project.read("dueca.lock").contains(&pinned()));
    assert!(quietly("status").contains("with uncommitted changes"));
    project.git("commit --quiet --all --message Work");
    assert_eq!(project.git("status --porcelain"), "");
    project.try_dueca("tag-version v1").fails(&["pushed"]);
    push();
    quietly("tag-version v1");

    source.replace("comm-objects/A.dco", "(int a)", "(int a) (int b)");
    source.commit();
    source.git("push --quiet");
    assert!(quietly("update").contains("A: `b` is added"));
    assert!(project.read("dueca.lock").contains(&pinned()));
    project.try_dueca("check --against v1").fails(&["1 type"]);
    quietly("rename-module wing tail");
    quietly("remove-module spare");
    assert!(!project.exists("spare"));
    assert_eq!(
        project.git("ls-files wing spare tail/src"),
        "tail/src/lib.rs"
    );
    project.git("commit --quiet --all --message More");
    push();
    quietly("refresh --locked");
    quietly("report solo yes fine");
    let head = project.git("rev-parse report1^{commit}");
    assert!(quietly("status --json").contains(&format!("\"commit\":\"{head}\"")));
    assert_eq!(project.git("status --porcelain"), "");
}

/// The donor is made in `theirs`, and the project in `ours`.
fn start_work_and_clone(theirs: &Folder, ours: &Folder) {
    let (source, root) = (donor(theirs, "D", "root"), ours.at("root"));
    theirs.git("init --quiet --bare root/P.git");
    ours.dueca("new P --remote root/P.git");
    work(&ours.at("P/P"), &source, &root);
    let place = ours.made("elsewhere");
    place
        .with("DAPPS_GITROOT", root.url())
        .dueca("clone ../root/P.git");
    assert!(place.exists("P/P/tail/src/lib.rs") && place.exists("P/D/data/README.md"));
    assert_eq!(place.at("P/P").git("status --porcelain"), "");
}

macro_rules! with_settings {
    ($($name:ident: $settings:expr;)*) => {$(
        #[test]
        fn $name() {
            let folder = configured(stringify!($name), &$settings);
            start_work_and_clone(&folder, &folder);
        }
    )*};
}

with_settings! {
    the_verbs_work_with_reftable: ["init.defaultRefFormat=reftable"];
    the_verbs_work_with_a_compressed_index_without_a_hash: ["index.version=4", "index.skipHash=true", "feature.manyFiles=true"];
    the_verbs_work_with_a_split_index: ["core.splitIndex=true", "core.untrackedCache=true"];
    the_verbs_work_with_recursion_and_pruning: ["submodule.recurse=true", "fetch.recurseSubmodules=true", "fetch.prune=true", "fetch.pruneTags=true"];
    the_verbs_work_with_other_output_and_names: ["color.ui=always", "status.branch=true", "status.short=true", "init.defaultBranch=trunk", "core.abbrev=20"];
    the_verbs_work_with_windows_line_ends: ["core.autocrlf=true"];
    the_verbs_work_with_the_oldest_protocol: ["protocol.version=0"];
}

#[test]
fn the_verbs_work_with_sha256_on_either_side_or_both() {
    for (theirs, ours) in [("sha256", "sha256"), ("sha256", "sha1"), ("sha1", "sha256")] {
        let folder = sandbox(&format!("{theirs}-{ours}"));
        let with = |hash| folder.with("GIT_DEFAULT_HASH", hash);
        start_work_and_clone(&with(theirs), &with(ours));
    }
}

#[test]
fn a_project_and_its_donor_may_have_different_kinds_of_ids() {
    for (theirs, ours) in [("sha256", "sha1"), ("sha1", "sha256")] {
        let folder = sandbox(&format!("mixed-{theirs}"));
        let source = donor(&folder.with("GIT_DEFAULT_HASH", theirs), "D", "root");
        let project = folder.with("GIT_DEFAULT_HASH", ours).project("P");
        project.publish(&folder.at("root"));
        assert_ne!(
            project.git("rev-parse HEAD").len(),
            source.git("rev-parse HEAD").len()
        );
        work(&project, &source, &folder.at("root"));
    }
}

/// Works in the copy that `steps` make of a published project, which is in `copy/P/P`.
fn work_in_copy(name: &str, steps: &[&str]) {
    let folder = sandbox(name);
    let (source, original) = (donor(&folder, "D", "root"), folder.project("P"));
    original.dueca("new-module far --pseudo");
    original.commit();
    let bare = original.publish(&folder.at("root"));
    bare.git("config uploadpack.allowFilter true");
    for step in steps {
        folder.git(&step.replace("URL", &format!("'file://{}'", bare.url())));
    }
    work(&folder.at("copy/P/P"), &source, &folder.at("root"));
}

#[test]
fn the_verbs_work_in_a_partial_clone() {
    work_in_copy(
        "partial",
        &["clone --quiet --filter=blob:none URL copy/P/P"],
    );
}

#[test]
fn the_verbs_work_on_a_new_branch_of_a_shallow_clone() {
    let steps = [
        "clone --quiet --depth=1 URL copy/P/P",
        "-C copy/P/P switch --quiet --create side",
    ];
    work_in_copy("shallow", &steps);
}

#[test]
fn the_verbs_work_in_a_worktree() {
    work_in_copy(
        "worktree",
        &["-C P/P worktree add --quiet -b side ../../copy/P/P"],
    );
}

#[test]
fn the_verbs_work_with_a_sparse_index() {
    let steps = [
        "clone --quiet URL copy/P/P",
        "-C copy/P/P config index.sparse true",
        "-C copy/P/P sparse-checkout init --cone",
        "-C copy/P/P sparse-checkout set .config comm-objects run",
    ];
    work_in_copy("sparse-index", &steps);
}

#[test]
fn a_donor_may_be_a_shallow_clone() {
    let folder = sandbox("shallow-donor");
    donor(&folder, "D", "root");
    folder.git(&format!(
        "clone --quiet --depth=1 'file://{}' D",
        folder.at("root/D.git").url()
    ));
    let project = folder.project("P");
    project.dueca("borrow-module data --remote ../../D");
    assert!(project.exists("../D/data/README.md"));
}

#[test]
fn another_users_project_is_trusted_just_as_git_trusts_it() {
    let project = sandbox("owner").project("P");
    let head = project.git("rev-parse HEAD");
    // Git's own switch for tests, since only root can give a folder away.
    let visitor = project.with("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1");
    for trusted in [
        "/elsewhere",
        &project.at("../*").url().replace("P/../", ""),
        "*",
    ] {
        project.git(&format!("config --global safe.directory '{trusted}'"));
        let status = visitor.dueca("status --json");
        if visitor.run("git", "status").status == Some(0) {
            assert!(status.stdout.contains(&head), "{}", status.stdout);
        } else {
            status.says(&["safe.directory"]);
            visitor.refuses("tag-version v1", &["safe.directory"]);
        }
    }
}
