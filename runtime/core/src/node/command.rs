//! The operator's commands, and when each is allowed.

use super::conductor::{Conductor, Order, Stage};
use super::{Node, SimulationState};
use crate::log::{Category, Level};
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
    /// Takes a snapshot of all modules at one tick, and saves it as an initial condition of this name.
    SaveInitial(String),
    /// Gives the modules the state of this initial condition. The simulation must not be moving.
    LoadInitial(String),
    /// Records the next stay in `Advance` under this name, with its initial condition.
    PrepareRecording(String),
    /// Loads this recording's initial condition. `Replay` then plays it, and ends in `HoldCurrent`.
    PrepareReplay(String),
    /// The same, but the replay ends in `Advance`, where live input takes over.
    PrepareReplayAndAdvance(String),
    /// Sets the lowest level that is logged, whatever the source files chose.
    LogLevel {
        /// One node, or all.
        node: Option<u8>,
        /// One category, or all.
        category: Option<Category>,
        /// The lowest that is logged.
        level: Level,
    },
}

impl Node {
    pub(crate) fn obey(&mut self, command: &Command) -> Result {
        self.check_not_stopping()?;
        let Self {
            conductor,
            archivist,
            ..
        } = self;
        match command {
            Command::SaveInitial(name) => return archivist.save_initial(conductor, name),
            Command::LoadInitial(name) => return archivist.load_initial(conductor, name),
            Command::PrepareRecording(name) => return archivist.prepare_recording(conductor, name),
            Command::PrepareReplay(name) => {
                return archivist.prepare_replay(conductor, name, SimulationState::HoldCurrent);
            }
            Command::PrepareReplayAndAdvance(name) => {
                return archivist.prepare_replay(conductor, name, SimulationState::Advance);
            }
            Command::LogLevel {
                node,
                category,
                level,
            } => {
                if let Some(node) = node.filter(|node| *node >= self.shared.node_count) {
                    return Err(Error::new(format!("there is no node {node}")));
                }
                conductor.order(Order::LogLevel(*node, *category, *level));
                if node.is_some_and(|node| node != self.shared.number) {
                    return Ok(());
                }
                let chosen = Category::ALL
                    .into_iter()
                    .filter(|one| category.is_none_or(|only| only == *one));
                chosen.for_each(|category| self.shared.set_log_level(category, *level));
                return Ok(());
            }
            Command::Off => conductor.switch_off()?,
            Command::Safe => conductor.switch_safe()?,
            Command::On => conductor.switch_on()?,
            Command::State(state) => conductor.request_state(*state, conductor.state_tick())?,
            Command::Emergency => {
                conductor.emergency();
            }
        }
        if matches!(command, Command::Off | Command::Emergency) {
            archivist.cancel_preparation();
        }
        // The operator has taken over.
        self.approach = None;
        Ok(())
    }
}

impl Conductor {
    pub(super) fn check_off(&self) -> Result {
        if self.is_on() {
            return Err(Error::new("the modules are on").help("command `safe` first"));
        }
        Ok(())
    }

    fn switch_off(&mut self) -> Result {
        self.check_off()?;
        self.transition(Transition::FinalStop, self.command_tick(), |stage, _| {
            stage == Stage::Safe
        });
        Ok(())
    }

    pub(super) fn check_safe(&self) -> Result {
        if self.has_moving_hardware() {
            let error = Error::new(format!("the hardware is in {}", self.change.state));
            return Err(error.help("go to Inactive first, or use the emergency stop"));
        }
        Ok(())
    }

    pub(super) fn switch_safe(&mut self) -> Result {
        self.check_safe()?;
        self.make_safe(self.command_tick());
        Ok(())
    }

    pub(super) fn check_on(&self) -> Result {
        self.why_not_prepared().map_or(Ok(()), |reason| {
            Err(Error::new(format!("cannot switch on: {reason}")))
        })
    }

    pub(super) fn switch_on(&mut self) -> Result {
        self.check_on()?;
        self.transition(Transition::Start, self.command_tick(), |stage, _| {
            stage == Stage::Safe
        });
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
        let token = self
            .waiting
            .iter()
            .chain(&self.elsewhere.waiting)
            .find(|(id, _)| *id == status.id);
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
        if self.elsewhere.absent.is_some() {
            return self.elsewhere.absent.clone();
        }
        let mut reasons = (0..self.members.len()).filter_map(|index| self.hindrance(index));
        let first = reasons.next()?;
        Some(match reasons.count() {
            0 => first,
            1 => format!("{first} (1 more module waits)"),
            more => format!("{first} ({more} more modules wait)"),
        })
    }
}
