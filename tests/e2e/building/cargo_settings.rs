//! `dueca build` obeys what plain cargo obeys in the project, and leaves its tracked files alone.

use std::path::Path;

use crate::sandbox::{DUECA, Folder, Outcome, modules_in, sandbox};

const CONFIG: &str = ".cargo/config.toml";
const SOURCE: &str = "wing/src/lib.rs";

fn without(project: &Folder, variables: &[&str], arguments: &str) -> Outcome {
    let mut command = project.command(DUECA);
    for variable in variables {
        command.env_remove(variable);
    }
    Outcome::of(command.args(arguments.split(' ')))
}

#[test]
fn the_projects_configuration_counts_but_a_panic_still_unwinds() {
    let project = sandbox("cargo-settings").project("P");
    project.dueca("new-module wing");
    project.append(
        SOURCE,
        "const _: &str = include_str!(env!(\"SEATS\"));\n\
         const _: () = assert!(cfg!(panic = \"unwind\") && !cfg!(debug_assertions));",
    );
    project.write("seats.txt", "2");
    let shared = Path::new(env!("CARGO_TARGET_TMPDIR")).join("target");
    std::os::unix::fs::symlink(&shared, project.path.join("../cache")).unwrap();
    std::fs::create_dir_all(&shared).unwrap();
    let common = "env.SEATS = { value = 'seats.txt', relative = true }\n\
                  profile.dev.panic = 'abort'\n\
                  profile.dev.package.wing.debug-assertions = false\n";
    project.write(CONFIG, format!("{common}build.target-dir = '../cache'"));
    without(&project.at("run"), &["CARGO_TARGET_DIR"], "build --debug").succeeds();
    assert!(!project.exists("../.dueca/target"));
    project.write(CONFIG, common);
    project
        .with("CARGO_PROFILE_DEV_PANIC", "abort")
        .dueca("build --debug");

    // The flags are the same each time, so that all is compiled only once more.
    let flags = "-C panic=abort --cfg seats";
    project.append(SOURCE, "const _: () = assert!(cfg!(seats));");
    for setting in ["build", "target.'cfg(unix)'"] {
        project.write(CONFIG, format!("{common}{setting}.rustflags = '{flags}'"));
        project.dueca("build --debug");
    }
    project.write(CONFIG, common);
    project.with("RUSTFLAGS", flags).dueca("build --debug");
    assert_eq!(modules_in(&project, "build/dueca_run.x"), ["wing"]);

    project.write(CONFIG, "build.target = 'no-such-target'");
    project
        .try_dueca("build --debug")
        .fails(&["no-such-target"]);
}

#[test]
#[ignore = "needs rustup"]
fn the_projects_toolchain_is_used() {
    let project = sandbox("toolchain").project("P");
    project.write(
        "rust-toolchain.toml",
        "toolchain.path = '/no/such/toolchain'",
    );
    without(&project, &["CARGO", "RUSTUP_TOOLCHAIN"], "build --debug")
        .fails(&["/no/such/toolchain"]);
}

#[test]
fn a_build_changes_no_tracked_file() {
    let project = sandbox("tracked").project("P");
    project.dueca("new-module wing");
    project.write("build/.gitignore", "*\n!.gitignore\n");
    project.write("typings/dueca.pyi", "# Old.\n");
    std::os::unix::fs::symlink("elsewhere", project.path.join("build/dueca_run.x")).unwrap();
    project.git("add --force build");
    project.commit();
    project
        .dueca("build --debug")
        .says(&["git rm --cached typings/dueca.pyi"]);
    project.git("commit --quiet --message Lock .config/class/solo/Cargo.lock");
    assert_eq!(project.git("status --porcelain"), "");
    project.dueca("build --rebuild --debug");
    assert_eq!(project.git("status --porcelain"), "");
}
