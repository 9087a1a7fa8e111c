//! The two threads of a session. Only they ever wait for the network.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::thread;
use std::time::{Duration, Instant};

use crate::data::Overrun;
use crate::dispatcher::Dispatcher;
use crate::frame::{Header, Incoming, Kind, MOST_PAYLOAD_BYTES, Outgoing};
use crate::session::{Lane, Session};
use dueca::Result;
use dueca::host::{Notice, NoticeBuffer};

const BEAT: Duration = Duration::from_millis(50);
/// Beats come this often until the clock runs, so that a node is soon sure of the time.
const FIRST_BEAT: Duration = Duration::from_millis(10);
/// The bulk that may be under way. Urgent data queues behind it: 1 ms at a gigabit per second.
const BULK_WINDOW: u64 = 4 * MOST_PAYLOAD_BYTES as u64;
/// The urgent data that may be under way. The rest waits here and not in the network's buffers,
/// where the emergency stop could not overtake it.
const URGENT_WINDOW: u64 = 8 * MOST_PAYLOAD_BYTES as u64;
/// An extra beat acknowledges each so many bytes, so that the window does not run dry.
pub(crate) const URGENT_BYTES_PER_BEAT: u64 = URGENT_WINDOW / 4;

pub(crate) fn start(session: &Arc<Session>, dispatcher: &Arc<Dispatcher>) -> Result {
    let jobs = [
        ("to", &session.urgent, send as fn(&Session, &Dispatcher)),
        ("bulk", &session.bulk, work_bulk),
    ];
    for (name, lane, job) in jobs {
        let (own, dispatcher) = (session.clone(), dispatcher.clone());
        let builder = thread::Builder::new().name(format!("{name} node {}", session.node));
        // Values are built on the stack.
        let thread = builder
            .stack_size(64 << 20)
            .spawn(move || job(&own, &dispatcher))?;
        lane.notices.set_owner(thread.thread().clone());
    }
    Ok(())
}

/// Packs what is written to one lane's entries, in the order of the writes.
#[derive(Default)]
struct Packer {
    notices: NoticeBuffer,
    out: Outgoing,
    seen_dropped: u64,
}

impl Packer {
    fn pack(
        &mut self,
        lane: &Lane,
        backlog: usize,
        is_beat: bool,
        session: &Session,
        dispatcher: &Dispatcher,
    ) {
        let mut notices = lane.notices.take(&mut self.notices);
        let dropped = lane.notices.dropped();
        let missed = dropped != self.seen_dropped;
        self.seen_dropped = dropped;
        let mut exports = lane.exports.lock();
        let mut packed = notices.try_for_each(|notice| match notice {
            Notice::Opened(key) => {
                while exports.pack(key, &mut self.out, backlog, &dispatcher.node)? {}
                Ok(())
            }
            Notice::Written(key) => exports
                .pack(key, &mut self.out, backlog, &dispatcher.node)
                .map(drop),
        });
        if is_beat || missed {
            packed = packed.and(exports.catch_up(missed, &mut self.out, backlog, &dispatcher.node));
        }
        if let Err(Overrun) = packed {
            session.fail("it cannot keep up with the events that it reads");
        }
        lane.notices.rest();
    }
}

/// Runs the thread that packs urgent data, and that sends all frames of the sequence.
fn send(session: &Session, dispatcher: &Dispatcher) {
    dispatcher.schedule_this_thread();
    let (urgent, clock) = (&session.urgent, dispatcher.node.clock());
    let mut header = session.header(Kind::Beat, dispatcher.node.number());
    let mut frame = Vec::new();
    let mut send = |kind, payload: &[u8]| {
        Header { kind, ..header }.write(payload, &mut frame);
        header.sequence = header.sequence.wrapping_add(1);
        dispatcher.send(session.via, &frame);
        session.bytes_sent.fetch_add(frame.len() as u64, Relaxed);
    };
    let (mut packer, mut bulk, mut bulk_sent) = (Packer::default(), Outgoing::default(), 0);
    let mut urgent_sent = 0;
    let (mut next_beat, mut told) = (Instant::now(), None);
    while !session.closed.load(Acquire) {
        if !session.confirmed.load(Acquire) {
            thread::park_timeout(FIRST_BEAT);
            continue;
        }
        let is_beat = Instant::now() >= next_beat;
        let mut messages = urgent.outbox.lock();
        if messages.len() > 0 {
            packer.out.append(&mut messages);
            urgent.backlog.store(packer.out.len(), Release);
        }
        drop(messages);
        packer.pack(urgent, 0, is_beat, session, dispatcher);
        if packer.out.len() > 0 && urgent.has_room(urgent_sent, URGENT_WINDOW) {
            let payload = packer.out.take();
            urgent_sent += payload.len() as u64;
            send(Kind::Urgent, payload);
        }
        urgent.backlog.store(packer.out.len(), Release);
        let taken = [urgent, &session.bulk].map(|lane| lane.taken.load(Acquire));
        let news = (
            taken[0] / URGENT_BYTES_PER_BEAT,
            taken[1],
            clock.is_started(),
        );
        if told.replace(news) != Some(news) || is_beat {
            let beat = session.timing.lock().beat(clock, taken);
            send(Kind::Beat, &beat);
            next_beat = Instant::now() + if clock.is_started() { BEAT } else { FIRST_BEAT };
        }
        let has_urgent = packer.out.len() > 0;
        if has_urgent && urgent.has_room(urgent_sent, URGENT_WINDOW) {
            continue;
        }
        if bulk.len() == 0 {
            bulk.append(&mut session.bulk.outbox.lock());
        }
        if !has_urgent && bulk.len() > 0 && session.bulk.has_room(bulk_sent, BULK_WINDOW) {
            let payload = bulk.take();
            bulk_sent += payload.len() as u64;
            send(Kind::Bulk, payload);
            session.bulk.backlog.store(bulk.len(), Relaxed);
            session.bulk.notices.wake();
        } else if !urgent.notices.is_pending() {
            thread::park_timeout(next_beat.saturating_duration_since(Instant::now()));
        }
    }
}

/// Runs the thread that packs and unpacks bulk data.
fn work_bulk(session: &Session, dispatcher: &Dispatcher) {
    let (lane, mut next_beat) = (&session.bulk, Instant::now());
    let (mut packer, mut records) = (Packer::default(), Incoming::default());
    while !session.closed.load(Acquire) {
        let is_beat = Instant::now() >= next_beat;
        if is_beat {
            next_beat = Instant::now() + BEAT;
        }
        let backlog = lane.outbox.lock().len() + lane.backlog.load(Relaxed);
        packer.pack(lane, backlog, is_beat, session, dispatcher);
        // Only into an empty outbox, which takes no copy while the sending thread waits.
        let mut outbox = lane.outbox.lock();
        if packer.out.len() > 0 && outbox.len() == 0 {
            outbox.append(&mut packer.out);
            session.urgent.notices.wake();
        }
        drop(outbox);
        let frames = std::mem::take(&mut *session.bulk_frames.lock());
        for frame in frames.items {
            records.add(&frame, |record| session.write(lane, record, dispatcher));
            lane.taken.fetch_add(frame.len() as u64, Release);
            session.urgent.notices.wake();
        }
        if !lane.notices.is_pending() && session.bulk_frames.lock().items.is_empty() {
            thread::park_timeout(BEAT);
        }
    }
}
