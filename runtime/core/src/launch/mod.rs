//! `dueca_run.x`: from the command line and the scripts to a running node.

mod catalogue;
mod config;
mod control;
mod echo;
mod logbook;
mod options;
mod script;
mod scripts;

use std::io::Write;
use std::process::ExitCode;
use std::sync::atomic::Ordering;
use std::time::Duration;

use dueca_dco::reflect::Class;

use self::catalogue::Catalogue;
use self::control::Control;
use self::echo::Echo;
use self::logbook::Logbook;
use self::options::{Inspection, Invocation, Options};
pub use self::script::Language;
use self::scripts::{Scripts, create_modules};
use crate::log::Category;
use crate::module::Registry;
use crate::node::{Node, RunMode};
use crate::{Error, Result, sys};

/// What the `dueca` command knows of a machine class's binary.
pub struct Program {
    /// Its repositories, with their commits.
    pub sources: &'static [(&'static str, &'static str)],
    /// That of the project's scripts.
    pub language: Language,
    /// Those of the project's `.dco` files.
    pub classes: &'static [&'static Class],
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
            None => start(&registry, language, &options),
        },
        Ok(Invocation::Catalogue) => print(&Catalogue::new(registry).to_json().to_string()),
        Ok(Invocation::Version) => print(&catalogue::banner(program, &registry)),
        Ok(Invocation::Help) => print(options::HELP),
        Err(error) => {
            report(&format!("{error:#}"));
            return ExitCode::from(2);
        }
    };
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

fn start(registry: &Registry, language: Language, options: &Options) -> Result<ExitCode> {
    let (mut scripts, description) = Scripts::start(registry, language, options)?;
    let to_freeze = options
        .freeze
        .as_ref()
        .map(|path| (path, description.frozen()));
    let plan = scripts.configuration.take(description)?;
    if let Some((path, text)) = to_freeze {
        return config::write_frozen(path, &text).map(|()| ExitCode::SUCCESS);
    }
    let mut config = scripts.configuration.settings.config.clone();
    if scripts.configuration.settings.node_count > 1 {
        return Err(Error::new("this runtime runs single nodes only")
            .help("use a platform with one node, such as `solo`"));
    }
    if options.fast || options.inspection.is_some() {
        config.mode = RunMode::Fast;
    }
    if options.is_unattended() {
        scripts.end_interpreter();
    }
    let control = match options.inspection.is_none().then(Control::open).transpose() {
        Err(error) if options.target().is_some() => {
            report(&format!("warning: {error}"));
            None
        }
        control => control?,
    };
    // The log outlives the node, whose modules may log as they go.
    let (logbook, mut node);
    node = Node::with_config(config)?;
    logbook = Logbook::start(&node.shared, control.is_some())?;
    for (command, place) in logbook::initial_levels() {
        if let Err(error) = command.and_then(|command| node.obey(&command)) {
            node.shared
                .warn(Category::Cnf, format_args!("{}", error.at(&place)));
        }
    }
    create_modules(&mut node, plan)?;
    match options.inspection {
        Some(Inspection::Graph(notation)) => print(&node.wiring().graph(notation)),
        Some(Inspection::DryRun) => {
            let wiring = node.wiring();
            print(&wiring.listing()).and_then(|success| wiring.check().map(|()| success))
        }
        None => run(&mut node, control, &logbook, &mut scripts, options),
    }
}

fn run(
    node: &mut Node,
    control: Option<Control>,
    logbook: &Logbook,
    scripts: &mut Scripts<'_>,
    options: &Options,
) -> Result<ExitCode> {
    options
        .preparations
        .iter()
        .try_for_each(|command| node.obey(command))?;
    for fault in node.wiring().loops() {
        node.shared.warn(Category::Chn, format_args!("{fault}"));
    }
    let mut echo = Echo::start(node, &options.echo)?;
    sys::catch_stop_signals();
    options
        .duration
        .into_iter()
        .for_each(|seconds| node.stop_after(seconds));
    node.stops_after_replay = options.replays();
    match options.target() {
        Some(state) => node.head_for(state, options.is_unattended())?,
        None => logbook
            .tell("waiting for the operator: `dueca ctl start` goes to Advance, and Ctrl-C stops"),
    }
    serve(node, control, logbook, scripts, &mut echo);
    let written = echo.finish();
    // Each failure has been reported when it happened.
    _ = node.dispose();
    let failures = node.shared.failure_count.load(Ordering::Relaxed);
    written.map(|()| {
        if failures == 0 {
            ExitCode::SUCCESS
        } else {
            ExitCode::FAILURE
        }
    })
}

/// Returns when the node has ended.
fn serve(
    node: &mut Node,
    mut control: Option<Control>,
    logbook: &Logbook,
    scripts: &mut Scripts<'_>,
    echo: &mut Echo,
) {
    let (mut starting, mut signals) = (node.is_heading_somewhere(), 0);
    loop {
        node.settle();
        if node.has_ended() {
            return;
        }
        if starting && !node.is_heading_somewhere() {
            starting = false;
            if !node.state().is_moving() && node.shared.failure_count.load(Ordering::Relaxed) > 0 {
                node.begin_stop();
            }
        }
        match sys::stop_signals() {
            count if count == std::mem::replace(&mut signals, count) => {}
            1 => node.begin_stop(),
            _ => node.hurry(),
        }
        if !node.shared.clock.real_time {
            logbook.keep_up();
        }
        if !echo.keep_up() {
            node.begin_stop();
        }
        control
            .iter_mut()
            .for_each(|control| control.serve(node, scripts));
        if node.is_at_rest() && !node.shared.clock.real_time {
            // A fast clock has nothing to hurry for until the operator acts.
            std::thread::sleep(Duration::from_millis(1));
        }
        // What was just commanded must be followed up before the clock moves on.
        node.settle();
        node.proceed();
    }
}
