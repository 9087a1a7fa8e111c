//! Giving the commands that lead to a simulation state, one after the other.

use super::SimulationState;
use super::sequencer::Sequencer;
use crate::log::Category;
use crate::module::ModuleState;
use crate::time::Tick;
use crate::{Error, Result};

// These are all in seconds of the node's time.
const BEFORE_WARNING: f64 = 1.0;
/// With no operator to wait for, a token that is not valid by now never will be.
const PATIENCE_WITH_TOKENS: f64 = 2.0;

/// Hardware may take minutes, but a fast run must end.
pub(super) const PATIENCE_WHEN_FAST: f64 = 600.0;

pub(super) enum Progress {
    /// A command was given, or its tick has not come yet.
    UnderWay,
    Arrived,
}

/// Leads the node to a simulation state.
pub(super) struct StartSequence {
    target: SimulationState,
    unattended: bool,
    blocked_since: Option<Tick>,
    warned: bool,
}

impl StartSequence {
    pub(super) fn new(target: SimulationState, unattended: bool) -> Self {
        Self {
            target,
            unattended,
            blocked_since: None,
            warned: false,
        }
    }

    /// Gives the next command, if the one before it has taken effect.
    pub(super) fn poll(&mut self, sequencer: &mut Sequencer) -> Result<Progress> {
        sequencer.is_paced = sequencer.has_dynamic_modules();
        let progress = self.give_next_command(sequencer);
        sequencer.is_paced = false;
        progress
    }

    fn give_next_command(&mut self, sequencer: &mut Sequencer) -> Result<Progress> {
        sequencer.check_no_failure(self.target)?;
        let least = sequencer
            .members
            .iter()
            .map(|member| member.status.state())
            .min();
        let (now, tick) = (sequencer.node.clock.now(), sequencer.state_tick());
        let state = sequencer.state();
        if now < sequencer.commanded_until {
            return Ok(Progress::UnderWay);
        }
        if sequencer.remote.status.absent.is_some() {
            return self.wait(sequencer);
        }
        let commanded = if sequencer.is_undefined() {
            // Hardware that has been reset joins the others in `Inactive`.
            if state.is_transition() {
                return self.wait(sequencer);
            }
            sequencer.request_state(SimulationState::Inactive, tick)
        } else if sequencer.has_module_in(ModuleState::InitialPrep) {
            // Whoever is ready goes to safe mode, where it may have to help the others get ready.
            sequencer.start_safe_mode(sequencer.command_tick());
            Ok(())
        } else if matches!(least, Some(ModuleState::UnPrepared | ModuleState::Safe)) {
            return self.wait(sequencer);
        } else if least == Some(ModuleState::Prepared) {
            sequencer.switch_on()
        } else if state.is_transition() {
            return self.wait(sequencer);
        } else if state == self.target {
            return Ok(Progress::Arrived);
        } else if state.way_to(self.target).is_some() {
            sequencer.request_state(self.target, tick)
        } else {
            sequencer.request_state(SimulationState::HoldCurrent, tick)
        };
        (self.blocked_since, self.warned) = (None, false);
        commanded.map(|()| Progress::UnderWay)
    }

    /// Says what the node waits for once that takes long, and fails once it is hopeless.
    fn wait(&mut self, sequencer: &Sequencer) -> Result<Progress> {
        let clock = &sequencer.node.clock;
        let waited =
            (clock.now() - *self.blocked_since.get_or_insert(clock.now())) as f64 * clock.granule;
        let reason = || {
            sequencer
                .why_not_prepared()
                .or_else(|| sequencer.why_unconfirmed())
                .unwrap_or_default()
        };
        let patience = self.patience(sequencer);
        if waited >= patience {
            return Err(Error::new(format!(
                "cannot go to {}: {}",
                self.target,
                reason()
            )));
        }
        if waited >= BEFORE_WARNING && patience > PATIENCE_WITH_TOKENS && !self.warned {
            self.warned = true;
            sequencer.node.log.warn(
                Category::Sts,
                format_args!("waiting to go to {}: {}", self.target, reason()),
            );
        }
        Ok(Progress::UnderWay)
    }

    /// The seconds after which a wait counts as hopeless.
    fn patience(&self, sequencer: &Sequencer) -> f64 {
        if !self.unattended {
            f64::INFINITY
        } else if sequencer.waits_for_tokens() && !sequencer.state().is_transition() {
            PATIENCE_WITH_TOKENS
        } else if sequencer.node.clock.real_time {
            f64::INFINITY
        } else {
            PATIENCE_WHEN_FAST
        }
    }
}
