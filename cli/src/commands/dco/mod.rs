mod convert;
mod fmt;
mod magic;
mod show;

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use dueca_codegen::internal::Unit;
use dueca_codegen::{Generator, Schema};

use crate::error::{Result, bail};
use crate::project::Project;
use crate::ui;

#[derive(Subcommand)]
pub(crate) enum Verb {
    /// Print the magic number of each class
    Magic(Paths),
    /// Print a file's types: layout, sizes, defaults, magic number and fingerprint
    Show(File),
    /// Pack a JSON value, in full or as a diff
    Encode(convert::Arguments),
    /// Unpack bytes, in full or as a diff, to JSON
    Decode(convert::Arguments),
    /// Lay files out in one style; only white space changes
    Fmt(fmt::Arguments),
}

impl Verb {
    pub(super) fn run(self) -> Result {
        match self {
            Self::Magic(arguments) => magic::run(arguments),
            Self::Show(arguments) => show::run(arguments),
            Self::Encode(arguments) => convert::encode(arguments),
            Self::Decode(arguments) => convert::decode(arguments),
            Self::Fmt(arguments) => fmt::run(arguments),
        }
    }
}

#[derive(Args)]
pub(crate) struct Paths {
    /// `.dco` files, or folders of them
    #[arg(required = true, value_name = "FILE")]
    paths: Vec<PathBuf>,
}

#[derive(Args)]
pub(crate) struct File {
    /// A `.dco` file
    file: PathBuf,
}

/// A generator for one file. In a project, it finds parents and members in the donors too.
pub(super) fn generator_for(file: &Path) -> Generator {
    let mut generator = Generator::new();
    generator.input(file);
    if let Ok(project) = Project::around() {
        let donors = project.donors_folder();
        generator.search(project.root.join("comm-objects"));
        for donor in project.donors() {
            generator.search(donors.join(donor).join("comm-objects"));
        }
    }
    generator
}

impl File {
    fn schema(&self) -> Result<Schema> {
        if self.file.is_dir() {
            bail!("`{}` is a folder", self.file.display(); "name one `.dco` file");
        }
        let schema = generator_for(&self.file).check()?;
        ui::diagnostics(schema.warnings());
        Ok(schema)
    }
}

/// The file that was asked for comes before those that it needs.
fn first_unit(schema: &Schema) -> &Unit {
    schema
        .model()
        .units
        .first()
        .expect("a checked file defines a type")
}
