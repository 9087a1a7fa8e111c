use crate::check;

const FILES: [(&str, &str); 4] = [
    ("Child.dco", "(Type Parent) (Type Part) (Type Row \"typedef std::vector<float> Row;\") (Enum Mode uint8_t \"\")
      ;; A comment
      (Object Child (Inherits Parent) (Part part) (Row row (Default 1)) (Mode mode))"),
    ("Mode.dco", "(Enum Mode uint8_t Off On) (Enumerator Mode)"),
    ("Parent.dco", "(Type int) (Object Parent (int inherited))"),
    ("Part.dco", "(Type bool) (Object Part (bool nested))"),
];

/// The child's magic number and fingerprint after an edit.
fn after(old: &str, new: &str) -> (u32, u64) {
    assert!(FILES.iter().any(|(_, text)| text.contains(old)));
    let schema = check(&FILES.map(|(name, text)| (name, text.replace(old, new)))).unwrap();
    let child = &schema.model().units[0].classes[0];
    (child.magic, child.fingerprint)
}

#[test]
fn it_sees_what_the_magic_number_cannot() {
    let (magic, fingerprint) = after("On", "On");
    for (old, new) in [
        ("inherited", "renamed"),
        ("bool", "char"),
        ("<float>", "<double>"),
        ("std::vector", "std::list"),
        ("Off On", "Off On = 2"),
        ("Off On", "On Off"),
        ("uint8_t", "uint16_t"),
    ] {
        let changed = after(old, new);
        assert!(
            changed.0 == magic && changed.1 != fingerprint,
            "{old} to {new}"
        );
    }
}

#[test]
fn it_ignores_what_does_not_reach_the_wire() {
    let fingerprint = after("On", "On").1;
    for (old, new) in [
        ("A comment", "Another"),
        ("Default 1", "Default 2"),
        ("Row", "Alias"),
        ("std::vector", "dueca::varvector"),
    ] {
        assert_eq!(after(old, new).1, fingerprint, "{old} to {new}");
    }
}

/// Nodes that were built with different releases compare it.
#[test]
fn its_definition_does_not_change() {
    assert_eq!(after("On", "On").1, 0xbe82_a9a7_0e73_c473);
}
