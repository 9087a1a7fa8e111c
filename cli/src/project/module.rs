//! A module that a class needs, and where the paths in its manifest lead.

use std::path::{Path, PathBuf};

use super::Project;
use super::cpp_sources::CppSources;
use super::url::normalise;
use crate::names;

pub(crate) struct Module {
    pub(crate) project: String,
    pub(crate) name: String,
    pub(crate) folder: PathBuf,
    pub(crate) kind: ModuleKind,
    /// False if it is only there because another module uses it.
    pub(crate) listed: bool,
    /// Those that its crate declares.
    pub(crate) features: Vec<String>,
    /// See [`super::Manifest::components`].
    pub(crate) components: Vec<(String, bool)>,
    /// The `path` of each dependency that has one.
    pub(crate) paths: Vec<PathBuf>,
    /// It is empty unless the module is in C++.
    pub(crate) cpp: CppSources,
}

#[derive(PartialEq, Eq)]
pub(crate) enum ModuleKind {
    Rust {
        package: String,
    },
    Cpp,
    /// Checked out, but not compiled.
    Data,
}

/// A place in some project's module, wherever that project is checked out.
pub(crate) struct Place {
    pub(crate) project: String,
    pub(crate) module: String,
    pub(crate) inside: PathBuf,
}

impl Place {
    /// The folder of its module, in the checkout that `project` has.
    pub(crate) fn folder(&self, project: &Project) -> PathBuf {
        project.checkout(&self.project).join(&self.module)
    }
}

impl Module {
    /// The name of its crate, if it is one.
    pub(crate) fn package(&self) -> Option<&str> {
        match &self.kind {
            ModuleKind::Rust { package } => Some(package),
            _ => None,
        }
    }

    /// A path `../name` is in a module of the same project, and `../../Other/name` in one of another.
    pub(crate) fn place_of(&self, path: &Path) -> Option<Place> {
        let own = Path::new("/outer").join(&self.project).join(&self.name);
        let place = normalise(&own.join(path));
        let mut parts = place.strip_prefix("/outer").ok()?.iter();
        let mut name = || {
            let part = parts.next()?.to_str()?;
            names::check("", part).is_ok().then(|| part.to_owned())
        };
        Some(Place {
            project: name()?,
            module: name()?,
            inside: parts.collect(),
        })
    }

    /// The places in modules that its crate depends on.
    pub(crate) fn used_places(&self) -> impl Iterator<Item = Place> {
        self.paths.iter().filter_map(|path| self.place_of(path))
    }
}
