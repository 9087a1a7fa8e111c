//! Choosing a token's options.

use std::marker::PhantomData;

use dueca_dco::reflect::Class;

use super::selection::{ReaderSpec, Selection};
use super::{
    Arity, Channels, Data, EntryId, EntryInfo, Packing, ReadToken, ReadingMode, TimeAspect,
    Transport, WriteToken,
};
use crate::sys::Dense;
use crate::{Error, Result};

const DEFAULT_SECONDS: f64 = 0.2;

/// The options of a [`ReadToken`].
#[must_use = "`open` makes the token"]
pub struct ReadTokenBuilder<T: ?Sized> {
    channels: Channels,
    channel: Option<String>,
    spec: ReaderSpec,
    data: PhantomData<fn(&T)>,
}

impl<T: Data + ?Sized> ReadTokenBuilder<T> {
    pub(super) fn new(channels: Channels) -> Self {
        let spec = ReaderSpec {
            holder: channels.holder.clone(),
            class: T::CLASS,
            accepts: |value| T::cast(value).is_some(),
            selection: Selection::Any,
            aspect: None,
            arity: Arity::OnlyOneEntry,
            mode: ReadingMode::AdaptEventStream,
            span: channels.directory.clock.ticks(DEFAULT_SECONDS),
            depth: 1,
        };
        Self {
            channels,
            channel: None,
            spec,
            data: PhantomData,
        }
    }

    /// The channel. The default is `Class://entity`, with `/part` if the module has one.
    pub fn channel(mut self, name: impl Into<String>) -> Self {
        self.channel = Some(name.into());
        self
    }

    /// Attaches only to the entry with this id. The default is any entry, oldest first.
    pub fn entry(mut self, id: EntryId) -> Self {
        self.spec.selection = Selection::Id(id);
        self
    }

    /// Attaches only to entries with this label.
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.spec.selection = Selection::Label(label.into().into());
        self
    }

    /// Attaches only to streams, or only to events. The default is either.
    pub fn aspect(mut self, aspect: TimeAspect) -> Self {
        self.spec.aspect = Some(aspect);
        self
    }

    /// The default is [`Arity::OnlyOneEntry`].
    pub fn arity(mut self, arity: Arity) -> Self {
        self.spec.arity = arity;
        self
    }

    /// The default is [`ReadingMode::AdaptEventStream`].
    pub fn mode(mut self, mode: ReadingMode) -> Self {
        self.spec.mode = mode;
        self
    }

    /// How far behind the newest data this reader may look. The default is 0.2 s.
    pub fn keep_seconds(mut self, seconds: f64) -> Self {
        self.spec.span = self.channels.directory.clock.ticks(seconds);
        self
    }

    /// The same, as a number of items before the newest.
    pub fn keep_items(mut self, items: usize) -> Self {
        (self.spec.span, self.spec.depth) = (0, items);
        self
    }

    /// Attaches only to entries of this class, or of one that descends from it.
    pub(crate) fn only_class(mut self, class: &'static Class) -> Self {
        self.spec.class = Some(class);
        self
    }

    /// Reads many like objects, such as all aircraft: any number of streams, by time.
    pub fn multi_stream(self) -> Self {
        self.aspect(TimeAspect::Continuous)
            .arity(Arity::ZeroOrMoreEntries)
            .mode(ReadingMode::JumpToMatchTime)
    }

    /// Makes the token. It fails only for a malformed name; the writer may come later.
    pub fn open(self) -> Result<ReadToken<T>> {
        Ok(ReadToken::new(
            self.channels.end(self.channel.as_deref(), T::CLASS)?,
            self.spec,
        ))
    }
}

/// The options of a [`WriteToken`].
#[must_use = "`open` makes the token"]
pub struct WriteTokenBuilder<T: ?Sized> {
    channels: Channels,
    channel: Option<String>,
    info: EntryInfo,
    reservations: u32,
    value: Dense<T>,
}

impl<T: Data + ?Sized> WriteTokenBuilder<T> {
    pub(super) fn new(channels: Channels, value: Dense<T>) -> Self {
        let info = EntryInfo {
            id: 0,
            creation: 0,
            class: value.as_any().class(),
            label: "".into(),
            aspect: TimeAspect::Continuous,
            arity: Arity::OnlyOneEntry,
            packing: Packing::OnlyFullPacking,
            transport: Transport::Regular,
            origin: channels.holder.id(channels.directory.node),
            writer: channels.holder.name.clone(),
            unreadable: None,
        };
        Self {
            channels,
            channel: None,
            info,
            reservations: 0,
            value,
        }
    }

    /// The channel. The default is `Class://entity`, with `/part` if the module has one.
    pub fn channel(mut self, name: impl Into<String>) -> Self {
        self.channel = Some(name.into());
        self
    }

    /// A name by which readers can pick the entry. It need not be unique.
    pub fn label(mut self, label: impl AsRef<str>) -> Self {
        self.info.label = label.as_ref().into();
        self
    }

    /// The default is [`TimeAspect::Continuous`].
    pub fn aspect(mut self, aspect: TimeAspect) -> Self {
        self.info.aspect = aspect;
        self
    }

    /// [`Arity::OnlyOneEntry`], the default, or [`Arity::OneOrMoreEntries`].
    pub fn arity(mut self, arity: Arity) -> Self {
        self.info.arity = arity;
        self
    }

    /// The default is [`Packing::OnlyFullPacking`].
    pub fn packing(mut self, packing: Packing) -> Self {
        self.info.packing = packing;
        self
    }

    /// The default is [`Transport::Regular`].
    pub fn transport(mut self, transport: Transport) -> Self {
        self.info.transport = transport;
        self
    }

    /// Keeps all data until this many [`ReadingMode::ReadReservation`] readers have attached.
    pub fn reservations(mut self, readers: u32) -> Self {
        self.reservations = readers;
        self
    }

    /// Writes one of many like objects: a stream that shares its channel.
    pub fn multi_stream(self) -> Self {
        self.aspect(TimeAspect::Continuous)
            .arity(Arity::OneOrMoreEntries)
    }

    /// Makes the token. If it conflicts with another writer, it never becomes valid.
    pub fn open(self) -> Result<WriteToken<T>> {
        if !self.info.arity.needs_entry() {
            let error = Error::new(format!(
                "a writer cannot have arity `{:?}`",
                self.info.arity
            ));
            return Err(error.help("use `OnlyOneEntry` or `OneOrMoreEntries`"));
        }
        let end = self
            .channels
            .end(self.channel.as_deref(), Some(self.info.class))?;
        Ok(WriteToken::new(
            end,
            self.channels.holder,
            self.info,
            // It keeps all until the other nodes have heard of it.
            self.reservations
                .saturating_add(self.channels.directory.clock.has_peers().into()),
            self.value,
        ))
    }
}
