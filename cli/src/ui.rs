//! Results go to stdout, and everything else to stderr.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::path::Path;

use anstyle::{AnsiColor, Style};
use dueca_codegen::Diagnostics;
use dueca_codegen::internal::Diagnostic;

use crate::error::{Result, bail};

/// `anstream` strips the colours unless stderr is a terminal that wants them.
pub(crate) fn note(text: impl Display) {
    _ = writeln!(anstream::stderr(), "{text}");
}

/// A line of progress, aligned with cargo's.
pub(crate) fn status(verb: &str, text: impl Display) {
    const STYLE: Style = AnsiColor::Green.on_default().bold();
    note(format_args!("{STYLE}{verb:>12}{STYLE:#} {text}"));
}

pub(crate) fn diagnostics(diagnostics: &Diagnostics) {
    if !diagnostics.is_empty() {
        note(diagnostics.render(true, &std::env::current_dir().unwrap_or_default()));
    }
}

pub(crate) fn warn(warning: Diagnostic) {
    diagnostics(&warning.into_warning().into());
}

/// Writes a result. A reader that has seen enough is no failure.
pub(crate) fn print(output: impl AsRef<[u8]>) -> Result {
    let mut stdout = std::io::stdout();
    match stdout
        .write_all(output.as_ref())
        .and_then(|()| stdout.flush())
    {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            bail!("cannot write the output: {cause}")
        }
        _ => Ok(()),
    }
}

/// A path as short as it can be written from the current folder.
pub(crate) fn shown(path: &Path) -> String {
    let relative = std::env::current_dir()
        .ok()
        .and_then(|folder| pathdiff::diff_paths(path, folder));
    match relative.filter(|relative| relative.as_os_str().len() < path.as_os_str().len()) {
        Some(relative) if relative.as_os_str().is_empty() => ".".into(),
        relative => relative.as_deref().unwrap_or(path).display().to_string(),
    }
}
