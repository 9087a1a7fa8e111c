use std::sync::Arc;

use dueca_dco::reflect::Class;
use dueca_dco::{AnyDco, GlobalId};

use super::history::History;
use super::{Arity, Packing, TimeAspect, Transport};
use crate::sys::{DenseArc, Mutex};
use crate::time::{Clock, LATEST_DATA};

/// The number of an entry in its channel. It counts from 0, and is used again when it is free.
pub type EntryId = u16;

/// What a writer said about its entry.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EntryInfo {
    /// The number in the channel.
    pub id: EntryId,
    /// A number that no other entry of this channel ever had.
    pub creation: u64,
    /// The class that is written, which may descend from the one that is read.
    pub class: &'static Class,
    /// The label, which may be empty.
    pub label: Arc<str>,
    /// Stream or events.
    pub aspect: TimeAspect,
    /// Whether the writer shares the channel.
    pub arity: Arity,
    /// What is sent to other nodes.
    pub packing: Packing,
    /// How urgently it is sent.
    pub transport: Transport,
    /// The id of the writing module.
    pub origin: GlobalId,
    /// The name of the writing module.
    pub writer: Arc<str>,
    /// For an entry of another node whose class this one lacks, or has in another form: why.
    pub(crate) unreadable: Option<Arc<str>>,
}

/// Beyond these, an entry's store grows while the simulation runs, until it holds its span.
const MOST_RESERVED_ITEMS: usize = 256;
const MOST_RESERVED_BYTES: usize = 1 << 20;

/// Data is kept for a level that is at most this late.
const MOST_LATE_SECONDS: f64 = 10.0;
/// Room is reserved for this much extra data, because the node checks only now and then whether a level
/// is late.
const USUAL_LATE_SECONDS: f64 = 0.05;

pub(super) struct Entry {
    pub(super) history: DenseArc<Mutex<History>>,
    pub(super) info: EntryInfo,
    /// A default object of the entry's class, which new values are cloned from.
    pub(super) prototype: Box<dyn AnyDco>,
}

impl Entry {
    pub(super) fn new(info: EntryInfo, reservations: u32, clock: &Clock) -> Self {
        let prototype = info.class.create();
        Self {
            history: DenseArc::new(Mutex::new(History::new(
                size_of_val(&*prototype),
                reservations,
                clock.ticks(MOST_LATE_SECONDS),
            ))),
            info,
            prototype,
        }
    }

    /// A value that no reader holds, for a writer whose own spare one is missing or `held`.
    #[cold]
    pub(super) fn free_value(&self, held: Option<Arc<dyn AnyDco>>) -> Arc<dyn AnyDco> {
        let spare = self.history.lock().take_spare(held);
        spare.unwrap_or_else(|| self.new_value())
    }

    pub(super) fn new_value(&self) -> Arc<dyn AnyDco> {
        self.prototype.clone_any().into()
    }

    /// Allocates what a writer at every step of the clock will need, so that it need not.
    pub(super) fn reserve(&self, clock: &Clock) {
        let most = (MOST_RESERVED_BYTES / size_of_val(&*self.prototype).max(1))
            .clamp(4, MOST_RESERVED_ITEMS);
        let least_span = if clock.real_time {
            clock.ticks(USUAL_LATE_SECONDS)
                + clock.allow_for_others(LATEST_DATA + 2.0 * USUAL_LATE_SECONDS)
        } else {
            0
        };
        let missing = self
            .history
            .lock()
            .missing_values(clock.increment, least_span, most);
        let values: Vec<_> = (0..missing).map(|_| self.new_value()).collect();
        self.history.lock().add_values(values);
    }
}
