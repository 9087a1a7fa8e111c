//! Whether git may ask for a login. Each git asks on the terminal by itself, so two at once would
//! take each other's answers, and one would show the other's password as a user name.

use std::cell::Cell;
use std::env;
use std::io::IsTerminal;
use std::path::Path;

use super::program::{Complaint, Git};
use crate::error::Result;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Prompts {
    On,
    Off,
    /// They are off, and git has failed in a way that a login might cure.
    Missed,
}

thread_local! {
    static PROMPTS: Cell<Prompts> = const { Cell::new(Prompts::On) };
}

/// Does work that runs beside other such work. With `None`, it must be repeated on its own.
pub(crate) fn without_prompts<T>(work: impl FnOnce() -> Result<T>) -> Option<Result<T>> {
    PROMPTS.set(Prompts::Off);
    let result = work();
    let missed = PROMPTS.replace(Prompts::On) == Prompts::Missed;
    (result.is_ok() || !missed).then_some(result)
}

/// Servers and helpers word a refusal in many ways, so this knows the failures that are none.
pub(super) fn note_failure(complaint: &Complaint) {
    const HOPELESS: [&str; 7] = [
        "Could not resolve",
        "Failed to connect",
        "Connection refused",
        "timed out",
        "No route to host",
        "Network is unreachable",
        "does not appear to be a git repository",
    ];
    if PROMPTS.get() == Prompts::Off && !complaint.has_any(&HOPELESS) {
        PROMPTS.set(Prompts::Missed);
    }
}

/// For the environment of each git.
pub(super) fn variables() -> &'static [(&'static str, &'static str)] {
    match PROMPTS.get() {
        Prompts::On if std::io::stdin().is_terminal() => &[],
        // Nobody could answer on the terminal.
        Prompts::On => &[("GIT_TERMINAL_PROMPT", "0")],
        Prompts::Off | Prompts::Missed => &[
            ("GIT_TERMINAL_PROMPT", "0"),
            // An empty one also overrides `core.askPass`.
            ("GIT_ASKPASS", ""),
            ("GCM_INTERACTIVE", "never"),
            // These reach an ssh that a script or a jump host starts.
            ("SSH_ASKPASS", "false"),
            ("SSH_ASKPASS_REQUIRE", "force"),
        ],
    }
}

/// While prompts are off: the user's ssh command in batch mode, if it is one that has that.
pub(super) fn batch_ssh(folder: &Path) -> Option<String> {
    if PROMPTS.get() == Prompts::On {
        return None;
    }
    let chosen = |variable, key| {
        let configured = || Git::query(folder, &["config", "--get", key]).answer();
        env::var(variable).ok().or_else(configured)
    };
    let command = match (
        chosen("GIT_SSH_COMMAND", "core.sshCommand"),
        env::var("GIT_SSH"),
    ) {
        (Some(command), _) => command,
        (None, Ok(program)) => shlex::try_quote(&program).ok()?.into_owned(),
        (None, Err(_)) => "ssh".into(),
    };
    let is_openssh = match chosen("GIT_SSH_VARIANT", "ssh.variant").as_deref() {
        None | Some("auto") => Path::new(shlex::split(&command)?.first()?).ends_with("ssh"),
        Some(variant) => variant == "ssh",
    };
    is_openssh.then(|| command + " -o BatchMode=yes")
}
