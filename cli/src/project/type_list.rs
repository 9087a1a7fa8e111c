//! `comm-objects.lst`: the `.dco` files that a module uses.

use std::sync::Arc;

use dueca_codegen::internal::{Diagnostic, Source, Span};

use crate::names;

pub(crate) struct Line {
    /// `None` for the project that holds the list.
    pub(crate) project: Option<String>,
    /// With `.dco`.
    pub(crate) file: String,
    pub(crate) span: Span,
}

pub(crate) fn parse(source: &Arc<Source>) -> impl Iterator<Item = Result<Line, Diagnostic>> {
    let mut offset = 0;
    source.text.split_inclusive('\n').filter_map(move |line| {
        let entry = line.split('#').next().unwrap_or_default().trim();
        let start = offset + line.len() - line.trim_start().len();
        offset += line.len();
        (!entry.is_empty()).then(|| parse_entry(entry, start..start + entry.len(), source))
    })
}

pub(crate) fn parse_entry(
    entry: &str,
    span: Span,
    source: &Arc<Source>,
) -> Result<Line, Diagnostic> {
    let parts: Vec<_> = entry.split('/').collect();
    let (project, file) = match parts[..] {
        ["comm-objects", file] if file.ends_with(".dco") => (None, file),
        [project, "comm-objects", file] if file.ends_with(".dco") => (Some(project), file),
        _ => {
            let class = parts[parts.len() - 1]
                .split(['.', ' ', '\t'])
                .next()
                .unwrap_or_default();
            let help = format!(
                "write `comm-objects/{class}.dco`, or `Other/comm-objects/{class}.dco` for another project's"
            );
            return Err(source
                .error(&span, "this line does not name a `.dco` file")
                .help(help));
        }
    };
    let checked = project
        .map_or(Ok(()), |project| names::check("project", project))
        .and(names::check("`.dco` file", file));
    checked.map_err(|error| error.at(source, &span))?;
    Ok(Line {
        project: project.map(str::to_owned),
        file: file.to_owned(),
        span,
    })
}
