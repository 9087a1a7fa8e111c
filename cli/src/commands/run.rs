use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use clap::Args;

use crate::build::{self, BINARY};
use crate::error::{Context, Result};
use crate::project::{Mapping, NodeFolder, Project};
use crate::{files, ui};

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    place: Place,
    /// Go to Advance without waiting for the operator
    #[arg(long)]
    advance: bool,
    /// Do not wait for real time
    #[arg(long)]
    fast: bool,
    /// Go to Advance, and stop after this much simulated time there
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    duration: Option<f64>,
    /// Print each write to this channel as a line of JSON; it can be given more than once
    #[arg(long, value_name = "CHANNEL")]
    echo: Vec<String>,
    /// Start from this initial condition
    #[arg(long, value_name = "NAME")]
    initial: Option<String>,
    /// Record the inputs of the stay in Advance, for --replay
    #[arg(long, value_name = "NAME")]
    record_inputs: Option<String>,
    /// Replay this recording, and stop at its end
    #[arg(long, value_name = "NAME", conflicts_with_all = ["advance", "duration", "initial", "record_inputs"])]
    replay: Option<String>,
    /// Create the modules and report their wiring, without starting the clock
    #[arg(long, conflicts_with_all = ["advance", "duration", "echo", "initial", "record_inputs", "replay"])]
    dry_run: bool,
    /// Start from a file of `dueca freeze`, in place of the scripts
    #[arg(long, value_name = "FILE")]
    frozen: Option<PathBuf>,
    #[command(flatten)]
    build: super::build::Flags,
}

#[derive(Args)]
pub(super) struct Place {
    /// The folder in run/ [default: the current one, or solo]
    #[arg(long, global = true)]
    pub(super) platform: Option<String>,
    /// The folder in the platform's [default: the current one, or solo]
    #[arg(long, global = true)]
    pub(super) node: Option<String>,
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds: &f64| seconds.is_finite() && *seconds >= 0.0)
        .ok_or("expected a number of seconds")
}

/// A node whose binary is up to date.
pub(super) struct Built {
    pub(super) node: NodeFolder,
    pub(super) binary: PathBuf,
}

impl Built {
    pub(super) fn new(place: &Place, flags: &super::build::Flags) -> Result<Self> {
        let project = Project::find()?;
        let node = project.node(place.platform.as_deref(), place.node.as_deref())?;
        let class = project.class(Mapping::read(&project)?.class_of(&node.name))?;
        build::build(&project, std::slice::from_ref(&class), &flags.options())?;
        // Scripts run `./dueca_run.x --version` to see what is linked in.
        let link = node.path.join(BINARY);
        if link.is_symlink() || !link.exists() {
            files::link(
                &link,
                &PathBuf::from_iter(["../../../build", &class, BINARY]),
            )?;
        }
        Ok(Self {
            node,
            binary: build::binary(&project, &class),
        })
    }

    pub(super) fn command(&self) -> Command {
        let mut command = Command::new(&self.binary);
        command.current_dir(&self.node.path);
        command
    }
}

pub(super) fn run(arguments: Arguments) -> Result {
    let built = Built::new(&arguments.place, &arguments.build)?;
    let Built { node, binary } = &built;
    let mut command = built.command();
    if let Some(file) = &arguments.frozen {
        command
            .arg("--frozen")
            .arg(std::path::absolute(file).on("find", file)?);
    }
    command
        .args(arguments.dry_run.then_some("--dry-run"))
        .args(arguments.advance.then_some("--advance"))
        .args(arguments.fast.then_some("--fast"));
    command.args(
        arguments
            .duration
            .map(|seconds| format!("--duration={seconds}")),
    );
    command.args(
        arguments
            .echo
            .iter()
            .map(|channel| format!("--echo={channel}")),
    );
    for (flag, name) in [
        ("initial", arguments.initial),
        ("record-inputs", arguments.record_inputs),
        ("replay", arguments.replay),
    ] {
        command.args(name.map(|name| format!("--{flag}={name}")));
    }
    ui::status(
        "Running",
        format!("node {} in {}", node.name, ui::shown(&node.path)),
    );
    // The node takes this process's place, so that signals and the exit status are its own.
    Err(command.exec()).on("start", binary)
}
