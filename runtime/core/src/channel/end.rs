//! A channel on this node, where tokens come and go.
//!
//! Reads and writes do not come here. Tokens keep a copy of what they need, and fetch it again
//! when the version has changed.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use dueca_dco::GlobalId;

use super::entry::Entry;
use super::selection::ReaderSpec;
use super::tokens::{Attachments, Effects, Reader, Refused, Tokens};
use super::{Arity, Directory, EntryId, EntryInfo, Holder};
use crate::log::Category;
use crate::sys::{DenseArc, Mutex};
use crate::time::TimeSpec;
use crate::trigger::{Source, Targets};

/// Whether a token is valid, and the trigger for the first time that it is.
pub(super) struct Validity {
    valid: AtomicBool,
    announced: AtomicBool,
    pub(super) source: Arc<Source>,
}

impl Validity {
    pub(super) fn new() -> Arc<Self> {
        Arc::new(Self {
            valid: false.into(),
            announced: false.into(),
            source: Source::keeping_early_spans("token valid"),
        })
    }

    pub(super) fn get(&self) -> bool {
        self.valid.load(Ordering::Acquire)
    }

    fn set(&self, valid: bool) {
        self.valid.store(valid, Ordering::Release);
        if valid && !self.announced.swap(true, Ordering::Relaxed) {
            self.source.pull(TimeSpec::START_OF_TIME);
        }
    }
}

/// Tells a token when to fetch its copy again, without a detour through the channel.
pub(super) struct VersionWatch {
    version: DenseArc<AtomicU64>,
    seen: u64,
}

impl VersionWatch {
    pub(super) fn new(end: &ChannelEnd) -> Self {
        Self {
            version: end.version.clone(),
            seen: 0,
        }
    }

    #[inline]
    pub(super) fn has_changed(&mut self) -> bool {
        let version = self.version.load(Ordering::Acquire);
        let has_changed = version != self.seen;
        if has_changed {
            self.seen = version;
        }
        has_changed
    }
}

pub(super) struct ChannelEnd {
    pub(super) name: Arc<str>,
    pub(super) id: GlobalId,
    pub(super) directory: Arc<Directory>,
    pub(super) version: DenseArc<AtomicU64>,
    /// Counts the writes to entries that a [`Join`](super::join::Join) had marked.
    pub(super) marked_writes: AtomicU64,
    pub(super) tokens: Mutex<Tokens>,
}

impl ChannelEnd {
    pub(super) fn new(name: Arc<str>, id: GlobalId, directory: Arc<Directory>) -> Self {
        Self {
            name,
            id,
            directory,
            version: DenseArc::new(1.into()),
            marked_writes: 0.into(),
            tokens: Mutex::default(),
        }
    }

    fn change<R>(&self, change: impl FnOnce(&mut Tokens, &mut Effects) -> R) -> R {
        let mut effects = Effects::default();
        let mut tokens = self.tokens.lock();
        let result = change(&mut tokens, &mut effects);
        self.version.fetch_add(1, Ordering::Release);
        self.directory.changes.fetch_add(1, Ordering::Release);
        for number in &effects.readers {
            let reader = &tokens.readers[number];
            let is_valid = !reader.attached.is_empty() || !reader.spec.arity.needs_entry();
            reader.validity.set(is_valid);
        }
        // Each writer now needs the lock for its next write, and reserving can take hundreds of
        // allocations.
        drop(tokens);
        for entry in effects.entries {
            entry.reserve(&self.directory.clock);
        }
        for (holder, unread) in effects.unread {
            let (holder, name) = (&holder.name, &self.name);
            self.directory.log.warn(
                Category::Chn,
                format_args!("`{holder}` leaves {unread} items of `{name}` unread"),
            );
        }
        result
    }

    pub(super) fn add_reader(
        &self,
        spec: ReaderSpec,
        validity: Arc<Validity>,
        source: Arc<Source>,
    ) -> u64 {
        let reader = Reader {
            spec,
            validity,
            source,
            attached: BTreeMap::new(),
            explained: false,
        };
        self.change(|tokens, effects| tokens.add_reader(reader, effects))
    }

    pub(super) fn remove_reader(&self, number: u64) {
        self.change(|tokens, effects| tokens.remove_reader(number, effects));
    }

    /// Returns the token's number, and its entry unless it was refused.
    pub(super) fn add_writer(
        &self,
        holder: Arc<Holder>,
        info: EntryInfo,
        reservations: u32,
        validity: &Validity,
    ) -> (u64, Option<Arc<Entry>>) {
        let mut entry = Entry::new(info, reservations, &self.directory.clock);
        let (number, entry) = self.change(|tokens, effects| {
            let number = tokens.new_number();
            match self.admit(tokens, &entry.info) {
                Ok(id) => {
                    (entry.info.id, entry.info.creation) = (id, number);
                    let entry = Arc::new(entry);
                    tokens.add_entry(&entry, effects);
                    (number, Some(entry))
                }
                Err(reason) => {
                    let refused = Refused {
                        holder,
                        reason,
                        explained: false,
                    };
                    tokens.refused.insert(number, refused);
                    (number, None)
                }
            }
        });
        validity.set(entry.is_some());
        (number, entry)
    }

    /// Takes an id for a new entry, or says why the channel cannot have it.
    fn admit(&self, tokens: &mut Tokens, new: &EntryInfo) -> Result<EntryId, String> {
        let (writer, name) = (&new.writer, &self.name);
        if let Some(EntryInfo {
            writer: other,
            arity,
            transport,
            ..
        }) = tokens.entries().next().map(|entry| &entry.info)
        {
            if [*arity, new.arity].contains(&Arity::OnlyOneEntry) {
                return Err(format!(
                    "`{writer}` cannot write `{name}`, because `{other}` does; \
                     give them different parts, or open both tokens with `Arity::OneOrMoreEntries`"
                ));
            }
            if *transport != new.transport {
                return Err(format!(
                    "`{writer}` cannot write `{name}` with transport `{:?}`, because `{other}` uses `{transport:?}`; \
                     give all its writers the same",
                    new.transport
                ));
            }
        }
        // An entry of another node keeps its id, unless one here has taken that in the same instant.
        let preferred = (new.origin.location != self.directory.node).then_some(new.id);
        tokens.ids.take(preferred).ok_or_else(|| {
            format!(
                "`{writer}` cannot write `{name}`, which has {} entries already",
                tokens.writers.len()
            )
        })
    }

    pub(super) fn remove_writer(&self, number: u64) {
        self.change(|tokens, effects| tokens.remove_writer(number, effects));
    }

    #[cold]
    pub(super) fn copy_attachments(&self, reader: u64, into: &mut Attachments) {
        into.clear();
        if let Some(reader) = self.tokens.lock().readers.get(&reader) {
            into.extend(reader.attached.values().cloned());
        }
    }

    #[cold]
    pub(super) fn copy_targets(&self, writer: u64, into: &mut Targets) {
        into.clear();
        let tokens = self.tokens.lock();
        if let Some(writer) = tokens.writers.get(&writer) {
            for reader in tokens.readers_of(writer) {
                reader.source.copy_targets(into);
            }
        }
    }
}

impl Drop for ChannelEnd {
    fn drop(&mut self) {
        self.directory.forget(&self.name, self.id);
    }
}
