//! The `dueca` command.

mod build;
mod changes;
mod commands;
mod console;
mod control;
mod data;
mod dynamic;
mod embedded;
mod error;
mod fault;
mod files;
mod git;
#[cfg(test)]
mod layers;
mod multi_node;
mod names;
mod paths;
mod policy;
mod project;
#[cfg(test)]
mod reference;
mod scaffold;
mod ssh;
mod ui;
mod wire_changes;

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
    /// Print each git and cargo command
    #[arg(long, global = true)]
    verbose: bool,
}

/// Generating code is mostly small allocations, where this one is much the faster.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Clap repeats an argument that it cannot place, which may be a URL with a password.
fn exit_for_usage(error: &clap::Error) -> ! {
    let text = error.to_string();
    if ui::passwords::hidden(&text) == text {
        error.exit();
    }
    ui::note(ui::passwords::hidden(text.trim_end()));
    std::process::exit(error.exit_code())
}

fn main() -> ExitCode {
    let cli = Cli::try_parse().unwrap_or_else(|error| exit_for_usage(&error));
    ui::set_verbose(cli.verbose);
    dueca_codegen::internal::report_encodings_to(ui::warn);
    match cli.verb.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            ui::diagnostics(&error.into_diagnostics());
            ExitCode::FAILURE
        }
    }
}
