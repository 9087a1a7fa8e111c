//! The crates of the runtime, whose sources this binary carries.

use std::path::PathBuf;
use std::sync::LazyLock;

use toml_edit::DocumentMut;

use crate::error::Result;
use crate::project::Project;
use crate::{embedded, files};

pub(super) struct Crate {
    pub(super) name: String,
    folder: &'static str,
}

static CRATES: LazyLock<Vec<Crate>> = LazyLock::new(|| {
    let describe = |(path, text): (&'static str, &str)| {
        let folder = path.strip_suffix("/Cargo.toml")?;
        let manifest: DocumentMut = text.parse().ok()?;
        let name = manifest["package"]["name"].as_str()?.to_owned();
        Some(Crate { name, folder })
    };
    embedded::folder("runtime").filter_map(describe).collect()
});

pub(super) fn crate_named(name: &str) -> Option<&'static Crate> {
    CRATES.iter().find(|known| known.name == name)
}

/// The names of the crates' folders, such as `core`.
pub(super) fn crate_folders() -> impl Iterator<Item = &'static str> {
    CRATES.iter().map(|known| known.folder)
}

/// Where a project has its copy of the runtime.
pub(super) fn folder(project: &Project) -> PathBuf {
    project.generated().join("runtime")
}

/// Brings that copy up to date. The manifest and the lock of a build that is going on stay.
pub(super) fn write(project: &Project) -> Result {
    crate_folders()
        .filter(|name| *name != "cpp")
        .try_for_each(|name| write_crate(project, name))
}

/// Only a project with C++ modules needs this part, which has many files.
pub(super) fn write_cpp(project: &Project) -> Result {
    write_crate(project, "cpp")
}

/// The folder with the `.dco` files of DUECA's own classes.
pub(super) fn own_classes(project: &Project) -> PathBuf {
    folder(project).join("cpp/dco")
}

fn write_crate(project: &Project, name: &str) -> Result {
    files::mirror(
        &folder(project).join(name),
        embedded::folder(&format!("runtime/{name}")),
    )
}
