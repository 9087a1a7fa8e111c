//! Showing which module reads and writes which channel, and finding what is wrong with that.

mod graph;
mod loops;
mod running;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use dueca::host::{ErrorExt, ModuleNeeds, Need, TokenUse, Wiring};
use dueca::{Error, Result};

pub(crate) use self::graph::{Notation, graph};

/// How a reader takes a channel.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reading {
    Plain,
    Warped,
    Triggered,
}

#[derive(Default)]
struct Channel<'a> {
    writers: BTreeSet<&'a str>,
    readers: BTreeMap<&'a str, Reading>,
}

/// How a module takes each channel that is in one of its triggers.
type Readings<'a> = HashMap<&'a str, Reading>;

/// Notes that the channels of `need` are taken as `reading`, or as `Warped` if they are behind a warp.
fn note_readings<'a>(need: &'a Need, reading: Reading, readings: &mut Readings<'a>) {
    match need {
        Need::Written(channel, _) => {
            let strongest = readings.entry(channel).or_insert(reading);
            *strongest = reading.max(*strongest);
        }
        Need::Ahead(base) => note_readings(base, Reading::Warped, readings),
        Need::All(terms) | Need::Any(terms) => {
            for term in terms {
                note_readings(term, reading, readings);
            }
        }
        Need::Clock | Need::Unknown => {}
    }
}

fn readings(module: &ModuleNeeds) -> Readings<'_> {
    let mut readings = Readings::new();
    for need in &module.needs {
        note_readings(need, Reading::Triggered, &mut readings);
    }
    readings
}

fn channels(wiring: &Wiring) -> BTreeMap<&str, Channel<'_>> {
    let readings: HashMap<_, _> = wiring
        .modules
        .iter()
        .map(|module| (&module.name, readings(module)))
        .collect();
    let mut channels: BTreeMap<_, Channel<'_>> = BTreeMap::new();
    for TokenUse {
        channel,
        module,
        writes,
    } in &wiring.tokens
    {
        let ends = channels.entry(channel.as_str()).or_default();
        if *writes {
            ends.writers.insert(module);
        } else {
            let reading = readings.get(module).and_then(|all| all.get(&**channel));
            ends.readers
                .insert(module, reading.copied().unwrap_or(Reading::Plain));
        }
    }
    channels
}

/// Lists each channel with its writers and readers.
pub(crate) fn listing(wiring: &Wiring) -> String {
    let (mut text, channels) = (String::new(), channels(wiring));
    for (name, channel) in &channels {
        text += &format!("{}\n", name.escape_debug());
        for writer in &channel.writers {
            text += &format!("  written by {}\n", writer.escape_debug());
        }
        if channel.writers.is_empty() {
            text += "  written by nothing\n";
        }
        for (reader, reading) in &channel.readers {
            let verb = match reading {
                Reading::Plain => "read by",
                Reading::Warped => "triggers, with a warp,",
                Reading::Triggered => "triggers",
            };
            text += &format!("  {verb} {}\n", reader.escape_debug());
        }
        if channel.readers.is_empty() {
            text += "  read by nothing\n";
        }
    }
    text + &format!(
        "modules: {}, channels: {}\n",
        wiring.modules.len(),
        channels.len()
    )
}

/// Finds the loops of modules that wait for each other's data.
pub(crate) fn loops(wiring: &Wiring) -> Vec<Error> {
    loops::find(&wiring.modules)
}

/// Fails if a token is not valid, or if modules wait for each other.
pub(crate) fn check(wiring: &Wiring) -> Result {
    let faults = wiring
        .faults
        .iter()
        .map(|fault| match fault.rsplit_once("; ") {
            Some((fault, remedy)) => Error::new(fault).help(remedy),
            None => Error::new(fault),
        });
    Error::all(faults.chain(loops(wiring)))
}
