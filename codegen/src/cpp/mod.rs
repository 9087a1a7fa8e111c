//! The little C++ that decides what a `.dco` file means: aliases, constants and literals.

mod eval;
mod known;
mod lex;
mod scope;
mod types;

pub(crate) use self::eval::{Constant, EvalError, evaluate};
pub(crate) use self::lex::{Token, lex, nesting, split};
pub(crate) use self::scope::Scope;
pub(crate) use self::types::TypeName;

/// The last part of a qualified name.
pub(crate) fn unqualified(name: &str) -> &str {
    name.rsplit("::").next().unwrap_or(name)
}
