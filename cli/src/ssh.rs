//! The one place where `ssh` is started.

use std::path::Path;
use std::process::Command;

use crate::error::{Result, bail};

/// Gives a node the screen of the user who is logged in there, or else the first.
const FIND_DISPLAY: &str = r#"if [ -z "$DISPLAY" ]; then
    desktop=$(systemctl --user show-environment 2>/dev/null)
    DISPLAY=$(echo "$desktop" | sed -n 's/^DISPLAY=//p')
    authority=$(echo "$desktop" | sed -n 's/^XAUTHORITY=//p')
    [ -z "$authority" ] || export XAUTHORITY="$authority"
    export DISPLAY="${DISPLAY:-:0}"
fi"#;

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
        "ConnectTimeout=10",
        "-o",
        "ServerAliveInterval=5",
        "--",
        host,
    ]);
    // A shell that is not interactive reads no profile.
    command.arg(format!(
        "{FIND_DISPLAY}\ncd {place} && PATH=\"$PATH:$HOME/.cargo/bin\" && {script}"
    ));
    crate::ui::starting(&command);
    Ok(command)
}
