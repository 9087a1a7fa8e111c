//! Reading many entries as one, without starting at the first entry for every item.
//!
//! A token remembers what it found in the entries that it has looked at, and marks those entries.
//! The next write to a marked entry counts up the channel's `marked_writes`, while it still holds
//! the entry's lock. So as long as that count stays the same, what the token remembers is true.

use std::sync::atomic::Ordering;

use super::end::ChannelEnd;
use super::history::{Item, Selector};
use super::tokens::Attachment;
use crate::time::Tick;

/// What a token knows about its entries. It must start anew when its entries change, or when it
/// moves a cursor in any other way than by [`Self::read`].
#[derive(Default)]
pub(super) struct Join {
    /// The tick for which the fields below were worked out.
    tick: Tick,
    marked_writes: u64,
    /// How many entries at the front have nothing to read.
    unreadable: usize,
    /// How many entries at the front have nothing visible.
    invisible: usize,
    /// The number of visible items in all entries, if they have been counted.
    visible: Option<usize>,
}

impl Join {
    #[cold]
    pub(super) fn forget(&mut self) {
        *self = Self::default();
    }

    /// Starts anew, unless what it knows is for `tick` and still true.
    fn update(&mut self, end: &ChannelEnd, tick: Tick) {
        let marked_writes = end.marked_writes.load(Ordering::Acquire);
        if (self.tick, self.marked_writes) != (tick, marked_writes) {
            *self = Self {
                tick,
                marked_writes,
                ..Self::default()
            };
        }
    }

    /// Reads from the first entry that has data for `tick`.
    pub(super) fn read<'a>(
        &mut self,
        end: &ChannelEnd,
        attached: &'a [Attachment],
        tick: Tick,
    ) -> Option<(Item, &'a Attachment)> {
        self.update(end, tick);
        for attachment in &attached[self.unreadable..] {
            let Attachment { entry, serial, .. } = attachment;
            let selector = match serial {
                Some(_) => Selector::OrEarlier(tick),
                None => Selector::Matching(tick),
            };
            let mut history = entry.history.lock();
            if let Some(item) = history.read(selector, entry.info.aspect, *serial) {
                if serial.is_some() {
                    // The item may have been written after the count, which is then out of date.
                    self.visible = self.visible.and_then(|count| count.checked_sub(1));
                }
                return Some((item, attachment));
            }
            history.mark();
            self.unreadable += 1;
        }
        None
    }

    pub(super) fn has_visible(
        &mut self,
        end: &ChannelEnd,
        attached: &[Attachment],
        tick: Tick,
    ) -> bool {
        self.update(end, tick);
        for Attachment { entry, serial, .. } in &attached[self.invisible..] {
            let mut history = entry.history.lock();
            if history.has_visible(tick, *serial) {
                return true;
            }
            history.mark();
            self.invisible += 1;
        }
        false
    }

    pub(super) fn visible(
        &mut self,
        end: &ChannelEnd,
        attached: &[Attachment],
        tick: Tick,
    ) -> usize {
        self.update(end, tick);
        *self.visible.get_or_insert_with(|| {
            let mut count = 0;
            for Attachment { entry, serial, .. } in attached {
                let mut history = entry.history.lock();
                count += history.visible(tick, *serial);
                history.mark();
            }
            count
        })
    }
}
