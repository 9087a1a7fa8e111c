use clap::{Args, ValueEnum};

use super::Name;
use crate::changes::Changes;
use crate::error::{Result, bail, error};
use crate::project::{Gui, Project, Remote, Script, current_folder};
use crate::{build, files, git, scaffold, ui};

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    name: Name,
    /// Start from an example
    #[arg(long)]
    example: Option<Example>,
    /// An empty git repository of the same name, to push the project to
    #[arg(long, value_name = "URL")]
    remote: Option<String>,
    /// The language of the scripts
    #[arg(long, value_enum, default_value_t)]
    script: Script,
    /// The window toolkit of class solo
    #[arg(long, value_enum, default_value_t)]
    gui: Gui,
}

#[derive(Clone, Copy, ValueEnum)]
enum Example {
    /// A stick, an autopilot, an aircraft and a display
    Flight,
}

pub(super) fn run(arguments: Arguments) -> Result {
    let name = arguments.name.checked("project")?;
    let outer = current_folder()?.join(&name);
    if files::exists(&outer) {
        bail!("`{}` exists already", outer.display(); "choose another name, or move that away");
    }
    if let Ok(around) = Project::around() {
        ui::warn(
            error(format!(
                "the new project is inside project `{}`",
                around.name
            ))
            .help("for a part of that, use `dueca new-module`"),
        );
    }
    let remote = arguments
        .remote
        .map(|url| empty_remote(&url, &name))
        .transpose()?;
    let mut changes = Changes::default();
    changes.folder(&outer, |draft| {
        let root = draft.join(&name);
        scaffold::write(
            &root,
            scaffold::project(&name, arguments.gui, arguments.script),
        )?;
        if let Some(Example::Flight) = arguments.example {
            scaffold::add_flight_example(&root, &name, arguments.script)?;
        }
        git::init(&root)
    })?;
    // The commit is made in the project's real place, on which the user's git settings may depend.
    let (root, message) = (outer.join(&name), format!("Start {name}"));
    git::start(&root, remote.as_ref(), &message)?;
    build::generate(&Project::at(&root))?;
    if let Some(remote) = &remote {
        git::publish(&root, remote, &message)?;
    }
    changes.commit();

    ui::status("Created", format!("project {name}"));
    let next = match arguments.example {
        Some(Example::Flight) => "dueca run --duration 20",
        None => "dueca new-module NAME",
    };
    ui::note(format!("Next: `cd {name}/{name}`, and `{next}`"));
    Ok(())
}

fn empty_remote(url: &str, name: &str) -> Result<Remote> {
    let remote = Remote::outside(url)?;
    if remote.name != name {
        bail!("`{url}` is the repository of a project `{}`", remote.name; "a project and its repository have one name");
    }
    if !git::references(&remote)?.is_empty() {
        bail!("`{url}` is not empty"; "make a repository without any file, not even a README; or get this one with `dueca clone`");
    }
    Ok(remote)
}
