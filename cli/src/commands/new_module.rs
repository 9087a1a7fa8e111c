use clap::Args;

use super::{Machine, Name};
use crate::error::{Result, bail};
use crate::files::{self, Changes};
use crate::project::{Manifest, ModuleFlags, Project};
use crate::{build, git, names, scaffold, ui};

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    name: Name,
    #[command(flatten)]
    machine: Machine,
    /// The template
    #[arg(long, value_enum, default_value_t)]
    kind: scaffold::Kind,
}

pub(super) fn run(arguments: Arguments) -> Result {
    let name = arguments.name.of_module()?;
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    let class = arguments.machine.class(&project)?;
    let mut list = project.module_list(&class)?;
    let folder = project.root.join(&name);
    if files::exists(&folder) {
        bail!(
            "`{}` exists already", ui::shown(&folder);
            "choose another name; to have it in class `{class}`, list `<module>{name}</module>` in `{}`", ui::shown(list.path())
        );
    }
    let donors = files::subfolders(&project.donors_folder())
        .into_iter()
        .map(|name| project.checkout(&name));
    let modules = donors.chain([project.root.clone()]).flat_map(|root| {
        files::subfolders(&root)
            .into_iter()
            .map(move |name| root.join(name))
    });
    let siblings = modules.filter_map(|folder| Manifest::read(&folder).ok());
    let taken: Vec<_> = siblings
        .map(|manifest| manifest.package.replace('-', "_"))
        .collect();
    let package = names::package(&name, |library| taken.iter().any(|other| other == library));

    let mut changes = Changes::default();
    changes.folder(&folder, |draft| {
        scaffold::write(draft, scaffold::module(&name, &package, arguments.kind))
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
