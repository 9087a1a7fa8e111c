//! Taking a node's messages to stderr and to `dueca.messagelog`.

mod format;
mod initial_levels;
mod sink;

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use dueca::Result;
use dueca::host::{LogMessage, Mutex, NodeHandle};
use dueca::log::Category;

pub(crate) use self::initial_levels::initial_levels;
use self::sink::Sink;
use crate::sys;

const FILE: &str = "dueca.messagelog";
const EARLIER_FILE: &str = "dueca.messagelog.old";
const MOST_RECENT: usize = 1000;
const PERIOD: Duration = Duration::from_millis(10);

/// The messages that an operator has not seen yet.
pub(crate) struct RecentMessages {
    /// The node has had this many messages in all.
    pub(crate) count: u64,
    /// This many of the unseen ones are no longer held.
    pub(crate) missed: u64,
    pub(crate) messages: Vec<LogMessage>,
}

struct Collector {
    node: NodeHandle,
    terminal: Sink,
    file: Option<Sink>,
    /// The latest messages are kept for the operator.
    recent: VecDeque<LogMessage>,
    /// This counts all messages so far.
    count: u64,
}

impl Collector {
    fn collect(&mut self, is_last: bool) {
        let messages = self.node.take_messages(is_last);
        let own = messages
            .iter()
            .filter(|message| message.node == self.node.number());
        self.terminal.add(own.map(format::for_terminal).collect());
        if let Some(file) = &mut self.file {
            file.add(messages.iter().map(format::for_file).collect());
        }
        self.count += messages.len() as u64;
        self.recent.extend(messages);
        self.recent
            .drain(..self.recent.len().saturating_sub(MOST_RECENT));
    }
}

/// This writes the log as it comes. When it is dropped, also by a panic, it writes what is left.
pub(crate) struct LogWriter(Arc<Mutex<Collector>>);

impl LogWriter {
    pub(crate) fn start(node: &NodeHandle, with_file: bool) -> Result<Self> {
        node.capture_process_log();
        let own = node.clone();
        let failed = move |error: &io::Error| {
            own.warn(
                Category::Sys,
                format_args!("cannot write `{FILE}`: {error}; the simulation goes on"),
            );
        };
        let collector = Arc::new(Mutex::new(Collector {
            node: node.clone(),
            recent: VecDeque::new(),
            count: 0,
            terminal: Sink::start("log to stderr", || Ok(io::stderr()), |_| ())?,
            file: with_file
                .then(|| Sink::start("log to file", open_file, failed))
                .transpose()?,
        }));
        let weak = Arc::downgrade(&collector);
        thread::Builder::new().name("log".into()).spawn(move || {
            while let Some(collector) = weak.upgrade() {
                collector.lock().collect(false);
                drop(collector);
                thread::sleep(PERIOD);
            }
        })?;
        sys::linger_at_sudden_end(true);
        Ok(Self(collector))
    }

    /// Collects now. A fast node logs more between two rounds of the thread than its rings hold.
    pub(crate) fn keep_up(&self) {
        self.0.lock().collect(false);
    }

    /// Returns the messages after the first `seen`, as far as they are still held.
    pub(crate) fn since(&self, seen: u64) -> RecentMessages {
        let Collector { recent, count, .. } = &*self.0.lock();
        // A client that claims to have seen more than there are has seen those of an earlier run.
        let new = count.checked_sub(seen).unwrap_or(*count);
        let held = recent.len().min(new as usize);
        RecentMessages {
            count: *count,
            missed: new - held as u64,
            messages: recent.range(recent.len() - held..).cloned().collect(),
        }
    }

    /// Writes a line to stderr, after the messages so far, for whoever started the node.
    pub(crate) fn tell(&self, line: &str) {
        let mut collector = self.0.lock();
        collector.collect(false);
        collector.terminal.add(format!("{line}\n"));
    }
}

impl Drop for LogWriter {
    fn drop(&mut self) {
        let mut collector = self.0.lock();
        collector.collect(true);
        if let Some(file) = &collector.file {
            file.flush();
        }
        // Writing the file may just have failed, which gives one more message.
        collector.collect(true);
        collector.terminal.flush();
        sys::linger_at_sudden_end(false);
    }
}

fn open_file() -> io::Result<File> {
    if fs::symlink_metadata(FILE).is_ok_and(|earlier| earlier.is_file() && earlier.len() > 0) {
        fs::rename(FILE, EARLIER_FILE)?;
    }
    File::options().create(true).append(true).open(FILE)
}
