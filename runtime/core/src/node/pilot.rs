//! Giving the commands that lead to a state, or to a stop, one after the other.

use std::time::Instant;

use super::SimulationState;
use super::conductor::{Conductor, Member, Stage};
use super::recovery::FOR_SAFE_BODIES;
use crate::activity::Control;
use crate::log::Category;
use crate::module::{ModuleState, Transition};
use crate::time::Tick;
use crate::{Error, Result};

// All in seconds of the node's time.
const BEFORE_WARNING: f64 = 1.0;
/// With no operator to wait for, a token that is not valid by now never will be.
const PATIENCE_WITH_TOKENS: f64 = 2.0;
/// Hardware may take minutes; but a fast run must end.
pub(super) const PATIENCE_WHEN_FAST: f64 = 600.0;
/// After this, hardware that has not come to rest is stopped where it is.
const PATIENCE_WHEN_STOPPING: f64 = 30.0;

pub(super) enum Progress {
    /// A command was given, or its tick has not come yet.
    UnderWay,
    Arrived,
}

/// Leads the node to a simulation state.
pub(super) struct Approach {
    target: SimulationState,
    unattended: bool,
    blocked_since: Option<Tick>,
    warned: bool,
}

impl Approach {
    pub(super) fn new(target: SimulationState, unattended: bool) -> Self {
        Self {
            target,
            unattended,
            blocked_since: None,
            warned: false,
        }
    }

    pub(super) fn steer(&mut self, conductor: &mut Conductor) -> Result<Progress> {
        conductor.check_sound(self.target)?;
        let least = conductor
            .members
            .iter()
            .map(|member| member.status.state())
            .min();
        let (now, tick) = (conductor.node.clock.now(), conductor.state_tick());
        let commanded = match (least, conductor.state()) {
            _ if now < conductor.commanded_until => return Ok(Progress::UnderWay),
            _ if conductor.elsewhere.absent.is_some() => return self.wait(conductor),
            // Hardware that has been reset joins the others in `Inactive`.
            (_, state) if conductor.is_undefined() && state.is_transition() => {
                return self.wait(conductor);
            }
            _ if conductor.is_undefined() => {
                conductor.request_state(SimulationState::Inactive, tick)
            }
            // Whoever is ready goes to safe mode, where it may have to help the others get ready.
            _ if conductor
                .members
                .iter()
                .any(|member| member.status.state() == ModuleState::InitialPrep) =>
            {
                conductor.start_safe_mode(conductor.command_tick());
                Ok(())
            }
            (Some(ModuleState::UnPrepared | ModuleState::Safe), _) => return self.wait(conductor),
            (Some(ModuleState::Prepared), _) => conductor.switch_on(),
            (_, state) if state.is_transition() => return self.wait(conductor),
            (_, state) if state == self.target => return Ok(Progress::Arrived),
            (_, state) if state.way_to(self.target).is_some() => {
                conductor.request_state(self.target, tick)
            }
            _ => conductor.request_state(SimulationState::HoldCurrent, tick),
        };
        (self.blocked_since, self.warned) = (None, false);
        commanded.map(|()| Progress::UnderWay)
    }

    fn wait(&mut self, conductor: &Conductor) -> Result<Progress> {
        let clock = &conductor.node.clock;
        let waited =
            (clock.now() - *self.blocked_since.get_or_insert(clock.now())) as f64 * clock.granule;
        let reason = || {
            conductor
                .why_not_prepared()
                .or_else(|| unconfirmed(conductor))
                .unwrap_or_default()
        };
        let patience = match (
            conductor.waiting.is_empty() && conductor.elsewhere.waiting.is_empty(),
            clock.real_time,
        ) {
            _ if !self.unattended => f64::INFINITY,
            (false, _) if !conductor.state().is_transition() => PATIENCE_WITH_TOKENS,
            (_, false) => PATIENCE_WHEN_FAST,
            (_, true) => f64::INFINITY,
        };
        if waited >= patience {
            return Err(Error::new(format!(
                "cannot go to {}: {}",
                self.target,
                reason()
            )));
        }
        if waited >= BEFORE_WARNING && patience > PATIENCE_WITH_TOKENS && !self.warned {
            self.warned = true;
            conductor.node.warn(
                Category::Sts,
                format_args!("waiting to go to {}: {}", self.target, reason()),
            );
        }
        Ok(Progress::UnderWay)
    }
}

pub(super) fn unconfirmed(conductor: &Conductor) -> Option<String> {
    let module = conductor.unconfirmed().next()?;
    Some(format!(
        "`{}` has not called `transition_complete` in {}",
        module.name, conductor.change.state
    ))
}

/// Leads the node through `Inactive` and safe mode to where nothing runs.
pub(super) struct Descent {
    /// When to leave `Advance`, if that is fixed.
    leave_at: Option<Tick>,
    give_up_at: Tick,
    /// When to say what it waits for, unless that has been said.
    explain_at: Option<Tick>,
    /// When the last activity stops, once that is commanded.
    pub(super) end: Option<Tick>,
    /// When that was commanded.
    pub(super) ended_at: Option<Instant>,
    is_hurried: bool,
    has_given_up: bool,
    /// Whether node 0 has set the end, and will say when this node may go.
    pub(super) is_ordered: bool,
}

impl Descent {
    pub(super) fn new(conductor: &Conductor, leave_at: Option<Tick>) -> Self {
        let clock = &conductor.node.clock;
        Self {
            leave_at,
            give_up_at: clock
                .now()
                .saturating_add(clock.ticks(PATIENCE_WHEN_STOPPING)),
            explain_at: Some(
                clock
                    .now()
                    .saturating_add(clock.ticks(PATIENCE_WHEN_STOPPING / 10.0)),
            ),
            end: None,
            ended_at: None,
            is_hurried: false,
            has_given_up: false,
            is_ordered: false,
        }
    }

    /// Waits neither for hardware to come to rest nor for queued runs.
    pub(super) fn hurry(&mut self, conductor: &mut Conductor) {
        (self.is_hurried, self.give_up_at, self.leave_at) = (true, 0, None);
        self.steer(conductor);
        conductor.broadcast(|worker| {
            worker
                .slots()
                .filter(|slot| !slot.is_critical())
                .for_each(|slot| slot.control(Control::Off(0)))
        });
    }

    /// After an emergency stop, the tick at which `Advance` was to end means nothing.
    pub(super) fn forget_plan(&mut self) {
        self.leave_at = None;
    }

    pub(super) fn steer(&mut self, conductor: &mut Conductor) {
        if self.end.is_some() {
            return;
        }
        let is_moving = conductor.has_moving_hardware();
        // A fault that has just made that false must be noted before the node may end.
        conductor.watch_faults();
        if !is_moving || self.has_given_up {
            return self.stop_when_safe_bodies_have_had_time(conductor);
        }
        if conductor.node.clock.now() >= self.give_up_at {
            let reason =
                unconfirmed(conductor).unwrap_or_else(|| "the hardware is not at rest".into());
            conductor
                .node
                .failure(format_args!("stopping though {reason}"));
            return self.give_up(conductor);
        }
        if self
            .explain_at
            .take_if(|tick| conductor.node.clock.now() >= *tick)
            .is_some()
            && let Some(reason) = unconfirmed(conductor)
        {
            conductor.node.warn(
                Category::Sts,
                format_args!("waiting to stop: {reason}; Ctrl-C stops without waiting"),
            );
        }
        let next = match conductor.change.state.end() {
            SimulationState::Advance | SimulationState::Replay => SimulationState::HoldCurrent,
            _ => SimulationState::Inactive,
        };
        if conductor.is_settled() || self.leave_at.is_some() {
            let tick = self
                .leave_at
                .take()
                .unwrap_or_else(|| conductor.state_tick());
            if conductor.request_state(next, tick).is_err() {
                return self.give_up(conductor);
            }
        }
        set_horizon(conductor, Tick::MAX);
    }

    /// Stops waiting for hardware to confirm its way to rest.
    pub(super) fn lose_patience(&mut self) {
        self.give_up_at = 0;
    }

    /// Leaves it to the safe bodies to bring the hardware to rest.
    fn give_up(&mut self, conductor: &mut Conductor) {
        let critical = |member: &Member| member.status.has_critical_activities();
        if conductor.members.iter().any(critical) {
            conductor.caught_moving = Some(conductor.node.clock.now());
        }
        (self.has_given_up, self.explain_at) = (true, Some(0));
        self.stop_when_safe_bodies_have_had_time(conductor);
    }

    fn stop_when_safe_bodies_have_had_time(&mut self, conductor: &mut Conductor) {
        if self.is_hurried || !conductor.safe_bodies_need_time() {
            return self.stop(conductor);
        }
        if self.explain_at.take().is_some() {
            conductor.node.warn(Category::Sts, format_args!(
                "waiting to stop: safe bodies get {FOR_SAFE_BODIES} s to bring the hardware to rest; Ctrl-C stops without waiting"));
        }
        self.stop_modules(conductor);
        set_horizon(conductor, Tick::MAX);
    }

    /// Takes the modules that are still on to safe mode. Returns the tick of that.
    fn stop_modules(&mut self, conductor: &mut Conductor) -> Tick {
        let tick = (self.leave_at.take()).unwrap_or_else(|| conductor.command_tick());
        conductor.transition(Transition::Stop, tick, |stage, _| stage == Stage::On);
        conductor.deactivate(tick);
        tick
    }

    fn stop(&mut self, conductor: &mut Conductor) {
        let tick = self.stop_modules(conductor);
        let critical = |member: &Member| member.status.has_critical_activities();
        let needs_safe_cycles =
            conductor.node.clock.is_started() && conductor.members.iter().any(critical);
        let end = if needs_safe_cycles {
            conductor
                .command_tick()
                .max(tick + conductor.lead.max(3 * conductor.node.clock.increment))
        } else {
            tick
        };
        conductor.transition(Transition::FinalStop, end, |stage, _| stage == Stage::Safe);
        self.end_at(conductor, end);
    }

    fn end_at(&mut self, conductor: &mut Conductor, end: Tick) {
        // Those that the modules switch themselves must end too.
        conductor.broadcast(move |worker| worker.slots().for_each(|slot| slot.end_by(end)));
        set_horizon(conductor, end);
        (self.end, self.ended_at) = (Some(end), Some(Instant::now()));
    }

    /// For a node whose modules node 0 has stopped.
    pub(super) fn ending_at(conductor: &mut Conductor, end: Tick) -> Self {
        let mut descent = Self {
            is_ordered: true,
            ..Self::new(conductor, None)
        };
        descent.end_at(conductor, end);
        descent
    }
}

pub(super) fn set_horizon(conductor: &Conductor, tick: Tick) {
    if conductor.node.clock.horizon() != tick {
        conductor.node.clock.set_horizon(tick);
        conductor.node.wake_levels();
    }
}
