//! From text to the forms of a `.dco` file. Nothing here looks beyond the file.

pub(crate) mod ast;
mod enums;
mod forms;
mod object;
pub(crate) mod tree;

use std::sync::Arc;

pub(crate) use self::forms::{ENUM_FORMS, OBJECT_FORMS, unescape};
use crate::diagnostic::Diagnostics;
use crate::source::Source;

/// `None` if the brackets do not pair. After other faults, the sound forms are still returned.
pub(crate) fn parse(source: &Arc<Source>, diagnostics: &mut Diagnostics) -> Option<ast::File> {
    let nodes = tree::parse(source)
        .map_err(|error| diagnostics.push(error))
        .ok()?;
    Some(
        forms::Parser {
            source,
            diagnostics,
        }
        .file(&nodes),
    )
}

/// Whether `text` can be put inside a form without ending it or hiding the rest of the line.
pub fn stays_in_form(text: &str) -> bool {
    let nodes = tree::parse(&Source::new("", format!("({text})")));
    nodes.is_ok_and(|nodes| nodes.len() == 1 && !text.contains(['\n', '\r']))
}

pub fn is_identifier(name: &str) -> bool {
    let mut characters = name.chars();
    let first = characters.next();
    first.is_some_and(|c| c == '_' || unicode_ident::is_xid_start(c))
        && characters.all(unicode_ident::is_xid_continue)
}
