//! Warnings about modules that compile, but that will let someone down later.

mod code;
mod registered_twice;
mod type_names;
mod unlisted_types;

use std::collections::BTreeMap;

use dueca_codegen::Diagnostics;

use self::code::Code;
use crate::project::{Needs, Project};

/// About the Rust modules of `classes`. `others` are the project's other classes, with their types.
pub(super) fn warnings(project: &Project, classes: &[Needs], others: &[Needs]) -> Diagnostics {
    let mut warnings = Diagnostics::default();
    let mut code = BTreeMap::new();
    let types = unlisted_types::Types::new(project, classes.iter().chain(others).collect());
    for needs in classes {
        for module in &needs.modules {
            if module.package().is_some() && !code.contains_key(&*module.folder) {
                let files = Code::of_module(&module.folder);
                types.check(needs, module, &files, &mut warnings);
                code.insert(&*module.folder, files);
            }
        }
        registered_twice::check(project, needs, &code, &mut warnings);
    }
    warnings.or(()).map_or_else(|all| all, |((), all)| all)
}
