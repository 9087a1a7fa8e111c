//! Sending the values of channels to a client. What it does not take is dropped and counted.

use std::fmt::Write as _;
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;
use std::sync::atomic::Ordering::Acquire;
use std::sync::{Arc, Weak};
use std::thread::sleep;
use std::time::{Duration, Instant};

use dueca_dco::json::{self, Json};

use super::schema;
use crate::channel::{Arity, Follower, Numbered, ReadingMode, Tap, TimeAspect};
use crate::node::Shared;
use crate::sys::Mutex;
use crate::time::Tick;

const PERIOD: Duration = Duration::from_millis(10);
/// Values that take longer to turn into text than to write would pile up in their channels.
const MOST_TIME_PER_ROUND: Duration = Duration::from_millis(500);
const MOST_WAITING_BYTES: usize = 16 << 20;
/// At the node's end, for a client that takes nothing.
const PATIENCE: Duration = Duration::from_millis(500);

struct Source {
    key: u64,
    tap: Tap,
    /// The number of the item after the last one seen.
    next: Option<u64>,
    dropped: u64,
}

/// The lines that the client has not taken yet.
struct Output {
    stream: UnixStream,
    text: String,
    sent: usize,
    is_closed: bool,
}

struct Feed {
    node: Arc<Shared>,
    output: Output,
    follower: Follower,
    /// Oldest first.
    sources: Vec<Source>,
    keys: u64,
    changes_seen: Option<u64>,
    from: Tick,
    /// Whether each round has only the newest value.
    only_latest: bool,
    /// Whether a fast node waits for the client.
    is_patient: bool,
}

pub(super) struct Feeds {
    node: Arc<Shared>,
    all: Mutex<Vec<Weak<Mutex<Feed>>>>,
}

impl Feeds {
    pub(super) fn new(node: &Arc<Shared>) -> Self {
        Self {
            node: node.clone(),
            all: Mutex::default(),
        }
    }

    /// Returns when the client or the node has gone.
    pub(super) fn serve(&self, stream: UnixStream, request: &Json) -> io::Result<()> {
        stream.set_nonblocking(true)?;
        let clock = &self.node.clock;
        let period = request
            .get("period")
            .number()
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let period = period.map(|period| period.clamp(PERIOD, Duration::from_secs(1)));
        let channels = request
            .get("channels")
            .elements()
            .iter()
            .filter_map(Json::as_str);
        let text = format!("{}\n", message!("start", granule = clock.granule));
        let mode = match period {
            Some(_) => ReadingMode::JumpToMatchTime,
            None => ReadingMode::ReadAllData,
        };
        let (follower, taps) = Follower::start(
            &self.node.channels,
            "a client of the control socket",
            channels.map(String::from).collect(),
            mode,
        );
        let mut feed = Feed {
            node: self.node.clone(),
            output: Output {
                stream,
                text,
                sent: 0,
                is_closed: false,
            },
            follower,
            sources: Vec::new(),
            keys: 0,
            changes_seen: None,
            from: clock.now().saturating_sub(clock.increment),
            only_latest: period.is_some(),
            is_patient: request.get("patient").is_true(),
        };
        taps.into_iter().for_each(|tap| feed.add_source(tap, None));
        feed.pump();
        let feed = Arc::new(Mutex::new(feed));
        self.all.lock().push(Arc::downgrade(&feed));
        while feed.lock().pump_while_heard() {
            sleep(period.unwrap_or(PERIOD));
        }
        drop(feed);
        self.all.lock().retain(|feed| feed.strong_count() > 0);
        Ok(())
    }

    fn open(&self) -> Vec<Arc<Mutex<Feed>>> {
        self.all.lock().iter().filter_map(Weak::upgrade).collect()
    }

    pub(super) fn has_patient(&self) -> bool {
        self.open().iter().any(|feed| feed.lock().is_patient)
    }

    pub(super) fn keep_up(&self) {
        for feed in self.open() {
            let mut feed = feed.lock();
            if !feed.only_latest {
                feed.gather();
            }
            while feed.is_patient
                && feed.output.waiting() > MOST_WAITING_BYTES / 16
                && feed.output.send()
            {
                sleep(Duration::from_micros(100));
            }
        }
    }

    pub(super) fn finish(&self) {
        for feed in self.open() {
            let mut feed = feed.lock();
            feed.gather();
            let Feed {
                sources,
                output,
                is_patient,
                ..
            } = &mut *feed;
            sources
                .drain(..)
                .for_each(|mut source| source.report_drops(output));
            output.text += "{\"type\":\"end\"}\n";
            _ = output.stream.set_nonblocking(false);
            _ = output
                .stream
                .set_write_timeout(Some(PATIENCE * if *is_patient { 20 } else { 1 }));
            output.send();
            output.is_closed = true;
        }
    }
}

impl Output {
    fn waiting(&self) -> usize {
        self.text.len() - self.sent
    }

    /// False once the client has gone.
    fn send(&mut self) -> bool {
        while !self.is_closed && self.waiting() > 0 {
            match self.stream.write(&self.text.as_bytes()[self.sent..]) {
                Ok(count) => self.sent += count,
                Err(error) if error.kind() == ErrorKind::WouldBlock => break,
                Err(error) => self.is_closed = error.kind() != ErrorKind::Interrupted,
            }
        }
        if self.sent > self.waiting() {
            let done = self.text.floor_char_boundary(self.sent);
            self.text.drain(..done);
            self.sent -= done;
        }
        !self.is_closed
    }
}

impl Source {
    fn report_drops(&mut self, output: &mut Output) {
        if self.dropped > 0 {
            _ = writeln!(
                output.text,
                "{}",
                message!(
                    "dropped",
                    key = self.key,
                    count = std::mem::take(&mut self.dropped)
                )
            );
        }
    }

    fn add_newest(&mut self, output: &mut Output) {
        let newest = self.tap.writes().saturating_sub(1);
        if let Some(item) = self.tap.item_from(newest.max(self.next.unwrap_or(0)))
            && output.waiting() < MOST_WAITING_BYTES / 256
        {
            self.next = None;
            self.add(item, output);
        }
    }

    fn add(&mut self, (number, time, value): Numbered, output: &mut Output) {
        self.dropped += number - self.next.replace(number + 1).unwrap_or(number);
        if output.waiting() > MOST_WAITING_BYTES {
            self.dropped += 1;
            return;
        }
        self.report_drops(output);
        let (key, start, end, data) = (
            self.key,
            time.start(),
            time.end(),
            json::to_string_exact(&*value),
        );
        _ = writeln!(
            output.text,
            r#"{{"key":{key},"sample":{{"start":{start},"end":{end},"data":{data}}}}}"#
        );
    }
}

impl Feed {
    fn pump_while_heard(&mut self) -> bool {
        // A client says nothing more, so this only finds out that it has gone.
        !self.output.is_closed && !matches!(self.output.stream.read(&mut [0]), Ok(0)) && self.pump()
    }

    fn pump(&mut self) -> bool {
        self.gather();
        self.output.send()
    }

    fn gather(&mut self) {
        let changes = self.node.channels.changes.load(Acquire);
        let keys = self.keys;
        for tap in self.follower.arrivals() {
            self.add_source(tap, Some(0));
        }
        if self.changes_seen.replace(changes) != Some(changes) || self.keys != keys {
            self.remove_gone_sources();
        }
        let deadline = Instant::now() + MOST_TIME_PER_ROUND;
        for source in &mut self.sources {
            if self.only_latest {
                source.add_newest(&mut self.output);
                continue;
            }
            // Only what is there now, or a quick writer would keep this thread here.
            let writes = source.tap.writes();
            while source.next < Some(writes)
                && let Some(item) = source.tap.next()
            {
                if source.next.is_some() && self.node.clock.real_time && Instant::now() > deadline {
                    (source.next, source.dropped) = (
                        Some(item.0 + 1),
                        source.dropped + item.0 + 1 - source.next.unwrap_or(item.0),
                    );
                } else if source.next.is_some() || item.1.end() >= self.from {
                    source.add(item, &mut self.output);
                }
            }
        }
    }

    /// Sends the last values of the entries whose writers have gone.
    fn remove_gone_sources(&mut self) {
        for mut source in self.sources.extract_if(.., |source| source.tap.is_gone()) {
            if self.only_latest {
                source.add_newest(&mut self.output);
            }
            while !self.only_latest
                && let Some(item) = source.tap.item_from(source.next.unwrap_or(0))
            {
                source.add(item, &mut self.output);
            }
            source.report_drops(&mut self.output);
            _ = writeln!(self.output.text, "{}", message!("gone", key = source.key));
        }
    }

    /// `next` is the number of the first item to send. Without it, that is the first from now on.
    fn add_source(&mut self, tap: Tap, next: Option<u64>) {
        let info = tap.info();
        let line = message!(
            "entry",
            key = self.keys,
            channel = tap.channel(),
            id = u64::from(info.id),
            creation = info.creation,
            label = &*info.label,
            writer = &*info.writer,
            events = info.aspect == TimeAspect::Events,
            shared = info.arity != Arity::OnlyOneEntry,
            unreadable = info.unreadable.as_deref().map_or(Json::Null, Json::from),
            schema = schema::of_class(info.class),
        );
        _ = writeln!(self.output.text, "{line}");
        self.sources.push(Source {
            key: self.keys,
            tap,
            next,
            dropped: 0,
        });
        self.keys += 1;
    }
}
