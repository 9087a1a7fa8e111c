//! Writing echoed data to stdout, away from the threads that compute.

use std::collections::HashMap;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use dueca_dco::json::{self, Json};

use crate::channel::{Arity, EntryId, Follower, ReadingMode, Tap};
use crate::node::Node;
use crate::{Error, Result};

const PERIOD: Duration = Duration::from_millis(10);

struct EchoedEntry {
    tap: Tap,
    /// The fields with which each of its lines starts.
    prefix: String,
    /// The number of the next item.
    next: u64,
}

struct EchoedChannel {
    follower: Follower,
    /// The field that names the channel, if several are echoed.
    prefix: String,
    /// Oldest first.
    entries: Vec<EchoedEntry>,
    /// How many entries have had each id.
    generations: HashMap<EntryId, u32>,
}

impl EchoedChannel {
    fn new(node: &Node, name: &str, is_one_of_several: bool) -> Self {
        let (channels, mode) = ([name.to_owned()].into(), ReadingMode::ReadAllData);
        let (follower, taps) = Follower::start(&node.shared.channels, "--echo", channels, mode);
        let prefix = is_one_of_several.then(|| format!(r#""channel":{},"#, Json::from(name)));
        let mut channel = Self {
            follower,
            prefix: prefix.unwrap_or_default(),
            entries: Vec::new(),
            generations: HashMap::new(),
        };
        channel.add_entries(taps);
        channel
    }

    /// The lines say which entry they are of, unless that seems to be the channel's only one.
    fn add_entries(&mut self, taps: Vec<Tap>) {
        let is_alone = self.generations.is_empty() && taps.len() == 1;
        for tap in taps {
            let (info, mut prefix) = (tap.info(), self.prefix.clone());
            let generation = self.generations.entry(info.id).or_default();
            *generation += 1;
            if !is_alone || (info.arity != Arity::OnlyOneEntry && !info.label.is_empty()) {
                let (id, label) = (info.id, Json::from(&*info.label));
                prefix += &format!(r#""entry":{id},"generation":{generation},"label":{label},"#);
            }
            self.entries.push(EchoedEntry {
                tap,
                prefix,
                next: 0,
            });
        }
    }

    fn echo(&mut self, stdout: &mut impl Write) -> io::Result<()> {
        self.add_entries(self.follower.arrivals());
        let mut result = Ok(());
        self.entries.retain_mut(|entry| {
            let is_gone = entry.tap.is_gone();
            while result.is_ok()
                && let Some((number, time, value)) = match is_gone {
                    true => entry.tap.item_from(entry.next),
                    false => entry.tap.next(),
                }
            {
                entry.next = number + 1;
                let (prefix, data) = (&entry.prefix, json::to_string_exact(&*value));
                let (start, end) = (time.start(), time.end());
                result = writeln!(
                    stdout,
                    r#"{{{prefix}"start":{start},"end":{end},"data":{data}}}"#
                );
            }
            !is_gone
        });
        result
    }
}

struct Printer {
    echoed: Vec<EchoedChannel>,
    stdout: BufWriter<io::Stdout>,
    result: io::Result<()>,
}

impl Printer {
    fn print(&mut self) {
        if self.result.is_ok() {
            self.result = self.echo();
        }
        if self.result.is_err() {
            self.echoed.clear();
        }
    }

    fn echo(&mut self) -> io::Result<()> {
        for channel in &mut self.echoed {
            channel.echo(&mut self.stdout)?;
        }
        self.stdout.flush()
    }
}

/// By its name, or by its class alone if only one channel has that.
fn find<'a>(name: &str, known: &'a [Arc<str>]) -> Result<&'a str> {
    fn class(name: &str) -> Option<&str> {
        name.split("://").next()
    }
    let alike = known.iter().map(|known| &**known);
    let mut alike = Vec::from_iter(alike.filter(|known| class(known) == class(name)));
    alike.sort_unstable();
    match (&alike[..], class(name) == Some(name)) {
        _ if let Some(same) = alike.iter().find(|known| **known == name) => Ok(same),
        ([only], true) => Ok(only),
        ([_, _, ..], true) => Err(Error::new(format!(
            "`--echo`: several channels are of `{name}`"
        ))
        .help(format!("the choices are `{}`", alike.join("`, `")))),
        _ => {
            let error = Error::new(format!("`--echo`: no module uses a channel `{name}`"));
            Err(match alike[..] {
                [only] => error.help(format!("did you mean `{only}`?")),
                _ => error.suggest(name, known),
            })
        }
    }
}

/// In a fast run the clock waits for the output. In real time it must not, so that has a thread.
pub(super) struct Echo {
    printer: Option<Printer>,
    thread: Option<JoinHandle<Printer>>,
    /// Set by either side: when the run is over, or when stdout is.
    over: Arc<AtomicBool>,
}

impl Echo {
    pub(super) fn start(node: &Node, echo: &[String]) -> Result<Self> {
        let known = node.shared.channels.names();
        let open = |name: &String| {
            Ok(EchoedChannel::new(
                node,
                find(name, &known)?,
                echo.len() > 1,
            ))
        };
        let echoed = echo.iter().map(open).collect::<Result<_>>()?;
        let mut printer = Printer {
            echoed,
            stdout: BufWriter::new(io::stdout()),
            result: Ok(()),
        };
        let over = Arc::new(AtomicBool::new(false));
        if !node.shared.clock.real_time || echo.is_empty() {
            return Ok(Self {
                printer: Some(printer),
                thread: None,
                over,
            });
        }
        let own = over.clone();
        let thread = thread::Builder::new().name("echo".into()).spawn(move || {
            while !own.load(Ordering::Relaxed) {
                printer.print();
                own.fetch_or(printer.result.is_err(), Ordering::Relaxed);
                thread::park_timeout(PERIOD);
            }
            printer
        })?;
        Ok(Self {
            printer: None,
            thread: Some(thread),
            over,
        })
    }

    /// False once stdout cannot be written.
    pub(super) fn keep_up(&mut self) -> bool {
        let Some(printer) = &mut self.printer else {
            return !self.over.load(Ordering::Relaxed);
        };
        printer.print();
        printer.result.is_ok()
    }

    /// Prints what is left.
    pub(super) fn finish(self) -> Result {
        self.over.store(true, Ordering::Relaxed);
        let joined = self.thread.and_then(|thread| {
            thread.thread().unpark();
            thread.join().ok()
        });
        let mut printer = self
            .printer
            .or(joined)
            .ok_or_else(|| Error::new("the echo thread has failed"))?;
        printer.print();
        match printer.result {
            // Whoever reads the pipe has seen enough.
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Error::from(error).context("cannot write the echoed data"))
            }
            _ => Ok(()),
        }
    }
}
