//! Taking a node's messages to stderr and to `dueca.messagelog`.

mod initial_levels;
mod sink;

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use dueca_dco::json::Json;

pub(super) use self::initial_levels::initial_levels;
use self::sink::Sink;
use crate::Result;
use crate::log::{Category, Message, become_main};
use crate::node::Shared;
use crate::sys::{self, Mutex};

const FILE: &str = "dueca.messagelog";
const EARLIER_FILE: &str = "dueca.messagelog.old";
const MOST_RECENT: usize = 1000;
const PERIOD: Duration = Duration::from_millis(10);

struct Collector {
    node: Arc<Shared>,
    terminal: Sink,
    file: Option<Sink>,
    /// For the operator, with the count of all so far.
    recent: (VecDeque<Message>, u64),
}

impl Collector {
    fn collect(&mut self, is_last: bool) {
        let messages = self.node.take_messages(is_last);
        let own = messages
            .iter()
            .filter(|message| message.node == self.node.number);
        self.terminal
            .add(own.map(|message| message.for_terminal() + "\n").collect());
        if let Some(file) = &mut self.file {
            file.add(
                messages
                    .iter()
                    .map(|message| message.for_file() + "\n")
                    .collect(),
            );
        }
        let (recent, count) = &mut self.recent;
        *count += messages.len() as u64;
        recent.extend(messages);
        recent.drain(..recent.len().saturating_sub(MOST_RECENT));
    }
}

/// When it is dropped, also by a panic, it writes what is left.
pub(super) struct Logbook(Arc<Mutex<Collector>>);

impl Logbook {
    pub(super) fn start(node: &Arc<Shared>, with_file: bool) -> Result<Self> {
        become_main(node);
        let own = node.clone();
        let failed = move |error: &io::Error| {
            own.warn(
                Category::Sys,
                format_args!("cannot write `{FILE}`: {error}; the simulation goes on"),
            );
        };
        let collector = Arc::new(Mutex::new(Collector {
            node: node.clone(),
            recent: Default::default(),
            terminal: Sink::start("log to stderr", || Ok(io::stderr()), |_| ())?,
            file: with_file
                .then(|| Sink::start("log to file", open_file, failed))
                .transpose()?,
        }));
        let weak = Arc::downgrade(&collector);
        thread::Builder::new().name("log".into()).spawn(move || {
            while let Some(()) = weak
                .upgrade()
                .map(|collector| collector.lock().collect(false))
            {
                thread::sleep(PERIOD);
            }
        })?;
        sys::linger_at_sudden_end(true);
        Ok(Self(collector))
    }

    /// A fast node logs more between two rounds of the thread than its rings hold.
    pub(super) fn keep_up(&self) {
        self.0.lock().collect(false);
    }

    /// The messages after the first `seen`, as far as they are still held.
    pub(super) fn since(&self, seen: u64) -> Json {
        let (recent, count) = &self.0.lock().recent;
        let new = count.checked_sub(seen).unwrap_or(*count);
        let held = recent.len().min(new as usize);
        Json::object([
            ("count", (*count).into()),
            ("missed", (new - held as u64).into()),
            (
                "messages",
                Json::List(
                    recent
                        .range(recent.len() - held..)
                        .map(Message::to_json)
                        .collect(),
                ),
            ),
        ])
    }

    /// A line for whoever started the node.
    pub(super) fn tell(&self, line: &str) {
        let mut collector = self.0.lock();
        collector.collect(false);
        collector.terminal.add(format!("{line}\n"));
    }
}

impl Drop for Logbook {
    fn drop(&mut self) {
        let mut collector = self.0.lock();
        collector.collect(true);
        collector.file.iter().for_each(Sink::flush);
        // The file may just have failed.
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
