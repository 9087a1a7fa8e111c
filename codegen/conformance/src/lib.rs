//! Generated code to test and to benchmark. It is `no_std`, as that of users may be.

#![no_std]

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
    /// A public project. Empty unless `DUECA_CONFORMANCE_DIR` is set.
    world_view = "WorldView";
    /// A public project. Empty unless `DUECA_CONFORMANCE_DIR` is set.
    flexi_stick = "FlexiStick";
    /// A public project. Empty unless `DUECA_CONFORMANCE_DIR` is set.
    test_communication = "DuecaTestCommunication";
}
