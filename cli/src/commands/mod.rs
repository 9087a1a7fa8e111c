//! A file per verb, with its arguments and one function.

mod borrow;
mod build;
mod check;
mod clone;
mod codegen;
mod console;
mod copy_module;
mod ctl;
mod dco;
mod demo;
mod doctor;
mod export;
mod inspect;
mod keys;
mod new;
mod new_dco;
mod new_machine_class;
mod new_module;
mod place;
mod platform;
mod policies;
mod record;
mod refresh;
mod release;
mod remove_module;
mod run;
mod search;
mod shell;
mod status;
mod top;
mod update;
mod watch;

use clap::{Args, Subcommand};

use crate::error::{Result, bail};

#[derive(Subcommand)]
pub(crate) enum Verb {
    /// Make, build and fly the example, printing each command
    Demo(demo::Arguments),
    /// Make a project
    New(new::Arguments),
    /// Get a project from git, with what one of its nodes needs
    Clone(clone::Arguments),
    /// Make a module, and list it in a machine class
    NewModule(new_module::Arguments),
    /// Write a `.dco` file in the current folder
    #[command(subcommand)]
    NewDco(new_dco::Verb),
    /// Make a machine class: a list of modules that gives one binary
    NewMachineClass(new_machine_class::Arguments),
    /// Make a platform: a folder for nodes that run together
    NewPlatform(platform::PlatformArguments),
    /// Make a node's folder and scripts
    NewNode(platform::NodeArguments),
    /// Make a platform, its nodes and their machine classes from a template
    PreparePlatform(platform::TemplateArguments),
    /// Use a module of another project, with the types that it needs
    BorrowModule(borrow::ModuleArguments),
    /// List another project, so that its `.dco` files can be used
    BorrowProject(borrow::ProjectArguments),
    /// Make a module of another project one of this project's own
    CopyModule(copy_module::Arguments),
    /// Take a module out of the lists, and delete its folder if git has all of it
    RemoveModule(remove_module::RemoveArguments),
    /// Rename a module's folder, in the lists and in the modules that use it too
    RenameModule(remove_module::RenameArguments),
    /// Find a project under the roots of DAPPS_GITROOT
    Search(search::Arguments),
    /// Check out what a machine class borrows, at the pinned commits
    Refresh(refresh::Arguments),
    /// Move pins to the newest commit of their branch or tag, and say what that changes
    Update(update::Arguments),
    /// Show the class, its modules, the donors and their local changes
    Status(status::Arguments),
    /// Examine every class, list, mapping and `.dco` file, without compiling or fetching
    Check(check::Arguments),
    /// List, preview or apply the policies that hold for this project
    Policies(policies::Arguments),
    /// Tag the present commit, with the commits of its donors
    TagVersion(release::TagArguments),
    /// Add a run to a platform's report, and commit and tag that
    Report(release::ReportArguments),
    /// Build the binary of a machine class
    Build(build::Arguments),
    /// Build and run a node, or all nodes of a platform
    Run(run::Arguments),
    /// Show how a script creates a module or an object, with its parameters
    Describe(inspect::DescribeArguments),
    /// Print the modules and channels that the scripts make, as a graph
    Graph(inspect::GraphArguments),
    /// Save what a node's scripts describe, so that it can start without an interpreter
    Freeze(inspect::FreezeArguments),
    /// Make the keys with which the nodes of a platform know each other
    Keys(keys::Arguments),
    /// Command a running node, and wait until it has followed
    Ctl(ctl::Arguments),
    /// Serve the operator's page for a running simulation
    Console(console::Arguments),
    /// List a running simulation's channels, with their writers, readers and rates
    Channels(watch::ChannelsArguments),
    /// Print each value that is written to a channel
    Echo(watch::EchoArguments),
    /// Write a value to a channel
    Write(watch::WriteArguments),
    /// Show the state, load and timing of all nodes, each second
    Top(top::Arguments),
    /// Write every sample of some channels to an MCAP file
    Record(record::Arguments),
    /// Turn a recording into CSV
    Export(export::Arguments),
    /// Make a crate of `.dco` files, outside any project
    Codegen(codegen::Arguments),
    /// Work with `.dco` files, without compiling them
    #[command(subcommand)]
    Dco(dco::Verb),
    /// See whether this computer has what building and running need
    Doctor(doctor::Arguments),
    /// Print a script that completes verbs and flags in a shell
    Completions(shell::CompletionArguments),
    /// Print the manual page
    Man(shell::ManArguments),
    #[command(hide = true)]
    AddSource(shell::Ignored),
    #[command(hide = true)]
    Commit(shell::Ignored),
    #[command(hide = true)]
    Checkout(shell::Ignored),
    #[command(hide = true)]
    Release(shell::Ignored),
    #[command(hide = true)]
    Remove(shell::Ignored),
    #[command(hide = true)]
    ShowVersion(shell::Ignored),
    #[command(hide = true)]
    ListVersions(shell::Ignored),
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
            Self::Describe(arguments) => inspect::describe(arguments),
            Self::Graph(arguments) => inspect::graph(arguments),
            Self::Freeze(arguments) => inspect::freeze(arguments),
            Self::Keys(arguments) => keys::run(arguments),
            Self::Ctl(arguments) => ctl::run(arguments),
            Self::Codegen(arguments) => codegen::run(arguments),
            Self::Dco(verb) => verb.run(),
            Self::Clone(arguments) => clone::run(arguments),
            Self::NewPlatform(arguments) => platform::new_platform(arguments),
            Self::NewNode(arguments) => platform::new_node(arguments),
            Self::PreparePlatform(arguments) => platform::prepare(arguments),
            Self::CopyModule(arguments) => copy_module::run(arguments),
            Self::RemoveModule(arguments) => remove_module::remove(arguments),
            Self::RenameModule(arguments) => remove_module::rename(arguments),
            Self::Search(arguments) => search::run(arguments),
            Self::Status(arguments) => status::run(arguments),
            Self::Check(arguments) => check::run(arguments),
            Self::Policies(arguments) => policies::run(arguments),
            Self::TagVersion(arguments) => release::tag_version(arguments),
            Self::Report(arguments) => release::report(arguments),
            Self::Completions(arguments) => shell::completions(arguments),
            Self::Man(arguments) => shell::man(arguments),
            Self::Doctor(arguments) => doctor::run(arguments),
            Self::AddSource(_) => shell::retired("add-source", "use `git add FILE...`"),
            Self::Commit(_) => shell::retired("commit", "use `git commit -a`, and then `git push`"),
            Self::Checkout(_) => shell::retired(
                "checkout",
                "use `dueca clone URL --node NODE --version REF`",
            ),
            Self::Console(arguments) => console::run(arguments),
            Self::Channels(arguments) => watch::channels(arguments),
            Self::Echo(arguments) => watch::echo(arguments),
            Self::Write(arguments) => watch::write(arguments),
            Self::Top(arguments) => top::run(arguments),
            Self::Record(arguments) => record::run(arguments),
            Self::Export(arguments) => export::run(arguments),
            Self::Release(_) => shell::retired(
                "release",
                "git needs no notice: once `dueca status` and `git status` show no work of yours, delete the folder",
            ),
            Self::Remove(_) => shell::retired("remove", "use `git rm FILE...`"),
            Self::ShowVersion(_) => {
                shell::retired("show-version", "use `git tag`, or `dueca status`")
            }
            Self::ListVersions(_) => {
                shell::retired("list-versions", "use `git tag`, or `dueca status`")
            }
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
        module_name(self.checked("module")?)
    }
}

fn module_name(name: String) -> Result<String> {
    crate::names::check("module", &name)?;
    if !crate::names::is_module(&name) {
        bail!("a project uses `{name}` for something else than a module"; "choose another name");
    }
    Ok(name)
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

/// Reads the value of a flag that takes a time.
fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|seconds: &f64| seconds.is_finite() && *seconds >= 0.0)
        .ok_or("expected a number of seconds")
}
