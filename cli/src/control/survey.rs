//! What all nodes say of their channels and priority levels.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::error::{Result, choices, error};

#[derive(Deserialize)]
pub(crate) struct Survey {
    pub(crate) nodes: Vec<Node>,
}

#[derive(Deserialize)]
pub(crate) struct Node {
    pub(crate) node: u8,
    /// When it answered, by its own clock.
    pub(crate) seconds: f64,
    channels: Vec<Channel>,
    pub(crate) levels: Vec<Level>,
    pub(crate) checks: Vec<Value>,
}

#[derive(Deserialize)]
pub(crate) struct Level {
    pub(crate) level: usize,
    pub(crate) runs: u64,
    pub(crate) overruns: u64,
    pub(crate) busy: f64,
}

#[derive(Clone, Default, Deserialize, Serialize)]
pub(crate) struct Channel {
    pub(crate) name: String,
    pub(crate) entries: Vec<Entry>,
    pub(crate) readers: Vec<Reader>,
}

#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct Entry {
    pub(crate) id: u16,
    pub(crate) label: String,
    pub(crate) class: String,
    pub(crate) writer: String,
    pub(crate) events: bool,
    pub(crate) writes: u64,
    #[serde(default)]
    pub(crate) node: u8,
    /// Writes per second.
    #[serde(default)]
    pub(crate) rate: f64,
}

#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct Reader {
    pub(crate) module: String,
    pub(crate) class: Option<String>,
    triggers: bool,
    #[serde(default)]
    node: u8,
}

impl Survey {
    pub(crate) fn node(&self, number: u8) -> Option<&Node> {
        self.nodes.iter().find(|node| node.node == number)
    }

    /// Of all nodes together, with their rates since `earlier`.
    pub(crate) fn channels(&self, earlier: &Self) -> Vec<Channel> {
        let mut all = BTreeMap::<_, Channel>::new();
        for node in &self.nodes {
            for Channel {
                name,
                entries,
                readers,
            } in &node.channels
            {
                let rate = |entry: &Entry| {
                    let then = earlier
                        .node(node.node)
                        .filter(|then| then.seconds < node.seconds)?;
                    let channel = then.channels.iter().find(|channel| channel.name == *name)?;
                    let before = channel
                        .entries
                        .iter()
                        .find(|before| before.id == entry.id)?;
                    Some(
                        entry.writes.checked_sub(before.writes)? as f64
                            / (node.seconds - then.seconds),
                    )
                };
                let channel = all.entry(name).or_default();
                channel.name.clone_from(name);
                channel.entries.extend(entries.iter().map(|entry| Entry {
                    node: node.node,
                    rate: rate(entry).unwrap_or(0.0),
                    ..entry.clone()
                }));
                channel.readers.extend(readers.iter().map(|reader| Reader {
                    node: node.node,
                    ..reader.clone()
                }));
            }
        }
        all.into_values().collect()
    }

    /// By its name, or by its class alone if only one channel has that.
    pub(crate) fn find(&self, name: &str) -> Result<Channel> {
        let all = self.channels(self);
        let fits = |channel: &&Channel| {
            channel.name == name || channel.name.split("://").next() == Some(name)
        };
        let names = |channels: Vec<&Channel>| {
            Vec::from_iter(channels.into_iter().map(|channel| channel.name.clone()))
        };
        match Vec::from_iter(all.iter().filter(fits)) {
            one if one.len() == 1 => Ok(one[0].clone()),
            none if none.is_empty() => Err(error(format!("no module uses a channel `{name}`"))
                .maybe_help(choices(name, &names(all.iter().collect())))
                .into()),
            several => Err(error(format!("several channels are of `{name}`"))
                .maybe_help(choices("", &names(several)))
                .into()),
        }
    }
}
