use clap::Args;

use super::Name;
use crate::error::{Result, bail, error};
use crate::project::{Project, Remote};
use crate::{git, ui};

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    name: Name,
}

pub(super) fn run(arguments: Arguments) -> Result {
    let name = arguments.name.checked("project")?;
    let remote = find(
        name.trim_end_matches(".git"),
        Project::around().ok().as_ref(),
    )?;
    ui::print(format!("{}\t{}\n", remote.written, remote.expanded))
}

/// The first root that has a repository of that name.
pub(super) fn find(name: &str, project: Option<&Project>) -> Result<Remote> {
    let candidates = Remote::candidates(name, project);
    if candidates.is_empty() {
        bail!("there is nowhere to look for `{name}`"; "set `DAPPS_GITROOT`, or `DAPPS_GITROOT_<name>`, to a folder of repositories");
    }
    let mut missing = error(format!("no root has a project `{name}`"));
    for remote in candidates {
        let Some(reason) = git::silence_of(&remote)? else {
            return Ok(remote);
        };
        missing = missing.help(format!("`{}` does not answer: {reason}", remote.expanded));
    }
    Err(missing.into())
}
