//! GTK, GL and Python, each against the real thing.

mod gl;
mod gtk;
mod python;
mod screen;

use std::sync::OnceLock;

use crate::process::Process;
use crate::running::RunFolder;
use crate::sandbox::{Folder, sandbox};

const TRIAL: &str = r#"(Type double) (Type float) (Type int8_t) (Type int32_t) (Type uint64_t) (Type bool) (Type std::string)
    (IterableType varvector<double>) (Enum Mode uint8_t Off Soft Firm Secret)
    (IterableType varvector<Mode>) (Type fix_optional<Mode>) (Type char)
    (Object Trial
      (double gain (Default 1.5)) (float spin (Default 0.1)) (int32_t slider (Default 3)) (int8_t small (Default -2))
      (uint64_t large (Default 18446744073709551615)) (double listed (Default 2))
      (bool check (Default true)) (bool toggle)
      (std::string note (Default "é <b>")) (std::string track (Default "north")) (std::string label (Default "fixed"))
      (std::string path (Default "dueca_cnf.py"))
      (Mode mode (Default Soft)) (Mode radio (Default Firm))
      (double trim 2 (Default 4)) (varvector<double> more) (fix_optional<Mode> maybe) (varvector<Mode> modes) (char letter))"#;

/// With a module of each template as it is written, and one of each fixture.
fn project() -> &'static Folder {
    static PROJECT: OnceLock<Folder> = OnceLock::new();
    PROJECT.get_or_init(|| {
        let project = sandbox("components").project("Parts");
        project.write("comm-objects/Trial.dco", TRIAL);
        for (kind, template, fixture, source) in [
            ("gtk", "panel", "form", include_str!("../fixtures/form.rs")),
            (
                "gl",
                "dial",
                "canvas",
                include_str!("../fixtures/canvas.rs"),
            ),
            (
                "python",
                "plot",
                "snake",
                include_str!("../fixtures/snake.rs"),
            ),
        ] {
            for name in [template, fixture] {
                project.dueca(&format!("new-module {name} --kind {kind}"));
            }
            project.write(&format!("{fixture}/src/lib.rs"), source);
            project.write(
                &format!("{fixture}/comm-objects.lst"),
                "comm-objects/Trial.dco",
            );
        }
        project.dueca("build --debug");
        project
    })
}

/// In `modules`, `module(type, level, part)` gives one. `before` is Python that comes first.
fn with_modules(name: &str, before: &str, modules: &str) -> RunFolder {
    let folder = RunFolder::of(project(), name);
    let helper = "def module(kind, level=0, part=''): return dueca.Module(kind, part, dueca.PrioritySpec(level, 0))";
    folder.0.write(
        "dueca_mod.py",
        format!("{helper}\n{before}\ndueca.Entity('e', [{modules}])"),
    );
    RunFolder(
        folder
            .0
            .with("DISPLAY", "")
            .with("WAYLAND_DISPLAY", "none")
            .with("GTK_A11Y", "none")
            .with("GSETTINGS_BACKEND", "memory"),
    )
}

fn start(run: &RunFolder, screen: &screen::Screen, arguments: &str) -> Process {
    let mut command = run.0.command(run.binary());
    Process::start(
        command
            .env("DISPLAY", &screen.display)
            .args(arguments.split_whitespace()),
    )
}

#[test]
#[ignore = "needs GTK 4 and Python's library"]
fn the_templates_pass_their_tests_and_the_linters() {
    // So the modules are linted as they are compiled, and the libraries need no second pass.
    let tested = project()
        .with("RUSTC_WORKSPACE_WRAPPER", "clippy-driver")
        .cargo("test --lib");
    assert_eq!(tested.stdout.matches("1 passed").count(), 3);
    assert!(!tested.stderr.contains("warning"), "{}", tested.stderr);
    project().cargo("fmt --check -p panel -p dial -p plot");
}

#[test]
#[ignore = "needs GTK 4 and Python's library"]
fn a_missing_display_or_a_wrong_level_is_explained() {
    let run = with_modules(
        "refused",
        "",
        "module('panel'), module('dial'), module('panel', 1, 'a'), module('plot', 1), module('dial', 0, 'a').param(claim_thread=True)",
    );
    run.run("--duration 0").fails(&[
        "GTK cannot open a display",
        "there is no display",
        "set `DISPLAY`",
        "GTK runs only at priority level 0",
        "Python runs only at priority level 0",
        "cannot claim priority level 0",
    ]);
}

#[test]
#[ignore = "compiles part of GTK's bindings"]
fn a_missing_library_is_named_with_its_package() {
    let project = sandbox("no-gtk").project("Bare");
    project.dueca("new-module panel --kind gtk");
    // In the shared folder, the bindings would have to be built again after this.
    let bare = project
        .with("PKG_CONFIG_LIBDIR", project.url())
        .with("CARGO_TARGET_DIR", project.at("../target").url());
    bare.try_dueca("build --debug")
        .fails(&["`dueca-gtk`", "apt install libgtk-4-dev"]);
}
