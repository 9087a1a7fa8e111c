//! Which top-level folders of a repository are checked out.

use std::fs;
use std::path::Path;

use super::Checkout;
use super::program::{Entry, Git};
use crate::error::{Result, bail};
use crate::{files, names, ui};

/// What a top-level name of a commit is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Also a submodule.
    Folder,
    Link,
    File,
}

impl Checkout {
    /// `None` for a full checkout.
    fn patterns(&self) -> Option<String> {
        let patterns = fs::read_to_string(&self.patterns_file).ok()?;
        let setting = self
            .query(&["config", "--bool", "core.sparseCheckout"])
            .answer()?;
        (setting == "true").then_some(patterns)
    }

    /// Whether the checkout has that pattern, or none at all. It starts no git.
    fn admits(&self, pattern: &str) -> bool {
        let patterns = fs::read_to_string(&self.patterns_file).ok();
        patterns.is_none_or(|patterns| patterns.lines().any(|line| line == pattern))
    }

    pub(crate) fn is_sparse(&self) -> bool {
        self.patterns().is_some()
    }

    pub(super) fn make_sparse(&self, patterns: &str) -> Result {
        self.change(&["config", "core.sparseCheckout", "true"])
            .run()?;
        self.change(&["config", "core.sparseCheckoutCone", "false"])
            .run()?;
        files::write(&self.patterns_file, patterns).map(drop)
    }

    pub(crate) fn make_full(&self) -> Result {
        Git::checkout(&self.root, &["sparse-checkout", "disable"]).run()?;
        // Without the file, later commands need not ask git whether it counts.
        _ = fs::remove_file(&self.patterns_file);
        Ok(())
    }

    fn apply(&self, patterns: String) -> Result {
        files::write(&self.patterns_file, patterns)?;
        match Git::checkout(&self.root, &["sparse-checkout", "reapply"]).attempt()? {
            Ok(_) => Ok(()),
            // That verb came with git 2.27. A merge from `HEAD` to itself keeps what is staged.
            Err(complaint) if complaint.is_about_usage() => {
                let arguments = [
                    "read-tree",
                    "--no-recurse-submodules",
                    "-mu",
                    "HEAD",
                    "HEAD",
                ];
                Git::checkout(&self.root, &arguments).run()
            }
            Err(complaint) => bail!(
                "cannot check out the files of `{}`: {complaint}",
                ui::shown(&self.root)
            ),
        }
    }

    /// The top-level names of the commit, each with its kind.
    fn top(&self) -> Vec<(String, Kind)> {
        let read = || {
            let listing = self
                .query(&["ls-tree", "-z", "HEAD"])
                .bytes()
                .unwrap_or_default();
            let name = |entry: Entry<'_>| {
                let kind = match entry.is_folder() || entry.is_submodule() {
                    true => Kind::Folder,
                    false if entry.is_link() => Kind::Link,
                    false => Kind::File,
                };
                Some((entry.path.to_str()?.to_owned(), kind))
            };
            Entry::all(&listing).filter_map(name).collect()
        };
        self.head.borrow_mut().top.get_or_insert_with(read).clone()
    }

    /// The top-level folders of the commit, checked out or not.
    pub(crate) fn folders(&self) -> Vec<String> {
        let folders = self
            .top()
            .into_iter()
            .filter(|(_, kind)| *kind == Kind::Folder);
        folders.map(|(name, _)| name).collect()
    }

    pub(crate) fn has_folder(&self, name: &str) -> bool {
        self.folders().iter().any(|folder| folder == name)
    }

    /// A module's folder may be a link.
    pub(crate) fn has_folder_or_link(&self, name: &str) -> bool {
        let is_it = |(other, kind): &(String, Kind)| other == name && *kind != Kind::File;
        self.top().iter().any(is_it)
    }

    /// Checks out a top-level link, and the folder that it leads to.
    fn include_link(&self, name: &str) -> Result {
        self.include_linked(name)?;
        let (path, gaps) = (self.root.join(name), self.complete(name)?);
        let project = self.root.file_name().unwrap_or_default().to_string_lossy();
        if let Some(gap) = gaps.iter().find(|gap| gap.path == Path::new(name)) {
            let remark = format!("so `{project}` has no module `{name}`");
            return Err(gap.describe(&project).help(remark).into());
        }
        if !path.is_dir() || files::is_inside(&self.root, &path) {
            bail!("`{project}/{name}` is a symbolic link to no folder within its project"; "have its owner replace it by a folder");
        }
        Ok(())
    }

    /// Checks out a top-level folder, if the commit has it. `folder` is a checked name.
    pub(crate) fn include(&self, folder: &str) -> Result {
        let path = self.root.join(folder);
        if path.is_symlink() {
            return self.include_link(folder);
        }
        if path.is_dir() && self.admits(&format!("/{folder}/")) {
            return Ok(());
        }
        if !self.has_folder(folder) {
            return match self.has_folder_or_link(folder) {
                true => self.include_link(folder),
                false => Ok(()),
            };
        }
        self.admit(folder)?;
        // A pattern for a folder does not match a submodule.
        if path.is_dir() {
            Ok(())
        } else {
            self.include_linked(folder)
        }
    }

    /// Checks out a top-level file or folder that a link leads to, if the commit has it.
    pub(super) fn include_linked(&self, name: &str) -> Result {
        let escape = |c: char| match c {
            '*' | '?' | '[' | '\\' => format!("\\{c}"),
            '\n' => "?".into(),
            _ => c.into(),
        };
        // A project's own clone has all top-level files, and in git's cone mode it takes only patterns
        // for folders. In a donor, the pattern has no last slash, so that `keep_only` spares it.
        let is_clone = self.admits("!/*/");
        let name_pattern: String = name.chars().map(escape).collect();
        let pattern = format!("/{name_pattern}{}", if is_clone { "/" } else { "" });
        let is_it =
            |(other, kind): &(String, Kind)| other == name && (*kind == Kind::Folder || !is_clone);
        if self.admits(&pattern) || !self.top().iter().any(is_it) {
            return Ok(());
        }
        self.add_pattern(&pattern)
    }

    /// Makes a folder part of a sparse checkout, also one that git does not know yet.
    pub(crate) fn admit(&self, folder: &str) -> Result {
        self.add_pattern(&format!("/{folder}/"))
    }

    fn add_pattern(&self, pattern: &str) -> Result {
        let Some(patterns) = self.patterns() else {
            return Ok(());
        };
        // In cone mode, this line keeps out the folders within.
        let only_files = format!("!{pattern}*/");
        let others: String = patterns
            .split_inclusive('\n')
            .filter(|line| ![pattern, &only_files].contains(&line.trim_end()))
            .collect();
        self.apply(format!("{}\n{pattern}\n", others.trim_end()))
            .inspect_err(|_| {
                // With the pattern in place, the next command would take a part of the files for all.
                _ = files::write(&self.patterns_file, &patterns);
            })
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
        let old = fs::read_to_string(&self.patterns_file).unwrap_or_default();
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
