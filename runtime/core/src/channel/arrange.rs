//! Putting the values that one cycle writes side by side in memory.
//!
//! An entry fills its reserved values in turn, one for each write. As they were allocated, entry by
//! entry, a cycle would touch another page of memory for each entry. So they are allocated again in
//! the order of their use: the first value of each entry, then the second of each, and so on.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Directory;
use super::entry::Entry;

/// Larger values cannot share a page with many others.
const MOST_VALUE_BYTES: usize = 1024;

impl Directory {
    /// It is called once, when the modules have been made and none of them runs yet.
    pub(crate) fn arrange_values(&self) {
        let mut entries: Vec<Arc<Entry>> = Vec::new();
        for end in self.all() {
            entries.extend(end.tokens.lock().entries().cloned());
        }
        entries.retain(|entry| size_of_val(&*entry.prototype) <= MOST_VALUE_BYTES);
        // Modules mostly run in the order in which they were made.
        entries.sort_by_key(|entry| entry.info.origin.object);

        let counts = Vec::from_iter(
            entries
                .iter()
                .map(|entry| entry.history.lock().spare_count()),
        );
        let mut values = Vec::from_iter(counts.iter().map(|&count| Vec::with_capacity(count + 1)));
        let rings = Vec::from_iter(
            counts
                .iter()
                .map(|&count| VecDeque::with_capacity(count + 1)),
        );
        for turn in 0..counts.iter().copied().max().unwrap_or(0) {
            for ((entry, values), &count) in entries.iter().zip(&mut values).zip(&counts) {
                if turn < count {
                    values.push(entry.new_value());
                }
            }
        }
        for ((entry, mut values), mut ring) in entries.iter().zip(values).zip(rings) {
            // The last spare value is the first to be used.
            values.reverse();
            entry.history.lock().exchange_store(&mut values, &mut ring);
        }
    }
}
