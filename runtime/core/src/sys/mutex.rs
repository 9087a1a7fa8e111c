//! A mutex with priority inheritance.
//!
//! While a real-time thread waits, the kernel runs the holder at the waiter's priority. So the
//! wait lasts no longer than the critical section, whatever else wants the processor. The
//! standard mutex, and the spinning in lock-free queues, give no such bound.
//!
//! Invariant: `owner` is 0, or has the id of the one thread that may touch `value`.

use std::cell::{Cell, UnsafeCell};
use std::io;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, fence};

/// Critical sections take nanoseconds, so a short spin mostly spares the system call.
const SPINS: usize = 100;

/// This mutex has priority inheritance, so a real-time thread may share it with any other.
#[derive(Default)]
pub struct Mutex<T> {
    owner: AtomicU32,
    value: UnsafeCell<T>,
}

// SAFETY: by the invariant, threads take turns with the value.
unsafe impl<T: Send> Sync for Mutex<T> {}

pub struct Guard<'a, T> {
    mutex: &'a Mutex<T>,
    thread: u32,
    /// Only the locking thread may unlock, so the guard stays on it.
    local: PhantomData<*mut T>,
}

#[inline]
fn thread_id() -> u32 {
    thread_local!(static ID: Cell<u32> = const { Cell::new(0) });
    if ID.get() == 0 {
        // SAFETY: the call takes no arguments and cannot fail.
        ID.set(unsafe { libc::syscall(libc::SYS_gettid) } as u32);
    }
    ID.get()
}

fn futex(word: &AtomicU32, operation: libc::c_int) {
    let operation = operation | libc::FUTEX_PRIVATE_FLAG;
    let no_timeout = std::ptr::null::<libc::timespec>();
    // SAFETY: `word` is a live, aligned 32-bit word, and these operations touch no other memory.
    while unsafe { libc::syscall(libc::SYS_futex, word.as_ptr(), operation, 0, no_timeout) } != 0 {
        let error = io::Error::last_os_error();
        let again = matches!(error.raw_os_error(), Some(libc::EAGAIN | libc::EINTR));
        assert!(again, "a thread never takes a lock that it holds: {error}");
    }
}

impl<T> Mutex<T> {
    /// Makes a mutex that is not locked.
    pub const fn new(value: T) -> Self {
        Self {
            owner: AtomicU32::new(0),
            value: UnsafeCell::new(value),
        }
    }

    /// Waits for the lock, which is held until the result is dropped.
    #[inline]
    pub fn lock(&self) -> Guard<'_, T> {
        let thread = thread_id();
        if self
            .owner
            .compare_exchange(0, thread, Acquire, Relaxed)
            .is_err()
        {
            wait(&self.owner, thread);
        }
        Guard {
            mutex: self,
            thread,
            local: PhantomData,
        }
    }
}

#[cold]
fn wait(owner: &AtomicU32, thread: u32) {
    for _ in 0..SPINS {
        std::hint::spin_loop();
        if owner.load(Relaxed) == 0 && owner.compare_exchange(0, thread, Acquire, Relaxed).is_ok() {
            return;
        }
    }
    futex(owner, libc::FUTEX_LOCK_PI);
    fence(Acquire);
}

impl<T> Drop for Guard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        // The kernel sets a bit in the word when a thread waits; it must then pass the lock on.
        if self
            .mutex
            .owner
            .compare_exchange(self.thread, 0, Release, Relaxed)
            .is_err()
        {
            fence(Release);
            futex(&self.mutex.owner, libc::FUTEX_UNLOCK_PI);
        }
    }
}

impl<T> Deref for Guard<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: this thread is the owner for as long as the guard lives.
        unsafe { &*self.mutex.value.get() }
    }
}

impl<T> DerefMut for Guard<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as for `deref`, and the guard is borrowed exclusively.
        unsafe { &mut *self.mutex.value.get() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_take_turns_also_when_they_wait_in_the_kernel() {
        let count = Mutex::new(0);
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    for round in 0..5000 {
                        let mut count = count.lock();
                        let before = *count;
                        if round % 500 == 0 {
                            std::thread::sleep(std::time::Duration::from_micros(200));
                        }
                        *count = before + 1;
                    }
                });
            }
        });
        assert_eq!(*count.lock(), 20_000);
    }

    #[test]
    #[should_panic(expected = "never takes a lock that it holds")]
    fn a_second_lock_on_one_thread_gives_no_second_guard() {
        let mutex = Mutex::new(());
        let _guards = [mutex.lock(), mutex.lock()];
    }
}
