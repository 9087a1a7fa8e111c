use clap::Args;

use crate::error::{Result, choices, error};
use crate::project::{Access, Lock, Project, Resolver};
use crate::wire_changes::Types;
use crate::{build, ui};

#[derive(Args)]
pub(crate) struct Arguments {
    /// The project to update [default: all]
    donor: Option<String>,
    /// Update only what this class needs [default: all classes]
    #[arg(long, value_name = "CLASS")]
    machine: Option<String>,
}

pub(super) fn run(arguments: Arguments) -> Result {
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    let (class, before) = (
        project.class(arguments.machine.as_deref())?,
        Lock::read(&project.root)?,
    );
    let donor = arguments.donor.as_deref();
    if let Some(donor) = donor.filter(|donor| !before.pins.contains_key(*donor)) {
        let unknown = error(format!("`dueca.lock` has no donor `{donor}`"));
        return Err(unknown
            .maybe_help(choices(donor, &Vec::from_iter(before.pins.keys())))
            .into());
    }

    // Another class's fault is its own affair, but is worth knowing of.
    let mut resolver = Resolver::new(&project, Access::Update(donor))?;
    let list = project.module_list(&class)?;
    resolver.resolve(&list)?;
    for (other, needs) in project
        .needs_by_class()?
        .iter()
        .filter(|(other, _)| *other != class && arguments.machine.is_none())
    {
        if needs
            .donors
            .iter()
            .any(|name| donor.map_or(before.pins.contains_key(name), |donor| donor == name))
        {
            ui::warn_of(resolver.survey(&project.module_list(other)?, &[]).1.into());
        }
    }
    build::prepare_with(&project, &[list], resolver)?;
    describe(&project, &before).unwrap_or_else(ui::warn_of);
    Ok(())
}

fn describe(project: &Project, before: &Lock) -> Result {
    let after = Lock::read(&project.root)?;
    let moved = |name: &String| {
        before.pins.get(name).map(|pin| pin.commit) != after.pins.get(name).map(|pin| pin.commit)
    };
    if !after.pins.keys().any(moved) {
        ui::status("Unchanged", "the pins are the newest");
        return Ok(());
    }
    let changes = Types::pinned(project, before)?.changes_to(&Types::pinned(project, &after)?);
    let mut text: String = changes
        .iter()
        .map(|change| format!("Changed on the wire: {change}\n"))
        .collect();
    if changes.is_empty() {
        text += "No type has changed on the wire\n";
    }
    for (class, needs) in project
        .needs_by_class()?
        .iter()
        .filter(|(_, needs)| needs.donors.iter().any(moved))
    {
        let is_used = |name: &&str| {
            needs
                .types
                .iter()
                .any(|path| path.file_stem().is_some_and(|stem| stem == *name))
        };
        let used: Vec<_> = changes
            .iter()
            .map(|change| change.class.as_str())
            .filter(is_used)
            .collect();
        text += &match used[..] {
            [] => format!("Rebuild class {class}\n"),
            _ => format!(
                "Rebuild class {class}, on all its nodes at once: it uses {}\n",
                used.join(", ")
            ),
        };
    }
    ui::print(text)
}
