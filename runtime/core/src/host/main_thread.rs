//! Driving a node from its main thread.

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{
    AsFollower, AsLeader, Factory, Graphics, NodeHandle, Peers, RunTrace, Status, StoredNames,
    TracedRuns, Wiring, status,
};
use crate::node::storage::{Folders, ReadyCommand};
use crate::node::{Command, Config, Node, SimulationState};
use crate::time::Tick;
use crate::{Error, Result};

/// This is all that a node is made from. A test's node has only the [`Config`].
#[derive(Clone)]
pub struct NodeOptions {
    /// This describes the node's clock and its priority levels.
    pub config: Config,
    /// This is the number of the node in the simulation.
    pub number: u8,
    /// The simulation has this many nodes.
    pub node_count: u8,
    /// This is what the scripts ask of GL windows.
    pub graphics: Graphics,
}

impl NodeOptions {
    /// Describes a node that runs alone.
    pub fn new(config: Config) -> Self {
        Self {
            number: 0,
            node_count: 1,
            graphics: config.graphics,
            config,
        }
    }

    /// Refuses a clock or a number of levels that no node can have.
    pub fn check(&self) -> Result {
        self.config.check()
    }

    /// Makes the node. Before its clock runs, it waits for a slow level only while
    /// `is_interrupted` returns false.
    pub fn start(self, is_interrupted: fn() -> bool) -> Result<Node> {
        let mut node = Node::with_config(Config {
            number: self.number,
            node_count: self.node_count,
            graphics: self.graphics,
            ..self.config
        })?;
        node.is_interrupted = is_interrupted;
        Ok(node)
    }
}

/// A store reads a node's initial conditions and recordings. Any thread can use it, so that a slow
/// disk need not hold up the main thread.
pub struct Store(Folders);

/// This is a command together with all that it needs from the disk.
pub struct LoadedCommand(ReadyCommand);

impl Store {
    /// Lists what is stored.
    pub fn names(&self) -> StoredNames {
        self.0.names()
    }

    /// Reads the files that `command` needs. An error is kept until the command is obeyed.
    pub fn load(&self, command: Command) -> LoadedCommand {
        LoadedCommand(self.0.read_for(command))
    }
}

/// A host drives a node on its main thread. It only borrows the node, and costs nothing to make.
pub struct Host<'a> {
    node: &'a mut Node,
}

/// These methods lead to the other parts of the interface.
impl<'a> Host<'a> {
    /// Borrows `node`.
    pub fn of(node: &'a mut Node) -> Self {
        Self { node }
    }

    /// Returns a handle for any thread.
    pub fn handle(&self) -> NodeHandle {
        NodeHandle(self.node.shared.clone())
    }

    /// Returns the node's stored files, for any thread.
    pub fn store(&self) -> Store {
        Store(self.node.folders())
    }

    /// Lets other nodes take part in each turn from now on. Node 0 starts to keep its orders for them.
    pub fn set_peers(&mut self, peers: impl Peers) {
        if self.node.shared.number == 0 {
            self.node.sequencer.remote.orders = Some(Vec::new());
        }
        self.node.peers = Some(Box::new(peers));
    }

    /// Returns what [`Self::set_peers`] was given. It is `None` during a turn, and after the end.
    pub fn peers<P: Peers>(&mut self) -> Option<&mut P> {
        let peers: &mut dyn Any = self.node.peers.as_deref_mut()?;
        peers.downcast_mut()
    }

    /// Gives access to what node 0 keeps of the other nodes.
    pub fn as_leader(&mut self) -> AsLeader<'_> {
        AsLeader(self.node)
    }

    /// Gives access to what another node does for node 0.
    pub fn as_follower(&mut self) -> AsFollower<'_> {
        AsFollower(self.node)
    }
}

/// These methods make and drop modules.
impl Host<'_> {
    /// Fails unless modules may come and go: none is on, and no command is under way.
    pub fn check_stopped(&self) -> Result {
        self.node.plan.check_not_stopping()?;
        if self.node.sequencer.is_on() || !self.node.sequencer.is_settled() {
            return Err(
                Error::new("the modules are not stopped").help("command `safe` or `off` first")
            );
        }
        Ok(())
    }

    /// Makes a module on the thread of its level, waits for that, and returns its id.
    pub fn create_module(&mut self, factory: Factory) -> Result<usize> {
        self.node.modules.create(factory, &mut self.node.sequencer)
    }

    /// Finishes the module with this id, once all modules of its script have been created.
    pub fn complete_module(&mut self, id: usize) -> Result {
        self.node.modules.complete(id, &self.node.sequencer)
    }

    /// Drops a module that is not on, with its tokens.
    pub fn remove_module(&mut self, name: &str) {
        self.node.modules.remove(name, &mut self.node.sequencer);
    }

    /// Lists the modules that run on this node.
    pub fn module_names(&self) -> Vec<Arc<str>> {
        self.node.modules.names()
    }

    /// Gives the levels their scheduling classes, without waiting for the first [`Self::proceed`].
    pub fn schedule_levels(&mut self) {
        self.node.modules.schedule_levels(&self.node.config.levels);
    }
}

/// These methods move the node on.
impl Host<'_> {
    /// Takes one turn, which never waits.
    pub fn take_turn(&mut self) {
        self.node.take_turn();
    }

    /// Takes turns until all is done that can be done without time passing.
    pub fn settle(&mut self) {
        self.node.settle();
    }

    /// Lets time pass: it starts the clock, takes a step of a fast clock, or sleeps briefly.
    pub fn proceed(&mut self) {
        self.node.proceed();
    }
}

/// These methods give commands.
impl Host<'_> {
    /// Gives a command, and reads the files that it needs on this thread.
    pub fn command(&mut self, command: Command) -> Result {
        self.obey(self.store().load(command))
    }

    /// Gives a command whose files have been read.
    pub fn obey(&mut self, command: LoadedCommand) -> Result {
        self.node.obey(command.0)
    }

    /// Says why a command would be refused or would change nothing, whichever name it has.
    pub fn check(&self, command: &Command) -> Result {
        status::check(self.node, command)
    }

    /// Fails once the node has begun to stop, after which it takes only the emergency stop.
    pub fn check_not_stopping(&self) -> Result {
        self.node.plan.check_not_stopping()
    }

    /// Fails if the operator's `start` can lead nowhere.
    pub fn check_start(&self) -> Result {
        self.node.sequencer.check_all_nodes_present()?;
        self.node
            .sequencer
            .check_no_failure(SimulationState::Advance)
    }

    /// Fails unless a replay is prepared.
    pub fn check_replay(&self) -> Result {
        self.node.storage.check_replay()
    }

    /// Has the coming turns give the commands that lead to `state`. An unattended node gives up on a
    /// state that cannot be reached.
    pub fn head_for(&mut self, state: SimulationState, is_unattended: bool) -> Result {
        self.node.plan.head_for(state, is_unattended)
    }

    /// Ends what [`Self::head_for`] has begun.
    pub fn cancel_start(&mut self) {
        self.node.plan.cancel_start();
    }

    /// Makes the node stop after this many seconds in `Advance`.
    pub fn stop_after(&mut self, seconds: f64) {
        self.node.plan.duration = Some(self.node.shared.clock.ticks(seconds));
    }

    /// Makes the node stop at the end of a replay.
    pub fn stop_after_replay(&mut self) {
        self.node.plan.stops_after_replay = true;
    }

    /// Begins to bring the hardware to rest and to stop. While its modules are on, another node
    /// than node 0 leaves that to node 0, which stops them all.
    pub fn begin_stop(&mut self) {
        if let Some(peers) = &self.node.peers
            && self.node.sequencer.is_on()
            && peers.forward_stop()
        {
            return;
        }
        self.node.plan.begin_stop(&self.node.sequencer);
    }

    /// Stops this node without waiting for hardware to come to rest, or for queued runs.
    pub fn hurry(&mut self) {
        self.node.plan.hurry(&mut self.node.sequencer);
    }

    /// Does the main thread's part of the faults and emergency stops that any thread has raised.
    pub fn follow_up_alarms(&mut self) {
        self.node.follow_up_alarms();
    }

    /// Follows up the operator's emergency stop, which also starts safe mode where that is off.
    pub fn follow_up_operator_stop(&mut self) {
        self.node.follow_up_operator_stop();
    }
}

/// These methods tell how the node is doing.
impl Host<'_> {
    /// Gathers all that the operator is shown of the modules and the simulation state.
    pub fn status(&self) -> Status {
        Status::of(self.node)
    }

    /// Returns the simulation state that this node's modules have confirmed.
    pub fn state(&self) -> SimulationState {
        self.node.sequencer.state()
    }

    /// Tells whether the node is on its way to the state of [`Self::head_for`].
    pub fn is_starting(&self) -> bool {
        self.node.plan.is_starting()
    }

    /// Tells whether any node has a module of a [`DynamicType`](super::DynamicType).
    pub fn has_dynamic_modules(&self) -> bool {
        self.node.sequencer.has_dynamic_modules()
    }

    /// Tells whether a module is on, or is to stop at a tick that has not come yet.
    pub fn is_working(&self) -> bool {
        self.node.sequencer.is_working()
    }

    /// Tells whether the node only waits for the operator.
    pub fn is_at_rest(&self) -> bool {
        self.node.is_settled() && !self.node.sequencer.state().is_moving()
    }

    /// Tells whether the node has begun to stop.
    pub fn is_stopping(&self) -> bool {
        self.node.plan.is_stopping()
    }

    /// Returns the tick at which the last activity stops, once that has been commanded.
    pub fn end_tick(&self) -> Option<Tick> {
        self.node.plan.end().map(|end| end.tick)
    }

    /// Tells whether every level that still responds has made its last runs, the safe ones included.
    pub fn has_ended(&self) -> bool {
        self.node.has_ended()
    }

    /// Returns the seconds by which a command is given ahead of its tick.
    pub fn command_lead(&self) -> f64 {
        self.node.sequencer.lead as f64 * self.node.shared.clock.granule
    }

    /// Returns how long a level has been in its present run or call.
    pub fn busy_for(&self, level: usize) -> Duration {
        self.node.watchdog.busy_for(level)
    }

    /// Tells whether a level is configured with a real-time priority.
    pub fn is_real_time_level(&self, level: usize) -> bool {
        level > 0 && self.node.config.levels[level - 1].is_real_time()
    }

    /// Finds out who reads and writes what, once the modules' callbacks have opened their tokens too.
    pub fn wiring(&mut self) -> Wiring {
        Wiring::of(self.node)
    }

    /// Has every level note its runs during `span`. Only one trace can be under way.
    pub fn start_trace(&mut self, span: Range<Instant>) -> RunTrace {
        RunTrace::start(&mut self.node.sequencer, span)
    }

    /// Returns the runs once every level has given them, or `patience` after the end of the span.
    pub fn poll_trace(&mut self, trace: &mut RunTrace, patience: Duration) -> Option<TracedRuns> {
        trace.poll(&mut self.node.sequencer, patience)
    }
}
