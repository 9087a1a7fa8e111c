//! Files as a commit has them, without checking it out.

use std::ffi::OsStr;
use std::fs::{self, Permissions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use git2::{FileMode, Oid, Repository, Tree};

use super::Checkout;
use crate::error::{Context, Result, bail};
use crate::project::normalise;

impl Checkout {
    /// What git makes of a name, such as `v1` or `HEAD~2`.
    pub(crate) fn revision(&self, name: &str) -> Result<Oid> {
        match self
            .repository
            .revparse_single(name)
            .and_then(|found| found.peel_to_commit())
        {
            Ok(commit) => Ok(commit.id()),
            Err(_) => {
                bail!("`{name}` is no revision of this project"; "give a branch, a tag or a commit")
            }
        }
    }

    /// Writes a file or a folder of `commit` to `to`. Returns whether there is one.
    pub(crate) fn export(&self, commit: Oid, name: &str, to: &Path) -> Result<bool> {
        let tree = self.repository.find_commit(commit)?.tree()?;
        let Some(entry) = tree.get_name(name) else {
            return Ok(false);
        };
        export(&self.repository, &entry, Path::new(name), to).map(|()| true)
    }
}

/// `place` is the entry's path in its repository.
fn export(repository: &Repository, entry: &git2::TreeEntry<'_>, place: &Path, to: &Path) -> Result {
    let is = |mode: FileMode| entry.filemode() == i32::from(mode);
    if is(FileMode::Tree) {
        return export_folder(repository, &repository.find_tree(entry.id())?, place, to);
    }
    if is(FileMode::Commit) {
        bail!("`{}` is a git submodule, which cannot be copied", place.display(); "borrow the module instead");
    }
    let blob = repository.find_blob(entry.id())?;
    if is(FileMode::Link) {
        let target = Path::new(OsStr::from_bytes(blob.content()));
        let (top, link) = (
            Path::new("/top").join(place.iter().next().unwrap_or_default()),
            Path::new("/top").join(place),
        );
        // After a name, which could be a link itself, `..` could lead anywhere.
        let plain = target
            .iter()
            .skip_while(|part| *part == "..")
            .all(|part| part != "..");
        if link == top
            || !plain
            || !normalise(&link.with_file_name("").join(target)).starts_with(&top)
        {
            bail!("`{}` is a symbolic link that leaves its folder", place.display(); "have its owner replace it by a file");
        }
        return std::os::unix::fs::symlink(target, to).on("link", to);
    }
    let mode = if is(FileMode::BlobExecutable) {
        0o755
    } else {
        0o644
    };
    let write = || std::io::Write::write_all(&mut fs::File::create_new(to)?, blob.content());
    write()
        .and_then(|()| fs::set_permissions(to, Permissions::from_mode(mode)))
        .on("write", to)
}

fn export_folder(repository: &Repository, tree: &Tree<'_>, place: &Path, to: &Path) -> Result {
    fs::create_dir_all(to).on("make", to)?;
    for entry in tree {
        let name = OsStr::from_bytes(entry.name_bytes());
        if Path::new(name).file_name() != Some(name)
            || name.eq_ignore_ascii_case(".git")
            || to.join(name).is_symlink()
        {
            bail!(
                "`{}` holds `{}`, which no checkout can have",
                place.display(),
                name.display()
            );
        }
        export(repository, &entry, &place.join(name), &to.join(name))?;
    }
    Ok(())
}
