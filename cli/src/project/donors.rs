//! Finding each donor's URL, and bringing its checkout to the pinned commit.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use dueca_codegen::internal::{Diagnostic, did_you_mean};

use super::lock::{Lock, Pin};
use super::{ModuleList, Project, Remote};
use crate::error::{Result, error};
use crate::files::{self, Changes};
use crate::git::{self, Checkout};
use crate::ui;

/// What may be done to get at a donor.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access<'a> {
    /// Use what is checked out, and change nothing.
    AsItIs,
    /// Fetch what is missing, and pin what is new.
    Fetch,
    /// Fetch what is missing, but refuse anything that differs from the lock.
    Locked,
    /// Fetch, and pin anew: this donor, or all.
    Update(Option<&'a str>),
}

/// What a list says of a donor.
#[derive(Clone)]
struct Wish {
    remote: Remote,
    version: Option<String>,
    /// The class or the donor whose list it is.
    by: String,
    /// For a donor of a donor: what that one had pinned.
    tried: Option<git2::Oid>,
}

pub(super) struct Donors<'a> {
    project: &'a Project,
    access: Access<'a>,
    lock: Lock,
    lock_as_read: Lock,
    /// Each with its checkout, unless that failed.
    opened: BTreeMap<String, (Wish, Option<Checkout>)>,
    changes: Changes,
}

impl<'a> Donors<'a> {
    pub(super) fn new(project: &'a Project, access: Access<'a>) -> Result<Self> {
        let lock = Lock::read(&project.root)?;
        Ok(Self {
            project,
            access,
            lock_as_read: lock.clone(),
            lock,
            opened: BTreeMap::new(),
            changes: Changes::default(),
        })
    }

    /// The place of a top-level folder of a project, checked out if the project has it. `None` if
    /// the project failed before, which has been reported.
    pub(super) fn provide(
        &mut self,
        list: &ModuleList,
        name: &str,
        folder: &str,
        by: &str,
        locate: &dyn Fn(Diagnostic) -> Diagnostic,
    ) -> Result<Option<PathBuf>> {
        let root = self.project.checkout(name);
        if name == self.project.name || self.access == Access::AsItIs {
            return Ok(Some(root.join(folder)));
        }
        let wish = self.wish(list, name, by)?;
        match (self.opened.get(name), wish) {
            (Some((first, _)), Some(wish)) if first.version != wish.version => {
                return Err(locate(two_versions(first, &wish)).into());
            }
            (Some(_), _) => {}
            (None, None) => return Err(locate(self.unknown(list, name)).into()),
            (None, Some(wish)) => {
                let locate = |error| match list.project(name) {
                    Some(entry) => list.locate(error, &entry.span),
                    None => locate(error),
                };
                let checkout = self.open(&wish, &root).map_err(|error| error.map(locate));
                let entry = self.opened.entry(name.to_owned()).or_insert((wish, None));
                entry.1 = Some(checkout?);
            }
        }
        let checkout = self.opened[name].1.as_ref();
        checkout
            .map(|checkout| checkout.include(folder).map(|()| root.join(folder)))
            .transpose()
    }

    pub(super) fn modules_of(&self, name: &str) -> Vec<String> {
        let checkout = self
            .opened
            .get(name)
            .and_then(|(_, checkout)| checkout.as_ref());
        let mut folders = checkout.map_or_else(
            || files::subfolders(&self.project.checkout(name)),
            Checkout::folders,
        );
        folders.retain(|folder| {
            !crate::names::NOT_MODULES.contains(&&**folder) && !folder.starts_with('.')
        });
        folders
    }

    pub(super) fn finish(mut self) -> Result<Changes> {
        if self.lock != self.lock_as_read {
            let path = Lock::path(&self.project.root);
            self.changes.write(&path, self.lock.text())?;
        }
        Ok(self.changes)
    }

    /// The class's own list decides. A donor that it does not name is sought in the lists of the
    /// donor that needs it.
    fn wish(&self, list: &ModuleList, name: &str, by: &str) -> Result<Option<Wish>> {
        if let Some((entry, url)) = list
            .project(name)
            .and_then(|entry| Some((entry, entry.url.as_ref()?)))
        {
            let remote = Remote::listed(url, self.project)
                .map_err(|error| list.locate(error, &entry.span))?;
            return Ok(Some(Wish {
                remote,
                version: entry.version.clone(),
                by: list.class(),
                tried: None,
            }));
        }
        let Some((lender, _)) = self.opened.get(by).filter(|_| by != name) else {
            return Ok(None);
        };
        let root = self.project.checkout(by);
        let mut classes = files::subfolders(&root.join(".config/class"));
        classes.sort_by_key(|class| class != "solo");
        // Lists of classes that nobody builds any more are often broken.
        let lists = classes.iter().filter_map(|class| {
            ModuleList::read(
                &root.join(".config/class").join(class).join("modules.xml"),
                by,
            )
            .ok()
        });
        for list in lists {
            if let Some((entry, url)) = list
                .project(name)
                .and_then(|entry| Some((entry, entry.url.as_ref()?)))
            {
                let remote = lender
                    .remote
                    .neighbour(url, self.project)
                    .map_err(|error| error.at(list.source(), &entry.span))?;
                let pin = Lock::read(&root)
                    .ok()
                    .and_then(|mut lock| lock.pins.remove(name));
                let tried = pin
                    .filter(|pin| pin.version == entry.version)
                    .map(|pin| pin.commit);
                return Ok(Some(Wish {
                    remote,
                    version: entry.version.clone(),
                    by: format!("project `{by}`"),
                    tried,
                }));
            }
        }
        Ok(None)
    }

    fn unknown(&self, list: &ModuleList, name: &str) -> Diagnostic {
        let known = list
            .projects
            .iter()
            .map(|entry| &entry.name)
            .chain([&self.project.name]);
        (error(format!(
            "project `{name}` is not in `{}`",
            ui::shown(list.path())
        )))
        .maybe_help(did_you_mean(name, known))
        .help(format!(
            "`dueca borrow-project --remote URL/{name}.git` adds it"
        ))
    }

    fn open(&mut self, wish: &Wish, root: &Path) -> Result<Checkout> {
        let Wish {
            remote, version, ..
        } = wish;
        let name = &remote.name;
        let others = self.other_wishes(wish);
        if let Some(other) = others.iter().find(|other| other.version != *version) {
            return Err(two_versions(other, wish).into());
        }
        // Classes may reach one donor by different URLs; that must not move the pin to and fro.
        let same_place = |pin: &Pin| {
            let old = Remote::listed(&pin.url, self.project);
            others.iter().chain([wish]).any(|wish| {
                pin.url == wish.remote.written
                    || old.as_ref().is_ok_and(|old| old.is_same(&wish.remote))
            })
        };
        let renews =
            matches!(self.access, Access::Update(which) if which.is_none_or(|which| which == name));
        let pin = self
            .lock
            .pins
            .get(name)
            .filter(|pin| same_place(pin) && pin.version == *version);
        let pinned = pin.filter(|_| !renews).map(|pin| pin.commit);
        // A donor's donor follows what that one had pinned, unless it is updated by name.
        let tried = wish
            .tried
            .filter(|_| self.access != Access::Update(Some(name)));
        if pinned.is_none() && self.access == Access::Locked {
            let error = error(format!(
                "`dueca.lock` does not pin `{name}` at this URL and version"
            ));
            return Err(error
                .help("run `dueca refresh` without `--locked`, and commit the lock")
                .into());
        }
        let find = |checkout: &Checkout| match pinned.or(tried) {
            Some(commit) => checkout.obtain(remote, commit).map(|()| commit),
            None => checkout
                .fetch(remote)
                .and_then(|()| checkout.find(remote, version.as_deref())),
        };
        let commit = if files::exists(root) {
            find(&Checkout::open(root, name)?)?
        } else {
            self.changes.folder(root, |draft| {
                let checkout = Checkout::init(draft, remote)?;
                find(&checkout).and_then(|commit| checkout.move_to(commit).map(|()| commit))
            })?
        };
        let checkout = Checkout::open(root, name)?;
        self.bring_to(&checkout, name, commit)?;
        if pinned.is_none() {
            let pin = Pin {
                url: remote.written.clone(),
                version: version.clone(),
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

    /// What the project's other classes say of the same donor. They all share its checkout.
    fn other_wishes(&self, wish: &Wish) -> Vec<Wish> {
        let lists = self
            .project
            .classes()
            .into_iter()
            .filter_map(|class| self.project.module_list(&class).ok());
        let others = lists.filter(|list| list.class() != wish.by);
        others
            .filter_map(|list| {
                self.wish(&list, &wish.remote.name, &self.project.name)
                    .ok()?
            })
            .collect()
    }

    /// Where a module that a donor lacks may be found after all.
    pub(super) fn pin_hint(&self, name: &str) -> Option<String> {
        let commit = git::short(self.lock_as_read.pins.get(name)?.commit);
        Some(format!(
            "`{name}` is pinned at {commit}; if the module is newer, run `dueca update {name}` first"
        ))
    }

    /// A checkout that holds the user's own work stays as it is.
    fn bring_to(&self, checkout: &Checkout, name: &str, commit: git2::Oid) -> Result {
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
                checkout.move_to(commit)
            };
        };
        let (folder, commit) = (ui::shown(&self.project.checkout(name)), git::short(commit));
        let drift = error(format!("`{folder}` differs from its pin, {commit}: it has {work}"))
            .help(format!("to go back to the pin, commit or stash any changes there, and run `git switch --detach {commit}`"));
        if self.access == Access::Locked {
            return Err(drift.into());
        }
        ui::warn(drift);
        Ok(())
    }
}

fn two_versions(first: &Wish, second: &Wish) -> Diagnostic {
    let describe = |wish: &Wish| match &wish.version {
        Some(version) => format!("`{version}` for {}", wish.by),
        None => format!("its default branch for {}", wish.by),
    };
    let name = &first.remote.name;
    error(format!("`{name}` is needed in two versions: {}, and {}", describe(first), describe(second)))
        .help(format!("a project has one checkout of `{name}`; give it the same `<version>` in the `modules.xml` of every class"))
}
