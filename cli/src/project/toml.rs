//! Reading TOML files, with errors that point into them.

use std::path::Path;
use std::sync::Arc;

use dueca_codegen::internal::{Diagnostic, Source};
use toml_edit::{Document, Item, Table, TableLike};

use crate::error::{Result, choices, error};

pub(crate) struct Toml {
    source: Arc<Source>,
    document: Document<String>,
}

impl Toml {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let source = Source::read(path)?;
        let document = Document::parse(source.text.clone()).map_err(|cause| {
            let error = source.error(
                &cause.span().unwrap_or_default(),
                format!("this is not valid TOML: {}", cause.message()),
            );
            error.help("correct the file, or restore it from git")
        })?;
        Ok(Self { source, document })
    }

    pub(super) fn into_editable(self) -> toml_edit::DocumentMut {
        self.document.into_mut()
    }

    pub(super) fn root(&self) -> &Table {
        self.document.as_table()
    }

    pub(super) fn error(&self, item: Option<&Item>, message: impl Into<String>) -> Diagnostic {
        error(message).at(&self.source, &item.and_then(Item::span).unwrap_or_default())
    }

    /// Refuses a format that a later release wrote. A file with no `version` has the first.
    pub(super) fn check_version(&self, newest: i64) -> Result {
        let Some(item) = self.root().get("version") else {
            return Ok(());
        };
        let usual = format!("write `version = {newest}`");
        let (message, help) = match item.as_integer() {
            Some(version) if (1..=newest).contains(&version) => return Ok(()),
            Some(version) if version > newest => (
                format!("this `dueca` reads version {newest} of this file"),
                "install a newer `dueca`".into(),
            ),
            Some(version) => (format!("this file has no version {version}"), usual),
            None if item.is_str() => (
                "a number is expected for `version`, not a string".into(),
                usual + ", without quotes",
            ),
            None => ("a whole number is expected for `version`".into(), usual),
        };
        Err(self.error(Some(item), message).help(help).into())
    }

    pub(super) fn expect_only(&self, table: &dyn TableLike, keys: &[&str]) -> Result {
        match table.iter().find(|(key, _)| !keys.contains(key)) {
            Some((key, item)) => Err(self
                .error(Some(item), format!("unknown key `{key}`"))
                .maybe_help(choices(key, keys))
                .into()),
            None => Ok(()),
        }
    }

    pub(super) fn texts(&self, table: &dyn TableLike, key: &str) -> Result<Vec<String>> {
        let Some(item) = table.get(key) else {
            return Ok(Vec::new());
        };
        let texts = item.as_array().and_then(|list| {
            list.iter()
                .map(|value| value.as_str().map(String::from))
                .collect()
        });
        texts.ok_or_else(|| {
            self.error(Some(item), format!("`{key}` must be a list of strings"))
                .help(format!("write it like `{key} = [\"a\", \"b\"]`"))
                .into()
        })
    }

    pub(super) fn text(&self, table: &dyn TableLike, key: &str) -> Result<Option<String>> {
        let text = |item: &Item| {
            item.as_str()
                .map(str::to_owned)
                .ok_or_else(|| self.error(Some(item), format!("`{key}` must be a string")))
        };
        Ok(table.get(key).map(text).transpose()?)
    }
}
