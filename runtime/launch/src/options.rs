//! The command line of `dueca_run.x`.

use std::ffi::OsString;
use std::path::PathBuf;

use lexopt::Arg::{Long, Short};

use crate::wiring::Notation;
use dueca::node::{Command, SimulationState};
use dueca::{Error, Result};

pub(crate) const HELP: &str = "\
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
pub(crate) struct Options {
    pub(crate) advance: bool,
    pub(crate) fast: bool,
    pub(crate) duration: Option<f64>,
    pub(crate) echo: Vec<String>,
    /// These commands are given before the start.
    pub(crate) preparations: Vec<Command>,
    pub(crate) inspection: Option<Inspection>,
    pub(crate) freeze: Option<PathBuf>,
    /// The model script to freeze with, for a node that has none of its own.
    pub(crate) model: Option<PathBuf>,
    /// Whether stdin says when to stop. `dueca run` starts the nodes of a platform so.
    pub(crate) attached: bool,
    pub(crate) frozen: Option<PathBuf>,
    pub(crate) record: Option<String>,
    pub(crate) console: bool,
    /// The `dueca` command that has started the node.
    pub(crate) tool: Option<PathBuf>,
}

/// What to do with the modules, in place of running them.
#[derive(Clone, Copy)]
pub(crate) enum Inspection {
    DryRun,
    Graph(Notation),
}

impl Options {
    pub(crate) fn replays(&self) -> bool {
        self.preparations
            .iter()
            .any(|command| matches!(command, Command::PrepareReplay(_)))
    }

    /// The state to go to without the operator, if any.
    pub(crate) fn target(&self) -> Option<SimulationState> {
        if self.replays() {
            Some(SimulationState::Replay)
        } else if self.advance || self.duration.is_some() {
            Some(SimulationState::Advance)
        } else {
            None
        }
    }

    /// Whether the run is expected to end by itself.
    pub(crate) fn is_unattended(&self) -> bool {
        self.duration.is_some() || self.replays() || self.fast
    }
}

pub(crate) enum Invocation {
    Run(Options),
    /// The `dueca` command asks what scripts can create.
    Catalogue,
    Version,
    Help,
}

fn usage_error(error: lexopt::Error) -> Error {
    match error {
        lexopt::Error::MissingValue { option: Some(flag) } => {
            Error::new(format!("`{flag}` needs a value"))
        }
        lexopt::Error::UnexpectedValue { option, .. } => {
            Error::new(format!("`{option}` takes no value"))
        }
        other => Error::new(other),
    }
}

fn path(parser: &mut lexopt::Parser) -> Result<PathBuf> {
    parser.value().map(PathBuf::from).map_err(usage_error)
}

fn text(parser: &mut lexopt::Parser) -> Result<String> {
    Ok(parser
        .value()
        .map_err(usage_error)?
        .to_string_lossy()
        .into())
}

fn notation(name: &str) -> Result<Notation> {
    match name {
        "mermaid" => Ok(Notation::Mermaid),
        "dot" => Ok(Notation::Dot),
        _ => Err(Error::new("`--graph` takes `mermaid` or `dot`")),
    }
}

fn seconds(text: &str) -> Result<f64> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds.is_finite() && seconds >= 0.0 => Ok(seconds),
        _ => Err(Error::new("`--duration` takes a number of seconds")),
    }
}

/// Returns the next argument as it was typed, for a message.
fn peek(parser: &mut lexopt::Parser) -> Option<String> {
    Some(parser.try_raw_args()?.peek()?.to_string_lossy().into())
}

pub(crate) fn parse(arguments: impl Iterator<Item = OsString>) -> Result<Invocation> {
    let parser = &mut lexopt::Parser::from_args(arguments);
    let mut options = Options::default();
    loop {
        let typed = peek(parser).unwrap_or_default();
        let Some(argument) = parser.next().map_err(usage_error)? else {
            break;
        };
        match argument {
            Long("version") => return Ok(Invocation::Version),
            Long("help") | Short('h') => return Ok(Invocation::Help),
            Long("catalogue") => return Ok(Invocation::Catalogue),
            Long("dry-run") => options.inspection = Some(Inspection::DryRun),
            Long("graph") => {
                options.inspection = Some(Inspection::Graph(notation(&text(parser)?)?))
            }
            Long("freeze") => options.freeze = Some(path(parser)?),
            Long("model") => options.model = Some(path(parser)?),
            Long("attached") => options.attached = true,
            Long("frozen") => options.frozen = Some(path(parser)?),
            Long("record") => options.record = Some(text(parser)?),
            Long("console") => options.console = true,
            Long("tool") => options.tool = Some(path(parser)?),
            Long("advance") => options.advance = true,
            Long("fast") => options.fast = true,
            Long("duration") => options.duration = Some(seconds(&text(parser)?)?),
            Long("echo") => options.echo.push(text(parser)?),
            Long("initial") => options
                .preparations
                .push(Command::LoadInitial(text(parser)?)),
            Long("record-inputs") => options
                .preparations
                .push(Command::PrepareRecording(text(parser)?)),
            Long("replay") => options
                .preparations
                .push(Command::PrepareReplay(text(parser)?)),
            _ => return Err(Error::new(format!("unknown argument `{typed}`")).help("see `--help`")),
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

#[cfg(test)]
mod tests {
    use super::*;

    fn parse_line(line: &str) -> Result<Invocation> {
        parse(line.split(' ').map(OsString::from))
    }

    #[test]
    fn a_value_follows_its_flag_or_an_equals_sign() {
        let Ok(Invocation::Run(options)) = parse_line("--echo A://e --echo=B://e=f --duration=1.5")
        else {
            panic!("the flags are refused");
        };
        assert_eq!(options.echo, ["A://e", "B://e=f"]);
        assert_eq!(options.duration, Some(1.5));
    }

    #[test]
    fn a_wrong_argument_is_named_as_it_was_typed() {
        for (line, expected) in [
            (
                "--fast --slow=3",
                "unknown argument `--slow=3`; see `--help`",
            ),
            ("-xyz", "unknown argument `-xyz`; see `--help`"),
            ("solo", "unknown argument `solo`; see `--help`"),
            ("--fast=yes", "`--fast` takes no value"),
            ("--echo", "`--echo` needs a value"),
            ("--duration -1", "`--duration` takes a number of seconds"),
        ] {
            assert_eq!(parse_line(line).err().unwrap().to_string(), expected);
        }
    }
}
