//! Results go to stdout, and everything else to stderr.

pub(crate) mod passwords;

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use anstyle::{AnsiColor, Style};
use dueca_codegen::Diagnostics;
use dueca_codegen::internal::Diagnostic;

use crate::error::{Error, Result, bail};
pub(crate) use crate::paths::shown;

/// `anstream` strips the colours unless stderr is a terminal that wants them. Every message passes
/// here, so none shows the password of a URL.
pub(crate) fn note(text: impl Display) {
    let text = passwords::hidden(&text.to_string());
    _ = writeln!(anstream::stderr(), "{text}");
}

/// A line of progress, aligned with cargo's.
pub(crate) fn status(verb: &str, text: impl Display) {
    const STYLE: Style = AnsiColor::Green.on_default().bold();
    note(format_args!("{STYLE}{verb:>12}{STYLE:#} {text}"));
}

static VERBOSE: AtomicBool = AtomicBool::new(false);

pub(crate) fn set_verbose(verbose: bool) {
    VERBOSE.store(verbose, Ordering::Relaxed);
}

/// Shows a program that is about to start, if the user has asked for that.
pub(crate) fn starting(command: &Command) {
    if VERBOSE.load(Ordering::Relaxed) {
        let words = std::iter::once(command.get_program()).chain(command.get_args());
        status(
            "Running",
            words
                .map(|word| word.to_string_lossy())
                .collect::<Vec<_>>()
                .join(" "),
        );
    }
}

pub(crate) fn diagnostics(diagnostics: &Diagnostics) {
    if !diagnostics.is_empty() {
        note(diagnostics.render(true, &std::env::current_dir().unwrap_or_default()));
    }
}

pub(crate) fn warn(warning: Diagnostic) {
    diagnostics(&warning.into_warning().into());
}

/// For a fault that does not stop the command.
pub(crate) fn warn_of(error: Error) {
    diagnostics(&error.map(Diagnostic::into_warning).into_diagnostics());
}

/// For a fault that one command may come across several times.
pub(crate) fn warn_once(fault: impl Into<Error>) {
    static SHOWN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let warnings = fault
        .into()
        .map(Diagnostic::into_warning)
        .into_diagnostics();
    let mut shown = SHOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if shown.insert(warnings.to_string()) {
        diagnostics(&warnings);
    }
}

/// `1 file`, `2 files`.
pub(crate) fn count(number: usize, thing: &str) -> String {
    let plural = if thing.ends_with('s') { "es" } else { "s" };
    format!("{number} {thing}{}", if number == 1 { "" } else { plural })
}

fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// One line of JSON with the same meaning, which cannot steer the terminal. JSON itself escapes only
/// the characters below the space.
pub(crate) fn plain_json(line: &str) -> String {
    let mut shown = String::with_capacity(line.len() + 1);
    for c in line.chars() {
        match c > ' ' && is_unsafe(c) {
            true => shown += &format!("\\u{:04x}", c as u32),
            false => shown.push(c),
        }
    }
    shown
}

/// Text from a node, which must neither start a line nor steer the terminal.
pub(crate) fn plain(text: &str) -> String {
    text.chars()
        .map(|c| {
            if is_unsafe(c) {
                c.escape_default().to_string()
            } else {
                c.into()
            }
        })
        .collect()
}

/// Aligned columns after an empty line, or nothing if there are no rows.
pub(crate) fn table<const N: usize>(
    titles: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let rows: Vec<_> = [titles.map(String::from)]
        .into_iter()
        .chain(rows.into_iter().map(|row| row.map(|cell| plain(&cell))))
        .collect();
    let widths: [_; N] = std::array::from_fn(|column| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    });
    let line = |row: &[String; N]| {
        row.iter()
            .zip(widths)
            .map(|(cell, width)| format!("{cell:width$}  "))
            .collect::<String>()
            .trim_end()
            .to_owned()
            + "\n"
    };
    if rows.len() == 1 {
        String::new()
    } else {
        rows.iter()
            .map(line)
            .fold("\n".into(), |text, line| text + &line)
    }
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
