//! The terms of an `&`, an `|`, a warp or a regulator, which can change while activities use them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::{Source, Trigger};
use crate::sys::Mutex;
use crate::time::TimeSpec;

pub(super) struct Terms {
    list: Mutex<List>,
    /// This source is pulled when the list changes, so that each filter follows.
    pub(super) changed: Arc<Source>,
}

#[derive(Default)]
struct List {
    /// Counts the changes. Each term is numbered with the version that added it.
    version: u64,
    by_number: BTreeMap<u64, Trigger>,
    /// The identity and the number of each term. A trigger can be a term more than once.
    by_identity: BTreeSet<(usize, u64)>,
}

impl List {
    fn add(&mut self, term: Trigger) {
        self.version += 1;
        self.by_identity.insert((term.identity(), self.version));
        self.by_number.insert(self.version, term);
    }

    fn remove(&mut self, term: &Trigger) -> Option<Trigger> {
        let copies = (term.identity(), 0)..=(term.identity(), u64::MAX);
        let (identity, number) = *self.by_identity.range(copies).next()?;
        self.version += 1;
        self.by_identity.remove(&(identity, number));
        self.by_number.remove(&number)
    }
}

impl Terms {
    pub(super) fn new(terms: impl IntoIterator<Item = impl Into<Trigger>>) -> Self {
        let mut list = List::default();
        for term in terms {
            list.add(term.into());
        }
        Self {
            list: Mutex::new(list),
            changed: Source::new("terms"),
        }
    }

    /// Gives the terms in the order in which they were added.
    pub(super) fn get(&self) -> Vec<Trigger> {
        self.list.lock().by_number.values().cloned().collect()
    }

    /// A number that differs after every change.
    pub(super) fn version(&self) -> u64 {
        self.list.lock().version
    }

    pub(super) fn add(&self, term: Trigger) {
        self.list.lock().add(term);
        self.changed.pull(TimeSpec::START_OF_TIME);
    }

    /// Removes the oldest copy of `term`. Returns false if there is none.
    pub(super) fn remove(&self, term: &Trigger) -> bool {
        let was_there = self.list.lock().remove(term).is_some();
        if was_there {
            self.changed.pull(TimeSpec::START_OF_TIME);
        }
        was_there
    }
}
