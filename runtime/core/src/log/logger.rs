//! A node's messages: gathering them from its threads, in the order of time.

use std::collections::{HashMap, VecDeque};
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, SystemTime};

use super::thresholds::Thresholds;
use super::writer::{Header, Lane, Origin, Writer};
use super::{Category, Level, Message, Point};
use crate::config::Config;
use crate::status::StatusLists;
use crate::sys::{self, Mutex};
use crate::time::{Clock, Tick};

/// Dropped messages are reported at most this often, or the reports would be a flood too.
const NANOSECONDS_BETWEEN_REPORTS: u64 = 1_000_000_000;

const MOST_IN_TRANSIT: usize = 10_000;

/// A module that fails at every cycle must not fill the memory.
const MOST_FAILURES_KEPT: usize = 16;

pub(crate) struct Logger {
    /// The number of this node in the simulation.
    node: u8,
    pub(super) clock: Arc<Clock>,
    /// It has the names that go with the ids in a message.
    statuses: Arc<StatusLists>,
    pub(crate) failure_count: AtomicU32,
    /// The messages of the failures that the node's owner has not been told of.
    failures: Mutex<Vec<String>>,
    pub(super) thresholds: Thresholds,
    /// The writer that all threads share which are no priority level.
    pub(super) common: Mutex<Writer>,
    /// The span over which a log point is throttled.
    pub(super) window_ticks: Tick,
    pub(super) window_nanoseconds: u64,
    reader: Mutex<Reader>,
    /// On node 0, messages of the others that are still to be written; on those, their own that are still to be sent.
    in_transit: Mutex<VecDeque<Message>>,
}

struct Reader {
    lanes: Vec<Lane>,
    /// How often each point has logged, with what was dropped.
    counts: HashMap<Point, u64>,
    last_report: u64,
}

impl Logger {
    pub(crate) fn new(config: &Config, clock: &Arc<Clock>, statuses: &Arc<StatusLists>) -> Self {
        let (writer, lane) = Writer::new();
        let window_ticks = config.compatible_increment.max(config.increment);
        Self {
            node: config.number,
            clock: clock.clone(),
            statuses: statuses.clone(),
            failure_count: 0.into(),
            failures: Mutex::default(),
            thresholds: Thresholds::new(),
            common: Mutex::new(writer),
            in_transit: Mutex::default(),
            window_ticks,
            window_nanoseconds: (window_ticks as f64 * clock.granule * 1e9) as u64,
            reader: Mutex::new(Reader {
                lanes: vec![lane],
                counts: HashMap::new(),
                last_report: 0,
            }),
        }
    }

    pub(crate) fn pass_on(&self, messages: impl IntoIterator<Item = Message>) {
        let mut waiting = self.in_transit.lock();
        waiting.extend(messages);
        // The node that logged them has them in its own file.
        let surplus = waiting.len().saturating_sub(MOST_IN_TRANSIT);
        waiting.drain(..surplus);
    }

    pub(crate) fn take_passed_on(&self) -> VecDeque<Message> {
        std::mem::take(&mut *self.in_transit.lock())
    }

    pub(super) fn new_writer(&self) -> Writer {
        let (writer, lane) = Writer::new();
        self.reader.lock().lanes.push(lane);
        writer
    }

    /// Logs an error that makes the run end with one.
    #[cold]
    #[track_caller]
    pub(crate) fn failure(&self, message: fmt::Arguments<'_>) {
        self.failure_in(Category::Sys, message);
    }

    #[track_caller]
    pub(crate) fn failure_in(&self, category: Category, message: fmt::Arguments<'_>) {
        self.failure_count.fetch_add(1, Relaxed);
        self.write(Level::Error, category, message);
        let message = message.to_string();
        let mut failures = self.failures.lock();
        if failures.len() < MOST_FAILURES_KEPT {
            failures.push(message);
        }
    }

    pub(crate) fn take_failures(&self) -> Vec<String> {
        std::mem::take(&mut *self.failures.lock())
    }

    /// The messages so far. With `all_losses`, the reports of dropped ones do not wait their turn.
    pub(crate) fn take_messages(&self, all_losses: bool) -> Vec<Message> {
        let mut guard = self.reader.lock();
        let reader = &mut *guard;
        let now = sys::monotonic_nanoseconds();
        let mut taken = VecDeque::new();
        for lane in &mut reader.lanes {
            // Only what is there now, or a flood would keep this thread here.
            for _ in 0..lane.headers.slots() {
                let Ok(header) = lane.headers.pop() else {
                    break;
                };
                let mut text = vec![0; header.bytes as usize];
                _ = lane.texts.pop_entire_slice(&mut text);
                taken.push_back((header, String::from_utf8_lossy(&text).into_owned()));
            }
        }
        taken
            .make_contiguous()
            .sort_by_key(|(header, _)| header.origin.nanoseconds);
        let count = |(header, text): (Header, String)| {
            let count = reader.counts.entry(header.point).or_default();
            *count += 1 + u64::from(header.skipped);
            self.message(&header.point, header.origin, *count, text)
        };
        let mut messages: Vec<_> = taken.into_iter().map(count).collect();
        if all_losses || now >= reader.last_report + NANOSECONDS_BETWEEN_REPORTS {
            reader.last_report = now;
            for lane in &mut reader.lanes {
                messages.extend(self.losses(lane, now));
            }
        }
        match self.node {
            0 => messages.extend(self.take_passed_on()),
            _ => self.pass_on(messages.clone()),
        }
        messages
    }

    fn losses(&self, lane: &mut Lane, nanoseconds: u64) -> impl Iterator<Item = Message> {
        let points = lane.losses.iter().zip(&mut lane.reported);
        points.filter_map(move |(losses, reported)| {
            let (mut point, total) = (*losses.point.get()?, losses.count.load(Relaxed));
            let dropped = total - std::mem::replace(reported, total);
            point.level = point.level.max(Level::Warning);
            let origin = Origin {
                nanoseconds,
                activity: 0,
                module: 0,
            };
            (dropped > 0).then(|| {
                let text = format!(
                    "{dropped} messages of {} came too fast, and were dropped",
                    point.place()
                );
                self.message(&point, origin, 0, text)
            })
        })
    }

    fn message(&self, point: &Point, origin: Origin, count: u64, text: String) -> Message {
        let index = |id: u32| id.checked_sub(1).map(|index| index as usize);
        let activity =
            index(origin.activity).and_then(|at| self.statuses.activities.lock().get(at).cloned());
        let module = match &activity {
            Some(activity) => Some(activity.module.clone()),
            None => {
                index(origin.module).and_then(|at| self.statuses.modules.lock().get(at).cloned())
            }
        };
        let age = sys::monotonic_nanoseconds().saturating_sub(origin.nanoseconds);
        let since_1970 = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Message {
            time: since_1970.saturating_sub(Duration::from_nanos(age)),
            count,
            level: point.level,
            category: point.category,
            place: point.place(),
            node: self.node,
            priority: (activity.as_ref().map(|activity| activity.level()))
                .or(module.as_ref().map(|module| module.priority.level)),
            module: module.map(|module| module.name.to_string()),
            activity: activity.map(|activity| activity.name.clone()),
            text,
        }
    }
}
