//! Fetching the memory of a C++ activity a few runs before it is needed.
//!
//! A level wakes with cold caches. The core keeps a Rust module's memory together, but a C++ module
//! and its tokens lie anywhere on the heap. So now and then a run notes which memory it uses, and
//! leaves that list with the activity that ran `DISTANCE` runs earlier. The addresses are only hints,
//! and may be stale.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};

use dueca::host::fetch_lines;
use dueca::time::Tick;

use crate::activity::CppActivity;

const DISTANCE: usize = 2;
const LINE: usize = 64;
/// A list has room for this many blocks of memory. A run that uses more gets only the first ones.
const MOST_BLOCKS: usize = 15;
/// Only the start of a larger object is fetched.
const MOST_LINES: usize = 24;
/// The lists are made anew after this many ticks, which is 0.4 s with the usual granule.
const TICKS_PER_LIST: Tick = 1 << 12;

thread_local! {
    static IS_NOTING: Cell<bool> = const { Cell::new(false) };
    /// The numbers of the cache lines that the present run has used.
    static NOTED: RefCell<Vec<Range<usize>>> = RefCell::new(Vec::with_capacity(MOST_BLOCKS));
    /// The latest activities that have made their notes, oldest first.
    static EARLIER: RefCell<VecDeque<Weak<CppActivity>>> = RefCell::new(VecDeque::with_capacity(DISTANCE + 1));
}

#[derive(Default)]
#[repr(C)]
pub(crate) struct Lookahead {
    /// The number of the period of `TICKS_PER_LIST` in which this activity last made notes, from 1.
    period: AtomicUsize,
    /// Each is the address of a line, with the count of lines in its low bits. A 0 ends the list.
    blocks: [AtomicUsize; MOST_BLOCKS],
}

impl Lookahead {
    /// Starts to fetch for a later run. Returns whether this run is to end with [`end_notes`].
    #[inline]
    pub(crate) fn before_run(&self, tick: Tick) -> bool {
        let blocks = self.blocks.iter().map(|block| block.load(Relaxed));
        for block in blocks.take_while(|&block| block != 0) {
            fetch_lines(block & !(LINE - 1), block % LINE);
        }
        let period = (tick / TICKS_PER_LIST) as usize + 1;
        let is_due = self.period.load(Relaxed) != period;
        if is_due {
            self.period.store(period, Relaxed);
            IS_NOTING.set(true);
        }
        is_due
    }
}

/// Notes that the present run uses this memory.
#[inline]
pub(crate) fn uses(address: usize, bytes: usize) {
    if IS_NOTING.get() {
        note(address, bytes);
    }
}

#[inline]
pub(crate) fn uses_value<T: ?Sized>(value: &T) {
    uses(std::ptr::from_ref(value).addr(), size_of_val(value));
}

#[cold]
fn note(address: usize, bytes: usize) {
    let first = address / LINE;
    let lines = first..(address + bytes).div_ceil(LINE).min(first + MOST_LINES);
    NOTED.with_borrow_mut(|noted| {
        let has_it = |block: &Range<usize>| block.start <= lines.start && lines.end <= block.end;
        if noted.len() < MOST_BLOCKS && !noted.iter().any(has_it) {
            noted.push(lines);
        }
    });
}

#[cold]
pub(crate) fn end_notes(activity: &Arc<CppActivity>) {
    IS_NOTING.set(false);
    let earlier = EARLIER.with_borrow_mut(|earlier| {
        earlier.push_back(Arc::downgrade(activity));
        (earlier.len() > DISTANCE).then(|| earlier.pop_front()?.upgrade())?
    });
    NOTED.with_borrow_mut(|noted| {
        let mut blocks = noted
            .drain(..)
            .map(|lines| lines.start * LINE + lines.len());
        for place in earlier.iter().flat_map(|earlier| &earlier.lookahead.blocks) {
            place.store(blocks.next().unwrap_or(0), Relaxed);
        }
    });
}

#[unsafe(no_mangle)]
extern "C" fn dueca_uses(address: *const u8, bytes: usize) {
    uses(address.addr(), bytes);
}
