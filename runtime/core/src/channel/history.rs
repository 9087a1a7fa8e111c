//! The items of one entry, the cursors of its serial readers, and what may be forgotten.
//!
//! It is used under the entry's lock, so nothing here copies a value or takes long.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use dueca_dco::AnyDco;

use super::TimeAspect;
use super::cursors::{CursorId, Cursors, Trouble};
use crate::time::{Tick, TimeSpec};

const LEAST_SPAN: Tick = 20;
/// An entry holds at most this many items and bytes, whatever its readers do.
const MOST_ITEMS: usize = 65_536;
const MOST_BYTES: usize = 64 << 20;
/// A serial reader is named in a warning when it is this far behind.
pub(super) const MANY_UNREAD: usize = 1000;

#[derive(Clone)]
pub(super) struct Item {
    pub(super) time: TimeSpec,
    pub(super) value: Arc<dyn AnyDco>,
}

/// Which item a read is for. Only the start of the requested time counts.
#[derive(Clone, Copy)]
pub(super) enum Selector {
    Matching(Tick),
    OrEarlier(Tick),
    Latest,
}

pub(super) struct History {
    items: VecDeque<Item>,
    /// The number of the oldest item.
    first: u64,
    /// From the item of this number on, the items are in order of time. Those of a stream always are.
    ordered_from: u64,
    /// The latest time of any event so far.
    latest_event: Tick,
    span: Tick,
    most_grace: Tick,
    depth: usize,
    limit: usize,
    reservations: u32,
    lost_reserved: bool,
    /// Whether a reader relies on what it saw here, and so has to hear of the next write.
    is_marked: bool,
    /// Most streams have no serial reader, and a small history is quicker to fetch for a write.
    cursors: Option<Box<Cursors>>,
    /// Expired values, for the writer to fill again.
    spare: Vec<Arc<dyn AnyDco>>,
}

impl History {
    pub(super) fn new(value_size: usize, reservations: u32, most_grace: Tick) -> Self {
        Self {
            items: VecDeque::new(),
            first: 0,
            ordered_from: 0,
            latest_event: 0,
            span: LEAST_SPAN,
            most_grace,
            depth: 1,
            limit: (MOST_BYTES / value_size.max(1)).clamp(16, MOST_ITEMS),
            reservations,
            lost_reserved: false,
            is_marked: false,
            cursors: None,
            spare: Vec::new(),
        }
    }

    pub(super) fn keep(&mut self, span: Tick, depth: usize) {
        (self.span, self.depth) = (self.span.max(span), self.depth.max(depth));
    }

    pub(super) fn missing_values(&self, increment: Tick, least_span: Tick, most: usize) -> usize {
        // Besides those in the span: the newest, the one being written, and two being read.
        let needed = usize::try_from(self.span.max(least_span) / increment)
            .unwrap_or(most)
            .max(self.depth)
            .saturating_add(4);
        needed
            .min(most)
            .saturating_sub(self.items.len() + self.spare.len())
    }

    pub(super) fn add_values(&mut self, values: Vec<Arc<dyn AnyDco>>) {
        self.spare.extend(values);
        self.spare.reserve(self.items.len() + 1);
        self.items.reserve_exact(self.spare.len() + 1);
    }

    pub(super) fn spare_count(&self) -> usize {
        self.spare.len()
    }

    /// Takes other spare values and another ring for its items, unless it has been written.
    pub(super) fn exchange_store(
        &mut self,
        spare: &mut Vec<Arc<dyn AnyDco>>,
        ring: &mut VecDeque<Item>,
    ) {
        if self.items.is_empty() && spare.len() >= self.spare.len() {
            std::mem::swap(&mut self.spare, spare);
            std::mem::swap(&mut self.items, ring);
        }
    }

    pub(super) fn add_cursor(&mut self, holder: &Arc<str>, takes_reservation: bool) -> CursorId {
        self.reservations = self.reservations.saturating_sub(takes_reservation.into());
        self.cursors.get_or_insert_default().add(holder, self.first)
    }

    /// Returns the number of items that the reader leaves unread.
    pub(super) fn remove_cursor(&mut self, reader: CursorId) -> usize {
        let unread = self.position(reader).map_or(0, |at| self.items.len() - at);
        if let Some(cursors) = &mut self.cursors {
            cursors.remove(reader);
        }
        unread
    }

    /// The index of a serial reader's next item.
    #[inline]
    fn position(&self, reader: CursorId) -> Option<usize> {
        Some((self.cursors.as_ref()?.next(reader)? - self.first) as usize)
    }

    #[inline]
    fn skip(&mut self, reader: CursorId, count: usize) {
        if let Some(cursors) = &mut self.cursors {
            cursors.skip(reader, count);
        }
    }

    /// The number of the oldest item that a serial reader has not read, if there is such a reader.
    #[inline]
    fn slowest_cursor(&self) -> Option<u64> {
        self.cursors.as_ref()?.slowest()
    }

    /// The short way of [`Self::push`], for a stream that runs steadily: the new item takes the
    /// place of the oldest, and nothing else happens. It returns the value that has expired, or
    /// gives `value` back if there is more to do.
    #[inline]
    pub(super) fn replace_oldest(
        &mut self,
        time: TimeSpec,
        value: Arc<dyn AnyDco>,
        done_before: Tick,
    ) -> Result<Arc<dyn AnyDco>, Arc<dyn AnyDco>> {
        let has_cursor = self.cursors.as_ref().is_some_and(|all| !all.is_empty());
        let has_claims = has_cursor | (self.reservations > 0) | self.is_marked;
        let is_level_late = time.start().saturating_sub(self.span / 2) > done_before;
        if has_claims || is_level_late || time.is_point() || self.items.len() <= self.depth {
            return Err(value);
        }
        // The item after the oldest starts no earlier than that ends, so it has not expired.
        let expired_before = time.start().saturating_sub(self.span);
        let expires_alone =
            |old: &mut Item| old.time.start() < expired_before && expired_before <= old.time.end();
        let Some(oldest) = self.items.pop_front_if(expires_alone) else {
            return Err(value);
        };
        self.first += 1;
        self.items.push_back(Item { time, value });
        Ok(oldest.value)
    }

    /// Adds an item. Returns the value to fill next, which a reader may still hold.
    pub(super) fn push(
        &mut self,
        item: Item,
        done_before: Tick,
        now: impl FnOnce() -> Tick,
    ) -> Option<Arc<dyn AnyDco>> {
        if item.time.is_point() {
            self.note_event(item.time.start());
        }
        let held_from = if self.reservations > 0 {
            0
        } else {
            self.slowest_cursor().unwrap_or(u64::MAX)
        };
        // A level that is late finds the data of its queued runs, up to a limit.
        let in_time = done_before.saturating_add(self.span / 2);
        let grace = match item.time.start() > in_time {
            true => item.time.start().min(now()).saturating_sub(in_time),
            false => 0,
        };
        let expired_before = (item.time.start())
            .saturating_sub(self.span.saturating_add(grace.min(self.most_grace)));
        let mut next = None;
        while self.first < held_from
            && self.items.len() > self.depth
            && let Some(old) = self
                .items
                .pop_front_if(|old| old.time.start() < expired_before)
        {
            self.first += 1;
            if let Some(older) = next.replace(old.value) {
                self.spare.push(older);
            }
        }
        self.items.push_back(item);
        next.or_else(|| self.spare.pop())
    }

    #[inline(never)]
    fn note_event(&mut self, tick: Tick) {
        self.latest_event = self.latest_event.max(tick);
        if self.latest_time().is_some_and(|time| tick < time.start()) {
            self.ordered_from = self.writes();
        }
    }

    pub(super) fn mark(&mut self) {
        self.is_marked = true;
    }

    #[inline]
    pub(super) fn take_mark(&mut self) -> bool {
        std::mem::take(&mut self.is_marked)
    }

    /// The address of the oldest item, which the next write looks at first.
    #[inline]
    pub(super) fn front_address(&self) -> usize {
        self.items.as_slices().0.as_ptr().addr()
    }

    /// Drops what is beyond the limit. Returns a reader that has to be warned about.
    #[inline]
    pub(super) fn check_limit(&mut self) -> Option<(Arc<str>, Trouble)> {
        if self.items.len() > MANY_UNREAD.min(self.limit / 2) {
            self.enforce_limit()
        } else {
            None
        }
    }

    #[cold]
    fn enforce_limit(&mut self) -> Option<(Arc<str>, Trouble)> {
        if self.items.len() > self.limit {
            self.spare
                .extend(self.items.pop_front().map(|old| old.value));
            self.first += 1;
            if self.reservations > 0
                && self.slowest_cursor().is_none()
                && !std::mem::replace(&mut self.lost_reserved, true)
            {
                return Some((
                    "the reader with a reservation".into(),
                    Trouble::LosingData(self.limit),
                ));
            }
        }
        let (held, many) = (self.first..self.writes(), MANY_UNREAD.min(self.limit / 2));
        self.cursors.as_mut()?.check(held, many, self.limit)
    }

    /// An expired value that no reader holds any more, in exchange for one that is `held`.
    pub(super) fn take_spare(&mut self, held: Option<Arc<dyn AnyDco>>) -> Option<Arc<dyn AnyDco>> {
        self.spare.extend(held);
        let at = self
            .spare
            .iter()
            .rposition(|value| Arc::strong_count(value) == 1)?;
        Some(self.spare.swap_remove(at))
    }

    /// How many items start at or before `tick`. Only for streams, which are in order of time.
    #[inline]
    fn started_by(&self, tick: Tick) -> usize {
        match self.items.back() {
            Some(newest) if newest.time.start() <= tick => self.items.len(),
            _ => self.items.partition_point(|item| item.time.start() <= tick),
        }
    }

    /// The indices of the newest items that are in order of time, as far as they start by `tick`.
    /// The items before this range can have any time.
    fn ordered_until(&self, tick: Tick) -> Range<usize> {
        let start = self.ordered_from.saturating_sub(self.first) as usize;
        let (mut low, mut high) = (start, self.items.len());
        while low < high {
            let middle = low.midpoint(high);
            if self.items[middle].time.start() <= tick {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        start..low
    }

    /// The last written event at `tick`, or unless `exact`, at or before it.
    #[inline(never)]
    fn event_at(&self, tick: Tick, exact: bool) -> Option<&Item> {
        let fits = |item: &&Item| item.time.start() == tick || (!exact && item.time.start() < tick);
        let ordered = self.ordered_until(tick);
        let mut unordered = self.items.range(..ordered.start);
        let newest = self.items.range(ordered).next_back();
        newest.filter(fits).or_else(|| unordered.rfind(fits))
    }

    /// The short way of [`Self::read`], for a read by time that asks for a stream's newest item.
    #[inline]
    pub(super) fn newest_holding(&self, tick: Tick) -> Option<&Item> {
        let holds = |item: &&Item| item.time.start() <= tick && tick < item.time.end();
        self.items.back().filter(holds)
    }

    /// Finds the item that `selector` asks for. `serial` is the reader's cursor, if it reads serially.
    pub(super) fn read(
        &mut self,
        selector: Selector,
        aspect: TimeAspect,
        serial: Option<CursorId>,
    ) -> Option<Item> {
        let (tick, exact) = match selector {
            Selector::Matching(tick) => (tick, true),
            Selector::OrEarlier(tick) => (tick, false),
            Selector::Latest => return self.items.back().cloned(),
        };
        if let Some(reader) = serial {
            let item = self.items.get(self.position(reader)?)?;
            let stale = exact && aspect == TimeAspect::Continuous && !item.time.contains(tick);
            let item = (item.time.start() <= tick && !stale).then(|| item.clone())?;
            self.skip(reader, 1);
            return Some(item);
        }
        if aspect == TimeAspect::Events {
            return self.event_at(tick, exact).cloned();
        }
        let count = self.started_by(tick);
        let item = &self.items[count.checked_sub(1)?];
        (item.time.contains(tick) || (!exact && count == self.items.len())).then(|| item.clone())
    }

    pub(super) fn next_numbered(&mut self, reader: CursorId) -> Option<(u64, Item)> {
        let at = self.position(reader)?;
        let item = self.items.get(at)?.clone();
        self.skip(reader, 1);
        Some((self.first + at as u64, item))
    }

    pub(super) fn item_from(&self, number: u64) -> Option<(u64, Item)> {
        let number = number.max(self.first);
        Some((
            number,
            self.items.get((number - self.first) as usize)?.clone(),
        ))
    }

    pub(super) fn writes(&self) -> u64 {
        self.first + self.items.len() as u64
    }

    pub(super) fn release(&mut self, reservations: u32) {
        self.reservations = self.reservations.saturating_sub(reservations);
    }

    /// The index of the first item that a reader can still read.
    fn first_readable(&self, serial: Option<CursorId>) -> usize {
        match serial {
            Some(reader) => self.position(reader).unwrap_or(self.items.len()),
            None => 0,
        }
    }

    /// How many readable items start at or before `tick`.
    pub(super) fn visible(&self, tick: Tick, serial: Option<CursorId>) -> usize {
        let from = self.first_readable(serial);
        let newest = self.latest_time().map_or(0, TimeSpec::start);
        if tick >= newest.max(self.latest_event) {
            return self.items.len() - from;
        }
        let ordered = self.ordered_until(tick);
        let unordered = self.items.range(from.min(ordered.start)..ordered.start);
        let earlier = unordered.filter(|item| item.time.start() <= tick).count();
        earlier + ordered.end.saturating_sub(from.max(ordered.start))
    }

    pub(super) fn has_visible(&self, tick: Tick, serial: Option<CursorId>) -> bool {
        match self.items.get(self.first_readable(serial)) {
            Some(next) => next.time.start() <= tick || self.visible(tick, serial) > 0,
            None => false,
        }
    }

    pub(super) fn oldest_time(&self, serial: Option<CursorId>) -> Option<TimeSpec> {
        let from = serial.map_or(Some(0), |reader| self.position(reader))?;
        self.items.get(from).map(|item| item.time)
    }

    pub(super) fn has_expired(&self, tick: Tick) -> bool {
        self.first > 0
            && self
                .items
                .front()
                .is_some_and(|oldest| tick < oldest.time.start())
    }

    pub(super) fn latest_time(&self) -> Option<TimeSpec> {
        self.items.back().map(|item| item.time)
    }

    /// Skips unread items. `count` is given their number, and returns how many to skip.
    pub(super) fn flush(&mut self, reader: CursorId, count: fn(usize) -> usize) -> usize {
        let count = self
            .position(reader)
            .map_or(0, |at| count(self.items.len() - at));
        self.skip(reader, count);
        count
    }
}
