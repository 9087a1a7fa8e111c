//! Any text leaves a value that can be written as JSON and XML, and read again.

#![no_main]

use dueca_conformance::classes;
use dueca_dco::{json, xml};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, text)) = bytes.split_first() else {
        return;
    };
    let class = classes()
        .nth(usize::from(choice) % classes().count())
        .unwrap();
    let (mut value, text) = (class.create(), String::from_utf8_lossy(text));
    _ = (
        json::update(&mut *value, &text),
        xml::update(&mut *value, &text),
    );
    assert_eq!(
        json::update(&mut *class.create(), &json::to_string_compact(&*value)),
        Ok(Vec::new())
    );
    assert_eq!(
        xml::update(&mut *class.create(), &xml::to_string(&*value)),
        Ok(Vec::new())
    );
});
