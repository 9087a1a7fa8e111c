use std::path::PathBuf;

use clap::Args;
use dueca_codegen::Generator;

use crate::error::Result;
use crate::{build, ui};

#[derive(Args)]
pub(crate) struct Arguments {
    /// `.dco` files, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The folder for the crate `comm-objects`
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub(super) fn run(arguments: Arguments) -> Result {
    let mut generator = Generator::new();
    for path in arguments.paths {
        generator.input(path);
    }
    let schema = generator.check()?;
    ui::diagnostics(schema.warnings());
    build::write_standalone_crate(&arguments.out, &schema)?;
    let classes: usize = schema
        .model()
        .units
        .iter()
        .map(|unit| unit.classes.len())
        .sum();
    let plural = if classes == 1 { "" } else { "es" };
    ui::status(
        "Generated",
        format!("{classes} class{plural} in {}", ui::shown(&arguments.out)),
    );
    Ok(())
}
