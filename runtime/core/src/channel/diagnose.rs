//! Saying why a token is not valid.

use std::sync::Arc;

use super::end::ChannelEnd;
use super::entry::Entry;
use super::selection::{ReaderSpec, Selection};
use super::tokens::Tokens;
use super::{Directory, TimeAspect};
use crate::error::nearest;
use crate::log::Category;
use crate::node::Shared;

/// What is wrong with a token.
struct Finding {
    /// The module that it keeps from starting, if any.
    module: Option<usize>,
    reason: String,
    /// Whether it is at odds with an entry, and this is the first time that it is seen.
    is_news: bool,
}

impl Directory {
    /// Warns, once each, of the tokens that are at odds with an entry. Returns for each module
    /// with a token that is not valid, its number and the reason.
    pub(crate) fn diagnose(&self, node: &Shared) -> Vec<(usize, String)> {
        let findings = self.examine(true).into_iter().filter_map(|finding| {
            if finding.is_news {
                node.warn(Category::Chn, format_args!("{}", finding.reason));
            }
            Some((finding.module?, finding.reason))
        });
        findings.collect()
    }

    /// The same reasons, without a warning.
    pub(crate) fn faults(&self) -> Vec<String> {
        self.examine(false)
            .into_iter()
            .map(|finding| finding.reason)
            .collect()
    }

    fn examine(&self, explains: bool) -> Vec<Finding> {
        let ends = self.all();
        let written = ends
            .iter()
            .filter(|end| !end.tokens.lock().writers.is_empty());
        let written: Vec<_> = written.map(|end| &*end.name).collect();
        let mut findings = Vec::new();
        let mut find = |module, reason, is_news| {
            findings.push(Finding {
                module,
                reason,
                is_news,
            })
        };
        for end in &ends {
            let mut unwritten = Vec::new();
            let mut guard = end.tokens.lock();
            let tokens = &mut *guard;
            for refused in tokens.refused.values_mut() {
                let is_news = explains && !std::mem::replace(&mut refused.explained, true);
                find(refused.holder.module, refused.reason.clone(), is_news);
            }
            let mut explained = Vec::new();
            for (&number, reader) in &tokens.readers {
                if !reader.attached.is_empty() {
                    continue;
                }
                let module = reader.spec.holder.module.filter(|_| !reader.validity.get());
                match mismatch(end, &reader.spec, tokens) {
                    Some(reason) => {
                        let is_news = explains && !reader.explained;
                        if is_news {
                            explained.push(number);
                        }
                        find(module, reason, is_news);
                    }
                    None if module.is_none() => {}
                    None if tokens.writers.is_empty() => unwritten.push(reader.spec.holder.clone()),
                    None => find(module, unselected(end, &reader.spec, tokens), false),
                }
            }
            for number in explained {
                tokens.reader_mut(number).explained = true;
            }
            drop(guard);
            for holder in unwritten {
                let remedy = match nearest(&end.name, written.iter().copied())
                    .or_else(|| same_class(&end.name, &written))
                {
                    Some(name) => format!("did you mean `{name}`?"),
                    None => "add the module that writes it to the model script".to_owned(),
                };
                let reason = format!(
                    "`{}` reads `{}`, which nothing writes; {remedy}",
                    holder.name, end.name
                );
                find(holder.module, reason, false);
            }
        }
        findings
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
fn mismatch(end: &ChannelEnd, reader: &ReaderSpec, tokens: &Tokens) -> Option<String> {
    let entry = tokens.selected(reader).next()?;
    if let Some(reason) = &entry.info.unreadable {
        return Some(format!(
            "`{}` cannot read `{}`: {reason}",
            reader.holder.name, end.name
        ));
    }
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

fn unselected(end: &ChannelEnd, reader: &ReaderSpec, tokens: &Tokens) -> String {
    let describe = |entry: &Arc<Entry>| match reader.selection {
        Selection::Label(_) => format!("`{}`", entry.info.label),
        _ => entry.info.id.to_string(),
    };
    let wanted = match &reader.selection {
        Selection::Label(label) => format!("`{label}`"),
        Selection::Id(id) => id.to_string(),
        Selection::Any | Selection::Creation(_) => String::new(),
    };
    let present = tokens
        .entries()
        .map(describe)
        .collect::<Vec<_>>()
        .join(", ");
    format!(
        "`{}` reads entry {wanted} of `{}`, which has only {present}",
        reader.holder.name, end.name
    )
}
