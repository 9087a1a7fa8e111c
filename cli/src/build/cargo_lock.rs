//! A `Cargo.lock` as a graph of packages, and what may change in one when the runtime does.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display};

use cargo_metadata::semver::Version;
use toml_edit::{DocumentMut, Item, Table, Value};

use super::runtime;

/// The generated crate of a class.
const ROOT: &str = "dueca-run";

/// A place in a lock that one version fills. Cargo allows only one of the versions that are
/// compatible, so `log` 0.4.27 and 0.4.35 are the same slot, and `log` 0.3.9 is another.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Slot {
    pub(super) name: String,
    /// `None` for a crate that is found by its path.
    pub(super) source: Option<String>,
    series: String,
}

impl Slot {
    fn new(name: &str, version: &str, source: Option<&str>) -> Option<Self> {
        let series = match (source, Version::parse(version).ok()?) {
            // The runtime is whichever this `dueca` carries.
            (None, _) if runtime::crate_named(name).is_some() => String::new(),
            (None, _) => version.to_owned(),
            (
                _,
                Version {
                    major: 0,
                    minor: 0,
                    patch,
                    ..
                },
            ) => format!("0.0.{patch}"),
            (
                _,
                Version {
                    major: 0, minor, ..
                },
            ) => format!("0.{minor}"),
            (_, Version { major, .. }) => major.to_string(),
        };
        Some(Self {
            name: name.to_owned(),
            source: source.map(str::to_owned),
            series,
        })
    }

    pub(super) fn is_runtime(&self) -> bool {
        self.series.is_empty()
    }
}

#[derive(Clone, PartialEq)]
struct Package {
    version: String,
    checksum: Option<String>,
    dependencies: BTreeSet<Slot>,
}

#[derive(Clone, PartialEq)]
pub(super) struct CargoLock {
    format: i64,
    packages: BTreeMap<Slot, Package>,
}

impl CargoLock {
    /// `None` if the text is no lock that cargo 1.53 or later could have written.
    pub(super) fn parse(text: &str) -> Option<Self> {
        fn field<'a>(table: &'a Table, key: &str) -> Option<&'a str> {
            table.get(key)?.as_str()
        }
        let document: DocumentMut = text.parse().ok()?;
        let mut entries = Vec::new();
        for table in document.get("package")?.as_array_of_tables()? {
            let version = field(table, "version")?;
            let slot = Slot::new(field(table, "name")?, version, field(table, "source"))?;
            entries.push((slot, version, table));
        }
        // A dependency is `name`, `name version` or `name version (source)`, as far as is needed.
        let find = |dependency: &Value| {
            let mut words = dependency.as_str()?.splitn(3, ' ');
            let (name, version) = (words.next()?, words.next());
            let source = words.next().map(|word| word.trim_matches(['(', ')']));
            let found = entries
                .iter()
                .filter(|(slot, has, _)| slot.name == name && version.is_none_or(|v| v == *has))
                .min_by_key(|(slot, ..)| slot.source.as_deref().map(without_commit) != source);
            Some(found?.0.clone())
        };
        let packages = entries.iter().map(|(slot, version, table)| {
            let dependencies = table.get("dependencies").and_then(Item::as_array);
            let package = Package {
                version: (*version).to_owned(),
                checksum: field(table, "checksum").map(str::to_owned),
                dependencies: dependencies
                    .into_iter()
                    .flatten()
                    .filter_map(find)
                    .collect(),
            };
            (slot.clone(), package)
        });
        Some(Self {
            format: document.get("version")?.as_integer()?,
            packages: packages.collect(),
        })
    }

    /// Each package with its version.
    pub(super) fn versions(&self) -> impl Iterator<Item = (&Slot, &str)> {
        let packages = self.packages.iter();
        packages.map(|(slot, package)| (slot, package.version.as_str()))
    }

    /// The runtime's crates, and all that they depend on.
    pub(super) fn runtime_part(&self) -> BTreeSet<&Slot> {
        let mut found = BTreeSet::new();
        let mut waiting = Vec::from_iter(self.packages.keys().filter(|slot| slot.is_runtime()));
        while let Some(slot) = waiting.pop() {
            if found.insert(slot) {
                waiting.extend(
                    self.packages
                        .get(slot)
                        .iter()
                        .flat_map(|package| &package.dependencies),
                );
            }
        }
        found
    }

    /// Adds the third-party packages of `seed` that this lock lacks, and takes the seed's version
    /// of those that `moves` chooses. Cargo then keeps what it needs of them, and drops the rest.
    pub(super) fn completed(&self, seed: &Self, moves: impl Fn(&Slot) -> bool) -> Self {
        let mut lock = self.clone();
        for (slot, package) in &seed.packages {
            if slot.source.is_some() && (!self.packages.contains_key(slot) || moves(slot)) {
                lock.packages.insert(slot.clone(), package.clone());
            }
        }
        lock
    }

    /// The names of the packages that `new` changes, other than for the runtime's sake.
    ///
    /// The runtime's crates may change freely. Their dependencies may go, and may come or move to
    /// the versions in `seed`. Every other package must keep its version and its dependencies.
    pub(super) fn other_changes<'a>(&'a self, new: &'a Self, seed: &Self) -> BTreeSet<&'a str> {
        let (old_runtime, new_runtime) = (self.runtime_part(), new.runtime_part());
        let is_allowed = |slot: &Slot| {
            let old = self.packages.get(slot);
            let Some(new) = new.packages.get(slot) else {
                return old_runtime.contains(slot);
            };
            let seeded = seed.packages.get(slot);
            let keeps =
                |other: &Package| other.version == new.version && other.checksum == new.checksum;
            let gained =
                Vec::from_iter(new.dependencies.iter().filter(|dependency| {
                    old.is_none_or(|old| !old.dependencies.contains(dependency))
                }));
            if slot.is_runtime() {
                true
            } else if new_runtime.contains(slot) {
                // A module can switch on a feature of a shared crate, which brings in others.
                let is_seeded = |dependency: &&Slot| {
                    seeded.is_some_and(|seeded| seeded.dependencies.contains(dependency))
                };
                (old.is_some_and(keeps) || seeded.is_some_and(keeps))
                    && gained.iter().all(is_seeded)
            } else if old_runtime.contains(slot) {
                old.is_some_and(keeps) && gained.is_empty()
            } else {
                old.is_some_and(|old| {
                    let mut changed = old.dependencies.symmetric_difference(&new.dependencies);
                    keeps(old) && changed.all(|other| slot.name == ROOT && other.is_runtime())
                })
            }
        };
        let slots = self.packages.keys().chain(new.packages.keys());
        slots
            .filter(|slot| !is_allowed(slot))
            .map(|slot| slot.name.as_str())
            .collect()
    }
}

fn without_commit(source: &str) -> &str {
    source.split('#').next().unwrap_or(source)
}

/// A text that cargo reads. It has each dependency in full, which cargo shortens when it writes.
impl Display for CargoLock {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "version = {}", self.format)?;
        for (slot, package) in &self.packages {
            writeln!(out, "\n[[package]]")?;
            for (key, text) in [
                ("name", Some(&slot.name)),
                ("version", Some(&package.version)),
                ("source", slot.source.as_ref()),
                ("checksum", package.checksum.as_ref()),
            ] {
                if let Some(text) = text {
                    writeln!(out, "{key} = {}", Value::from(text))?;
                }
            }
            let dependencies = package.dependencies.iter().filter_map(|slot| {
                let (name, version) = (&slot.name, &self.packages.get(slot)?.version);
                Some(match &slot.source {
                    Some(source) => format!("{name} {version} ({})", without_commit(source)),
                    None => format!("{name} {version}"),
                })
            });
            writeln!(out, "dependencies = {}", Value::from_iter(dependencies))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each line is a name, a version and the dependencies. A `*` marks a crate from a registry.
    fn lock(lines: &str) -> CargoLock {
        let mut text = String::from("version = 4\n");
        for line in lines.split(';') {
            let words = Vec::from_iter(line.split_whitespace());
            let (name, version) = (words[0].trim_start_matches('*'), words[1]);
            text += &format!("[[package]]\nname = {name:?}\nversion = {version:?}\n");
            text += &format!("dependencies = {:?}\n", &words[2..]);
            if line.contains('*') {
                text += "source = \"registry+file:///index\"\n";
            }
        }
        CargoLock::parse(&text).unwrap()
    }

    const OLD: &str = "dueca-run 0.0.0 dueca wing; wing 0.1.0 dueca log fnv; dueca 0.1.0 log gone;
                       *log 0.4.1; *fnv 1.0.6; *gone 1.0.0";

    fn refused(edits: &[(&str, &str)]) -> Vec<String> {
        let new = edits
            .iter()
            .fold(OLD.to_owned(), |text, (old, new)| text.replace(old, new));
        let seed = lock("*log 0.4.9; *fnv 1.0.7; *new 2.0.0");
        let (old, new) = (lock(OLD), lock(&new));
        Vec::from_iter(old.other_changes(&new, &seed).into_iter().map(String::from))
    }

    #[test]
    fn the_runtime_may_gain_lose_and_move_crates() {
        let edits = [
            ("dueca wing", "dueca wing dueca-net"),
            (
                "dueca 0.1.0 log gone",
                "dueca 0.2.0 log; dueca-net 0.2.0 new",
            ),
            ("*gone 1.0.0", "*new 2.0.0"),
            ("0.4.1", "0.4.9"),
        ];
        assert_eq!(refused(&edits), [""; 0]);
    }

    #[test]
    fn the_runtimes_dependencies_move_only_to_the_seeds_versions() {
        assert_eq!(refused(&[("0.4.1", "0.4.10")]), ["log"]);
        assert_eq!(
            refused(&[("log gone", "log gone new; *new 2.0.1")]),
            ["new"]
        );
    }

    #[test]
    fn the_users_crates_may_not_change_even_to_the_seeds_versions() {
        assert_eq!(refused(&[("1.0.6", "1.0.7")]), ["fnv"]);
        assert_eq!(refused(&[("log fnv", "log fnv gone")]), ["wing"]);
        assert_eq!(
            refused(&[("*log 0.4.1", "*log 0.4.1 new; *new 2.0.0")]),
            ["log"]
        );
        assert_eq!(refused(&[("dueca wing", "dueca")]), ["dueca-run"]);
    }

    #[test]
    fn a_lock_is_read_back_as_it_was_written() {
        let seed = CargoLock::parse(crate::embedded::file("seed.lock")).unwrap();
        // A module may have the name of a crate from the registry.
        let both = lock("wing 0.1.0 log; log 0.4.35").completed(&seed, |_| false);
        assert!(CargoLock::parse(&both.to_string()) == Some(both));
    }
}
