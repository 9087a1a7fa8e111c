//! A module's Rust files as tokens, without blanks and comments.

use std::path::Path;
use std::sync::Arc;

use dueca_codegen::internal::{Source, Span};
use rustc_lexer::TokenKind;
use walkdir::{DirEntry, WalkDir};

pub(super) struct Code {
    pub(super) source: Arc<Source>,
    tokens: Vec<Span>,
}

impl Code {
    /// A file that cannot be read is left for rustc to report.
    pub(super) fn of_module(folder: &Path) -> Vec<Self> {
        let is_own = |entry: &DirEntry| {
            let name = entry.file_name();
            entry.depth() == 0
                || !(name.as_encoded_bytes().starts_with(b".")
                    || (entry.depth() == 1 && name == "target"))
        };
        let entries = WalkDir::new(folder).sort_by_file_name().into_iter();
        entries
            .filter_entry(is_own)
            .flatten()
            .map(DirEntry::into_path)
            .filter(|path| path.extension().is_some_and(|end| end == "rs") && path.is_file())
            .filter_map(|path| Source::read(&path).ok().map(Self::new))
            .collect()
    }

    pub(super) fn new(source: Arc<Source>) -> Self {
        let (mut tokens, mut end) = (Vec::<Span>::new(), 0);
        for token in rustc_lexer::tokenize(&source.text) {
            let span = end..end + token.len;
            end = span.end;
            match (token.kind, tokens.last_mut()) {
                (
                    TokenKind::Whitespace | TokenKind::LineComment | TokenKind::BlockComment { .. },
                    _,
                ) => {}
                (_, Some(last)) if &source.text[last.start..end] == "::" => last.end = end,
                (TokenKind::RawIdent, _) => tokens.push(span.start + "r#".len()..end),
                _ => tokens.push(span),
            }
        }
        Self { source, tokens }
    }

    pub(super) fn indices(&self) -> Span {
        0..self.tokens.len()
    }

    pub(super) fn span(&self, index: usize) -> Span {
        self.tokens[index].clone()
    }

    /// The text of a token, or nothing past the end. A string has its quotes, and `::` is one token.
    pub(super) fn word(&self, index: usize) -> &str {
        let span = self.tokens.get(index).cloned().unwrap_or_default();
        &self.source.text[span]
    }

    /// The text of the token that is `count` before another.
    pub(super) fn before(&self, index: usize, count: usize) -> &str {
        index.checked_sub(count).map_or("", |at| self.word(at))
    }

    /// The tokens within the first braces from `start` on, each with its depth in further brackets.
    pub(super) fn block(&self, start: usize) -> impl Iterator<Item = (usize, usize)> {
        let rest = (start..self.tokens.len()).skip_while(|&index| self.word(index) != "{");
        rest.skip(1).scan(0_usize, |depth, index| {
            let here = *depth;
            *depth = match self.word(index) {
                "{" | "(" | "[" => here + 1,
                "}" | ")" | "]" => here.checked_sub(1)?,
                _ => here,
            };
            Some((index, here))
        })
    }
}
