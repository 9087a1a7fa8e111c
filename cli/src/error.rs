//! Every failure is a list of diagnostics: what went wrong, where, and what to do next.

use std::fmt::Display;
use std::path::Path;

use dueca_codegen::Diagnostics;
use dueca_codegen::internal::{Diagnostic, did_you_mean};

pub(crate) type Result<T = (), E = Error> = std::result::Result<T, E>;

#[derive(Debug)]
pub(crate) struct Error(Diagnostics);

impl Error {
    pub(crate) fn map(self, change: impl Fn(Diagnostic) -> Diagnostic) -> Self {
        Self(self.0.map(change))
    }

    pub(crate) fn into_diagnostics(self) -> Diagnostics {
        self.0
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(diagnostic.into())
    }
}

impl From<Diagnostics> for Error {
    fn from(diagnostics: Diagnostics) -> Self {
        Self(diagnostics)
    }
}

pub(crate) fn error(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(message)
}

/// Returns an error with a message and, after `;`, a remedy.
macro_rules! bail {
    ($($message:expr),+ $(; $($help:expr),+)?) => {
        return Err($crate::error::Error::from(
            $crate::error::error(format!($($message),+))$(.help(format!($($help),+)))?
        ))
    };
}
pub(crate) use bail;

/// The nearest of `known`, or else a list of them.
pub(crate) fn choices(name: &str, known: &[impl AsRef<str>]) -> Option<String> {
    let known: Vec<_> = known.iter().map(AsRef::as_ref).collect();
    let all = || (!known.is_empty()).then(|| format!("the choices are `{}`", known.join("`, `")));
    did_you_mean(name, &known).or_else(all)
}

pub(crate) trait Context<T> {
    /// Makes the error read "cannot `verb` `path`: cause".
    fn on(self, verb: &str, path: &Path) -> Result<T>;
}

impl<T, E: Display> Context<T> for Result<T, E> {
    fn on(self, verb: &str, path: &Path) -> Result<T> {
        self.map_err(|cause| {
            error(format!(
                "cannot {verb} `{}`: {cause}",
                crate::paths::shown(path)
            ))
            .into()
        })
    }
}
