//! Module types that two modules of one class register under one name.

use std::collections::BTreeMap;
use std::path::Path;

use dueca_codegen::Diagnostics;

use super::code::Code;
use crate::error::error;
use crate::project::{Module, Needs, Project};

/// The string of each `.module::<Type>("name")` in a `fn register`. A name that is computed shows
/// only when a script asks the node for it.
fn registered(code: &Code) -> impl Iterator<Item = usize> {
    let functions = code
        .indices()
        .filter(|&index| code.word(index) == "register" && code.before(index, 1) == "fn");
    functions
        .flat_map(|start| code.block(start))
        .filter(|&(index, _)| code.word(index) == "module" && code.before(index, 1) == ".")
        .filter_map(|(call, _)| (call..code.indices().end).find(|&at| code.before(at, 1) == "("))
        .filter(|&name| code.word(name).starts_with('"'))
}

pub(super) fn check(
    project: &Project,
    needs: &Needs,
    code: &BTreeMap<&Path, Vec<Code>>,
    warnings: &mut Diagnostics,
) {
    let mut first = BTreeMap::<_, (&Module, &Code, usize)>::new();
    for module in needs.modules.iter().filter(|module| module.listed) {
        let files = code.get(&*module.folder).into_iter().flatten();
        for (code, index) in files.flat_map(|code| registered(code).map(move |at| (code, at))) {
            let name = code.word(index).trim_matches('"');
            let (other, other_code, at) = *first.entry(name).or_insert((module, code, index));
            if other.folder == module.folder {
                continue;
            }
            let remedy = match [module, other]
                .iter()
                .any(|one| one.project == project.name)
            {
                true => "change that name in the `register` of this project's module".into(),
                false => format!(
                    "make one your own with `dueca copy-module {} --remote URL`, and change the name in its `register`",
                    module.name
                ),
            };
            let warning = error(format!(
                "`{}/{}` and `{}/{}` both register the module type `{name}`, so no script can create it",
                other.project, other.name, module.project, module.name
            ));
            warnings.push(
                warning
                    .at(&code.source, &code.span(index))
                    .at(&other_code.source, &other_code.span(at))
                    .help(remedy)
                    .into_warning(),
            );
        }
    }
}
