//! The compiled crates of one build, as the cache holds them.
//!
//! Two compilations of a crate need not give the same bytes, and rustc refuses a crate whose
//! dependency is another than the one that it was compiled with. So the files of two snapshots, or
//! of a snapshot and a target folder, are never mixed: a folder appears or is replaced as a whole.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};
use tempfile::Builder;

use super::size_of;
use crate::files;

/// It is written last, and makes a folder a snapshot.
const CONTENTS: &str = "contents.json";
/// An outdated target folder counts for this many times less than its size. It is not worthless:
/// after an upgrade of `dueca`, its Zenoh is still good.
const OUTDATED_WORTH_LESS: u64 = 5;

#[derive(Serialize, Deserialize)]
pub(super) struct CachedFile {
    /// The name and the version of the package that it was compiled from.
    pub(super) package: String,
    /// It counts from the target folder.
    pub(super) path: PathBuf,
    pub(super) bytes: u64,
}

#[derive(Serialize, Deserialize)]
struct Contents {
    key: String,
    /// The packages in the lock of the build, with those that its machine had no use for.
    packages: BTreeSet<String>,
    files: Vec<CachedFile>,
}

pub(super) struct Snapshot {
    /// The time of its last change is that of the snapshot's last use.
    pub(super) folder: PathBuf,
    contents: Contents,
}

impl Snapshot {
    pub(super) fn all(snapshots: &Path) -> impl Iterator<Item = Self> {
        let folders = snapshots.read_dir().into_iter().flatten().flatten();
        folders.filter_map(|entry| Self::open(&entry.path()))
    }

    /// `None` if it is half written or damaged.
    pub(super) fn open(folder: &Path) -> Option<Self> {
        let contents: Contents =
            serde_json::from_slice(&fs::read(folder.join(CONTENTS)).ok()?).ok()?;
        let stays_inside = |file: &CachedFile| {
            file.path
                .components()
                .all(|part| matches!(part, Component::Normal(_)))
        };
        contents.files.iter().all(stays_inside).then(|| Self {
            folder: folder.into(),
            contents,
        })
    }

    /// Copies `files` out of `target`.
    pub(super) fn store(
        snapshots: &Path,
        key: String,
        packages: &BTreeSet<String>,
        target: &Path,
        files: Vec<CachedFile>,
    ) -> io::Result<()> {
        let packages = packages.clone();
        let contents = Contents {
            key,
            packages,
            files,
        };
        fs::create_dir_all(snapshots)?;
        // A name is never used again, since another build may be copying from the folder that has it.
        let draft = Builder::new()
            .prefix("")
            .rand_bytes(16)
            .tempdir_in(snapshots)?;
        for file in &contents.files {
            copy(file, target, draft.path())?;
        }
        let same_build = |old: &Self| {
            old.contents.key == contents.key
                && old.paths().eq(contents.files.iter().map(|file| &file.path))
        };
        let outdated = Vec::from_iter(Self::all(snapshots).filter(same_build));
        fs::write(draft.path().join(CONTENTS), serde_json::to_vec(&contents)?)?;
        _ = draft.keep();
        for old in outdated {
            _ = fs::remove_dir_all(old.folder);
        }
        Ok(())
    }

    fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.contents.files.iter().map(|file| &file.path)
    }

    pub(super) fn key(&self) -> &str {
        &self.contents.key
    }

    pub(super) fn bytes(&self) -> u64 {
        self.contents.files.iter().map(|file| file.bytes).sum()
    }

    /// Is greatest for a snapshot that has all of `packages`. Of those, the one with the fewest
    /// others is the most likely to have compiled them with the same features.
    pub(super) fn likeness(&self, packages: &BTreeSet<String>) -> (usize, Reverse<usize>) {
        let own = &self.contents.packages;
        (own.intersection(packages).count(), Reverse(own.len()))
    }

    fn files_of<'a>(
        &'a self,
        packages: &'a BTreeSet<String>,
    ) -> impl Iterator<Item = &'a CachedFile> {
        let files = self.contents.files.iter();
        files.filter(|file| packages.contains(&file.package))
    }

    /// The folders of a target folder that it replaces, such as `release`.
    fn top_folders(&self) -> BTreeSet<&Path> {
        let tops = self
            .contents
            .files
            .iter()
            .filter_map(|file| file.path.iter().next());
        tops.map(Path::new).collect()
    }

    /// Whether it has more bytes that `target` lacks than it would replace there. If `target`
    /// `is_outdated`, it was built with another key, and cargo will compile much of it again anyway.
    pub(super) fn is_worth_restoring(
        &self,
        target: &Path,
        packages: &BTreeSet<String>,
        is_outdated: bool,
    ) -> bool {
        let is_new = |file: &&CachedFile| is_outdated || !target.join(&file.path).exists();
        let gained: u64 = self
            .files_of(packages)
            .filter(is_new)
            .map(|file| file.bytes)
            .sum();
        let tops = self.top_folders().into_iter();
        let replaced: u64 = tops.map(|top| size_of(&target.join(top))).sum();
        gained
            > if is_outdated {
                replaced / OUTDATED_WORTH_LESS
            } else {
                replaced
            }
    }

    /// Puts the files of `packages` in place of what `target` has compiled, and returns how many
    /// packages that was. A snapshot that turns out to be damaged is removed.
    pub(super) fn restore(&self, target: &Path, packages: &BTreeSet<String>) -> io::Result<usize> {
        // A build that was killed may have left its draft here.
        let drafts = target.join("dueca-drafts");
        _ = fs::remove_dir_all(&drafts);
        fs::create_dir_all(&drafts)?;
        let draft = Builder::new().tempdir_in(drafts)?;
        let (new, old) = (draft.path().join("new"), draft.path().join("old"));
        // Cargo compiles a crate again if a source or a dependency is newer. So all files get one
        // time, which is that of the file system: on NFS, the server's clock may be ahead of ours.
        let now = draft.path().metadata()?.modified()?;
        let mut restored = BTreeSet::new();
        for file in self.files_of(packages) {
            let size = self
                .folder
                .join(&file.path)
                .metadata()
                .map(|found| found.len());
            if size.ok() != Some(file.bytes) {
                _ = fs::remove_dir_all(&self.folder);
                return Err(io::Error::other("a file is missing or damaged"));
            }
            File::open(copy(file, &self.folder, &new)?)?.set_modified(now)?;
            restored.insert(&file.package);
        }
        fs::create_dir(&old)?;
        for top in self.top_folders() {
            if target.join(top).exists() {
                fs::rename(target.join(top), old.join(top))?;
            }
        }
        for top in self.top_folders() {
            if new.join(top).exists() {
                fs::rename(new.join(top), target.join(top))?;
            }
        }
        // A cache that this user may only read cannot note the use.
        _ = File::open(&self.folder).and_then(|folder| folder.set_modified(SystemTime::now()));
        Ok(restored.len())
    }
}

/// Returns the path of the copy.
fn copy(file: &CachedFile, from: &Path, to: &Path) -> io::Result<PathBuf> {
    let path = to.join(&file.path);
    fs::create_dir_all(files::folder_of(&path))?;
    fs::copy(from.join(&file.path), &path)?;
    Ok(path)
}
