//! The index: what is tracked, and what the next commit will have.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use walkdir::WalkDir;

use super::Checkout;
use super::edits::ALL_SUBMODULES;
use super::enclosing::{is_in_repository, prefix};
use super::program::{Entry, Git};
use crate::error::{Context, Result};
use crate::{names, ui};

/// With `core.autocrlf`, git may otherwise refuse the files that we have written with plain line feeds.
pub(super) const ANY_LINE_ENDS: &str = "core.safecrlf=false";

/// Stages the untracked files at or below `path`, but for those that the `excludes` options leave out.
/// The user's global ignore file never counts: it often lists `.config` or `*.lock`.
pub(super) fn add_new(root: &Path, path: &Path, excludes: &[&str]) -> Result {
    let new = Git::query(root, &[&["ls-files", "-z", "--others"], excludes].concat())
        .setting("core.excludesFile=/dev/null")
        .path(path)
        .bytes()?;
    if new.is_empty() {
        return Ok(());
    }
    Git::change(
        root,
        &["update-index", "--add", "--replace", "-z", "--stdin"],
    )
    .setting(ANY_LINE_ENDS)
    .input(&new)
    .run()
}

/// Work on the index is a courtesy, so its failure is only a warning.
fn as_courtesy(root: &Path, path: &Path, work: impl FnOnce(&Path) -> Result) {
    if let Ok(relative) = path.strip_prefix(root)
        && is_in_repository(root)
        && let Err(error) = work(relative)
    {
        let remedy = format!("`{}` is not staged; use `git add` for it", ui::shown(path));
        ui::warn_of(error.map(|error| error.help(&remedy)));
    }
}

fn stage_but(root: &Path, path: &Path, excludes: &[&str]) {
    as_courtesy(root, path, |relative| {
        let may_be_sparse =
            root.join(".git").is_file() || root.join(".git/info/sparse-checkout").exists();
        let module = relative.to_str().filter(|name| names::is_module(name));
        if let Some(module) = module.filter(|_| may_be_sparse && path.is_dir()) {
            Checkout::open(root, "")?.admit(module)?;
        }
        add_new(root, relative, excludes)
    });
}

/// Adds new files to the index, so that `git commit -a` does not miss them.
pub(crate) fn stage(root: &Path, path: &Path) {
    stage_but(root, path, &["--exclude-standard"]);
}

/// The same, for files that another repository tracks, whatever this one ignores.
pub(crate) fn stage_also_ignored(root: &Path, path: &Path) {
    stage_but(root, path, &[]);
}

fn entries(root: &Path, path: &Path) -> Result<Vec<u8>> {
    Git::query(root, &["ls-files", "-z", "--stage"])
        .path(path)
        .bytes()
}

/// Takes the entries of folder `old` out of the index, and puts them back below `new`, if there is one.
fn move_entries(root: &Path, entries: &[u8], old: &Path, new: Option<&str>) -> Result {
    // Unlike the entries, the paths for `--index-info` count from the top of the repository.
    let (mut lines, prefix) = (Vec::new(), prefix(root)?);
    let prefix = prefix.as_os_str().as_bytes();
    for entry in Entry::all(entries) {
        let mut line = |fields: &str, path: &[u8]| {
            lines.extend([fields.as_bytes(), b"\t", prefix, path, b"\0"].concat())
        };
        let path = entry.path.as_os_str().as_bytes();
        // Mode 0 removes an entry.
        let without_mode = entry.fields.trim_start_matches(|c| c != ' ');
        line(&format!("0{without_mode}"), path);
        if let Some(new) = new {
            line(
                entry.fields,
                &[new.as_bytes(), &path[old.as_os_str().len()..]].concat(),
            );
        }
    }
    Git::change(root, &["update-index", "-z", "--index-info"])
        .input(&lines)
        .run()
}

/// Takes a folder that is gone out of the index.
pub(crate) fn unstage(root: &Path, folder: &str) {
    as_courtesy(root, &root.join(folder), |old| {
        move_entries(root, &entries(root, old)?, old, None)
    });
}

/// Follows a folder that has been renamed, as `git mv` does: what was not staged stays so.
pub(crate) fn restage(root: &Path, old: &str, new: &str) {
    let (from, to) = (root.join(old), root.join(new));
    as_courtesy(root, &to, |_| {
        let entries = entries(root, Path::new(old))?;
        if !Entry::all(&entries).any(|entry| entry.is_submodule()) {
            return move_entries(root, &entries, Path::new(old), Some(new));
        }
        // Only `git mv` itself mends `.gitmodules`, and the ties of a submodule to its repository.
        fs::rename(&to, &from).on("move", &to)?;
        let moved = Git::change(root, &["mv", "--", old, new]).run();
        moved.inspect_err(|_| _ = fs::rename(&from, &to))
    });
}

/// If git cannot tell, the answer is yes, so that nothing is deleted on a guess.
pub(crate) fn tracks_any_of(root: &Path, path: &Path) -> bool {
    is_in_repository(root)
        && path.strip_prefix(root).is_ok_and(|path| {
            entries(root, path)
                .map_err(ui::warn_once)
                .ok()
                .is_none_or(|entries| !entries.is_empty())
        })
}

impl Checkout {
    /// Whether git tracks something at `path`, and sees no change and no other file there.
    fn is_clean(&self, path: &Path) -> Result<bool> {
        let listed = self.query(&["ls-files", "-v"]).path(path).text()?;
        // Git does not look at a file that it was told to overlook.
        let overlooks =
            self.root.join(path).exists() && listed.lines().any(|line| !line.starts_with('H'));
        let status = [
            "status",
            "--porcelain",
            "--ignored",
            ALL_SUBMODULES,
            "--untracked-files=normal",
        ];
        Ok(!listed.is_empty() && !overlooks && self.query(&status).path(path).bytes()?.is_empty())
    }

    /// Whether git could give back all that the folder holds.
    pub(crate) fn has_all_of(&self, folder: &str) -> Result<bool> {
        // Git does not look into a repository within.
        let mut inside = WalkDir::new(self.root.join(folder))
            .follow_root_links(false)
            .into_iter()
            .flatten();
        Ok(self.has_folder_or_link(folder)
            && self.is_clean(Path::new(folder))?
            && !inside.any(|entry| entry.file_name() == ".git"))
    }

    /// Whether the file is as the last commit has it.
    pub(crate) fn has_committed(&self, path: &Path) -> bool {
        path.strip_prefix(&self.root)
            .is_ok_and(|path| self.is_clean(path).unwrap_or(false))
    }
}
