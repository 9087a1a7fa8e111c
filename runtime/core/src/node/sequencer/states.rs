//! Changing the simulation state, and waiting for the modules to confirm it.

use std::sync::Arc;

use super::{Member, Order, Sequencer, Stage};
use crate::node::{SimulationState, StateChange};
use crate::status::ModuleStatus;
use crate::time::Tick;
use crate::{Error, Result};

impl Sequencer {
    /// The state that the modules without a fault have confirmed.
    pub(crate) fn state(&self) -> SimulationState {
        match self.change.state {
            _ if self.node.clock.now() < self.change.tick => self.before_change,
            transition if transition.is_transition() && self.unconfirmed().next().is_some() => {
                transition
            }
            state => state.end(),
        }
    }

    /// Whether failed hardware has gone to `Inactive` on its own, while the rest has not.
    pub(crate) fn is_undefined(&self) -> bool {
        let is_stopped = |member: &Member| member.status.is_stopped_hardware();
        self.state() != SimulationState::Inactive && self.members.iter().any(is_stopped)
    }

    /// Whether `Inactive` is both commanded and confirmed.
    pub(crate) fn is_inactive(&self) -> bool {
        self.change.state.end() == SimulationState::Inactive
            && self.state() == SimulationState::Inactive
    }

    /// Whether the latest command has taken effect in full.
    pub(crate) fn is_settled(&self) -> bool {
        self.node.clock.now() >= self.commanded_until && !self.state().is_transition()
    }

    /// Whether a module that confirms its transitions is not at rest.
    pub(crate) fn has_moving_hardware(&self) -> bool {
        !self.is_inactive() && self.unstopped().any(|status| status.confirms())
    }

    /// The modules that follow the simulation state: those that no fault has stopped.
    pub(crate) fn unstopped(&self) -> impl Iterator<Item = &ModuleStatus> {
        self.members
            .iter()
            .map(|member| &*member.status)
            .filter(|status| !status.faults.is_stopped())
    }

    /// The modules that the present transition waits for.
    fn unconfirmed(&self) -> impl Iterator<Item = &ModuleStatus> {
        self.unstopped()
            .filter(|status| !status.has_completed(self.change))
    }

    /// Names a module that the present transition waits for, if there is one.
    pub(crate) fn why_unconfirmed(&self) -> Option<String> {
        let module = self.unconfirmed().next()?;
        let call = match module.is_dynamic {
            true => "transitionComplete",
            false => "transition_complete",
        };
        Some(format!(
            "`{}` has not called `{call}` in {}",
            module.name, self.change.state
        ))
    }

    /// Takes the states that modules have asked for, each with the module that asked.
    pub(crate) fn take_requests(&self) -> Vec<(SimulationState, Arc<ModuleStatus>)> {
        // The list keeps its capacity, so that a level need not allocate for its next request.
        self.node.state_requests.take()
    }

    /// Commands the way to `request`, if that is allowed now.
    pub(crate) fn request_state(&mut self, request: SimulationState, tick: Tick) -> Result {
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

    /// The state to command in order to reach `request`. It is `None` if that has been commanded
    /// already.
    pub(crate) fn way_to(&self, request: SimulationState) -> Result<Option<SimulationState>> {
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

    /// Ends the simulation without a transition, for modules that are being stopped.
    pub(crate) fn deactivate(&mut self, tick: Tick) {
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

    /// Tells the activities and the other nodes of a change, without checking that it is allowed.
    pub(crate) fn announce(&mut self, change: StateChange) {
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
        self.node.levels.context.recent_changes.add(change);
        self.broadcast(move |worker| worker.slots().for_each(|slot| slot.announce(change)));
    }
}
