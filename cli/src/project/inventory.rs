//! The state of a project's repositories, without fetching or changing anything.

use std::collections::BTreeSet;

use super::{Access, Lock, Needs, Project, Resolver};
use crate::error::Result;
use crate::git::{self, Oid};

/// A repository as it is checked out.
pub(crate) struct Condition {
    pub(crate) commit: Option<Oid>,
    pub(crate) branch: Option<String>,
    pub(crate) modified: bool,
}

impl Condition {
    /// As DUECA marks it: the short commit, and `+mods` for uncommitted changes.
    pub(crate) fn label(&self) -> String {
        let commit = self.commit.map_or_else(|| "uncommitted".into(), git::short);
        if self.modified {
            commit + "+mods"
        } else {
            commit
        }
    }
}

impl Project {
    /// `None` if that project is not checked out, or is no repository.
    pub(crate) fn condition(&self, name: &str) -> Result<Option<Condition>> {
        let Some(checkout) = self.open_if_any(name) else {
            return Ok(None);
        };
        Ok(Some(Condition {
            commit: checkout.head(),
            branch: checkout.branch(),
            modified: checkout.is_modified()?,
        }))
    }

    /// What each class needs, as far as that can be seen, whatever its faults.
    pub(crate) fn needs_by_class(&self) -> Result<Vec<(String, Needs)>> {
        let mut resolver = Resolver::new(self, Access::AsItIs)?;
        let needs = |class: String| {
            Some((
                resolver.survey(&self.module_list(&class).ok()?, &[]).0,
                class,
            ))
        };
        Ok(self
            .classes()
            .into_iter()
            .filter_map(needs)
            .map(|(needs, class)| (class, needs))
            .collect())
    }

    /// Takes the modules that no class needs out of the donors' checkouts.
    pub(crate) fn trim_donors(&self) -> Result {
        let (classes, lock) = (self.needs_by_class()?, Lock::read(&self.root)?);
        if classes.len() < self.classes().len() {
            return Ok(());
        }
        let needed: BTreeSet<_> = classes
            .iter()
            .flat_map(|(_, needs)| &needs.modules)
            .map(|module| (&*module.project, &*module.name))
            .collect();
        for name in lock.pins.keys() {
            if let Ok(checkout) = self.open(name) {
                checkout.keep_only(|folder| needed.contains(&(&**name, folder)))?;
            }
        }
        Ok(())
    }
}
