//! Numbers written in one file.

use std::sync::Arc;

use crate::cpp::{Constant, EvalError, Scope, Token, evaluate, lex};
use crate::diagnostic::Diagnostic;
use crate::limits::ARRAY_LENGTH;
use crate::source::{Source, Span};
use crate::syntax::ast::Word;

type Result<T> = std::result::Result<T, Diagnostic>;

/// A file, with the C++ names that are known in it.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) source: &'a Arc<Source>,
    pub(crate) scope: &'a Scope,
}

/// The size behind a member's name.
#[derive(Clone, Copy)]
pub(crate) enum OldSize {
    Single,
    Fixed(usize),
    Growing,
}

impl Context<'_> {
    pub(super) fn explain(&self, error: EvalError, span: &Span) -> Diagnostic {
        match error {
            EvalError::UnknownName { name, hint } => {
                let remedy = "define it with `#define`, `enum` or `const`: in the C++ text of a form, \
                              or in an included header beside this file";
                let error = self
                    .source
                    .error(span, format!("unknown constant `{name}`"));
                error.help(hint.unwrap_or_else(|| remedy.into()))
            }
            EvalError::Invalid(message) => self.source.error(span, message),
            EvalError::Unsupported => (self.source.error(span, "this C++ cannot be evaluated"))
                .help("literals, named constants and arithmetic can"),
        }
    }

    pub(super) fn integer(&self, tokens: &[Token], span: &Span) -> Result<i128> {
        match evaluate(tokens, self.scope).map_err(|error| self.explain(error, span))? {
            Constant::Integer(n) => Ok(n),
            Constant::Float(x) if x.fract() == 0.0 => Ok(x as i128),
            _ => Err(self.source.error(span, "expected a whole number")),
        }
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
        let tokens = lex(&size.text);
        match self.integer(&tokens, &size.span)? {
            0 => Ok(OldSize::Single),
            -1 => Ok(OldSize::Growing),
            _ => self.length(&tokens, &size.span, 1).map(OldSize::Fixed),
        }
    }
}
