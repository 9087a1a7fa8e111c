//! Writing files: whole or not at all, only when they change, and undone if the command fails.

use std::collections::BTreeMap;
use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::Builder;
use walkdir::WalkDir;

use crate::error::{Context, Result};

/// How the name of a folder starts while it is being made.
const DRAFT: &str = ".dueca-draft-";

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Whether anything has that name, a dangling link included.
pub(crate) fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// Replaces a file by rename, unless it has these bytes already. Returns whether it changed.
pub(crate) fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<bool> {
    if fs::read(path).is_ok_and(|old| old == bytes.as_ref()) {
        return Ok(false);
    }
    let replace = || -> std::io::Result<bool> {
        fs::create_dir_all(folder_of(path))?;
        let mode = path
            .metadata()
            .map_or(Permissions::from_mode(0o666), |old| old.permissions());
        let mut file = Builder::new()
            .prefix(".dueca-")
            .permissions(mode)
            .tempfile_in(folder_of(path))?;
        file.write_all(bytes.as_ref())?;
        file.persist(path)?;
        Ok(true)
    };
    replace().on("write", path)
}

/// Makes a folder of generated files hold exactly `files`.
pub(crate) fn mirror(
    folder: &Path,
    files: impl IntoIterator<Item = (impl AsRef<Path>, impl AsRef<[u8]>)>,
) -> Result {
    let files: BTreeMap<_, _> = files
        .into_iter()
        .map(|(path, bytes)| (folder.join(path), bytes))
        .collect();
    for entry in WalkDir::new(folder)
        .contents_first(true)
        .into_iter()
        .flatten()
    {
        if entry.file_type().is_dir() {
            // Only an empty one goes.
            _ = fs::remove_dir(entry.path());
        } else if !files.contains_key(entry.path()) {
            fs::remove_file(entry.path()).on("remove", entry.path())?;
        }
    }
    files
        .iter()
        .try_for_each(|(path, bytes)| write(path, bytes).map(drop))
}

/// Makes `path` a symbolic link to `target`, in one step.
pub(crate) fn link(path: &Path, target: &Path) -> Result {
    if path.read_link().is_ok_and(|old| old == target) {
        return Ok(());
    }
    let made = Builder::new()
        .prefix(".dueca-")
        .make_in(folder_of(path), |name| {
            std::os::unix::fs::symlink(target, name)
        });
    made.and_then(|link| Ok(link.persist(path)?))
        .on("link", path)
}

/// The names of the folders in `folder`, sorted, without the hidden ones.
pub(crate) fn subfolders(folder: &Path) -> Vec<String> {
    let entries = folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .filter(|entry| entry.path().is_dir());
    let mut names: Vec<_> = entries
        .filter_map(|entry| entry.file_name().into_string().ok())
        .collect();
    names.retain(|name| !name.starts_with('.'));
    names.sort();
    names
}

/// Removes the half-made folders of a command that was killed.
pub(crate) fn remove_drafts(folder: &Path) {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    for draft in entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(DRAFT)) {
        _ = fs::remove_dir_all(draft.path());
    }
}

/// What a command has changed. Unless it is committed, dropping it puts everything back.
#[derive(Default)]
pub(crate) struct Changes {
    /// Each path with the bytes that it had, if it existed.
    undo: Vec<(PathBuf, Option<Vec<u8>>)>,
}

impl Changes {
    pub(crate) fn write(&mut self, path: &Path, bytes: impl AsRef<[u8]>) -> Result {
        let old = fs::read(path).ok();
        if write(path, bytes)? {
            self.undo.push((path.to_owned(), old));
        }
        Ok(())
    }

    /// Makes a folder that appears only when `fill` has finished with it.
    pub(crate) fn folder<T>(
        &mut self,
        path: &Path,
        fill: impl FnOnce(&Path) -> Result<T>,
    ) -> Result<T> {
        let parent = folder_of(path);
        fs::create_dir_all(parent).on("make", parent)?;
        let draft = Builder::new()
            .prefix(DRAFT)
            .permissions(Permissions::from_mode(0o777))
            .tempdir_in(parent);
        let draft = draft.map_err(|cause| cause.kind()).on("make", path)?;
        let filled = fill(draft.path())?;
        fs::rename(draft.path(), path).on("make", path)?;
        self.undo.push((path.to_owned(), None));
        Ok(filled)
    }

    pub(crate) fn commit(mut self) {
        self.undo.clear();
    }
}

impl Drop for Changes {
    fn drop(&mut self) {
        for (path, old) in self.undo.drain(..).rev() {
            match old {
                Some(bytes) => _ = write(&path, bytes),
                None => _ = fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path)),
            }
        }
    }
}
