//! `dueca_run.x`: from the command line and the scripts to a running node.

mod builtin;
mod control;
mod description;
mod options;
mod output;
mod script;

use std::io::Write;
use std::process::ExitCode;
use std::sync::atomic::Ordering;
use std::time::Duration;

use self::control::Control;
use self::options::{Invocation, Options};
use self::output::Output;
use crate::module::Registry;
use crate::node::{Node, RunMode};
use crate::{Error, Result, sys};

/// The `main` of a machine class's binary. `sources` are its repositories with their commits, and
/// `register` adds its module types.
pub fn main(sources: &[(&str, &str)], register: fn(&mut Registry)) -> ExitCode {
    let mut registry = Registry::default();
    register(&mut registry);
    let outcome = match options::parse(std::env::args_os().skip(1)) {
        Ok(Invocation::Run(options)) => run(&registry, &options),
        Ok(Invocation::Version) => print(&banner(sources, &registry)),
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

/// Scripts read these lines to find out what is linked in.
fn banner(sources: &[(&str, &str)], registry: &Registry) -> String {
    let modules: String = registry
        .modules
        .iter()
        .map(|(name, _)| format!("Adding module ({name})\n"))
        .collect();
    let sources: String = sources
        .iter()
        .map(|(name, commit)| format!("Built from    {name} {commit}\n"))
        .collect();
    format!(
        "{modules}{sources}Init from     [dueca]\nDueca version {}\n",
        env!("CARGO_PKG_VERSION")
    )
}

fn run(registry: &Registry, options: &Options) -> Result<ExitCode> {
    let mut plan = builtin::interpret(script::run()?, registry)?;
    plan.warnings
        .iter()
        .for_each(|warning| report(&format!("warning: {warning}")));
    if options.fast {
        plan.config.mode = RunMode::Fast;
    }
    let mut node = Node::with_config(plan.config)?;
    output::route_log_macros(&node);
    Error::all(
        plan.modules
            .into_iter()
            .filter_map(|factory| node.create(factory).err())
            .collect::<Vec<_>>(),
    )?;

    options
        .preparations
        .iter()
        .try_for_each(|command| node.obey(command))?;
    let control = match Control::open() {
        Ok(control) => Some(control),
        Err(error) if options.target().is_some() => {
            report(&format!("warning: {error}"));
            None
        }
        Err(error) => return Err(error),
    };
    let mut output = Output::start(&node, &options.echo)?;
    sys::catch_stop_signals();
    options
        .duration
        .into_iter()
        .for_each(|seconds| node.stop_after(seconds));
    node.stops_after_replay = options.replays();
    match options.target() {
        Some(state) => node.head_for(state, options.is_unattended())?,
        None => {
            report("waiting for the operator: `dueca ctl start` goes to Advance, and Ctrl-C stops")
        }
    }
    serve(&mut node, control, &mut output);
    let written = output.finish();
    // Each failure has been reported when it happened.
    _ = node.dispose();
    let failures = node.shared.failure_count.load(Ordering::Relaxed);
    drop(node);
    written.map(|()| {
        if failures == 0 {
            ExitCode::SUCCESS
        } else {
            ExitCode::FAILURE
        }
    })
}

/// Returns when the node has ended.
fn serve(node: &mut Node, mut control: Option<Control>, output: &mut Output) {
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
        if !output.keep_up() {
            node.begin_stop();
        }
        control.iter_mut().for_each(|control| control.serve(node));
        if node.is_at_rest() && !node.shared.clock.real_time {
            // A fast clock has nothing to hurry for until the operator acts.
            std::thread::sleep(Duration::from_millis(1));
        }
        // What was just commanded must be followed up before the clock moves on.
        node.settle();
        node.proceed();
    }
}
