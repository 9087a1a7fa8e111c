//! Any file gives Rust or a message, and formatting keeps its meaning.

#![no_main]

use std::sync::LazyLock;

use dueca_codegen::Generator;
use dueca_codegen::internal::{Source, format, magic_numbers};

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = FOLDER.path().join("A.dco");
    std::fs::write(&path, bytes).unwrap();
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
