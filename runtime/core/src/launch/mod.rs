//! `dueca_run.x`: from the command line and the scripts to a running node.

mod catalogue;
mod companions;
mod config;
mod control;
mod echo;
#[cfg(feature = "cluster")]
mod endpoints;
#[cfg(feature = "cluster")]
mod ensemble;
mod hang_watch;
mod logbook;
mod options;
mod script;
mod scripts;
mod session;

use std::io::Write;
use std::process::ExitCode;

use dueca_dco::reflect::Class;

use self::catalogue::Catalogue;
use self::options::{Invocation, Options};
pub use self::script::{Embedded, Language};
use self::scripts::Scripts;
use self::session::Session;
use crate::module::Registry;
use crate::node::link::Connect;
use crate::{Error, Result};

/// What the `dueca` command knows of a machine class's binary.
pub struct Program {
    /// Its repositories, with their commits.
    pub sources: &'static [(&'static str, &'static str)],
    /// That of the project's scripts.
    pub language: Language,
    /// Those of the project's `.dco` files.
    pub classes: &'static [&'static Class],
    /// Its way to other nodes, if it has one.
    pub connect: Option<Connect>,
    /// Its own Python, if it has one.
    pub python: Option<Embedded>,
    /// Adds its module types.
    pub register: fn(&mut Registry),
}

/// The `main` of a machine class's binary.
pub fn main(program: &Program) -> ExitCode {
    let mut registry = Registry::default();
    (program.register)(&mut registry);
    registry.add_classes(program.classes);
    let language = program.language.here();
    let outcome = match options::parse(std::env::args_os().skip(1)) {
        Ok(Invocation::Run(options)) => match std::env::var_os("DUECA_SCRIPTINSTRUCTIONS") {
            Some(name) => Catalogue::new(registry)
                .instructions(&name.to_string_lossy(), language)
                .and_then(|text| print(&text)),
            None => start(program, &registry, language, &options),
        },
        Ok(Invocation::Catalogue) => print(&Catalogue::new(registry).to_json().to_string()),
        Ok(Invocation::Version) => print(&catalogue::banner(program, &registry)),
        Ok(Invocation::Help) => print(options::HELP),
        Err(error) => {
            report(&format!("{error:#}"));
            return ExitCode::from(2);
        }
    };
    program.python.iter().for_each(|python| (python.finish)());
    outcome.unwrap_or_else(|error| {
        report(&format!("{error:#}"));
        ExitCode::FAILURE
    })
}

fn print(text: &str) -> Result<ExitCode> {
    // A reader that has seen enough is no failure.
    _ = std::io::stdout().write_all(text.as_bytes());
    Ok(ExitCode::SUCCESS)
}

/// Unlike `eprintln`, it does not panic when nobody reads stderr.
fn report(line: &str) {
    _ = writeln!(std::io::stderr(), "{line}");
}

fn start(
    program: &Program,
    registry: &Registry,
    language: Language,
    options: &Options,
) -> Result<ExitCode> {
    let (mut scripts, description) = Scripts::start(registry, language, program.python, options)?;
    let (language, model) = (description.language, scripts.model.as_ref());
    let to_freeze = options.freeze.as_ref().map(|path| {
        (
            path,
            description.frozen(model.filter(|_| description.node(registry).1 > 1)),
        )
    });
    let plan = scripts.configuration.take(description)?;
    match to_freeze {
        Some((path, text)) => config::write_frozen(path, &text).map(|()| ExitCode::SUCCESS),
        None => Session::new(scripts, program, options)?.run(plan, program, language, options),
    }
}

fn no_network() -> Error {
    Error::new("the script counts several nodes, but this binary was built for one")
        .help("build its class again, or add `net` to the `components` in its `config.toml`")
}
