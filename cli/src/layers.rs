//! A test that the top-level modules of the command, and its verbs, import each other in no circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use walkdir::WalkDir;

type Imports = BTreeMap<String, BTreeSet<String>>;

/// The first name of each path that starts with `prefix`, as in `crate::git` or `crate::{files, ui}`.
fn names_after<'a>(code: &'a str, prefix: &str) -> Vec<&'a str> {
    let first_word = |text: &'a str| {
        let mut words = text
            .trim_start()
            .split(|c: char| !c.is_alphanumeric() && c != '_');
        words.next().unwrap()
    };
    let items = |path: &'a str| match path.strip_prefix('{') {
        Some(group) => Vec::from_iter(group.split(';').next().unwrap().split(',')),
        None => vec![path],
    };
    Vec::from_iter(code.split(prefix).skip(1).flat_map(items).map(first_word))
}

/// What each file or folder in `folder` imports through the `prefixes`.
fn imports(folder: &Path, prefixes: &[&str]) -> Imports {
    let mut imports = Imports::new();
    for entry in WalkDir::new(folder).into_iter().map(Result::unwrap) {
        let Ok(source) = fs::read_to_string(entry.path()) else {
            continue;
        };
        let path = entry
            .path()
            .strip_prefix(folder)
            .unwrap()
            .with_extension("");
        let own = path.iter().next().unwrap().to_str().unwrap();
        let code = String::from_iter(source.lines().filter(|line| !line.trim().starts_with("//")));
        let names = prefixes
            .iter()
            .flat_map(|prefix| names_after(&code, prefix));
        let others = names.filter(|name| *name != own).map(String::from);
        imports.entry(own.into()).or_default().extend(others);
    }
    imports
}

/// Takes away the modules that import none of the rest, until only circles and their users are left.
fn circles(mut imports: Imports) -> Vec<String> {
    loop {
        let left = BTreeSet::from_iter(imports.keys().cloned());
        imports.retain(|_, used| !used.is_disjoint(&left));
        if imports.len() == left.len() {
            return imports.into_keys().collect();
        }
    }
}

#[test]
fn imports_form_no_circle() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let verbs = imports(&source.join("commands"), &["super::", "crate::commands::"]);
    assert!(verbs["record"].contains("place"));
    assert_eq!(circles(verbs), [""; 0]);

    let mut modules = imports(&source, &["crate::"]);
    assert_eq!(circles(modules.clone()), [""; 0]);
    modules.get_mut("git").unwrap().insert("project".into());
    assert!(circles(modules).contains(&"changes".into()));
}
