//! Saying why a token is not valid.

use std::collections::HashMap;
use std::sync::Arc;

use super::end::ChannelEnd;
use super::entry::Entry;
use super::selection::{ReaderSpec, Selection};
use super::tokens::Tokens;
use super::{Directory, TimeAspect};
use crate::error::nearest;
use crate::log::Category;

/// A message lists at most this many entries of a channel.
const MOST_LISTED: usize = 20;
/// A check of a channel's spelling compares it with all others, so only this many get one.
const MOST_SPELLING_CHECKS: usize = 50;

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
    pub(crate) fn diagnose(&self) -> Vec<(usize, String)> {
        let findings = self.examine(true).into_iter().filter_map(|finding| {
            if finding.is_news {
                self.log
                    .warn(Category::Chn, format_args!("{}", finding.reason));
            }
            Some((finding.module?, finding.reason))
        });
        findings.collect()
    }

    /// Lists the reasons that [`Self::diagnose`] gives, but logs no warning.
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
        let mut written = WrittenChannels::new(written.map(|end| &*end.name).collect());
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
            if unwritten.is_empty() {
                continue;
            }
            let remedy = match written.most_like(&end.name) {
                Some(name) => format!("did you mean `{name}`?"),
                None => "add the module that writes it to the model script".to_owned(),
            };
            for holder in unwritten {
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

/// The names to suggest to a reader of a channel that nothing writes.
struct WrittenChannels<'a> {
    names: Vec<&'a str>,
    first_of_class: HashMap<&'a str, &'a str>,
    spelling_checks: usize,
}

impl<'a> WrittenChannels<'a> {
    fn new(names: Vec<&'a str>) -> Self {
        let mut first_of_class = HashMap::new();
        for &name in &names {
            first_of_class.entry(class_of(name)).or_insert(name);
        }
        Self {
            names,
            first_of_class,
            spelling_checks: 0,
        }
    }

    /// A channel that is spelled nearly the same, or else one that differs in its entity or part.
    fn most_like(&mut self, name: &str) -> Option<&'a str> {
        self.spelling_checks += 1;
        if self.spelling_checks <= MOST_SPELLING_CHECKS
            && let Some(nearest) = nearest(name, self.names.iter().copied())
        {
            return Some(nearest);
        }
        self.first_of_class.get(class_of(name)).copied()
    }
}

fn class_of(channel: &str) -> &str {
    channel
        .split_once("://")
        .map_or(channel, |(class, _)| class)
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
    let (reads, writes, remedy) = match reader.class.filter(|_| !reader.takes_class_of(entry)) {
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
    let listed = tokens.entries().take(MOST_LISTED).map(describe);
    let mut present = listed.collect::<Vec<_>>().join(", ");
    if tokens.writers.len() > MOST_LISTED {
        present += &format!(" and {} more", tokens.writers.len() - MOST_LISTED);
    }
    format!(
        "`{}` reads entry {wanted} of `{}`, which has only {present}",
        reader.holder.name, end.name
    )
}
