//! Bringing each donor's checkout to its pinned commit.

mod fetch;

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use dueca_codegen::internal::{Diagnostic, did_you_mean};

use self::fetch::{Fetched, fetch};
use super::lock::{Lock, Pin};
use super::wish::{Wish, list_with};
use super::{ModuleList, Project};
use crate::changes::Changes;
use crate::error::{Result, error};
use crate::git::{self, Checkout, Oid};
use crate::{files, names, ui};

/// What may be done to get at a donor.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access<'a> {
    /// Use what is checked out, and change nothing.
    AsItIs,
    /// The same, but what is not checked out is no fault: it is noted, and passed over.
    Inspect,
    /// Fetch what is missing, and pin what is new.
    Fetch,
    /// The same, and fetch also where nothing is missing.
    Refetch,
    /// Fetch what is missing, but refuse anything that differs from the lock.
    Locked,
    /// Fetch, and pin anew: this donor, or all.
    Update(Option<&'a str>),
}

impl Access<'_> {
    pub(crate) fn fetches(self) -> bool {
        !matches!(self, Self::AsItIs | Self::Inspect)
    }
}

pub(super) struct Donors<'a> {
    project: &'a Project,
    pub(super) access: Access<'a>,
    lock: Lock,
    lock_as_read: Lock,
    fetched: BTreeMap<String, Result<Fetched>>,
    /// Each with its checkout, unless that failed.
    opened: BTreeMap<String, (Wish, Option<Checkout>)>,
    /// The project's own repository, if it has one.
    own: OnceCell<Option<Checkout>>,
    /// The folders whose submodules, LFS content and links have been seen to.
    completed: BTreeSet<PathBuf>,
    /// The projects that were asked for, and that no list has.
    pub(super) unknown: BTreeSet<String>,
    /// What an inspection passed over: `Donor` or `Project/folder`.
    pub(super) absent: BTreeSet<String>,
    changes: Changes,
}

impl<'a> Donors<'a> {
    pub(super) fn new(project: &'a Project, access: Access<'a>, changes: Changes) -> Result<Self> {
        let lock = Lock::read(&project.root)?;
        Ok(Self {
            project,
            access,
            lock_as_read: lock.clone(),
            // So a command that may write the lock takes a password out of it.
            lock: Lock {
                holds_password: lock.holds_password
                    && (!access.fetches() || access == Access::Locked),
                ..lock
            },
            own: OnceCell::new(),
            completed: BTreeSet::new(),
            fetched: BTreeMap::new(),
            opened: BTreeMap::new(),
            unknown: BTreeSet::new(),
            absent: BTreeSet::new(),
            changes,
        })
    }

    /// Fetches these donors of the list side by side. Their faults come out when they are asked for.
    /// One that needs a login is fetched again at that time, when it has the terminal to itself.
    pub(super) fn fetch_ahead(&mut self, list: &ModuleList, names: &BTreeSet<String>) {
        const AT_ONCE: usize = 8;
        let new = names.iter().filter(|name| !self.opened.contains_key(*name));
        let wishes: Vec<_> = new
            .filter_map(|name| Wish::of_class(self.project, list, name).ok()?)
            .collect();
        if wishes.len() < 2 {
            return;
        }
        let (project, access, lock) = (self.project, self.access, &self.lock);
        for wishes in wishes.chunks(AT_ONCE) {
            std::thread::scope(|scope| {
                let threads: Vec<_> = wishes
                    .iter()
                    .map(|wish| {
                        scope.spawn(move || {
                            git::without_prompts(|| fetch(project, access, lock, wish))
                        })
                    })
                    .collect();
                for (wish, thread) in wishes.iter().zip(threads) {
                    self.fetched.extend(
                        thread
                            .join()
                            .ok()
                            .flatten()
                            .map(|fetched| (wish.remote.name.clone(), fetched)),
                    );
                }
            });
        }
    }

    /// The place of a top-level folder of a project, checked out if the project has it. `None` if
    /// the project failed before, which has been reported, or if it is passed over.
    pub(super) fn provide(
        &mut self,
        list: &ModuleList,
        name: &str,
        folder: &str,
        by: &str,
        locate: &dyn Fn(Diagnostic) -> Diagnostic,
    ) -> Result<Option<PathBuf>> {
        let root = self.project.checkout(name);
        let (path, own) = (root.join(folder), name == self.project.name);
        if !self.access.fetches() {
            self.project.check_place_of(name)?;
        }
        if self.access == Access::AsItIs || (own && path.is_dir() && !self.access.fetches()) {
            return Ok(Some(path));
        }
        if self.access == Access::Inspect {
            if !own
                && list.donor(name).is_none()
                && (by == self.project.name
                    || list_with(&self.project.checkout(by), by, name).is_none())
                && by != name
            {
                return Err(locate(self.unknown(list, name)).into());
            }
            if path.is_dir() {
                return Ok(Some(path));
            }
            let absent = match self.project.open(name) {
                Err(_) if !own && !files::exists(&root) => name.to_owned(),
                Ok(checkout) if checkout.has_folder_or_link(folder) && checkout.is_sparse() => {
                    format!("{name}/{folder}")
                }
                _ => return Ok(Some(path)),
            };
            self.absent.insert(absent);
            return Ok(None);
        }
        if own {
            let checkout = self.own.get_or_init(|| self.project.open_if_any(name));
            if let Some(checkout) = checkout
                .as_ref()
                .filter(|_| !self.completed.contains(&path))
            {
                if !path.is_dir() {
                    checkout.include(folder)?;
                }
                // The links in the user's own modules may lead wherever the user likes.
                let gaps = checkout.complete(folder)?;
                for gap in gaps.iter().filter(|gap| !gap.is_link()) {
                    ui::warn_once(gap.describe(name));
                }
                self.completed.insert(path.clone());
            }
            return Ok(Some(path));
        }
        match (self.opened.get(name), self.wish(list, name, by, locate)?) {
            (Some((first, _)), Some(wish)) => first.agree(&wish).map_err(locate)?,
            (Some(_), None) => {}
            (None, None) => return Err(locate(self.unknown(list, name)).into()),
            (None, Some(wish)) => {
                let locate = |error| match list.project(name) {
                    Some(entry) => list.locate(error, &entry.span),
                    None => locate(error),
                };
                let checkout = self.open(&wish).map_err(|error| error.map(locate));
                let entry = self.opened.entry(name.to_owned()).or_insert((wish, None));
                entry.1 = Some(checkout?);
            }
        }
        let Some(checkout) = &self.opened[name].1 else {
            return Ok(None);
        };
        if !self.completed.contains(&path) {
            let is_new = !path.is_dir();
            checkout.include(folder)?;
            let gaps = checkout.complete(folder)?;
            for gap in gaps.iter().filter(|gap| is_new || !gap.works_here()) {
                ui::warn_once(gap.describe(name));
            }
            self.completed.insert(path.clone());
        }
        Ok(Some(path))
    }

    pub(super) fn modules_of(&self, name: &str) -> Vec<String> {
        let root = self.project.checkout(name);
        let mut folders = BTreeSet::from_iter(files::subfolders(&root));
        folders.extend(self.project.open(name).iter().flat_map(Checkout::folders));
        folders
            .into_iter()
            .filter(|folder| names::is_module(folder))
            .collect()
    }

    pub(super) fn finish(mut self) -> Result<Changes> {
        if self.lock != self.lock_as_read {
            let path = Lock::path(&self.project.root);
            self.changes.write(&path, self.lock.text())?;
        }
        Ok(self.changes)
    }

    /// The class's own list gives the URL. A donor that it does not name is sought in the lists of
    /// the donor that needs it. If that one names a version, the class must too.
    fn wish(
        &self,
        list: &ModuleList,
        name: &str,
        by: &str,
        locate: &dyn Fn(Diagnostic) -> Diagnostic,
    ) -> Result<Option<Wish>> {
        let lender = self.opened.get(by).filter(|_| by != name);
        let of_lender = lender.map_or(Ok(None), |(lender, _)| {
            Wish::of_lender(
                self.project,
                &lender.remote,
                &self.project.checkout(by),
                name,
            )
        });
        let Some(wish) = Wish::of_class(self.project, list, name)? else {
            return of_lender;
        };
        if let Some(other) = of_lender
            .ok()
            .flatten()
            .filter(|other| other.version.is_some())
        {
            wish.agree(&other).map_err(locate)?;
        }
        Ok(Some(wish))
    }

    fn unknown(&mut self, list: &ModuleList, name: &str) -> Diagnostic {
        self.unknown.insert(name.to_owned());
        let known = list
            .projects
            .iter()
            .map(|entry| &entry.name)
            .chain([&self.project.name]);
        error(format!(
            "project `{name}` is not in `{}`",
            ui::shown(list.path())
        ))
        .maybe_help(did_you_mean(name, known))
        .help(format!(
            "`dueca borrow-project --remote URL/{name}.git` adds it"
        ))
    }

    fn open(&mut self, wish: &Wish) -> Result<Checkout> {
        let name = &wish.remote.name;
        let fetched = self.fetched.remove(name);
        let Fetched {
            commit,
            was_pinned,
            mut checkout,
            draft,
        } = fetched.unwrap_or_else(|| fetch(self.project, self.access, &self.lock, wish))?;
        if let Some(draft) = draft {
            self.changes.place(draft)?;
            checkout = Checkout::open(&self.project.checkout(name), name)?;
        }
        self.bring_to(&checkout, commit)?;
        if !was_pinned {
            let pin = Pin {
                url: wish.remote.written.clone(),
                version: wish.version.clone(),
                commit,
            };
            match self
                .lock
                .pins
                .insert(name.clone(), pin)
                .map(|old| old.commit)
            {
                None => ui::status("Pinning", format!("{name} at {}", git::short(commit))),
                Some(old) if old == commit => {}
                Some(old) => ui::status(
                    "Moving",
                    format!("{name} from {} to {}", git::short(old), git::short(commit)),
                ),
            }
        }
        Ok(checkout)
    }

    /// Where a module that a donor lacks may be found after all.
    pub(super) fn pin_hint(&self, name: &str) -> Option<String> {
        let commit = git::short(self.lock_as_read.pins.get(name)?.commit);
        Some(format!(
            "`{name}` is pinned at {commit}; if the module is newer, run `dueca update {name}` first"
        ))
    }

    /// A checkout that holds the user's own work stays as it is.
    fn bring_to(&mut self, checkout: &Checkout, commit: Oid) -> Result {
        let at_pin = checkout.head() == Some(commit);
        let work = match self.access {
            Access::Locked if at_pin => checkout
                .is_dirty()?
                .then(|| "uncommitted changes".to_owned()),
            _ if at_pin => None,
            _ => checkout.own_work()?,
        };
        let Some(work) = work else {
            return if at_pin {
                Ok(())
            } else {
                self.changes.check_out(checkout, commit)
            };
        };
        let (folder, commit) = (ui::shown(checkout.root()), git::short(commit));
        let drift = error(format!("`{folder}` differs from its pin, {commit}: it has {work}, so it stays as it is, and is built so"))
            .help(format!("to go back to the pin, commit your work there on a branch, and run `git switch --detach {commit}`"));
        if self.access == Access::Locked {
            return Err(drift.into());
        }
        ui::warn(drift);
        Ok(())
    }
}
