//! Each file or folder in `tests/ui` beside the messages that it gives.

use std::path::Path;

use dueca_codegen::Generator;

#[test]
fn messages_are_as_recorded() {
    let folder = Path::new("tests/ui");
    let cases = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let cases: Vec<_> = cases
        .filter(|path| path.is_dir() || path.extension().unwrap() == "dco")
        .collect();
    assert!(cases.len() > 10);
    for case in cases {
        let diagnostics = Generator::new()
            .input(&case)
            .check()
            .map_or_else(|errors| errors, |schema| schema.warnings().clone());
        assert!(!diagnostics.is_empty(), "{case:?}");
        insta::with_settings!({ snapshot_path => "../ui", prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(case.file_stem().unwrap().to_str().unwrap(), diagnostics.render(false, folder));
        });
    }
}
