use clap::{Args, ValueEnum};

use super::Name;
use crate::error::{Result, bail, error};
use crate::files::{self, Changes};
use crate::project::{Project, current_folder};
use crate::{build, git, scaffold, ui};

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    name: Name,
    /// Start from an example
    #[arg(long)]
    example: Option<Example>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Example {
    /// A stick, an autopilot, an aircraft and a display
    Flight,
}

pub(super) fn run(arguments: Arguments) -> Result {
    let name = arguments.name.checked("project")?;
    let outer = current_folder()?.join(&name);
    if files::exists(&outer) {
        bail!("`{}` exists already", outer.display(); "choose another name, or move that away");
    }
    if let Ok(around) = Project::find() {
        ui::warn(
            error(format!(
                "the new project is inside project `{}`",
                around.name
            ))
            .help("for a part of that, use `dueca new-module`"),
        );
    }
    let mut changes = Changes::default();
    changes.folder(&outer, |draft| {
        let root = draft.join(&name);
        scaffold::write(&root, scaffold::project(&name))?;
        if let Some(Example::Flight) = arguments.example {
            scaffold::add_flight_example(&root, &name)?;
        }
        git::init(&root)?;
        git::commit_all(&root, &format!("Start {name}"))
    })?;
    build::generate(&Project::at(&outer.join(&name)))?;
    changes.commit();

    ui::status("Created", format!("project {name}"));
    let next = match arguments.example {
        Some(Example::Flight) => "dueca run --duration 20",
        None => "dueca new-module NAME",
    };
    ui::note(format!("Next: `cd {name}/{name}`, and `{next}`"));
    Ok(())
}
