mod constants;
mod files;
mod fingerprint;
mod format;
mod gcc;
mod limits;
mod mutations;
mod random_cpp;
mod ui;

use dueca_codegen::{Diagnostics, Generator, Schema};

/// Checks files with these names and contents, and all of them as input.
fn check<B: AsRef<[u8]>>(files: &[(&str, B)]) -> Result<Schema, Diagnostics> {
    check_only(".", files)
}

fn check_only<B: AsRef<[u8]>>(input: &str, files: &[(&str, B)]) -> Result<Schema, Diagnostics> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    Generator::new().input(folder.path().join(input)).check()
}

/// Every valid `.dco` file of this repository.
fn samples() -> Vec<std::sync::Arc<dueca_codegen::internal::Source>> {
    let folders = ["conformance", "../dco-examples", "../templates"].map(Into::into);
    let files = dueca_codegen::internal::dco_files(&folders).unwrap();
    files
        .iter()
        .map(|path| dueca_codegen::internal::Source::read(path).unwrap())
        .collect()
}
