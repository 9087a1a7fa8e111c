//! A project that is a subfolder of a larger repository.

use std::path::{Path, PathBuf};

use super::program::{Git, path_of};
use crate::error::Result;

/// Whether git keeps the project in `root`. A repository further up counts only if it tracks the
/// project, since a home folder may be a repository too.
pub(crate) fn is_in_repository(root: &Path) -> bool {
    let has_git = |folder: &Path| folder.join(".git").exists();
    let is_tracked = || {
        let files = Git::query(root, &["ls-files"]).path(".config/class");
        files.answer().is_some_and(|files| !files.is_empty())
    };
    has_git(root) || (root.ancestors().any(has_git) && is_tracked())
}

/// The path from the top of the repository to `root`.
pub(super) fn prefix(root: &Path) -> Result<PathBuf> {
    if root.join(".git").exists() {
        return Ok(PathBuf::new());
    }
    let line = Git::query(root, &["rev-parse", "--show-prefix"]).bytes()?;
    Ok(path_of(line.strip_suffix(b"\n").unwrap_or(&line)).to_owned())
}
