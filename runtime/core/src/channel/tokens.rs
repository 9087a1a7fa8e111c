//! The tokens of one channel, and which reader is attached to which entry.
//!
//! Each token has a number, which counts up, so all maps here are in order of age. A token that
//! comes or goes costs time only for the tokens that it concerns.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use dueca_dco::GlobalId;
use smallvec::SmallVec;

use super::cursors::CursorId;
use super::end::Validity;
use super::entry::Entry;
use super::history::{History, MANY_UNREAD};
use super::ids::Ids;
use super::selection::{BySelection, ReaderSpec, Selection};
use super::watcher::Watch;
use super::{EntryChange, EntryId, Holder, ReadingMode, TimeAspect};
use crate::sys::{DenseArc, Mutex};
use crate::trigger::Source;

/// A reader's link to an entry. It repeats what a read needs of the entry, to spare a detour.
#[derive(Clone)]
pub(super) struct Attachment {
    pub(super) entry: Arc<Entry>,
    pub(super) history: DenseArc<Mutex<History>>,
    /// The reader's cursor, if it reads this entry serially.
    pub(super) serial: Option<CursorId>,
    pub(super) aspect: TimeAspect,
    pub(super) id: EntryId,
    pub(super) origin: GlobalId,
}

/// A token's copy of its attachments. The usual single one lies in the token itself.
pub(super) type Attachments = SmallVec<[Attachment; 1]>;

pub(super) struct Reader {
    pub(super) spec: ReaderSpec,
    pub(super) validity: Arc<Validity>,
    pub(super) source: Arc<Source>,
    /// The entries that it reads, each under the number of its writer.
    pub(super) attached: BTreeMap<u64, Attachment>,
    /// Whether the user has been told why it attaches to nothing.
    pub(super) explained: bool,
}

/// A writer that has an entry. Its number is the entry's `creation`.
pub(super) struct Writer {
    pub(super) entry: Arc<Entry>,
    /// The numbers of the readers that are attached to the entry.
    readers: BTreeSet<u64>,
}

/// A writer that conflicts with another.
pub(super) struct Refused {
    pub(super) holder: Arc<Holder>,
    pub(super) reason: String,
    pub(super) explained: bool,
}

/// What is left to do after a token has come or gone.
#[derive(Default)]
pub(super) struct Effects {
    /// The readers whose validity may have changed.
    pub(super) readers: Vec<u64>,
    /// The entries that may have to keep more items.
    pub(super) entries: Vec<Arc<Entry>>,
    /// The readers that left many items unread, and how many.
    pub(super) unread: Vec<(Arc<Holder>, usize)>,
}

#[derive(Default)]
pub(super) struct Tokens {
    pub(super) writers: BTreeMap<u64, Writer>,
    /// Boxed, since a map allocates room for several, and most channels have one or two.
    pub(super) readers: BTreeMap<u64, Box<Reader>>,
    pub(super) refused: BTreeMap<u64, Refused>,
    pub(super) ids: Ids,
    /// Each writer, under every selection that picks its entry.
    offered: BySelection,
    /// The readers that would attach to another entry.
    seeking: BySelection,
    count: u64,
    watches: BTreeMap<u64, Arc<Watch>>,
    watch_count: u64,
}

impl Tokens {
    pub(super) fn new_number(&mut self) -> u64 {
        self.count += 1;
        self.count
    }

    /// Gives the channel's entries, oldest first.
    pub(super) fn entries(&self) -> impl Iterator<Item = &Arc<Entry>> {
        self.writers.values().map(|writer| &writer.entry)
    }

    /// The entries that a reader asks for, whether or not it can read them. Oldest first.
    pub(super) fn selected(&self, spec: &ReaderSpec) -> impl Iterator<Item = &Arc<Entry>> {
        let numbers = self.offered.get(spec.wanted());
        numbers.map(|number| &self.writers[&number].entry)
    }

    pub(super) fn readers_of<'a>(&'a self, writer: &'a Writer) -> impl Iterator<Item = &'a Reader> {
        writer.readers.iter().map(|number| &*self.readers[number])
    }

    pub(super) fn add_reader(&mut self, reader: Reader, effects: &mut Effects) -> u64 {
        let number = self.new_number();
        self.readers.insert(number, Box::new(reader));
        self.seek(number, effects);
        effects.readers.push(number);
        number
    }

    pub(super) fn remove_reader(&mut self, number: u64, effects: &mut Effects) {
        let Some(reader) = self.readers.remove(&number) else {
            return;
        };
        self.seeking.remove(reader.spec.wanted(), number);
        for (writer, attachment) in &reader.attached {
            detach(attachment, &reader.spec.holder, effects);
            if let Some(writer) = self.writers.get_mut(writer) {
                writer.readers.remove(&number);
            }
        }
    }

    pub(super) fn add_entry(&mut self, entry: &Arc<Entry>, effects: &mut Effects) {
        let writer = Writer {
            entry: entry.clone(),
            readers: BTreeSet::new(),
        };
        self.writers.insert(entry.info.creation, writer);
        effects.entries.push(entry.clone());
        self.report(EntryChange::Added(entry.info.clone()));
        let mut seekers = Vec::new();
        for selection in Selection::all_of(&entry.info) {
            seekers.extend(self.seeking.get(selection.clone()));
            self.offered.insert(selection, entry.info.creation);
        }
        seekers.sort_unstable();
        for reader in seekers {
            if self.readers[&reader].spec.can_read(entry) {
                self.attach(reader, entry);
                effects.readers.push(reader);
            }
        }
    }

    pub(super) fn remove_writer(&mut self, number: u64, effects: &mut Effects) {
        self.refused.remove(&number);
        let Some(Writer { entry, readers }) = self.writers.remove(&number) else {
            return;
        };
        self.ids.give_back(entry.info.id);
        for selection in Selection::all_of(&entry.info) {
            self.offered.remove(selection, number);
        }
        for reader_number in readers {
            let reader = self.reader_mut(reader_number);
            if let Some(attachment) = reader.attached.remove(&number) {
                detach(&attachment, &reader.spec.holder, effects);
            }
            if reader.spec.arity.is_single() {
                self.seek(reader_number, effects);
            }
            effects.readers.push(reader_number);
        }
        self.report(EntryChange::Removed(entry.info.clone()));
    }

    pub(super) fn reader_mut(&mut self, number: u64) -> &mut Reader {
        self.readers
            .get_mut(&number)
            .expect("a reader that goes is taken out of every list")
    }

    /// Attaches a reader that has no entry to those that are there, and lets it wait for more.
    fn seek(&mut self, reader: u64, effects: &mut Effects) {
        let spec = &self.readers[&reader].spec;
        self.seeking.insert(spec.wanted(), reader);
        let most = if spec.arity.is_single() {
            1
        } else {
            usize::MAX
        };
        let readable = self.selected(spec).filter(|entry| spec.can_read(entry));
        let found: Vec<_> = readable.take(most).cloned().collect();
        for entry in found {
            self.attach(reader, &entry);
            effects.entries.push(entry);
        }
    }

    fn attach(&mut self, number: u64, entry: &Arc<Entry>) {
        let Reader { spec, attached, .. } = self.reader_mut(number);
        let mut history = entry.history.lock();
        history.keep(spec.span, spec.depth);
        let takes_reservation = spec.mode == ReadingMode::ReadReservation;
        let serial = spec
            .is_serial(entry.info.aspect)
            .then(|| history.add_cursor(&spec.holder.name, takes_reservation));
        drop(history);
        let attachment = Attachment {
            entry: entry.clone(),
            history: entry.history.clone(),
            serial,
            aspect: entry.info.aspect,
            id: entry.info.id,
            origin: entry.info.origin,
        };
        attached.insert(entry.info.creation, attachment);
        if spec.arity.is_single() {
            let wanted = spec.wanted();
            self.seeking.remove(wanted, number);
        }
        if let Some(writer) = self.writers.get_mut(&entry.info.creation) {
            writer.readers.insert(number);
        }
    }

    /// Returns the number by which to remove it.
    pub(super) fn add_watch(&mut self, watch: &Arc<Watch>) -> u64 {
        for entry in self.entries() {
            watch.report(EntryChange::Added(entry.info.clone()));
        }
        self.watch_count += 1;
        self.watches.insert(self.watch_count, watch.clone());
        self.watch_count
    }

    pub(super) fn remove_watch(&mut self, number: u64) {
        self.watches.remove(&number);
    }

    fn report(&self, change: EntryChange) {
        for watch in self.watches.values() {
            watch.report(change.clone());
        }
    }
}

fn detach(attachment: &Attachment, holder: &Arc<Holder>, effects: &mut Effects) {
    if let Some(cursor) = attachment.serial {
        let unread = attachment.history.lock().remove_cursor(cursor);
        if unread > MANY_UNREAD {
            effects.unread.push((holder.clone(), unread));
        }
    }
}
