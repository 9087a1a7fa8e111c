//! C and C++ in a module, and a class's build settings.

use crate::sandbox::{Folder, modules_in, sandbox};

const CONFIG: &str = ".config/class/solo/config.toml";

/// Makes module `lag` print what its features, C flags and libraries come to.
fn add_probe(project: &Folder) {
    project.append(
        "lag/Cargo.toml",
        "\n[features]\nfast = []\ngtk3 = []\nunused = []",
    );
    project.write(
        "lag/c/probe.cxx",
        "#include <seat.h>\nextern \"C\" int probe() { return seat() + OFFSET; }",
    );
    project.replace(
        "lag/src/lib.rs",
        "    registry.module",
        "    unsafe extern \"C\" { safe fn probe() -> i32; }\n\
         println!(\"{} {:?} {:?}\", probe(), [cfg!(feature = \"fast\"), cfg!(feature = \"gtk3\"), cfg!(feature = \"unused\")], option_env!(\"SEAT\"));\n\
         registry.module",
    );
}

#[test]
fn a_c_module_builds_as_written_travels_and_follows_its_classs_settings() {
    let folder = sandbox("outside");
    let lender = folder.project("L");
    lender.dueca("new-module lag --kind c");
    for command in [
        "test -p lag",
        "clippy -p lag --all-targets -- -D warnings",
        "fmt --check -p lag",
    ] {
        lender.cargo(command);
    }
    add_probe(&lender);
    lender.commit();
    let sdk = folder.at("sdk");
    sdk.write("seat.h", "extern \"C\" int seat(void);");
    sdk.write("seat.c", "int seat(void) { return 40; }");
    sdk.run("cc", "-shared -fPIC seat.c -o libseat.so")
        .succeeds();

    let project = folder.project("P").with("SDK", sdk.url());
    project.dueca("borrow-module lag --remote ../../L/L");
    let probe = |flags: &str| {
        let build = project.dueca(&format!("build --debug {flags}"));
        (
            project
                .run(project.path.join("build/dueca_run.x"), "--version")
                .succeeds()
                .stdout
                .lines()
                .next()
                .unwrap()
                .to_owned(),
            build,
        )
    };
    let settings = "components = ['gtk3', 'hdf5']\nlibraries = ['seat']\ninclude-paths = ['${SDK}']\ncompile-flags = ['-DOFFSET=2']\n";
    project.write(CONFIG, format!("{settings}features = ['lag/fsat']"));
    project
        .try_dueca("build --debug")
        .fails(&["did you mean `lag/fast`?"]);
    project.write(CONFIG, format!("{settings}search-paths = ['$NO_SUCH_SDK']"));
    project.try_dueca("build --debug").fails(&[
        "`$NO_SUCH_SDK` is not set",
        "class `solo` needs library `seat`",
    ]);
    project.write(
        CONFIG,
        format!("{settings}features = ['lag/fast']\nsearch-paths = ['$SDK']"),
    );
    assert_eq!(
        probe("-D SEAT=left -D OTHER").0,
        "42 [true, true, false] Some(\"left\")"
    );

    std::fs::remove_file(project.path.join(CONFIG)).unwrap();
    project.write(
        ".config/class/solo/config.cmake",
        "set(GUI_COMPONENT \"gtk3\")\nset(PROJECT_INCLUDE_DIRS \"$ENV{SDK}\") # here\nset(PROJECT_COMPILE_FLAGS -DOFFSET=3)\n\
         list(APPEND PROJECT_LIBRARIES ${PROJECT_INCLUDE_DIRS}/libseat.so)\nif(USE_GTK4)\n  set(GUI_COMPONENT gtk4)\nendif()\nfind_package(OpenGL)",
    );
    let (printed, build) = probe("");
    assert_eq!(printed, "43 [false, true, false] None");
    build.says(&["not understood", "config.cmake:6", "find_package(OpenGL"]);

    project.replace(
        "../L/lag/build.rs",
        "    let mut common",
        "    println!(\"cargo::rustc-link-lib=no-such-seat\");\n    let mut common",
    );
    project
        .try_dueca("build --debug")
        .fails(&["module `lag` needs library `no-such-seat`"]);
    project.replace("../L/lag/build.rs", "&[];", "&[\"no-such-package\"];");
    project
        .try_dueca("build --debug")
        .fails(&["module `lag` needs library `no-such-package`"]);
    project.write(CONFIG, "target = 'no-such-target'");
    project
        .try_dueca("build --debug")
        .fails(&["no-such-target"]);
}

#[test]
fn awkward_names_build_and_clean_removes_only_what_was_built() {
    let project = sandbox("awkward").project("P");
    let names = ["gen", "op-1", "op_1", "log", "cc"];
    for name in names {
        project.dueca(&format!("new-module {name}"));
    }
    project.append("log/Cargo.toml", "log = \"0.4\"");
    project.dueca("new-module meshes --pseudo");
    project.write("meshes/src/lib.rs", "not Rust");
    project.write(".vscode/settings.json", "mine");
    project.dueca("build --vscode");
    assert_eq!(project.read(".vscode/settings.json"), "mine");
    for file in ["launch", "tasks"] {
        serde_json::from_str::<serde_json::Value>(&project.read(&format!(".vscode/{file}.json")))
            .unwrap();
    }
    project.write("build/stale", "");
    project
        .at("gen/src")
        .dueca("build --rebuild --debug --verbose")
        .says(&["Running", "rustc"]);
    assert_eq!(modules_in(&project, "build/dueca_run.x"), names);
    assert!(!project.exists("build/stale"));
    project.dueca("build --clean");
    assert!(!project.exists("build/solo") && project.exists("build/.gitignore"));
}

#[test]
#[ignore = "needs gfortran"]
fn the_model_can_be_in_fortran() {
    let project = sandbox("fortran").project("P");
    project.dueca("new-module lag --kind c");
    std::fs::remove_file(project.path.join("lag/c/model.c")).unwrap();
    project.write(
        "lag/c/model.F90",
        "real(8) function lag_step(output, input, dt) bind(c)\n  real(8), value :: output, input, dt\n  \
         lag_step = output + (input - output) * dt / (TIME_CONSTANT + dt)\nend function\n",
    );
    assert!(project.cargo("test -p lag").stdout.contains("1 passed"));
}
