//! C++ modules. These tests need CMake, a C++ compiler and a few libraries of headers.

mod building;
mod classes;
mod modules;
mod safety;

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::sandbox::{Folder, Outcome, sandbox};

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn fixtures() -> PathBuf {
    repository().join("tests/e2e/fixtures/cpp")
}

/// The layer and the test modules are held to every warning, and run under both sanitizers.
const STRICT: &str = "set(PROJECT_COMPILE_FLAGS -Wall -Wextra -Werror -g1 -fsanitize=address,undefined -fno-sanitize-recover=all)
set(PROJECT_LIBRARIES -fsanitize=address,undefined)";

/// It is built as C++11, with a top file as DUECA's projects have it.
const TOP_FILE: &str = "cmake_minimum_required(VERSION 3.8)
project(Lab)
set(CMAKE_CXX_STANDARD 11)
find_package(DUECA)
dueca_setup_project(python extra dusime hdf5)
add_executable(dueca_run.x ${CMAKE_BINARY_DIR}/empty.cxx)
target_link_libraries(dueca_run.x PRIVATE ${PROJECT_MODULES} ${PROJECT_LIBRARIES} ${DUECA_LIBRARIES})";

/// One project has all modules of `fixtures/cpp`, and the Rust module `partner` beside them.
fn lab() -> &'static Folder {
    static LAB: OnceLock<Folder> = OnceLock::new();
    LAB.get_or_init(|| {
        let lab = sandbox("cpp-lab").project("Lab");
        for module in [
            "checks --kind cpp",
            "old-layout --kind cpp",
            "spring --kind cpp",
            "partner",
        ] {
            lab.dueca(&format!("new-module {module}"));
        }
        for file in [
            "checks/Checks.cxx",
            "old-layout/OldLayout.cxx",
            "old-layout/CMakeLists.txt",
        ] {
            std::fs::remove_file(lab.path.join(file)).unwrap();
        }
        lab.copy_from(&fixtures());
        lab.write("CMakeLists.txt", TOP_FILE);
        lab.write(".config/class/solo/config.cmake", STRICT);
        lab.write(
            "partner/src/lib.rs",
            include_str!("../fixtures/cpp_partner.rs"),
        );
        lab.write(
            "partner/src/cpp_trials.rs",
            include_str!("../fixtures/cpp_trials.rs"),
        );
        lab.append("partner/src/lib.rs", "mod history;");
        lab.write(
            "partner/src/history.rs",
            include_str!("../../../runtime/core/tests/it/safety/history.rs"),
        );
        lab.write(
            "partner/comm-objects.lst",
            "comm-objects/Craft.dco\ncomm-objects/Glider.dco\ncomm-objects/SpringState.dco",
        );
        lab.append(
            "partner/Cargo.toml",
            "fastrand = \"2\"\ndueca-cpp = { path = \"../../.dueca/runtime/cpp\" }",
        );
        lab.dueca("build --debug")
            .says(&["Compiling Lab/checks/", "without DUECA's components `hdf5`"]);
        lab
    })
}

/// Makes a node of its own for one test. `modules` is a Python list, in which `m` makes a module.
fn node(name: &str, modules: &str) -> Folder {
    let node = lab().at("run").at(name);
    node.write("dueca_cnf.py", lab().read("run/solo/solo/dueca_cnf.py"));
    node.write("dueca_mod.py", format!(
        "def m(kind, part='', level=1, **parameters): return dueca.Module(kind, part, dueca.PrioritySpec(level, 0)).param(**parameters)
dueca.Entity('e', {modules})"
    ));
    // Modules never free their tables, and the runtime keeps some memory to the end.
    node.with("ASAN_OPTIONS", "detect_leaks=0")
}

fn run(node: &Folder, arguments: &str) -> Outcome {
    node.run(lab().path.join("build/solo/dueca_run.x"), arguments)
}
