//! The `dueca` command.

mod build;
mod commands;
mod control;
mod dynamic;
mod embedded;
mod error;
mod files;
mod git;
mod names;
mod project;
mod scaffold;
mod ui;

use std::process::ExitCode;

use clap::Parser;

/// Make, borrow, build and run DUECA simulations in Rust
#[derive(Parser)]
#[command(
    name = "dueca",
    version,
    infer_long_args = true,
    arg_required_else_help = true
)]
struct Cli {
    #[command(subcommand)]
    verb: commands::Verb,
}

fn main() -> ExitCode {
    match Cli::parse().verb.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            ui::diagnostics(&error.into_diagnostics());
            ExitCode::FAILURE
        }
    }
}
