use clap::Args;

use super::Machine;
use crate::build::{self, Options};
use crate::error::Result;
use crate::project::Project;
use crate::{files, scaffold, ui};

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    machine: Machine,
    /// Build every machine class
    #[arg(long, conflicts_with = "machine")]
    all: bool,
    /// Remove the binaries and what was compiled for them, and stop
    #[arg(long, group = "instead")]
    clean: bool,
    /// Clean, and then build with nothing from the build cache
    #[arg(long, group = "instead")]
    rebuild: bool,
    /// Write the settings for Visual Studio Code that are missing, and stop
    #[arg(long, group = "instead")]
    vscode: bool,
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
    /// Set a variable for CMake, and in the environment of build scripts; with no value, to 1
    #[arg(short = 'D', long, value_name = "NAME=VALUE", num_args = 1.., value_parser = variable)]
    option: Vec<(String, String)>,
}

fn variable(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=').unwrap_or((text, "1")) {
        ("", _) => Err("expected NAME=VALUE"),
        (name, value) => Ok((name.into(), value.into())),
    }
}

impl Flags {
    /// As another computer's `dueca` takes them.
    pub(super) fn words(&self) -> Vec<String> {
        let switches = [
            ("--debug", self.debug),
            ("--locked", self.locked),
            ("--skip-cpp", self.skip_cpp),
        ];
        let switches = switches
            .into_iter()
            .filter(|(_, is_set)| *is_set)
            .map(|(flag, _)| flag.into());
        switches
            .chain(
                self.option
                    .iter()
                    .map(|(name, value)| format!("--option={name}={value}")),
            )
            .collect()
    }

    pub(super) fn options(&self) -> Options {
        Options {
            debug: self.debug,
            rebuild: false,
            locked: self.locked,
            skip_cpp: self.skip_cpp,
            variables: self.option.clone(),
        }
    }
}

pub(super) fn run(arguments: Arguments) -> Result {
    let project = Project::find()?;
    if arguments.vscode {
        let mut missing = scaffold::editor(&project);
        missing.retain(|(name, _)| !files::exists(&project.root.join(name)));
        missing
            .iter()
            .for_each(|(name, _)| ui::status("Writing", name));
        return scaffold::write(&project.root, missing);
    }
    if arguments.clean {
        return build::clean(&project);
    }
    let classes = if arguments.all {
        project.classes()
    } else {
        vec![arguments.machine.class(&project)?]
    };
    if arguments.rebuild {
        build::clean(&project)?;
    }
    let options = Options {
        rebuild: arguments.rebuild,
        ..arguments.flags.options()
    };
    build::build(&project, &classes, &options)
}
