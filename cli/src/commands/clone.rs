use std::fs;

use clap::Args;

use crate::changes::Changes;
use crate::error::{Context, Result, bail, choices, error};
use crate::git::Checkout;
use crate::project::{Access, Mapping, Project, Remote, current_folder};
use crate::{build, files, names, ui};

/// In the outer folder, until the donors are there. With it, the same command goes on after a kill.
const UNFINISHED: &str = ".dueca/unfinished-clone";

#[derive(Args)]
pub(crate) struct Arguments {
    /// The project's git repository
    #[arg(
        value_name = "URL",
        required_unless_present = "remote",
        conflicts_with = "remote"
    )]
    url: Option<String>,
    /// The repository, as a flag
    #[arg(long, value_name = "URL")]
    remote: Option<String>,
    /// The node that this computer is; it decides the machine class [default: solo]
    #[arg(long)]
    node: Option<String>,
    /// A branch, tag, other ref or commit [default: the default branch]
    #[arg(long, value_name = "REF")]
    version: Option<String>,
    /// Fetch no donors
    #[arg(long)]
    no_refresh: bool,
    /// Check out all modules, also if the node's mapping asks for a sparse checkout
    #[arg(long)]
    full: bool,
}

pub(super) fn run(arguments: Arguments) -> Result {
    let remote = Remote::outside(
        arguments
            .url
            .as_ref()
            .or(arguments.remote.as_ref())
            .map_or("", String::as_str),
    )?;
    let outer = current_folder()?.join(&remote.name);
    let (marker, root) = (outer.join(UNFINISHED), outer.join(&remote.name));
    let mut changes = Changes::default();
    if !files::exists(&outer) {
        ui::status(
            "Cloning",
            format!("{} from {}", remote.name, remote.written),
        );
        changes.folder(&outer, |draft| {
            let root = draft.join(&remote.name);
            fs::create_dir(&root).on("make", &root)?;
            let checkout = Checkout::clone(&root, &remote, arguments.version.as_deref())?;
            choose_class(&Project::at(&root), &checkout, &arguments)?;
            files::write(&draft.join(UNFINISHED), "").map(drop)
        })?;
    } else if !marker.exists()
        || !Checkout::open(&root, &remote.name).is_ok_and(|checkout| checkout.has_origin(&remote))
    {
        bail!("`{}` exists already", outer.display(); "use `git pull` and `dueca refresh` there, or move it away");
    }

    let project = Project::at(&root);
    let (_turn, class) = (project.take_turn()?, project.class(None)?);
    if !arguments.no_refresh {
        let refreshed = project
            .module_list(&class)
            .and_then(|list| build::prepare(&project, &[list], Access::Fetch));
        if let Err(faults) = refreshed {
            ui::diagnostics(&faults.into_diagnostics());
            bail!("`{}` cannot be refreshed", remote.name; "with `--no-refresh` it is cloned all the same, so that you can put this right");
        }
    }
    complete(&project)?;
    fs::remove_file(&marker).on("remove", &marker)?;
    changes.commit();
    ui::status("Cloned", format!("{}, for class {class}", ui::shown(&root)));
    Ok(())
}

/// This comes after the donors, since a link may lead into one of them.
fn complete(project: &Project) -> Result {
    for gap in Checkout::open(&project.root, &project.name)?.complete("")? {
        // A node's folder has links to what is only built later.
        let top = gap.path.iter().next().and_then(|top| top.to_str());
        if !gap.is_link() || top.is_some_and(|top| names::is_module(top) || top == "comm-objects") {
            ui::warn_once(gap.describe(&project.name));
        }
    }
    Ok(())
}

fn choose_class(project: &Project, checkout: &Checkout, arguments: &Arguments) -> Result {
    if project.classes().is_empty() || !files::is_inside(&project.class_folder(""), &project.root) {
        bail!("`{}` is no DUECA project: it has no `.config/class`", project.name; "check the URL and the version");
    }
    let (mapping, node) = (
        Mapping::read(project)?,
        arguments.node.as_deref().unwrap_or("solo"),
    );
    if arguments.node.is_some() && mapping.class_of(node).is_none() {
        let run = project.root.join("run");
        if !project.platforms().iter().any(|platform| {
            files::subfolders(&run.join(platform))
                .iter()
                .any(|name| name == node)
        }) {
            return Err(error(format!("`{}` has no node `{node}`", project.name))
                .maybe_help(choices(node, &mapping.nodes()))
                .into());
        }
        ui::warn(error(format!(
            "`machinemapping.xml` does not have `{node}`, so it gets class `solo`"
        )));
    }
    let class = project.class(Some(mapping.class_of(node).unwrap_or("solo")))?;
    if arguments.full || !mapping.is_sparse(node) {
        checkout.make_full()?;
    } else if let Ok(list) = project.module_list(&class) {
        list.project(&project.name)
            .iter()
            .flat_map(|own| &own.modules)
            .try_for_each(|module| checkout.include(&module.name))?;
    }
    files::write(&project.machine_file(), format!("{class}\n")).map(drop)
}
