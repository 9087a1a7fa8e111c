//! The files that a run reads, each once however many others include it.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::lex::{Token, lex};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::source::Source;
use crate::syntax::{self, ast};
use crate::text::TextFile;

/// The path of a file with all links followed, which is the same however it was reached.
pub(super) type Identity = Rc<OsString>;

pub(super) struct Header {
    pub(super) tokens: Vec<Token>,
    /// The macro of an `#ifndef` that encloses all of it.
    pub(super) guard: Option<String>,
}

impl Header {
    fn new(text: &str) -> Self {
        let tokens = lex(text);
        let mut depth = 0;
        let end = tokens.windows(2).position(|pair| {
            let is = |words: &[&str]| pair[0].is("#") && pair[1].is_any(words);
            depth += i32::from(is(&["if", "ifdef", "ifndef"])) - i32::from(is(&["endif"]));
            depth == 0 || (depth == 1 && is(&["else", "elif"]))
        });
        let guard = match (&tokens[..], end.map(|end| &tokens[end + 1..])) {
            ([_, word, name, ..], Some([last] | [last, _]))
                if word.is("ifndef") && last.is("endif") =>
            {
                Some(name.text.clone())
            }
            _ => None,
        };
        Self { tokens, guard }
    }
}

#[derive(Default)]
pub(crate) struct Sources {
    /// Where a class is looked for that does not lie beside the file that includes it.
    pub(crate) folders: Vec<PathBuf>,
    /// The files that were read.
    pub(crate) read: Vec<PathBuf>,
    /// The faults in the `.dco` files among them.
    pub(crate) faults: Diagnostics,
    /// What may have been misread.
    pub(crate) warnings: Vec<Diagnostic>,
    identities: HashMap<OsString, Option<Identity>>,
    headers: HashMap<Identity, Option<Rc<Header>>>,
    dco_files: HashMap<Identity, Option<Rc<ast::File>>>,
}

impl Sources {
    /// `None` if there is no such file.
    pub(super) fn identity(&mut self, path: &Path) -> Option<Identity> {
        let known = self.identities.entry(path.into()).or_insert_with(|| {
            let real = path.is_file().then(|| path.canonicalize().ok());
            Some(Rc::new(real??.into()))
        });
        known.clone()
    }

    pub(crate) fn text(&mut self, path: &Path) -> Result<Arc<Source>, Diagnostic> {
        let file =
            TextFile::read_quietly(path).map_err(|error| Diagnostic::unreadable(path, &error))?;
        self.read.push(path.to_owned());
        self.warnings.extend(file.warning(path));
        Ok(Source::new(path, file.text))
    }

    pub(super) fn header(&mut self, path: &Path) -> Option<Rc<Header>> {
        let identity = self.identity(path)?;
        if let Some(known) = self.headers.get(&identity) {
            return known.clone();
        }
        let source = (self.text(path)).map_err(|error| self.warnings.push(error.into_warning()));
        let header = source.ok().map(|source| Rc::new(Header::new(&source.text)));
        self.headers.insert(identity, header.clone());
        header
    }

    pub(crate) fn dco(&mut self, path: &Path) -> Option<Rc<ast::File>> {
        let identity = self.identity(path).unwrap_or_else(|| Rc::new(path.into()));
        if let Some(known) = self.dco_files.get(&identity) {
            return known.clone();
        }
        let source = self.text(path).map_err(|error| self.faults.push(error));
        let file = (source.ok()).and_then(|source| syntax::parse(&source, &mut self.faults));
        let file = file.map(Rc::new);
        self.dco_files.insert(identity, file.clone());
        file
    }

    /// The file of that name in one of the further folders.
    pub(super) fn far(&mut self, name: &Path) -> Option<PathBuf> {
        let paths: Vec<_> = self
            .folders
            .iter()
            .map(|folder| folder.join(name))
            .collect();
        paths.into_iter().find(|path| self.identity(path).is_some())
    }
}
