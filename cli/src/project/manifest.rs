//! What the tool needs of a module's `Cargo.toml`.

use std::path::{Path, PathBuf};

use toml_edit::visit_mut::VisitMut;
use toml_edit::{Item, KeyMut};

use super::toml::Toml;
use crate::error::Result;

pub(crate) struct Manifest {
    pub(crate) package: String,
    /// The `path` of each dependency that has one.
    pub(crate) paths: Vec<PathBuf>,
    pub(crate) features: Vec<String>,
    /// Such as `gtk`, for a dependency `dueca-gtk`; each with whether that is optional.
    pub(crate) components: Vec<(String, bool)>,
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
        let dependencies = Vec::from_iter(tables.flatten().flat_map(|table| table.iter()));
        let components = dependencies.iter().filter_map(|(name, dependency)| {
            let is_optional = dependency.get("optional").and_then(Item::as_bool) == Some(true);
            Some((name.strip_prefix("dueca-")?.into(), is_optional))
        });
        let paths = dependencies
            .iter()
            .filter_map(|(_, dependency)| Some(dependency.get("path")?.as_str()?.into()));
        Ok(Self {
            package: package.to_owned(),
            paths: paths.collect(),
            components: components.collect(),
            features: root
                .get("features")
                .and_then(Item::as_table_like)
                .into_iter()
                .flat_map(|table| table.iter())
                .map(|(name, _)| name.to_owned())
                .collect(),
        })
    }

    /// The manifest's text with another package name, and with each dependency's `path` through `moved`.
    pub(crate) fn rewritten(
        module: &Path,
        package: Option<&str>,
        moved: impl Fn(&str) -> Option<String>,
    ) -> Result<String> {
        struct Paths<F>(F);

        impl<F: Fn(&str) -> Option<String>> VisitMut for Paths<F> {
            fn visit_table_like_kv_mut(&mut self, key: KeyMut<'_>, item: &mut Item) {
                match item
                    .as_str()
                    .filter(|_| key.get() == "path")
                    .and_then(&self.0)
                {
                    Some(path) => replace(item, &path),
                    None => self.visit_item_mut(item),
                }
            }
        }

        let mut document = Toml::read(&module.join("Cargo.toml"))?.into_editable();
        Paths(moved).visit_document_mut(&mut document);
        if let Some((name, package)) = document
            .get_mut("package")
            .and_then(|table| table.get_mut("name"))
            .zip(package)
        {
            replace(name, package);
        }
        Ok(document.to_string())
    }
}

/// Keeps the blanks and the comment around the string.
fn replace(item: &mut Item, text: &str) {
    if let Some(value) = item.as_value_mut() {
        let decor = value.decor().clone();
        *value = text.into();
        *value.decor_mut() = decor;
    }
}
