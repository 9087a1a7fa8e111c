//! Finding files, and reading them however they were saved.

use crate::{check, check_only};

const CLEAN: &str = "(Type std::string \"#include <string>\n\")\n;; By René\n(Object A\n  ;; In °C\n  (std::string unit (Default \"°C\")))\n";

#[test]
fn a_file_gives_the_same_code_however_it_was_saved() {
    let code = |bytes: Vec<u8>| check(&[("A.dco", bytes)]).unwrap().to_rust();
    let windows = format!("\u{feff}{}", CLEAN.replace('\n', "\r\n"));
    for bytes in [
        windows.clone().into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows
            .encode_utf16()
            .skip(1)
            .flat_map(u16::to_be_bytes)
            .collect(),
        CLEAN.chars().map(|c| c as u8).collect(),
        CLEAN.replace("  ", "\t").trim_end().into(),
        CLEAN.replace("  ", "\u{a0}").replace('\n', "\r").into(),
    ] {
        assert_eq!(code(bytes), code(CLEAN.into()));
    }
}

#[test]
fn a_stray_byte_gets_a_warning_and_leaves_the_rest_as_it_is() {
    let dco = b";; caf\xe9\n(Type string \"#include <a.h>\") (Object A (string s (Default \"Z\xc3\xbc\" END)))";
    let header = b"#define END \"r\xc3\xafch\"\n// \xb0C";
    let schema = check(&[("A.dco", &dco[..]), ("a.h", header)]).unwrap();
    assert!(schema.to_rust().contains("\"Zürïch\""));
    let warnings = schema.warnings().to_string();
    for words in ["mixes encodings", "A.dco:1:7", "a.h:2:4"] {
        assert!(warnings.contains(words), "{warnings}");
    }
}

#[test]
fn copies_of_a_class_in_two_projects_are_one_class() {
    let copy = CLEAN.replace("René", "someone else").replace("\n  ", " \n");
    assert_eq!(
        check(&[("P/A.dco", CLEAN), ("Q/A.dco", &copy)])
            .unwrap()
            .to_rust()
            .matches("pub struct A ")
            .count(),
        1
    );
}

#[test]
fn a_needed_class_is_found_beside_the_file_or_where_its_include_points() {
    let files = [
        (
            "P/Child.dco",
            "(Type lab::Parent) (Type Count \"#include \\\"../Q/Far.hxx\\\"\") (Type Far) (Object Child (Inherits lab::Parent) (Far far) (Count n))",
        ),
        ("P/Parent.dco", "(Namespace lab) (Object Parent)"),
        ("P/Unused.dco", "("),
        (
            "Q/Far.dco",
            "(Type Count \"typedef uint8_t Count;\") (Object Far (Count n))",
        ),
    ];
    let schema = check_only("P/Child.dco", &files).unwrap();
    let names: Vec<_> = schema
        .model()
        .units
        .iter()
        .map(|unit| unit.classes[0].name.as_str())
        .collect();
    assert_eq!(names, ["Child", "Parent", "Far"]);
}

#[test]
fn the_code_does_not_depend_on_the_order_of_the_files() {
    let [a, b] = [
        "(Enum E uint8_t x) (Object Ab (E e))",
        "(Enum E uint8_t y) (Object AB (E e))",
    ];
    let code = |first, second| {
        check(&[("1/X.dco", first), ("2/X.dco", second)])
            .unwrap()
            .to_rust()
    };
    assert_eq!(code(a, b), code(b, a));
}
