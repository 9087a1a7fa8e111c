use clap::Args;

use crate::error::Result;
use crate::project::{Access, Project};
use crate::{build, files, ui};

#[derive(Args)]
pub(crate) struct Arguments {
    /// Switch this working copy to that machine class
    #[arg(long, value_name = "CLASS")]
    machineclass: Option<String>,
    /// Refuse anything that differs from dueca.lock
    #[arg(long)]
    locked: bool,
}

pub(super) fn run(arguments: Arguments) -> Result {
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    let class = project.class(arguments.machineclass.as_deref())?;
    build::prepare(
        &project,
        &[project.module_list(&class)?],
        if arguments.locked {
            Access::Locked
        } else {
            Access::Fetch
        },
    )?;
    if arguments.machineclass.is_some() {
        files::write(&project.machine_file(), format!("{class}\n"))?;
        build::link_current(&project)?;
    }
    ui::status("Refreshed", format!("class {class}"));
    Ok(())
}

/// It never fetches, since an editor may run it at every save.
pub(super) fn generate() -> Result {
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    build::prepare(
        &project,
        &[project.module_list(&project.class(None)?)?],
        Access::AsItIs,
    )
    .map(drop)
}
