//! Which entries a reader asks for.

use std::collections::BTreeSet;
use std::sync::Arc;

use dueca_dco::AnyDco;
use dueca_dco::reflect::Class;

use super::entry::Entry;
use super::{Arity, EntryId, EntryInfo, Holder, ReadingMode, TimeAspect};
use crate::time::Tick;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Selection {
    Any,
    Id(EntryId),
    Label(Arc<str>),
    Creation(u64),
}

impl Selection {
    /// All selections that pick this entry.
    pub(super) fn all_of(entry: &EntryInfo) -> [Self; 4] {
        [
            Self::Any,
            Self::Id(entry.id),
            Self::Label(entry.label.clone()),
            Self::Creation(entry.creation),
        ]
    }
}

/// The numbers of tokens by selection, so that readers and entries meet without a search.
#[derive(Default)]
pub(super) struct BySelection(BTreeSet<(Selection, u64)>);

impl BySelection {
    pub(super) fn insert(&mut self, selection: Selection, number: u64) {
        self.0.insert((selection, number));
    }

    pub(super) fn remove(&mut self, selection: Selection, number: u64) {
        self.0.remove(&(selection, number));
    }

    /// Gives the numbers that are filed under `selection`, oldest first.
    pub(super) fn get(&self, selection: Selection) -> impl Iterator<Item = u64> {
        let range = (selection.clone(), 0)..=(selection, u64::MAX);
        self.0.range(range).map(|(_, number)| *number)
    }
}

pub(super) struct ReaderSpec {
    pub(super) holder: Arc<Holder>,
    pub(super) class: Option<&'static Class>,
    pub(super) accepts: fn(&dyn AnyDco) -> bool,
    pub(super) selection: Selection,
    pub(super) aspect: Option<TimeAspect>,
    pub(super) arity: Arity,
    pub(super) mode: ReadingMode,
    pub(super) span: Tick,
    pub(super) depth: usize,
}

impl ReaderSpec {
    /// Its selection, in which an empty label means any entry to a reader of several.
    pub(super) fn wanted(&self) -> Selection {
        match &self.selection {
            Selection::Label(label) if label.is_empty() && !self.arity.is_single() => {
                Selection::Any
            }
            selection => selection.clone(),
        }
    }

    pub(super) fn can_read(&self, entry: &Entry) -> bool {
        entry.info.unreadable.is_none()
            && self.aspect.is_none_or(|aspect| aspect == entry.info.aspect)
            && self.takes_class_of(entry)
    }

    pub(super) fn takes_class_of(&self, entry: &Entry) -> bool {
        let is_kin = |class: &Class| {
            let mut ancestry = entry.info.class.ancestry();
            ancestry.any(|other| other.name() == class.name())
        };
        (self.accepts)(&*entry.prototype) && self.class.is_none_or(is_kin)
    }

    pub(super) fn is_serial(&self, aspect: TimeAspect) -> bool {
        match self.mode {
            ReadingMode::ReadAllData | ReadingMode::ReadReservation => true,
            ReadingMode::JumpToMatchTime => false,
            ReadingMode::AdaptEventStream => aspect == TimeAspect::Events,
        }
    }
}
