//! The one place where `git` is started.

use std::io::{ErrorKind, IsTerminal};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::error::{Result, bail};
use crate::project::Remote;

/// A hook or an alias that starts `dueca` sets these, and they would point git at its repository.
const INHERITED: [&str; 8] = [
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_COMMON_DIR",
    "GIT_NAMESPACE",
    "GIT_PREFIX",
];

/// The inner result is git's own: its output, or its complaint.
pub(super) fn attempt(folder: &Path, arguments: &[&str]) -> Result<Result<String, String>> {
    let mut command = Command::new("git");
    command
        .current_dir(folder)
        .args(arguments)
        .env("LC_ALL", "C")
        .stdin(Stdio::null());
    for variable in INHERITED {
        command.env_remove(variable);
    }
    if !std::io::stdin().is_terminal() {
        // Nobody could answer a question for a password.
        command.env("GIT_TERMINAL_PROMPT", "0");
    }
    crate::fault::step()?;
    crate::ui::starting(&command);
    match command.output() {
        Ok(output) if output.status.success() => {
            Ok(Ok(String::from_utf8_lossy(&output.stdout).into_owned()))
        }
        Ok(output) => Ok(Err(String::from_utf8_lossy(&output.stderr)
            .trim()
            .to_owned())),
        Err(cause) if cause.kind() == ErrorKind::NotFound => {
            bail!("`git` was not found"; "install it, and have it on the `PATH`")
        }
        Err(cause) => bail!("cannot start `git`: {cause}"),
    }
}

pub(super) fn run(folder: &Path, arguments: &[&str]) -> Result<String> {
    attempt(folder, arguments)?.or_else(|complaint| {
        bail!(
            "`git {}` failed in `{}`: {complaint}",
            arguments
                .iter()
                .find(|word| !word.starts_with('-'))
                .unwrap_or(&""),
            folder.display()
        )
    })
}

/// For a command that talks to a remote.
pub(super) fn contact(folder: &Path, arguments: &[&str], remote: &Remote) -> Result<String> {
    attempt(folder, arguments)?.or_else(|complaint| {
        let refused = ["Permission denied", "Authentication failed", "could not read Username", "Host key"];
        let remedy = match refused.iter().any(|sign| complaint.contains(sign)) {
            true => "the server refused you: check your ssh key or your credentials",
            false => "check the URL, your network and your access",
        };
        let (name, url) = (&remote.name, &remote.expanded);
        let complaint = complaint.lines().next().unwrap_or_default().trim_start_matches("fatal: ");
        bail!("cannot reach `{name}` at `{url}`: {complaint}"; "{remedy}; `git ls-remote` with that URL must work")
    })
}
