//! The generated C++ classes give the bytes of DUECA's vectors, and those of the Rust classes.

use std::fmt::Write;
use std::path::Path;

use dueca::dco::AnyDco;
use dueca::dco::reflect::Class;
use dueca_conformance::{packed, random};
use serde_json::Value;

use super::repository;
use crate::sandbox::sandbox;

/// A line for the C++ program, and the line that it must answer.
#[derive(Default)]
struct Cases {
    questions: String,
    answers: String,
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Cases {
    fn add_default(&mut self, class: &str, magic: u32, bytes: &str) {
        _ = writeln!(self.questions, "{class}");
        _ = writeln!(self.answers, "{class} {magic} x{bytes}");
    }

    /// The program unpacks both values, and gives the new one, the diff, and the old one with the diff applied.
    fn add_change(&mut self, class: &str, old: &str, new: &str, diff: &str) {
        _ = writeln!(self.questions, "{class} x{old} x{new}");
        _ = writeln!(self.answers, "{class} x{new} x{diff} x{new}");
    }

    fn add_vectors(&mut self, file: &Path) {
        for line in std::fs::read_to_string(file).unwrap().lines() {
            let vector: Value = serde_json::from_str(line).unwrap();
            let text = |value: &Value| value.as_str().unwrap().to_owned();
            let (class, mut old) = (text(&vector["class"]), text(&vector["default"]));
            self.add_default(
                &class,
                u32::from_str_radix(&text(&vector["magic"])[2..], 16).unwrap(),
                &old,
            );
            for step in vector["history"].as_array().unwrap() {
                // The first value has no diff.
                if let Some(diff) = step.get("diff") {
                    self.add_change(&class, &old, &text(&step["full"]), &text(diff));
                }
                old = text(&step["full"]);
            }
        }
    }

    fn add_random(&mut self, class: &Class) {
        let (mut generator, mut value) = (
            fastrand::Rng::with_seed(class.magic().into()),
            class.create(),
        );
        self.add_default(class.name(), class.magic(), &hex(&packed(&*value)));
        for round in 0..30 {
            let (old, mut diff): (Box<dyn AnyDco>, _) = (value.clone_any(), Vec::new());
            random::change(
                &mut *value,
                &mut generator,
                [0.05, 0.5, 1.0][round % 3],
                true,
            );
            assert!(value.pack_diff_any(&*old, &mut diff));
            self.add_change(
                class.name(),
                &hex(&packed(&*old)),
                &hex(&packed(&*value)),
                &hex(&diff),
            );
        }
    }
}

fn check(name: &str, folder: &Path, classes: &[&Class]) {
    let mut cases = Cases::default();
    cases.add_vectors(&folder.join("vectors.jsonl"));
    for class in classes {
        cases.add_random(class);
    }
    let program = sandbox(name);
    program.dueca(&format!(
        "codegen --language cpp '{}' --out classes",
        folder.display()
    ));
    let headers = program
        .path
        .join("classes")
        .read_dir()
        .unwrap()
        .flatten()
        .map(|entry| entry.file_name().into_string().unwrap());
    let includes = headers
        .filter(|name| name.ends_with(".hxx"))
        .map(|name| format!("#include <{name}>\n"));
    let list = String::from_iter(
        classes
            .iter()
            .map(|class| format!(" EACH({})", class.name())),
    );
    program.write(
        "classes.hxx",
        format!("{}#define ALL_CLASSES{list}\n", String::from_iter(includes)),
    );
    program.write("main.cxx", include_str!("../fixtures/repack.cxx"));
    program.write(
        "CMakeLists.txt",
        "cmake_minimum_required(VERSION 3.16)
project(repack CXX)
set(CMAKE_CXX_STANDARD 11)
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
add_compile_options(-Wall -Wextra -Werror -fsanitize=address,undefined -fno-sanitize-recover=all)
add_link_options(-fsanitize=address,undefined)
add_subdirectory(classes)
set_target_properties(dueca_data PROPERTIES UNITY_BUILD OFF)
add_executable(repack main.cxx)
target_link_libraries(repack comm-objects)",
    );
    program.run("cmake", "-S . -B build -G Ninja").succeeds();
    program.run("cmake", "--build build").succeeds();
    program.write("questions.txt", &cases.questions);
    let answers = program
        .run(program.path.join("build/repack"), "questions.txt")
        .succeeds()
        .stdout;
    assert_eq!(answers.lines().count(), cases.answers.lines().count());
    for ((question, answer), expected) in cases
        .questions
        .lines()
        .zip(answers.lines())
        .zip(cases.answers.lines())
    {
        assert_eq!(answer, expected, "{question}");
    }
}

#[test]
#[ignore = "needs CMake"]
fn the_written_classes_match() {
    check(
        "cpp-written",
        &repository().join("codegen/conformance/written"),
        dueca_conformance::written::CLASSES,
    );
}

#[test]
#[ignore = "needs CMake and DUECA_CONFORMANCE_DIR"]
fn the_classes_of_the_public_projects_match() {
    let projects = Path::new(&std::env::var_os("DUECA_CONFORMANCE_DIR").unwrap()).join("projects");
    for (name, classes) in [
        ("WorldView", dueca_conformance::world_view::CLASSES),
        ("FlexiStick", dueca_conformance::flexi_stick::CLASSES),
        (
            "DuecaTestCommunication",
            dueca_conformance::test_communication::CLASSES,
        ),
    ] {
        check(&format!("cpp-{name}"), &projects.join(name), classes);
    }
}
