//! Opening the project's own repository and those of its donors.

use std::fs;

use super::Project;
use super::working_copy::{name_of_copy, shared_git_folder};
use crate::error::{Result, bail};
use crate::git::{self, Checkout};
use crate::{files, ui};

impl Project {
    /// The repository of this project, or of a donor.
    pub(crate) fn open(&self, name: &str) -> Result<Checkout> {
        if name == self.name {
            return Checkout::open_own(&self.root);
        }
        self.check_place_of(name)?;
        Checkout::open(&self.checkout(name), name)
    }

    /// `None` if there is no repository, or one that cannot be used, which is worth a warning.
    pub(crate) fn open_if_any(&self, name: &str) -> Option<Checkout> {
        let exists = match name == self.name {
            true => git::is_in_repository(&self.root),
            false => self.checkout(name).join(".git").exists(),
        };
        let opened = exists.then(|| self.open(name))?;
        opened.map_err(ui::warn_once).ok()
    }

    /// Refuses a worktree or a clone of another project that only has the name of this donor.
    pub(super) fn check_place_of(&self, donor: &str) -> Result {
        let folder = self.checkout(donor);
        match self.other_project_in_place_of(donor) {
            None => Ok(()),
            Some(other) => bail!(
                "`{}` is a working copy of `{other}`, in the place of the checkout of `{donor}`", ui::shown(&folder);
                "give it another name, with `git worktree move` if it is a worktree"
            ),
        }
    }

    fn other_project_in_place_of(&self, donor: &str) -> Option<String> {
        if donor == self.name {
            return None;
        }
        let folder = self.checkout(donor).canonicalize().ok()?;
        // A checkout that we made has this section, so the usual case starts no git.
        let is_ours = fs::read_to_string(folder.join(".git/config"))
            .is_ok_and(|config| config.lines().any(|line| line == "[dueca]"));
        if is_ours || !files::exists(&folder.join(".git")) {
            return None;
        }
        if shared_git_folder(&folder).is_none() {
            match git::origin(&folder) {
                Some(url) if super::project_name(&url).is_ok_and(|name| name == donor) => {
                    return None;
                }
                Some(_) => {}
                // Only its history tells what a plain copy is a copy of.
                None => {
                    let head = Checkout::open(&folder, donor).ok()?.head()?;
                    let own = self.open(&self.name).ok()?;
                    return own
                        .revision(&head.to_string())
                        .ok()
                        .map(|_| self.name.clone());
                }
            }
        }
        Some(name_of_copy(&folder))
            .filter(|name| name != donor && (*name == self.name || self.donors().contains(name)))
    }

    /// Whether the folder of that name among the donors' is the checkout of a donor.
    pub(super) fn has_checkout_of(&self, name: &str) -> bool {
        name != self.name
            && (self.home == self.root || self.donors().contains(name))
            && self.other_project_in_place_of(name).is_none()
    }

    /// The donor whose checkout the command is run in, if there is one.
    pub(crate) fn current_donor(&self) -> Option<String> {
        let here = super::current_folder().ok()?;
        let inside = here.strip_prefix(self.donors_folder()).ok()?;
        let name = inside.iter().next()?.to_str()?;
        self.has_checkout_of(name).then(|| name.to_owned())
    }
}
