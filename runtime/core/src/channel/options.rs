//! The choices that a token is opened with.

/// What the time of an entry's data means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeAspect {
    /// A stream: each value holds for a span, and a tick has at most one value.
    Continuous,
    /// Each value has a point in time, which it may share with others.
    Events,
}

/// How many entries a token goes with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arity {
    /// A writer excludes all others. A reader attaches to one entry, and is valid while it has it.
    OnlyOneEntry,
    /// A writer shares the channel. A reader attaches to all entries, and is valid with one.
    OneOrMoreEntries,
    /// A reader attaches to one entry, and is valid also without it.
    ZeroOrOneEntries,
    /// A reader attaches to all entries, and is valid also without any.
    ZeroOrMoreEntries,
}

impl Arity {
    pub(super) fn is_single(self) -> bool {
        matches!(self, Self::OnlyOneEntry | Self::ZeroOrOneEntries)
    }

    pub(super) fn needs_entry(self) -> bool {
        matches!(self, Self::OnlyOneEntry | Self::OneOrMoreEntries)
    }
}

/// How a reader moves through the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadingMode {
    /// Serial: each item once, oldest first. Items are kept until they are read or flushed.
    ReadAllData,
    /// Serial, and uses up one of the writer's reservations.
    ReadReservation,
    /// Looks items up by their time, and holds none back.
    JumpToMatchTime,
    /// Serial for events, and by time for streams.
    AdaptEventStream,
}

/// What is sent to other nodes. Readers see the same values either way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Packing {
    /// Always the whole object.
    OnlyFullPacking,
    /// Mostly the difference from the previous value.
    MixedPacking,
}

/// How urgent the data is between nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Transport {
    /// Large data, which other data may overtake.
    Bulk,
    /// Sent at the first chance.
    Regular,
    /// Sent at the first chance, and triggers on arrival.
    HighPriority,
}
