//! Commanding modules and the simulation state, each command for a tick to come.
//!
//! The sequencer never waits. It sends jobs to the workers, and looks again when it is polled.

mod life_cycle;
mod recovery;
pub(crate) mod remote;
mod states;

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

pub(super) use self::recovery::SECONDS_FOR_SAFE_BODIES;
pub(super) use self::remote::Order;
use self::remote::RemoteNodes;
use super::{Config, Shared, SimulationState, StateChange};
use crate::activity::Slot;
use crate::executor::{Broadcasts, Worker};
use crate::log::{Category, Level};
use crate::module::ModuleState;
use crate::status::ModuleStatus;
use crate::time::{PeriodicTimeSpec, Tick};
use crate::{Error, Result};

/// Seconds between two rounds of asking modules whether they are prepared.
const POLL_INTERVAL: f64 = 0.05;

/// A module under the sequencer's command.
pub(crate) struct Member {
    pub(crate) status: Arc<ModuleStatus>,
    /// The stage that was last commanded. A safety stop changes the module's state, but not this.
    pub(crate) stage: Stage,
    /// The node that it runs on. Node 0 has a member for each module of the other nodes too.
    pub(crate) node: u8,
    /// Whether it has been reset, and goes back to safe mode once it is ready for that.
    awaits_safe_mode: bool,
    /// Whether it was hardware that a fault has stopped, when that was last looked at.
    was_stopped: bool,
}

impl Member {
    pub(crate) fn new(status: Arc<ModuleStatus>, node: u8) -> Self {
        Self {
            status,
            stage: Stage::Off,
            node,
            awaits_safe_mode: false,
            was_stopped: false,
        }
    }
}

/// How far the operator has switched a module on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// None of its activities runs.
    Off,
    /// Its critical activities run their safe bodies.
    Safe,
    /// All its activities work.
    On,
}

pub(crate) struct Sequencer {
    pub(crate) node: Arc<Shared>,
    /// The modules, in the order of their ids.
    pub(crate) members: Vec<Member>,
    /// A command takes effect at least this many ticks after it is given.
    pub(crate) lead: Tick,
    /// A command to the modules takes effect on a multiple of this many ticks.
    interval: Tick,
    /// A change of the simulation state takes effect on a multiple of this many ticks.
    state_interval: Tick,
    pub(crate) remote: RemoteNodes,
    /// Whether the commands that are being given leave time between them.
    pub(super) is_paced: bool,
    /// The tick of the latest command.
    pub(super) commanded_until: Tick,
    /// The latest change of the simulation state, whose tick may not have come yet.
    pub(crate) change: StateChange,
    before_change: SimulationState,
    /// The highest stage of any module from each tick on: the present one, and those to come.
    stages: Vec<(Tick, Stage)>,
    /// When hardware that was not at rest last had an emergency stop or a fault.
    pub(super) caught_moving: Option<Tick>,
    /// Whether modules have been started after a fault, which may still lock their activities.
    must_check_locks: bool,
    /// How many of the node's emergency stops have been followed up. An `on` carries this count,
    /// so that one which a later stop overtakes starts no work.
    pub(crate) emergencies: u64,
    /// The ticks in `Advance` before the latest change.
    pub(super) advanced: Tick,
    /// A replay starts on a line of this grid.
    pub(super) replay_phase: Option<PeriodicTimeSpec>,
    pub(crate) jobs: Broadcasts,
    /// When the modules are next asked whether they are prepared. A command sets it to 0.
    next_poll: Tick,
    /// For each module with a token that is not valid, this has the reason under the module's id.
    pub(crate) token_problems: Arc<HashMap<usize, String>>,
    /// The count of changes to the node's tokens when those reasons were found.
    pub(crate) token_changes: u64,
}

impl Sequencer {
    pub(crate) fn new(node: Arc<Shared>, config: &Config) -> Self {
        let clock = &node.clock;
        let interval = clock.round_up(clock.ticks(config.command_interval).max(1));
        Self {
            members: Vec::new(),
            remote: RemoteNodes::new(clock.increment),
            lead: if config.command_lead < 0.0 {
                3 * clock.increment
            } else {
                clock.ticks(config.command_lead)
            },
            interval,
            state_interval: config.state_interval.map_or(interval, |ticks| ticks.max(1)),
            is_paced: false,
            commanded_until: 0,
            change: StateChange::INITIAL,
            before_change: SimulationState::Inactive,
            stages: Vec::new(),
            caught_moving: None,
            must_check_locks: false,
            emergencies: 0,
            advanced: 0,
            replay_phase: None,
            jobs: Broadcasts::default(),
            next_poll: 0,
            token_problems: Arc::default(),
            token_changes: 0,
            node,
        }
    }

    pub(crate) fn add(&mut self, status: Arc<ModuleStatus>) {
        self.members.push(Member::new(status, self.node.number));
        self.next_poll = 0;
    }

    /// Takes this node's module of that name out of the members.
    pub(super) fn remove(&mut self, name: &str) -> Option<Arc<ModuleStatus>> {
        let is_meant =
            |member: &Member| *member.status.name == *name && member.node == self.node.number;
        let index = self.members.iter().position(is_meant)?;
        Some(self.members.remove(index).status)
    }

    pub(crate) fn member(&self, id: usize) -> Option<&Member> {
        self.members
            .binary_search_by_key(&id, |member| member.status.id)
            .ok()
            .map(|at| &self.members[at])
    }

    pub(crate) fn member_mut(&mut self, id: usize) -> Option<&mut Member> {
        let at = self
            .members
            .binary_search_by_key(&id, |member| member.status.id);
        self.members.get_mut(at.ok()?)
    }

    pub(crate) fn has_module_at(&self, stage: Stage) -> bool {
        self.members.iter().any(|member| member.stage == stage)
    }

    pub(crate) fn has_dynamic_modules(&self) -> bool {
        self.members.iter().any(|member| member.status.is_dynamic)
    }

    pub(crate) fn has_module_in(&self, state: ModuleState) -> bool {
        self.members
            .iter()
            .any(|member| member.status.state() == state)
    }

    pub(super) fn has_critical_activities(&self) -> bool {
        self.members
            .iter()
            .any(|member| member.status.has_critical_activities())
    }

    /// Whether a module of any node has a token that is not valid.
    pub(super) fn waits_for_tokens(&self) -> bool {
        // A dynamic module can be prepared in spite of such a token.
        let waits = |id: &usize| {
            (self.member(*id)).is_none_or(|member| member.status.state() < ModuleState::Prepared)
        };
        self.token_problems.keys().any(waits) || self.remote.token_problems.keys().any(waits)
    }

    /// Gives `job` to every worker.
    pub(crate) fn broadcast(&mut self, job: impl Fn(&mut Worker) + Send + Sync + 'static) {
        self.jobs.send(&self.node.levels, job);
    }

    /// Whether a worker or another node has not followed every command yet.
    pub(crate) fn is_busy(&self) -> bool {
        self.jobs.is_busy() || self.remote.is_pending()
    }

    /// Whether the modules have followed every command, and have since been asked how they are.
    pub(crate) fn has_polled(&self) -> bool {
        !self.is_busy() && self.next_poll > 0
    }

    /// Asks the modules that are not ready whether they are now, if it is time to.
    pub(crate) fn poll_modules(&mut self) {
        self.jobs.free_finished();
        // By now each module has had its `start`, which was its last chance to unlock in time.
        if !self.jobs.is_busy() && self.must_check_locks {
            self.must_check_locks = false;
            self.broadcast(|worker| worker.slots().for_each(Slot::fail_if_locked));
        }
        let changes = self.node.channels.changes.load(Ordering::Acquire);
        if changes != self.token_changes {
            self.token_changes = changes;
            // Of several reasons for one module, the first is kept.
            let reasons = self.node.channels.diagnose().into_iter().rev();
            self.token_problems = Arc::new(reasons.collect());
            if !self.node.clock.is_started() {
                self.next_poll = 0;
            }
            self.tell_of_tokens();
        }
        let now = self.node.clock.now();
        if now < self.next_poll || self.is_busy() {
            return;
        }
        self.next_poll = now + self.node.clock.ticks(POLL_INTERVAL).max(1);
        // A module leaves `On` only by a command or a failure, so most rounds need not ask.
        let failed = self.node.log.failure_count.load(Ordering::Relaxed) > 0;
        let must_be_asked = |member: &Member| {
            (failed || member.stage != Stage::On)
                && matches!(
                    member.status.state(),
                    ModuleState::UnPrepared | ModuleState::Safe
                )
        };
        if self.members.iter().any(must_be_asked) {
            let waiting = self.token_problems.clone();
            self.broadcast(move |worker| {
                for module in worker.modules.iter_mut().flatten() {
                    module.poll(!waiting.contains_key(&module.status.id), &worker.node);
                }
            });
        }
    }

    fn tell_of_tokens(&mut self) {
        let follows = |status: &ModuleStatus| status.follows_tokens.load(Ordering::Relaxed);
        if self.members.iter().any(|member| follows(&member.status)) {
            self.broadcast(move |worker| {
                for module in worker.modules.iter_mut().flatten() {
                    if follows(&module.status) {
                        module.tell_of_tokens(&worker.node);
                    }
                }
            });
        }
    }

    /// The first multiple of `interval` that a command can still reach. Until the clock has
    /// started, that is tick 0.
    fn tick_on(&self, interval: Tick) -> Tick {
        // Modules that were written for DUECA count on some cycles in each stage, and subtract from
        // their ticks. With room for this thread to be late, fast and real time get the same ticks.
        if self.is_paced {
            let planned = self.commanded_until.saturating_add(2 * self.lead.max(1));
            let possible = self.node.clock.now().saturating_add(self.lead);
            return planned
                .max(possible)
                .div_ceil(interval)
                .saturating_mul(interval);
        }
        if !self.node.clock.is_started() {
            return 0;
        }
        let earliest = self
            .node
            .clock
            .now()
            .max(self.commanded_until)
            .saturating_add(self.lead.max(1));
        earliest.div_ceil(interval).saturating_mul(interval)
    }

    pub(crate) fn command_tick(&self) -> Tick {
        self.tick_on(self.interval)
    }

    pub(crate) fn state_tick(&self) -> Tick {
        self.tick_on(self.state_interval)
    }

    /// Lets no level take a step that starts at or after `tick`.
    pub(crate) fn set_horizon(&self, tick: Tick) {
        if self.node.clock.horizon() != tick {
            self.node.clock.set_horizon(tick);
            self.node.levels.wake();
        }
    }

    pub(super) fn set_log_level(
        &mut self,
        node: Option<u8>,
        only: Option<Category>,
        level: Level,
    ) -> Result {
        if let Some(node) = node.filter(|node| *node >= self.node.node_count) {
            return Err(Error::new(format!("there is no node {node}")));
        }
        self.order(Order::LogLevel {
            node,
            category: only,
            level,
        });
        if node.is_none_or(|node| node == self.node.number) {
            for category in Category::ALL {
                if only.is_none_or(|only| only == category) {
                    self.node.log.set_log_level(category, level);
                }
            }
        }
        Ok(())
    }
}
