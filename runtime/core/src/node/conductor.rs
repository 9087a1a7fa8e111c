//! Commanding modules and the simulation state, each command for a tick to come.
//!
//! The conductor never waits. It sends jobs to the workers, and looks again when it is polled.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::elsewhere::Elsewhere;
pub(super) use super::elsewhere::Order;
use super::{Config, Shared, SimulationState, StateChange};
use crate::activity::Slot;
use crate::executor::{Broadcasts, Worker};
use crate::module::{ModuleState, ModuleStatus, Transition};
use crate::time::{PeriodicTimeSpec, Tick};
use crate::{Error, Result};

/// Seconds between two rounds of asking modules whether they are prepared.
const POLL_INTERVAL: f64 = 0.05;

pub(super) struct Member {
    pub(super) status: Arc<ModuleStatus>,
    /// The last that was commanded. A safety stop changes the module's state, but not this.
    pub(super) stage: Stage,
    /// Where it runs. Node 0 has a stand-in for each module of the others.
    pub(super) node: u8,
    /// Whether it has been reset, and goes back to safe mode once it is ready for that.
    pub(super) awaits_safe_mode: bool,
    /// Whether it was hardware that a fault has stopped, when that was last looked at.
    pub(super) was_stopped: bool,
}

impl Member {
    pub(super) fn new(status: Arc<ModuleStatus>, node: u8) -> Self {
        Self {
            status,
            stage: Stage::Off,
            node,
            awaits_safe_mode: false,
            was_stopped: false,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    Off,
    Safe,
    On,
}

pub(super) struct Conductor {
    pub(super) node: Arc<Shared>,
    pub(super) members: Vec<Member>,
    pub(super) lead: Tick,
    pub(super) interval: Tick,
    pub(super) state_interval: Tick,
    pub(super) elsewhere: Elsewhere,
    /// The tick of the latest command.
    pub(super) commanded_until: Tick,
    pub(super) change: StateChange,
    before_change: SimulationState,
    /// The highest stage of any module from each tick on: the present one, and those to come.
    stages: Vec<(Tick, Stage)>,
    /// When hardware that was not at rest last had an emergency stop or a fault.
    pub(super) caught_moving: Option<Tick>,
    /// Whether modules have been started after a fault, which may still lock their activities.
    must_check_locks: bool,
    /// How many of the node's emergency stops have been followed up. An `on` carries this count,
    /// so that one which a later stop overtakes starts no work.
    pub(super) emergencies: u64,
    /// The ticks in `Advance` before the latest change.
    pub(super) advanced: Tick,
    /// A replay starts on a line of this grid.
    pub(super) replay_phase: Option<PeriodicTimeSpec>,
    pub(super) jobs: Broadcasts,
    pub(super) next_poll: Tick,
    /// By the id of each module with a token that is not valid, the reason.
    pub(super) waiting: Arc<HashMap<usize, String>>,
    pub(super) token_changes: u64,
}

impl Conductor {
    pub(super) fn new(node: Arc<Shared>, config: &Config) -> Self {
        let clock = &node.clock;
        let interval = clock.round_up(clock.ticks(config.command_interval).max(1));
        Self {
            members: Vec::new(),
            elsewhere: Elsewhere::new(clock.increment),
            lead: if config.command_lead < 0.0 {
                3 * clock.increment
            } else {
                clock.ticks(config.command_lead)
            },
            interval,
            state_interval: config.state_interval.map_or(interval, |ticks| ticks.max(1)),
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
            waiting: Arc::default(),
            token_changes: 0,
            node,
        }
    }

    pub(super) fn add(&mut self, status: Arc<ModuleStatus>) {
        self.members.push(Member::new(status, self.node.number));
        self.next_poll = 0;
    }

    pub(super) fn member(&self, id: usize) -> Option<&Member> {
        self.members
            .binary_search_by_key(&id, |member| member.status.id)
            .ok()
            .map(|at| &self.members[at])
    }

    pub(super) fn member_mut(&mut self, id: usize) -> Option<&mut Member> {
        let at = self
            .members
            .binary_search_by_key(&id, |member| member.status.id);
        self.members.get_mut(at.ok()?)
    }

    pub(super) fn stage_at(&self, tick: Tick) -> Stage {
        self.stages
            .iter()
            .rfind(|(from, _)| *from <= tick)
            .map_or(Stage::Off, |(_, stage)| *stage)
    }

    pub(super) fn is_on(&self) -> bool {
        self.members.iter().any(|member| member.stage == Stage::On)
    }

    /// Whether a module is on, or has been commanded to stop at a tick that has not come yet.
    pub(super) fn is_working(&self) -> bool {
        self.is_on() || self.stage_at(self.node.clock.now()) == Stage::On
    }

    /// Gives `job` to every worker.
    pub(super) fn broadcast(&mut self, job: impl Fn(&mut Worker) + Send + Sync + 'static) {
        self.jobs.send(&self.node.mailboxes, job);
    }

    pub(super) fn is_busy(&self) -> bool {
        self.jobs.is_busy() || self.elsewhere.is_pending()
    }

    /// Whether the modules have followed every command, and have since been asked how they are.
    pub(super) fn has_polled(&self) -> bool {
        !self.is_busy() && self.next_poll > 0
    }

    /// Asks the modules that are not ready whether they are now, if it is time to.
    pub(super) fn poll_modules(&mut self) {
        self.jobs.free_finished();
        // By now each module has had its `start`, which was its last chance to unlock in time.
        if !self.jobs.is_busy() && std::mem::take(&mut self.must_check_locks) {
            self.broadcast(|worker| worker.slots().for_each(Slot::fail_if_locked));
        }
        let changes = self.node.channels.changes.load(Ordering::Acquire);
        if changes != std::mem::replace(&mut self.token_changes, changes) {
            // Of several reasons for one module, the first is kept.
            let reasons = self.node.channels.diagnose(&self.node).into_iter().rev();
            self.waiting = Arc::new(reasons.collect());
            if !self.node.clock.is_started() {
                self.next_poll = 0;
            }
        }
        let now = self.node.clock.now();
        if now < self.next_poll || self.is_busy() {
            return;
        }
        self.next_poll = now + self.node.clock.ticks(POLL_INTERVAL).max(1);
        // A module leaves `On` only by a command or a failure, so most rounds need not ask.
        let failed = self.node.failure_count.load(Ordering::Relaxed) > 0;
        if self.members.iter().any(|m| {
            (failed || m.stage != Stage::On)
                && matches!(
                    m.status.state(),
                    ModuleState::UnPrepared | ModuleState::Safe
                )
        }) {
            let waiting = self.waiting.clone();
            self.broadcast(move |worker| {
                for module in worker.modules.iter_mut().flatten() {
                    module.poll(!waiting.contains_key(&module.status.id), &worker.node);
                }
            });
        }
    }

    /// Until the clock has started, everything can be arranged for tick 0.
    fn tick_on(&self, interval: Tick) -> Tick {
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

    pub(super) fn command_tick(&self) -> Tick {
        self.tick_on(self.interval)
    }

    pub(super) fn state_tick(&self) -> Tick {
        self.tick_on(self.state_interval)
    }

    /// Takes each module for which `choose` says so through `transition` at `tick`.
    pub(super) fn transition(
        &mut self,
        transition: Transition,
        tick: Tick,
        choose: impl Fn(Stage, ModuleState) -> bool,
    ) {
        self.transition_of(transition, tick, |member| {
            choose(member.stage, member.status.state())
        });
    }

    pub(super) fn transition_of(
        &mut self,
        transition: Transition,
        tick: Tick,
        choose: impl Fn(&Member) -> bool,
    ) {
        let mut chosen = vec![false; self.members.last().map_or(0, |member| member.status.id + 1)];
        for member in self.members.iter_mut().filter(|member| choose(member)) {
            let status = &member.status;
            let state = status.state();
            let (next_stage, next_state) = match transition {
                Transition::InitialStart => (Stage::Safe, ModuleState::Safe),
                Transition::Start => (Stage::On, ModuleState::On),
                Transition::Stop => (Stage::Safe, state.min(ModuleState::Prepared)),
                Transition::FinalStop => (Stage::Off, state.min(ModuleState::InitialPrep)),
            };
            match transition {
                Transition::InitialStart => _ = status.faults.acknowledge(),
                Transition::Start if status.faults.is_stopped() => {
                    // The others have made the latest transition without it.
                    (status.completed).fetch_max(self.change.number, Ordering::Release);
                    status.faults.restart();
                }
                Transition::Start | Transition::Stop | Transition::FinalStop => {}
            }
            status.change_state(state, next_state);
            chosen[status.id] = true;
            (member.stage, member.awaits_safe_mode) = (next_stage, false);
        }
        if !chosen.contains(&true) {
            return;
        }
        (self.commanded_until, self.next_poll) = (self.commanded_until.max(tick), 0);
        self.note_stage(tick);
        let chosen = Arc::new(chosen);
        self.order(Order::Transition(transition, tick, chosen.clone()));
        let is_chosen = move |id: usize| chosen.get(id) == Some(&true);
        // All activities are switched before any module is called: what one module then writes or
        // pulls must find those on other levels switched on.
        let (switched, emergencies) = (is_chosen.clone(), self.emergencies);
        self.broadcast(move |worker| {
            worker
                .slots()
                .filter(|slot| switched(slot.module))
                .for_each(|slot| slot.follow(transition, tick, emergencies));
        });
        self.broadcast(move |worker| {
            for module in worker
                .modules
                .iter_mut()
                .flatten()
                .filter(|module| is_chosen(module.status.id))
            {
                module.follow(transition, tick, &worker.node);
            }
        });
        if transition == Transition::Start {
            self.broadcast(move |worker| worker.slots().for_each(|slot| slot.stop_if_failed(tick)));
            self.must_check_locks = self.node.failure_count.load(Ordering::Relaxed) > 0;
        }
    }

    /// Notes that the members have their commanded stages from `tick` on.
    pub(super) fn note_stage(&mut self, tick: Tick) {
        let now = self.node.clock.now();
        let present = self.stage_at(now);
        let highest = self.members.iter().map(|member| member.stage).max();
        self.stages
            .retain(|(from, _)| (now + 1..tick).contains(from));
        self.stages.insert(0, (0, present));
        self.stages.push((tick, highest.unwrap_or(Stage::Off)));
    }

    /// Starts safe mode in the modules that are ready for it.
    pub(super) fn start_safe_mode(&mut self, tick: Tick) {
        self.transition(Transition::InitialStart, tick, |stage, state| {
            stage != Stage::On && state == ModuleState::InitialPrep
        });
    }

    /// Ends the simulation without a transition, for modules that are being stopped.
    pub(super) fn deactivate(&mut self, tick: Tick) {
        if self.change.state != SimulationState::Inactive {
            self.change_state(SimulationState::Inactive, tick);
        }
    }

    pub(super) fn change_state(&mut self, state: SimulationState, tick: Tick) {
        // Only node 0 counts, so that all nodes agree on the numbers.
        let number = self.change.number + u64::from(self.node.number == 0);
        self.announce(StateChange {
            state,
            tick,
            number,
        });
    }

    pub(super) fn announce(&mut self, change: StateChange) {
        if self.change.state == SimulationState::Advance {
            self.advanced += change.tick.saturating_sub(self.change.tick);
        }
        let is_stopped = |member: &Member| member.status.is_stopped_hardware();
        if change.state == SimulationState::HoldCurrentInactive
            && !self.members.iter().any(is_stopped)
        {
            // All hardware is at work again, and will itself confirm that it is at rest.
            self.caught_moving = None;
        }
        (self.before_change, self.change) = (self.state(), change);
        self.commanded_until = self.commanded_until.max(change.tick);
        self.order(Order::State(change));
        self.broadcast(move |worker| worker.slots().for_each(|slot| slot.announce(change)));
    }

    /// The modules that follow the simulation state: those that no fault has stopped.
    pub(super) fn sound(&self) -> impl Iterator<Item = &ModuleStatus> {
        self.members
            .iter()
            .map(|member| &*member.status)
            .filter(|status| !status.faults.is_stopped())
    }

    /// The modules that the present transition waits for.
    pub(super) fn unconfirmed(&self) -> impl Iterator<Item = &ModuleStatus> {
        self.sound()
            .filter(|status| !status.has_completed(self.change))
    }

    /// The state that the modules without a fault have confirmed.
    pub(super) fn state(&self) -> SimulationState {
        match self.change.state {
            _ if self.node.clock.now() < self.change.tick => self.before_change,
            transition if transition.is_transition() && self.unconfirmed().next().is_some() => {
                transition
            }
            state => state.end(),
        }
    }

    /// Whether failed hardware has gone to `Inactive` on its own, while the rest has not.
    pub(super) fn is_undefined(&self) -> bool {
        let is_stopped = |member: &Member| member.status.is_stopped_hardware();
        self.state() != SimulationState::Inactive && self.members.iter().any(is_stopped)
    }

    /// Whether `Inactive` is both commanded and confirmed.
    pub(super) fn is_inactive(&self) -> bool {
        self.change.state.end() == SimulationState::Inactive
            && self.state() == SimulationState::Inactive
    }

    /// Whether the latest command has taken effect in full.
    pub(super) fn is_settled(&self) -> bool {
        self.node.clock.now() >= self.commanded_until && !self.state().is_transition()
    }

    /// Commands the way to `request`, if that is allowed now.
    pub(super) fn request_state(&mut self, request: SimulationState, tick: Tick) -> Result {
        if let Some(command) = self.way_to(request)? {
            let phase = self
                .replay_phase
                .filter(|_| command == SimulationState::Replay);
            let tick = phase.map_or(tick, |phase| {
                let (start, period) = (phase.span().start(), phase.period());
                start + tick.saturating_sub(start).div_ceil(period) * period
            });
            self.change_state(command, tick);
        }
        Ok(())
    }

    /// The state to command for `request`; `None` if that has been done.
    pub(super) fn way_to(&self, request: SimulationState) -> Result<Option<SimulationState>> {
        if request == self.change.state || request == self.change.state.end() {
            return Ok(None);
        }
        let towards_rest = matches!(
            request,
            SimulationState::HoldCurrent | SimulationState::Inactive
        );
        // A module that a fault has stopped must not keep the others from coming down.
        let comes_down = towards_rest && !self.is_inactive();
        for Member { status, stage, .. } in &self.members {
            let (is_on, name) = (*stage == Stage::On, &status.name);
            if (is_on && towards_rest) || (comes_down && status.faults.is_stopped()) {
                continue;
            }
            if status.faults.is_failed() {
                return Err(
                    Error::new(format!("cannot go to {request}: `{name}` has failed"))
                        .help("mend the cause, and command `reset`"),
                );
            }
            if !is_on {
                return Err(
                    Error::new(format!("cannot go to {request}: `{name}` is not on"))
                        .help("command `safe` and then `on` first"),
                );
            }
        }
        let state = if self.node.clock.now() < self.change.tick {
            self.change.state
        } else {
            self.state()
        };
        match state.way_to(request) {
            Some(command) => Ok(Some(command)),
            None if request == SimulationState::Inactive && self.is_undefined() => {
                Ok(Some(SimulationState::HoldCurrentInactive))
            }
            None if state.is_transition() => Err(Error::new(format!(
                "cannot go to {request} until {state} has ended"
            ))),
            None => Err(Error::new(format!("cannot go from {state} to {request}"))
                .help("go to HoldCurrent first")),
        }
    }
}
