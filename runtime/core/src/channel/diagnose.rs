//! Saying why a token is not valid.

use std::sync::Arc;

use super::end::{ChannelEnd, ReaderSpec, Selection};
use super::entry::Entry;
use super::{Directory, TimeAspect};
use crate::error::nearest;

impl Directory {
    /// Warns, once each, of the tokens that are at odds with an entry. Returns for each module
    /// with a token that is not valid, its number and the reason.
    pub(crate) fn diagnose(&self) -> Vec<(usize, String)> {
        let ends = self.all();
        let written = ends
            .iter()
            .filter(|end| !end.tokens.lock().entries.is_empty());
        let written: Vec<_> = written.map(|end| &*end.name).collect();
        let mut waiting = Vec::new();
        for end in &ends {
            let warn_once = |explained: &mut bool, reason: &str| {
                if !std::mem::replace(explained, true) {
                    end.node.journal.warn(format_args!("{reason}"));
                }
            };
            let mut unwritten = Vec::new();
            let mut guard = end.tokens.lock();
            let tokens = &mut *guard;
            for refused in &mut tokens.refused {
                warn_once(&mut refused.explained, &refused.reason);
                waiting.extend(
                    refused
                        .holder
                        .module
                        .map(|module| (module, refused.reason.clone())),
                );
            }
            for reader in tokens
                .readers
                .iter_mut()
                .filter(|reader| reader.attached.is_empty())
            {
                let module = reader.spec.holder.module.filter(|_| !reader.validity.get());
                match mismatch(end, &reader.spec, &tokens.entries) {
                    Some(reason) => {
                        warn_once(&mut reader.explained, &reason);
                        waiting.extend(module.map(|module| (module, reason)));
                    }
                    None if tokens.entries.is_empty() => {
                        unwritten.extend(module.zip(Some(reader.spec.holder.clone())))
                    }
                    None => waiting
                        .extend(module.map(|module| {
                            (module, unselected(end, &reader.spec, &tokens.entries))
                        })),
                }
            }
            drop(guard);
            for (module, holder) in unwritten {
                let remedy = match nearest(&end.name, written.iter().copied())
                    .or_else(|| same_class(&end.name, &written))
                {
                    Some(name) => format!("did you mean `{name}`?"),
                    None => "add the module that writes it to the model script".to_owned(),
                };
                waiting.push((
                    module,
                    format!(
                        "`{}` reads `{}`, which nothing writes; {remedy}",
                        holder.name, end.name
                    ),
                ));
            }
        }
        waiting
    }
}

/// A channel that differs only in its entity or part.
fn same_class<'a>(name: &str, written: &[&'a str]) -> Option<&'a str> {
    written
        .iter()
        .copied()
        .find(|other| other.split("://").next() == name.split("://").next())
}

/// Why the reader cannot read an entry that it asks for.
fn mismatch(end: &ChannelEnd, reader: &ReaderSpec, entries: &[Arc<Entry>]) -> Option<String> {
    let entry = entries.iter().find(|entry| reader.selects(&entry.info))?;
    let aspect = |aspect| {
        if aspect == TimeAspect::Events {
            "events"
        } else {
            "a stream"
        }
    };
    let (reads, writes, remedy) = match reader
        .class
        .filter(|_| !(reader.accepts)(&*entry.prototype))
    {
        Some(class) => (
            format!("`{}`", class.name()),
            format!("`{}`", entry.info.class.name()),
            "read that class or one of its parents",
        ),
        None => (
            aspect(reader.aspect?).into(),
            aspect(entry.info.aspect).into(),
            "give both tokens the same aspect",
        ),
    };
    let (holder, name, writer) = (&reader.holder.name, &end.name, &entry.info.writer);
    Some(format!(
        "`{holder}` reads {reads} from `{name}`, but `{writer}` writes {writes} there; {remedy}"
    ))
}

fn unselected(end: &ChannelEnd, reader: &ReaderSpec, entries: &[Arc<Entry>]) -> String {
    let describe = |entry: &Arc<Entry>| match reader.selection {
        Selection::Label(_) => format!("`{}`", entry.info.label),
        _ => entry.info.id.to_string(),
    };
    let wanted = match &reader.selection {
        Selection::Label(label) => format!("`{label}`"),
        Selection::Id(id) => id.to_string(),
        Selection::Any => String::new(),
    };
    let present = entries.iter().map(describe).collect::<Vec<_>>().join(", ");
    format!(
        "`{}` reads entry {wanted} of `{}`, which has only {present}",
        reader.holder.name, end.name
    )
}
