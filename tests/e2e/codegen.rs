//! `dueca codegen` and `dueca dco magic`.

use std::path::Path;

use serde_json::Value;

use crate::sandbox::{Folder, sandbox};

/// A folder with a copy of the written conformance files, in `dco`.
pub(crate) fn with_written(name: &str) -> Folder {
    let folder = sandbox(name);
    folder
        .at("dco")
        .copy_from(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../codegen/conformance/written"));
    folder
}

pub(crate) fn vectors(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn magic_numbers_are_duecas_and_need_no_other_file() {
    let folder = with_written("magic");
    let line = |vector: &Value| {
        format!(
            "{} {}\n",
            vector["class"].as_str().unwrap(),
            vector["magic"].as_str().unwrap()
        )
    };
    assert_eq!(
        folder.dueca("dco magic dco").stdout,
        vectors(&folder.read("dco/vectors.jsonl"))
            .iter()
            .map(line)
            .collect::<String>()
    );

    folder.write("Motion.dco", folder.read("dco/Motion.dco"));
    assert_eq!(
        folder.dueca("dco magic Motion.dco").stdout,
        "Motion 0x935ab83b\n"
    );
    folder.refuses("dco magic Gone.dco", &["cannot read `Gone.dco`"]);
}

#[test]
fn the_generated_crate_builds_with_plain_cargo_wherever_it_is_moved() {
    let folder = with_written("crate");
    folder.replace(
        "dco/Pose.dco",
        "(ConstructorCode",
        "(IncludeFile PoseExtra) (ConstructorCode",
    );
    folder.write(
        "dco/PoseExtra.rs",
        "impl Pose { pub fn height(&self) -> f64 { -self.position[2] } }",
    );
    folder.dueca("codegen dco --out out");
    let before = folder.times();
    folder.dueca("codegen dco --out out");
    assert_eq!(folder.times(), before);

    std::fs::remove_dir_all(folder.path.join("dco")).unwrap();
    std::fs::rename(folder.path.join("out"), folder.path.join("moved")).unwrap();
    let moved = folder.at("moved");
    moved.write(
        "tests/use.rs",
        r#"use comm_objects::{AircraftState, dco::{self, Dco}};
        #[test]
        fn it_is_used_as_documented() {
            let mut state = AircraftState::default();
            state.position[2] = -5.0;
            assert_eq!((state.height(), AircraftState::MAGIC), (5.0, 0x0290d515));
            assert!(dco::json::to_string(&state).starts_with("{\"quaternion\":[1.0,"));
        }"#,
    );
    assert!(moved.cargo("test --test use").stdout.contains("1 passed"));
    moved.cargo("clippy --no-default-features -- -D warnings");
}

#[test]
fn nothing_is_written_on_a_fault_or_over_the_users_own_crate() {
    let folder = with_written("codegen-faults");
    folder.write("mine/src/main.rs", "fn main() {}");
    folder.refuses(
        "codegen dco --out mine",
        &["`mine` has a `src`", "choose another folder"],
    );
    folder.refuses("codegen mine --out out", &["no `.dco` file in `mine`"]);
    folder.append("dco/Pose.dco", ")");
    folder.refuses("codegen dco --out out", &["dco/Pose.dco:8:1"]);
}

#[test]
fn a_borrowed_class_gets_its_constants_and_follows_its_header() {
    let root = sandbox("codegen-borrowed");
    let donor = root.project("Cabin");
    donor.write(
        "comm-objects/Seat.dco",
        "(Type uint8_t) (Object Seat (IncludeFile SeatExtra) (uint8_t row (Default no_row)))",
    );
    donor.write(
        "comm-objects/SeatExtra.hxx",
        "static const uint8_t no_row = 201;",
    );
    donor.commit();
    let url = donor.publish(&root).url();

    let project = root.project("Airliner");
    project.dueca("new-module --name crew");
    project.dueca(&format!("borrow-project --remote '{url}'"));
    project.write(
        "comm-objects/Crew.dco",
        "(Type Seat \"#include <Seat.hxx>\") (Type int)
         (Object Crew (Inherits Seat) (int next (Default no_row + 1)))",
    );
    for line in ["Cabin/comm-objects/Seat.dco", "comm-objects/Crew.dco"] {
        project.append("crew/comm-objects.lst", line);
    }
    project.dueca("refresh");
    let generated = root.at("Airliner/.dueca/comm-objects");
    for row in [201, 77] {
        let header = format!("static const uint8_t no_row = {row};");
        if row != 201 {
            root.write("Airliner/Cabin/comm-objects/SeatExtra.hxx", header);
        }
        project.dueca("generate");
        assert!(
            generated
                .read("src/types/seat.rs")
                .contains(&format!("row: {row}"))
        );
        let next = format!("next: {}", row + 1);
        assert!(generated.read("src/types/crew.rs").contains(&next));
    }
    // Plain cargo generates the types again when one of these files changes.
    assert!(
        generated
            .read("inputs.txt")
            .contains("Cabin/comm-objects/SeatExtra.hxx\n")
    );
}
