//! A channel on this node: which tokens it has, and who is attached to what.
//!
//! Reads and writes do not come here. Tokens keep a copy of what they need, and fetch it again
//! when the version has changed.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use dueca_dco::AnyDco;
use dueca_dco::reflect::Class;

use super::cursors::CursorId;
use super::entry::Entry;
use super::history::MANY_UNREAD;
use super::watcher::Watch;
use super::{Arity, EntryChange, EntryId, EntryInfo, Holder, ReadingMode, TimeAspect};
use crate::log::Category;
use crate::node::Shared;
use crate::sys::Mutex;
use crate::time::{Tick, TimeSpec};
use crate::trigger::{Source, Target};

pub(super) enum Selection {
    Any,
    Id(EntryId),
    Label(String),
    Creation(u64),
}

pub(super) struct ReaderSpec {
    pub(super) holder: Arc<Holder>,
    pub(super) class: Option<&'static Class>,
    pub(super) accepts: fn(&dyn AnyDco) -> bool,
    pub(super) selection: Selection,
    pub(super) aspect: Option<TimeAspect>,
    pub(super) arity: Arity,
    pub(super) mode: ReadingMode,
    pub(super) span: Tick,
    pub(super) depth: usize,
}

impl ReaderSpec {
    pub(super) fn selects(&self, entry: &EntryInfo) -> bool {
        match &self.selection {
            Selection::Any => true,
            Selection::Id(id) => entry.id == *id,
            Selection::Creation(number) => entry.creation == *number,
            Selection::Label(label) => {
                *entry.label == **label || (label.is_empty() && !self.arity.is_single())
            }
        }
    }

    fn matches(&self, entry: &Entry) -> bool {
        self.selects(&entry.info)
            && entry.info.unreadable.is_none()
            && self.aspect.is_none_or(|aspect| aspect == entry.info.aspect)
            && (self.accepts)(&*entry.prototype)
    }
}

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
            source: Source::patient("token valid"),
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

#[derive(Clone)]
pub(super) struct Attachment {
    pub(super) entry: Arc<Entry>,
    /// The reader's cursor, if it reads this entry serially.
    pub(super) serial: Option<CursorId>,
}

pub(super) struct Reader {
    number: u64,
    pub(super) spec: ReaderSpec,
    pub(super) validity: Arc<Validity>,
    pub(super) source: Arc<Source>,
    pub(super) attached: Vec<Attachment>,
    /// Whether the user has been told why it attaches to nothing.
    pub(super) explained: bool,
}

/// A writer that conflicts with another.
pub(super) struct Refused {
    number: u64,
    pub(super) holder: Arc<Holder>,
    pub(super) reason: String,
    pub(super) explained: bool,
}

#[derive(Default)]
pub(super) struct Tokens {
    /// Oldest first.
    pub(super) entries: Vec<Arc<Entry>>,
    pub(super) readers: Vec<Reader>,
    pub(super) refused: Vec<Refused>,
    watches: Vec<Arc<Watch>>,
    count: u64,
}

/// Tells a token when to fetch its copy again, without a detour through the channel.
pub(super) struct VersionWatch {
    version: Arc<AtomicU64>,
    seen: u64,
}

impl VersionWatch {
    pub(super) fn new(end: &ChannelEnd) -> Self {
        Self {
            version: end.version.clone(),
            seen: 0,
        }
    }

    pub(super) fn address(&self) -> usize {
        Arc::as_ptr(&self.version).addr()
    }

    #[inline]
    pub(super) fn has_changed(&mut self) -> bool {
        let version = self.version.load(Ordering::Acquire);
        std::mem::replace(&mut self.seen, version) != version
    }
}

pub(super) struct ChannelEnd {
    pub(super) name: Arc<str>,
    pub(super) node: Arc<Shared>,
    pub(super) version: Arc<AtomicU64>,
    pub(super) tokens: Mutex<Tokens>,
}

impl ChannelEnd {
    pub(super) fn new(name: Arc<str>, node: Arc<Shared>) -> Self {
        Self {
            name,
            node,
            version: Arc::new(1.into()),
            tokens: Mutex::default(),
        }
    }

    fn change<R>(&self, change: impl FnOnce(&mut Tokens) -> R) -> R {
        let mut tokens = self.tokens.lock();
        let result = change(&mut tokens);
        let Tokens {
            entries, readers, ..
        } = &mut *tokens;
        readers
            .iter_mut()
            .for_each(|reader| self.attach(reader, entries));
        self.version.fetch_add(1, Ordering::Release);
        self.node.channels.changes.fetch_add(1, Ordering::Release);
        readers.iter().for_each(|r| {
            r.validity
                .set(!r.attached.is_empty() || !r.spec.arity.needs_entry())
        });
        result
    }

    fn attach(&self, reader: &mut Reader, entries: &[Arc<Entry>]) {
        let spec = &reader.spec;
        let newest = reader
            .attached
            .last()
            .map(|attachment| attachment.entry.info.creation);
        if newest.is_some() && spec.arity.is_single() {
            return;
        }
        let unseen =
            &entries[entries.partition_point(|entry| Some(entry.info.creation) <= newest)..];
        let most = if spec.arity.is_single() {
            1
        } else {
            usize::MAX
        };
        for entry in unseen.iter().filter(|entry| spec.matches(entry)).take(most) {
            let serial = match spec.mode {
                ReadingMode::ReadAllData | ReadingMode::ReadReservation => true,
                ReadingMode::JumpToMatchTime => false,
                ReadingMode::AdaptEventStream => entry.info.aspect == TimeAspect::Events,
            };
            let mut history = entry.history.lock();
            history.keep(spec.span, spec.depth);
            let takes_reservation = spec.mode == ReadingMode::ReadReservation;
            let serial = serial.then(|| history.add_cursor(&spec.holder.name, takes_reservation));
            drop(history);
            entry.reserve(&self.node);
            reader.attached.push(Attachment {
                entry: entry.clone(),
                serial,
            });
        }
    }

    fn detach(&self, attachment: &Attachment, holder: &Holder) {
        let unread = attachment.serial.map_or(0, |reader| {
            attachment.entry.history.lock().remove_cursor(reader)
        });
        if unread > MANY_UNREAD {
            let (holder, name) = (&holder.name, &self.name);
            self.node.warn(
                Category::Chn,
                format_args!("`{holder}` leaves {unread} items of `{name}` unread"),
            );
        }
    }

    pub(super) fn add_reader(
        &self,
        spec: ReaderSpec,
        validity: Arc<Validity>,
        source: Arc<Source>,
    ) -> u64 {
        self.change(|tokens| {
            tokens.count += 1;
            let number = tokens.count;
            tokens.readers.push(Reader {
                number,
                spec,
                validity,
                source,
                attached: Vec::new(),
                explained: false,
            });
            number
        })
    }

    pub(super) fn remove_reader(&self, number: u64) {
        self.change(|tokens| {
            for reader in tokens
                .readers
                .extract_if(.., |reader| reader.number == number)
            {
                reader
                    .attached
                    .iter()
                    .for_each(|attachment| self.detach(attachment, &reader.spec.holder));
            }
        });
    }

    /// Returns the token's number, and its entry unless it was refused.
    pub(super) fn add_writer(
        &self,
        holder: Arc<Holder>,
        mut info: EntryInfo,
        reservations: u32,
        validity: &Validity,
    ) -> (u64, Option<Arc<Entry>>) {
        let (number, entry) = self.change(|tokens| {
            tokens.count += 1;
            info.creation = tokens.count;
            match self.free_id(&tokens.entries, &info) {
                Ok(id) => info.id = id,
                Err(reason) => {
                    tokens.refused.push(Refused {
                        number: tokens.count,
                        holder,
                        reason,
                        explained: false,
                    });
                    return (tokens.count, None);
                }
            }
            let entry = Arc::new(Entry::new(info, reservations, &self.node.clock));
            entry.reserve(&self.node);
            tokens.entries.push(entry.clone());
            tokens
                .watches
                .iter()
                .for_each(|watch| watch.report(EntryChange::Added(entry.info.clone())));
            (tokens.count, Some(entry))
        });
        validity.set(entry.is_some());
        (number, entry)
    }

    fn free_id(&self, entries: &[Arc<Entry>], new: &EntryInfo) -> Result<EntryId, String> {
        let (writer, name) = (&new.writer, &self.name);
        if let Some(EntryInfo {
            writer: other,
            arity,
            transport,
            ..
        }) = entries.first().map(|entry| &entry.info)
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
        let mut ids: Vec<_> = entries.iter().map(|entry| entry.info.id).collect();
        ids.sort_unstable();
        let lowest = || (0..EntryId::MAX).find(|&id| ids.get(usize::from(id)) != Some(&id));
        // An entry of another node keeps its id, unless one here has taken that in the same instant.
        let free = Some(new.id)
            .filter(|id| new.origin.location != self.node.number && !ids.contains(id))
            .or_else(lowest);
        free.ok_or_else(|| {
            format!(
                "`{writer}` cannot write `{name}`, which has {} entries already",
                ids.len()
            )
        })
    }

    pub(super) fn remove_writer(&self, number: u64) {
        self.change(|tokens| {
            tokens.refused.retain(|refused| refused.number != number);
            for reader in &mut tokens.readers {
                for gone in reader
                    .attached
                    .extract_if(.., |attachment| attachment.entry.info.creation == number)
                {
                    self.detach(&gone, &reader.spec.holder);
                }
            }
            for entry in tokens
                .entries
                .extract_if(.., |entry| entry.info.creation == number)
            {
                tokens
                    .watches
                    .iter()
                    .for_each(|watch| watch.report(EntryChange::Removed(entry.info.clone())));
            }
        });
    }

    pub(super) fn add_watch(&self, watch: &Arc<Watch>) {
        let mut tokens = self.tokens.lock();
        tokens
            .entries
            .iter()
            .for_each(|entry| watch.report(EntryChange::Added(entry.info.clone())));
        tokens.watches.push(watch.clone());
    }

    pub(super) fn remove_watch(&self, watch: &Arc<Watch>) {
        self.tokens
            .lock()
            .watches
            .retain(|other| !Arc::ptr_eq(other, watch));
    }

    #[cold]
    pub(super) fn copy_attachments(&self, number: u64, into: &mut Vec<Attachment>) {
        into.clear();
        let tokens = self.tokens.lock();
        let reader = tokens.readers.iter().find(|reader| reader.number == number);
        into.extend(
            reader
                .into_iter()
                .flat_map(|reader| reader.attached.iter().cloned()),
        );
    }

    #[cold]
    pub(super) fn copy_targets(&self, entry: &Arc<Entry>, into: &mut Vec<Target>) {
        into.clear();
        let tokens = self.tokens.lock();
        let reads = |reader: &&Reader| {
            reader
                .attached
                .iter()
                .any(|attachment| Arc::ptr_eq(&attachment.entry, entry))
        };
        tokens
            .readers
            .iter()
            .filter(reads)
            .for_each(|reader| reader.source.copy_targets(into));
    }
}

impl Drop for ChannelEnd {
    fn drop(&mut self) {
        self.node.channels.forget(&self.name);
    }
}
