//! A reader that makes an entry reserve many values does not hold up that entry's writer.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use dueca::dco::GlobalId;
use dueca::prelude::*;

/// It only ends a test that fails.
const PATIENCE: Duration = Duration::from_secs(30);

static IS_PAUSED: AtomicBool = AtomicBool::new(false);
static HAS_WRITTEN: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// This thread pauses in the allocation that counts this down to 0, until the write is done.
    static COUNTDOWN: Cell<usize> = const { Cell::new(0) };
}

fn wait_for(flag: &AtomicBool) -> bool {
    let start = Instant::now();
    while !flag.load(Ordering::Acquire) && start.elapsed() < PATIENCE {
        thread::yield_now();
    }
    flag.load(Ordering::Acquire)
}

struct Pausing;

// SAFETY: all memory comes from the system's allocator, and goes back to it.
unsafe impl GlobalAlloc for Pausing {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if COUNTDOWN.replace(COUNTDOWN.get().saturating_sub(1)) == 1 {
            IS_PAUSED.store(true, Ordering::Release);
            wait_for(&HAS_WRITTEN);
            IS_PAUSED.store(false, Ordering::Release);
        }
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(memory, layout) }
    }
}

#[global_allocator]
static HEAP: Pausing = Pausing;

#[test]
fn a_write_goes_ahead_while_a_new_reader_reserves_values() -> Result {
    let node = Node::new();
    let mut writer = node.write_token::<GlobalId>().open()?;
    let builder = node.read_token::<GlobalId>().keep_items(250);
    let opening = thread::spawn(move || {
        COUNTDOWN.set(100);
        builder.open()
    });
    assert!(wait_for(&IS_PAUSED), "the reader reserves no values");

    writer.write(TimeSpec::new(0, 10))?.object = 7;
    let went_ahead = IS_PAUSED.load(Ordering::Acquire);
    HAS_WRITTEN.store(true, Ordering::Release);
    assert!(went_ahead, "the write waited for the reader's allocations");
    assert_eq!(opening.join().unwrap()?.read(5)?.object, 7);
    Ok(())
}
