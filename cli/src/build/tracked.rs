//! Generated files in the repository. A build leaves those alone that the user has put in git.

use std::fs;
use std::path::Path;

use crate::error::{Result, error};
use crate::project::Project;
use crate::{files, git, ui};

pub(super) fn is_tracked(project: &Project, path: &Path) -> bool {
    path.starts_with(&project.root) && git::tracks_any_of(&project.root, path)
}

/// Writes a file that is the user's once it exists.
pub(super) fn write_first(project: &Project, path: &Path, text: &str) -> Result {
    if !files::exists(path) && !is_tracked(project, path) {
        files::write(path, text)?;
    }
    Ok(())
}

/// Brings a generated file up to date, or warns that it cannot.
pub(super) fn update(project: &Project, path: &Path, bytes: impl AsRef<[u8]>) -> Result {
    if fs::read(path).is_ok_and(|old| old == bytes.as_ref()) {
        return Ok(());
    }
    if !is_tracked(project, path) {
        return files::write(path, bytes).map(drop);
    }
    let shown = ui::shown(path);
    ui::warn(
        error(format!(
            "`{shown}` is generated, but git tracks it, so it is not brought up to date"
        ))
        .help(format!(
            "run `git rm --cached {shown}`, and add it to `.gitignore`"
        )),
    );
    Ok(())
}
