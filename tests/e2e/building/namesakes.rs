//! Modules of one name, in several projects.

use crate::sandbox::{Folder, modules_in, sandbox};

const BINARY: &str = "build/dueca_run.x";

/// A project whose module `lag` registers itself as `known_as`.
fn with_lag(folder: &Folder, name: &str, kind: &str, known_as: &str) -> Folder {
    let project = folder.project(name);
    project.dueca(&format!("new-module lag --kind {kind}"));
    project.replace(
        "lag/src/lib.rs",
        ">(\"lag\")",
        &format!(">(\"{known_as}\")"),
    );
    project
}

#[test]
fn modules_of_one_name_are_borrowed_built_run_and_removed() {
    let folder = sandbox("namesakes");
    with_lag(&folder, "One", "c", "first").commit();
    let two = with_lag(&folder, "Two", "c", "second");
    two.append("lag/src/lib.rs", "pub const OF_TWO: u8 = 2;");
    two.dueca("new-module user");
    two.append(
        "user/Cargo.toml",
        "lag = { path = \"../lag\", version = \"0.1\" }",
    );
    two.append("user/src/lib.rs", "pub use lag::OF_TWO;");
    two.commit();
    let project = with_lag(&folder, "P", "simulation", "own");
    for (module, donor) in [("lag", "One"), ("lag", "Two"), ("user", "Two")] {
        project.dueca(&format!(
            "borrow-module {module} --remote ../../{donor}/{donor}"
        ));
    }
    assert!(!project.dueca("check").stderr.contains("warning"));
    project.replace(
        "run/solo/solo/dueca_mod.py",
        "# dueca.Module(\"my-module\"",
        "dueca.Module(\"second\"",
    );
    project
        .dueca("run --debug --fast --duration 0.1")
        .says(&["two modules `lag` each define the C symbol `lag_step`"]);
    assert_eq!(
        modules_in(&project, BINARY),
        ["own", "first", "second", "user"]
    );
    let again = project.dueca("build --debug --locked").stderr;
    assert!(!again.contains("Compiling"), "{again}");
    project
        .at("lag")
        .cargo("metadata --format-version 1 --no-deps");

    project.replace("../Two/lag/src/lib.rs", "\"second\"", "\"first\"");
    for verb in ["check", "build --debug"] {
        project.dueca(verb).says(&[
            "`One/lag` and `Two/lag` both register the module type `first`",
            "dueca copy-module lag",
        ]);
    }

    project.refuses("remove-module lag", &["choose one with `--project`"]);
    project.dueca("remove-module lag --project One");
    project.dueca("remove-module lag --project P");
    assert!(!project.dueca("build --debug").stderr.contains("warning"));
    assert_eq!(modules_in(&project, BINARY), ["first", "user"]);
    assert!(!project.exists("../.dueca/stand-ins/solo"));
}
