//! Which module reads and writes which channel, as plain data; and what is wrong with that.

mod graph;
mod json;
mod loops;
mod running;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

pub(crate) use self::graph::Notation;
use crate::module::ModuleStatus;
use crate::node::Shared;
use crate::trigger::{Source, Trigger};
use crate::{Error, Result};

/// What a trigger needs in order to go on firing.
#[derive(Debug, PartialEq)]
pub(crate) enum Need {
    Clock,
    /// It is up to the module's code.
    Unknown,
    /// A channel, and the modules that write the entries which the token reads.
    Written(String, Vec<String>),
    /// It fires for a time that its base has not reached.
    Ahead(Box<Need>),
    All(Vec<Need>),
    Any(Vec<Need>),
}

pub(crate) struct Token {
    pub(crate) channel: String,
    pub(crate) module: String,
    pub(crate) writes: bool,
}

struct Part {
    name: String,
    /// One for each activity.
    needs: Vec<Need>,
}

pub(crate) struct Wiring {
    modules: Vec<Part>,
    tokens: Vec<Token>,
    /// Why tokens are not valid.
    faults: Vec<String>,
}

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

impl Need {
    /// Notes that its channels are taken as `reading`, or as `Warped` if they are behind a warp.
    fn note_readings<'a>(&'a self, reading: Reading, readings: &mut Readings<'a>) {
        match self {
            Self::Written(channel, _) => {
                let strongest = readings.entry(channel).or_insert(reading);
                *strongest = reading.max(*strongest);
            }
            Self::Ahead(base) => base.note_readings(Reading::Warped, readings),
            Self::All(terms) | Self::Any(terms) => {
                for term in terms {
                    term.note_readings(reading, readings);
                }
            }
            Self::Clock | Self::Unknown => {}
        }
    }
}

impl Part {
    fn readings(&self) -> Readings<'_> {
        let mut readings = Readings::new();
        for need in &self.needs {
            need.note_readings(Reading::Triggered, &mut readings);
        }
        readings
    }
}

impl Wiring {
    /// `activities` has each one's module and trigger.
    pub(crate) fn new<'a>(
        node: &Shared,
        modules: impl Iterator<Item = &'a ModuleStatus>,
        activities: Vec<(usize, Trigger)>,
    ) -> Self {
        let (tokens, sources) = node.channels.survey();
        let sources: HashMap<_, _> = sources
            .iter()
            .map(|(source, writers)| (Arc::as_ptr(source), writers))
            .collect();
        let writers = |source: &Arc<Source>| {
            sources
                .get(&Arc::as_ptr(source))
                .map(|names| names.to_vec())
        };
        let mut needs: HashMap<_, Vec<_>> = HashMap::new();
        for (module, trigger) in activities {
            needs
                .entry(module)
                .or_default()
                .push(trigger.needs(&writers));
        }
        let part = |module: &ModuleStatus| Part {
            name: module.name.to_string(),
            needs: needs.remove(&module.id).unwrap_or_default(),
        };
        Self {
            modules: modules.map(part).collect(),
            tokens,
            faults: node.channels.faults(),
        }
    }

    fn channels(&self) -> BTreeMap<&str, Channel<'_>> {
        let readings: HashMap<_, _> = self
            .modules
            .iter()
            .map(|part| (&part.name, part.readings()))
            .collect();
        let mut channels: BTreeMap<_, Channel<'_>> = BTreeMap::new();
        for Token {
            channel,
            module,
            writes,
        } in &self.tokens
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

    /// Each channel with its writers and readers.
    pub(crate) fn listing(&self) -> String {
        let mut text = String::new();
        let channels = self.channels();
        for (name, channel) in &channels {
            text += &format!("{}\n", name.escape_debug());
            let writers = channel.writers.iter().map(|writer| ("written by", *writer));
            let readers = channel
                .readers
                .iter()
                .map(|(reader, reading)| match reading {
                    Reading::Plain => ("read by", *reader),
                    Reading::Warped => ("triggers, with a warp,", *reader),
                    Reading::Triggered => ("triggers", *reader),
                });
            let unwritten = channel
                .writers
                .is_empty()
                .then_some(("written by", "nothing"));
            let unread = channel.readers.is_empty().then_some(("read by", "nothing"));
            for (verb, module) in writers.chain(unwritten).chain(readers).chain(unread) {
                text += &format!("  {verb} {}\n", module.escape_debug());
            }
        }
        text + &format!(
            "modules: {}, channels: {}\n",
            self.modules.len(),
            channels.len()
        )
    }

    pub(crate) fn loops(&self) -> Vec<Error> {
        loops::find(&self.modules)
    }

    pub(crate) fn check(&self) -> Result {
        let faults = self
            .faults
            .iter()
            .map(|fault| match fault.rsplit_once("; ") {
                Some((fault, remedy)) => Error::new(fault).help(remedy),
                None => Error::new(fault),
            });
        Error::all(faults.chain(self.loops()))
    }
}
