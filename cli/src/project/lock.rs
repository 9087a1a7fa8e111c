//! `dueca.lock`: the commit of each donor.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use toml_edit::{ArrayOfTables, DocumentMut, Item, Table, value};

use super::toml::Toml;
use crate::error::Result;
use crate::git::{Oid, logins};

const VERSION: i64 = 1;

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Pin {
    /// As `modules.xml` has it, but for a password. If that changes, or the version does, the pin no longer holds.
    pub(crate) url: String,
    pub(crate) version: Option<String>,
    pub(crate) commit: Oid,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Lock {
    pub(crate) pins: BTreeMap<String, Pin>,
    /// Whether the file has a password in a URL, which the pins do not.
    pub(super) holds_password: bool,
}

impl Lock {
    pub(crate) fn path(root: &Path) -> PathBuf {
        root.join("dueca.lock")
    }

    /// A project that borrows nothing has no file.
    pub(crate) fn read(root: &Path) -> Result<Self> {
        let mut lock = Self::default();
        if !Self::path(root).exists() {
            return Ok(lock);
        }
        let toml = Toml::read(&Self::path(root))?;
        toml.check_version(VERSION)?;
        toml.expect_only(toml.root(), &["version", "donor"])?;
        let damaged = |item| {
            (toml.error(
                item,
                "each `[[donor]]` needs a `name`, a `url` and a whole `commit`",
            ))
            .help("restore the file from git, or delete it to pin the donors anew")
        };
        let donors = toml
            .root()
            .get("donor")
            .map(|item| item.as_array_of_tables().ok_or_else(|| damaged(Some(item))));
        for table in donors.transpose()?.into_iter().flatten() {
            let commit = toml.text(table, "commit")?.and_then(|hex| hex.parse().ok());
            let (Some(name), Some(url), Some(commit)) =
                (toml.text(table, "name")?, toml.text(table, "url")?, commit)
            else {
                return Err(damaged(table.get("commit").or(table.get("name"))).into());
            };
            crate::names::check("project", &name).map_err(|_| damaged(table.get("name")))?;
            lock.holds_password |= logins::without(&url) != url;
            lock.pins.insert(
                name,
                Pin {
                    url: logins::without(&url),
                    version: toml.text(table, "version")?,
                    commit,
                },
            );
        }
        Ok(lock)
    }

    pub(crate) fn text(&self) -> String {
        let donor = |(name, pin): (&String, &Pin)| {
            let commit = pin.commit.to_string();
            let fields = [
                ("name", Some(name)),
                ("url", Some(&pin.url)),
                ("version", pin.version.as_ref()),
                ("commit", Some(&commit)),
            ];
            fields
                .into_iter()
                .filter_map(|(key, text)| Some((key, text?)))
                .collect::<Table>()
        };
        let mut document = DocumentMut::new();
        document["version"] = value(VERSION);
        document["donor"] =
            Item::ArrayOfTables(self.pins.iter().map(donor).collect::<ArrayOfTables>());
        format!(
            "# Written by dueca: the commit of each project that is borrowed from. Keep it in git.\n{document}"
        )
    }
}
