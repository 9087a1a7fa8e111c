//! Which types have changed on the wire between two states of a project.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use dueca_codegen::internal::{Class, Member, Type, dco_files};
use dueca_codegen::{Generator, Schema};

use crate::error::{Context, Result, error};
use crate::git;
use crate::project::{Lock, Project};
use crate::ui;

/// The classes of a project and its donors, by their names.
#[derive(Default)]
pub(crate) struct Types {
    classes: BTreeMap<String, Arc<Class>>,
    /// The names of the files that have faults, without `.dco`.
    faulty: Vec<String>,
}

impl Types {
    /// As the files are now.
    pub(crate) fn present(project: &Project) -> Result<Self> {
        let donors = Lock::read(&project.root)?.pins.into_keys();
        Ok(Self::read(
            donors
                .chain([project.name.clone()])
                .map(|name| project.checkout(&name).join("comm-objects"))
                .collect(),
        ))
    }

    /// The project's own files as they are now, with the donors at the commits of `lock`.
    pub(crate) fn pinned(project: &Project, lock: &Lock) -> Result<Self> {
        let scratch = tempfile::tempdir().on("make a folder in", &std::env::temp_dir())?;
        Self::with_donors(
            project,
            project.root.join("comm-objects"),
            lock,
            scratch.path(),
        )
    }

    /// As a revision of the project has them, with the donors that it had pinned.
    pub(crate) fn at(project: &Project, revision: &str) -> Result<Self> {
        let scratch = tempfile::tempdir().on("make a folder in", &std::env::temp_dir())?;
        let (checkout, own) = (project.open(&project.name)?, scratch.path().join(".own"));
        let commit = checkout.revision(revision)?;
        checkout.export(commit, "comm-objects", &own)?;
        checkout.export(commit, "dueca.lock", &Lock::path(scratch.path()))?;
        Self::with_donors(project, own, &Lock::read(scratch.path())?, scratch.path())
    }

    fn with_donors(project: &Project, own: PathBuf, lock: &Lock, scratch: &Path) -> Result<Self> {
        let mut folders = Vec::new();
        for (name, pin) in &lock.pins {
            let Some(checkout) = project.open_if_any(name) else {
                continue;
            };
            let folder = scratch.join(name).join("comm-objects");
            match checkout.export(pin.commit, "comm-objects", &folder) {
                Ok(()) => folders.push(folder),
                Err(_) => ui::warn(error(format!(
                    "the types of `{name}` at {} cannot be read, so they are not compared",
                    git::short(pin.commit)
                ))),
            }
        }
        folders.push(own);
        Ok(Self::read(folders))
    }

    /// Of two classes with one name, the later folder's counts.
    fn read(folders: Vec<PathBuf>) -> Self {
        let check = |input: &Path| {
            let mut generator = Generator::new();
            folders
                .iter()
                .for_each(|folder| _ = generator.search(folder));
            generator.input(input).check().ok()
        };
        let mut types = Self::default();
        for folder in folders.iter().filter(|folder| folder.is_dir()) {
            if let Some(schema) = check(folder) {
                types.add(&schema);
                continue;
            }
            for file in dco_files(std::slice::from_ref(folder)).unwrap_or_default() {
                match check(&file) {
                    Some(schema) => types.add(&schema),
                    None => types
                        .faulty
                        .extend(file.file_stem().map(|stem| stem.to_string_lossy().into())),
                }
            }
        }
        types
    }

    fn add(&mut self, schema: &Schema) {
        let classes = schema.model().units.iter().flat_map(|unit| &unit.classes);
        self.classes
            .extend(classes.map(|class| (class.name.clone(), class.clone())));
    }

    /// What a node with these types would not understand of one with the `new` ones.
    pub(crate) fn changes_to(&self, new: &Self) -> Vec<Change> {
        let change = |(name, old): (&String, &Arc<Class>)| {
            let (details, hidden) = match new.classes.get(name) {
                None if new.faulty.contains(name) => (vec!["it has faults now".into()], false),
                None => (vec!["it is gone".into()], false),
                Some(new) if (new.fingerprint, new.magic) == (old.fingerprint, old.magic) => {
                    return None;
                }
                Some(new) => (differences(old, new), new.magic == old.magic),
            };
            Some(Change {
                class: name.clone(),
                details,
                hidden,
            })
        };
        self.classes.iter().filter_map(change).collect()
    }
}

pub(crate) struct Change {
    pub(crate) class: String,
    details: Vec<String>,
    /// Whether the magic number is the same all the same.
    hidden: bool,
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hidden = if self.hidden {
            " (the magic number does not show this)"
        } else {
            ""
        };
        write!(f, "{}: {}{hidden}", self.class, self.details.join("; "))
    }
}

fn differences(old: &Class, new: &Class) -> Vec<String> {
    let mut found = Vec::new();
    match (&old.parent, &new.parent) {
        (Some(a), Some(b))
            if a.name == b.name && (a.fingerprint, a.magic) != (b.fingerprint, b.magic) =>
        {
            found.push(format!("its parent `{}` has changed", a.name))
        }
        (a, b) if a.as_ref().map(|a| &a.name) != b.as_ref().map(|b| &b.name) => {
            found.push("it has another parent".into())
        }
        _ => {}
    }
    fn shared<'a>(class: &'a Class, other: &Class) -> Vec<&'a Member> {
        class
            .members
            .iter()
            .filter(|member| other.members.iter().any(|twin| twin.name == member.name))
            .collect()
    }
    for member in &old.members {
        let name = &member.name;
        match new.members.iter().find(|twin| twin.name == *name) {
            None => found.push(format!("`{name}` is removed")),
            Some(twin) if twin.ty.to_string() != member.ty.to_string() => found.push(format!(
                "`{name}` was `{}`, and is `{}`",
                member.ty, twin.ty
            )),
            Some(twin) if twin.written != member.written => found.push(format!(
                "`{name}` was written `{}`, and is `{}`",
                member.written, twin.written
            )),
            Some(twin) if !same_inside(&member.ty, &twin.ty) => {
                found.push(format!("the type of `{name}`, `{}`, has changed", twin.ty))
            }
            Some(_) => {}
        }
    }
    let added = new
        .members
        .iter()
        .filter(|member| old.members.iter().all(|twin| twin.name != member.name));
    found.extend(added.map(|member| format!("`{}` is added", member.name)));
    if !shared(old, new)
        .iter()
        .map(|member| &member.name)
        .eq(shared(new, old).iter().map(|member| &member.name))
    {
        found.push("its members have another order".into());
    }
    if found.is_empty() {
        found.push("its layout has changed".into());
    }
    found
}

/// For two types that read alike.
fn same_inside(old: &Type, new: &Type) -> bool {
    match (old, new) {
        (Type::Class(a), Type::Class(b)) => a.fingerprint == b.fingerprint,
        (Type::Enum(a), Type::Enum(b)) => {
            a.integer == b.integer
                && a.variants
                    .iter()
                    .map(|v| (&v.name, v.value))
                    .eq(b.variants.iter().map(|v| (&v.name, v.value)))
        }
        (Type::Array(a, ..), Type::Array(b, ..))
        | (Type::Vector(a), Type::Vector(b))
        | (Type::LimVector(a, _), Type::LimVector(b, _))
        | (Type::List(a), Type::List(b))
        | (Type::Optional(a), Type::Optional(b)) => same_inside(a, b),
        (Type::Map(a, x), Type::Map(b, y)) | (Type::Pair(a, x), Type::Pair(b, y)) => {
            same_inside(a, b) && same_inside(x, y)
        }
        _ => true,
    }
}
