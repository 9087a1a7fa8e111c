//! What a command has changed, so that a failure or a kill leaves the old state.
//!
//! In a project, each step goes into a journal before it is taken. The next command undoes what a
//! journal that is left over lists, but spares whatever the user has touched since.

use std::fs::{self, OpenOptions, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};
use tempfile::{Builder, TempDir};

use crate::error::{Context, Result, error};
use crate::git::{Checkout, Oid};
use crate::{fault, files, ui};

/// How the name of a folder starts while it is being made. The id of its process follows, and
/// after an `@` the name of its computer.
const DRAFT: &str = ".dueca-draft-";
const JOURNAL: &str = ".dueca/journal";

/// A folder that gets its name only when it is complete.
pub(crate) struct Draft {
    folder: TempDir,
    path: PathBuf,
}

impl Draft {
    pub(crate) fn new(path: &Path) -> Result<Self> {
        let parent = files::folder_of(path);
        fs::create_dir_all(parent).on("make", parent)?;
        remove_abandoned_drafts(parent);
        let folder = Builder::new()
            .prefix(&format!("{DRAFT}{}-", std::process::id()))
            .suffix(&format!("@{}", computer()))
            .permissions(Permissions::from_mode(0o777))
            .tempdir_in(parent);
        Ok(Self {
            folder: folder.map_err(|cause| cause.kind()).on("make", path)?,
            path: path.to_owned(),
        })
    }

    pub(crate) fn path(&self) -> &Path {
        self.folder.path()
    }
}

fn computer() -> String {
    let name = fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
    name.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "")
}

/// In a shared home, only the computer that made a draft can tell whether its process has ended.
fn remove_abandoned_drafts(folder: &Path) {
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let name = entry.file_name();
        let process = name
            .to_str()
            .and_then(|name| name.strip_prefix(DRAFT))
            .filter(|rest| {
                rest.split_once('@')
                    .is_none_or(|(_, maker)| maker == computer())
            })
            .and_then(|rest| rest.split('-').next());
        if process.is_some_and(|process| !Path::new("/proc").join(process).exists()) {
            _ = fs::remove_dir_all(entry.path());
        }
    }
}

/// Its paths count from the project's home.
#[derive(Serialize, Deserialize)]
enum Step {
    Wrote {
        path: PathBuf,
        old: Option<Vec<u8>>,
        new: Vec<u8>,
    },
    Made {
        path: PathBuf,
        inode: u64,
    },
    Renamed {
        path: PathBuf,
        to: PathBuf,
    },
    CheckedOut {
        path: PathBuf,
        old: String,
    },
}

/// Unless it is committed, dropping it puts everything back.
#[derive(Default)]
pub(crate) struct Changes {
    /// Outside a project there is none, and no journal.
    home: Option<PathBuf>,
    steps: Vec<Step>,
}

impl Changes {
    /// The caller must hold the project's turn.
    pub(crate) fn within(home: &Path) -> Self {
        Self {
            home: Some(home.to_owned()),
            steps: Vec::new(),
        }
    }

    /// Undoes the steps of a command that was killed.
    pub(crate) fn recover(home: &Path) {
        let steps = home.join(JOURNAL).join("steps");
        if let Ok(journal) = fs::read_to_string(&steps) {
            if let Err(cause) = OpenOptions::new().append(true).open(&steps) {
                let shown = ui::shown(&steps);
                return ui::warn(
                    error(format!(
                        "an interrupted command cannot be undone: `{shown}`: {cause}"
                    ))
                    .help("run `dueca status` as a user who may change this project"),
                );
            }
            ui::status("Undoing", "what an interrupted command had changed");
            for step in journal
                .lines()
                .rev()
                .filter_map(|line| serde_json::from_str::<Step>(line).ok())
            {
                step.undo(home, true);
            }
        }
        if home.join(JOURNAL).exists() {
            close_journal(home);
        }
    }

    fn relative(&self, path: &Path) -> PathBuf {
        self.home
            .iter()
            .find_map(|home| path.strip_prefix(home).ok())
            .unwrap_or(path)
            .to_owned()
    }

    fn record(&mut self, step: Step) -> Result {
        if let Some(home) = &self.home {
            let path = home.join(JOURNAL).join("steps");
            let append = || {
                if !path.exists() {
                    open_journal(home)?;
                }
                let line = serde_json::to_string(&step)? + "\n";
                OpenOptions::new()
                    .append(true)
                    .open(&path)?
                    .write_all(line.as_bytes())
            };
            append().on("write", &path)?;
        }
        self.steps.push(step);
        fault::step()
    }

    pub(crate) fn write(&mut self, path: &Path, bytes: impl AsRef<[u8]>) -> Result {
        let home = self.home.as_deref().unwrap_or(files::folder_of(path));
        let path = &files::behind_link(path, home);
        let (old, new) = (fs::read(path).ok(), bytes.as_ref().to_vec());
        if old.as_ref() != Some(&new) {
            self.record(Step::Wrote {
                path: self.relative(path),
                old,
                new,
            })?;
            files::edit(path, bytes)?;
        }
        Ok(())
    }

    /// Makes a folder that appears only when `fill` has finished with it.
    pub(crate) fn folder<T>(
        &mut self,
        path: &Path,
        fill: impl FnOnce(&Path) -> Result<T>,
    ) -> Result<T> {
        let draft = Draft::new(path)?;
        let filled = fill(draft.path())?;
        self.place(draft).map(|()| filled)
    }

    pub(crate) fn place(&mut self, draft: Draft) -> Result {
        let inode = draft.path().metadata().on("make", &draft.path)?.ino();
        self.record(Step::Made {
            path: self.relative(&draft.path),
            inode,
        })?;
        fs::rename(draft.path(), &draft.path).on("make", &draft.path)
    }

    pub(crate) fn rename(&mut self, path: &Path, to: &Path) -> Result {
        self.record(Step::Renamed {
            path: self.relative(path),
            to: self.relative(to),
        })?;
        fs::rename(path, to).on("move", path)
    }

    /// The folder waits in the journal until the commit.
    pub(crate) fn remove(&mut self, path: &Path) -> Result {
        let journal = self
            .home
            .as_ref()
            .expect("only a project's folders are removed")
            .join(JOURNAL);
        self.rename(path, &journal.join(self.steps.len().to_string()))
    }

    pub(crate) fn check_out(&mut self, checkout: &Checkout, commit: Oid) -> Result {
        if let Some(old) = checkout.head() {
            self.record(Step::CheckedOut {
                path: self.relative(checkout.root()),
                old: old.to_string(),
            })?;
        }
        checkout.move_to(commit)
    }

    pub(crate) fn commit(mut self) {
        self.close();
    }

    fn close(&mut self) {
        if !std::mem::take(&mut self.steps).is_empty() {
            self.home.iter().for_each(|home| close_journal(home));
        }
    }
}

/// Whoever may change the project may have to undo the journal, whatever this user's umask is.
fn open_journal(home: &Path) -> std::io::Result<()> {
    let (journal, project) = (home.join(JOURNAL), home.metadata()?);
    let share = |path: &Path, bits: u32| {
        _ = chown(path, None, Some(project.gid()));
        _ = fs::set_permissions(path, Permissions::from_mode(project.mode() & bits));
    };
    for folder in [files::folder_of(&journal), &journal] {
        if !folder.is_dir() {
            fs::create_dir(folder)?;
            share(folder, 0o2777);
        }
    }
    let steps = journal.join("steps");
    fs::File::create_new(&steps).map(|_| share(&steps, 0o666))
}

fn close_journal(home: &Path) {
    let journal = home.join(JOURNAL);
    _ = fs::remove_file(journal.join("steps"));
    _ = fs::remove_dir_all(&journal);
    _ = fs::remove_dir(files::folder_of(&journal));
}

impl Drop for Changes {
    fn drop(&mut self) {
        let home = self.home.clone().unwrap_or_default();
        self.steps
            .iter()
            .rev()
            .for_each(|step| step.undo(&home, false));
        self.close();
    }
}

impl Step {
    fn undo(&self, home: &Path, after_kill: bool) {
        // A journal could have come with a clone.
        let place = |path: &Path| {
            let inside = || {
                path.components()
                    .all(|part| matches!(part, Component::Normal(_)))
                    && files::is_inside(files::folder_of(&home.join(path)), home)
            };
            (!after_kill || inside()).then(|| home.join(path))
        };
        let (Self::Wrote { path, .. }
        | Self::Made { path, .. }
        | Self::Renamed { path, .. }
        | Self::CheckedOut { path, .. }) = self;
        let Some(path) = place(path) else { return };
        match self {
            Self::Wrote { new, .. } if fs::read(&path).ok().as_ref() != Some(new) => {}
            Self::Wrote { old: Some(old), .. } => _ = files::edit(&path, old),
            Self::Wrote { old: None, .. } => _ = fs::remove_file(&path),
            Self::Made { inode, .. }
                if !path
                    .symlink_metadata()
                    .is_ok_and(|made| made.ino() == *inode) => {}
            Self::Made { .. } if after_kill => set_aside(&path, home),
            Self::Made { .. } => _ = fs::remove_dir_all(&path),
            Self::Renamed { .. } if files::exists(&path) => {}
            Self::Renamed { to, .. } => _ = place(to).map(|to| fs::rename(to, &path)),
            Self::CheckedOut { old, .. } => {
                if let (Ok(checkout), Ok(old)) = (Checkout::open(&path, ""), old.parse())
                    && checkout.own_work().is_ok_and(|work| work.is_none())
                {
                    _ = checkout.move_to(old);
                }
            }
        }
    }
}

/// The user may have worked in the folder since the kill, so it is not deleted.
fn set_aside(path: &Path, home: &Path) {
    let folder = home
        .join(".dueca/undone")
        .join(std::process::id().to_string());
    let to = folder.join(path.strip_prefix(home).unwrap_or(path));
    if fs::create_dir_all(files::folder_of(&to))
        .and_then(|()| fs::rename(path, &to))
        .is_ok()
    {
        ui::warn(
            error(format!(
                "`{}` was moved to `{}`",
                ui::shown(path),
                ui::shown(&to)
            ))
            .help("unless you have worked in it, it can be deleted"),
        );
    }
}
