//! Which module reads and writes which channel, and what triggers it.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Need, TokenUse};
use crate::node::Node;
use crate::trigger::Source;

/// This says what the activities of one module wait for.
pub struct ModuleNeeds {
    /// This is the name of the module.
    pub name: String,
    /// There is one for each activity that has a trigger.
    pub needs: Vec<Need>,
}

/// This is how the modules of a node are connected, as plain data.
pub struct Wiring {
    /// The modules are in the order of their creation.
    pub modules: Vec<ModuleNeeds>,
    /// The tokens are in the order of their channels.
    pub tokens: Vec<TokenUse>,
    /// These say why tokens are not valid.
    pub faults: Vec<String>,
}

impl Wiring {
    pub(super) fn of(node: &mut Node) -> Self {
        let (workers, mut activities) = (&mut node.modules.workers, Vec::new());
        workers.run_local();
        for level in 0..node.shared.levels.mailboxes.len() {
            activities.extend(workers.call(level, |worker| {
                Vec::from_iter(worker.slots().filter_map(|slot| slot.wiring()))
            }));
        }

        let (tokens, sources) = node.shared.channels.token_uses();
        let writers: HashMap<_, _> = sources
            .iter()
            .map(|(source, writers)| (Arc::as_ptr(source), writers))
            .collect();
        let writers_of = |source: &Arc<Source>| {
            writers
                .get(&Arc::as_ptr(source))
                .map(|names| names.to_vec())
        };
        let mut needs: HashMap<_, Vec<_>> = HashMap::new();
        for (module, trigger) in activities {
            needs
                .entry(module)
                .or_default()
                .push(trigger.needs(&writers_of));
        }

        let members = node.sequencer.members.iter();
        let modules = members
            .filter(|member| member.node == node.shared.number)
            .map(|member| ModuleNeeds {
                name: member.status.name.to_string(),
                needs: needs.remove(&member.status.id).unwrap_or_default(),
            });
        Self {
            modules: modules.collect(),
            tokens,
            faults: node.shared.channels.faults(),
        }
    }
}
