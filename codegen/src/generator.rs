//! The way in: files go in, a checked schema comes out.

use std::path::{Path, PathBuf};
use std::{env, fs, process};

use walkdir::WalkDir;

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::emit::{self, Extras, GeneratedFile};
use crate::emit_cpp::{self, CppUnit};
use crate::limits::with_deep_stack;
use crate::model::Model;

/// Collects the `.dco` files to generate code for.
///
/// A parent or member class that is not among them is looked for beside the file that names it.
#[derive(Clone, Debug, Default)]
pub struct Generator {
    inputs: Vec<PathBuf>,
    folders: Vec<PathBuf>,
}

impl Generator {
    /// Starts with no input.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a `.dco` file, or all of those below a folder.
    pub fn input(&mut self, path: impl Into<PathBuf>) -> &mut Self {
        self.inputs.push(path.into());
        self
    }

    /// Adds a folder in which to look for classes that the input needs.
    pub fn search(&mut self, folder: impl Into<PathBuf>) -> &mut Self {
        self.folders.push(folder.into());
        self
    }

    /// Reads and checks the input. An error holds every fault that was found.
    pub fn check(&self) -> Result<Schema, Diagnostics> {
        with_deep_stack(|| crate::check::check(&dco_files(&self.inputs)?, &self.folders))
    }

    /// For a build script: writes `comm_objects.rs` to `OUT_DIR`, and tells cargo what to watch.
    ///
    /// On a fault it prints the errors and ends the script.
    pub fn build(&self) {
        if let Err(errors) = self.write_to_out_dir() {
            eprintln!("{errors}");
            process::exit(1);
        }
    }

    fn write_to_out_dir(&self) -> Result<(), Diagnostics> {
        let folder = env::var_os("OUT_DIR").ok_or_else(|| {
            Diagnostic::error("`OUT_DIR` is not set")
                .help("outside a build script, use `Generator::check`")
        })?;
        let schema = self.check()?;
        for path in self.inputs.iter().chain(&schema.files) {
            println!("cargo::rerun-if-changed={}", path.display());
        }
        for line in schema.warnings.to_string().lines() {
            println!("cargo::warning={line}");
        }
        let path = Path::new(&folder).join("comm_objects.rs");
        fs::write(&path, schema.to_rust()).map_err(|error| {
            Diagnostic::error(format!("cannot write `{}`: {error}", path.display())).into()
        })
    }
}

/// A set of `.dco` files without faults.
#[derive(Debug)]
pub struct Schema {
    pub(crate) model: Model,
    pub(crate) warnings: Diagnostics,
    pub(crate) files: Vec<PathBuf>,
}

impl Schema {
    /// The Rust types, as the items of one module.
    pub fn to_rust(&self) -> String {
        with_deep_stack(|| emit::single_file(&self.model))
    }

    /// What deserves attention, though it stops nothing.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    /// Every file that was read.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    #[doc(hidden)]
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The C++ classes of each file. `namespace` is for the files that name none themselves.
    #[doc(hidden)]
    pub fn to_cpp(&self, namespace: Option<&str>) -> Vec<CppUnit> {
        with_deep_stack(|| emit_cpp::units(&self.model, namespace))
    }

    /// The contents of a crate's `src` folder.
    #[doc(hidden)]
    pub fn to_crate(&self, extras: Extras) -> Vec<GeneratedFile> {
        with_deep_stack(|| emit::crate_files(&self.model, extras))
    }
}

/// The files among `paths`, and the `.dco` files below its folders.
pub fn dco_files(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Diagnostics> {
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let before = files.len();
        let visible = |entry: &walkdir::DirEntry| {
            entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        for entry in WalkDir::new(path)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(visible)
        {
            let entry = entry.map_err(|error| Diagnostic::error(error.to_string()))?;
            if entry.path().extension().is_some_and(|end| end == "dco")
                && !entry.file_type().is_dir()
            {
                files.push(entry.into_path());
            }
        }
        if files.len() == before {
            let error =
                Diagnostic::error(format!("there is no `.dco` file in `{}`", path.display()));
            return Err(error
                .help("name the files, or the folder that holds them")
                .into());
        }
    }
    Ok(files)
}
