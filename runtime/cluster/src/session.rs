//! The connection with one node, from when they have found each other until one gives up.
//!
//! Nothing is sent twice. A frame that is missing ends the session, and the next starts afresh.

use std::collections::VecDeque;
use std::sync::LazyLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::time::Instant;

use crate::clock_sync::Timing;
use crate::data::{self, CONTROL, Dropped, Exports, MOST_BYTES_FOR_EVENTS, NextItems, Proxies};
use crate::dispatcher::Dispatcher;
use crate::frame::{Header, Incoming, Kind, Outgoing};
use crate::message::{self, EntryMessage, Message};
use crate::sender::URGENT_BYTES_PER_BEAT;
use dueca::channel::Transport;
use dueca::host::{Mutex, NodeHandle, NoticeQueue};
use dueca::time::Tick;

/// Reads a clock that never gives 0, and whose readings fit in an atomic number.
pub(crate) fn monotonic_nanoseconds() -> u64 {
    static ORIGIN: LazyLock<Instant> = LazyLock::new(Instant::now);
    ORIGIN.elapsed().as_nanos() as u64 + 1
}

/// One of a session's two streams. Bulk data has a thread of its own to pack and unpack it, so
/// that it holds up nothing else.
#[derive(Default)]
pub(crate) struct Lane {
    /// The lane's thread gets a notice here for each write to an entry in `exports`.
    pub(crate) notices: NoticeQueue,
    pub(crate) exports: Mutex<Exports>,
    pub(crate) proxies: Mutex<Proxies>,
    /// Records for the sending thread: control messages, or packed bulk.
    pub(crate) outbox: Mutex<Outgoing>,
    /// This counts the bytes that the sending thread has taken from `outbox`, and has not sent yet.
    pub(crate) backlog: AtomicUsize,
    /// This counts the bytes of their frames that have been worked off here.
    pub(crate) taken: AtomicU64,
    /// This counts the bytes of our frames that they have worked off.
    pub(crate) acknowledged: AtomicU64,
}

impl Lane {
    /// Whether less than `window` of the bytes that were `sent` is still under way.
    pub(crate) fn has_room(&self, sent: u64, window: u64) -> bool {
        sent < self.acknowledged.load(Acquire).saturating_add(window)
    }
}

#[derive(Default)]
struct Reception {
    sequence: u32,
    records: Incoming,
}

/// The frames or messages that wait for another thread, with their total size.
#[derive(Default)]
pub(crate) struct Waiting {
    pub(crate) items: VecDeque<Vec<u8>>,
    bytes: usize,
}

impl Waiting {
    /// Returns false, and keeps nothing, once too much is waiting.
    fn add(&mut self, bytes: &[u8]) -> bool {
        self.bytes += bytes.len() + size_of::<Vec<u8>>();
        if self.bytes > MOST_BYTES_FOR_EVENTS {
            return false;
        }
        self.items.push_back(bytes.to_vec());
        true
    }
}

#[derive(Default)]
pub(crate) struct Session {
    pub(crate) node: u8,
    /// Where frames are sent: that node, or the master, which passes them on.
    pub(crate) via: u8,
    pub(crate) own_nonce: u32,
    pub(crate) their_nonce: u32,
    /// Whether they know both nonces, so that sending can start.
    pub(crate) confirmed: AtomicBool,
    /// When their latest frame came, in nanoseconds; 0 before the first.
    pub(crate) heard: AtomicU64,
    pub(crate) closed: AtomicBool,
    pub(crate) fault: Mutex<Option<String>>,
    pub(crate) urgent: Lane,
    pub(crate) bulk: Lane,
    pub(crate) timing: Mutex<Timing>,
    reception: Mutex<Reception>,
    pub(crate) messages: Mutex<Waiting>,
    pub(crate) bulk_frames: Mutex<Waiting>,
    /// The number of the latest emergency stop that they have announced.
    emergency: Mutex<u64>,
    /// Closing the session notes here, for each entry, the number of the first item that has not come.
    pub(crate) next_items: Mutex<NextItems>,
    /// This counts the records of data.
    pub(crate) received: AtomicU64,
    pub(crate) bytes_sent: AtomicU64,
    pub(crate) bytes_received: AtomicU64,
}

impl Session {
    pub(crate) fn new(node: u8, via: u8, own_nonce: u32, their_nonce: u32) -> Self {
        Self {
            node,
            via,
            own_nonce,
            their_nonce,
            ..Self::default()
        }
    }

    /// Makes the header for the first frame of the sequence, or for one that has no place in it.
    pub(crate) fn header(&self, kind: Kind, from: u8) -> Header {
        Header {
            kind,
            from,
            to: self.node,
            from_nonce: self.own_nonce,
            to_nonce: self.their_nonce,
            sequence: 0,
        }
    }

    /// Acts on their emergency stop of this number, unless it has. It comes twice: in a frame that
    /// overtakes the data, and again in its place among their messages.
    pub(crate) fn take_emergency(&self, number: u64, tick: Tick, node: &NodeHandle) {
        let mut latest = self.emergency.lock();
        if number > *latest {
            *latest = number;
            match node.number() {
                0 => node.alarms().emergency_stop_at(tick),
                _ => node.alarms().stop_work(tick),
            }
        }
    }

    /// Takes no notice any more of their stops up to this number, whose frames may still come.
    pub(crate) fn ignore_emergencies_until(&self, number: u64) {
        let mut latest = self.emergency.lock();
        *latest = number.max(*latest);
    }

    pub(crate) fn latest_emergency(&self) -> u64 {
        *self.emergency.lock()
    }

    pub(crate) fn lane(&self, transport: Transport) -> &Lane {
        match transport {
            Transport::Bulk => &self.bulk,
            _ => &self.urgent,
        }
    }

    pub(crate) fn send(&self, message: impl Into<Message>) {
        let text = message::encode(&message.into());
        let mut outbox = self.urgent.outbox.lock();
        let has_room = outbox.len() + self.urgent.backlog.load(Relaxed) <= MOST_BYTES_FOR_EVENTS;
        if !(has_room && outbox.add(|out| out.extend([&[CONTROL], &text[..]].concat()))) {
            self.fail("a message for it does not fit");
        }
        drop(outbox);
        self.urgent.notices.wake();
    }

    /// Whether all messages are on their way.
    pub(crate) fn is_flushed(&self) -> bool {
        self.urgent.outbox.lock().len() == 0 && self.urgent.backlog.load(Acquire) == 0
    }

    /// Counts the records sent and received, unless a write still waits to be packed.
    pub(crate) fn quiet_counts(&self) -> Option<[u64; 2]> {
        let lanes = [&self.urgent, &self.bulk];
        let counts = || {
            [
                lanes.iter().map(|lane| lane.exports.lock().packed).sum(),
                self.received.load(Acquire),
            ]
        };
        let before = counts();
        let is_idle = lanes.iter().all(|lane| lane.notices.is_idle());
        (is_idle && counts() == before).then_some(before)
    }

    pub(crate) fn fail(&self, reason: &str) {
        self.fault.lock().get_or_insert_with(|| reason.into());
    }

    /// Ends its threads, and takes away its entries and its readers.
    pub(crate) fn close(&self) {
        self.closed.store(true, Release);
        for lane in [&self.urgent, &self.bulk] {
            lane.notices.wake();
            let proxies = std::mem::take(&mut *lane.proxies.lock());
            let progress = proxies
                .iter()
                .filter_map(|(key, proxy)| Some((*key, proxy.next?)));
            self.next_items.lock().extend(progress);
            lane.exports.lock().by_key.clear();
        }
    }

    /// Runs on the transport's thread.
    pub(crate) fn receive(&self, header: &Header, payload: &[u8], dispatcher: &Dispatcher) {
        match (header.kind, payload.as_chunks()) {
            (Kind::Emergency, (&[number, tick], [])) => {
                let [number, tick] = [number, tick].map(u64::from_be_bytes);
                self.take_emergency(number, tick, &dispatcher.node);
            }
            (Kind::Emergency, _) => dispatcher.count_dropped(),
            (Kind::Withdrawal, _) => self.fail(&String::from_utf8_lossy(payload)),
            _ => return self.receive_in_sequence(header, payload, dispatcher),
        }
        dispatcher.wake_main();
    }

    fn receive_in_sequence(&self, header: &Header, payload: &[u8], dispatcher: &Dispatcher) {
        let mut reception = self.reception.lock();
        if header.sequence != reception.sequence {
            return self.fail("the connection broke, and some of its data is missing");
        }
        reception.sequence = reception.sequence.wrapping_add(1);
        if self.heard.swap(monotonic_nanoseconds(), Release) == 0 {
            self.confirmed.store(true, Release);
            self.urgent.notices.wake();
            dispatcher.wake_main();
        }
        self.bytes_received.fetch_add(payload.len() as u64, Relaxed);
        let has_room = match header.kind {
            Kind::Urgent => {
                let mut has_room = true;
                reception.records.add(payload, |record| match record {
                    Some([CONTROL, message @ ..]) => {
                        has_room &= self.messages.lock().add(message);
                        dispatcher.wake_main();
                    }
                    record => self.write(&self.urgent, record, dispatcher),
                });
                let before = self.urgent.taken.fetch_add(payload.len() as u64, Release);
                if before % URGENT_BYTES_PER_BEAT + payload.len() as u64 >= URGENT_BYTES_PER_BEAT {
                    self.urgent.notices.wake();
                }
                has_room
            }
            Kind::Bulk => {
                let has_room = self.bulk_frames.lock().add(payload);
                self.bulk.notices.wake();
                has_room
            }
            _ => {
                match self
                    .timing
                    .lock()
                    .read_beat(payload, dispatcher.node.clock())
                {
                    Some([urgent, bulk]) => {
                        let urgent_moved = self.urgent.acknowledged.swap(urgent, Release) != urgent;
                        let bulk_moved = self.bulk.acknowledged.swap(bulk, Release) != bulk;
                        if urgent_moved || bulk_moved {
                            self.urgent.notices.wake();
                        }
                    }
                    None => dispatcher.count_dropped(),
                }
                true
            }
        };
        if !has_room {
            self.fail("it sends more than this node can take");
        }
    }

    /// Takes a record of data.
    pub(crate) fn write(&self, lane: &Lane, record: Option<&[u8]>, dispatcher: &Dispatcher) {
        let written = record
            .ok_or(Dropped(None))
            .and_then(|record| data::write(&mut lane.proxies.lock(), record));
        if let Err(Dropped(key)) = written {
            dispatcher.count_dropped();
            if let Some(key) = key {
                self.send(EntryMessage::Resend { key });
            }
        }
        self.received.fetch_add(1, Release);
    }
}
