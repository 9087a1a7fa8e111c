//! The locks by which the commands in one working copy take turns.
//!
//! They are on regular files, since NFS locks a folder only for the computer that asks.

use std::fs::{self, File, OpenOptions, Permissions, TryLockError};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use super::Project;
use super::working_copy::git_folder;
use crate::changes::Changes;
use crate::error::{Context, Result, error};
use crate::ui;

impl Project {
    /// Waits until no other command is changing the project. Dropping the file ends the turn.
    pub(crate) fn take_turn(&self) -> Result<File> {
        let path = self.lock_file("dueca-turn");
        // Someone who may only read the project cannot make the file. The folder is the next best.
        let folder = self.root.join(".config");
        let file = open(&path).or_else(|_| File::open(&folder).on("open", &folder))?;
        wait_for(&file, &path, "for another `dueca` command in this project");
        Changes::recover(&self.home);
        Ok(file)
    }

    /// Waits until no other command is compiling the project, as cargo does not on NFS. It is apart
    /// from the turn, which a plain cargo needs while it compiles, and must be taken before that.
    pub(crate) fn take_build_turn(&self) -> Option<File> {
        let path = self.lock_file("dueca-build");
        let file = open(&path).ok()?;
        wait_for(&file, &path, "for another build of this project");
        Some(file)
    }

    /// In git's folder, no status shows it and no `git clean` removes it.
    fn lock_file(&self, name: &str) -> PathBuf {
        git_folder(&self.root)
            .unwrap_or_else(|| self.generated())
            .join(name)
    }
}

/// NFS gives an exclusive lock only on a file that is open for writing. So the file, which stays
/// empty, may be written by all who can reach it, whatever the umask of the first user.
fn open(path: &Path) -> io::Result<File> {
    let options = OpenOptions::new().read(true).write(true).clone();
    _ = path.parent().map(fs::create_dir);
    match options.clone().create_new(true).open(path) {
        Ok(file) => {
            _ = file.set_permissions(Permissions::from_mode(0o666));
            Ok(file)
        }
        Err(_) => options.open(path).or_else(|_| File::open(path)),
    }
}

fn wait_for(file: &File, path: &Path, reason: &str) {
    let lock = |attempt: Result<(), TryLockError>, wait: fn(&File) -> io::Result<()>| match attempt
    {
        Ok(()) => Ok(()),
        Err(TryLockError::Error(cause)) => Err(cause),
        Err(TryLockError::WouldBlock) => {
            ui::status("Waiting", reason);
            wait(file)
        }
    };
    // On a read-only NFS mount there are only shared locks, which are enough for a reader.
    let locked = lock(file.try_lock(), File::lock)
        .or_else(|_| lock(file.try_lock_shared(), File::lock_shared));
    if let Err(cause) = locked {
        ui::warn(
            error(format!("cannot lock `{}`: {cause}", ui::shown(path)))
                .help("run one `dueca` command at a time, or mount the file system with locks"),
        );
    }
}
