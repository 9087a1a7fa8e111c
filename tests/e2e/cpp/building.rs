use std::collections::BTreeMap;

use super::{lab, repository};
use crate::sandbox::{Folder, Outcome, sandbox};

/// Lists the files in the folders of modules and of types.
fn sources(project: &Folder) -> [BTreeMap<std::path::PathBuf, Vec<u8>>; 3] {
    ["user", "comm-objects", "../Donor"].map(|folder| project.at(folder).contents())
}

#[test]
#[ignore = "needs CMake"]
fn a_borrowed_module_builds_and_mistakes_are_explained() {
    let root = sandbox("cpp-building");
    let donor = root.project("Donor");
    donor.dueca("new-module spring --kind cpp");
    donor.write("spring/Shared.hxx", "#include \"comm-objects.h\"\ninline double twice(const SpringState& state) { return 2 * state.position; }");
    donor.commit();
    let project = root.project("User");
    project.dueca("borrow-module spring --remote ../../Donor/Donor");
    project.dueca("new-module user --kind cpp");
    // That header needs the classes of its own module.
    project.append(
        "user/User.cxx",
        "#include \"../../Donor/spring/Shared.hxx\"\nconst char* commit = DUECA_GITHASH;",
    );
    let before = sources(&project);
    project.dueca("build --debug").says(&[
        "Compiling Donor/spring/Spring.cxx",
        "Compiling User/comm-objects/UserState.cxx",
    ]);
    assert_eq!(before, sources(&project));
    assert!(
        project
            .read("build/compile_commands.json")
            .contains("user/User.cxx")
    );
    assert!(!project.dueca("build --debug").stderr.contains("Compiling"));

    // A new source is found, and is linked although nothing refers to it.
    project.write(
        "user/More.cxx",
        "#include <cstdio>\nstatic int printed = std::puts(\"more is linked\");",
    );
    project.dueca("build --debug");
    assert!(
        project
            .run(project.path.join("build/dueca_run.x"), "--version")
            .stdout
            .contains("more is linked")
    );

    for (text, words) in [
        (
            "int x = unknown;",
            &["user/More.cxx:1:", "the C++ module `user` did not build"][..],
        ),
        (
            "int absent(); int x = absent();",
            &["More.cxx", "add its library to `LIBRARIES`"],
        ),
        (
            "#include <plib/absent.h>",
            &["`user`", "apt install libplib-dev"],
        ),
        (
            "#include <extra/InterpTable1.hxx>",
            &["does not provide DUECA's InterpTable1"],
        ),
    ] {
        project.write("user/More.cxx", text);
        project.try_dueca("build --debug").fails(words);
    }
    project.write("user/More.cxx", "");
    let list = project.read("user/CMakeLists.txt");
    project.replace(
        "user/CMakeLists.txt",
        "  LIBRARIES\n",
        "  LIBRARIES absent\n",
    );
    project
        .try_dueca("build --debug")
        .fails(&["`user` links a library that was not found", "`absent`"]);
    // It is found once pkg-config knows its folder.
    let sdk = root.at("sdk");
    sdk.write("libabsent.so", "INPUT(-lm)");
    sdk.write(
        "absent.pc",
        "Name: a\nDescription: a\nVersion: 1\nLibs: -L${pcfiledir} -labsent",
    );
    let search = "include(FindPkgConfig)\npkg_check_modules(SDK REQUIRED absent)\ndueca_add_dco()";
    project.replace("user/CMakeLists.txt", "dueca_add_dco()", search);
    project
        .with("PKG_CONFIG_PATH", sdk.path.display())
        .dueca("build --debug");
    project.write(
        "user/CMakeLists.txt",
        format!("find_package(Absent REQUIRED)\n{list}"),
    );
    project.try_dueca("build --debug").fails(&[
        "the C++ module `user` did not build",
        "package that has `Absent`",
    ]);
    project.write("user/CMakeLists.txt", list);
    project
        .with("CXX", "no-such-compiler")
        .try_dueca("build --debug")
        .fails(&["`user`", "apt install g++"]);
    project
        .dueca("build --debug --skip-cpp")
        .says(&["Skipping", "`spring`"]);
    assert!(crate::sandbox::modules_in(&project, "build/dueca_run.x").is_empty());
}

#[test]
#[ignore = "needs CMake"]
fn each_header_of_the_layer_compiles_alone() {
    let own = repository().join("runtime/cpp/include");
    let named = lab().path.join("build/solo/cpp-debug/dueca-include");
    let entries = walkdir::WalkDir::new(&own).into_iter().flatten();
    let headers = entries
        .filter(|entry| entry.file_type().is_file())
        .map(walkdir::DirEntry::into_path);
    let spellings = [
        "debug.h",
        "dueca/dusime/dusime.h",
        "dueca/extra/RvPQuat.hxx",
        "dueca/HardwareModule.hxx",
    ];
    let all = Vec::from_iter(headers.chain(spellings.map(|name| named.join(name))));
    assert!(all.len() > 40);
    // The lab has compiled them as C++11.
    for header in all {
        let mut compiler = lab().command("g++");
        compiler.args([
            "-std=c++17",
            "-fsyntax-only",
            "-Wall",
            "-Wextra",
            "-Werror",
            "-isystem/usr/include/eigen3",
            "-xc++",
            "/dev/null",
        ]);
        Outcome::of(
            compiler
                .arg("-I")
                .arg(&own)
                .arg("-I")
                .arg(&named)
                .arg("-include")
                .arg(header),
        )
        .succeeds();
    }
}

#[test]
#[ignore = "needs CMake"]
fn the_guide_replaces_a_module_by_rust_and_gets_the_same_run() {
    let page = include_str!("../../../docs/moving-over.md");
    let (_, example) = page.split_once("## Replace a module").unwrap();
    let project = crate::tutorial::follow(example, sandbox("cpp-guide"));
    let rows = project.read("after/OdometerState-flight.csv");
    assert_eq!(rows.lines().count(), 1001);
}
