//! The `main` of `dueca_run.x`: from the command line and the scripts to a running node.
//!
//! Only the `main` that the `dueca` command generates depends on this crate. No module needs it, and
//! its interface changes together with the toolchain. It reaches the node through `dueca::host`.

#![deny(unsafe_code)]
#![warn(missing_docs, unreachable_pub, clippy::undocumented_unsafe_blocks)]

mod attached_tools;
mod catalogue;
mod config;
mod control;
mod echo;
mod hang_watch;
mod interpreter;
mod json;
mod logging;
#[cfg(feature = "cluster")]
mod multi_node;
mod options;
mod other_nodes;
mod questions;
mod run;
mod scripts;
#[allow(unsafe_code)]
mod sys;
mod wiring;

use std::io::Write;
use std::process::ExitCode;

use dueca::Result;
use dueca::dco::reflect::Class;
use dueca::host::{EmbeddedPython, Extension, RegisteredTypes};
use dueca::module::Registry;

use crate::catalogue::Catalogue;
pub use crate::interpreter::Language;
use crate::options::{Invocation, Options};
use crate::run::NodeRun;
use crate::scripts::Scripts;

/// This opens the link to the other nodes. `dueca-net` has one.
#[cfg(feature = "cluster")]
pub type Connect = dueca_cluster::link::Connect;

/// Without the feature `cluster`, there is no way to connect.
#[cfg(not(feature = "cluster"))]
pub type Connect = std::convert::Infallible;

/// This is what the `dueca` command knows of a machine class's binary.
pub struct Program {
    /// It is built from these repositories, each with its commit.
    pub sources: &'static [(&'static str, &'static str)],
    /// The project's scripts are in this language.
    pub language: Language,
    /// These are the classes of the project's `.dco` files.
    pub classes: &'static [&'static Class],
    /// This is its way to other nodes, if it has one.
    pub connect: Option<Connect>,
    /// This is the Python that is linked in, if there is one.
    pub python: Option<EmbeddedPython>,
    /// This runs its C++ modules, if it has any.
    pub extension: Option<&'static dyn Extension>,
    /// This adds its module types.
    pub register: fn(&mut Registry),
}

/// Does what the command line asks, which is usually to run a node until it ends.
pub fn main(program: &Program) -> ExitCode {
    let mut registry = Registry::default();
    (program.register)(&mut registry);
    let mut registry = RegisteredTypes::from(registry);
    config::add_dco_objects(&mut registry, program.classes);
    if let Some(extension) = program.extension {
        let is_scheme = program.language.here() == Language::Scheme;
        extension.register(&mut registry, program.classes, is_scheme);
        sys::name_crashes(extension);
    }
    let invocation = match options::parse(std::env::args_os().skip(1)) {
        Ok(invocation) => invocation,
        Err(error) => {
            report(&format!("{error:#}"));
            return ExitCode::from(2);
        }
    };
    let outcome = perform(invocation, program, registry);
    let status = program.extension.map_or(0, Extension::finish);
    if let Some(python) = program.python {
        (python.finish)();
    }
    match outcome {
        Ok(_) if status != 0 => ExitCode::from(status),
        Ok(own) => own,
        Err(error) => {
            report(&format!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}

fn perform(
    invocation: Invocation,
    program: &Program,
    registry: RegisteredTypes,
) -> Result<ExitCode> {
    let language = program.language.here();
    let text = match invocation {
        Invocation::Run(options) => match std::env::var_os("DUECA_SCRIPTINSTRUCTIONS") {
            Some(name) => {
                Catalogue::new(registry).instructions(&name.to_string_lossy(), language)?
            }
            None => return start(program, &registry, language, &options),
        },
        Invocation::Catalogue => Catalogue::new(registry).to_json().to_string(),
        Invocation::Version => catalogue::banner(program, &registry),
        Invocation::Help => options::HELP.into(),
    };
    print(&text);
    Ok(ExitCode::SUCCESS)
}

/// Writes to stdout. It is no failure if the reader has seen enough, and has gone.
fn print(text: &str) {
    _ = std::io::stdout().write_all(text.as_bytes());
}

/// Writes a line to stderr. Unlike `eprintln`, it does not panic when nobody reads stderr.
fn report(line: &str) {
    _ = writeln!(std::io::stderr(), "{line}");
}

/// Runs the scripts, and then either freezes what they describe or runs it.
fn start(
    program: &Program,
    registry: &RegisteredTypes,
    language: Language,
    options: &Options,
) -> Result<ExitCode> {
    let (mut scripts, description) = Scripts::start(registry, language, program.python, options)?;
    let Some(path) = &options.freeze else {
        let language = description.language;
        let plan = scripts.configuration.take(description)?;
        return NodeRun::new(scripts, program, options)?.run(plan, program, language, options);
    };
    let (_, node_count) = description.node(registry);
    let text = description.frozen(scripts.model.as_ref().filter(|_| node_count > 1));
    // Nothing is written unless the description is free of faults.
    scripts.configuration.take(description)?;
    config::write_frozen(path, &text)?;
    Ok(ExitCode::SUCCESS)
}
