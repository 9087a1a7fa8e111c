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
        .try_dueca("build --debug")
        .fails(&["C++ modules", "`WorldView`", "--skip-cpp"]);
    project.dueca("build --debug --skip-cpp");
    assert!(
        project
            .read("../.dueca/comm-objects/src/lib.rs")
            .contains("::WorldViewConfig;")
    );
}
