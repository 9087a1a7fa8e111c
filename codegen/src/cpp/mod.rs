//! The C++ that decides what a `.dco` file means: macros, aliases, constants and expressions.
//!
//! An expression has the value that g++ gives it on x86-64 Linux, or it has none. [`Scope::of`]
//! reads a file's C++ in the order in which a compiler would, and works out each constant where it
//! is declared. A constant without a value keeps the reason, which is reported only if it is used.

mod classes;
mod condition;
mod constants;
mod declarations;
mod enums;
mod error;
mod eval;
mod functions;
mod lex;
mod library;
mod literal;
mod lookup;
mod macros;
mod number;
mod operators;
mod preprocess;
mod scope;
mod sources;
mod statements;
mod types;

pub(crate) use self::enums::Enumerator;
pub(crate) use self::error::EvalError;
pub(crate) use self::eval::Constant;
pub(crate) use self::lex::{Token, enclosed, nesting, split};
pub(crate) use self::library::SIMULATION_STATES;
pub(crate) use self::number::Number;
pub(crate) use self::scope::{ClassPlaces, Place, Scope};
pub(crate) use self::sources::Sources;
pub(crate) use self::statements::local_names;
pub(crate) use self::types::TypeName;

/// The last part of a qualified name.
pub(crate) fn unqualified(name: &str) -> &str {
    name.rsplit("::").next().unwrap_or(name)
}
