//! Submodules: bringing one to the commit that the repository around it names.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::Checkout;
use super::program::{Complaint, Entry, Git};
use crate::error::{Result, bail};
use crate::ui;

/// The submodules of the repository in `root`, counted from there.
pub(super) fn list(root: &Path) -> Result<BTreeSet<PathBuf>> {
    let listing = Git::query(root, &["ls-files", "-z", "--stage"]).bytes()?;
    let submodules = Entry::all(&listing).filter(Entry::is_submodule);
    Ok(submodules.map(|entry| entry.path.to_owned()).collect())
}

/// Fetches and checks out one submodule, without those within it.
pub(super) fn update(root: &Path, path: &Path) -> Result<Result<(), Complaint>> {
    let update = || {
        let arguments = ["submodule", "--quiet", "update", "--init", "--checkout"];
        Git::checkout(root, &arguments).path(path).attempt()
    };
    let urls = || Git::query(root, &["config", "--get-regexp", r"^submodule\..*\.url$"]).answer();
    let mut updated = update()?;
    if updated.is_err() {
        // Git keeps to the URL that it first saw, and the submodule may have moved since.
        let before = urls();
        _ = Git::change(root, &["submodule", "--quiet", "sync"])
            .path(path)
            .attempt()?;
        if urls() != before {
            updated = update()?;
        }
    }
    let folder = root.join(path);
    if updated.is_err() && folder.read_dir().is_ok_and(|entries| entries.count() == 1) {
        // With a repository but no files, it would count as the user's own change.
        _ = fs::remove_file(folder.join(".git"));
    }
    Ok(updated.map(drop))
}

fn move_filled(root: &Path) -> Result {
    for path in list(root)? {
        let folder = root.join(&path);
        if !folder.join(".git").exists() {
            continue;
        }
        if let Err(complaint) = update(root, &path)? {
            bail!(
                "the git submodule `{}` cannot be brought to its new commit: {complaint}", ui::shown(&folder);
                "check your access to it, and that its owner has pushed that commit"
            );
        }
        move_filled(&folder)?;
    }
    Ok(())
}

impl Checkout {
    /// Makes the submodules that are filled follow a move of the checkout.
    pub(super) fn move_submodules(&self) -> Result {
        move_filled(&self.root)
    }
}
