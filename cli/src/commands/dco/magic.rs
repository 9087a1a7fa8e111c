use dueca_codegen::Diagnostics;
use dueca_codegen::internal::{Source, dco_files, magic_numbers};

use super::Paths;
use crate::error::Result;
use crate::ui;

pub(super) fn run(arguments: Paths) -> Result {
    let (mut lines, mut faults) = (String::new(), Diagnostics::default());
    for path in dco_files(&arguments.paths)? {
        match Source::read(&path)
            .map_err(Diagnostics::from)
            .and_then(|source| magic_numbers(&source))
        {
            Ok(classes) => lines.extend(
                classes
                    .iter()
                    .map(|(name, magic)| format!("{name} {magic:#010x}\n")),
            ),
            Err(errors) => faults.append(errors),
        }
    }
    ui::print(lines)?;
    Ok(faults.or(()).map(drop)?)
}
