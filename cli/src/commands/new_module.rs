use clap::Args;

use super::{Machine, Name};
use crate::error::{Result, bail};
use crate::files::{self, Changes};
use crate::project::{Manifest, ModuleFlags, Project};
use crate::{build, git, names, scaffold, ui};

/// The top-level names that a project uses for other things.
const RESERVED: [&str; 7] = [
    "build",
    "run",
    "comm-objects",
    "target",
    "Cargo.toml",
    "Cargo.lock",
    "dueca.lock",
];

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    name: Name,
    #[command(flatten)]
    machine: Machine,
}

pub(super) fn run(arguments: Arguments) -> Result {
    let name = arguments.name.checked("module")?;
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    let class = arguments.machine.class(&project)?;
    let mut list = project.module_list(&class)?;
    let folder = project.root.join(&name);
    if RESERVED.contains(&&*name) {
        bail!("a project uses `{name}` for something else"; "choose another name for the module");
    }
    if files::exists(&folder) {
        bail!(
            "`{}` exists already", ui::shown(&folder);
            "choose another name; to have it in class `{class}`, list `<module>{name}</module>` in `{}`", ui::shown(list.path())
        );
    }
    let siblings = files::subfolders(&project.root)
        .into_iter()
        .filter_map(|other| Manifest::read(&project.root.join(other)).ok());
    let taken: Vec<_> = siblings
        .map(|manifest| manifest.package.replace('-', "_"))
        .collect();
    let package = names::package(&name, |library| taken.iter().any(|other| other == library));

    let mut changes = Changes::default();
    changes.folder(&folder, |draft| {
        scaffold::write(draft, scaffold::module(&name, &package))
    })?;
    if list.module(&project.name, &name).is_none() {
        list.add_module(&project.name, &name, ModuleFlags::default())?;
        changes.write(list.path(), list.bytes())?;
    }
    build::generate(&project)?;
    changes.commit();
    git::stage(&project.root, &folder);

    ui::status(
        "Created",
        format!(
            "module {name} in class {class}: {}",
            ui::shown(&folder.join("src/lib.rs"))
        ),
    );
    ui::note(format!(
        "To run it, add this to the modules in `dueca_mod.py`: dueca.Module(\"{name}\", \"\", sim_priority),"
    ));
    Ok(())
}
