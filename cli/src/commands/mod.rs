//! A file per verb, with its arguments and one function.

mod borrow;
mod build;
mod codegen;
mod ctl;
mod dco;
mod demo;
mod new;
mod new_dco;
mod new_machine_class;
mod new_module;
mod refresh;
mod run;
mod update;

use clap::{Args, Subcommand};

use crate::error::{Result, bail};

#[derive(Subcommand)]
pub(crate) enum Verb {
    /// Make, build and fly the example, printing each command
    Demo(demo::Arguments),
    /// Make a project
    New(new::Arguments),
    /// Make a module, and list it in a machine class
    NewModule(new_module::Arguments),
    /// Write a `.dco` file in the current folder
    #[command(subcommand)]
    NewDco(new_dco::Verb),
    /// Make a machine class: a list of modules that gives one binary
    NewMachineClass(new_machine_class::Arguments),
    /// Use a module of another project, with the types that it needs
    BorrowModule(borrow::ModuleArguments),
    /// List another project, so that its `.dco` files can be used
    BorrowProject(borrow::ProjectArguments),
    /// Check out what a machine class borrows, at the pinned commits
    Refresh(refresh::Arguments),
    /// Move pins to the newest commit of their branch or tag
    Update(update::Arguments),
    /// Build the binary of a machine class
    Build(build::Arguments),
    /// Build and run a node
    Run(run::Arguments),
    /// Command a running node, and wait until it has followed
    Ctl(ctl::Arguments),
    /// Make a crate of `.dco` files, outside any project
    Codegen(codegen::Arguments),
    /// Work with `.dco` files, without compiling them
    #[command(subcommand)]
    Dco(dco::Verb),
    /// Bring the generated types up to date; cargo calls this in a module's folder
    #[command(hide = true)]
    Generate,
}

impl Verb {
    pub(crate) fn run(self) -> Result {
        match self {
            Self::Demo(arguments) => demo::run(arguments),
            Self::New(arguments) => new::run(arguments),
            Self::NewModule(arguments) => new_module::run(arguments),
            Self::NewDco(verb) => verb.run(),
            Self::NewMachineClass(arguments) => new_machine_class::run(arguments),
            Self::BorrowModule(arguments) => borrow::module(arguments),
            Self::BorrowProject(arguments) => borrow::project(arguments),
            Self::Refresh(arguments) => refresh::run(arguments),
            Self::Update(arguments) => update::run(arguments),
            Self::Build(arguments) => build::run(arguments),
            Self::Run(arguments) => run::run(arguments),
            Self::Ctl(arguments) => ctl::run(arguments),
            Self::Codegen(arguments) => codegen::run(arguments),
            Self::Dco(verb) => verb.run(),
            Self::Generate => refresh::generate(),
        }
    }
}

/// A name, by its place or as in DUECA's `--name`.
#[derive(Args)]
#[group(required = true, multiple = false)]
struct Name {
    /// The name
    #[arg(value_name = "NAME")]
    positional: Option<String>,
    /// The name, as a flag
    #[arg(long)]
    name: Option<String>,
}

impl Name {
    fn checked(self, what: &str) -> Result<String> {
        let name = self.positional.or(self.name).unwrap_or_default();
        crate::names::check(what, &name)?;
        Ok(name)
    }

    fn of_module(self) -> Result<String> {
        let name = self.checked("module")?;
        if crate::names::NOT_MODULES.contains(&&*name) {
            bail!("a project uses `{name}` for something else than a module"; "choose another name");
        }
        Ok(name)
    }
}

#[derive(Args)]
struct Machine {
    /// The machine class [default: the one in .config/machine]
    #[arg(long, value_name = "CLASS")]
    machine: Option<String>,
}

impl Machine {
    fn class(&self, project: &crate::project::Project) -> Result<String> {
        project.class(self.machine.as_deref())
    }
}
