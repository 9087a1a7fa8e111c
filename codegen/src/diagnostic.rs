//! Errors and warnings, with the source lines that they concern.

use std::fmt;
use std::io;
use std::path::Path;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::source::{Source, Span};

/// More than this many only bury the first.
const MOST_SHOWN: usize = 100;

/// One error or warning.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    is_error: bool,
    /// Whether another file, once it is written, can put it right.
    awaits_file: bool,
    message: String,
    /// The first is where the fault is.
    labels: Vec<Label>,
    help: Vec<String>,
}

#[derive(Clone, Debug)]
struct Label {
    source: Arc<Source>,
    span: Span,
    text: Option<String>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Self {
        Self {
            is_error: true,
            awaits_file: false,
            message: message.into(),
            labels: Vec::new(),
            help: Vec::new(),
        }
    }

    pub fn unreadable(path: &Path, error: &io::Error) -> Self {
        let diagnostic = Self::error(format!("cannot read `{}`: {error}", path.display()));
        let missing = error.kind() == io::ErrorKind::NotFound;
        diagnostic.maybe_help(missing.then(|| "check the spelling of the path".into()))
    }

    pub fn into_warning(self) -> Self {
        Self {
            is_error: false,
            ..self
        }
    }

    pub(crate) fn awaiting_file(self) -> Self {
        Self {
            awaits_file: true,
            ..self
        }
    }

    pub fn at(mut self, source: &Arc<Source>, span: &Span) -> Self {
        // The renderer panics on half a character.
        let text = &source.text;
        self.labels.push(Label {
            source: source.clone(),
            span: text.floor_char_boundary(span.start)..text.ceil_char_boundary(span.end),
            text: None,
        });
        self
    }

    /// Puts words under the place that was added last.
    pub fn label(mut self, text: impl Into<String>) -> Self {
        if let Some(label) = self.labels.last_mut() {
            label.text = Some(text.into());
        }
        self
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        self.maybe_help(Some(help.into()))
    }

    pub fn maybe_help(mut self, help: Option<String>) -> Self {
        self.help.extend(help);
        self
    }

    fn render(&self, renderer: &Renderer, base: &Path) -> String {
        let level = if self.is_error {
            Level::ERROR
        } else {
            Level::WARNING
        };
        let mut group = Group::with_title(level.primary_title(&self.message));
        let mut kind = AnnotationKind::Primary;
        for labels in self
            .labels
            .chunk_by(|a, b| Arc::ptr_eq(&a.source, &b.source))
        {
            let source = &labels[0].source;
            let path = source.path.strip_prefix(base).unwrap_or(&source.path);
            let mut snippet = Snippet::source(&source.text).path(path.to_string_lossy());
            for label in labels {
                snippet =
                    snippet.annotation(kind.span(label.span.clone()).label(label.text.as_deref()));
                kind = AnnotationKind::Context;
            }
            group = group.element(snippet);
        }
        let help = self.help.iter().map(|help| Level::HELP.message(help));
        renderer.render(&[group.elements(help)])
    }
}

/// All errors and warnings of a run. It prints them with file, line, underline and help.
#[derive(Clone, Default)]
pub struct Diagnostics {
    all: Vec<Diagnostic>,
    errors: usize,
}

impl Diagnostics {
    /// Whether there is nothing to report.
    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    #[doc(hidden)]
    pub fn push(&mut self, diagnostic: Diagnostic) {
        self.errors += usize::from(diagnostic.is_error);
        self.all.push(diagnostic);
    }

    #[doc(hidden)]
    pub fn append(&mut self, other: Self) {
        other
            .all
            .into_iter()
            .for_each(|diagnostic| self.push(diagnostic));
    }

    #[doc(hidden)]
    pub fn errors(&self) -> usize {
        self.errors
    }

    #[doc(hidden)]
    pub fn map(self, change: impl Fn(Diagnostic) -> Diagnostic) -> Self {
        Self {
            all: self.all.into_iter().map(change).collect(),
            ..self
        }
    }

    /// Makes warnings of the errors about types whose files may still be written.
    #[doc(hidden)]
    pub fn excusing_missing_files(mut self) -> Self {
        self.all
            .iter_mut()
            .for_each(|d| d.is_error &= !d.awaits_file);
        self
    }

    /// `value` with the warnings, unless there are errors.
    #[doc(hidden)]
    pub fn or<T>(mut self, value: T) -> Result<(T, Self), Self> {
        let place = |d: &Diagnostic| {
            d.labels
                .first()
                .map(|l| (l.source.path.clone(), l.span.start))
        };
        self.all.sort_by_cached_key(place);
        self.all
            .dedup_by(|a, b| a.message == b.message && place(a) == place(b));
        self.errors = self.all.iter().filter(|d| d.is_error).count();
        match self.errors {
            0 => Ok((value, self)),
            _ => Err(self),
        }
    }

    /// Paths are shown relative to `base`.
    #[doc(hidden)]
    pub fn render(&self, colour: bool, base: &Path) -> String {
        let renderer = if colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        let crowded = self.all.len() > MOST_SHOWN && self.errors() > 0;
        let shown = self
            .all
            .iter()
            .filter(|d| d.is_error || !crowded)
            .take(MOST_SHOWN);
        let mut texts: Vec<_> = shown.map(|d| d.render(&renderer, base)).collect();
        if self.all.len() > texts.len() {
            texts.push(format!("and {} more", self.all.len() - texts.len()));
        }
        texts.join("\n\n")
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        let mut diagnostics = Self::default();
        diagnostics.push(diagnostic);
        diagnostics
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false, Path::new("")))
    }
}

/// As `Display`, since that is what `unwrap` and a failing `main` show.
impl fmt::Debug for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Diagnostics {}

/// A hint that names the candidate nearest to `name`, if one is near.
pub fn did_you_mean<S: AsRef<str>>(
    name: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Option<String> {
    const LONGEST: usize = 200;
    let (lower, reach) = (name.to_lowercase(), name.len().div_ceil(3));
    let distance = |other: &str| strsim::osa_distance(&lower, &other.to_lowercase());
    let (distance, nearest) = (candidates.into_iter())
        .filter(|other| other.as_ref() != name && name.len().max(other.as_ref().len()) <= LONGEST)
        .map(|other| (distance(other.as_ref()), other.as_ref().to_owned()))
        .min()?;
    (distance <= reach).then(|| format!("did you mean `{nearest}`?"))
}
