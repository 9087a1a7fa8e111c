//! `remove-module` and `rename-module`.

use std::path::Path;

use clap::Args;

use super::new_module::free_folder;
use super::{Name, module_name};
use crate::error::{Result, bail, choices, error};
use crate::project::{Manifest, ModuleList, Project, normalise};
use crate::{build, files, git, ui};

#[derive(Args)]
pub(crate) struct RemoveArguments {
    #[command(flatten)]
    name: Name,
    /// Take it only out of this class's list, and keep its folder
    #[arg(long, value_name = "CLASS")]
    machine: Option<String>,
    /// The project that holds it, if several have a module of that name
    #[arg(long, value_name = "PROJECT")]
    project: Option<String>,
}

#[derive(Args)]
pub(crate) struct RenameArguments {
    /// One of this project's modules
    old: String,
    /// Its new name
    new: String,
}

fn all_lists(project: &Project) -> Result<Vec<ModuleList>> {
    project
        .classes()
        .iter()
        .map(|class| project.module_list(class))
        .collect()
}

/// The project's crates that depend on its module `name`.
fn users(project: &Project, name: &str) -> Vec<String> {
    let uses = |user: &String| {
        let (folder, used) = (project.root.join(user), project.root.join(name));
        user != name
            && Manifest::read(&folder).is_ok_and(|manifest| {
                manifest
                    .paths
                    .iter()
                    .any(|path| normalise(&folder.join(path)).starts_with(&used))
            })
    };
    project.module_folders().into_iter().filter(uses).collect()
}

/// In a donor's checkout, a name that both projects have may well mean the donor's module.
fn check_is_meant(project: &Project, name: &str) -> Result {
    let has_it = |donor: &String| {
        project.checkout(donor).join(name).is_dir()
            || project
                .open(donor)
                .is_ok_and(|checkout| checkout.has_folder_or_link(name))
    };
    match project.current_donor().filter(has_it) {
        None => Ok(()),
        Some(donor) => bail!(
            "both `{donor}`, whose checkout this is, and `{}` have a module `{name}`", project.name;
            "for that of `{}`, run the command in `{}`; for the other, in a clone of `{donor}` itself",
            project.name, ui::shown(&project.root)
        ),
    }
}

/// Refuses to take away a folder that another module is a link into.
fn check_is_not_linked(project: &Project, name: &str) -> Result {
    let folder = project.root.join(name);
    let leads_there = |other: &String| {
        let link = project.root.join(other);
        link.read_link()
            .is_ok_and(|target| normalise(&project.root.join(target)).starts_with(&folder))
    };
    match project.module_folders().into_iter().find(leads_there) {
        None => Ok(()),
        Some(link) => {
            bail!("`{link}` is a symbolic link into `{name}`"; "remove that link first, or point it elsewhere")
        }
    }
}

fn owner(
    project: &Project,
    lists: &[ModuleList],
    name: &str,
    wanted: Option<&str>,
) -> Result<String> {
    let entries = lists.iter().flat_map(|list| &list.projects);
    let mut modules: Vec<_> = entries
        .flat_map(|entry| {
            entry
                .modules
                .iter()
                .map(|module| (module.name.clone(), entry.name.clone()))
        })
        .collect();
    modules.extend(
        project
            .module_folders()
            .into_iter()
            .map(|module| (module, project.name.clone())),
    );
    modules.retain(|(_, owner)| wanted.is_none_or(|wanted| owner == wanted));
    modules.sort();
    modules.dedup();
    let owners: Vec<_> = modules
        .iter()
        .filter(|(module, _)| module == name)
        .map(|(_, owner)| owner.as_str())
        .collect();
    match owners[..] {
        [owner] => Ok(owner.into()),
        [] => Err(error(format!("there is no module `{name}`"))
            .maybe_help(choices(
                name,
                &Vec::from_iter(modules.iter().map(|(module, _)| module)),
            ))
            .into()),
        _ => {
            bail!("`{}` each have a module `{name}`", owners.join("` and `"); "choose one with `--project`")
        }
    }
}

pub(super) fn remove(arguments: RemoveArguments) -> Result {
    let name = arguments.name.of_module()?;
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    let mut lists = match &arguments.machine {
        Some(class) => vec![project.module_list(&project.class(Some(class))?)?],
        None => all_lists(&project)?,
    };
    let owner = owner(&project, &lists, &name, arguments.project.as_deref())?;
    let (folder, checkout) = (project.root.join(&name), project.open(&project.name));
    if owner == project.name {
        check_is_meant(&project, &name)?;
    }
    let for_good = owner == project.name && arguments.machine.is_none();
    if let Some(user) = users(&project, &name).first().filter(|_| for_good) {
        bail!("module `{user}` depends on `{name}`"; "take it out of `{}` first", ui::shown(&project.root.join(user).join("Cargo.toml")));
    }
    let deletes = for_good && checkout.map_or(Ok(false), |checkout| checkout.has_all_of(&name))?;
    if deletes {
        check_is_not_linked(&project, &name)?;
    }
    lists.retain(|list| list.module(&owner, &name).is_some());
    if lists.is_empty() && !deletes {
        bail!("`{name}` is not listed, and its folder stays"; "a folder is only deleted with no `--machine`, and if all that it holds is committed");
    }

    let mut changes = project.changes();
    for list in &mut lists {
        list.remove_module(&owner, &name)?;
        changes.write(list.path(), list.bytes())?;
    }
    if deletes && files::exists(&folder) {
        changes.remove(&folder)?;
    }
    build::generate(&project)?;
    changes.commit();
    lists
        .iter()
        .for_each(|list| ui::status("Removed", format!("{name} from {}", list.class())));
    if deletes {
        git::unstage(&project.root, &name);
        ui::status(
            "Deleted",
            format!("{}, which the last commit still has", ui::shown(&folder)),
        );
    } else if for_good && folder.exists() {
        ui::note(format!(
            "`{}` stays, because it holds files that are not committed",
            ui::shown(&folder)
        ));
    }
    project.trim_donors().unwrap_or_else(ui::warn_of);
    Ok(())
}

pub(super) fn rename(arguments: RenameArguments) -> Result {
    let (old, new) = (module_name(arguments.old)?, module_name(arguments.new)?);
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    let (from, own) = (project.root.join(&old), project.module_folders());
    let lists = all_lists(&project)?;
    let is_listed = |name| {
        lists
            .iter()
            .any(|list| list.module(&project.name, name).is_some())
    };
    // After `git mv`, only the lists and the manifests are left to do.
    let was_moved = own.contains(&new)
        && is_listed(&old)
        && !is_listed(&new)
        && free_folder(&project, &old, "").is_ok();
    if !was_moved && !own.contains(&old) {
        return Err(error(format!("this project has no folder `{old}`"))
            .maybe_help(choices(&old, &own))
            .into());
    }
    check_is_meant(&project, &old)?;
    check_is_not_linked(&project, &old)?;
    let to = (!was_moved)
        .then(|| free_folder(&project, &new, "choose another name"))
        .transpose()?;

    let mut changes = project.changes();
    for mut list in lists {
        list.rename_module(&project.name, &old, &new)?;
        if list.is_edited() {
            changes.write(list.path(), list.bytes())?;
        }
    }
    for user in users(&project, &old)
        .into_iter()
        .map(|user| project.root.join(user))
    {
        let moved = |path: &str| {
            let inside = normalise(&user.join(path))
                .strip_prefix(&from)
                .ok()?
                .to_owned();
            Some(
                Path::new("..")
                    .join(&new)
                    .join(inside)
                    .to_str()?
                    .trim_end_matches('/')
                    .to_owned(),
            )
        };
        changes.write(
            &user.join("Cargo.toml"),
            Manifest::rewritten(&user, None, moved)?,
        )?;
    }
    if let Some(to) = to {
        changes.rename(&from, &to)?;
    }
    build::generate(&project)?;
    project
        .open(&project.name)
        .iter()
        .try_for_each(|checkout| checkout.admit(&new))?;
    changes.commit();
    git::restage(&project.root, &old, &new);
    ui::status("Renamed", format!("{old} to {new}"));
    ui::note("Its crate, and the names that scripts know, stay as they are");
    Ok(())
}
