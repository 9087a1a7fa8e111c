//! DUECA's magic number: a hash of names and of types as they are written.

use std::sync::Arc;

use crate::check::{Context, OldSize};
use crate::cpp::{Scope, Sources};
use crate::diagnostic::Diagnostics;
use crate::limits::with_deep_stack;
use crate::source::Source;
use crate::{syntax, text};

/// `members` gives the written type and the name of each own member.
pub(crate) fn magic<'a>(
    name: &str,
    parent: Option<&str>,
    members: impl Iterator<Item = [&'a str; 2]>,
) -> u32 {
    let add = |hash: u32, text: &str| {
        text.chars()
            .fold(hash, |h, c| h.rotate_right(1) ^ u32::from(c))
    };
    let hash = add(0, name);
    let hash = parent.map_or(hash, |parent| add(add(hash, parent), "I"));
    members.flatten().fold(hash, add)
}

/// The type that an old-style array counts as.
pub(crate) fn written_type(ty: &str, size: OldSize) -> String {
    let gap = if ty.ends_with('>') { " " } else { "" };
    match size {
        OldSize::Single => ty.to_owned(),
        OldSize::Fixed(length) => format!("dueca::fixvector<{length},{ty}{gap}>"),
        OldSize::Growing => format!("dueca::varvector<{ty}{gap}>"),
    }
}

/// The name and magic number of each class in a file. No other `.dco` file is needed.
pub fn magic_numbers(source: &Arc<Source>) -> Result<Vec<(String, u32)>, Diagnostics> {
    with_deep_stack(|| numbers_in(source))
}

fn numbers_in(source: &Arc<Source>) -> Result<Vec<(String, u32)>, Diagnostics> {
    let mut diagnostics = Diagnostics::default();
    let mut numbers = Vec::new();
    if let Some(file) = syntax::parse(source, &mut diagnostics) {
        let mut sources = Sources::default();
        let scope = &Scope::of(&file, &mut sources);
        sources.warnings.into_iter().for_each(text::report);
        for object in &file.objects {
            let context = Context {
                source,
                scope,
                place: scope.class(&object.name.text).members,
            };
            let mut members = Vec::new();
            for member in &object.members {
                match context.old_size(member.size.as_ref()) {
                    Ok(size) => {
                        members.push((written_type(&member.ty.text, size), &member.name.text))
                    }
                    Err(error) => diagnostics.push(error),
                }
            }
            let members = members
                .iter()
                .map(|(ty, name)| [ty.as_str(), name.as_str()]);
            let parent = object.parent.as_ref().map(|parent| parent.text.as_str());
            numbers.push((
                object.name.text.clone(),
                magic(&object.name.text, parent, members),
            ));
        }
    }
    diagnostics.or(numbers).map(|(numbers, _)| numbers)
}
