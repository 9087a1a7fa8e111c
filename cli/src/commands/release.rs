//! `tag-version` and `report`: marking a state that can be built again.

use std::fs;

use clap::Args;

use crate::error::{Result, bail, choices, error};
use crate::git::{self, Checkout, Pushed};
use crate::project::{Lock, Module, ModuleKind, Project};
use crate::ui;

#[derive(Args)]
pub(crate) struct TagArguments {
    /// The name of the git tag
    tag: String,
}

#[derive(Args)]
pub(crate) struct ReportArguments {
    /// The platform that was used
    platform: String,
    /// `yes` affirms that all its nodes ran this commit
    #[arg(value_parser = ["yes"])]
    affirmation: String,
    /// What was done, and how it went
    result: String,
}

/// The repository, if its last commit and its lock say exactly what is checked out; and a line per donor.
fn in_step(project: &Project) -> Result<(Checkout, String)> {
    let (checkout, lock) = (project.open(&project.name)?, Lock::read(&project.root)?);
    if checkout.is_dirty()?
        || !(lock.pins.is_empty() || checkout.has_committed(&Lock::path(&project.root)))
    {
        bail!("the project has uncommitted changes"; "commit them first, `dueca.lock` too");
    }
    let mut lists = project.readable_lists().map(|list| list.path().to_owned());
    if let Some(list) = lists.find(|list| !checkout.has_committed(list)) {
        bail!("`{}` is not committed", ui::shown(&list); "commit its folder; if git ignores that, use `git add --force`");
    }
    match (checkout.pushed()?, checkout.branch()) {
        (Pushed::Fully, _) => {}
        (Pushed::Ahead, _) => {
            bail!("the project has commits that are not pushed"; "run `git push` first")
        }
        (Pushed::Behind, _) => bail!("the project is behind its upstream"; "run `git pull` first"),
        (Pushed::Never(remote), Some(branch)) => {
            bail!("branch `{branch}` was never pushed"; "run `git push --set-upstream {remote} {branch}` first")
        }
        (Pushed::Never(_), None) => {
            bail!("the project is at a commit that is not pushed"; "put it on a branch with `git switch --create NAME`, and `git push` that")
        }
    }
    for (class, needs) in project.needs_by_class()? {
        if let Some(donor) = needs
            .donors
            .iter()
            .find(|donor| !lock.pins.contains_key(*donor))
        {
            bail!("class `{class}` needs `{donor}`, which is not pinned"; "run `dueca refresh --all`, and commit `dueca.lock`");
        }
        let crates = fs::read_to_string(project.class_folder(&class).join("Cargo.lock"));
        let is_missing = |module: &&Module| match (&module.kind, &crates) {
            (ModuleKind::Rust { package }, Ok(crates)) => {
                module.listed && !crates.contains(&format!("name = \"{package}\""))
            }
            _ => false,
        };
        if let Some(module) = needs.modules.iter().find(is_missing) {
            bail!("the `Cargo.lock` of class `{class}` does not have `{}`", module.name; "run `dueca build --machine {class}`, and commit that file");
        }
    }
    let mut donors = String::new();
    for (name, pin) in &lock.pins {
        if project
            .condition(name)?
            .is_some_and(|donor| donor.modified || donor.commit != Some(pin.commit))
        {
            bail!("`{}` differs from its pin", ui::shown(&project.checkout(name)); "push the work there and run `dueca update {name}`, or go back to the pin");
        }
        donors += &format!("Donor:    {name} {} {}\n", pin.commit, pin.url);
    }
    Ok((checkout, donors))
}

/// In a donor's checkout, the user could think that the tag is the donor's.
fn own_project(verb: &str) -> Result<Project> {
    let project = Project::around()?;
    if let Some(donor) = project.current_donor() {
        bail!(
            "this is the checkout of donor `{donor}`, and `{verb}` would mark project `{}`", project.name;
            "run it in `{}`, or in a clone of `{donor}` itself", ui::shown(&project.root)
        );
    }
    Ok(project)
}

pub(super) fn tag_version(arguments: TagArguments) -> Result {
    let (tag, project) = (arguments.tag, own_project("tag-version")?);
    let _turn = project.take_turn()?;
    if !git::is_tag_name(&tag) {
        bail!("`{}` cannot be the name of a tag", tag.escape_debug(); "choose one like `v1.2` or `experiment-3`");
    }
    let (checkout, donors) = in_step(&project)?;
    let tags = checkout.tags()?;
    if tags.contains(&tag) {
        bail!("there is a tag `{tag}` already"; "the tags so far are `{}`", tags.join("`, `"));
    }
    checkout.tag(&tag, &format!("{} {tag}\n\n{donors}", project.name))?;
    ui::status("Tagged", &tag);
    ui::note(format!("Share it with `git push origin {tag}`"));
    Ok(())
}

pub(super) fn report(arguments: ReportArguments) -> Result {
    let (
        project,
        ReportArguments {
            platform, result, ..
        },
    ) = (own_project("report")?, arguments);
    let _turn = project.take_turn()?;
    if !project.platforms().contains(&platform) {
        return Err(error(format!("there is no platform `{platform}`"))
            .maybe_help(choices(&platform, &project.platforms()))
            .into());
    }
    if result.trim().is_empty() {
        bail!("the result is empty"; "say what was done, and how it went");
    }
    let (checkout, donors) = in_step(&project)?;
    if checkout.branch().is_none() {
        bail!("the project is on no branch, so a report would get lost"; "make one with `git switch --create NAME`");
    }
    let numbers = checkout
        .tags()?
        .into_iter()
        .filter_map(|tag| tag.strip_prefix("report")?.parse::<u32>().ok());
    let tag = format!(
        "report{}",
        numbers.max().map_or(1, |highest| u64::from(highest) + 1)
    );
    let commit = checkout.revision("HEAD")?.to_string();
    let fields = [
        ("Report:", tag.clone()),
        (
            "Project:",
            [project.name.clone(), commit]
                .into_iter()
                .chain(checkout.tags_here()?)
                .collect::<Vec<_>>()
                .join(" "),
        ),
        ("Platform:", platform.clone()),
        (
            "Date:",
            jiff::ZonedDateTime::now()
                .strftime("%Y-%m-%d %H:%M %:z")
                .to_string(),
        ),
        ("Tool:", concat!("dueca ", env!("CARGO_PKG_VERSION")).into()),
        ("User:", checkout.user()?),
    ];
    let mut entry: String = fields
        .iter()
        .map(|(name, value)| format!("{name:<10}{value}\n"))
        .collect();
    entry += &(donors + &project.borrowed_by_node(&platform)?);
    entry += &format!(
        "Result:   {}\n",
        result.trim().replace('\n', "\n          ")
    );

    let path = project.root.join("run").join(&platform).join("report");
    let mut text = fs::read(&path).unwrap_or_default();
    text.extend(
        if text.is_empty() { "" } else { "\n" }
            .bytes()
            .chain(entry.bytes()),
    );
    let mut changes = project.changes();
    changes.write(&path, text)?;
    checkout.commit_and_tag(&path, &format!("Report on {platform}"), &tag, &entry)?;
    changes.commit();
    ui::status(
        "Reported",
        format!("in {}, committed and tagged {tag}", ui::shown(&path)),
    );
    ui::note("Share it with `git push --follow-tags`");
    Ok(())
}
