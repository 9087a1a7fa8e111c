use std::path::PathBuf;

use clap::{Args, ValueEnum};
use dueca_codegen::Generator;
use dueca_codegen::internal::is_identifier;

use crate::error::{Result, bail};
use crate::{build, ui};

#[derive(Args)]
pub(crate) struct Arguments {
    /// `.dco` files, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The folder for `comm-objects`: a crate, or a CMake library
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The language of the classes
    #[arg(long, value_enum, default_value = "rust")]
    language: Language,
    /// For C++: the namespace of the classes whose files name none
    #[arg(long, value_name = "NAME")]
    namespace: Option<String>,
    /// For C++: write only each file's header and source
    #[arg(long)]
    classes_only: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Language {
    Rust,
    Cpp,
}

pub(super) fn run(arguments: Arguments) -> Result {
    let namespace = arguments.namespace.as_deref();
    if arguments.language == Language::Rust && (namespace.is_some() || arguments.classes_only) {
        bail!("`--namespace` and `--classes-only` are for C++"; "add `--language cpp`");
    }
    if let Some(name) = namespace.filter(|name| !name.split("::").all(is_identifier)) {
        bail!("`{name}` cannot be a namespace"; "write it like `lab` or `lab::motion`");
    }
    let mut generator = Generator::new();
    for path in arguments.paths {
        generator.input(path);
    }
    let schema = generator.check()?;
    ui::diagnostics(schema.warnings());
    match arguments.language {
        Language::Rust => build::write_standalone_crate(&arguments.out, &schema)?,
        Language::Cpp if arguments.classes_only => {
            build::cpp::write_classes(&arguments.out, &schema, namespace)?
        }
        Language::Cpp => build::cpp::write_library(&arguments.out, &schema, namespace)?,
    }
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
