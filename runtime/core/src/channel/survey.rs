//! Listing the tokens of all channels.

use std::sync::Arc;

use dueca_dco::json::Json;

use super::entry::Entry;
use super::tokens::Reader;
use super::{Directory, TimeAspect};
use crate::trigger::Source;
use crate::wiring::Token;

/// A reader's trigger, and the modules that write for it.
type Written = (Arc<Source>, Vec<String>);

fn entry_json(entry: &Entry) -> Json {
    let info = &entry.info;
    Json::object([
        ("id", u64::from(info.id).into()),
        ("label", (*info.label).into()),
        ("class", info.class.name().into()),
        ("writer", (*info.writer).into()),
        ("events", (info.aspect == TimeAspect::Events).into()),
        ("writes", entry.history.lock().writes().into()),
    ])
}

fn reader_json(reader: &Reader) -> Json {
    let mut targets = Vec::new();
    reader.source.copy_targets(&mut targets);
    Json::object([
        ("module", (*reader.spec.holder.name).into()),
        (
            "class",
            reader
                .spec
                .class
                .map_or(Json::Null, |class| class.name().into()),
        ),
        ("triggers", (!targets.is_empty()).into()),
        ("attached", (reader.attached.len() as u64).into()),
    ])
}

impl Directory {
    /// For the operator: the channels with the entries of `node`, and the modules that read them.
    pub(crate) fn to_json(&self, node: u8) -> Json {
        let channel = |end: &Arc<super::ChannelEnd>| {
            let tokens = end.tokens.lock();
            let entries = tokens
                .entries()
                .filter(|entry| entry.info.origin.location == node);
            let readers = tokens
                .readers
                .values()
                .filter(|reader| reader.spec.holder.module.is_some());
            Json::object([
                ("name", (*end.name).into()),
                (
                    "entries",
                    Json::List(entries.map(|entry| entry_json(entry)).collect()),
                ),
                (
                    "readers",
                    Json::List(readers.map(|reader| reader_json(reader)).collect()),
                ),
            ])
        };
        Json::List(self.all().iter().map(channel).collect())
    }

    /// The tokens of modules, by channel. A reader comes with its trigger and its writers.
    pub(crate) fn survey(&self) -> (Vec<Token>, Vec<Written>) {
        let (mut all, mut sources) = (Vec::new(), Vec::new());
        for end in self.all() {
            let token = |module: &str, writes| Token {
                channel: end.name.to_string(),
                module: module.into(),
                writes,
            };
            let tokens = end.tokens.lock();
            let writers = tokens.entries().map(|entry| &entry.info.writer);
            let refused = tokens.refused.values().map(|refused| &refused.holder.name);
            all.extend(writers.chain(refused).map(|name| token(name, true)));
            for reader in tokens
                .readers
                .values()
                .filter(|reader| reader.spec.holder.module.is_some())
            {
                all.push(token(&reader.spec.holder.name, false));
                let writers = reader
                    .attached
                    .values()
                    .map(|one| one.entry.info.writer.to_string());
                sources.push((reader.source.clone(), writers.collect()));
            }
        }
        (all, sources)
    }
}
