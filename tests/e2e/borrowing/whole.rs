//! A module arrives with its submodules, its LFS content and what its links lead to.

use crate::remotes::donor;
use crate::sandbox::{Folder, sandbox};

const FROM: &str = "--remote ../../root/D.git";

fn push(source: &Folder) {
    source.commit();
    source.git("push --quiet");
}

fn link(source: &Folder, name: &str, target: &str) {
    std::os::unix::fs::symlink(target, source.path.join(name)).unwrap();
}

/// Module `data` of `D` as it is borrowed, copied and cloned for a node with a sparse checkout.
fn arrivals(folder: &Folder, source: &Folder) -> [Folder; 3] {
    source.replace(".config/machinemapping.xml", "\"false\"", "\"true\"");
    push(source);
    for (name, verb) in [("Borrower", "borrow-module"), ("Copier", "copy-module")] {
        let outcome = folder.project(name).dueca(&format!("{verb} data {FROM}"));
        assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
    }
    folder.dueca("clone root/D.git");
    ["Borrower/D/data", "Copier/Copier/data", "D/D/data"].map(|path| folder.at(path))
}

/// Each verb names the part that is lacking, and only `copy-module` fails for it.
fn each_verb_names(folder: &Folder, words: &[&str]) -> Folder {
    let project = folder.project("P");
    let before = project.contents();
    project
        .try_dueca(&format!("copy-module data {FROM}"))
        .fails(words);
    assert!(project.contents() == before);
    project
        .dueca(&format!("borrow-module data {FROM}"))
        .says(words);
    folder.dueca("clone root/D.git").says(words);
    project
}

/// `D`, whose `data/sdk` is a submodule with a submodule `inner` of its own.
fn with_submodules(folder: &Folder) -> Folder {
    folder.git("config --global protocol.file.allow always");
    for name in ["inner", "sdk"] {
        folder.git(&format!("init --quiet root/{name}"));
        folder.write(&format!("root/{name}/{name}.c"), "first");
        folder.at("root").at(name).commit();
    }
    folder.at("root/sdk").git("submodule --quiet add ../inner");
    folder.at("root/sdk").commit();
    let source = donor(folder, "D", "root");
    source.git("submodule --quiet add ../sdk data/sdk");
    push(&source);
    source
}

#[test]
fn submodules_arrive_and_follow_an_update() {
    let folder = sandbox("submodules");
    let source = with_submodules(&folder);
    folder.git("config --global submodule.recurse true");
    for data in arrivals(&folder, &source) {
        assert_eq!(data.read("sdk/inner/inner.c"), "first");
    }
    let copier = folder.at("Copier/Copier");
    assert!(
        copier
            .git("ls-files data")
            .contains("data/sdk/inner/inner.c")
    );
    let clone = folder.at("D/D");
    clone.dueca("rename-module data tables");
    assert!(clone.read(".gitmodules").contains("path = tables/sdk"));
    assert_eq!(clone.at("tables/sdk/inner").git("status --porcelain"), "");

    let (sdk, project) = (source.at("data/sdk"), folder.at("Borrower/Borrower"));
    sdk.write("sdk.c", "second");
    sdk.commit();
    source.commit();
    source.git("push --quiet --no-recurse-submodules");
    project.refuses("update", &["submodule", "data/sdk", "pushed"]);
    sdk.git("push --quiet origin HEAD:refs/heads/second");
    project.dueca("update");
    assert_eq!(project.read("../D/data/sdk/sdk.c"), "second");
    assert_eq!(project.at("../D").git("status --porcelain"), "");
}

#[test]
fn a_module_may_be_a_submodule_itself() {
    let folder = sandbox("module-submodule");
    let source = with_submodules(&folder);
    source.git("submodule --quiet add ../inner maths");
    push(&source);
    let project = folder.project("P");
    project.dueca(&format!("borrow-module maths {FROM}"));
    project.dueca(&format!("copy-module maths --newname mine {FROM}"));
    assert!(project.exists("../D/maths/inner.c") && project.exists("mine/inner.c"));
}

#[test]
fn a_submodule_that_cannot_be_had_is_named_and_tried_again() {
    let folder = sandbox("submodule-gone");
    with_submodules(&folder);
    folder.run("mv", "root/inner away").succeeds();
    let project = each_verb_names(&folder, &["submodule `D/data/sdk/inner`", "does not exist"]);
    folder.run("mv", "away root/inner").succeeds();
    for (project, data) in [(project, "../D/data"), (folder.at("D/D"), "data")] {
        project.dueca("refresh");
        assert!(project.at(data).exists("sdk/inner/inner.c"));
    }
}

#[test]
fn what_links_lead_to_arrives_and_stays() {
    let folder = sandbox("linked");
    let source = donor(&folder, "D", "root");
    for file in [
        "shared/table.csv",
        "deep/er/mesh.obj",
        "notes [1].txt",
        "unrelated/file",
    ] {
        source.write(file, file);
    }
    link(&source, "data/shared", "../shared");
    link(&source, "shared/mesh", "../deep/er/mesh.obj");
    link(&source, "data/notes", "../../D/notes [1].txt");
    link(&source, "data/readme", "README.md");
    let arrived = arrivals(&folder, &source);
    folder.at("Borrower/Borrower").dueca("refresh");
    for data in arrived {
        assert_eq!(data.read("shared/table.csv"), "shared/table.csv");
        assert_eq!(data.read("shared/mesh"), "deep/er/mesh.obj");
        assert_eq!(data.read("notes"), "notes [1].txt");
        assert!(data.path.join("readme").is_symlink() && !data.exists("../unrelated"));
    }
}

#[test]
fn a_link_to_what_the_project_does_not_hold_is_named() {
    let folder = sandbox("link-gone");
    let source = donor(&folder, "D", "root");
    link(&source, "data/table", "../never/committed");
    push(&source);
    let project = each_verb_names(&folder, &["`D/data/table`", "`../never/committed`"]);
    source.git("rm --quiet data/table");
    link(&source, "data/all", "..");
    push(&source);
    project.refuses(
        &format!("copy-module data --version main {FROM}"),
        &["`D/data/all`", "back to itself"],
    );
}

#[test]
fn no_setting_hides_an_edit_in_a_submodule() {
    let folder = sandbox("submodule-ignored");
    let source = with_submodules(&folder);
    let sdk = source.at("data/sdk");
    sdk.git("config --file .gitmodules submodule.inner.ignore all");
    sdk.commit();
    sdk.git("push --quiet origin HEAD:refs/heads/quiet");
    source.git("config --file .gitmodules submodule.data/sdk.ignore all");
    source.git("add --force data/sdk");
    push(&source);
    folder.git("config --global diff.ignoreSubmodules all");
    let project = folder.project("P");
    project.dueca(&format!("borrow-module data {FROM}"));
    project.commit();
    let has_edits = || {
        project
            .dueca("status")
            .stdout
            .contains("has uncommitted changes")
    };
    project.write(
        "../D/data/sdk/sdk.o",
        "as in the donor itself, this is no edit",
    );
    assert!(!has_edits());
    for file in ["../D/data/sdk/sdk.c", "../D/data/sdk/inner/inner.c"] {
        project.write(file, "mine");
        assert!(has_edits(), "{file}");
        project.refuses("tag-version v1", &["differs from its pin"]);
        project.refuses("refresh --locked", &["uncommitted changes"]);
        project.write(file, "first");
    }
    project.at("../D/data/sdk/inner").commit();
    assert!(has_edits());
}

#[test]
fn links_arrive_where_git_is_set_to_make_none_or_else_are_named() {
    let folder = sandbox("no-symlinks");
    let source = donor(&folder, "D", "root");
    source.write("shared/table.csv", "1,2");
    link(&source, "data/table", "../shared/table.csv");
    push(&source);
    folder.git("config --global core.symlinks false");
    for data in arrivals(&folder, &source) {
        assert_eq!(data.read("table"), "1,2");
    }
    // No repository's own setting overrides this one.
    std::fs::remove_dir_all(folder.at("D").path).unwrap();
    let forced = folder.with("GIT_CONFIG_PARAMETERS", "'core.symlinks=false'");
    each_verb_names(&forced, &["`D/data/table`", "core.symlinks"]);
}

#[test]
fn a_modules_folder_may_be_a_link_within_its_project() {
    let folder = sandbox("linked-module");
    let source = donor(&folder, "D", "root");
    source.made("variants");
    source.git("mv data variants/second");
    source.write("variants/second/table.csv", "1,2");
    link(&source, "data", "variants/second");
    for data in arrivals(&folder, &source) {
        assert_eq!(data.read("table.csv"), "1,2");
    }
    assert!(!folder.path.join("Copier/Copier/data").is_symlink());
    let borrower = folder.at("Borrower/Borrower");
    borrower.dueca("refresh");
    borrower.dueca("check");
    assert!(borrower.exists("../D/data/table.csv"));

    source.refuses(
        "rename-module variants x",
        &["`data` is a symbolic link into `variants`"],
    );
    source.dueca("rename-module data tables");
    source.commit();
    source.dueca("remove-module tables");
    assert!(!source.exists("tables") && source.exists("variants/second/table.csv"));
}

fn with_pointer(folder: &Folder) -> Folder {
    let source = donor(folder, "D", "root");
    let version = "version https://git-lfs.github.com/spec/v1";
    source.write(".gitattributes", "*.bin filter=lfs -text\n");
    source.write(
        "data/mesh.bin",
        format!("{version}\noid sha256:{:064}\nsize 5\n", 1),
    );
    push(&source);
    source
}

#[test]
fn files_pass_through_the_users_filters() {
    let folder = sandbox("filter");
    let source = with_pointer(&folder);
    folder.git("config --global filter.lfs.smudge 'tr v V'");
    folder.git("config --global filter.lfs.clean 'tr V v'");
    for data in arrivals(&folder, &source) {
        assert!(data.read("mesh.bin").starts_with("Version"));
    }
}

#[test]
fn lfs_content_that_cannot_be_had_is_named() {
    let folder = sandbox("pointer");
    with_pointer(&folder);
    each_verb_names(&folder, &["LFS content of `D/data/mesh.bin`"]);
}

#[test]
#[ignore = "needs git-lfs"]
fn lfs_content_arrives_also_where_checkouts_skip_it() {
    for (name, install) in [("lfs", "install"), ("lfs-skip", "install --skip-smudge")] {
        let folder = sandbox(name);
        folder.git(&format!("lfs {install} --skip-repo"));
        let source = donor(&folder, "D", "root");
        source.git("lfs track *.bin");
        source.write("data/my mesh.bin", "vertices");
        for data in arrivals(&folder, &source) {
            assert_eq!(data.read("my mesh.bin"), "vertices");
        }
        std::fs::remove_dir_all(folder.at("root/D.git/lfs/objects").path).unwrap();
        std::fs::remove_dir_all(folder.at("D").path).unwrap();
        each_verb_names(&folder, &["LFS content of `D/data/my mesh.bin`"]);
    }
}
