//! Telling the entries of a channel apart. Ids are used again, and labels need not be unique.

use std::collections::HashMap;

use serde::Deserialize;

#[derive(Clone, Deserialize)]
pub(crate) struct EntryName {
    pub(crate) channel: String,
    pub(crate) id: u16,
    /// It is 1 for the first entry that was seen with this id, 2 for the second, and so on.
    #[serde(skip)]
    pub(crate) generation: u32,
    pub(crate) label: String,
    /// Whether the channel may have other entries at the same time.
    #[serde(rename = "shared")]
    pub(crate) is_shared: bool,
}

impl EntryName {
    /// The entry's name in a recording, such as `Pose://world#0~2`.
    pub(crate) fn topic(&self) -> String {
        match (self.generation, self.is_shared) {
            (1, false) => self.channel.clone(),
            (1, true) => format!("{}#{}", self.channel, self.id),
            (generation, _) => format!("{}#{}~{generation}", self.channel, self.id),
        }
    }
}

/// Counts the entries that have had each id of each channel.
#[derive(Default)]
pub(crate) struct Generations(HashMap<(String, u16), u32>);

impl Generations {
    /// Gives a new entry its generation.
    pub(crate) fn number(&mut self, entry: &mut EntryName) {
        let count = self.0.entry((entry.channel.clone(), entry.id)).or_default();
        *count += 1;
        entry.generation = *count;
    }
}
