//! A value that was read.
//!
//! Invariant: `data` points into the allocation that `owner` keeps alive. A writer fills a value
//! again only through `Arc::get_mut`, so nothing changes it while a sample exists.

use std::fmt;
use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::Arc;

use dueca_dco::{AnyDco, GlobalId};

use super::history::Item;
use super::tokens::Attachment;
use super::{Data, EntryId};
use crate::time::TimeSpec;

/// Shares a written value, and dereferences to it. It can be kept as long as needed.
pub struct Sample<T: ?Sized> {
    data: NonNull<T>,
    owner: Arc<dyn AnyDco>,
    time: TimeSpec,
    entry: EntryId,
    origin: GlobalId,
}

// SAFETY: a sample is an `Arc` and a shared reference into it, and `Data` is `Send` and `Sync`.
unsafe impl<T: Data + ?Sized> Send for Sample<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Data + ?Sized> Sync for Sample<T> {}

impl<T: Data + ?Sized> Sample<T> {
    #[inline]
    pub(super) fn new(item: Item, from: &Attachment) -> Self {
        let data =
            T::cast(&*item.value).expect("a token attaches only to entries that it can read");
        Self {
            data: data.into(),
            owner: item.value,
            time: item.time,
            entry: from.id,
            origin: from.origin,
        }
    }

    /// The time that the value was written for.
    pub fn time(&self) -> TimeSpec {
        self.time
    }

    /// The entry that it came from.
    pub fn entry(&self) -> EntryId {
        self.entry
    }

    /// The id of the module that wrote it.
    pub fn origin(&self) -> GlobalId {
        self.origin
    }

    /// The whole value as it was written, which may be of a child class.
    pub fn written(&self) -> &dyn AnyDco {
        &*self.owner
    }
}

impl<T: ?Sized> Deref for Sample<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: by the invariant, the value is alive and unchanged for as long as `self` is.
        unsafe { self.data.as_ref() }
    }
}

impl<T: fmt::Debug + ?Sized> fmt::Debug for Sample<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {}", &**self, self.time)
    }
}
