//! Listing the tokens of all channels, as plain data.

use std::sync::Arc;

use dueca_dco::reflect::Class;

use super::tokens::Reader;
use super::{Directory, EntryInfo};
use crate::trigger::{Source, Targets};

/// This lists who writes and reads a channel on one node.
pub struct ChannelSurvey {
    /// This is the channel's name.
    pub name: Arc<str>,
    /// These are the entries that this node writes, each with the count of its writes.
    pub entries: Vec<(EntryInfo, u64)>,
    /// These are the read tokens of modules.
    pub readers: Vec<ReaderSurvey>,
}

/// This describes a module's read token.
pub struct ReaderSurvey {
    /// This is the name of the module.
    pub module: Arc<str>,
    /// The token reads this class, or else any.
    pub class: Option<&'static Class>,
    /// This is true if the token triggers an activity.
    pub triggers: bool,
    /// The token is attached to this many entries.
    pub attached: usize,
}

/// This says that a module has a token for a channel.
pub struct TokenUse {
    /// This is the name of the channel.
    pub channel: String,
    /// This is the name of the module.
    pub module: String,
    /// This is true for a write token, and false for a read token.
    pub writes: bool,
}

/// The source of a read token's trigger, and the modules that write what the token reads.
type Written = (Arc<Source>, Vec<String>);

fn survey_reader(reader: &Reader) -> ReaderSurvey {
    let mut targets = Targets::new();
    reader.source.copy_targets(&mut targets);
    ReaderSurvey {
        module: reader.spec.holder.name.clone(),
        class: reader.spec.class,
        triggers: !targets.is_empty(),
        attached: reader.attached.len(),
    }
}

impl Directory {
    /// Lists the channels with the entries that `node` writes, and the modules that read them.
    pub(crate) fn survey(&self, node: u8) -> Vec<ChannelSurvey> {
        let mut channels = Vec::new();
        for end in self.all() {
            let tokens = end.tokens.lock();
            let entries = tokens
                .entries()
                .filter(|entry| entry.info.origin.location == node);
            let readers = tokens
                .readers
                .values()
                .filter(|reader| reader.spec.holder.module.is_some());
            channels.push(ChannelSurvey {
                name: end.name.clone(),
                entries: entries
                    .map(|entry| (entry.info.clone(), entry.history.lock().writes()))
                    .collect(),
                readers: readers.map(|reader| survey_reader(reader)).collect(),
            });
        }
        channels
    }

    /// Lists the tokens of modules by channel, and for each reader the modules that write for it.
    pub(crate) fn token_uses(&self) -> (Vec<TokenUse>, Vec<Written>) {
        let (mut all, mut sources) = (Vec::new(), Vec::new());
        for end in self.all() {
            let token = |module: &str, writes| TokenUse {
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
