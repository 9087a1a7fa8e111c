use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::text::TextFile;

/// Byte offsets into the text of a [`Source`].
pub type Span = Range<usize>;

/// A file that messages can point into.
#[derive(Debug)]
pub struct Source {
    pub path: PathBuf,
    pub text: String,
}

impl Source {
    pub fn new(path: impl Into<PathBuf>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self {
            path: path.into(),
            text: text.into(),
        })
    }

    pub fn read(path: &Path) -> Result<Arc<Self>, Diagnostic> {
        match TextFile::read(path) {
            Ok(file) => Ok(Self::new(path, file.text)),
            Err(error) => Err(Diagnostic::unreadable(path, &error)),
        }
    }

    pub(crate) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    /// The start of an error at `span`.
    pub fn error(self: &Arc<Self>, span: &Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self, span)
    }
}
