//! Writing files: whole or not at all, and only when they change.

use std::collections::BTreeMap;
use std::fs::{self, File, OpenOptions, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr, listxattr};
use tempfile::{Builder, NamedTempFile};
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

/// `path` as it is written from `folder`.
pub(crate) fn relative(path: &Path, folder: &Path) -> PathBuf {
    pathdiff::diff_paths(path, folder).unwrap_or_else(|| path.to_owned())
}

/// Replaces a file by rename, unless it has these bytes already. Returns whether it changed.
///
/// It never writes through a link of either kind, so it suits the files that are generated.
pub(crate) fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<bool> {
    change(path, bytes.as_ref(), |bytes| {
        let (file, _) = successor(path, bytes)?;
        Ok(file.persist(path).map(drop)?)
    })
}

/// The same for a file of the user's, which also keeps its owner and its hard links. Where a rename
/// would lose one of those, the file is overwritten in place.
pub(crate) fn edit(path: &Path, bytes: impl AsRef<[u8]>) -> Result<bool> {
    change(path, bytes.as_ref(), |bytes| {
        let successor = successor(path, bytes);
        if !matches!(successor, Ok((_, true)))
            && !path.is_symlink()
            && let Ok(file) = OpenOptions::new().write(true).open(path)
        {
            let old = fs::read(path)?;
            return overwrite(&file, bytes).inspect_err(|_| _ = overwrite(&file, &old));
        }
        Ok(successor?.0.persist(path).map(drop)?)
    })
}

/// The file to edit for `path`, which may be a symbolic link. A link can come with a clone, so one
/// that leaves `home` is only followed to a file of its own name or extension.
pub(crate) fn behind_link(path: &Path, home: &Path) -> PathBuf {
    let is_fit = |target: &PathBuf| {
        target.is_file()
            && (is_inside(target, home)
                || target.file_name() == path.file_name()
                || (path.extension().is_some() && target.extension() == path.extension()))
    };
    let target = path.is_symlink().then(|| path.canonicalize().ok());
    target
        .flatten()
        .filter(is_fit)
        .unwrap_or_else(|| path.to_owned())
}

fn change(path: &Path, bytes: &[u8], put: impl Fn(&[u8]) -> io::Result<()>) -> Result<bool> {
    if fs::read(path).is_ok_and(|old| old == bytes) {
        return Ok(false);
    }
    crate::fault::step()?;
    put(bytes).map(|()| true).on("write", path)
}

fn overwrite(file: &File, bytes: &[u8]) -> io::Result<()> {
    file.write_all_at(bytes, 0)?;
    file.set_len(bytes.len() as u64)
}

/// A file to take the place of `path`, and whether it then differs from the old in its bytes only.
fn successor(path: &Path, bytes: &[u8]) -> io::Result<(NamedTempFile, bool)> {
    let old = path.metadata().ok();
    let mode = match old {
        Some(_) => 0o600,
        // A new script can be run.
        None if bytes.starts_with(b"#!/") => 0o777,
        None => 0o666,
    };
    fs::create_dir_all(folder_of(path))?;
    let mut new = Builder::new()
        .prefix(".dueca-")
        .permissions(Permissions::from_mode(mode))
        .tempfile_in(folder_of(path))?;
    new.write_all(bytes)?;
    let is_alike = old.is_none_or(|old| {
        let file = new.as_file();
        // Only root may give a file away, but anyone may give it to one of their groups.
        let kept = [
            fchown(file, None, Some(old.gid())),
            fchown(file, Some(old.uid()), None),
            copy_attributes(path, file),
            // Unlike the mode that a file is made with, this is not cut down by the umask.
            file.set_permissions(old.permissions()),
        ];
        old.nlink() == 1 && kept.iter().all(io::Result::is_ok)
    });
    Ok((new, is_alike))
}

/// Copies the extended attributes, among which is the access control list.
fn copy_attributes(from: &Path, to: &File) -> io::Result<()> {
    const MOST_BYTES: usize = 64 << 10;
    // A new file takes a list from its folder, which the old one need not have.
    _ = fremovexattr(to, "system.posix_acl_access");
    let (mut names, mut value) = (vec![0; MOST_BYTES], vec![0; MOST_BYTES]);
    let length = listxattr(from, &mut names[..]).unwrap_or(0);
    let names = names[..length].split(|byte| *byte == 0);
    for name in names.filter(|name| !name.is_empty()) {
        let length = getxattr(from, name, &mut value[..])?;
        fsetxattr(to, name, &value[..length], XattrFlags::empty())?;
    }
    Ok(())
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
    let create = |path, bytes| File::create_new(path).and_then(|mut file| file.write_all(bytes));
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
