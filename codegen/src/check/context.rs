//! Numbers written in one file.

use std::sync::Arc;

use crate::cpp::{EvalError, Number, Place, Scope, Token};
use crate::diagnostic::Diagnostic;
use crate::limits::ARRAY_LENGTH;
use crate::source::{Source, Span};
use crate::syntax::ast::Word;

type Result<T> = std::result::Result<T, Diagnostic>;

/// A place in a file, with the C++ names that are known there.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) source: &'a Arc<Source>,
    pub(crate) scope: &'a Scope,
    pub(crate) place: Place,
}

/// The size behind a member's name.
#[derive(Clone, Copy)]
pub(crate) enum OldSize {
    Single,
    Fixed(usize),
    Growing,
}

impl Context<'_> {
    pub(super) fn at(self, place: Place) -> Self {
        Self { place, ..self }
    }

    pub(super) fn tokens(&self, text: &str) -> Vec<Token> {
        self.scope.tokens(text, self.place)
    }

    pub(super) fn explain(&self, error: &EvalError, span: &Span) -> Diagnostic {
        match error {
            EvalError::UnknownName(name) => {
                let remedy = "define it with `#define`, `enum` or `const`: in the C++ text of a form, \
                              in an included header beside this file, or in the `IncludeFile` header";
                let hint = self.scope.similar(name);
                let missing = self.scope.missing.as_ref().filter(|_| hint.is_none());
                (self
                    .source
                    .error(span, format!("unknown constant `{name}`")))
                .help(hint.unwrap_or_else(|| remedy.into()))
                .maybe_help(
                    missing
                        .map(|header| format!("the header `{}` was not found", header.display())),
                )
            }
            EvalError::Invalid(message, help) | EvalError::Unsupported(message, help) => {
                self.source.error(span, *message).help(*help)
            }
            EvalError::In(name, cause) => {
                (self.explain(cause, span)).label(format!("in the definition of `{name}`"))
            }
        }
    }

    pub(super) fn whole_number(&self, tokens: &[Token], span: &Span) -> Result<(i128, Number)> {
        let value = self.scope.evaluate(tokens, self.place);
        let number = value.map_err(|error| self.explain(&error, span))?.number();
        (number.and_then(|number| Some((number.whole()?, number))))
            .ok_or_else(|| self.source.error(span, "expected a whole number"))
    }

    pub(super) fn integer(&self, tokens: &[Token], span: &Span) -> Result<i128> {
        self.whole_number(tokens, span).map(|(n, _)| n)
    }

    /// A number of elements, from `least` up.
    pub(super) fn length(&self, tokens: &[Token], span: &Span, least: usize) -> Result<usize> {
        let n = self.integer(tokens, span)?;
        let length = usize::try_from(n)
            .ok()
            .filter(|n| (least..=ARRAY_LENGTH).contains(n));
        length.ok_or_else(|| {
            (self
                .source
                .error(span, format!("a size of {n} is out of range")))
            .help(format!(
                "it can be {least} to {ARRAY_LENGTH}; a `std::vector` can grow beyond that"
            ))
        })
    }

    pub(crate) fn old_size(&self, size: Option<&Word>) -> Result<OldSize> {
        let Some(size) = size else {
            return Ok(OldSize::Single);
        };
        let tokens = self.tokens(&size.text);
        match self.integer(&tokens, &size.span)? {
            0 => Ok(OldSize::Single),
            -1 => Ok(OldSize::Growing),
            _ => self.length(&tokens, &size.span, 1).map(OldSize::Fixed),
        }
    }
}
