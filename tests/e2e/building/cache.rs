//! A user's projects share the compiled runtime and their dependencies.

use std::fs;
use std::thread;

use walkdir::WalkDir;

use crate::sandbox::{DUECA, Folder, Outcome, modules_in, sandbox};

/// Runs `dueca` as a user does who has named no target folder.
fn dueca(folder: &Folder, arguments: &str) -> Outcome {
    let mut command = folder.command(DUECA);
    Outcome::of(
        command
            .env_remove("CARGO_TARGET_DIR")
            .args(arguments.split(' ')),
    )
}

/// The crates that cargo has compiled, sorted.
fn compiled(outcome: &Outcome) -> Vec<&str> {
    let lines = outcome.stderr.lines();
    let names = lines.filter_map(|line| line.trim().strip_prefix("Compiling ")?.split(' ').next());
    let mut names = Vec::from_iter(names);
    names.sort_unstable();
    names
}

/// All these projects have a module and a type of the same names, with other contents.
fn project_with(folder: &Folder, name: &str, seats: u8) -> Folder {
    let project = folder.project(name);
    project.dueca("new-module wing");
    project.write(
        "comm-objects/Cabin.dco",
        format!("(Type int) (Object Cabin (int seats{seats}))"),
    );
    project.write("wing/comm-objects.lst", "comm-objects/Cabin.dco\n");
    let code =
        format!("pub fn seats(cabin: comm_objects::Cabin) -> i32 {{ cabin.seats{seats} }}\n");
    project.append("wing/src/lib.rs", &code);
    project
}

#[test]
fn a_second_project_compiles_only_its_own_crates() {
    const OWN: [&str; 3] = ["comm-objects", "dueca-run", "wing"];
    let top = sandbox("cache");
    let folder = top.with("XDG_CACHE_HOME", top.at("cache").url());
    let first = project_with(&folder, "First", 1);
    assert!(compiled(&dueca(&first, "build --debug").succeeds()).contains(&"dueca"));
    fs::remove_dir_all(folder.at("First").path).unwrap();

    let [second, third] =
        [("Second", 2), ("Third", 3)].map(|(name, seats)| project_with(&folder, name, seats));
    thread::scope(|scope| {
        for project in [&second, &third] {
            scope.spawn(move || {
                let build = dueca(project, "build --debug").succeeds();
                assert_eq!(compiled(&build), OWN);
                build.says(&["Reusing"]);
                assert_eq!(modules_in(project, "build/dueca_run.x"), ["wing"]);
            });
        }
    });
    assert_eq!(
        compiled(&dueca(&second, "build --debug --locked").succeeds()),
        [""; 0]
    );
    // Plain cargo still finds the project's own workspace.
    let metadata = second
        .at("wing")
        .run("cargo", "metadata --format-version 1")
        .succeeds();
    assert!(metadata.stdout.contains(&format!(
        "\"workspace_root\":\"{}\"",
        folder.at("Second").url()
    )));

    // A damaged snapshot is replaced, and only costs time.
    let mut cached = WalkDir::new(folder.at("cache").path).into_iter().flatten();
    let library = cached.find(|file| file.path().extension() == Some("rlib".as_ref()));
    fs::write(library.unwrap().path(), "").unwrap();
    third.dueca("build --clean");
    let build = dueca(&third, "build --debug").succeeds();
    assert!(compiled(&build).contains(&"dueca"));
    build.says(&["damaged"]);
    third.dueca("build --clean");
    assert_eq!(compiled(&dueca(&third, "build --debug").succeeds()), OWN);

    // Another flag for the compiler stands for any upgrade. The first project to meet it compiles
    // for the others, and `--rebuild` compiles in any case.
    let flagged = |project: &Folder, arguments| {
        dueca(&project.with("RUSTFLAGS", "--cfg upgraded"), arguments).succeeds()
    };
    assert!(compiled(&flagged(&third, "build --debug")).contains(&"dueca"));
    assert_eq!(compiled(&flagged(&second, "build --debug")), OWN);
    assert!(compiled(&dueca(&second, "build --debug --rebuild").succeeds()).contains(&"dueca"));

    let unusable = folder.with("XDG_CACHE_HOME", second.at("README.md").url());
    assert!(unusable.dueca("doctor").stdout.contains("cannot write in"));
    let is_empty = || folder.dueca("doctor").stdout.contains(" 0 MB in ");
    assert!(!is_empty());
    folder.dueca("doctor --clear-cache").says(&["Cleared"]);
    assert!(is_empty());
    second.append("wing/src/lib.rs", "// An edit.\n");
    assert_eq!(
        compiled(&dueca(&second, "build --debug").succeeds()),
        OWN[1..]
    );
}
