//! Sending the values of channels to a client. What it does not take is dropped and counted.

use std::fmt::Write as _;
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Weak};
use std::thread::sleep;
use std::time::{Duration, Instant};

use dueca::channel::{Arity, ReadingMode, TimeAspect};
use dueca::dco::json;
use dueca::host::{Mutex, NodeHandle, Numbered, Subscription, Tap};
use dueca::time::Tick;

use super::request::FeedRequest;
use super::schema;
use crate::json::{Json, object};

const PERIOD: Duration = Duration::from_millis(10);
/// Values that take longer to turn into text than to write would pile up in their channels.
const MOST_TIME_PER_ROUND: Duration = Duration::from_millis(500);
const MOST_WAITING_BYTES: usize = 16 << 20;
/// When the node ends, it waits this long for a client that takes nothing.
const PATIENCE: Duration = Duration::from_millis(500);

/// An entry whose values are sent. The client knows it by its `key`.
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
    node: NodeHandle,
    output: Output,
    subscription: Subscription,
    /// The oldest entry comes first.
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
    node: NodeHandle,
    all: Mutex<Vec<Weak<Mutex<Feed>>>>,
}

impl Feeds {
    pub(super) fn new(node: &NodeHandle) -> Self {
        Self {
            node: node.clone(),
            all: Mutex::default(),
        }
    }

    /// Returns when the client or the node has gone.
    pub(super) fn serve(&self, stream: UnixStream, request: FeedRequest) -> io::Result<()> {
        stream.set_nonblocking(true)?;
        let clock = self.node.clock();
        let period = request
            .period
            .map(|period| period.clamp(PERIOD, Duration::from_secs(1)));
        let text = format!("{}\n", object!(type = "start", granule = clock.granule()));
        let mode = match period {
            Some(_) => ReadingMode::JumpToMatchTime,
            None => ReadingMode::ReadAllData,
        };
        let (subscription, taps) = self.node.channels().subscribe(
            "a client of the control socket",
            request.channels,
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
            subscription,
            sources: Vec::new(),
            keys: 0,
            changes_seen: None,
            from: clock.now().saturating_sub(clock.increment()),
            only_latest: period.is_some(),
            is_patient: request.is_patient,
        };
        for tap in taps {
            feed.add_source(tap, None);
        }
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
            for mut source in sources.drain(..) {
                source.report_drops(output);
            }
            output.add_line(&object!(type = "end"));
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
    fn add_line(&mut self, line: &Json) {
        _ = writeln!(self.text, "{line}");
    }

    fn waiting(&self) -> usize {
        self.text.len() - self.sent
    }

    /// Sends as much as the client takes. Returns false once the client has gone.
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
            output.add_line(&object!(type = "dropped", key = self.key, count = self.dropped));
            self.dropped = 0;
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
        if let Some(expected) = self.next {
            self.dropped += number - expected;
        }
        self.next = Some(number + 1);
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
        let changes = self.node.channels().changes();
        let keys = self.keys;
        for tap in self.subscription.arrivals() {
            self.add_source(tap, Some(0));
        }
        if self.changes_seen != Some(changes) || self.keys != keys {
            self.changes_seen = Some(changes);
            self.remove_gone_sources();
        }
        let deadline = Instant::now() + MOST_TIME_PER_ROUND;
        for source in &mut self.sources {
            if self.only_latest {
                source.add_newest(&mut self.output);
                continue;
            }
            // It takes only what is there now, since a quick writer would otherwise keep it here.
            let writes = source.tap.writes();
            while source.next < Some(writes)
                && let Some(item) = source.tap.next_item()
            {
                let (number, time, _) = item;
                match source.next {
                    Some(next) if self.node.clock().is_real_time() && Instant::now() > deadline => {
                        source.dropped += number + 1 - next;
                        source.next = Some(number + 1);
                    }
                    // This item is from before the client subscribed.
                    None if time.end() < self.from => {}
                    _ => source.add(item, &mut self.output),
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
            self.output
                .add_line(&object!(type = "gone", key = source.key));
        }
    }

    /// `next` is the number of the first item to send. Without it, that is the first from now on.
    fn add_source(&mut self, tap: Tap, next: Option<u64>) {
        let info = tap.info();
        self.output.add_line(&object!(
            type = "entry",
            key = self.keys,
            channel = tap.channel(),
            id = info.id,
            creation = info.creation,
            label = info.label,
            writer = info.writer,
            events = info.aspect == TimeAspect::Events,
            shared = info.arity != Arity::OnlyOneEntry,
            unreadable = tap.unreadable(),
            schema = schema::of_class(info.class),
        ));
        self.sources.push(Source {
            key: self.keys,
            tap,
            next,
            dropped: 0,
        });
        self.keys += 1;
    }
}
