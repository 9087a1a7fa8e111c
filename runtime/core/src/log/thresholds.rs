//! The levels that the operator has set.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU32};

use super::{Category, Level, Point};

const CATEGORIES: usize = Category::ALL.len();
const NOT_SET: u8 = u8::MAX;

/// By category and level, the number of nodes in this process that were told to log it. It only
/// spares a log point that is off the search for its node; that node has the last word.
static WANTED: [[AtomicU32; 4]; CATEGORIES] = [const { [const { AtomicU32::new(0) }; 4] }; _];

#[inline(always)]
#[allow(missing_docs)]
pub fn is_wanted_anywhere(point: &Point) -> bool {
    point.on_by_default || WANTED[point.category as usize][point.level as usize].load(Relaxed) > 0
}

pub(super) struct Thresholds([AtomicU8; CATEGORIES]);

impl Thresholds {
    pub(super) fn new() -> Self {
        Self([const { AtomicU8::new(NOT_SET) }; _])
    }

    #[inline]
    pub(super) fn admit(&self, point: &Point) -> bool {
        match self.0[point.category as usize].load(Relaxed) {
            NOT_SET => point.on_by_default,
            lowest => point.level as u8 >= lowest,
        }
    }

    pub(super) fn get(&self, category: Category) -> Option<Level> {
        Level::ALL
            .get(usize::from(self.0[category as usize].load(Relaxed)))
            .copied()
    }

    pub(super) fn set(&self, category: Category, level: Option<Level>) {
        let new = level.map_or(NOT_SET, |level| level as u8);
        let old = self.0[category as usize].swap(new, Relaxed);
        for (level, nodes) in (0..).zip(&WANTED[category as usize]) {
            let change = u32::from(level >= new).wrapping_sub(u32::from(level >= old));
            nodes.fetch_add(change, Relaxed);
        }
    }
}

impl Drop for Thresholds {
    fn drop(&mut self) {
        for category in Category::ALL {
            self.set(category, None);
        }
    }
}
