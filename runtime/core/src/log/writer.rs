//! One thread's way to the journal: two wait-free rings, and the throttle.

use std::fmt::{self, Write};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use arrayvec::ArrayString;
use rtrb::{Consumer, Producer, RingBuffer};

use super::{Category, Level};

const MOST_TEXT_BYTES: usize = 1000;
const RING_MESSAGES: usize = 2048;
const RING_BYTES: usize = 128 << 10;
/// One log point may write this many messages in each compatible increment.
const MOST_PER_WINDOW: u32 = 99;
/// A thread with more log points in use than fit shares a throttle between some.
const POINTS: usize = 256;
const PROBES: usize = 8;

/// A place in the code that logs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Point {
    pub(super) file: &'static str,
    pub(super) line: u32,
    pub(super) level: Level,
    pub(super) category: Category,
    pub(super) on_by_default: bool,
}

#[allow(missing_docs)]
impl Point {
    pub const fn new(file: &'static str, line: u32, level: Level, category: Category) -> Self {
        Self {
            file,
            line,
            level,
            category,
            on_by_default: level as u8 >= Level::Warning as u8,
        }
    }

    /// `file:line`, from the crate's folder on.
    pub(super) fn place(&self) -> String {
        // A C++ file is named with its module's folder.
        let folder_end = self.file.rfind('/').filter(|_| !self.file.ends_with(".rs"));
        let crate_end = folder_end.or(self.file.rfind("/src/")).unwrap_or(0);
        let start = self.file[..crate_end]
            .rfind('/')
            .map_or(0, |slash| slash + 1);
        format!("{}:{}", &self.file[start..], self.line)
    }

    /// Whether the file chose a level at all, and whether that is each of the lowest three.
    pub const fn in_file_that_chose(mut self, [any, debug, info, warning]: [bool; 4]) -> Self {
        if any {
            self.on_by_default = match self.level {
                Level::Debug => debug,
                Level::Info => debug || info,
                Level::Warning => debug || info || warning,
                Level::Error => true,
            };
        }
        self
    }
}

/// A message's text, on the stack. What does not fit is cut off.
pub(super) struct Text(ArrayString<{ MOST_TEXT_BYTES + '…'.len_utf8() }>);

impl Text {
    #[inline]
    pub(super) const fn new() -> Self {
        Self(ArrayString::new_const())
    }

    #[cold]
    fn cut(&mut self, text: &str) -> fmt::Result {
        if let Some(room) = MOST_TEXT_BYTES.checked_sub(self.0.len()) {
            self.0.push_str(&text[..text.floor_char_boundary(room)]);
            self.0.push('…');
        }
        Err(fmt::Error)
    }
}

impl Write for Text {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if self.0.len() + text.len() > MOST_TEXT_BYTES {
            return self.cut(text);
        }
        self.0.try_push_str(text).map_err(|_| fmt::Error)
    }
}

/// When and by whom a message was logged.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    /// The time on the monotonic clock.
    pub(super) nanoseconds: u64,
    /// The ids of the activity and of the module. Each is its id plus one, or 0 for none.
    pub(super) activity: u32,
    pub(super) module: u32,
}

pub(super) struct Header {
    pub(super) point: Point,
    pub(super) origin: Origin,
    /// The messages of this point that were dropped since its last.
    pub(super) skipped: u32,
    pub(super) bytes: u32,
}

/// The drops of one point. The reader sees them also if the point never logs again.
#[derive(Default)]
pub(super) struct Losses {
    pub(super) point: OnceLock<Point>,
    pub(super) count: AtomicU64,
}

#[derive(Clone, Copy, Default)]
struct Throttle {
    key: usize,
    window_end: u64,
    used: u32,
    skipped: u32,
}

pub(super) struct Writer {
    headers: Producer<Header>,
    texts: Producer<u8>,
    throttles: Box<[Throttle; POINTS]>,
    losses: Arc<[Losses]>,
}

/// The reading end of a [`Writer`].
pub(super) struct Lane {
    pub(super) headers: Consumer<Header>,
    pub(super) texts: Consumer<u8>,
    pub(super) losses: Arc<[Losses]>,
    /// The part of each of `losses` that has been reported.
    pub(super) reported: Vec<u64>,
}

impl Writer {
    pub(super) fn new() -> (Self, Lane) {
        let (headers, texts) = (RingBuffer::new(RING_MESSAGES), RingBuffer::new(RING_BYTES));
        let losses: Arc<[_]> = (0..POINTS).map(|_| Losses::default()).collect();
        let writer = Self {
            headers: headers.0,
            texts: texts.0,
            throttles: Box::new([Throttle::default(); _]),
            losses: losses.clone(),
        };
        let lane = Lane {
            headers: headers.1,
            texts: texts.1,
            losses,
            reported: vec![0; POINTS],
        };
        (writer, lane)
    }

    #[inline]
    fn place_of(&mut self, point: &Point) -> usize {
        let key = point.file.as_ptr().addr() ^ (point.line as usize).wrapping_mul(0x9e37_79b1);
        let mut probes = (0..PROBES).map(|step| key.wrapping_add(step) % POINTS);
        let found = probes.find(|&at| self.throttles[at].key == key || self.throttles[at].key == 0);
        found.map_or(key % POINTS, |at| {
            self.throttles[at].key = key;
            at
        })
    }

    /// Adds a message, unless its point is throttled. `now` and `window` are both in ticks, or both in
    /// nanoseconds.
    #[inline]
    pub(super) fn add(
        &mut self,
        point: &Point,
        origin: Origin,
        (now, window): (u64, u64),
        text: &Text,
    ) {
        let at = self.place_of(point);
        let throttle = &mut self.throttles[at];
        if now >= throttle.window_end {
            (throttle.window_end, throttle.used) = (now.saturating_add(window), 0);
        }
        if throttle.used < MOST_PER_WINDOW
            && !self.headers.is_full()
            && self.texts.push_entire_slice(text.0.as_bytes()).is_ok()
        {
            throttle.used += 1;
            _ = self.headers.push(Header {
                point: *point,
                origin,
                skipped: std::mem::take(&mut throttle.skipped),
                bytes: text.0.len() as u32,
            });
        } else {
            throttle.skipped = throttle.skipped.saturating_add(1);
            self.losses[at].point.get_or_init(|| *point);
            self.losses[at].count.fetch_add(1, Relaxed);
        }
    }
}
