//! A node: modules, their channels and a clock.
//!
//! `dueca_run.x` makes one from its scripts. A unit test makes one by hand, feeds its channels,
//! steps its clock and reads the results, as the [crate's example](crate) does. Nodes share
//! nothing, so any number of them can exist in one process.

mod builder;
mod command;
mod modules;
pub(crate) mod peers;
mod run_plan;
pub(crate) mod sequencer;
mod shared;
mod start_sequence;
mod stop_sequence;
pub(crate) mod storage;
mod turn;
pub(crate) mod watchdog;

use std::sync::Arc;

use dueca_dco::Dco;

pub use self::builder::{ModuleBuilder, ModuleId};
pub use self::command::Command;
use self::modules::Modules;
use self::peers::Peers;
use self::run_plan::RunPlan;
use self::sequencer::Sequencer;
pub(crate) use self::shared::Shared;
use self::start_sequence::PATIENCE_WHEN_FAST;
use self::storage::Storage;
use self::watchdog::Watchdog;
use crate::channel::{Channels, Data, Holder, ReadTokenBuilder, WriteTokenBuilder};
pub use crate::config::{Config, RunMode};
use crate::log::Message;
use crate::module::{Module, ModuleState};
pub use crate::status::SimulationState;
pub(crate) use crate::status::StateChange;
pub use crate::sys::Scheduling;
use crate::time::{Tick, TimeSpec};
use crate::{Error, Result};

/// One process's share of a simulation.
///
/// The methods that move it on return an error if a module failed meanwhile.
pub struct Node {
    pub(crate) shared: Arc<Shared>,
    pub(crate) config: Config,
    pub(crate) sequencer: Sequencer,
    pub(crate) plan: RunPlan,
    pub(crate) storage: Storage,
    pub(crate) modules: Modules,
    pub(crate) watchdog: Watchdog,
    channels: Channels,
    /// The other nodes, if there are any. It is `None` during a turn, which lends it this node.
    pub(crate) peers: Option<Box<dyn Peers>>,
    /// Tells whether the user has asked the process to stop, which ends the wait for a slow level.
    pub(crate) is_interrupted: fn() -> bool,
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
            sequencer: Sequencer::new(shared.clone(), &config),
            plan: RunPlan::new(config.block_advance),
            storage: Storage::default(),
            modules: Modules::start(&shared)?,
            watchdog: Watchdog::new(&shared),
            channels: Channels {
                directory: shared.channels.clone(),
                holder,
            },
            peers: None,
            is_interrupted: || false,
            shared,
            config,
        })
    }

    /// Starts to add a module, as a script's `dueca.Module(name, …)` does.
    pub fn module<M: Module>(&mut self, name: &str) -> ModuleBuilder<'_, M> {
        ModuleBuilder::new(self, name)
    }

    /// A module of a [fast](RunMode::Fast) node, to look into or to change.
    ///
    /// # Panics
    ///
    /// In a real-time node, whose modules live on other threads, and after [`Self::stop`].
    pub fn get<M: Module>(&mut self, module: ModuleId<M>) -> &mut M {
        let hosted = self
            .modules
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
        match self.sequencer.member(module.id) {
            Some(member) if !member.status.faults.is_failed() => member.status.state(),
            _ => ModuleState::UnPrepared,
        }
    }

    /// Why a module has failed, until it is [reset](Command::Reset).
    pub fn fault<M>(&self, module: ModuleId<M>) -> Option<String> {
        let message = self.sequencer.member(module.id)?.status.faults.message()?;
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

    /// Gives access to watchers, and to tokens without a compile-time type.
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
        match self.sequencer.is_undefined() {
            true => SimulationState::Undefined,
            false => self.sequencer.state(),
        }
    }

    /// Takes the log so far, as lines like `warning: text`. What is left when the node is dropped goes to stderr.
    pub fn messages(&mut self) -> Vec<String> {
        let messages = self.shared.log.take_messages(true);
        messages.iter().map(Message::brief).collect()
    }

    /// Starts the modules, and takes the simulation to `Advance`.
    ///
    /// The clock moves only if a module needs time to get there.
    pub fn advance(&mut self) -> Result {
        self.go_to(SimulationState::Advance)
    }

    /// Gives whatever commands lead to a steady state, and returns when that is confirmed.
    pub fn go_to(&mut self, state: SimulationState) -> Result {
        self.follow_up_alarms();
        self.plan.head_for(state, true)?;
        self.drive_until(|node| !node.plan.is_starting())
    }

    /// Gives one command, and returns when it has been sent. It takes effect after the lead.
    pub fn command(&mut self, command: Command) -> Result {
        if command != Command::Emergency {
            self.settle();
        }
        self.obey(self.folders().read_for(command))?;
        self.settle();
        self.failures()
    }

    /// Lets time pass until all commands so far have taken effect, and their files are written.
    pub fn wait(&mut self) -> Result {
        let patience = self
            .time()
            .start()
            .saturating_add(self.shared.clock.ticks(PATIENCE_WHEN_FAST));
        self.drive_until(|node| {
            node.is_settled() || node.has_ended() || node.time().start() > patience
        })?;
        match self.sequencer.why_unconfirmed() {
            Some(reason) => Err(Error::new(reason)),
            None => Ok(()),
        }
    }

    /// Takes one step of the clock, and in a fast node runs everything that follows from it.
    pub fn step(&mut self) -> Result {
        self.run_until(self.time().end())
    }

    /// Takes the steps of `seconds`.
    pub fn run_for(&mut self, seconds: f64) -> Result {
        self.run_until(
            self.time()
                .start()
                .saturating_add(self.shared.clock.ticks(seconds)),
        )
    }

    /// Takes the steps that start before `tick`.
    pub fn run_until(&mut self, tick: Tick) -> Result {
        self.drive_until(|node| node.shared.clock.now() >= tick || node.has_ended())
    }

    /// Brings hardware to rest, stops the modules through safe mode, and drops them, last first.
    pub fn stop(&mut self) -> Result {
        self.plan.begin_stop(&self.sequencer);
        self.drive_until(Self::has_ended).and(self.dispose())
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
        if !self.shared.log.is_main() {
            for message in self.messages() {
                eprintln!("{message}");
            }
        }
    }
}
