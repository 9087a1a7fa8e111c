//! The operator's commands, and when each is allowed.

use super::SimulationState;
use super::conductor::{Conductor, Stage};
use crate::module::{ModuleState, Transition};
use crate::{Error, Result};

/// What an operator can tell a node.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// Stops the critical activities too. The modules must not be on.
    Off,
    /// Starts the safe bodies of critical activities, and stops everything else.
    Safe,
    /// Starts all modules. They must all be prepared.
    On,
    /// Asks for `Inactive`, `HoldCurrent`, `CalibrateHoldCurrent`, `Advance` or `Replay`.
    State(SimulationState),
    /// Goes to safe mode at once, from any state.
    Emergency,
}

impl Conductor {
    pub(super) fn obey(&mut self, command: &Command) -> Result {
        let tick = self.command_tick();
        let any_on = self.members.iter().any(|member| member.stage == Stage::On);
        match command {
            Command::Off if any_on => {
                return Err(Error::new("the modules are on").help("command `safe` first"));
            }
            Command::Off => {
                self.transition(Transition::FinalStop, tick, |stage, _| stage == Stage::Safe)
            }
            Command::Safe if self.has_moving_hardware() => {
                let error = Error::new(format!("the hardware is in {}", self.change.state));
                return Err(error.help("go to Inactive first, or use the emergency stop"));
            }
            Command::Safe => self.make_safe(tick),
            Command::On => {
                if let Some(reason) = self.why_not_prepared() {
                    return Err(Error::new(format!("cannot switch on: {reason}")));
                }
                self.transition(Transition::Start, tick, |stage, _| stage == Stage::Safe);
            }
            Command::State(state) => self.request_state(*state, self.state_tick())?,
            Command::Emergency => {
                // Commands for later ticks are overruled.
                self.commanded_until = 0;
                self.make_safe(self.node.clock.now());
            }
        }
        Ok(())
    }

    /// Whether a module that confirms its transitions is not at rest.
    pub(super) fn has_moving_hardware(&self) -> bool {
        let at_rest = self.change.state.end() == SimulationState::Inactive
            && self.state() == SimulationState::Inactive;
        !at_rest && self.sound().any(|status| status.confirms())
    }

    /// Why the module with this place among the members cannot start.
    pub(super) fn hindrance(&self, index: usize) -> Option<String> {
        let status = &self.members[index].status;
        let token = self.waiting.iter().find(|(id, _)| *id == status.id);
        Some(match (status.state(), token) {
            (ModuleState::Prepared | ModuleState::On, _) => return None,
            _ if status.is_halted() => format!(
                "`{}` has failed, and must be commanded `safe` again",
                status.name
            ),
            (_, Some((_, reason))) => reason.clone(),
            (ModuleState::InitialPrep, _) => {
                format!("`{}` must be commanded `safe` first", status.name)
            }
            _ => format!("`{}` says that it is not prepared", status.name),
        })
    }

    pub(super) fn why_not_prepared(&self) -> Option<String> {
        let mut reasons = (0..self.members.len()).filter_map(|index| self.hindrance(index));
        let first = reasons.next()?;
        Some(match reasons.count() {
            0 => first,
            1 => format!("{first} (1 more module waits)"),
            more => format!("{first} ({more} more modules wait)"),
        })
    }
}
