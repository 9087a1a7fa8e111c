//! Published C++ projects, from `DUECA_CONFORMANCE_DIR`.

use std::path::Path;

use crate::running::lines;
use crate::sandbox::{Folder, sandbox};

/// A repository of one of them, in `folder`. Its modules are marked as C++.
pub(crate) fn repository(folder: &Folder, name: &str) -> Folder {
    let shared = std::env::var("DUECA_CONFORMANCE_DIR").expect("DUECA_CONFORMANCE_DIR is set");
    let repository = folder.at(name);
    repository.copy_from(&Path::new(&shared).join("projects").join(name));
    for module in repository
        .path
        .read_dir()
        .unwrap()
        .flatten()
        .filter(|entry| entry.path().join("comm-objects.lst").exists())
    {
        std::fs::write(module.path().join("CMakeLists.txt"), "").unwrap();
    }
    repository.git("init --quiet --initial-branch master");
    repository.commit();
    repository
}

#[test]
#[ignore = "needs DUECA_CONFORMANCE_DIR"]
fn a_rust_module_writes_a_type_of_world_view() {
    let folder = sandbox("world-view");
    repository(&folder, "WorldView");
    let project = folder.project("P");
    project.dueca("borrow-project --remote ../../WorldView");
    project.dueca("new-module mover");
    project.append(
        "mover/comm-objects.lst",
        "WorldView/comm-objects/BaseObjectMotion.dco",
    );
    for (comment, code) in [
        (
            "// output: WriteToken<comm_objects::DisplayData>",
            "output: WriteToken<comm_objects::BaseObjectMotion>",
        ),
        ("// output: setup", "output: setup"),
        (
            "// self.output.write(cycle)?.y[0] = self.position as f32",
            "self.output.write(cycle)?.xyz[0] = self.position",
        ),
    ] {
        project.replace("mover/src/lib.rs", comment, code);
    }
    project.replace(
        "run/solo/solo/dueca_mod.py",
        "# dueca.Module(\"my-module\"",
        "dueca.Module(\"mover\"",
    );
    let echo = project
        .dueca("run --debug --duration 0.5 --echo BaseObjectMotion://P")
        .stdout;
    let last = &lines(&echo)[49]["data"];
    assert_eq!(last["attitude_q"], serde_json::json!([1.0, 0.0, 0.0, 0.0]));
    assert!((last["xyz"][0].as_f64().unwrap() - 0.5).abs() < 1e-9);

    project.dueca("borrow-module WorldView --remote ../../WorldView");
    project
        .dueca("build --debug --skip-cpp")
        .says(&["Skipping", "`WorldView`"]);
    assert!(
        project
            .read("../.dueca/comm-objects/src/lib.rs")
            .contains("::WorldViewConfig;")
    );
}

/// Each in a clone of its own, by its name.
fn clones(name: &str) -> Folder {
    let folder = sandbox(name);
    for name in ["WorldView", "FlexiStick", "DuecaTestCommunication"] {
        let bare = repository(&folder.at("original"), name).publish(&folder.at("root"));
        folder.dueca(&format!("clone --remote '{}'", bare.url()));
    }
    folder
}

#[test]
#[ignore = "needs DUECA_CONFORMANCE_DIR"]
fn check_finds_the_real_faults_of_the_public_projects_and_no_others() {
    let folder = clones("real-check");
    for name in ["FlexiStick", "DuecaTestCommunication"] {
        folder.at(name).dueca("check");
        assert!(folder.at(name).dueca("status").stdout.contains("c++"));
    }
    let world = folder.at("WorldView/WorldView");
    assert!(
        world
            .dueca("status")
            .stdout
            .contains("not needed by this class")
    );
    let faults = world
        .try_dueca("check")
        .fails(&["has no module `Matlab`", "hmi-ig/modules.xml"])
        .stderr;
    for error in faults.lines().filter(|line| line.starts_with("error")) {
        let module = error
            .strip_prefix("error: project `WorldView` has no module `")
            .expect(error);
        assert!(!world.exists(module.trim_end_matches('`')));
    }
}

#[test]
#[ignore = "needs DUECA_CONFORMANCE_DIR"]
fn a_rust_module_joins_a_public_project_with_one_changed_line() {
    let project = clones("real-join").at("FlexiStick/FlexiStick");
    project.dueca("new-module helper");
    assert_eq!(
        project.git("diff --numstat"),
        "1\t0\t.config/class/solo/modules.xml"
    );
    project.dueca("build --debug --skip-cpp");
    assert_eq!(
        crate::sandbox::modules_in(&project, "build/dueca_run.x"),
        ["helper"]
    );
}
