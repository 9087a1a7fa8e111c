//! From the forms of many files to one [`Model`]. Every fault is found here, none by rustc.

mod builtin;
mod class;
mod constructor;
mod context;
mod defaults;
mod enums;
mod files;
mod merge;
mod names;
mod types;
mod values;

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

pub(crate) use self::context::{Context, OldSize};
use self::files::{Files, Item};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::generator::Schema;
use crate::model::{Class, Enum, Foreign};

/// A fault. `None` if it was reported already, or only follows from one that was.
type Fault = Option<Diagnostic>;
type Result<T> = std::result::Result<T, Fault>;

struct Checker {
    files: Files,
    diagnostics: Diagnostics,
    /// `None` for a class with faults.
    classes: HashMap<Item, Option<Arc<Class>>>,
    /// By file and name.
    enums: HashMap<(usize, String), Option<Arc<Enum>>>,
    foreign: BTreeMap<String, Arc<Foreign>>,
    /// The classes being checked, each needed by the one before it.
    stack: Vec<Item>,
    /// How deep the resolving of types is nested.
    depth: usize,
}

impl Checker {
    /// Reports the fault, if there is one.
    fn note<T>(&mut self, result: Result<T>) -> Option<T> {
        result
            .map_err(|fault| fault.map(|error| self.diagnostics.push(error)))
            .ok()
    }
}

pub(crate) fn check(
    paths: &[PathBuf],
    folders: &[PathBuf],
) -> std::result::Result<Schema, Diagnostics> {
    let mut checker = Checker {
        files: Files::new(paths, folders),
        diagnostics: Diagnostics::default(),
        classes: HashMap::new(),
        enums: HashMap::new(),
        foreign: BTreeMap::new(),
        stack: Vec::new(),
        depth: 0,
    };
    for path in paths {
        checker.files.want(path);
    }
    let model = checker.model();
    let (sources, mut diagnostics) = (checker.files.sources, checker.diagnostics);
    diagnostics.append(sources.faults);
    (sources.warnings.into_iter()).for_each(|warning| diagnostics.push(warning));
    let (model, warnings) = diagnostics.or(model)?;
    Ok(Schema {
        model,
        warnings,
        files: sources.read,
    })
}
