//! The connection with one node, from when they have found each other until one gives up.
//!
//! Nothing is sent twice. A frame that is missing ends the session, and the next starts afresh.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

use dueca_dco::json::Json;

use super::data::{self, CONTROL, Dropped, Exports, MOST_BYTES_FOR_EVENTS, Progress, Proxies};
use super::frame::{Header, Incoming, Kind, Outgoing};
use super::hub::Hub;
use super::sender::URGENT_BYTES_PER_BEAT;
use super::timekeeper::Timing;
use crate::channel::Transport;
use crate::executor::Mailbox;
use crate::node::Shared;
use crate::sys::Mutex;
use crate::time::Tick;

/// Bulk data has a thread of its own to pack and unpack it, so that it holds up nothing else.
#[derive(Default)]
pub(super) struct Lane {
    /// Its thread gets a message here for each write to an entry in `exports`.
    pub(super) mailbox: Arc<Mailbox>,
    pub(super) exports: Mutex<Exports>,
    pub(super) proxies: Mutex<Proxies>,
    /// Records for the sending thread: control messages, or packed bulk.
    pub(super) outbox: Mutex<Outgoing>,
    /// What that thread has taken from there, and not sent yet.
    pub(super) backlog: AtomicUsize,
    /// The bytes of their frames that are worked off here, and of ours there.
    pub(super) taken: AtomicU64,
    pub(super) acknowledged: AtomicU64,
}

impl Lane {
    /// Whether less than `window` of the bytes that were `sent` is still under way.
    pub(super) fn has_room(&self, sent: u64, window: u64) -> bool {
        sent < self.acknowledged.load(Acquire).saturating_add(window)
    }
}

#[derive(Default)]
struct Reception {
    sequence: u32,
    records: Incoming,
}

/// What waits for another thread, with its size.
#[derive(Default)]
pub(super) struct Waiting {
    pub(super) items: VecDeque<Vec<u8>>,
    bytes: usize,
}

impl Waiting {
    fn add(&mut self, bytes: &[u8]) -> bool {
        self.bytes += bytes.len() + size_of::<Vec<u8>>();
        self.items
            .extend((self.bytes <= MOST_BYTES_FOR_EVENTS).then(|| bytes.to_vec()));
        self.bytes <= MOST_BYTES_FOR_EVENTS
    }
}

#[derive(Default)]
pub(super) struct Session {
    pub(super) node: u8,
    /// Where frames are sent: that node, or the master, which passes them on.
    pub(super) via: u8,
    pub(super) own_nonce: u32,
    pub(super) their_nonce: u32,
    /// Whether they know both nonces, so that sending can start.
    pub(super) confirmed: AtomicBool,
    /// When their latest frame came, in nanoseconds; 0 before the first.
    pub(super) heard: AtomicU64,
    pub(super) closed: AtomicBool,
    pub(super) fault: Mutex<Option<String>>,
    pub(super) urgent: Lane,
    pub(super) bulk: Lane,
    pub(super) timing: Mutex<Timing>,
    reception: Mutex<Reception>,
    pub(super) messages: Mutex<Waiting>,
    pub(super) bulk_frames: Mutex<Waiting>,
    /// The number of the latest emergency stop that they have announced.
    emergency: Mutex<u64>,
    /// Once it is closed: by entry, the number of the first item that has not come.
    pub(super) progress: Mutex<Progress>,
    /// Records of data.
    pub(super) received: AtomicU64,
    pub(super) bytes_sent: AtomicU64,
    pub(super) bytes_received: AtomicU64,
}

impl Session {
    pub(super) fn new(node: u8, via: u8, own_nonce: u32, their_nonce: u32) -> Self {
        Self {
            node,
            via,
            own_nonce,
            their_nonce,
            ..Self::default()
        }
    }

    /// For the first frame of the sequence, or one that has no place in it.
    pub(super) fn header(&self, kind: Kind, from: u8) -> Header {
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
    pub(super) fn take_emergency(&self, number: u64, tick: Tick, node: &Shared) {
        let mut latest = self.emergency.lock();
        if number > *latest {
            *latest = number;
            match node.number {
                0 => node.emergency_stop_at(tick),
                _ => node.stop_work(tick),
            }
        }
    }

    pub(super) fn latest_emergency(&self) -> u64 {
        *self.emergency.lock()
    }

    pub(super) fn lane(&self, transport: Transport) -> &Lane {
        match transport {
            Transport::Bulk => &self.bulk,
            _ => &self.urgent,
        }
    }

    pub(super) fn tell(&self, message: &Json) {
        let text = message.to_string();
        let mut outbox = self.urgent.outbox.lock();
        let has_room = outbox.len() + self.urgent.backlog.load(Relaxed) <= MOST_BYTES_FOR_EVENTS;
        if !(has_room && outbox.add(|out| out.extend([&[CONTROL], text.as_bytes()].concat()))) {
            self.fail("a message for it does not fit");
        }
        drop(outbox);
        self.urgent.mailbox.wake();
    }

    /// Whether all messages are on their way.
    pub(super) fn is_flushed(&self) -> bool {
        self.urgent.outbox.lock().len() == 0 && self.urgent.backlog.load(Acquire) == 0
    }

    /// The records sent and received, if no write waits to be packed.
    pub(super) fn quiet_counts(&self) -> Option<[u64; 2]> {
        let lanes = [&self.urgent, &self.bulk];
        let counts = || {
            [
                lanes.iter().map(|lane| lane.exports.lock().packed).sum(),
                self.received.load(Acquire),
            ]
        };
        Some(counts())
            .filter(|before| lanes.iter().all(|lane| lane.mailbox.is_idle()) && *before == counts())
    }

    pub(super) fn fail(&self, reason: &str) {
        self.fault.lock().get_or_insert_with(|| reason.into());
    }

    /// Ends its threads, and takes away its entries and its readers.
    pub(super) fn close(&self) {
        self.closed.store(true, Release);
        for lane in [&self.urgent, &self.bulk] {
            lane.mailbox.wake();
            let proxies = std::mem::take(&mut *lane.proxies.lock());
            let progress = proxies
                .iter()
                .filter_map(|(key, proxy)| Some((*key, proxy.next?)));
            self.progress.lock().extend(progress);
            lane.exports.lock().by_key.clear();
        }
    }

    /// Runs on the transport's thread.
    pub(super) fn receive(&self, header: &Header, payload: &[u8], hub: &Hub) {
        match (header.kind, payload.as_chunks()) {
            (Kind::Emergency, (&[number, tick], [])) => {
                let [number, tick] = [number, tick].map(u64::from_be_bytes);
                self.take_emergency(number, tick, &hub.node);
            }
            (Kind::Emergency, _) => hub.count_dropped(),
            (Kind::Withdrawal, _) => self.fail(&String::from_utf8_lossy(payload)),
            _ => return self.receive_in_sequence(header, payload, hub),
        }
        hub.wake_main();
    }

    fn receive_in_sequence(&self, header: &Header, payload: &[u8], hub: &Hub) {
        let mut reception = self.reception.lock();
        if header.sequence != reception.sequence {
            return self.fail("the connection broke, and some of its data is missing");
        }
        reception.sequence = reception.sequence.wrapping_add(1);
        if self
            .heard
            .swap(crate::sys::monotonic_nanoseconds(), Release)
            == 0
        {
            self.confirmed.store(true, Release);
            self.urgent.mailbox.wake();
            hub.wake_main();
        }
        self.bytes_received.fetch_add(payload.len() as u64, Relaxed);
        let has_room = match header.kind {
            Kind::Urgent => {
                let mut has_room = true;
                reception.records.add(payload, |record| match record {
                    Some([CONTROL, message @ ..]) => {
                        has_room &= self.messages.lock().add(message);
                        hub.wake_main();
                    }
                    record => self.write(&self.urgent, record, hub),
                });
                let before = self.urgent.taken.fetch_add(payload.len() as u64, Release);
                if before % URGENT_BYTES_PER_BEAT + payload.len() as u64 >= URGENT_BYTES_PER_BEAT {
                    self.urgent.mailbox.wake();
                }
                has_room
            }
            Kind::Bulk => {
                let has_room = self.bulk_frames.lock().add(payload);
                self.bulk.mailbox.wake();
                has_room
            }
            _ => {
                match self.timing.lock().read_beat(payload, &hub.node.clock) {
                    Some([urgent, bulk]) => {
                        let urgent_moved = self.urgent.acknowledged.swap(urgent, Release) != urgent;
                        let bulk_moved = self.bulk.acknowledged.swap(bulk, Release) != bulk;
                        if urgent_moved || bulk_moved {
                            self.urgent.mailbox.wake();
                        }
                    }
                    None => hub.count_dropped(),
                }
                true
            }
        };
        if !has_room {
            self.fail("it sends more than this node can take");
        }
    }

    /// Takes a record of data.
    pub(super) fn write(&self, lane: &Lane, record: Option<&[u8]>, hub: &Hub) {
        let written = record
            .ok_or(Dropped(None))
            .and_then(|record| data::write(&mut lane.proxies.lock(), record));
        if let Err(Dropped(key)) = written {
            hub.count_dropped();
            key.into_iter()
                .for_each(|key| self.tell(&message!("resend", key = u64::from(key))));
        }
        self.received.fetch_add(1, Release);
    }
}
