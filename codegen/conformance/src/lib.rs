//! Generated code to test and to benchmark. It is `no_std`, as that of users may be.

#![no_std]

extern crate alloc;

pub mod random;

macro_rules! generated {
    ($($(#[$doc:meta])* $module:ident = $file:literal;)*) => {$(
        $(#[$doc])*
        pub mod $module {
            include!(concat!(env!("OUT_DIR"), "/", $file, ".rs"));
        }
    )*};
}

generated! {
    /// The classes whose bytes DUECA 4.2.9 printed into `written/vectors.jsonl`.
    written = "written";
    /// What the language allows, and the other files do not do.
    corner_cases = "corner_cases";
    /// A public project. Empty unless `DUECA_CONFORMANCE_DIR` is set.
    world_view = "WorldView";
    /// A public project. Empty unless `DUECA_CONFORMANCE_DIR` is set.
    flexi_stick = "FlexiStick";
    /// A public project. Empty unless `DUECA_CONFORMANCE_DIR` is set.
    test_communication = "DuecaTestCommunication";
}

/// The classes whose files are in this crate.
pub fn classes() -> impl Iterator<Item = &'static dueca_dco::reflect::Class> {
    written::CLASSES
        .iter()
        .chain(corner_cases::CLASSES)
        .copied()
}

/// The full packing of a value.
pub fn packed(value: &dyn dueca_dco::AnyDco) -> alloc::vec::Vec<u8> {
    let mut out = alloc::vec::Vec::new();
    value.pack_any(&mut out);
    out
}
