//! Snapshots, initial conditions, and the recording and replay of inputs.
//!
//! A module names its state with [`Setup::snapshot`](crate::module::Setup::snapshot), and the inputs
//! that it produces with [`Setup::recorder`](crate::module::Setup::recorder). The operator's
//! [commands](crate::node::Command) do the rest. No priority level ever reads or writes a file
//! for them.

pub(crate) mod initials;
mod recorder;
mod snapshot;
pub(crate) mod tape;

use std::path::Path;

pub(crate) use self::initials::{Saved, read_initial, write_initial};
pub use self::recorder::Recorder;
pub(crate) use self::recorder::Track;
pub use self::snapshot::Snapshot;
pub(crate) use self::snapshot::{Capture, StateHooks};
pub(crate) use self::tape::{Tape, TapeWriter, read_tapes};
use crate::{Error, Result};

/// Refuses a name that would lead out of its folder, or that would be hidden there.
pub(crate) fn check_name(what: &str, name: &str) -> Result {
    if name.is_empty()
        || name.starts_with('.')
        || name.contains(|c: char| c == '/' || c.is_control())
    {
        let error = Error::new(format!(
            "`{}` cannot be the name of {what}",
            name.escape_debug()
        ));
        return Err(
            error.help("it becomes a file's name, so it has no `/` and does not start with `.`")
        );
    }
    Ok(())
}

/// The names in a folder, sorted.
pub(crate) fn names_in(folder: &Path) -> Vec<String> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let mut names: Vec<_> = entries
        .filter_map(|entry| entry.file_name().into_string().ok())
        .collect();
    names.retain(|name| !name.starts_with('.'));
    names.sort();
    names
}
