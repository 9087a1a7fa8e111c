//! Generated code against the bytes that DUECA 4.2.9 printed.

use std::path::Path;

use dueca_conformance::{flexi_stick, packed, test_communication, world_view, written};
use dueca_dco::json;
use dueca_dco::reflect::Class;
use serde_json::Value;

fn bytes(hex: &Value) -> Vec<u8> {
    let pairs = hex.as_str().unwrap().as_bytes().chunks(2);
    pairs
        .map(|pair| u8::from_str_radix(str::from_utf8(pair).unwrap(), 16).unwrap())
        .collect()
}

fn check_class(class: &Class, vector: &Value) {
    let name = class.name();
    assert_eq!(
        format!("{:#010x}", class.magic()),
        vector["magic"],
        "magic of {name}"
    );
    assert_eq!(
        packed(&*class.create()),
        bytes(&vector["default"]),
        "default of {name}"
    );

    let mut previous = class.create();
    for (index, step) in vector["history"].as_array().unwrap().iter().enumerate() {
        let (place, full) = (format!("{name}, value {index}"), bytes(&step["full"]));

        let mut value = class.create();
        assert_eq!(
            json::update(&mut *value, &step["value"].to_string()),
            Ok(Vec::new()),
            "{place}"
        );
        assert_eq!(packed(&*value), full, "{place}: JSON to bytes");

        let (mut unpacked, mut input) = (previous.clone_any(), full.as_slice());
        unpacked.unpack_any(&mut input).unwrap();
        assert!(input.is_empty(), "{place}");
        let text: Value = serde_json::from_str(&json::to_string(&*unpacked)).unwrap();
        assert_eq!(text, step["value"], "{place}: bytes to JSON");

        if index > 0 {
            let mut diff = Vec::new();
            assert!(value.pack_diff_any(&*previous, &mut diff));
            assert_eq!(diff, bytes(&step["diff"]), "{place}: diff");
            let mut input = diff.as_slice();
            previous.apply_diff_any(&mut input).unwrap();
            assert!(input.is_empty(), "{place}");
            assert_eq!(packed(&*previous), full, "{place}: applied diff");
        }
        previous = value;
    }
}

fn check(classes: &[&Class], folder: &Path, count: usize) {
    let lines = std::fs::read_to_string(folder.join("vectors.jsonl")).unwrap();
    assert_eq!((classes.len(), lines.lines().count()), (count, count));
    for line in lines.lines() {
        let vector: Value = serde_json::from_str(line).unwrap();
        check_class(
            classes
                .iter()
                .find(|class| vector["class"] == class.name())
                .unwrap(),
            &vector,
        );
    }
}

fn check_project(classes: &[&Class], project: &str, count: usize) {
    let shared = std::env::var("DUECA_CONFORMANCE_DIR").expect("DUECA_CONFORMANCE_DIR is set");
    check(
        classes,
        &Path::new(&shared).join("projects").join(project),
        count,
    );
}

#[test]
fn the_written_classes_match() {
    check(written::CLASSES, Path::new("written"), 15);
}

#[test]
#[ignore = "needs DUECA_CONFORMANCE_DIR"]
fn world_view_matches() {
    check_project(world_view::CLASSES, "WorldView", 13);
}

#[test]
#[ignore = "needs DUECA_CONFORMANCE_DIR"]
fn flexi_stick_matches() {
    check_project(flexi_stick::CLASSES, "FlexiStick", 3);
}

#[test]
#[ignore = "needs DUECA_CONFORMANCE_DIR"]
fn dueca_test_communication_matches() {
    check_project(test_communication::CLASSES, "DuecaTestCommunication", 16);
}
