//! What the tool needs of a module's `Cargo.toml`.

use std::path::{Path, PathBuf};

use toml_edit::Item;

use super::toml::Toml;
use crate::error::Result;

pub(crate) struct Manifest {
    pub(crate) package: String,
    /// The `path` of each dependency that has one.
    pub(crate) paths: Vec<PathBuf>,
}

impl Manifest {
    pub(crate) fn read(module: &Path) -> Result<Self> {
        let toml = Toml::read(&module.join("Cargo.toml"))?;
        let root = toml.root();
        let package = root
            .get("package")
            .and_then(|package| package.get("name")?.as_str());
        let package = package.ok_or_else(|| {
            toml.error(
                None,
                "a module's manifest needs a `[package]` with a `name`",
            )
        })?;

        let targets = root
            .get("target")
            .and_then(Item::as_table_like)
            .into_iter()
            .flat_map(|targets| targets.iter());
        let scopes = targets
            .filter_map(|(_, target)| target.as_table_like())
            .chain([root as &dyn toml_edit::TableLike]);
        let tables = scopes.flat_map(|scope| {
            ["dependencies", "build-dependencies", "dev-dependencies"]
                .map(|kind| scope.get(kind)?.as_table_like())
        });
        let dependencies = tables.flatten().flat_map(|table| table.iter());
        let paths = dependencies
            .filter_map(|(_, dependency)| Some(dependency.get("path")?.as_str()?.into()));
        Ok(Self {
            package: package.to_owned(),
            paths: paths.collect(),
        })
    }
}
