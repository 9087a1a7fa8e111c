//! Which working copy a folder is in, what its project is called, and where its generated files go.
//!
//! An outer folder serves one repository. Any other working copy in it, be that a worktree or a second
//! clone, keeps its generated files and its donors within itself. A donor's checkout is a part of the
//! project that borrows from it.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Once;

use super::url::project_name;
use super::{Lock, Project, Toml, current_folder};
use crate::error::{Result, bail};
use crate::{files, git, names, ui};

/// Names the repository that an outer folder serves, so that the folder can be renamed or copied.
const OUTER_NOTE: &str = ".dueca/outer.toml";
const NOTE_VERSION: i64 = 1;
/// How far a chain of clones of clones is followed to the project's name. It may be a circle.
const MOST_HOPS: u8 = 8;

pub(super) fn is_repository(folder: &Path) -> bool {
    folder.join(".config/class").is_dir()
}

fn folder_name(folder: &Path) -> String {
    let name = folder.file_name().unwrap_or_default();
    name.to_string_lossy().into_owned()
}

/// A note that cannot be read counts as none, and is written anew with the other generated files.
fn noted_repository(outer: &Path) -> Option<String> {
    let note = Toml::read(&outer.join(OUTER_NOTE)).ok()?;
    note.check_version(NOTE_VERSION).ok()?;
    let name = note.text(note.root(), "repository").ok()??;
    names::check("project", &name).is_ok().then_some(name)
}

/// The repository that `outer` is the outer folder of.
fn repository_in(outer: &Path) -> Option<PathBuf> {
    if is_repository(outer) {
        return None;
    }
    noted_repository(outer)
        .map(|name| outer.join(name))
        .into_iter()
        .chain(outer.file_name().map(|name| outer.join(name)))
        .find(|inner| is_repository(inner))
}

fn outer_folder(root: &Path) -> Option<&Path> {
    root.parent()
        .filter(|outer| repository_in(outer).is_some_and(|inner| inner == root))
}

/// The repository that has `checkout` as a donor.
fn borrower_of(checkout: &Path) -> Option<PathBuf> {
    let parent = checkout.parent()?;
    if parent.ends_with(".dueca/donors") {
        return parent.ancestors().nth(2).map(Path::to_owned);
    }
    repository_in(parent).filter(|main| {
        main != checkout && Project::at(main).has_checkout_of(&folder_name(checkout))
    })
}

/// The folder where git keeps what belongs to this working copy alone.
pub(super) fn git_folder(root: &Path) -> Option<PathBuf> {
    let entry = root.join(".git");
    let folder = match fs::read_to_string(&entry) {
        Ok(text) => root.join(text.strip_prefix("gitdir:")?.trim()),
        Err(_) => entry,
    };
    folder.is_dir().then_some(folder)
}

/// For a worktree, the git folder of the repository that it was added to.
pub(super) fn shared_git_folder(root: &Path) -> Option<PathBuf> {
    let own = git_folder(root)?;
    let shared = fs::read_to_string(own.join("commondir")).ok()?;
    own.join(shared.trim_end()).canonicalize().ok()
}

/// A worktree or a plain clone can have any name, so it is called after what it was made from.
fn name_of(root: &Path, hops: u8) -> String {
    let of_copy = |other: &Path| {
        let other = other.canonicalize().ok()?;
        (hops > 0 && is_repository(&other)).then(|| name_of(&other, hops - 1))
    };
    let shared = shared_git_folder(root);
    if let Some(name) = shared.as_deref().and_then(Path::parent).and_then(of_copy) {
        return name;
    }
    if outer_folder(root).is_some() {
        return folder_name(root);
    }
    // A subfolder of a larger repository is not called after that.
    let origin = root.join(".git").exists().then(|| git::origin(root));
    let of_origin = origin.flatten().and_then(|origin| {
        let path = origin.trim_start_matches("file://").trim_end_matches('/');
        of_copy(&root.join(path.trim_end_matches("/.git"))).or(project_name(&origin).ok())
    });
    of_origin
        .or_else(|| project_name(shared?.to_str()?).ok())
        .or_else(|| noted_repository(root.parent()?))
        .unwrap_or_else(|| folder_name(root))
}

/// The name of the project that `root` is a working copy of.
pub(super) fn name_of_copy(root: &Path) -> String {
    name_of(root, MOST_HOPS)
}

impl Project {
    /// The project that a verb acts on. In a donor's checkout, it says that this is the borrower.
    pub(crate) fn find() -> Result<Self> {
        static SAID: Once = Once::new();
        let project = Self::around()?;
        if let Some(donor) = project.current_donor() {
            let (name, root) = (&project.name, ui::shown(&project.root));
            SAID.call_once(|| {
                ui::note(format!(
                    "This is the checkout of donor `{donor}`, so the command acts on project `{name}` in `{root}`"
                ));
            });
        }
        Ok(project)
    }

    /// The innermost working copy around the current folder. An outer folder stands for its repository.
    pub(crate) fn around() -> Result<Self> {
        let start = current_folder()?;
        let mut below: Option<&Path> = None;
        for folder in start.ancestors() {
            if is_repository(folder) {
                return Ok(Self::at(&borrower_of(folder).unwrap_or(folder.to_owned())));
            }
            if let Some(root) = repository_in(folder) {
                // If it is a link, it must be the same project as it is from within.
                let project = Self::at(&root.canonicalize().unwrap_or(root));
                if let Some(other) = below.filter(|other| files::exists(&other.join(".git")))
                    && name_of_copy(other) == project.name
                    && !project.has_checkout_of(&folder_name(other))
                {
                    bail!(
                        "the working copy `{}` has no `.config/class`", other.display();
                        "check out a branch that has one, or `cd` to `{}`", ui::shown(&project.root)
                    );
                }
                return Ok(project);
            }
            below = Some(folder);
        }
        bail!("`{}` is not in a DUECA project", start.display(); "`cd` into a project, or make one with `dueca new NAME`")
    }

    pub(crate) fn at(root: &Path) -> Self {
        Self {
            name: name_of_copy(root),
            root: root.to_owned(),
            home: outer_folder(root).unwrap_or(root).to_owned(),
        }
    }

    /// Adds a top-level folder to a sparse checkout that has left it out.
    pub(crate) fn check_out(&self, folder: &str) -> Result {
        if !files::exists(&self.root.join(folder))
            && let Ok(checkout) = self.open(&self.name)
            && checkout.is_sparse()
        {
            checkout.include(folder)?;
        }
        Ok(())
    }

    /// Records which repository the outer folder serves, if there is such a folder.
    pub(crate) fn note_outer_folder(&self) -> Result {
        if self.home != self.root {
            let name = toml_edit::Value::from(folder_name(&self.root));
            let note = format!(
                "# @generated by dueca. Do not edit.\nversion = {NOTE_VERSION}\nrepository = {name}\n"
            );
            files::write(&self.home.join(OUTER_NOTE), note)?;
        }
        Ok(())
    }

    /// The projects that a list or the lock names. Other folders beside the repository are not its donors.
    pub(crate) fn donors(&self) -> BTreeSet<String> {
        let pinned = Lock::read(&self.root).unwrap_or_default().pins.into_keys();
        let entries = self.readable_lists().flat_map(|list| list.projects);
        let listed = entries.filter_map(|entry| entry.url.map(|_| entry.name));
        pinned.chain(listed).collect()
    }
}
