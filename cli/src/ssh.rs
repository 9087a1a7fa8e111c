//! The one place where `ssh` is started.

use std::path::Path;
use std::process::Command;

use crate::error::{Result, bail};

pub(crate) fn quote(word: &str) -> Result<String> {
    match shlex::try_quote(word) {
        Ok(quoted) => Ok(quoted.into()),
        Err(_) => bail!("`{}` cannot be given to a shell", word.escape_debug()),
    }
}

/// Runs `script` on `host`, in the folder that has the same place there, counted from the home folder.
pub(crate) fn command(host: &str, folder: &Path, script: &str) -> Result<Command> {
    let home = std::env::home_dir().and_then(|home| home.canonicalize().ok());
    let place = home.and_then(|home| folder.strip_prefix(home).ok());
    let place = quote(
        &Path::new(".")
            .join(place.unwrap_or(folder))
            .to_string_lossy(),
    )?;
    let mut command = Command::new("ssh");
    // Several at once cannot ask for passwords, and a host that has vanished must not be waited for.
    command.args([
        "-T",
        "-o",
        "BatchMode=yes",
        "-o",
        "ServerAliveInterval=5",
        "--",
        host,
    ]);
    // A shell that is not interactive reads no profile.
    command.arg(format!(
        "cd {place} && PATH=\"$PATH:$HOME/.cargo/bin\" && {script}"
    ));
    crate::ui::starting(&command);
    Ok(command)
}
