//! Making and dropping modules, each on the thread of its priority level.

use std::collections::HashSet;
use std::sync::Arc;

use super::sequencer::Sequencer;
use super::{Scheduling, Shared};
use crate::executor::{Broadcasts, Hosted, Workers};
use crate::module::Factory;
use crate::status::ModuleStatus;
use crate::{Error, Result};

/// The modules of this node, and the workers that they live on.
pub(crate) struct Modules {
    node: Arc<Shared>,
    pub(crate) workers: Workers,
    names: HashSet<Arc<str>>,
    is_scheduled: bool,
}

impl Modules {
    pub(super) fn start(node: &Arc<Shared>) -> Result<Self> {
        Ok(Self {
            node: node.clone(),
            workers: Workers::start(&node.levels)?,
            names: HashSet::new(),
            is_scheduled: false,
        })
    }

    pub(crate) fn names(&self) -> Vec<Arc<str>> {
        self.names.iter().cloned().collect()
    }

    /// Makes a module, puts it under the sequencer's command, and returns its id.
    pub(crate) fn create(&mut self, factory: Factory, sequencer: &mut Sequencer) -> Result<usize> {
        let id = self.node.statuses.modules.lock().len();
        let status = factory.status(id);
        if self.names.contains(&status.name) {
            let error = Error::new(format!("there are two modules named `{}`", status.name));
            return Err(error
                .help("give them different parts")
                .at(&factory.spec.place));
        }
        self.node.statuses.modules.lock().push(status.clone());
        let (own, level) = (status.clone(), status.home_level());
        let context = self.node.module_context();
        let built = self
            .workers
            .call(level, move |worker| factory.build(own, context, worker));
        if let Err(error) = built {
            sequencer.broadcast(move |worker| {
                worker.remove_activities(&[id]);
                worker.remove_module(id);
            });
            return Err(error);
        }
        self.names.insert(status.name.clone());
        sequencer.add(status);
        Ok(id)
    }

    /// Finishes a dynamic module. A Rust module needs no such step.
    pub(crate) fn complete(&mut self, id: usize, sequencer: &Sequencer) -> Result {
        let member = sequencer.member(id);
        let Some(status) = member
            .map(|member| &member.status)
            .filter(|own| own.is_dynamic)
        else {
            return Ok(());
        };
        let completed = self.workers.call(status.home_level(), move |worker| {
            let module = worker.modules[id].as_mut();
            module.map_or(Ok(()), Hosted::complete)
        });
        completed.map_err(|error| error.context(format!("cannot create `{}`", status.name)))
    }

    /// Drops a module that is not on, with its tokens.
    pub(crate) fn remove(&mut self, name: &str, sequencer: &mut Sequencer) {
        if let Some(status) = sequencer.remove(name) {
            self.drop_in_order(vec![&status]);
            self.node
                .tracks
                .lock()
                .retain(|track| *track.entry.writer != *name);
        }
        self.names.remove(name);
    }

    /// Drops modules in the given order, each on its own level and after all its activities.
    pub(super) fn drop_in_order(&mut self, modules: Vec<&ModuleStatus>) {
        let ids = Vec::from_iter(modules.iter().map(|module| module.id));
        // Only a job for all levels at once is sure to meet an activity that is moving.
        let mut jobs = Broadcasts::default();
        jobs.send(&self.node.levels, move |worker| {
            worker.remove_activities(&ids)
        });
        self.wait_for_levels();
        for module in modules.into_iter().filter(|module| !module.is_remote) {
            let (id, level) = (module.id, module.home_level());
            self.workers
                .call(level, move |worker| worker.remove_module(id));
        }
    }

    /// Returns when every level has done the jobs that it has been sent.
    pub(super) fn wait_for_levels(&mut self) {
        for level in 0..self.node.levels.mailboxes.len() {
            self.workers.call(level, |_| ());
        }
    }

    /// Gives the levels their scheduling classes. Only the first call has an effect.
    pub(crate) fn schedule_levels(&mut self, levels: &[Scheduling]) {
        if !self.is_scheduled {
            self.is_scheduled = true;
            self.node.channels.arrange_values();
            self.workers.set_scheduling(levels);
        }
    }
}
