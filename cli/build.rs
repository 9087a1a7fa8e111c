//! Puts the templates and the runtime's sources into the binary.
//!
//! `embedded/` holds links to them. `cargo package` follows links, but leaves out any folder with
//! a `Cargo.toml`; so the runtime's manifests are linked under another name.

use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

use toml_edit::DocumentMut;
use walkdir::WalkDir;

fn main() -> Result<(), Box<dyn Error>> {
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?).join("embedded");
    let mut table = String::from("&[\n");
    let walk = WalkDir::new(&root)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter();
    for entry in walk.filter_entry(|entry| entry.file_name() != "__pycache__") {
        let entry = entry?;
        println!("cargo::rerun-if-changed={}", entry.path().display());
        if entry.file_type().is_dir() {
            continue;
        }
        let name = entry.path().strip_prefix(&root)?.to_string_lossy();
        let text = fs::read_to_string(entry.path())?;
        match name.strip_suffix(".in") {
            Some(name) => writeln!(table, "({name:?}, {:?}),", library_only(&text)?)?,
            None => writeln!(table, "({name:?}, {text:?}),")?,
        }
    }
    Ok(fs::write(
        PathBuf::from(env::var("OUT_DIR")?).join("embedded.rs"),
        table + "]",
    )?)
}

fn library_only(manifest: &str) -> Result<String, Box<dyn Error>> {
    let mut manifest: DocumentMut = manifest.parse()?;
    for table in ["dev-dependencies", "test", "bench", "example"] {
        manifest.remove(table);
    }
    // A user's `cargo test --workspace` is about their own code.
    Ok(format!(
        "{manifest}\n[lib]\ntest = false\ndoctest = false\n"
    ))
}
