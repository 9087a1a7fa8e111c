//! Sharing compiled dependencies between a user's projects, under `$XDG_CACHE_HOME/dueca`.
//!
//! Each project keeps a target folder of its own, so builds never wait for each other and the
//! cache can be deleted at any time. After a build, the compiled runtime and third-party crates
//! are copied to the cache as a [`Snapshot`]. Another project starts its target folder from a copy
//! of that. Cargo compares the options and the dependencies of each crate itself, but takes the
//! sources of a copy for unchanged. So only crates whose sources cannot change are stored.

mod snapshot;
mod units;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, SystemTime};
use std::{env, fs, io};

use walkdir::WalkDir;

use self::snapshot::Snapshot;
pub(super) use self::units::Units;
use super::cargo_lock::CargoLock;
use super::digest::digest;
use super::settings::{Settings, cargo_home};
use crate::error::{Context, Result, error};
use crate::{embedded, ui};

/// The layout of a snapshot is part of this name. Another layout needs another number.
const SNAPSHOTS: &str = "snapshots-1";
/// Beyond this size, the snapshots that were used longest ago are removed.
const MOST_BYTES: u64 = 5_000_000_000;
/// A half-written snapshot of this age was left by a build that was killed.
const ABANDONED_AFTER: Duration = Duration::from_secs(24 * 60 * 60);

/// Asking rustc for its version takes as long as a build with nothing to do. So it is asked at
/// most this often, and a build just after an upgrade of Rust may miss the cache.
const COMPILER_TRUSTED_FOR: Duration = Duration::from_secs(10 * 60);

/// `None` for a user with no home folder.
pub(crate) fn folder() -> Option<PathBuf> {
    let named = env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
    let base = named.filter(|path| path.is_absolute());
    Some(
        base.or_else(|| Some(env::home_dir()?.join(".cache")))?
            .join("dueca"),
    )
}

/// The bytes of all files below `folder`.
pub(crate) fn size_of(folder: &Path) -> u64 {
    let entries = WalkDir::new(folder).into_iter().flatten();
    let files = entries.filter(|entry| entry.file_type().is_file());
    files
        .filter_map(|file| Some(file.metadata().ok()?.len()))
        .sum()
}

/// Whether a build could store something.
pub(crate) fn check_writable(folder: &Path) -> io::Result<()> {
    let existing = folder.ancestors().find(|above| above.exists());
    tempfile::tempfile_in(existing.unwrap_or(folder)).map(drop)
}

pub(crate) fn clear() -> Result {
    let Some(folder) = folder() else {
        return Ok(());
    };
    let bytes = size_of(&folder);
    // The folder itself stays, since it may be a link to a larger disk.
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let path = entry.path();
        match fs::remove_dir_all(&path).or_else(|cause| fs::remove_file(&path).map_err(|_| cause)) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {}
            outcome => outcome.on("remove", &path)?,
        }
    }
    ui::status(
        "Cleared",
        format!("{} MB in {}", bytes / 1_000_000, folder.display()),
    );
    Ok(())
}

/// The cache, as the build of one class uses it.
pub(super) struct BuildCache<'a> {
    snapshots: PathBuf,
    settings: &'a Settings<'a>,
    target: &'a Path,
    /// The profile, and the machine to compile for.
    variant: String,
    /// The name and version of each package of the class that is the same in every project.
    packages: BTreeSet<String>,
}

impl<'a> BuildCache<'a> {
    /// `None` if the user has no cache folder.
    pub(super) fn new(
        settings: &'a Settings<'a>,
        target: &'a Path,
        variant: String,
        lock: &CargoLock,
    ) -> Option<Self> {
        let shared = lock
            .versions()
            .filter(|(slot, _)| slot.source.is_some() || slot.is_runtime());
        Some(Self {
            snapshots: folder()?.join(SNAPSHOTS),
            settings,
            target,
            variant,
            packages: shared
                .map(|(slot, version)| format!("{} {version}", slot.name))
                .collect(),
        })
    }

    /// Cargo cannot tell one runtime's sources from another's in a copy, so those must be part of
    /// the key. The rest only spares useless copies.
    fn key_without_compiler(&self) -> String {
        let runtime = Vec::from_iter(embedded::folder("runtime"));
        digest(&(runtime, &self.variant, self.settings.compiler_options()))
    }

    /// A snapshot is only of use to a build with the same key.
    fn key(&self) -> String {
        let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or_else(|| "rustc".into()));
        rustc
            .arg("-vV")
            .current_dir(self.settings.folder())
            .stdin(Stdio::null());
        let compiler = rustc.output().map(|output| output.stdout).ok();
        digest(&(self.key_without_compiler(), compiler))
    }

    /// Starts the target folder from the snapshot that has the most of this class's packages, if
    /// that brings more than it replaces. With `is_declined`, it only notes that the chance is over.
    pub(super) fn restore(&self, is_declined: bool) {
        // This file has the key of the target folder's last build, and a line for each set of
        // packages that has been looked up with that key.
        let record = self
            .target
            .join(format!("dueca-cache-{}.txt", digest(&self.variant)));
        let old = fs::read_to_string(&record).unwrap_or_default();
        let line = digest(&(self.key_without_compiler(), &self.packages));
        let written = record.metadata().and_then(|found| found.modified());
        let age = written.ok().and_then(|time| time.elapsed().ok());
        if old.contains(&line) && age.is_some_and(|age| age < COMPILER_TRUSTED_FOR) {
            return;
        }
        let key = self.key();
        let is_outdated = !old.starts_with(&key);
        if !is_outdated && old.contains(&line) {
            // That renews its time.
            _ = fs::write(&record, old);
            return;
        }
        let fitting = Snapshot::all(&self.snapshots).filter(|snapshot| snapshot.key() == key);
        if let Some(snapshot) = fitting.max_by_key(|snapshot| snapshot.likeness(&self.packages))
            && !is_declined
            && snapshot.is_worth_restoring(self.target, &self.packages, is_outdated)
        {
            match snapshot.restore(self.target, &self.packages) {
                Ok(count) => ui::status(
                    "Reusing",
                    format!("{} from the cache", ui::count(count, "compiled crate")),
                ),
                Err(cause) => warn("read", &snapshot.folder, &cause),
            }
        }
        let start = if is_outdated { key + "\n" } else { old };
        // Without this file, the next build only looks again.
        _ = fs::create_dir_all(self.target)
            .and_then(|()| fs::write(&record, format!("{start}{line}\n")));
    }

    /// Keeps what a build has compiled, unless that adds little to what it started from.
    /// `runtime` is the folder of the runtime's sources.
    pub(super) fn store(&self, units: &Units, runtime: &Path) {
        let fixed = Vec::from_iter(cargo_home().into_iter().chain([runtime.to_owned()]));
        let Some(files) = units.shareable_files(self.target, &fixed) else {
            return;
        };
        if let Err(cause) = Snapshot::store(
            &self.snapshots,
            self.key(),
            &self.packages,
            self.target,
            files,
        ) {
            warn("write", &self.snapshots, &cause);
        }
        prune(&self.snapshots, MOST_BYTES);
    }
}

fn warn(verb: &str, folder: &Path, cause: &io::Error) {
    let warning = error(format!(
        "cannot {verb} the build cache in `{}`: {cause}",
        folder.display()
    ));
    ui::warn(warning.help("this only costs time; `XDG_CACHE_HOME` chooses another place"));
}

/// Removes the snapshots that were used longest ago, until the rest fits. The newest always stays.
fn prune(snapshots: &Path, most_bytes: u64) {
    let folders = snapshots.read_dir().into_iter().flatten().flatten();
    let dated =
        folders.filter_map(|entry| Some((entry.metadata().ok()?.modified().ok()?, entry.path())));
    let mut dated: Vec<(SystemTime, PathBuf)> = dated.collect();
    dated.sort_by(|one, other| other.cmp(one));
    let mut kept = 0;
    for (used, folder) in dated {
        let goes = match Snapshot::open(&folder) {
            Some(snapshot) => {
                let is_newest = kept == 0;
                kept += snapshot.bytes();
                kept > most_bytes && !is_newest
            }
            None => used.elapsed().is_ok_and(|age| age > ABANDONED_AFTER),
        };
        if goes {
            _ = fs::remove_dir_all(folder);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::snapshot::CachedFile;
    use super::*;

    #[test]
    fn the_snapshots_that_were_used_longest_ago_go_first() {
        let scratch = tempfile::tempdir().unwrap();
        let (snapshots, target) = (scratch.path().join("cache"), scratch.path().join("target"));
        crate::files::write(&target.join("release/deps/a"), [0; 100]).unwrap();
        let packages = BTreeSet::from(["a 1.0.0".to_owned()]);
        let keys =
            || BTreeSet::from_iter(Snapshot::all(&snapshots).map(|one| one.key().to_owned()));
        for (key, hours) in [("used", 3), ("old", 2), ("new", 1)] {
            let file = CachedFile {
                package: "a 1.0.0".into(),
                path: "release/deps/a".into(),
                bytes: 100,
            };
            Snapshot::store(&snapshots, key.into(), &packages, &target, vec![file]).unwrap();
            let stored = Snapshot::all(&snapshots)
                .find(|one| one.key() == key)
                .unwrap();
            let time = SystemTime::now() - Duration::from_secs(hours * 3600);
            fs::File::open(&stored.folder)
                .unwrap()
                .set_modified(time)
                .unwrap();
        }
        let used = Snapshot::all(&snapshots).find(|one| one.key() == "used");
        assert_eq!(used.unwrap().restore(&target, &packages).unwrap(), 1);
        prune(&snapshots, 250);
        assert_eq!(Vec::from_iter(keys()), ["new", "used"]);
        prune(&snapshots, 0);
        assert_eq!(Vec::from_iter(keys()), ["used"]);
    }
}
