//! The crates of the runtime, whose sources this binary carries.

use std::sync::LazyLock;

use toml_edit::DocumentMut;

use crate::embedded;

pub(super) struct Crate {
    pub(super) name: String,
}

static CRATES: LazyLock<Vec<Crate>> = LazyLock::new(|| {
    let describe = |(path, text): (&'static str, &str)| {
        path.strip_suffix("/Cargo.toml")?;
        let manifest: DocumentMut = text.parse().ok()?;
        let name = manifest["package"]["name"].as_str()?.to_owned();
        Some(Crate { name })
    };
    embedded::folder("runtime").filter_map(describe).collect()
});

pub(super) fn crate_named(name: &str) -> Option<&'static Crate> {
    CRATES.iter().find(|known| known.name == name)
}
