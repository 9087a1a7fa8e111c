//! `completions` and `man`, and the verbs of DUECA's CVS tool that are git's work now.

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::error::{Context, Result, bail};
use crate::{Cli, files, ui};

#[derive(Args)]
pub(crate) struct CompletionArguments {
    /// The shell
    shell: Shell,
}

#[derive(Args)]
pub(crate) struct ManArguments {
    /// Write a page per verb into this folder, such as ~/.local/share/man/man1
    #[arg(long, value_name = "DIR")]
    out: Option<std::path::PathBuf>,
}

#[derive(Args)]
pub(crate) struct Ignored {
    #[arg(allow_hyphen_values = true, trailing_var_arg = true, hide = true)]
    arguments: Vec<std::ffi::OsString>,
}

pub(super) fn completions(arguments: CompletionArguments) -> Result {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Cli::command(), "dueca", &mut script);
    ui::print(script)
}

pub(super) fn man(arguments: ManArguments) -> Result {
    let Some(folder) = arguments.out else {
        let mut page = Vec::new();
        clap_mangen::Man::new(Cli::command())
            .render(&mut page)
            .on("write", "dueca.1".as_ref())?;
        return ui::print(page);
    };
    if !files::exists(&folder) {
        std::fs::create_dir_all(&folder).on("make", &folder)?;
    }
    clap_mangen::generate_to(Cli::command(), &folder).on("write into", &folder)
}

pub(super) fn retired(verb: &str, instead: &str) -> Result {
    bail!("`{verb}` is a verb of DUECA's CVS tool"; "{instead}")
}
