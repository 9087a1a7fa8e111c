use clap::Args;

use super::{Machine, Name};
use crate::error::{Result, bail, error};
use crate::project::{Access, ModuleFlags, ModuleKind, ModuleList, Project, Remote};
use crate::{build, git, ui};

#[derive(Args)]
pub(crate) struct ProjectArguments {
    /// The git repository of the other project
    #[arg(long, value_name = "URL")]
    remote: String,
    /// A branch, tag, other ref or commit [default: the default branch]
    #[arg(long, value_name = "REF")]
    version: Option<String>,
    #[command(flatten)]
    machine: Machine,
}

#[derive(Args)]
pub(crate) struct ModuleArguments {
    #[command(flatten)]
    name: Name,
    #[command(flatten)]
    donor: ProjectArguments,
    /// It holds only data, and is not compiled
    #[arg(long)]
    pseudo: bool,
}

pub(super) fn module(arguments: ModuleArguments) -> Result {
    let name = arguments.name.of_module()?;
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    let (class, mut list, remote) = with_donor(&project, &arguments.donor)?;
    if list.module(&remote.name, &name).is_some() {
        bail!("class `{class}` has `{name}` of `{}` already", remote.name; "`dueca refresh` checks it out");
    }
    list.add_module(
        &remote.name,
        &name,
        ModuleFlags {
            pseudo: arguments.pseudo,
            inactive: false,
        },
    )?;
    let needs = build::prepare(&project, &[list], Access::Fetch)?;

    ui::status(
        "Borrowed",
        format!("{name} from {}, for class {class}", remote.name),
    );
    let borrowed = needs
        .iter()
        .flat_map(|needs| &needs.modules)
        .find(|module| module.project == remote.name && module.name == name);
    if borrowed.is_some_and(|module| module.kind == ModuleKind::Data) && !arguments.pseudo {
        ui::note(
            "It has no `Cargo.toml` or `CMakeLists.txt`, so it counts as data, and is not compiled",
        );
    }
    warn_if_local(&remote);
    Ok(())
}

pub(super) fn project(arguments: ProjectArguments) -> Result {
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    let (class, list, remote) = with_donor(&project, &arguments)?;
    let name = &remote.name;
    if !list.is_edited() {
        bail!("class `{class}` lists `{name}` already"; "name its types in a `comm-objects.lst`, as `{name}/comm-objects/Type.dco`");
    }
    // Otherwise a wrong URL or version would only show when the first of its types is used.
    git::probe(
        &remote,
        list.project(name)
            .and_then(|entry| entry.version.as_deref()),
    )?;
    build::prepare(&project, &[list], Access::Fetch)?;
    ui::status("Listed", format!("{name} in class {class}"));
    ui::note(format!(
        "To use one of its types, add `{name}/comm-objects/Type.dco` to a module's `comm-objects.lst`"
    ));
    warn_if_local(&remote);
    Ok(())
}

fn warn_if_local(remote: &Remote) {
    if remote.written.starts_with('/') || remote.written.starts_with("file:") {
        let warning = error(format!(
            "`{}` is a path of this computer, which a clone elsewhere cannot use",
            remote.written
        ));
        ui::warn(warning.help(
            "before sharing the project, put a URL or `origin:///Name.git` in `modules.xml`",
        ));
    }
}

/// The class, and its list with the donor in it.
fn with_donor(
    project: &Project,
    arguments: &ProjectArguments,
) -> Result<(String, ModuleList, Remote)> {
    let class = arguments.machine.class(project)?;
    let mut list = project.module_list(&class)?;
    let remote = Remote::typed(&arguments.remote, project)?;
    let name = &remote.name;
    if *name == project.name {
        bail!("`{}` has this project's own name", arguments.remote; "its own modules are listed in `{}`", ui::shown(list.path()));
    }
    let version = arguments
        .version
        .as_deref()
        .filter(|version| *version != "HEAD");
    let Some(entry) = list.project(name) else {
        let version = version
            .map(str::to_owned)
            .or_else(|| version_elsewhere(project, name));
        list.add_project(Some(&remote.written), version.as_deref())?;
        return Ok((class, list, remote));
    };
    let listed = Remote::listed(entry.url.as_deref().unwrap_or_default(), project);
    let difference = match listed {
        Ok(listed) if listed.is_same(&remote) => version
            .filter(|version| entry.version.as_deref() != Some(version))
            .map(|_| "version"),
        _ => Some("URL"),
    };
    if let Some(what) = difference {
        let error = list.source().error(
            &entry.span,
            format!("`{name}` is listed with another {what}"),
        );
        return Err(error
            .help(format!(
                "use that {what}, or change it here for all of that project's modules"
            ))
            .into());
    }
    Ok((class, list, remote))
}

/// All classes share one checkout of a donor, so a new one follows the others.
fn version_elsewhere(project: &Project, donor: &str) -> Option<String> {
    project.classes().iter().find_map(|class| {
        project
            .module_list(class)
            .ok()?
            .project(donor)?
            .version
            .clone()
    })
}
