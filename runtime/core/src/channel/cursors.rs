//! How far each serial reader of an entry has come.

use std::ops::Range;
use std::sync::Arc;

/// The place of a cursor. It is used again, but only after its reader has gone.
#[derive(Clone, Copy)]
pub(super) struct CursorId(usize);

struct Cursor {
    holder: Arc<str>,
    /// The number of the next item.
    next: u64,
    warned: Option<Trouble>,
}

/// What a write found to be wrong with a reader.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Trouble {
    FarBehind(usize),
    LosingData(usize),
}

#[derive(Default)]
pub(super) struct Cursors {
    places: Vec<Option<Cursor>>,
    /// The empty places.
    free: Vec<usize>,
}

impl Cursors {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.free.len() == self.places.len()
    }

    pub(super) fn add(&mut self, holder: &Arc<str>, next: u64) -> CursorId {
        let place = self.free.pop().unwrap_or_else(|| {
            self.places.push(None);
            self.places.len() - 1
        });
        self.places[place] = Some(Cursor {
            holder: holder.clone(),
            next,
            warned: None,
        });
        CursorId(place)
    }

    pub(super) fn remove(&mut self, id: CursorId) {
        if self.places[id.0].take().is_some() {
            self.free.push(id.0);
        }
    }

    /// The number of a reader's next item. A reader loses its cursor when the writer goes.
    #[inline]
    pub(super) fn next(&self, id: CursorId) -> Option<u64> {
        Some(self.places[id.0].as_ref()?.next)
    }

    #[inline]
    pub(super) fn skip(&mut self, id: CursorId, count: usize) {
        if let Some(cursor) = &mut self.places[id.0] {
            cursor.next += count as u64;
        }
    }

    /// The number of the oldest item that some reader has not read.
    #[inline]
    pub(super) fn slowest(&self) -> Option<u64> {
        self.places.iter().flatten().map(|cursor| cursor.next).min()
    }

    /// Moves the cursors that have lost items up to those that are `held`. Returns a reader that
    /// has to be warned about: one that has over `many` unread items, or loses some to `limit`.
    pub(super) fn check(
        &mut self,
        held: Range<u64>,
        many: usize,
        limit: usize,
    ) -> Option<(Arc<str>, Trouble)> {
        let mut report = None;
        for cursor in self.places.iter_mut().flatten() {
            let trouble = match held.end - cursor.next {
                _ if cursor.next < held.start => Some(Trouble::LosingData(limit)),
                unread => (unread > many as u64).then_some(Trouble::FarBehind(many)),
            };
            cursor.next = cursor.next.max(held.start);
            if report.is_none() && trouble > cursor.warned {
                cursor.warned = trouble;
                report = trouble.map(|trouble| (cursor.holder.clone(), trouble));
            }
        }
        report
    }
}
