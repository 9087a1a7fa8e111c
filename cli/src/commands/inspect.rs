//! The verbs that ask a binary something, in place of running it.

use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use clap::{Args, ValueEnum};

use super::Machine;
use super::place::Place;
use super::run;
use crate::build;
use crate::error::{Context, Result, bail};
use crate::project::Project;
use crate::ui;

#[derive(Args)]
pub(crate) struct DescribeArguments {
    /// A module type or an object [default: all]
    name: Option<String>,
    #[command(flatten)]
    machine: Machine,
    #[command(flatten)]
    build: super::build::Flags,
}

#[derive(Args)]
pub(crate) struct GraphArguments {
    /// The notation
    #[arg(long, value_enum, default_value_t)]
    format: Notation,
    #[command(flatten)]
    place: Place,
    #[command(flatten)]
    build: super::build::Flags,
}

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
enum Notation {
    #[default]
    Mermaid,
    Dot,
}

#[derive(Args)]
pub(crate) struct FreezeArguments {
    /// The file to write [default: dueca_frozen.json in the node's folder]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    place: Place,
    #[command(flatten)]
    build: super::build::Flags,
}

pub(super) fn describe(arguments: DescribeArguments) -> Result {
    let project = Project::find()?;
    let class = arguments.machine.class(&project)?;
    build::build(
        &project,
        std::slice::from_ref(&class),
        &arguments.build.options(),
    )?;
    let binary = build::binary(&project, &class);
    let mut command = Command::new(&binary);
    command.env(
        "DUECA_SCRIPTINSTRUCTIONS",
        arguments.name.unwrap_or_default(),
    );
    Err(command.exec()).on("start", &binary)
}

pub(super) fn graph(arguments: GraphArguments) -> Result {
    let flag = format!("--graph={:?}", arguments.format).to_lowercase();
    run::start(
        &Project::find()?,
        &arguments.place,
        &arguments.build,
        &[flag],
    )
}

pub(super) fn freeze(arguments: FreezeArguments) -> Result {
    let project = Project::find()?;
    let nodes = match arguments.place.multi_node_platform(&project)? {
        Some(_) if arguments.out.is_some() => {
            bail!("`--out` takes what one node describes"; "name it with `--node`")
        }
        Some(platform) => platform.nodes.into_iter().map(|(node, _)| node).collect(),
        None => vec![arguments.place.node(&project)?],
    };
    let commands = run::build_nodes(&project, &Vec::from_iter(&nodes), &arguments.build)?;
    for (node, mut command) in nodes.iter().zip(commands) {
        let file = match &arguments.out {
            Some(file) => std::path::absolute(file).on("find", file)?,
            None => node.path.join("dueca_frozen.json"),
        };
        let platform = project.platform(&node.platform());
        let leader = platform
            .leader()
            .ok()
            .filter(|leader| platform.has_several_nodes() && leader.name != node.name);
        if let Some(model) = leader.and_then(|leader| leader.script(1)) {
            command.arg("--model").arg(model);
        }
        let status = command.arg("--freeze").arg(&file).status();
        if !status
            .on("start", command.get_program().as_ref())?
            .success()
        {
            bail!("nothing was frozen of node `{}`", node.name);
        }
        ui::status("Frozen", ui::shown(&file));
    }
    Ok(())
}
