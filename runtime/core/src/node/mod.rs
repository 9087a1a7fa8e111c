//! A node: modules, their channels and a clock.
//!
//! `dueca_run.x` makes one from its scripts. A unit test makes one by hand, feeds its channels,
//! steps its clock and reads the results, as the [crate's example](crate) does. Nodes share
//! nothing, so any number of them can exist in one process.

mod alarms;
#[cfg(not(feature = "cluster"))]
mod alone;
mod archivist;
mod builder;
#[cfg(feature = "cluster")]
pub(crate) mod cluster;
mod command;
mod conductor;
mod config;
mod drive;
mod elsewhere;
mod ending;
mod file_thread;
mod inquiry;
mod keeper;
#[doc(hidden)]
pub mod link;
mod pilot;
mod recording;
mod recovery;
mod shared;
mod state;
mod status;
mod store;
mod watchdog;

use std::collections::HashSet;
use std::sync::Arc;

use dueca_dco::Dco;

use self::archivist::Archivist;
pub use self::builder::{ModuleBuilder, ModuleId};
pub use self::command::Command;
use self::conductor::Conductor;
#[doc(hidden)]
pub use self::config::Graphics;
pub use self::config::{Config, RunMode, Scheduling};
pub(crate) use self::ending::PATIENCE_WITH_A_RUN;
use self::pilot::{Approach, Descent};
pub(crate) use self::shared::Shared;
pub use self::state::SimulationState;
pub(crate) use self::state::StateChange;
pub(crate) use self::status::add_stored_names;
pub(crate) use self::store::{ReadyCommand, Store, StoredNames};
use self::watchdog::Watchdog;
pub(crate) use self::watchdog::{LATEST_DATA, culprit};
use crate::channel::{Channels, Data, Holder, ReadTokenBuilder, WriteTokenBuilder};
use crate::executor::Workers;
use crate::log::Message;
use crate::module::{Factory, Module, ModuleState, ModuleStatus};
use crate::time::{Tick, TimeSpec};
use crate::wiring::Wiring;
use crate::{Error, Result};

/// One process's share of a simulation.
///
/// The methods that move it on return an error if a module failed meanwhile.
pub struct Node {
    pub(crate) shared: Arc<Shared>,
    config: Config,
    conductor: Conductor,
    archivist: Archivist,
    workers: Workers,
    watchdog: Watchdog,
    inquiries: inquiry::Inquiries,
    channels: Channels,
    names: HashSet<Arc<str>>,
    approach: Option<Approach>,
    descent: Option<Descent>,
    /// The ticks in `Advance` after which the node stops by itself.
    duration: Option<Tick>,
    /// Whether the node stops at the end of a replay.
    pub(crate) stops_after_replay: bool,
    is_scheduled: bool,
    #[cfg(feature = "cluster")]
    pub(crate) cluster: Option<Box<cluster::Cluster>>,
}

impl Node {
    /// A node for tests. Its clock moves only when told to, in steps of 100 ticks and 0.01 s.
    pub fn new() -> Self {
        Self::with_config(Config::default())
            .expect("the default configuration is valid, and starts no thread")
    }

    /// A node with another clock or other priority levels, or one that runs in real time.
    pub fn with_config(config: Config) -> Result<Self> {
        config.check()?;
        let shared = Arc::new(Shared::new(&config));
        let holder = Arc::new(Holder {
            module: None,
            name: "the test".into(),
            place: "test".into(),
        });
        Ok(Self {
            conductor: Conductor::new(shared.clone(), &config),
            archivist: Archivist::default(),
            workers: Workers::start(&shared)?,
            watchdog: Watchdog::new(&shared),
            channels: Channels {
                node: shared.clone(),
                holder,
            },
            inquiries: Default::default(),
            names: HashSet::new(),
            approach: None,
            descent: None,
            duration: None,
            stops_after_replay: false,
            is_scheduled: false,
            #[cfg(feature = "cluster")]
            cluster: None,
            shared,
            config,
        })
    }

    /// Starts to add a module, as a script's `dueca.Module(name, …)` does.
    pub fn module<M: Module>(&mut self, name: &str) -> ModuleBuilder<'_, M> {
        ModuleBuilder::new(self, name)
    }

    pub(crate) fn create(&mut self, factory: Factory) -> Result<usize> {
        let id = self.shared.modules.lock().len();
        let status = factory.status(id);
        if self.names.contains(&status.name) {
            let error = Error::new(format!("there are two modules named `{}`", status.name));
            return Err(error
                .help("give them different parts")
                .at(&factory.recipe.place));
        }
        self.shared.modules.lock().push(status.clone());
        let own = status.clone();
        if let Err(error) = self.workers.call(status.priority.level, move |worker| {
            factory.build(own, worker)
        }) {
            self.conductor.broadcast(move |worker| {
                worker.remove_activities(&[id]);
                worker.remove_module(id);
            });
            return Err(error);
        }
        self.names.insert(status.name.clone());
        self.conductor.add(status);
        Ok(id)
    }

    /// Drops a module that is not on, with its tokens.
    pub(crate) fn remove(&mut self, name: &str) {
        let is_it = |member: &mut conductor::Member| {
            *member.status.name == *name && member.node == self.shared.number
        };
        let removed = Vec::from_iter(self.conductor.members.extract_if(.., is_it));
        for member in removed {
            self.drop_modules(vec![&member.status]);
            self.shared
                .tracks
                .lock()
                .retain(|track| *track.entry.writer != *name);
        }
        self.names.remove(name);
    }

    /// Drops them in this order, each on its own level and after all its activities.
    fn drop_modules(&mut self, modules: Vec<&ModuleStatus>) {
        let ids = Arc::new(Vec::from_iter(modules.iter().map(|module| module.id)));
        for level in 0..self.shared.mailboxes.len() {
            let ids = ids.clone();
            (self.workers).call(level, move |worker| worker.remove_activities(&ids));
        }
        for module in modules.into_iter().filter(|module| !module.is_remote) {
            let id = module.id;
            (self.workers).call(module.priority.level, move |worker| {
                worker.remove_module(id)
            });
        }
    }

    pub(crate) fn store(&self) -> Store {
        Store {
            folder: self.config.folder.clone(),
            node: self.shared.clone(),
        }
    }

    pub(crate) fn module_names(&self) -> Vec<Arc<str>> {
        self.names.iter().cloned().collect()
    }

    pub(crate) fn remove_all_but(&mut self, kept: &[Arc<str>]) {
        let mut added = self.module_names();
        added.retain(|name| !kept.contains(name));
        added.iter().for_each(|name| self.remove(name));
    }

    /// Whether modules may come and go: none is on, and no command is under way.
    pub(crate) fn check_stopped(&self) -> Result {
        self.check_not_stopping()?;
        if self.conductor.is_on() || !self.conductor.is_settled() {
            return Err(
                Error::new("the modules are not stopped").help("command `safe` or `off` first")
            );
        }
        Ok(())
    }

    /// Who reads and writes what, once the modules' callbacks have opened their tokens too.
    pub(crate) fn wiring(&mut self) -> Wiring {
        let mut activities = Vec::new();
        self.workers.run_local();
        for level in 0..self.shared.mailboxes.len() {
            activities.extend(self.workers.call(level, |worker| {
                Vec::from_iter(worker.slots().filter_map(|slot| slot.wiring()))
            }));
        }
        let members = self
            .conductor
            .members
            .iter()
            .filter(|member| member.node == self.shared.number);
        Wiring::new(
            &self.shared,
            members.map(|member| &*member.status),
            activities,
        )
    }

    /// A module of a [fast](RunMode::Fast) node, to look into or to change.
    ///
    /// # Panics
    ///
    /// In a real-time node, whose modules live on other threads, and after [`Self::stop`].
    pub fn get<M: Module>(&mut self, module: ModuleId<M>) -> &mut M {
        let hosted = self
            .workers
            .local()
            .and_then(|worker| worker.modules.get_mut(module.id)?.as_mut());
        let module = hosted.and_then(|hosted| hosted.module_mut().downcast_mut());
        module.expect(
            "only the modules of this node can be reached, while it is fast and not stopped",
        )
    }

    /// Where a module is in its life cycle. One that has failed is `UnPrepared` until it is reset.
    pub fn module_state<M>(&self, module: ModuleId<M>) -> ModuleState {
        match self.conductor.member(module.id) {
            Some(member) if !member.status.faults.is_failed() => member.status.state(),
            _ => ModuleState::UnPrepared,
        }
    }

    /// Why a module has failed, until it is [reset](Command::Reset).
    pub fn fault<M>(&self, module: ModuleId<M>) -> Option<String> {
        let message = self.conductor.member(module.id)?.status.faults.message()?;
        Some(message.to_string())
    }

    /// Starts a token that reads `T`. Its default channel is `Class://test`.
    pub fn read_token<T: Data + ?Sized>(&self) -> ReadTokenBuilder<T> {
        self.channels.read_token()
    }

    /// Starts a token that writes `T`. Its default channel is `Class://test`.
    pub fn write_token<T: Dco>(&self) -> WriteTokenBuilder<T> {
        self.channels.write_token()
    }

    /// For watchers, and for tokens without a compile-time type.
    pub fn channels(&self) -> &Channels {
        &self.channels
    }

    /// The span of the clock's next step. A test writes a module's input for it.
    pub fn time(&self) -> TimeSpec {
        let now = self.shared.clock.now();
        TimeSpec::new(now, now + self.shared.clock.increment)
    }

    /// The simulation state that the modules have confirmed.
    pub fn state(&self) -> SimulationState {
        match self.conductor.is_undefined() {
            true => SimulationState::Undefined,
            false => self.conductor.state(),
        }
    }

    /// Takes the log so far, as lines like `warning: text`. What is left when the node is dropped goes to stderr.
    pub fn messages(&mut self) -> Vec<String> {
        let messages = self.shared.take_messages(true);
        messages.iter().map(Message::brief).collect()
    }
}

impl Default for Node {
    fn default() -> Self {
        Self::new()
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            _ = self.stop();
        }
        if !self.shared.is_main() {
            self.messages()
                .iter()
                .for_each(|message| eprintln!("{message}"));
        }
    }
}
