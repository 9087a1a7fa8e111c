//! Writing echoed data to stdout, away from the threads that compute.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use dueca_dco::AnyDco;
use dueca_dco::json::{self, Json};

use crate::channel::{Arity, Channels, ReadToken, ReadingMode};
use crate::node::Node;
use crate::time::TimeSpec;
use crate::{Error, Result};

const PERIOD: Duration = Duration::from_millis(10);

struct Printer {
    echoed: Vec<ReadToken<dyn AnyDco>>,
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
        let several = self.echoed.len() > 1;
        for token in &mut self.echoed {
            while let Ok(sample) = token.read_joined(TimeSpec::END_OF_TIME) {
                let channel = if several {
                    format!(r#""channel":{},"#, Json::from(token.channel()))
                } else {
                    String::new()
                };
                let (start, end, data) = (
                    sample.time().start(),
                    sample.time().end(),
                    json::to_string(&*sample),
                );
                writeln!(
                    self.stdout,
                    r#"{{{channel}"start":{start},"end":{end},"data":{data}}}"#
                )?;
            }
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
        let channels = Channels::of(&node.shared, "--echo");
        let known = node.shared.channels.names();
        let open = |name: &String| {
            channels
                .read_token()
                .channel(find(name, &known)?)
                .arity(Arity::ZeroOrMoreEntries)
                .mode(ReadingMode::ReadAllData)
                .open()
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
