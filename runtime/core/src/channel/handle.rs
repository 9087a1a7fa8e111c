//! Entries as the node itself reaches them, for other nodes and for the operator.

use std::sync::Arc;

use dueca_dco::AnyDco;
use dueca_dco::reflect::Class;

use super::cursors::CursorId;
use super::end::{ChannelEnd, Validity};
use super::entry::Entry;
use super::selection::{ReaderSpec, Selection};
use super::tokens::Attachments;
use super::{
    Arity, Channels, Directory, EntryInfo, Holder, ReadingMode, WriteToken, WriteTokenBuilder,
};
use crate::time::TimeSpec;
use crate::trigger::{Source, Target};
use crate::{Error, Result};

/// This is an item of an entry: its number, its time and its value.
pub type Numbered = (u64, TimeSpec, Arc<dyn AnyDco>);

/// A handle keeps an entry and its data within reach, whatever its class is.
#[derive(Clone)]
pub struct EntryHandle {
    pub(super) end: Arc<ChannelEnd>,
    pub(super) entry: Arc<Entry>,
}

/// This says how an entry is being read.
pub struct EntryUse {
    /// This is the entry.
    pub entry: EntryHandle,
    /// This many readers are attached to it.
    pub readers: usize,
    /// This many of those use up a reservation.
    pub reserving: u32,
    /// The readers of its channel ask for these classes.
    pub wanted: Vec<&'static Class>,
}

impl Channels {
    /// Opens tokens for a holder that is no module.
    pub(crate) fn of(directory: &Arc<Directory>, name: &str) -> Self {
        Self {
            directory: directory.clone(),
            holder: holder(name),
        }
    }
}

fn holder(name: &str) -> Arc<Holder> {
    Arc::new(Holder {
        module: None,
        name: name.into(),
        place: "entity".into(),
    })
}

impl Directory {
    pub(crate) fn entries(&self) -> Vec<EntryUse> {
        let mut all = Vec::new();
        for end in self.all() {
            let tokens = end.tokens.lock();
            let mut wanted: Vec<&'static Class> = Vec::new();
            for class in tokens
                .readers
                .values()
                .filter_map(|reader| reader.spec.class)
            {
                if !wanted.iter().any(|&known| std::ptr::eq(known, class)) {
                    wanted.push(class);
                }
            }
            for writer in tokens.writers.values() {
                let readers = || tokens.readers_of(writer);
                all.push(EntryUse {
                    entry: EntryHandle {
                        end: end.clone(),
                        entry: writer.entry.clone(),
                    },
                    readers: readers().count(),
                    reserving: readers()
                        .filter(|reader| reader.spec.mode == ReadingMode::ReadReservation)
                        .count() as u32,
                    wanted: wanted.clone(),
                });
            }
        }
        all
    }
}

impl EntryHandle {
    /// Returns the name of the entry's channel.
    pub fn channel(&self) -> &str {
        &self.end.name
    }

    /// Returns what the writer has said about the entry.
    pub fn info(&self) -> &EntryInfo {
        &self.entry.info
    }

    /// Returns a number that no other entry has while this handle lives.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.entry).addr()
    }

    /// Says why this node cannot read the entry of another node, if it cannot.
    pub fn unreadable(&self) -> Option<&str> {
        self.entry.info.unreadable.as_deref()
    }

    /// Tells whether this is the local copy of an entry of another node.
    pub fn is_proxy(&self) -> bool {
        self.entry.info.origin.location != self.end.directory.node
    }

    /// Gives up this many of the reservations that make the entry keep its data.
    pub fn release(&self, reservations: u32) {
        self.entry.history.lock().release(reservations);
    }

    /// Returns the oldest item that is held from `number` on. It also works after the writer has
    /// gone.
    pub fn item_from(&self, number: u64) -> Option<Numbered> {
        let (number, item) = self.entry.history.lock().item_from(number)?;
        Some((number, item.time, item.value))
    }

    /// Counts the items that have been written so far.
    pub fn writes(&self) -> u64 {
        self.entry.history.lock().writes()
    }

    /// Attaches a reader of this name. `target` is told of each write.
    pub(crate) fn tap(&self, reader: &str, mode: ReadingMode, target: Option<Target>) -> Tap {
        let source = Source::of_channel(&self.end.name, &self.end.version);
        if let Some(target) = &target {
            source.subscribe(target);
        }
        let spec = ReaderSpec {
            holder: holder(reader),
            class: None,
            accepts: |_| true,
            selection: Selection::Creation(self.entry.info.creation),
            aspect: None,
            arity: Arity::ZeroOrOneEntries,
            mode,
            span: 0,
            depth: 1,
        };
        let reader = self.end.add_reader(spec, Validity::new(), source);
        let mut attached = Attachments::new();
        self.end.copy_attachments(reader, &mut attached);
        Tap {
            reader,
            cursor: attached.first().and_then(|attachment| attachment.serial),
            handle: self.clone(),
        }
    }
}

/// A reader of one entry. A serial one gets each item, from the oldest that is held.
pub struct Tap {
    handle: EntryHandle,
    reader: u64,
    cursor: Option<CursorId>,
}

impl Tap {
    /// Takes the next item of a serial tap.
    pub fn next_item(&self) -> Option<Numbered> {
        let (number, item) = self
            .handle
            .entry
            .history
            .lock()
            .next_numbered(self.cursor?)?;
        Some((number, item.time, item.value))
    }
}

impl std::ops::Deref for Tap {
    type Target = EntryHandle;

    fn deref(&self) -> &EntryHandle {
        &self.handle
    }
}

impl Drop for Tap {
    fn drop(&mut self) {
        self.handle.end.remove_reader(self.reader);
    }
}

/// Opens a writer for an entry of another node. It fails if a writer here is in its way.
pub(crate) fn open_proxy(
    directory: &Arc<Directory>,
    channel: &str,
    info: EntryInfo,
) -> Result<WriteToken<dyn AnyDco>> {
    let channels = Channels::of(directory, &info.writer);
    let (end, value) = (channels.end(Some(channel), None)?, info.class.create());
    let token = WriteToken::new(end.clone(), channels.holder, info, 0, value.into());
    accepted(&end, token)
}

/// Opens a writer for the operator. It fails if another is in its way.
pub(crate) fn open_checked(
    builder: WriteTokenBuilder<dyn AnyDco>,
    channels: &Channels,
    channel: &str,
) -> Result<WriteToken<dyn AnyDco>> {
    let token = builder.channel(channel).open()?;
    accepted(&*channels.end(Some(channel), None)?, token)
}

fn accepted(end: &ChannelEnd, token: WriteToken<dyn AnyDco>) -> Result<WriteToken<dyn AnyDco>> {
    let refusal = end
        .tokens
        .lock()
        .refused
        .last_key_value()
        .map(|(_, refused)| refused.reason.clone());
    match refusal.filter(|_| !token.is_valid()) {
        Some(reason) => Err(Error::new(reason)),
        None => Ok(token),
    }
}
