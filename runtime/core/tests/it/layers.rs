//! Inside the core, a folder imports only from those below it.

use std::fs;
use std::path::{Path, PathBuf};

/// From the lowest up. `docs/architecture.md` says what each is for.
const LAYERS: [&str; 17] = [
    "error",
    "sys",
    "time",
    "config",
    "queue",
    "calibrate",
    "status",
    "log",
    "files",
    "trigger",
    "channel",
    "activity",
    "archive",
    "executor",
    "module",
    "node",
    "host",
];

fn rust_files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => Vec::from_iter(entries.flat_map(|entry| rust_files(&entry.unwrap().path()))),
        Err(_) => Vec::from_iter((path.extension() == Some("rs".as_ref())).then(|| path.into())),
    }
}

fn first_word(text: &str) -> &str {
    let mut words = text
        .trim_start()
        .split(|c: char| !c.is_alphanumeric() && c != '_');
    words.next().unwrap()
}

/// The top-level names that the code reaches, in a module that is `depth` below the crate's root.
/// Comments may point anywhere.
fn imports(source: &str, depth: usize) -> Vec<String> {
    let lines = source
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    let code = String::from_iter(lines).replace(&"super::".repeat(depth), "crate::");
    let mut names = Vec::new();
    for path in code.split("crate::").skip(1) {
        match path.strip_prefix('{') {
            Some(group) => {
                let items = group.split(';').next().unwrap().split(',');
                names.extend(items.map(|item| first_word(item).to_owned()));
            }
            None => names.push(first_word(path).to_owned()),
        }
    }
    names
}

#[test]
fn every_form_of_an_import_is_seen() {
    let source = "use crate::node::Node;\nuse crate::{Error,\n sys::Mutex};\n/// [crate::host]\n\
                  fn f() { super::super::log::say() }";
    assert_eq!(imports(source, 2), ["node", "Error", "sys", "log"]);
}

#[test]
fn no_layer_imports_from_one_above_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let height = |name: &str| LAYERS.iter().position(|layer| *layer == name);
    let (mut upward, mut seen) = (Vec::new(), 0);
    for file in rust_files(&root) {
        let module = file.strip_prefix(&root).unwrap().with_extension("");
        let layer = module.iter().next().unwrap().to_str().unwrap();
        if layer == "lib" {
            continue;
        }
        let own = height(layer).unwrap_or_else(|| panic!("give `{layer}` a place in `LAYERS`"));
        let depth = module.iter().filter(|part| *part != "mod").count();
        let source = fs::read_to_string(&file).unwrap();
        for name in imports(&source, depth) {
            seen += 1;
            if name == "prelude" || height(&name).is_some_and(|other| other > own) {
                upward.push(format!("{} imports `{name}`", module.display()));
            }
        }
    }
    assert!(seen > 300, "only {seen} imports were found");
    assert_eq!(upward, [""; 0]);
}
