//! Listing the tokens of all channels.

use std::sync::Arc;

use super::Directory;
use crate::trigger::Source;
use crate::wiring::Token;

impl Directory {
    /// The tokens of modules, by channel. A reader comes with its trigger and its writers.
    pub(crate) fn survey(&self) -> (Vec<Token>, Vec<(Arc<Source>, Vec<String>)>) {
        let (mut all, mut sources) = (Vec::new(), Vec::new());
        for end in self.all() {
            let token = |module: &str, writes| Token {
                channel: end.name.to_string(),
                module: module.into(),
                writes,
            };
            let tokens = end.tokens.lock();
            let writers = tokens.entries.iter().map(|entry| &entry.info.writer);
            let refused = tokens.refused.iter().map(|refused| &refused.holder.name);
            all.extend(writers.chain(refused).map(|name| token(name, true)));
            for reader in tokens
                .readers
                .iter()
                .filter(|reader| reader.spec.holder.module.is_some())
            {
                all.push(token(&reader.spec.holder.name, false));
                let writers = reader
                    .attached
                    .iter()
                    .map(|one| one.entry.info.writer.to_string());
                sources.push((reader.source.clone(), writers.collect()));
            }
        }
        (all, sources)
    }
}
