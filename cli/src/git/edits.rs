//! Whether a checkout has edits, whatever git's settings hide from `git status`.

use std::path::Path;

use super::program::Git;
use super::{Checkout, submodules};
use crate::error::Result;

/// Without it, `diff.ignoreSubmodules` or an `ignore` line in `.gitmodules` hides a submodule's edits.
pub(super) const ALL_SUBMODULES: &str = "--ignore-submodules=none";

/// The lines of `git status --porcelain=v2` for `folder`, or for the whole repository. Untracked files
/// count only in a `folder`.
fn status(root: &Path, folder: Option<&Path>) -> Result<Vec<String>> {
    let untracked = match folder {
        Some(_) => "--untracked-files=normal",
        None => "--untracked-files=no",
    };
    let git = Git::query(
        root,
        &["status", "--porcelain=v2", ALL_SUBMODULES, untracked],
    );
    let text = folder.into_iter().fold(git, Git::path).text()?;
    // This line is for a submodule that has nothing but untracked files.
    let counts = |line: &&str| folder.is_some() || !line.starts_with("1 .M S..U ");
    let lines = text.lines().filter(|line| !line.starts_with('#'));
    let mut lines = Vec::from_iter(lines.filter(counts).map(String::from));
    if !root.join(".gitmodules").exists() {
        return Ok(lines);
    }
    // Git does not pass the option on to the submodules within a submodule.
    for path in submodules::list(root)? {
        let inner = root.join(&path);
        if folder.is_none_or(|folder| folder == "." || path.starts_with(folder))
            && inner.join(".git").exists()
        {
            lines.extend(status(&inner, folder.map(|_| Path::new(".")))?);
        }
    }
    Ok(lines)
}

/// A line for each tracked file that differs from the last commit, also in submodules.
pub(super) fn of_tracked_files(root: &Path) -> Result<Vec<String>> {
    status(root, None)
}

impl Checkout {
    /// Whether a top-level folder has changed or new files, other than ignored ones.
    pub(crate) fn has_edits_in(&self, folder: &str) -> Result<bool> {
        // If the folder is a link, the edits are where it leads.
        let real = || {
            let end = self.root.join(folder).canonicalize().ok()?;
            let inside = end.strip_prefix(self.root.canonicalize().ok()?).ok()?;
            inside.file_name().map(|_| inside.to_owned())
        };
        let folder = real().unwrap_or_else(|| folder.into());
        Ok(!status(&self.root, Some(&folder))?.is_empty())
    }
}
