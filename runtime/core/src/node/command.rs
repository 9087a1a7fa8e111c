//! The operator's commands, and when each is allowed.

use super::archivist::load_initial;
use super::conductor::{Conductor, Order, Stage};
use super::store::ReadyCommand;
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
    /// Goes to safe mode at once, from any state. It is never refused.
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
    /// Clears the fault of the module with this name or class, or of all, and takes it back to
    /// safe mode. It works again only after a further [`Self::On`].
    Reset(Option<String>),
}

impl Node {
    /// It reads the files that the command needs on this thread.
    pub(crate) fn obey(&mut self, command: &Command) -> Result {
        self.obey_ready(self.store().read_for(command.clone()))
    }

    pub(crate) fn obey_ready(&mut self, command: ReadyCommand) -> Result {
        if let ReadyCommand::Other(Command::Emergency) = command {
            self.shared.emergency_stop();
            self.follow_up_operator_stop();
            return Ok(());
        }
        self.check_not_stopping()?;
        let (conductor, archivist) = (&mut self.conductor, &mut self.archivist);
        match command {
            ReadyCommand::SaveInitial(folder) => archivist.save_initial(conductor, folder?),
            ReadyCommand::LoadInitial(initial) => load_initial(conductor, initial),
            ReadyCommand::PrepareRecording(folder) => {
                archivist.prepare_recording(conductor, folder)
            }
            ReadyCommand::PrepareReplay(recording, then) => {
                archivist.prepare_replay(conductor, recording, then)
            }
            ReadyCommand::Other(Command::LogLevel {
                node,
                category,
                level,
            }) => self.set_log_level(node, category, level),
            ReadyCommand::Other(command) => self.switch(command),
        }
    }

    fn switch(&mut self, command: Command) -> Result {
        let conductor = &mut self.conductor;
        match command {
            Command::Off => {
                conductor.switch_off()?;
                self.archivist.cancel_preparation();
            }
            Command::Safe => conductor.switch_safe()?,
            Command::On => conductor.switch_on()?,
            Command::State(state) => conductor.request_state(state, conductor.state_tick())?,
            Command::Reset(name) => conductor.reset(name.as_deref())?,
            other => unreachable!("{other:?} has its own kind of `ReadyCommand`"),
        }
        // The operator has taken over.
        self.approach = None;
        Ok(())
    }

    fn set_log_level(&mut self, node: Option<u8>, only: Option<Category>, level: Level) -> Result {
        if let Some(node) = node.filter(|node| *node >= self.shared.node_count) {
            return Err(Error::new(format!("there is no node {node}")));
        }
        self.conductor.order(Order::LogLevel(node, only, level));
        if node.is_none_or(|node| node == self.shared.number) {
            for category in Category::ALL {
                if only.is_none_or(|only| only == category) {
                    self.shared.set_log_level(category, level);
                }
            }
        }
        Ok(())
    }

    /// The operator's emergency stop also starts safe mode in the modules that are not in it yet.
    /// That would clear a fault, so hardware that has failed is left as it is.
    pub(crate) fn follow_up_operator_stop(&mut self) {
        self.follow_up_alarms();
        if self.shared.number != 0 || self.is_stopping() {
            return;
        }
        let conductor = &mut self.conductor;
        let tick = conductor.commanded_until.max(conductor.emergency_tick());
        conductor.transition_of(Transition::InitialStart, tick, |member| {
            let module = &member.status;
            member.stage != Stage::On
                && module.state() == ModuleState::InitialPrep
                && !(module.is_safety_critical() && module.faults.is_failed())
        });
    }

    /// Does the main thread's part of the faults and emergency stops that any thread has raised.
    pub(crate) fn follow_up_alarms(&mut self) {
        self.conductor.watch_faults();
        if self.shared.alarms.take_follow_up() {
            self.conductor.follow_up_emergency();
            self.archivist.cancel_preparation();
            self.approach = None;
            if let Some(descent) = &mut self.descent {
                descent.forget_plan();
            }
        }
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
        if self.safe_bodies_need_time() {
            self.node.warn(Category::Sts, format_args!(
                "`off` ends safe bodies that may still be bringing the hardware to rest; `safe` starts them again"));
        }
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
        let tick = self.command_tick();
        self.transition(Transition::Stop, tick, |stage, _| stage == Stage::On);
        self.start_safe_mode(tick);
        self.deactivate(tick);
        Ok(())
    }

    pub(super) fn check_on(&self) -> Result {
        if let Some(reason) = self.why_not_prepared() {
            return Err(Error::new(format!("cannot switch on: {reason}")));
        }
        let mut stopped = self.members.iter().map(|member| &member.status);
        match stopped.find(|module| module.is_stopped_hardware()) {
            // An `Inactive` without a transition takes effect before this command does.
            Some(module)
                if !self.is_inactive() && self.change.state != SimulationState::Inactive =>
            {
                let error = Error::new(format!(
                    "cannot switch on: `{}` is at rest after its fault, and the simulation is not",
                    module.name
                ));
                Err(error.help("go to Inactive first, or command `start`"))
            }
            _ => Ok(()),
        }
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
        !self.is_inactive() && self.sound().any(|status| status.confirms())
    }

    /// Why the module with this place among the members cannot start.
    pub(super) fn hindrance(&self, index: usize) -> Option<String> {
        let status = &self.members[index].status;
        let token = (self.waiting.get(&status.id)).or(self.elsewhere.waiting.get(&status.id));
        Some(match (status.state(), token) {
            _ if status.faults.is_failed() => {
                format!("`{}` has failed, and must be reset", status.name)
            }
            (ModuleState::Prepared | ModuleState::On, _) => return None,
            (_, Some(reason)) => reason.clone(),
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
