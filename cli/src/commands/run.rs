use std::collections::BTreeSet;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use clap::Args;

use super::build::Flags;
use super::place::Place;
use super::seconds;
use crate::build::{self, BINARY};
use crate::error::{Context, Result, bail, error};
use crate::multi_node::{self, Member};
use crate::project::{Mapping, NodeFolder, Platform, Project};
use crate::{data, files, ssh, ui};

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
    /// Write every sample of all channels to an MCAP file [default: run-DATE-TIME.mcap]
    #[arg(long, value_name = "FILE", conflicts_with = "dry_run")]
    record: Option<Option<PathBuf>>,
    /// Serve the operator's page, also if the script has no `dueca-view`
    #[arg(long, conflicts_with = "dry_run")]
    console: bool,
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
    /// Stop when stdin says so, as the nodes of a platform do
    #[arg(long, hide = true)]
    attached: bool,
    /// What `dueca graph` asks of a node 0 on another computer
    #[arg(long, hide = true)]
    graph: Option<String>,
    #[command(flatten)]
    build: Flags,
}

/// Brings the binaries of these nodes up to date, and returns what starts each.
pub(super) fn build_nodes(
    project: &Project,
    nodes: &[&NodeFolder],
    flags: &Flags,
) -> Result<Vec<Command>> {
    let mapping = Mapping::read(project)?;
    let classes = nodes
        .iter()
        .map(|node| project.class(mapping.class_of(&node.name)));
    let classes = classes.collect::<Result<Vec<_>>>()?;
    build::build(
        project,
        &Vec::from_iter(BTreeSet::from_iter(classes.clone())),
        &flags.options(),
    )?;
    let command = |(node, class): (&&NodeFolder, &String)| {
        // Scripts run `./dueca_run.x --version` to see what is linked in.
        let link = node.path.join(BINARY);
        if !files::exists(&link) {
            run_links_script(project, node)?;
        }
        if link.is_symlink() || !link.exists() {
            files::link(
                &link,
                &PathBuf::from_iter(["../../../build", class, BINARY]),
            )?;
        }
        let mut command = Command::new(build::binary(project, class));
        command.current_dir(&node.path);
        if let Ok(tool) = std::env::current_exe() {
            command.arg("--tool").arg(tool);
        }
        Ok(command)
    };
    nodes.iter().zip(&classes).map(command).collect()
}

/// In a project that comes from DUECA, a node's folder is ready only after its `links.script`. That
/// makes the link to the binary too, so it runs once.
fn run_links_script(project: &Project, node: &NodeFolder) -> Result {
    let script = node.path.join("links.script");
    if !project.root.join("CMakeLists.txt").exists() || !script.exists() {
        return Ok(());
    }
    ui::status("Running", ui::shown(&script));
    let mut shell = Command::new("bash");
    shell
        .arg("links.script")
        .current_dir(&node.path)
        .stdin(Stdio::null())
        .stdout(std::io::stderr());
    if !shell.status().on("start bash for", &script)?.success() {
        let warning = error(format!(
            "`{}` has failed, so the node may lack files",
            ui::shown(&script)
        ));
        ui::warn(warning.help("mend it, and run `. ./links.script` in its folder"));
    }
    Ok(())
}

impl Arguments {
    /// Those that the binary takes too.
    fn for_node(&self) -> Result<Vec<String>> {
        let frozen = self
            .frozen
            .as_ref()
            .map(|file| std::path::absolute(file).on("find", file));
        let record = self.record.clone().map(data::new_recording).transpose()?;
        let switches = [
            ("dry-run", self.dry_run),
            ("advance", self.advance),
            ("fast", self.fast),
            ("attached", self.attached),
            ("console", self.console),
        ];
        let values = [
            (
                "frozen",
                frozen.transpose()?.map(|file| file.display().to_string()),
            ),
            ("duration", self.duration.map(|seconds| seconds.to_string())),
            ("graph", self.graph.clone()),
            ("record", record.map(|file| file.display().to_string())),
            ("initial", self.initial.clone()),
            ("record-inputs", self.record_inputs.clone()),
            ("replay", self.replay.clone()),
        ];
        let echoes = self
            .echo
            .iter()
            .map(|channel| ("echo", Some(channel.clone())));
        let values = values
            .into_iter()
            .chain(echoes)
            .filter_map(|(flag, value)| Some(format!("--{flag}={}", value?)));
        let switches = switches.into_iter().filter(|(_, is_set)| *is_set);
        Ok(switches
            .map(|(flag, _)| format!("--{flag}"))
            .chain(values)
            .collect())
    }
}

pub(super) fn run(arguments: Arguments) -> Result {
    let project = Project::find()?;
    if (arguments.fast || arguments.frozen.is_some())
        && arguments.place.multi_node_platform(&project)?.is_some()
    {
        match arguments.fast {
            true => {
                bail!("several nodes run in real time only"; "for `--fast`, use a platform with one node")
            }
            false => bail!("a frozen configuration is of one node"; "name it with `--node`"),
        }
    }
    start(
        &project,
        &arguments.place,
        &arguments.build,
        &arguments.for_node()?,
    )
}

/// `flags` are for the one node, or for node 0.
pub(super) fn start(project: &Project, place: &Place, build: &Flags, flags: &[String]) -> Result {
    if let Some(platform) = place.multi_node_platform(project)? {
        return multi_node::run(&platform.name, members(project, &platform, build, flags)?);
    }
    let node = place.node(project)?;
    let mut command = build_nodes(project, &[&node], build)?.remove(0);
    ui::status(
        "Running",
        format!("node {} in {}", node.name, ui::shown(&node.path)),
    );
    // The node takes this process's place, so that signals and the exit status are its own.
    Err(command.args(flags).exec()).on("start", command.get_program().as_ref())
}

fn members(
    project: &Project,
    platform: &Platform,
    build: &Flags,
    flags: &[String],
) -> Result<Vec<Member>> {
    let leader = platform.leader()?;
    let mut nodes = Vec::from_iter(
        platform
            .nodes
            .iter()
            .map(|node| (&node.0, platform.other_host(node))),
    );
    nodes.sort_by_key(|(node, _)| node.name != leader.name);
    let here = Vec::from_iter(
        nodes
            .iter()
            .filter(|(_, host)| host.is_none())
            .map(|(node, _)| *node),
    );
    let mut built = build_nodes(project, &here, build)?;
    let member = |(node, host): (&NodeFolder, Option<&str>)| {
        let own = flags
            .iter()
            .map(String::as_str)
            .filter(|_| node.name == leader.name)
            .chain(["--attached"]);
        let command = match host {
            None => {
                let mut command = built.remove(0);
                command.args(own);
                command
            }
            Some(host) => {
                let words = own.map(String::from).chain(build.words());
                let words = words
                    .map(|word| ssh::quote(&word))
                    .collect::<Result<Vec<_>>>()?;
                ssh::command(
                    host,
                    &node.path,
                    &format!("exec dueca run {}", words.join(" ")),
                )?
            }
        };
        let place = host.map_or(format!("in {}", ui::shown(&node.path)), |host| {
            format!("on {host}")
        });
        ui::status("Running", format!("node {} {place}", node.name));
        Ok(Member {
            name: node.name.clone(),
            command,
            host: host.map(Into::into),
        })
    };
    nodes.into_iter().map(member).collect()
}
