use clap::Args;

use super::Machine;
use crate::build;
use crate::error::{Result, choices, error};
use crate::project::{Access, Lock, Project};
use crate::ui;

#[derive(Args)]
pub(crate) struct Arguments {
    /// The project to update [default: all that the class needs]
    donor: Option<String>,
    #[command(flatten)]
    machine: Machine,
}

pub(super) fn run(arguments: Arguments) -> Result {
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    let class = arguments.machine.class(&project)?;
    let before = Lock::read(&project.root)?;
    if let Some(donor) = arguments
        .donor
        .as_ref()
        .filter(|donor| !before.pins.contains_key(*donor))
    {
        let unknown = error(format!("`dueca.lock` has no donor `{donor}`"));
        return Err(unknown
            .maybe_help(choices(donor, &Vec::from_iter(before.pins.keys())))
            .into());
    }
    build::prepare(
        &project,
        &[project.module_list(&class)?],
        Access::Update(arguments.donor.as_deref()),
    )?;
    if Lock::read(&project.root)? == before {
        ui::status(
            "Unchanged",
            format!("the pins that class {class} uses are the newest"),
        );
    }
    Ok(())
}
