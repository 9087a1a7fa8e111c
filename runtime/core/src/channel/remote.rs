//! What it takes to show an entry on other nodes, and one of theirs here.

use std::sync::Arc;

use dueca_dco::AnyDco;
use dueca_dco::reflect::Class;

use super::end::{ChannelEnd, ReaderSpec, Selection, Validity};
use super::entry::Entry;
use super::{Arity, Channels, Directory, EntryInfo, Holder, ReadingMode, WriteToken};
use crate::node::Shared;
use crate::time::TimeSpec;
use crate::trigger::{Source, Target};
use crate::{Error, Result};

#[derive(Clone)]
pub(crate) struct EntryHandle {
    end: Arc<ChannelEnd>,
    entry: Arc<Entry>,
}

/// An entry, and who reads it.
pub(crate) struct Counted {
    pub(crate) entry: EntryHandle,
    pub(crate) readers: usize,
    /// Those of them that use up a reservation.
    pub(crate) reserving: u32,
    /// The classes that the channel's readers ask for.
    pub(crate) wanted: Vec<&'static Class>,
}

fn holder(name: &str) -> Arc<Holder> {
    Arc::new(Holder {
        module: None,
        name: name.into(),
        place: String::new(),
    })
}

impl Directory {
    pub(crate) fn census(&self) -> Vec<Counted> {
        let mut all = Vec::new();
        for end in self.all() {
            let tokens = end.tokens.lock();
            for entry in &tokens.entries {
                let readers = || {
                    tokens.readers.iter().filter(|reader| {
                        reader
                            .attached
                            .iter()
                            .any(|one| Arc::ptr_eq(&one.entry, entry))
                    })
                };
                all.push(Counted {
                    entry: EntryHandle {
                        end: end.clone(),
                        entry: entry.clone(),
                    },
                    readers: readers().count(),
                    reserving: readers()
                        .filter(|reader| reader.spec.mode == ReadingMode::ReadReservation)
                        .count() as u32,
                    wanted: tokens
                        .readers
                        .iter()
                        .filter_map(|reader| reader.spec.class)
                        .collect(),
                });
            }
        }
        all
    }
}

impl EntryHandle {
    pub(crate) fn channel(&self) -> &str {
        &self.end.name
    }

    pub(crate) fn info(&self) -> &EntryInfo {
        &self.entry.info
    }

    /// No other entry has it while this handle lives.
    pub(crate) fn address(&self) -> usize {
        Arc::as_ptr(&self.entry).addr()
    }

    pub(crate) fn is_proxy(&self) -> bool {
        self.entry.info.origin.location != self.end.node.number
    }

    pub(crate) fn release(&self, reservations: u32) {
        self.entry.history.lock().release(reservations);
    }

    /// `target` hears of each write.
    pub(crate) fn tap(&self, reader: &str, target: Target) -> Tap {
        let source = Source::of_channel(&self.end.name, &self.end.version);
        source.subscribe(&target);
        let spec = ReaderSpec {
            holder: holder(reader),
            class: None,
            accepts: |_| true,
            selection: Selection::Creation(self.entry.info.creation),
            aspect: None,
            arity: Arity::ZeroOrOneEntries,
            mode: ReadingMode::ReadAllData,
            span: 0,
            depth: 1,
        };
        Tap {
            reader: self.end.add_reader(spec, Validity::new(), source),
            handle: self.clone(),
        }
    }
}

/// Reads each item of one entry, from the oldest that it holds.
pub(crate) struct Tap {
    handle: EntryHandle,
    reader: u64,
}

impl Tap {
    pub(crate) fn channel(&self) -> &str {
        self.handle.channel()
    }

    pub(crate) fn info(&self) -> &EntryInfo {
        self.handle.info()
    }

    /// With its number among the entry's items.
    pub(crate) fn next(&self) -> Option<(u64, TimeSpec, Arc<dyn AnyDco>)> {
        let (number, item) = self
            .handle
            .entry
            .history
            .lock()
            .next_numbered(self.reader)?;
        Some((number, item.time, item.value))
    }
}

impl Drop for Tap {
    fn drop(&mut self) {
        self.handle.end.remove_reader(self.reader);
    }
}

/// A writer for an entry of another node. It fails if a writer here is in its way.
pub(crate) fn open_proxy(
    node: &Arc<Shared>,
    channel: &str,
    info: EntryInfo,
) -> Result<WriteToken<dyn AnyDco>> {
    let channels = Channels {
        node: node.clone(),
        holder: holder(&info.writer),
    };
    let (end, value) = (channels.end(Some(channel), None)?, info.class.create());
    let token = WriteToken::new(end.clone(), channels.holder, info, 0, value);
    let refusal = end
        .tokens
        .lock()
        .refused
        .last()
        .map(|refused| refused.reason.clone());
    match refusal.filter(|_| !token.is_valid()) {
        Some(reason) => Err(Error::new(reason)),
        None => Ok(token),
    }
}
