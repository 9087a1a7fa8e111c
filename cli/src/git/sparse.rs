//! Which top-level folders of a repository are checked out.

use std::fs;
use std::path::PathBuf;

use git2::FileMode;

use super::{Checkout, program};
use crate::error::{Result, bail};
use crate::{files, names, ui};

impl Checkout {
    fn patterns_file(&self) -> PathBuf {
        self.repository.path().join("info/sparse-checkout")
    }

    /// `None` for a full checkout.
    fn patterns(&self) -> Option<String> {
        let patterns = fs::read_to_string(self.patterns_file()).ok()?;
        // Git may have put the setting where libgit2 does not look.
        let setting = program::attempt(&self.root, &["config", "--bool", "core.sparseCheckout"]);
        matches!(setting, Ok(Ok(value)) if value.trim() == "true").then_some(patterns)
    }

    pub(crate) fn is_sparse(&self) -> bool {
        self.patterns().is_some()
    }

    pub(super) fn make_sparse(&self, patterns: &str) -> Result {
        let mut config = self.repository.config()?;
        config.set_bool("core.sparseCheckout", true)?;
        config.set_bool("core.sparseCheckoutCone", false)?;
        files::write(&self.patterns_file(), patterns).map(drop)
    }

    fn apply(&self, patterns: String) -> Result {
        files::write(&self.patterns_file(), patterns)?;
        program::run(&self.root, &["sparse-checkout", "reapply"]).map(drop)
    }

    /// The top-level folders of the commit, checked out or not.
    pub(crate) fn folders(&self) -> Vec<String> {
        let Ok(tree) = self.repository.head().and_then(|head| head.peel_to_tree()) else {
            return Vec::new();
        };
        let folders = tree
            .iter()
            .filter(|entry| entry.filemode() == i32::from(FileMode::Tree));
        folders
            .filter_map(|entry| Some(entry.name().ok()?.to_owned()))
            .collect()
    }

    pub(crate) fn has_folder(&self, name: &str) -> bool {
        let tree = self.repository.head().and_then(|head| head.peel_to_tree());
        tree.is_ok_and(|tree| {
            tree.get_name(name)
                .is_some_and(|entry| entry.filemode() == i32::from(FileMode::Tree))
        })
    }

    /// Checks out a top-level folder, if the commit has it. `folder` is a checked name.
    pub(crate) fn include(&self, folder: &str) -> Result {
        let path = self.root.join(folder);
        if path.is_symlink() {
            bail!("`{}` is a symbolic link", ui::shown(&path); "only a folder of the donor itself can be borrowed");
        }
        let listed = |patterns: String| patterns.lines().any(|line| line == format!("/{folder}/"));
        if (path.is_dir()
            && fs::read_to_string(self.patterns_file())
                .ok()
                .is_none_or(listed))
            || !self.has_folder(folder)
        {
            return Ok(());
        }
        self.admit(folder)
    }

    /// Makes a folder part of a sparse checkout, also one that git does not know yet.
    pub(crate) fn admit(&self, folder: &str) -> Result {
        let Some(patterns) = self.patterns() else {
            return Ok(());
        };
        let pattern = format!("/{folder}/");
        let others: String = patterns
            .split_inclusive('\n')
            .filter(|line| line.trim_end() != pattern)
            .collect();
        self.apply(format!("{}\n{pattern}\n", others.trim_end()))
    }

    /// Takes the modules that are not `needed` out of the checkout, unless it has the user's work.
    pub(crate) fn keep_only(&self, needed: impl Fn(&str) -> bool) -> Result {
        let spare = |line: &&str| {
            let folder = line
                .trim_end()
                .strip_prefix('/')
                .and_then(|rest| rest.strip_suffix('/'));
            folder.is_some_and(|folder| {
                names::is_module(folder)
                    && !needed(folder)
                    && self.has_all_of(folder).unwrap_or(false)
            })
        };
        let old = fs::read_to_string(self.patterns_file()).unwrap_or_default();
        let kept: String = old
            .split_inclusive('\n')
            .filter(|line| !spare(line))
            .collect();
        if kept == old || self.patterns().is_none() || self.own_work()?.is_some() {
            return Ok(());
        }
        self.apply(kept)
    }
}
