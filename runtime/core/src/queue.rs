//! A queue for many writers and one reader: DUECA's `AsyncQueueMT`.
//!
//! It carries values between priority levels without a channel's time stamps.
//!
//! ```
//! let mut reader = dueca::queue::Queue::new(16);
//! let mut writer = reader.writer();
//! std::thread::spawn(move || writer.push("done")).join().unwrap();
//! assert_eq!(reader.pop(), Some("done"));
//! ```
//!
//! In a queue that all writers share, a reader has to spin while a writer is halfway, and under
//! FIFO scheduling that writer may never resume. So each writer has a wait-free ring of its own,
//! and tickets put the rings' items back in order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use rtrb::{Consumer, Producer, PushError, RingBuffer};

use crate::sys::Mutex;

type Ticketed<T> = (u64, T);

/// The reader has room for this many writers before it allocates.
const USUAL_RINGS: usize = 8;

struct Common<T> {
    tickets: AtomicU64,
    /// The rings that the reader has not seen yet. `None` once it is gone.
    new_rings: Mutex<Option<Vec<Consumer<Ticketed<T>>>>>,
    has_new_rings: AtomicBool,
    capacity: usize,
}

impl<T> Common<T> {
    fn add_ring(&self, capacity: usize) -> Producer<Ticketed<T>> {
        let (producer, consumer) = RingBuffer::new(capacity);
        if let Some(rings) = &mut *self.new_rings.lock() {
            rings.push(consumer);
        }
        self.has_new_rings.store(true, Ordering::Release);
        producer
    }
}

// The queue never relies on the address of an item, so it can be moved whatever its items are.
impl<T> Unpin for Queue<T> {}

/// The reading end. Items come in the order in which they were pushed.
pub struct Queue<T> {
    common: Arc<Common<T>>,
    /// The oldest item, once it has been shown. A ring cannot lend an item out for a change.
    front: Option<T>,
    rings: Vec<Consumer<Ticketed<T>>>,
    /// The first ticket and the index of each ring that had items at the last search.
    ///
    /// The rings are searched again only when these are used up. So the oldest item stays the
    /// oldest, even if a slow writer delivers one with an earlier ticket in the meantime.
    heads: BinaryHeap<Reverse<(u64, usize)>>,
    /// The number of tickets at the last search. A later item could overtake one that the search
    /// just missed, so it waits for the next.
    issued: u64,
}

impl<T> Queue<T> {
    /// Each writer has room for `capacity` waiting items. Beyond that it allocates more.
    pub fn new(capacity: usize) -> Self {
        let common = Common {
            tickets: 0.into(),
            new_rings: Mutex::new(Some(Vec::new())),
            has_new_rings: false.into(),
            capacity: capacity.max(1),
        };
        Self {
            common: Arc::new(common),
            front: None,
            rings: Vec::with_capacity(USUAL_RINGS),
            heads: BinaryHeap::with_capacity(USUAL_RINGS),
            issued: 0,
        }
    }

    /// Makes a writing end. Each thread needs its own.
    pub fn writer(&self) -> QueueWriter<T> {
        QueueWriter {
            ring: self.common.add_ring(self.common.capacity),
            common: self.common.clone(),
        }
    }

    /// Takes the oldest item. After [`Self::front`], that is the item which it showed.
    pub fn pop(&mut self) -> Option<T> {
        self.front.take().or_else(|| self.pop_from_rings())
    }

    /// The oldest item. It stays at the front of the queue until [`Self::pop`] takes it.
    pub fn front(&mut self) -> Option<&T> {
        self.front_mut().map(|item| &*item)
    }

    /// Like [`Self::front`], to change the item or to take parts of it before it is popped.
    pub fn front_mut(&mut self) -> Option<&mut T> {
        if self.front.is_none() {
            self.front = self.pop_from_rings();
        }
        self.front.as_mut()
    }

    fn pop_from_rings(&mut self) -> Option<T> {
        let ring = self.oldest_ring()?;
        let (_, item) = self.rings[ring].pop().ok()?;
        self.heads.pop();
        self.note_head(ring);
        Some(item)
    }

    /// The number of items at this moment.
    pub fn len(&mut self) -> usize {
        self.update_rings();
        usize::from(self.front.is_some()) + self.rings.iter().map(Consumer::slots).sum::<usize>()
    }

    /// Whether there is no item at this moment.
    pub fn is_empty(&mut self) -> bool {
        self.front.is_none() && self.heads.is_empty() && self.len() == 0
    }

    fn update_rings(&mut self) {
        if self.common.has_new_rings.swap(false, Ordering::Acquire)
            && let Some(new) = &mut *self.common.new_rings.lock()
        {
            self.rings.append(new);
        }
        // Removing a ring would shift the indices in `heads`.
        if !self.heads.is_empty() {
            return;
        }
        self.rings.retain(|ring| {
            let abandoned = ring.is_abandoned();
            // The writer's last items must be seen before its ring is taken for empty.
            std::sync::atomic::fence(Ordering::Acquire);
            !abandoned || !ring.is_empty()
        });
    }

    fn oldest_ring(&mut self) -> Option<usize> {
        if self.heads.is_empty() {
            self.issued = self.common.tickets.load(Ordering::Acquire);
            self.update_rings();
            self.heads.reserve(self.rings.len());
            for ring in 0..self.rings.len() {
                self.note_head(ring);
            }
        }
        self.heads.peek().map(|Reverse((_, ring))| *ring)
    }

    fn note_head(&mut self, ring: usize) {
        if let Ok((ticket, _)) = self.rings[ring].peek()
            && *ticket < self.issued
        {
            self.heads.push(Reverse((*ticket, ring)));
        }
    }
}

/// A writing end. A clone is another writer.
pub struct QueueWriter<T> {
    common: Arc<Common<T>>,
    ring: Producer<Ticketed<T>>,
}

impl<T> QueueWriter<T> {
    /// Adds an item. While this writer has room, it neither waits nor allocates.
    ///
    /// To outgrow its room, it allocates twice as much, and briefly takes a lock that it shares
    /// with the reader and the other writers.
    pub fn push(&mut self, item: T) {
        let mut item = (self.common.tickets.fetch_add(1, Ordering::Release), item);
        while let Err(PushError::Full(refused)) = self.ring.push(item) {
            if self.ring.is_abandoned() {
                return;
            }
            self.ring = self.common.add_ring(2 * self.ring.buffer().capacity());
            item = refused;
        }
    }
}

impl<T> Clone for QueueWriter<T> {
    fn clone(&self) -> Self {
        Self {
            ring: self.common.add_ring(self.common.capacity),
            common: self.common.clone(),
        }
    }
}

impl<T> Drop for Queue<T> {
    /// Without a reader, the writers' rings must count as abandoned, or they would grow for ever.
    fn drop(&mut self) {
        self.rings
            .extend(self.common.new_rings.lock().take().into_iter().flatten());
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use super::*;

    #[test]
    fn pop_takes_what_front_showed_although_an_earlier_ticket_arrives() {
        let mut queue = Queue::new(4);
        let (mut slow, mut quick) = (queue.writer(), queue.writer());
        // The slow writer is interrupted between the two halves of `push`.
        let ticket = slow.common.tickets.fetch_add(1, Ordering::Release);
        quick.push("quick");
        assert_eq!(queue.front(), Some(&"quick"));
        slow.ring.push((ticket, "slow")).unwrap();

        assert_eq!(queue.len(), 2);
        assert_eq!(queue.front(), Some(&"quick"));
        assert_eq!(queue.pop(), Some("quick"));
        assert_eq!(queue.pop(), Some("slow"));
    }

    #[test]
    fn items_keep_their_order_while_writers_grow_come_and_go() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut queue, mut model) = (Queue::new(1), VecDeque::new());
        let mut writers = vec![queue.writer(); 5];
        for item in 0..5000 {
            let writer = &mut writers[random.usize(..5)];
            match random.u8(..10) {
                0..4 => {
                    writer.push(item);
                    model.push_back(item);
                }
                4..8 => assert_eq!(queue.pop(), model.pop_front()),
                8 if random.bool() => assert_eq!(queue.front(), model.front()),
                8 => {
                    for front in [queue.front_mut(), model.front_mut()].into_iter().flatten() {
                        *front += 10_000;
                    }
                }
                _ => *writer = queue.writer(),
            }
            assert_eq!(queue.is_empty(), model.is_empty());
            assert_eq!(queue.len(), model.len());
        }
    }
}
