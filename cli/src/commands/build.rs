use clap::Args;

use super::Machine;
use crate::build::{self, Options};
use crate::error::Result;
use crate::project::Project;

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    machine: Machine,
    /// Build every machine class
    #[arg(long, conflicts_with = "machine")]
    all: bool,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Args)]
pub(super) struct Flags {
    /// Build without optimisation, and with debug information and assertions
    #[arg(long)]
    debug: bool,
    /// Refuse anything that differs from dueca.lock and the class's Cargo.lock
    #[arg(long)]
    locked: bool,
    /// Leave out the class's C++ modules
    #[arg(long)]
    skip_cpp: bool,
}

impl Flags {
    pub(super) fn options(&self) -> Options {
        Options {
            debug: self.debug,
            locked: self.locked,
            skip_cpp: self.skip_cpp,
        }
    }
}

pub(super) fn run(arguments: Arguments) -> Result {
    let project = Project::find()?;
    let classes = if arguments.all {
        project.classes()
    } else {
        vec![arguments.machine.class(&project)?]
    };
    build::build(&project, &classes, arguments.flags.options())
}
