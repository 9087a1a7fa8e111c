use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use dueca_dco::GlobalId;

use super::end::{ChannelEnd, Validity, VersionWatch};
use super::history::{Item, Selector};
use super::join::Join;
use super::selection::ReaderSpec;
use super::tokens::{Attachment, Attachments};
use super::{Data, EntryInfo, Sample};
use crate::time::TimeSpec;
use crate::trigger::{Source, Trigger, operators};

/// A read found no item for the requested time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NoData {
    channel: Arc<str>,
    time: TimeSpec,
    /// Whether all that is held is later.
    is_too_old: bool,
}

impl fmt::Display for NoData {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.time {
            TimeSpec::END_OF_TIME => write!(f, "`{}` has no data", self.channel),
            time if self.is_too_old => write!(
                f,
                "`{}` has only data from after {time}; to look further back, open the token with `keep_seconds`",
                self.channel
            ),
            time => write!(f, "`{}` has no data for {time}", self.channel),
        }
    }
}

impl std::error::Error for NoData {}

/// Reads a channel. `&token` is a trigger for the time of each write.
///
/// Only the start of a requested time counts. A serial read that succeeds moves on to the next
/// item. With several entries attached, the plain reads use the oldest; see [`Self::entries`].
pub struct ReadToken<T: ?Sized> {
    core: Core,
    data: PhantomData<fn(&T)>,
}

/// The part that is the same for every class, and so is compiled only once.
struct Core {
    attached: Attachments,
    version: VersionWatch,
    /// What joined reads remember. Only a token that can have several entries has it.
    join: Option<Box<Join>>,
    end: Arc<ChannelEnd>,
    number: u64,
    holder: GlobalId,
    validity: Arc<Validity>,
    trigger: Trigger,
}

impl Core {
    fn new(end: Arc<ChannelEnd>, spec: ReaderSpec) -> Self {
        let (validity, source) = (Validity::new(), Source::of_channel(&end.name, &end.version));
        let trigger = Trigger::from_source(&source);
        let join = (!spec.arity.is_single()).then(Box::default);
        let holder = spec.holder.id(end.directory.node);
        let number = end.add_reader(spec, validity.clone(), source);
        Self {
            attached: Attachments::new(),
            version: VersionWatch::new(&end),
            join,
            holder,
            end,
            number,
            validity,
            trigger,
        }
    }

    /// Brings the entries up to date, for a call that may move a cursor.
    #[inline]
    fn refresh(&mut self) -> &Self {
        if self.version.has_changed() {
            self.end.copy_attachments(self.number, &mut self.attached);
        }
        if let Some(join) = &mut self.join {
            join.forget();
        }
        self
    }

    /// The same for a call on all entries as one, which can go on from where the last one stopped.
    fn joined<R>(&mut self, call: impl FnOnce(&mut Join, &ChannelEnd, &[Attachment]) -> R) -> R {
        let mut for_this_call = Join::default();
        let join = self.join.as_deref_mut().unwrap_or(&mut for_this_call);
        if self.version.has_changed() {
            self.end.copy_attachments(self.number, &mut self.attached);
            join.forget();
        }
        call(join, &self.end, &self.attached)
    }
}

impl Drop for Core {
    fn drop(&mut self) {
        self.end.remove_reader(self.number);
    }
}

/// Reads from the first of `attached`, if there is one.
#[inline(always)]
fn read<T: Data + ?Sized>(
    end: &ChannelEnd,
    attached: &[Attachment],
    time: TimeSpec,
    selector: Selector,
) -> Result<Sample<T>, NoData> {
    if let Some(one) = attached.first()
        && let Some(item) = fetch(one, selector)
    {
        return Ok(Sample::new(item, one));
    }
    Err(no_data(end, attached, time))
}

#[inline(always)]
fn fetch(attachment: &Attachment, selector: Selector) -> Option<Item> {
    let mut history = attachment.history.lock();
    if let (None, Selector::Matching(tick) | Selector::OrEarlier(tick)) =
        (attachment.serial, selector)
        && let Some(newest) = history.newest_holding(tick)
    {
        return Some(newest.clone());
    }
    history.read(selector, attachment.aspect, attachment.serial)
}

#[cold]
fn no_data(end: &ChannelEnd, attached: &[Attachment], time: TimeSpec) -> NoData {
    let has_expired =
        |one: &Attachment| one.serial.is_none() && one.history.lock().has_expired(time.start());
    NoData {
        channel: end.name.clone(),
        time,
        is_too_old: attached.iter().any(has_expired),
    }
}

/// The reads that a token and one of its entries have in common.
macro_rules! reads {
    () => {
        /// The value for `time`: DUECA's `MatchIntervalStart`.
        ///
        /// By time, it is the item that holds the start of `time`. Serially, it is the next item
        /// if that holds it, or for events, if it is not later.
        #[inline]
        pub fn read(&mut self, time: impl Into<TimeSpec>) -> Result<Sample<T>, NoData> {
            let ((end, attached), time) = (self.first(), time.into());
            read(end, attached, time, Selector::Matching(time.start()))
        }

        /// Like [`Self::read`], but older data will do: `MatchIntervalStartOrEarlier`.
        ///
        /// By time, it still fails in a gap between two items of a stream.
        pub fn read_or_earlier(&mut self, time: impl Into<TimeSpec>) -> Result<Sample<T>, NoData> {
            let ((end, attached), time) = (self.first(), time.into());
            read(end, attached, time, Selector::OrEarlier(time.start()))
        }

        /// The newest value, whatever its time. It does not count as a serial read.
        pub fn latest(&mut self) -> Result<Sample<T>, NoData> {
            let (end, attached) = self.first();
            read(end, attached, TimeSpec::END_OF_TIME, Selector::Latest)
        }

        /// The time of the oldest item that can still be read.
        pub fn oldest_time(&mut self) -> Option<TimeSpec> {
            let one = self.first().1.first()?;
            one.history.lock().oldest_time(one.serial)
        }

        /// The time of the newest item.
        pub fn latest_time(&mut self) -> Option<TimeSpec> {
            self.first().1.first()?.history.lock().latest_time()
        }

        /// Skips one unread item. Like the other flushes, it is for serial readers and returns
        /// how many it skipped.
        pub fn flush_one(&mut self) -> usize {
            self.all()
                .iter()
                .any(|one| flush(one, |unread| unread.min(1)) > 0)
                .into()
        }

        /// Skips all unread items but the newest of each entry.
        pub fn flush_older(&mut self) -> usize {
            self.all()
                .iter()
                .map(|one| flush(one, |unread| unread.saturating_sub(1)))
                .sum()
        }

        /// Skips all unread items.
        pub fn flush_all(&mut self) -> usize {
            self.all()
                .iter()
                .map(|one| flush(one, |unread| unread))
                .sum()
        }
    };
}

fn flush(attachment: &Attachment, count: fn(usize) -> usize) -> usize {
    attachment
        .serial
        .map_or(0, |reader| attachment.history.lock().flush(reader, count))
}

impl<T: Data + ?Sized> ReadToken<T> {
    pub(super) fn new(end: Arc<ChannelEnd>, spec: ReaderSpec) -> Self {
        Self {
            core: Core::new(end, spec),
            data: PhantomData,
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

    /// Whether it has the entries that its arity asks for. A module starts once its tokens are valid.
    pub fn is_valid(&self) -> bool {
        self.core.validity.get()
    }

    /// Fires once, at `@0`, when the token first is valid. See [`Setup::callback`](crate::module::Setup::callback).
    pub fn when_valid(&self) -> Trigger {
        Trigger::from_source(&self.core.validity.source)
    }

    reads!();

    /// How many items start at or before `time`, in all entries. A serial reader counts the unread ones.
    pub fn visible(&mut self, time: impl Into<TimeSpec>) -> usize {
        let tick = time.into().start();
        self.core
            .joined(|join, end, attached| join.visible(end, attached, tick))
    }

    /// Whether [`Self::visible`] is above 0: DUECA's `haveVisibleSets`. It stops at the first item.
    pub fn has_visible(&mut self, time: impl Into<TimeSpec>) -> bool {
        let tick = time.into().start();
        self.core
            .joined(|join, end, attached| join.has_visible(end, attached, tick))
    }

    /// Reads from the first entry that has data for `time`: DUECA's `VirtualJoin`.
    ///
    /// Serially, it takes the next item that is not later, and so drains one entry after the
    /// other. It does not merge them by time.
    pub fn read_joined(&mut self, time: impl Into<TimeSpec>) -> Result<Sample<T>, NoData> {
        let time = time.into();
        self.core.joined(
            |join, end, attached| match join.read(end, attached, time.start()) {
                Some((item, from)) => Ok(Sample::new(item, from)),
                None => Err(no_data(end, attached, time)),
            },
        )
    }

    /// The attached entries, oldest first.
    pub fn entries(&mut self) -> impl ExactSizeIterator<Item = EntryReader<'_, T>> {
        let core = self.core.refresh();
        core.attached.iter().map(|attachment| EntryReader {
            end: &core.end,
            attachment,
            data: PhantomData,
        })
    }

    #[inline]
    fn first(&mut self) -> (&ChannelEnd, &[Attachment]) {
        let core = self.core.refresh();
        (&core.end, core.attached.get(..1).unwrap_or_default())
    }

    fn all(&mut self) -> &[Attachment] {
        &self.core.refresh().attached
    }
}

/// One of the entries that a [`ReadToken`] is attached to.
pub struct EntryReader<'a, T: ?Sized> {
    end: &'a ChannelEnd,
    attachment: &'a Attachment,
    data: PhantomData<fn(&T)>,
}

impl<T: Data + ?Sized> EntryReader<'_, T> {
    /// The entry's id, label, class and writer.
    pub fn info(&self) -> &EntryInfo {
        &self.attachment.entry.info
    }

    pub(crate) fn aspect(&self) -> super::TimeAspect {
        self.attachment.aspect
    }

    reads!();

    /// How many items start at or before `time`. A serial reader counts the unread ones.
    pub fn visible(&mut self, time: impl Into<TimeSpec>) -> usize {
        let (
            Attachment {
                history, serial, ..
            },
            tick,
        ) = (self.attachment, time.into().start());
        history.lock().visible(tick, *serial)
    }

    /// Whether [`Self::visible`] is above 0: DUECA's `haveVisibleSetsInEntry`.
    pub fn has_visible(&mut self, time: impl Into<TimeSpec>) -> bool {
        let (
            Attachment {
                history, serial, ..
            },
            tick,
        ) = (self.attachment, time.into().start());
        history.lock().has_visible(tick, *serial)
    }

    fn first(&self) -> (&ChannelEnd, &[Attachment]) {
        (self.end, self.all())
    }

    fn all(&self) -> &[Attachment] {
        std::slice::from_ref(self.attachment)
    }
}

impl<T: ?Sized> From<&ReadToken<T>> for Trigger {
    fn from(token: &ReadToken<T>) -> Self {
        token.core.trigger.clone()
    }
}

operators!([T: ?Sized] &ReadToken<T>);

impl<T: ?Sized> fmt::Debug for ReadToken<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ReadToken")
            .field(&self.core.end.name)
            .finish()
    }
}
