//! Any file gives Rust or a message, and formatting keeps its meaning.
//!
//! Form feeds part the input into `A.dco`, the header `AExtra.hxx` and the header `a.h`.

#![no_main]

use std::sync::LazyLock;

use dueca_codegen::Generator;
use dueca_codegen::internal::{Source, format, magic_numbers};

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.splitn(3, |&byte| byte == b'\x0c');
    for name in ["A.dco", "AExtra.hxx", "a.h"] {
        std::fs::write(FOLDER.path().join(name), parts.next().unwrap_or_default()).unwrap();
    }
    let path = FOLDER.path().join("A.dco");
    match Generator::new().input(&path).check() {
        Ok(schema) => assert!(schema.to_rust().contains("impl ")),
        Err(errors) => assert!(errors.to_string().contains("A.dco")),
    }
    if let Ok(source) = Source::read(&path)
        && let Ok(text) = format(&source)
    {
        let formatted = Source::new(&path, text);
        assert_eq!(magic_numbers(&formatted).ok(), magic_numbers(&source).ok());
        assert_eq!(format(&formatted).unwrap(), formatted.text);
    }
});
