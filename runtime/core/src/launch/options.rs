//! The command line of `dueca_run.x`. It is parsed by hand, to keep a parser out of every user's build.

use std::ffi::OsString;

use crate::{Error, Result};

pub(super) const HELP: &str = "\
Runs one DUECA node. Start it in the node's run folder, or use `dueca run`.

Usage: dueca_run.x [OPTIONS]

Options:
      --advance             Go to Advance without waiting for the operator
      --duration <SECONDS>  Go to Advance, and stop after this much simulated time there
      --fast                Do not wait for real time
      --echo <CHANNEL>      Print each write to this channel as a line of JSON
      --version             List the module types
      --help                Print this help
";

#[derive(Default)]
pub(super) struct Options {
    pub(super) advance: bool,
    pub(super) fast: bool,
    pub(super) duration: Option<f64>,
    pub(super) echo: Vec<String>,
}

pub(super) enum Invocation {
    Run(Options),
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
            "--advance" => options.advance = true,
            "--fast" => options.fast = true,
            "--echo" => options.echo.push(value()?),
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
    Ok(Invocation::Run(options))
}
