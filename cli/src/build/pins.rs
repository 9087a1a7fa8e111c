//! The `Cargo.lock` that cargo is given for a class.
//!
//! The class's tracked lock may be from another version of `dueca`, whose runtime had other
//! dependencies. So cargo gets a copy that is completed from the seed, which is the lock that this
//! runtime was tested with. `--locked` accepts that copy only if it differs for the runtime alone.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use super::cargo_lock::CargoLock;
use super::digest::digest;
use super::settings::Settings;
use super::tracked;
use crate::error::{Context, Result, bail};
use crate::project::{Needs, Project, Toml};
use crate::{embedded, files, git, ui};

pub(super) struct Pins<'a> {
    project: &'a Project,
    settings: &'a Settings<'a>,
    /// The class's generated crate.
    folder: &'a Path,
    tracked: PathBuf,
    used: PathBuf,
    manifests: Vec<PathBuf>,
}

impl<'a> Pins<'a> {
    pub(super) fn new(
        project: &'a Project,
        class: &str,
        folder: &'a Path,
        needs: &Needs,
        settings: &'a Settings<'a>,
    ) -> Self {
        let modules = needs.modules.iter().map(|module| &*module.folder);
        let crates = modules.chain([folder]);
        Self {
            project,
            settings,
            folder,
            tracked: project.class_folder(class).join("Cargo.lock"),
            used: folder.join("Cargo.lock"),
            manifests: crates.map(|folder| folder.join("Cargo.toml")).collect(),
        }
    }

    /// Writes the lock for cargo, and returns it. That is `None` if cargo cannot make one that
    /// fits the manifests; the build then fails too, and says why.
    pub(super) fn prepare(&self, locked: bool) -> Result<Option<CargoLock>> {
        let seed_text = embedded::file("seed.lock");
        let tracked_text = match fs::read_to_string(&self.tracked) {
            Err(_) if !self.tracked.exists() && locked => bail!(
                "there is no `{}` to keep to", ui::shown(&self.tracked);
                "build once without `--locked`, and commit that file"
            ),
            Err(_) if !self.tracked.exists() => seed_text.to_owned(),
            text => text.on("read", &self.tracked)?,
        };
        let stamp = fs::read_to_string(self.stamp_file()).unwrap_or_default();
        // What was accepted without `--locked`, and never reached the tracked lock, does not count.
        if stamp == self.stamp(true) || (!locked && stamp == self.stamp(false)) {
            return Ok(self.read_used());
        }
        let seed = CargoLock::parse(seed_text).expect("cargo has written the seed");
        let Some(tracked) = CargoLock::parse(&tracked_text) else {
            // Cargo would blame its own copy for a fault, such as a merge conflict.
            Toml::read(&self.tracked)?;
            files::write(&self.used, tracked_text)?;
            return Ok(None);
        };
        let Some(fitted) = self.fit(&tracked, &seed)? else {
            files::write(&self.used, tracked_text)?;
            return Ok(None);
        };
        if locked {
            self.check(&tracked, &fitted, &seed)?;
        }
        files::write(&self.stamp_file(), self.stamp(locked))?;
        Ok(Some(fitted))
    }

    /// After a build without `--locked`, makes the lock that cargo has used the tracked one.
    pub(super) fn keep(&self) -> Result {
        let project = self.project;
        let pinned = fs::read(&self.used).on("read", &self.used)?;
        if files::edit(&files::behind_link(&self.tracked, &project.home), &pinned)? {
            git::stage(&project.root, &self.tracked);
            // So that a module's tests use the crates that its binary does.
            tracked::update(project, &project.home.join("Cargo.lock"), &pinned)?;
        }
        files::write(&self.stamp_file(), self.stamp(true)).map(drop)
    }

    /// Keeps every pin if it can. If one is too old for the runtime, the runtime's dependencies
    /// all move to the seed's versions, which are known to go together.
    fn fit(&self, tracked: &CargoLock, seed: &CargoLock) -> Result<Option<CargoLock>> {
        let kept = self.resolve(&tracked.completed(seed, |_| false))?;
        let is_enough = |kept: &CargoLock| {
            let (changed, runtime) = (tracked.other_changes(kept, seed), kept.runtime_part());
            !runtime.iter().any(|slot| changed.contains(&*slot.name))
        };
        if kept.as_ref().is_some_and(is_enough) {
            return Ok(kept);
        }
        // This round only finds out which crates the runtime needs for this class.
        if let Some(all_moved) = self.resolve(&tracked.completed(seed, |_| true))? {
            let runtime = all_moved.runtime_part();
            let moved = self.resolve(&tracked.completed(seed, |slot| runtime.contains(slot)))?;
            // If that does not help either, it is one of the user's crates that asks for more.
            if kept.is_none() || moved.as_ref().is_some_and(is_enough) {
                return Ok(moved);
            }
        }
        kept.map_or(Ok(None), |kept| self.resolve(&kept))
    }

    /// What cargo makes of `start`. Unlike `cargo update`, `cargo tree` needs no network for
    /// crates that are there already.
    fn resolve(&self, start: &CargoLock) -> Result<Option<CargoLock>> {
        files::write(&self.used, start.to_string())?;
        let mut command = self.settings.command("tree", self.folder);
        command.args(["--depth=0", "--quiet"]);
        ui::starting(&command);
        let status = command.stdout(Stdio::null()).stderr(Stdio::null()).status();
        let is_resolved = status.is_ok_and(|status| status.success());
        Ok(self.read_used().filter(|_| is_resolved))
    }

    fn check(&self, tracked: &CargoLock, fitted: &CargoLock, seed: &CargoLock) -> Result {
        let shown = ui::shown(&self.tracked);
        let refused = Vec::from_iter(tracked.other_changes(fitted, seed));
        if !refused.is_empty() {
            bail!(
                "`{shown}` would have to change for `{}`", refused.join("`, `");
                "build once without `--locked`, and commit that file"
            );
        }
        let pinned = HashSet::<_>::from_iter(tracked.versions());
        let new = fitted
            .versions()
            .filter(|package| !pinned.contains(package));
        let names = Vec::from_iter(new.map(|(slot, _)| slot.name.as_str()));
        if !names.is_empty() {
            let names = names.join("`, `");
            ui::status(
                "Pinning",
                format!("`{names}` as this runtime needs; `{shown}` stays as it is"),
            );
        }
        Ok(())
    }

    fn read_used(&self) -> Option<CargoLock> {
        CargoLock::parse(&fs::read_to_string(&self.used).ok()?)
    }

    fn stamp_file(&self) -> PathBuf {
        self.folder.join("lock-stamp.txt")
    }

    /// A digest of the used lock and of what it was made from. While that stays the same, cargo
    /// need not be asked again. `is_checked` says that the lock is fit for `--locked`.
    fn stamp(&self, is_checked: bool) -> String {
        let files = self.manifests.iter().chain([&self.tracked, &self.used]);
        let own = Vec::from_iter(files.map(|file| fs::read(file).ok()));
        let runtime = embedded::folder("runtime").filter(|(path, _)| path.ends_with("Cargo.toml"));
        let seed = embedded::file("seed.lock");
        digest(&(own, Vec::from_iter(runtime), seed, is_checked)) + "\n"
    }
}
