//! The command line of `dueca_run.x`. It is parsed by hand, to keep a parser out of every user's build.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::node::{Command, SimulationState};
use crate::wiring::Notation;
use crate::{Error, Result};

pub(super) const HELP: &str = "\
Runs one DUECA node. Start it in the node's run folder, or use `dueca run`.

Usage: dueca_run.x [OPTIONS]

Options:
      --advance               Go to Advance without waiting for the operator
      --duration <SECONDS>    Go to Advance, and stop after this much simulated time there
      --fast                  Do not wait for real time
      --echo <CHANNEL>        Print each write to this channel as a line of JSON
      --record <FILE>         Write all channels to an MCAP file; it needs `dueca`
      --console               Serve the operator's console; it needs `dueca`
      --initial <NAME>        Start from this initial condition
      --record-inputs <NAME>  Record the inputs of the stay in Advance
      --replay <NAME>         Replay this recording, and stop at its end
      --dry-run               Create the modules, and report their wiring, without starting the clock
      --graph <NOTATION>      The same, but print the wiring as `mermaid` or `dot`
      --freeze <FILE>         Run and check the scripts, and write what they describe
      --frozen <FILE>         Start from that, without an interpreter
      --version               List the module types, and the commits that it is built from
      --help                  Print this help

With DUECA_SCRIPTINSTRUCTIONS=NAME it prints how a script creates that module or object; with an
empty name, all of them.
";

#[derive(Default)]
pub(super) struct Options {
    pub(super) advance: bool,
    pub(super) fast: bool,
    pub(super) duration: Option<f64>,
    pub(super) echo: Vec<String>,
    /// What to do before the start.
    pub(super) preparations: Vec<Command>,
    pub(super) inspection: Option<Inspection>,
    pub(super) freeze: Option<PathBuf>,
    /// The model script to freeze with, for a node that has none of its own.
    pub(super) model: Option<PathBuf>,
    /// Whether stdin says when to stop. `dueca run` starts the nodes of a platform so.
    pub(super) attached: bool,
    pub(super) frozen: Option<PathBuf>,
    pub(super) record: Option<String>,
    pub(super) console: bool,
    /// The `dueca` command that has started the node.
    pub(super) tool: Option<PathBuf>,
}

/// What to do with the modules, in place of running them.
#[derive(Clone, Copy)]
pub(super) enum Inspection {
    DryRun,
    Graph(Notation),
}

impl Options {
    pub(super) fn replays(&self) -> bool {
        self.preparations
            .iter()
            .any(|command| matches!(command, Command::PrepareReplay(_)))
    }

    /// The state to go to without the operator, if any.
    pub(super) fn target(&self) -> Option<SimulationState> {
        let advances = self.advance || self.duration.is_some();
        self.replays()
            .then_some(SimulationState::Replay)
            .or(advances.then_some(SimulationState::Advance))
    }

    /// Whether the run is expected to end by itself.
    pub(super) fn is_unattended(&self) -> bool {
        self.duration.is_some() || self.replays() || self.fast
    }
}

pub(super) enum Invocation {
    Run(Options),
    /// For the `dueca` command.
    Catalogue,
    Version,
    Help,
}

pub(super) fn parse(arguments: impl Iterator<Item = OsString>) -> Result<Invocation> {
    let mut arguments = arguments.map(|argument| argument.to_string_lossy().into_owned());
    let mut options = Options::default();
    while let Some(argument) = arguments.next() {
        let (flag, mut attached) = argument
            .split_once('=')
            .map_or((&*argument, None), |(f, v)| (f, Some(v.to_owned())));
        let mut value = || {
            attached
                .take()
                .or_else(|| arguments.next())
                .ok_or_else(|| Error::new(format!("`{flag}` needs a value")))
        };
        match flag {
            "--version" => return Ok(Invocation::Version),
            "--help" | "-h" => return Ok(Invocation::Help),
            "--catalogue" => return Ok(Invocation::Catalogue),
            "--dry-run" => options.inspection = Some(Inspection::DryRun),
            "--graph" => {
                options.inspection = Some(Inspection::Graph(match &*value()? {
                    "mermaid" => Notation::Mermaid,
                    "dot" => Notation::Dot,
                    _ => return Err(Error::new("`--graph` takes `mermaid` or `dot`")),
                }));
            }
            "--freeze" => options.freeze = Some(value()?.into()),
            "--model" => options.model = Some(value()?.into()),
            "--attached" => options.attached = true,
            "--frozen" => options.frozen = Some(value()?.into()),
            "--record" => options.record = Some(value()?),
            "--console" => options.console = true,
            "--tool" => options.tool = Some(value()?.into()),
            "--advance" => options.advance = true,
            "--fast" => options.fast = true,
            "--echo" => options.echo.push(value()?),
            "--initial" => options.preparations.push(Command::LoadInitial(value()?)),
            "--record-inputs" => options
                .preparations
                .push(Command::PrepareRecording(value()?)),
            "--replay" => options.preparations.push(Command::PrepareReplay(value()?)),
            "--duration" => {
                let seconds = value()?
                    .parse()
                    .ok()
                    .filter(|seconds: &f64| seconds.is_finite() && *seconds >= 0.0);
                options.duration = Some(
                    seconds.ok_or_else(|| Error::new("`--duration` takes a number of seconds"))?,
                );
            }
            _ => {
                return Err(
                    Error::new(format!("unknown argument `{argument}`")).help("see `--help`")
                );
            }
        }
        if attached.is_some() {
            return Err(Error::new(format!("`{flag}` takes no value")));
        }
    }
    if options.replays()
        && (options.advance || options.duration.is_some() || options.preparations.len() > 1)
    {
        return Err(Error::new("`--replay` has its own start, state and length")
            .help("leave out the flags that set those"));
    }
    Ok(Invocation::Run(options))
}
