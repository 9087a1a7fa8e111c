use clap::Args;

use super::Name;
use crate::error::{Result, bail};
use crate::project::{Gui, Project};
use crate::{build, files, git, scaffold, ui};

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    name: Name,
    /// Make it the class that this working copy builds
    #[arg(long)]
    switch: bool,
    /// Its window toolkit
    #[arg(long, value_enum, default_value_t)]
    gui: Gui,
}

pub(super) fn check_name(name: &str) -> Result {
    if name == build::BINARY {
        bail!("`build/{name}` is the binary of the current class"; "choose another name");
    }
    Ok(())
}

pub(super) fn run(arguments: Arguments) -> Result {
    let name = arguments.name.checked("machine class")?;
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    let folder = project.class_folder(&name);
    check_name(&name)?;
    if files::exists(&folder) {
        bail!("`{name}` exists already in `{}`", ui::shown(&project.class_folder("")); "choose another name");
    }
    let mut changes = project.changes();
    changes.folder(&folder, |draft| {
        scaffold::write(draft, scaffold::class_in(&project, &name, arguments.gui))
    })?;
    if arguments.switch {
        changes.write(&project.machine_file(), format!("{name}\n"))?;
        build::link_current(&project)?;
    }
    changes.commit();
    git::stage(&project.root, &folder);

    ui::status("Created", format!("machine class {name}, with no modules"));
    ui::note(format!(
        "Add one with `dueca new-module NAME --machine {name}`, or list one in `{}`",
        ui::shown(&folder.join("modules.xml"))
    ));
    Ok(())
}
