use clap::Args;

use super::search;
use crate::changes::Changes;
use crate::error::Result;
use crate::project::{Access, Lock, ModuleList, Project, Remote, Resolver, Wish};
use crate::{build, git, ui};

#[derive(Args)]
pub(crate) struct Arguments {
    /// Switch this working copy to that machine class
    #[arg(long, value_name = "CLASS")]
    machineclass: Option<String>,
    /// Check out what every machine class needs
    #[arg(long)]
    all: bool,
    /// Refuse anything that differs from dueca.lock
    #[arg(long, conflicts_with_all = ["force", "auto_borrow_for_dco", "auto_find_url"])]
    locked: bool,
    /// Fetch each donor, also if its pinned commit is here. No pin moves
    #[arg(long)]
    force: bool,
    /// List each project that a comm-objects.lst names and no modules.xml has, as dgr:///NAME.git
    #[arg(long)]
    auto_borrow_for_dco: bool,
    /// Look under all roots for a donor whose URL does not answer, and store the one that does
    #[arg(long)]
    auto_find_url: bool,
}

pub(super) fn run(arguments: Arguments) -> Result {
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    let class = project.class(arguments.machineclass.as_deref())?;
    let classes = if arguments.all {
        project.classes()
    } else {
        vec![class.clone()]
    };
    let mut lists = classes
        .iter()
        .map(|class| project.module_list(class))
        .collect::<Result<Vec<_>>>()?;

    let mut changes = project.changes();
    for list in &mut lists {
        if arguments.auto_find_url {
            repair_urls(&project, list, &mut changes)?;
        }
        if arguments.auto_borrow_for_dco {
            changes = borrow_unknown(&project, list, changes, arguments.auto_find_url)?;
        }
    }
    if arguments.machineclass.is_some() {
        changes.write(&project.machine_file(), format!("{class}\n"))?;
    }
    let access = match (arguments.locked, arguments.force) {
        (true, _) => Access::Locked,
        (_, true) => Access::Refetch,
        _ => Access::Fetch,
    };
    build::prepare_with(
        &project,
        &lists,
        Resolver::after(changes, &project, access)?,
    )?;
    build::link_current(&project)
        .and_then(|()| project.trim_donors())
        .unwrap_or_else(ui::warn_of);
    ui::status("Refreshed", format!("class {}", classes.join(", ")));
    Ok(())
}

/// A donor that has moved keeps its pin.
fn repair_urls(project: &Project, list: &mut ModuleList, changes: &mut Changes) -> Result {
    for name in Resolver::new(project, Access::AsItIs)?
        .survey(list, &[])
        .0
        .donors
    {
        match Wish::of_class(project, list, &name) {
            Ok(None) => continue,
            Ok(Some(wish)) if git::references(&wish.remote).is_ok() => continue,
            _ => {}
        }
        let Remote { written, .. } = search::find(&name, Some(project))?;
        ui::status("Found", format!("{name} at {written}"));
        list.set_url(&name, &written)?;
        let mut lock = Lock::read(&project.root)?;
        if let Some(pin) = lock.pins.get_mut(&name) {
            pin.url = written;
            changes.write(&Lock::path(&project.root), lock.text())?;
        }
    }
    Ok(())
}

/// What a new donor's files name may be unknown in turn.
fn borrow_unknown(
    project: &Project,
    list: &mut ModuleList,
    mut changes: Changes,
    searches: bool,
) -> Result<Changes> {
    loop {
        let mut resolver = Resolver::after(changes, project, Access::Fetch)?;
        let unknown = resolver.survey(list, &[]).0.unknown;
        changes = resolver.finish()?;
        if unknown.is_empty() {
            return Ok(changes);
        }
        for name in unknown {
            let url = if searches {
                search::find(&name, Some(project))?.written
            } else {
                format!("dgr:///{name}.git")
            };
            ui::status("Listing", format!("{name} as {url}"));
            list.add_project(Some(&url), None)?;
        }
    }
}

/// It never fetches, since an editor may run it at every save.
pub(super) fn generate() -> Result {
    let project = Project::around()?;
    let _turn = project.take_turn()?;
    build::prepare(
        &project,
        &[project.module_list(&project.class(None)?)?],
        Access::AsItIs,
    )
    .map(drop)
}
