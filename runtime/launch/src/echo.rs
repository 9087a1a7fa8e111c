//! Writing echoed data to stdout, away from the threads that compute.

use std::collections::HashMap;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use dueca::dco::json::{self, Json};

use dueca::channel::{Arity, EntryId, ReadingMode};
use dueca::host::{ErrorExt, NodeHandle, Subscription, Tap};
use dueca::{Error, Result};

const PERIOD: Duration = Duration::from_millis(10);

struct EchoedEntry {
    tap: Tap,
    /// The fields with which each of its lines starts.
    prefix: String,
    /// The number of the next item.
    next: u64,
}

struct EchoedChannel {
    subscription: Subscription,
    /// The field that names the channel, if several are echoed.
    prefix: String,
    /// The oldest entry comes first.
    entries: Vec<EchoedEntry>,
    /// How many entries have had each id.
    generations: HashMap<EntryId, u32>,
}

impl EchoedChannel {
    fn new(node: &NodeHandle, name: &str, is_one_of_several: bool) -> Self {
        let (channels, mode) = ([name.to_owned()].into(), ReadingMode::ReadAllData);
        let (subscription, taps) = node.channels().subscribe("--echo", channels, mode);
        let prefix = is_one_of_several.then(|| format!(r#""channel":{},"#, Json::from(name)));
        let mut channel = Self {
            subscription,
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
        self.add_entries(self.subscription.arrivals());
        let mut result = Ok(());
        self.entries.retain_mut(|entry| {
            let is_gone = entry.tap.is_gone();
            while result.is_ok()
                && let Some((number, time, value)) = match is_gone {
                    true => entry.tap.item_from(entry.next),
                    false => entry.tap.next_item(),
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

/// Finds a channel by its name, or by its class alone if only one channel has that class.
fn find<'a>(name: &str, known: &'a [Arc<str>]) -> Result<&'a str> {
    fn class(name: &str) -> Option<&str> {
        name.split("://").next()
    }
    let mut same_class = Vec::from_iter(known.iter().map(|known| &**known));
    same_class.retain(|known| class(known) == class(name));
    same_class.sort_unstable();
    if let Some(same) = same_class.iter().find(|known| **known == name) {
        return Ok(same);
    }
    let is_only_class = class(name) == Some(name);
    let unknown = Error::new(format!("`--echo`: no module uses a channel `{name}`"));
    match same_class[..] {
        [only] if is_only_class => Ok(only),
        [only] => Err(unknown.help(format!("did you mean `{only}`?"))),
        [_, _, ..] if is_only_class => {
            let error = Error::new(format!("`--echo`: several channels are of `{name}`"));
            Err(error.help(format!("the choices are `{}`", same_class.join("`, `"))))
        }
        _ => Err(unknown.suggest(name, known)),
    }
}

/// In a fast run the clock waits for the output. In real time it must not, so that has a thread.
pub(crate) struct Echo {
    printer: Option<Printer>,
    thread: Option<JoinHandle<Printer>>,
    /// The main thread sets this when the run is over, and the other when stdout is closed.
    over: Arc<AtomicBool>,
}

impl Echo {
    pub(crate) fn start(node: &NodeHandle, echo: &[String]) -> Result<Self> {
        let known = node.channels().names();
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
        if !node.clock().is_real_time() || echo.is_empty() {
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
                if printer.result.is_err() {
                    own.store(true, Ordering::Relaxed);
                }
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

    /// Prints what a fast run has written. Returns false once stdout cannot be written.
    pub(crate) fn keep_up(&mut self) -> bool {
        let Some(printer) = &mut self.printer else {
            return !self.over.load(Ordering::Relaxed);
        };
        printer.print();
        printer.result.is_ok()
    }

    /// Prints what is left.
    pub(crate) fn finish(self) -> Result {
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
