use std::path::PathBuf;

use clap::Args;

use super::{Machine, Name};
use crate::error::{Result, bail};
use crate::project::{Manifest, ModuleFlags, Project, Script};
use crate::{build, files, git, names, scaffold, ui};

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    name: Name,
    #[command(flatten)]
    machine: Machine,
    /// The template
    #[arg(long, value_enum, default_value_t)]
    kind: scaffold::Kind,
    /// It holds only data, and has no code
    #[arg(long, conflicts_with = "kind")]
    pseudo: bool,
    /// List it without compiling it
    #[arg(long)]
    inactive: bool,
}

/// The place for a new module. In a sparse clone, one that is not checked out is in the way too.
pub(super) fn free_folder(project: &Project, name: &str, remedy: &str) -> Result<PathBuf> {
    let folder = project.root.join(name);
    let left_out = || {
        project
            .open(&project.name)
            .is_ok_and(|checkout| checkout.has_folder(name) && checkout.is_sparse())
    };
    if files::exists(&folder) || left_out() {
        bail!("`{}` exists already", ui::shown(&folder); "{remedy}");
    }
    Ok(folder)
}

/// A name for a module's crate that no other in the project or its donors has.
pub(super) fn free_package(project: &Project, name: &str) -> String {
    let donors = project
        .donors()
        .into_iter()
        .map(|name| project.checkout(&name));
    let modules = donors.chain([project.root.clone()]).flat_map(|root| {
        files::subfolders(&root)
            .into_iter()
            .map(move |name| root.join(name))
    });
    let taken: Vec<_> = modules
        .filter_map(|folder| Some(Manifest::read(&folder).ok()?.package.replace('-', "_")))
        .collect();
    names::package(name, |library| taken.iter().any(|other| other == library))
}

pub(super) fn run(arguments: Arguments) -> Result {
    let name = arguments.name.of_module()?;
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    let class = arguments.machine.class(&project)?;
    let mut list = project.module_list(&class)?;
    let remedy = format!(
        "choose another name; to have it in class `{class}`, list `<module>{name}</module>` in `{}`",
        ui::shown(list.path())
    );
    let folder = free_folder(&project, &name, &remedy)?;
    let Arguments {
        kind,
        pseudo,
        inactive,
        ..
    } = arguments;
    let files = if pseudo {
        scaffold::pseudo_module(&name)
    } else {
        scaffold::module(&name, &free_package(&project, &name), kind)
    };

    let mut changes = project.changes();
    changes.folder(&folder, |draft| scaffold::write(draft, files))?;
    if let Some((path, text)) = kind.own_type(&name) {
        let path = project.root.join(path);
        if files::exists(&path) {
            bail!("`{}` exists already, and this template needs that name", ui::shown(&path); "choose another name for the module");
        }
        changes.write(&path, text)?;
    }
    if list.module(&project.name, &name).is_none() {
        list.add_module(&project.name, &name, ModuleFlags { pseudo, inactive })?;
        changes.write(list.path(), list.bytes())?;
    }
    build::generate(&project)?;
    changes.commit();
    git::stage(&project.root, &folder);
    kind.own_type(&name)
        .iter()
        .for_each(|(path, _)| git::stage(&project.root, &project.root.join(path)));

    ui::status(
        "Created",
        format!(
            "module {name} in class {class}: {}",
            ui::shown(&folder.join(if pseudo {
                String::new()
            } else {
                kind.main_file(&name)
            }))
        ),
    );
    if pseudo || inactive {
        return Ok(());
    }
    let script = Script::of(&project);
    let priority = if kind.component().is_some() {
        "admin"
    } else {
        "sim"
    };
    let call = match script {
        Script::Python => format!("dueca.Module(\"{name}\", \"\", {priority}_priority),"),
        Script::Scheme => format!("(make-module '{name} \"\" {priority}-priority)"),
    };
    ui::note(format!(
        "To run it, add this to the modules in `{}`: {call}",
        script.files()[1]
    ));
    Ok(())
}
