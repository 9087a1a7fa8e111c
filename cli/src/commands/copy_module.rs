use std::collections::BTreeSet;
use std::path::Path;

use clap::Args;
use dueca_codegen::internal::{Source, TextFile};

use super::new_module::{free_folder, free_package};
use super::{Machine, Name, module_name};
use crate::error::{Context, Result, bail, choices, error};
use crate::git::{self, Checkout};
use crate::project::{
    Access, Lock, Manifest, ModuleFlags, Project, Remote, Resolver, Wish, type_list,
};
use crate::{build, files, names, ui};

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    name: Name,
    /// The git repository of the other project
    #[arg(long, value_name = "URL")]
    remote: String,
    /// A branch, tag, other ref or commit [default: that project's pin, or its default branch]
    #[arg(long, value_name = "REF")]
    version: Option<String>,
    /// The name of the copy [default: the same]
    #[arg(long, value_name = "NAME")]
    newname: Option<String>,
    #[command(flatten)]
    machine: Machine,
}

pub(super) fn run(arguments: Arguments) -> Result {
    let name = arguments.name.of_module()?;
    let new_name = module_name(arguments.newname.unwrap_or_else(|| name.clone()))?;
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    let class = arguments.machine.class(&project)?;
    let mut list = project.module_list(&class)?;
    let folder = free_folder(&project, &new_name, "choose another name with `--newname`")?;
    let remote = Remote::typed(&arguments.remote, &project)?;

    let scratch = tempfile::tempdir().on("make a folder in", &std::env::temp_dir())?;
    // A link may name its own project, as in `../../Project/shared`.
    let source = scratch.path().join(&remote.name);
    std::fs::create_dir(&source).on("make", &source)?;
    let pin = Lock::read(&project.root)?
        .pins
        .remove(&remote.name)
        .filter(|_| arguments.version.is_none());
    // The project's checkout of this donor may hold the login for it.
    if let Some(origin) = git::origin(&project.checkout(&remote.name)) {
        git::logins::set_aside(&origin);
    }
    let checkout = Checkout::fetch_new(&source, &remote, pin.as_ref().map(|pin| pin.commit))?;
    let commit = match &pin {
        Some(pin) => checkout.obtain(&remote, pin.commit).map(|()| pin.commit)?,
        None => checkout.find(&remote, arguments.version.as_deref())?,
    };
    checkout.move_to(commit)?;
    if !checkout.has_folder_or_link(&name) {
        let modules: Vec<_> = checkout
            .folders()
            .into_iter()
            .filter(|name| names::is_module(name))
            .collect();
        return Err(
            error(format!("project `{}` has no module `{name}`", remote.name))
                .maybe_help(choices(&name, &modules))
                .into(),
        );
    }

    let mut changes = project.changes();
    let donors = changes.folder(&folder, |draft| {
        checkout.copy_folder(&remote.name, &name, draft)?;
        let mut donors = keep_types(draft, &remote.name, &project.name)?;
        donors.extend(keep_dependencies(
            draft,
            &project,
            &remote.name,
            (new_name != name).then_some(&new_name),
        )?);
        Ok(donors)
    })?;
    for donor in donors.iter().filter(|donor| **donor != project.name) {
        let (url, version) = match Wish::of_lender(&project, &remote, &source, donor)? {
            _ if list.project(donor).is_some() => continue,
            _ if *donor == remote.name => (
                remote.written.clone(),
                pin.as_ref()
                    .map_or(&arguments.version, |pin| &pin.version)
                    .clone(),
            ),
            Some(wish) => (wish.remote.written, wish.version),
            None => {
                bail!("`{name}` needs project `{donor}`, for which `{}` has no URL", remote.name; "add it with `dueca borrow-project` first")
            }
        };
        list.add_project(Some(&url), version.as_deref())?;
    }
    if new_name == name && list.module(&remote.name, &name).is_some() && remote.name != project.name
    {
        list.remove_module(&remote.name, &name)?;
        ui::status("Replacing", format!("the borrowed {name} in class {class}"));
    }
    if list.module(&project.name, &new_name).is_none() {
        list.add_module(&project.name, &new_name, ModuleFlags::default())?;
    }
    build::prepare_with(
        &project,
        &[list],
        Resolver::after(changes, &project, Access::Fetch)?,
    )?;
    git::stage_also_ignored(&project.root, &folder);
    ui::status(
        "Copied",
        format!(
            "{name} of {} at {}, as {}",
            remote.name,
            git::short(commit),
            ui::shown(&folder)
        ),
    );
    warn_of_edits(&project, &remote, &name, &checkout).unwrap_or_else(ui::warn_of);
    if new_name != name && folder.join("Cargo.toml").exists() {
        ui::note(format!(
            "Scripts know it by the name in its `register`, which may still be `{name}`"
        ));
    }
    Ok(())
}

/// The copy is of a commit, and the user may have worked on the module in the donor's checkout, or in
/// the working copy that `remote` names. `copied` is at that commit.
fn warn_of_edits(project: &Project, remote: &Remote, name: &str, copied: &Checkout) -> Result {
    let (donor, commit) = (project.open(&remote.name).ok(), copied.revision("HEAD")?);
    let place = Path::new(remote.expanded.trim_start_matches("file://"));
    let is_other = |named: &Checkout| {
        let real = |checkout: &Checkout| checkout.root().canonicalize().ok();
        donor
            .as_ref()
            .is_none_or(|donor| real(donor) != real(named))
    };
    let named = Checkout::open(place, &remote.name).ok().filter(is_other);
    let shown = |checkout: &Checkout| ui::shown(&checkout.root().join(name));
    let left_out = |checkout: &Checkout, work: &str| {
        let warning = error(format!(
            "`{}` has {work}, which are not copied",
            shown(checkout)
        ));
        ui::warn(warning.help("they stay there; if you want them, bring them into the copy"));
    };
    for checkout in donor.iter().chain(&named) {
        if checkout.has_edits_in(name)? {
            left_out(checkout, "uncommitted changes");
        }
    }
    if let Some(donor) = donor.as_ref().filter(|_| remote.name != project.name)
        && let Some(own) = donor.last_own_commit(Some(name))?
    {
        match own == commit || copied.descends(commit, own) {
            true => ui::warn(error(format!(
                "`{}` has local commits, which are copied too",
                shown(donor)
            ))),
            false => left_out(donor, "local commits"),
        }
    }
    Ok(())
}

/// Makes the short lines of the copy's list name the project that they meant. Returns all that it names.
fn keep_types(copy: &Path, donor: &str, own: &str) -> Result<BTreeSet<String>> {
    let path = copy.join("comm-objects.lst");
    if !path.exists() {
        return Ok(BTreeSet::new());
    }
    let mut file = TextFile::read(&path).on("read", &path)?;
    let lines = type_list::parse(&Source::new(&path, &file.text)).collect::<Result<Vec<_>, _>>()?;
    for line in lines
        .iter()
        .rev()
        .filter(|line| line.project.is_none() && donor != own)
    {
        file.text.insert_str(line.span.start, &format!("{donor}/"));
    }
    files::write(&path, file.encode())?;
    Ok(lines
        .into_iter()
        .map(|line| line.project.unwrap_or_else(|| donor.into()))
        .collect())
}

/// The same for the modules that its `Cargo.toml` depends on. A copy under another name gets its own crate name.
fn keep_dependencies(
    copy: &Path,
    project: &Project,
    donor: &str,
    new_name: Option<&String>,
) -> Result<BTreeSet<String>> {
    if !copy.join("Cargo.toml").exists() {
        return Ok(BTreeSet::new());
    }
    let moved = |path: &str| {
        let sibling = path
            .strip_prefix("../")
            .filter(|rest| !rest.starts_with("../") && donor != project.name)?;
        Some(format!("../../{donor}/{sibling}"))
    };
    let package = new_name.map(|name| free_package(project, name));
    files::write(
        &copy.join("Cargo.toml"),
        Manifest::rewritten(copy, package.as_deref(), moved)?,
    )?;
    let paths = Manifest::read(copy)?.paths;
    let projects = paths
        .iter()
        .filter_map(|path| path.strip_prefix("../..").ok()?.iter().next()?.to_str());
    Ok(projects
        .filter(|name| names::check("project", name).is_ok())
        .map(String::from)
        .collect())
}
