//! A node's channels as a whole, and entries without a Rust type.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::Ordering::Acquire;

use dueca_dco::reflect::Class;
use dueca_dco::{AnyDco, GlobalId};

use super::{ChannelSurvey, EntryUse, Subscription, Tap};
use crate::Result;
use crate::channel::handle::{open_checked, open_proxy};
use crate::channel::{
    Arity, Channels, EntryId, EntryInfo, Packing, ReadingMode, TimeAspect, Transport, WriteError,
    WriteToken,
};
use crate::node::Shared;
use crate::time::TimeSpec;

/// This describes an entry that a module of another node writes.
#[derive(Clone)]
pub struct RemoteEntry {
    /// The entry is in this channel.
    pub channel: String,
    /// This is its id on its own node, which it keeps here if that is free.
    pub id: EntryId,
    /// This node has its values as this class, which may be a parent of the one that is written.
    pub class: &'static Class,
    /// The label may be empty.
    pub label: Arc<str>,
    /// This says whether it is a stream or has events.
    pub aspect: TimeAspect,
    /// This says whether the writer shares the channel.
    pub arity: Arity,
    /// This says whether differences may be sent.
    pub packing: Packing,
    /// This says how urgent its data is.
    pub transport: Transport,
    /// This is the id of the writing module.
    pub origin: GlobalId,
    /// This is the name of the writing module.
    pub writer: Arc<str>,
    /// If this node lacks the class or has it in another form, this says so. No reader attaches then.
    pub unreadable: Option<Arc<str>>,
}

/// This reaches all channels of a node, for a user that is no module.
pub struct ChannelDirectory<'a>(pub(super) &'a Arc<Shared>);

impl ChannelDirectory<'_> {
    /// Counts the tokens that came or went, in any channel.
    pub fn changes(&self) -> u64 {
        self.0.channels.changes.load(Acquire)
    }

    /// Lists the names of the channels.
    pub fn names(&self) -> Vec<Arc<str>> {
        self.0.channels.names()
    }

    /// Lists all entries, with how they are read.
    pub fn entries(&self) -> Vec<EntryUse> {
        self.0.channels.entries()
    }

    /// Lists who writes and reads each channel on this node.
    pub fn survey(&self) -> Vec<ChannelSurvey> {
        self.0.channels.survey(self.0.number)
    }

    /// Taps each entry of `channels`, or of all channels if that is empty. It returns the taps of the
    /// present entries, and a subscription that gives those of later ones. Messages name the `reader`.
    pub fn subscribe(
        &self,
        reader: &'static str,
        channels: HashSet<String>,
        mode: ReadingMode,
    ) -> (Subscription, Vec<Tap>) {
        Subscription::start(&self.0.channels, reader, channels, mode)
    }

    /// Makes an entry for `writer`, which shares its channel. It fails if another writer is in its way.
    pub fn open_writer(
        &self,
        writer: &str,
        channel: &str,
        class: &Class,
        label: &str,
        aspect: TimeAspect,
    ) -> Result<EntryWriter> {
        let channels = Channels::of(&self.0.channels, writer);
        let builder = channels
            .write_token_of(class)
            .label(label)
            .aspect(aspect)
            .arity(Arity::OneOrMoreEntries);
        open_checked(builder, &channels, channel).map(EntryWriter)
    }

    /// Makes the local copy of an entry of another node. It fails if a writer here is in its way.
    pub fn open_proxy(&self, entry: RemoteEntry) -> Result<EntryWriter> {
        let info = EntryInfo {
            id: entry.id,
            creation: 0,
            class: entry.class,
            label: entry.label,
            aspect: entry.aspect,
            arity: entry.arity,
            packing: entry.packing,
            transport: entry.transport,
            origin: entry.origin,
            writer: entry.writer,
            unreadable: entry.unreadable,
        };
        open_proxy(&self.0.channels, &entry.channel, info).map(EntryWriter)
    }
}

/// This writes an entry whose class is known only at run time. The entry goes when this is dropped.
pub struct EntryWriter(WriteToken<dyn AnyDco>);

impl EntryWriter {
    /// Returns the number that no other entry of its channel ever had.
    pub fn creation(&self) -> Option<u64> {
        self.0.entry().map(|entry| entry.creation)
    }

    /// Tells whether the entry takes a value for `time`. A stream takes none for time that it has covered.
    pub fn is_new(&self, time: TimeSpec) -> bool {
        self.0.is_new(time)
    }

    /// Lets `fill` change a copy of the latest value, and writes that if `fill` returns true.
    /// Returns whether it was written.
    pub fn write_if(
        &mut self,
        time: TimeSpec,
        fill: impl FnOnce(&mut dyn AnyDco) -> bool,
    ) -> Result<bool, WriteError> {
        self.0.write_if(time, |value| fill(value))
    }
}
