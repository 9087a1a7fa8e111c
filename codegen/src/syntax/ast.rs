//! The forms of a file, as written.

use std::sync::Arc;

use crate::source::{Source, Span};

/// A name, a type or a C++ expression, with its place.
#[derive(Clone, Debug)]
pub(crate) struct Word {
    pub(crate) text: String,
    pub(crate) span: Span,
}

#[derive(Debug)]
pub(crate) struct File {
    pub(crate) source: Arc<Source>,
    /// The names of `Type` forms.
    pub(crate) types: Vec<Word>,
    /// Every piece of C++ that can hold an alias, a constant or an `#include`.
    pub(crate) cpp: Vec<String>,
    /// The indices of those pieces that come from `AddToHeader`.
    pub(crate) additions: Vec<usize>,
    pub(crate) namespace: Option<String>,
    pub(crate) enums: Vec<Enum>,
    pub(crate) enumerators: Vec<Enumerator>,
    pub(crate) objects: Vec<Object>,
    /// Whether a form was left out because of a fault, so that more faults may only follow from it.
    pub(crate) damaged: bool,
}

#[derive(Debug)]
pub(crate) struct Enum {
    pub(crate) name: Word,
    pub(crate) integer: Word,
    /// Whether it is an `enum class` in C++.
    pub(crate) is_scoped: bool,
    pub(crate) doc: String,
    /// Empty if the enum is defined elsewhere.
    pub(crate) values: Vec<EnumValue>,
}

#[derive(Debug)]
pub(crate) struct EnumValue {
    pub(crate) name: Word,
    pub(crate) value: Option<Word>,
    pub(crate) doc: String,
}

#[derive(Debug)]
pub(crate) struct Enumerator {
    pub(crate) name: Word,
    pub(crate) doc: String,
    pub(crate) include: Option<Word>,
}

#[derive(Debug)]
pub(crate) struct Object {
    pub(crate) name: Word,
    pub(crate) doc: String,
    pub(crate) parent: Option<Word>,
    pub(crate) options: Vec<String>,
    pub(crate) include: Option<Word>,
    /// The text without its escapes; the span is that of the string, quotes included.
    pub(crate) constructor: Vec<Word>,
    pub(crate) full_constructor: Vec<Word>,
    pub(crate) members: Vec<Member>,
}

#[derive(Debug)]
pub(crate) struct Member {
    pub(crate) ty: Word,
    pub(crate) name: Word,
    pub(crate) doc: String,
    /// Of an old-style array.
    pub(crate) size: Option<Word>,
    pub(crate) default: Option<Word>,
    /// Whether the default is that of a `DefaultArg` clause.
    pub(crate) is_argument: bool,
    pub(crate) default_size: Option<Word>,
}

impl File {
    pub(crate) fn add_to_header(&mut self, text: String) {
        self.additions.push(self.cpp.len());
        self.cpp.push(text);
    }
}
