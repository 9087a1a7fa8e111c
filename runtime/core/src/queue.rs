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

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use rtrb::{Consumer, Producer, PushError, RingBuffer};

use crate::sys::Mutex;

type Ticketed<T> = (u64, T);

struct Shared<T> {
    tickets: AtomicU64,
    /// The rings that the reader has not seen yet. `None` once it is gone.
    new_rings: Mutex<Option<Vec<Consumer<Ticketed<T>>>>>,
    has_new_rings: AtomicBool,
    capacity: usize,
}

impl<T> Shared<T> {
    fn add_ring(&self, capacity: usize) -> Producer<Ticketed<T>> {
        let (producer, consumer) = RingBuffer::new(capacity);
        if let Some(rings) = &mut *self.new_rings.lock() {
            rings.push(consumer);
        }
        self.has_new_rings.store(true, Ordering::Release);
        producer
    }
}

/// The reading end. Items come in the order in which they were pushed.
pub struct Queue<T> {
    shared: Arc<Shared<T>>,
    rings: Vec<Consumer<Ticketed<T>>>,
}

impl<T> Queue<T> {
    /// Each writer has room for `capacity` waiting items. Beyond that it allocates more.
    pub fn new(capacity: usize) -> Self {
        let shared = Shared {
            tickets: 0.into(),
            new_rings: Mutex::new(Some(Vec::new())),
            has_new_rings: false.into(),
            capacity: capacity.max(1),
        };
        Self {
            shared: Arc::new(shared),
            rings: Vec::with_capacity(8),
        }
    }

    /// Makes a writing end. Each thread needs its own.
    pub fn writer(&self) -> QueueWriter<T> {
        QueueWriter {
            ring: self.shared.add_ring(self.shared.capacity),
            shared: self.shared.clone(),
        }
    }

    /// Takes the oldest item.
    pub fn pop(&mut self) -> Option<T> {
        self.oldest()?.pop().ok().map(|(_, item)| item)
    }

    /// The oldest item, which stays in the queue.
    pub fn front(&mut self) -> Option<&T> {
        self.oldest()?.peek().ok().map(|(_, item)| item)
    }

    /// The number of items at this moment.
    pub fn len(&mut self) -> usize {
        self.update_rings();
        self.rings.iter().map(Consumer::slots).sum()
    }

    /// Whether there is no item at this moment.
    pub fn is_empty(&mut self) -> bool {
        self.len() == 0
    }

    fn update_rings(&mut self) {
        if self.shared.has_new_rings.swap(false, Ordering::Acquire) {
            self.shared
                .new_rings
                .lock()
                .iter_mut()
                .for_each(|new| self.rings.append(new));
        }
        self.rings.retain(|ring| {
            let abandoned = ring.is_abandoned();
            // The writer's last items must be seen before its ring is taken for empty.
            std::sync::atomic::fence(Ordering::Acquire);
            !abandoned || !ring.is_empty()
        });
    }

    fn oldest(&mut self) -> Option<&mut Consumer<Ticketed<T>>> {
        // An item that comes while the rings are searched could overtake one that was just missed.
        let issued = self.shared.tickets.load(Ordering::Acquire);
        self.update_rings();
        let heads = self
            .rings
            .iter_mut()
            .filter_map(|ring| Some((ring.peek().ok()?.0, ring)));
        heads
            .filter(|(ticket, _)| *ticket < issued)
            .min_by_key(|(ticket, _)| *ticket)
            .map(|(_, ring)| ring)
    }
}

/// A writing end. A clone is another writer.
pub struct QueueWriter<T> {
    shared: Arc<Shared<T>>,
    ring: Producer<Ticketed<T>>,
}

impl<T> QueueWriter<T> {
    /// Adds an item. It does not wait, and it allocates only to outgrow this writer's room.
    pub fn push(&mut self, item: T) {
        let mut item = (self.shared.tickets.fetch_add(1, Ordering::Release), item);
        while let Err(PushError::Full(refused)) = self.ring.push(item) {
            if self.ring.is_abandoned() {
                return;
            }
            self.ring = self.shared.add_ring(2 * self.ring.buffer().capacity());
            item = refused;
        }
    }
}

impl<T> Clone for QueueWriter<T> {
    fn clone(&self) -> Self {
        Self {
            ring: self.shared.add_ring(self.shared.capacity),
            shared: self.shared.clone(),
        }
    }
}

impl<T> Drop for Queue<T> {
    /// Without a reader, the writers' rings must count as abandoned, or they would grow for ever.
    fn drop(&mut self) {
        self.rings
            .extend(self.shared.new_rings.lock().take().into_iter().flatten());
    }
}
