use std::path::Path;

use clap::Args;
use dueca_codegen::Diagnostics;
use dueca_codegen::internal::{Diagnostic, Source, TextFile, dco_files, format};

use crate::error::{Context, Result, error};
use crate::project::Project;
use crate::{files, ui};

#[derive(Args)]
pub(crate) struct Arguments {
    /// `.dco` files, or folders of them [default: the project's, or those below the current folder]
    #[arg(value_name = "FILE")]
    paths: Vec<std::path::PathBuf>,
    /// Change nothing, and fail if a file would change
    #[arg(long)]
    check: bool,
}

pub(super) fn run(mut arguments: Arguments) -> Result {
    if arguments.paths.is_empty() {
        arguments.paths.push(
            Project::find()
                .map_or_else(|_| ".".into(), |project| project.root.join("comm-objects")),
        );
    }
    let mut faults = Diagnostics::default();
    for path in dco_files(&arguments.paths)? {
        if let Err(error) = format_file(&path, arguments.check) {
            faults.append(error.into_diagnostics());
        }
    }
    Ok(faults.or(()).map(drop)?)
}

fn format_file(path: &Path, check: bool) -> Result {
    let mut file = TextFile::read(path).map_err(|cause| Diagnostic::unreadable(path, &cause))?;
    let source = Source::new(path, &file.text);
    file.text = format(&source)?;
    if file.text == source.text {
        return Ok(());
    }
    if check {
        let same = source
            .text
            .char_indices()
            .zip(file.text.chars())
            .find(|((_, old), new)| old != new);
        let at = same.map_or(source.text.len().min(file.text.len()), |((at, _), _)| at);
        let error = error("this file is not formatted")
            .at(&source, &(at..at))
            .label("the first difference");
        return Err(error.help("run `dueca dco fmt` on it").into());
    }
    // Through a link, so that the link stays one.
    files::edit(&path.canonicalize().on("find", path)?, file.encode())?;
    ui::status("Formatted", ui::shown(path));
    Ok(())
}
