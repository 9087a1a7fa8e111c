//! What reading JSON and XML have in common.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use crate::reflect::{List, Object, Reflect, View};

/// The deepest nesting that a JSON or XML text may have.
pub(crate) const MAX_DEPTH: usize = 256;

/// A fault in a JSON or XML text, with its place: a line and column, or the path of a member.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError {
    place: String,
    message: String,
}

impl ReadError {
    pub(crate) fn at(text: &str, offset: usize, message: impl ToString) -> Self {
        let before = &text[..text.floor_char_boundary(offset)];
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        Self {
            place: format!("line {line}, column {column}"),
            message: message.to_string(),
        }
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place.as_str() {
            "" => f.write_str(&self.message),
            place => write!(f, "{place}: {}", self.message),
        }
    }
}

impl core::error::Error for ReadError {}

/// Walks a value that is being filled, and collects what had to be skipped.
#[derive(Default)]
pub(crate) struct Filler {
    path: String,
    pub(crate) skipped: Vec<ReadError>,
}

impl Filler {
    pub(crate) fn error(&self, message: impl ToString) -> ReadError {
        let path = self.path.trim_start_matches('.');
        ReadError {
            place: if path.is_empty() {
                String::new()
            } else {
                format!("`{path}`")
            },
            message: message.to_string(),
        }
    }

    pub(crate) fn skip(&mut self, message: impl ToString) {
        self.skipped.push(self.error(message));
    }

    pub(crate) fn set(&mut self, place: &mut dyn Reflect, value: View<'_>) {
        if let Err(error) = place.set(value) {
            self.skip(error);
        }
    }

    pub(crate) fn within<R>(
        &mut self,
        step: fmt::Arguments<'_>,
        f: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let length = self.path.len();
        self.path += &step.to_string();
        let result = f(self);
        self.path.truncate(length);
        result
    }

    /// The member for the next occurrence of `name`. Where a child hides a member of its parent,
    /// texts hold the name twice, and `left` counts the occurrences after this one.
    pub(crate) fn member<'a>(
        &mut self,
        object: &'a mut dyn Object,
        name: &str,
        left: impl FnOnce() -> usize,
    ) -> Option<&'a mut dyn Reflect> {
        let class = object.class();
        let named = || {
            class
                .members()
                .enumerate()
                .filter(|(_, m)| m.name() == name)
        };
        let index = match named().count() {
            0 => {
                self.skip(format!("`{}` has no member `{name}`", class.name()));
                return None;
            }
            1 => named().next(),
            count => named().nth_back(left().min(count - 1)),
        };
        object.member_at_mut(index?.0)
    }

    /// Empties a vector first, so that nothing of its old elements stays.
    pub(crate) fn resize(&mut self, list: &mut dyn List, length: usize) {
        list.set_length(0);
        if !list.set_length(length) {
            let limit = if list.is_array() { "" } else { "at most " };
            self.skip(format!(
                "expected {limit}{} elements, found {length}",
                list.length()
            ));
        }
    }
}

/// For callers that accept no skipped part.
pub(crate) fn strict<T>(value: T, skipped: Vec<ReadError>) -> Result<T, ReadError> {
    skipped.into_iter().next().map_or(Ok(value), Err)
}

/// An integer keeps all its 64 bits; `-0` stays a float, for its sign.
pub(crate) fn number(text: &str) -> Option<View<'static>> {
    let integer = text
        .parse()
        .map(View::I64)
        .or_else(|_| text.parse().map(View::U64));
    let integer = integer.ok().filter(|_| text != "-0");
    integer.or_else(|| text.parse().map(View::F64).ok())
}
