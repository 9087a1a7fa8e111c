use std::fmt;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use dueca_dco::{AnyDco, GlobalId, UnpackError};

use super::cursors::Trouble;
use super::end::{ChannelEnd, Validity, VersionWatch};
use super::entry::Entry;
use super::history::{History, Item, Selector};
use super::{Data, EntryInfo, Holder, TimeAspect};
use crate::log::Category;
use crate::sys::{Dense, DenseArc, Footprint, Mutex};
use crate::time::{Tick, TimeSpec};
use crate::trigger::{Targets, Trigger};

/// Why nothing was written.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WriteError {
    /// The token for this channel is not valid.
    InvalidToken(Arc<str>),
    /// This channel's entry is a stream, and the time was a point.
    NeedsSpan(Arc<str>),
    /// The bytes are no packed value.
    BadBytes(UnpackError),
}

impl fmt::Display for WriteError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::InvalidToken(channel) => write!(
                f,
                "the token for `{channel}` is not valid: another writer is in its way"
            ),
            Self::NeedsSpan(channel) => write!(
                f,
                "`{channel}` is a stream, so it is written for a span; for a point, open it with `TimeAspect::Events`"
            ),
            Self::BadBytes(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for WriteError {}

/// Writes one entry of a channel. The entry goes when the token does.
pub struct WriteToken<T: ?Sized> {
    /// The value last written, which the next write starts from.
    value: Dense<T>,
    core: Core,
}

/// The part that is the same for every class, and so is compiled only once.
struct Core {
    entry: Option<Arc<Entry>>,
    /// The entry's history, which a write reaches without a detour through the entry.
    history: Option<DenseArc<Mutex<History>>>,
    /// The shared value to fill at the next write.
    spare: Option<Arc<dyn AnyDco>>,
    /// Whether the entry takes events or a stream. It is `None` if the token is not valid.
    aspect: Option<TimeAspect>,
    targets: Targets,
    version: VersionWatch,
    done_before: Arc<AtomicU64>,
    /// The end of the stream so far.
    written_until: Tick,
    warned_of_old_time: bool,
    end: Arc<ChannelEnd>,
    number: u64,
    holder: GlobalId,
    validity: Arc<Validity>,
}

impl Core {
    fn new(end: Arc<ChannelEnd>, holder: Arc<Holder>, info: EntryInfo, reservations: u32) -> Self {
        let validity = Validity::new();
        let holder_id = holder.id(end.directory.node);
        let (number, entry) = end.add_writer(holder, info, reservations, &validity);
        if let Some(entry) = &entry {
            end.directory.subscriptions.announce(&end, entry);
        }
        Self {
            aspect: entry.as_ref().map(|entry| entry.info.aspect),
            history: entry.as_ref().map(|entry| entry.history.clone()),
            entry,
            spare: None,
            targets: Targets::new(),
            version: VersionWatch::new(&end),
            done_before: end.directory.done_before.clone(),
            written_until: 0,
            warned_of_old_time: false,
            end,
            number,
            holder: holder_id,
            validity,
        }
    }

    #[inline]
    fn stamp(&self, time: TimeSpec) -> Result<TimeSpec, WriteError> {
        match self.aspect {
            None => Err(WriteError::InvalidToken(self.end.name.clone())),
            Some(TimeAspect::Events) => Ok(TimeSpec::at(time.start())),
            Some(TimeAspect::Continuous) if time.is_point() => {
                Err(WriteError::NeedsSpan(self.end.name.clone()))
            }
            Some(TimeAspect::Continuous) => Ok(time),
        }
    }

    fn publish(&mut self, mut time: TimeSpec, value: &mut dyn AnyDco) {
        if !time.is_point() {
            if time.end() <= self.written_until {
                return self.drop_old(time, value);
            }
            time = TimeSpec::new(time.start().max(self.written_until), time.end());
            self.written_until = time.end();
        }
        if self.version.has_changed() {
            self.end.copy_targets(self.number, &mut self.targets);
        }
        let is_copied = (self.spare.as_mut().and_then(Arc::get_mut))
            .is_some_and(|spare| spare.assign_any(value));
        if !is_copied {
            self.copy_to_another_spare(value);
        }
        let (Some(history), Some(copy)) = (&self.history, self.spare.take()) else {
            return;
        };
        let done_before = self.done_before.load(Ordering::Relaxed);
        let mut locked = history.lock();
        let (spare, trouble) = match locked.replace_oldest(time, copy, done_before) {
            Ok(expired) => (Some(expired), None),
            Err(value) => push(&mut locked, Item { time, value }, done_before, &self.end),
        };
        let oldest = locked.front_address();
        drop(locked);
        let footprint = Footprint {
            history: std::ptr::from_ref(&**history).addr(),
            oldest,
            spare: spare
                .as_ref()
                .map_or(oldest, |spare| Arc::as_ptr(spare).addr()),
        };
        footprint.leave();
        self.spare = spare;

        // After the lock, or a reader of higher priority would wake only to wait for it.
        for target in &self.targets {
            target.send(time);
        }
        if let Some((reader, trouble)) = trouble {
            self.warn_of_reader(&reader, trouble);
        }
    }

    /// Copies `value` when the spare value is missing, or is still held by a reader.
    #[cold]
    fn copy_to_another_spare(&mut self, value: &dyn AnyDco) {
        let Some(entry) = &self.entry else { return };
        loop {
            let held = self.spare.take();
            let spare = self.spare.insert(entry.free_value(held));
            if Arc::get_mut(spare).is_some_and(|spare| spare.assign_any(value)) {
                return;
            }
        }
    }

    #[cold]
    fn drop_old(&mut self, time: TimeSpec, value: &mut dyn AnyDco) {
        if let Some(entry) = self.entry.as_ref().filter(|_| !self.warned_of_old_time) {
            let (writer, name, until) = (&entry.info.writer, &self.end.name, self.written_until);
            self.end.directory.log.warn(Category::Chn, format_args!(
                "`{writer}` wrote `{name}` for {time}, but the stream has data until {until}; such writes are dropped"
            ));
        }
        self.warned_of_old_time = true;
        self.restore(value);
    }

    #[cold]
    fn warn_of_reader(&self, reader: &str, trouble: Trouble) {
        let (log, name) = (&self.end.directory.log, &self.end.name);
        match trouble {
            Trouble::FarBehind(count) => log.warn(Category::Chn, format_args!(
                "`{reader}` has over {count} unread items in `{name}`; \
                 read or flush them, or open the token with `ReadingMode::JumpToMatchTime`"
            )),
            Trouble::LosingData(limit) => log.warn(Category::Chn, format_args!(
                "`{reader}` is losing items of `{name}`, which keeps at most {limit} unread ones"
            )),
        }
    }

    /// Takes `value` back to what was last published.
    fn restore(&self, value: &mut dyn AnyDco) {
        let Some(entry) = &self.entry else { return };
        let latest = entry
            .history
            .lock()
            .read(Selector::Latest, entry.info.aspect, None);
        let restored = value.assign_any(
            latest
                .as_ref()
                .map_or(&*entry.prototype, |item| &*item.value),
        );
        debug_assert!(restored, "an entry has one class");
    }
}

/// The name of a reader, and what is wrong with it.
type TroubledReader = (Arc<str>, Trouble);

/// Adds an item of any kind. Returns the value to fill next, and a reader to warn about.
#[inline(never)]
fn push(
    history: &mut History,
    item: Item,
    done_before: Tick,
    end: &ChannelEnd,
) -> (Option<Arc<dyn AnyDco>>, Option<TroubledReader>) {
    let spare = history.push(item, done_before, || end.directory.clock.now());
    if history.take_mark() {
        end.marked_writes.fetch_add(1, Ordering::Release);
    }
    (spare, history.check_limit())
}

impl Drop for Core {
    fn drop(&mut self) {
        self.end.remove_writer(self.number);
    }
}

impl<T: Data + ?Sized> WriteToken<T> {
    pub(super) fn new(
        end: Arc<ChannelEnd>,
        holder: Arc<Holder>,
        info: EntryInfo,
        reservations: u32,
        value: Dense<T>,
    ) -> Self {
        Self {
            value,
            core: Core::new(end, holder, info, reservations),
        }
    }

    /// The name of the channel.
    pub fn channel(&self) -> &str {
        &self.core.end.name
    }

    /// The module that opened the token, as it stands in the `origin` of what that module writes:
    /// DUECA's `getTokenHolder`.
    pub fn holder(&self) -> GlobalId {
        self.core.holder
    }

    /// This node's number, and a number that none of its other channels has at the same time:
    /// DUECA's `getChannelId`. The numbers are apart from those of modules.
    pub fn channel_id(&self) -> GlobalId {
        self.core.end.id
    }

    /// The entry's id and options, if the token is valid.
    pub fn entry(&self) -> Option<&EntryInfo> {
        self.core.entry.as_ref().map(|entry| &entry.info)
    }

    /// Whether the channel has accepted the entry. A module starts once its tokens are valid.
    pub fn is_valid(&self) -> bool {
        self.core.validity.get()
    }

    /// Fires once, at `@0`, when the token first is valid. See [`Setup::callback`](crate::module::Setup::callback).
    pub fn when_valid(&self) -> Trigger {
        Trigger::from_source(&self.core.validity.source)
    }

    /// Whether a write for `time` would be kept whole.
    pub(crate) fn is_new(&self, time: TimeSpec) -> bool {
        time.is_point() || time.start() >= self.core.written_until
    }

    /// The value last written, or the default.
    pub fn previous(&self) -> &T {
        &self.value
    }

    /// Opens a write, which starts from the previous value. Dropping the guard publishes it.
    ///
    /// An event gets the start of `time`. The part of a stream's span that has data already is
    /// cut off; if that is all of it, the write is dropped with a warning.
    #[inline]
    pub fn write(&mut self, time: impl Into<TimeSpec>) -> Result<WriteGuard<'_, T>, WriteError> {
        Ok(WriteGuard {
            time: Some(self.core.stamp(time.into())?),
            token: self,
        })
    }

    /// Writes a finished value.
    #[inline]
    pub fn send(&mut self, time: impl Into<TimeSpec>, value: T) -> Result<(), WriteError>
    where
        T: Sized,
    {
        self.write(time).map(|mut guard| *guard = value)
    }

    /// Writes the previous value again.
    pub fn rewrite(&mut self, time: impl Into<TimeSpec>) -> Result<(), WriteError> {
        self.write(time).map(drop)
    }

    /// Lets `fill` change the previous value, and writes it if that returns true.
    pub fn write_if(
        &mut self,
        time: impl Into<TimeSpec>,
        fill: impl FnOnce(&mut T) -> bool,
    ) -> Result<bool, WriteError> {
        let mut guard = self.write(time)?;
        let filled = fill(&mut guard);
        if !filled {
            guard.discard();
        }
        Ok(filled)
    }

    /// Writes a packed value, and advances `bytes` past it.
    pub fn write_packed(
        &mut self,
        time: impl Into<TimeSpec>,
        bytes: &mut &[u8],
    ) -> Result<(), WriteError> {
        let mut result = Ok(());
        self.write_if(time, |value| {
            result = value.as_any_mut().unpack_any(bytes);
            result.is_ok()
        })?;
        result.map_err(WriteError::BadBytes)
    }
}

impl<T: ?Sized> fmt::Debug for WriteToken<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("WriteToken")
            .field(&self.core.end.name)
            .finish()
    }
}

/// An open write. It dereferences to the value, and publishes it when it is dropped.
///
/// Leaving by `?` drops it too, so do what can fail before the write.
pub struct WriteGuard<'a, T: Data + ?Sized> {
    token: &'a mut WriteToken<T>,
    /// The time to publish for. It is `None` once the write is discarded.
    time: Option<TimeSpec>,
}

impl<T: Data + ?Sized> WriteGuard<'_, T> {
    /// Abandons the write and its changes. A panic does the same.
    pub fn discard(mut self) {
        self.time = None;
    }
}

impl<T: Data + ?Sized> Drop for WriteGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        let WriteToken { value, core } = self.token;
        match self.time.filter(|_| !std::thread::panicking()) {
            Some(time) => core.publish(time, value.as_any_mut()),
            None => core.restore(value.as_any_mut()),
        }
    }
}

impl<T: Data + ?Sized> Deref for WriteGuard<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.token.value
    }
}

impl<T: Data + ?Sized> DerefMut for WriteGuard<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.token.value
    }
}
