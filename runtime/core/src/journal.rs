//! A node's messages. Adding one takes no allocation and no I/O.

use std::collections::VecDeque;
use std::fmt::{self, Write};

use arrayvec::ArrayString;
use log::Level;

use crate::sys::Mutex;

const TEXT_BYTES: usize = 500;
const CAPACITY: usize = 512;

pub(crate) struct Message {
    level: Level,
    text: ArrayString<TEXT_BYTES>,
}

/// Cuts what does not fit. A control character could forge a line, so it becomes a blank.
impl Write for Message {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
        characters
            .try_for_each(|c| self.text.try_push(c))
            .map_err(|_| fmt::Error)
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = match self.level {
            Level::Error => "error",
            Level::Warn => "warning",
            _ => "info",
        };
        write!(f, "{level}: {}", self.text)
    }
}

pub(crate) struct Journal(Mutex<Queue>);

struct Queue {
    messages: VecDeque<Message>,
    dropped: u64,
}

impl Journal {
    pub(crate) fn new() -> Self {
        Self(Mutex::new(Queue {
            messages: VecDeque::with_capacity(CAPACITY),
            dropped: 0,
        }))
    }

    #[cold]
    pub(crate) fn add(&self, level: Level, text: fmt::Arguments<'_>) {
        let message = message(level, text);
        let mut queue = self.0.lock();
        if queue.messages.len() < CAPACITY {
            queue.messages.push_back(message);
        } else {
            queue.dropped += 1;
        }
    }

    pub(crate) fn warn(&self, text: fmt::Arguments<'_>) {
        self.add(Level::Warn, text);
    }

    pub(crate) fn take(&self) -> Option<Message> {
        let mut queue = self.0.lock();
        match queue.messages.pop_front() {
            None if queue.dropped > 0 => {
                let dropped = std::mem::take(&mut queue.dropped);
                Some(message(
                    Level::Warn,
                    format_args!("{dropped} messages came too fast, and were dropped"),
                ))
            }
            message => message,
        }
    }
}

fn message(level: Level, text: fmt::Arguments<'_>) -> Message {
    let mut message = Message {
        level,
        text: ArrayString::new(),
    };
    _ = message.write_fmt(text);
    message
}
