//! Writing files: whole or not at all, and only when they change.

use std::collections::BTreeMap;
use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use tempfile::Builder;
use walkdir::WalkDir;

use crate::error::{Context, Result};

pub(crate) fn folder_of(path: &Path) -> &Path {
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
    crate::fault::step()?;
    // A new script can be run.
    let usual = if bytes.as_ref().starts_with(b"#!/") {
        0o777
    } else {
        0o666
    };
    let replace = || -> std::io::Result<bool> {
        fs::create_dir_all(folder_of(path))?;
        let mode = path
            .metadata()
            .map_or(Permissions::from_mode(usual), |old| old.permissions());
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
    // A new file needs no rename: if it is cut short, the next command writes it again.
    let create =
        |path, bytes| fs::File::create_new(path).and_then(|mut file| file.write_all(bytes));
    files.iter().try_for_each(|(path, bytes)| {
        create(path, bytes.as_ref()).or_else(|_| write(path, bytes).map(drop))
    })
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

/// Whether `path` exists, and lies in `folder` once all links are followed.
pub(crate) fn is_inside(path: &Path, folder: &Path) -> bool {
    matches!((path.canonicalize(), folder.canonicalize()), (Ok(path), Ok(folder)) if path.starts_with(&folder))
}
