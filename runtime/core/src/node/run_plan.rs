//! What a node does without a command from the operator: it heads for a state, grants the requests
//! of modules, ends a run of a fixed length, and stops.

use super::SimulationState;
use super::sequencer::Sequencer;
use super::start_sequence::{Progress, StartSequence};
use super::stop_sequence::{End, StopSequence};
use super::storage::Replay;
use super::watchdog::Watchdog;
use crate::log::Category;
use crate::time::Tick;
use crate::{Error, Result};

pub(crate) struct RunPlan {
    start: Option<StartSequence>,
    /// Once this is set, the node takes no command but the emergency stop.
    stop: Option<StopSequence>,
    /// The ticks in `Advance` after which the node stops by itself.
    pub(crate) duration: Option<Tick>,
    /// Whether the node stops at the end of a replay.
    pub(crate) stops_after_replay: bool,
    /// Whether only the operator, and no module, may ask for `Advance`.
    block_advance: bool,
}

impl RunPlan {
    pub(super) fn new(block_advance: bool) -> Self {
        Self {
            start: None,
            stop: None,
            duration: None,
            stops_after_replay: false,
            block_advance,
        }
    }

    /// Starts to give the commands that lead to `state`. An unattended node gives up on a state that
    /// cannot be reached.
    pub(crate) fn head_for(&mut self, state: SimulationState, is_unattended: bool) -> Result {
        self.check_not_stopping()?;
        if state.is_transition() || state == SimulationState::Undefined {
            return Err(Error::new(format!("{state} is not a steady state")));
        }
        self.start = Some(StartSequence::new(state, is_unattended));
        Ok(())
    }

    pub(crate) fn is_starting(&self) -> bool {
        self.start.is_some()
    }

    pub(crate) fn cancel_start(&mut self) {
        self.start = None;
    }

    pub(crate) fn is_stopping(&self) -> bool {
        self.stop.is_some()
    }

    pub(crate) fn check_not_stopping(&self) -> Result {
        match self.is_stopping() {
            true => Err(Error::new("the node is stopping")),
            false => Ok(()),
        }
    }

    /// The end of the last activity, once that has been commanded.
    pub(crate) fn end(&self) -> Option<End> {
        self.stop.as_ref()?.end()
    }

    pub(crate) fn begin_stop(&mut self, sequencer: &Sequencer) {
        self.start = None;
        if self.stop.is_none() {
            self.stop = Some(StopSequence::new(sequencer, None));
        }
    }

    /// Stops without waiting for hardware to come to rest, or for queued runs.
    pub(crate) fn hurry(&mut self, sequencer: &mut Sequencer) {
        self.begin_stop(sequencer);
        sequencer.node.alarms.stop_work(sequencer.node.clock.now());
        if let Some(stop) = &mut self.stop {
            stop.hurry(sequencer);
        }
    }

    /// Ends a node whose modules node 0 has stopped.
    pub(crate) fn end_as_ordered(&mut self, sequencer: &mut Sequencer, tick: Tick) {
        self.stop = Some(StopSequence::ordered(sequencer, tick));
    }

    pub(super) fn follow_up_emergency(&mut self) {
        self.start = None;
        if let Some(stop) = &mut self.stop {
            stop.forget_planned_tick();
        }
    }

    /// Gives the commands that are due on node 0 while it is not stopping.
    pub(super) fn poll_run(&mut self, sequencer: &mut Sequencer, replay: Option<Replay>) {
        self.grant_requests(sequencer);
        sequencer.poll_modules();
        sequencer.resume_safe_mode();
        self.poll_start(sequencer);
        self.end_timed_state(sequencer, replay);
    }

    /// Gives the commands that are due if the node is stopping.
    pub(super) fn poll_stop(&mut self, sequencer: &mut Sequencer, watchdog: &Watchdog) {
        let Some(stop) = &mut self.stop else {
            return;
        };
        if watchdog.has_stuck_hardware() {
            stop.stop_waiting_for_hardware();
        }
        stop.poll(sequencer);
    }

    fn poll_start(&mut self, sequencer: &mut Sequencer) {
        let Some(start) = &mut self.start else {
            return;
        };
        if sequencer.is_busy() {
            return;
        }
        match start.poll(sequencer) {
            Ok(Progress::UnderWay) => return,
            Ok(Progress::Arrived) => {}
            Err(error) => sequencer.node.log.failure(format_args!("{error}")),
        }
        self.start = None;
    }

    /// Commands the states that modules have asked for.
    fn grant_requests(&mut self, sequencer: &mut Sequencer) {
        for (state, module) in sequencer.take_requests() {
            let (before, name) = (sequencer.change.state, &module.name);
            let granted = if state == SimulationState::Advance && self.block_advance {
                Err(Error::new("only the operator may")
                    .help("set `block_advance=False` on the `dusime` module"))
            } else {
                sequencer.request_state(state, sequencer.state_tick())
            };
            if let Err(error) = granted {
                sequencer.node.log.warn(
                    Category::Sts,
                    format_args!("`{name}` asked for {state}: {error}"),
                );
            } else if let Some(goal) = self.unreachable_goal(before, sequencer.change.state) {
                sequencer.node.log.warn(
                    Category::Sts,
                    format_args!(
                        "`{name}` has asked for {state}, which ends the run before {goal}"
                    ),
                );
                return self.begin_stop(sequencer);
            }
        }
    }

    /// Names the end that an unattended run would wait for in vain, now that a module has led the
    /// simulation from `before` to `state`.
    fn unreachable_goal(
        &self,
        before: SimulationState,
        state: SimulationState,
    ) -> Option<&'static str> {
        let has_arrived = self.start.is_none() || before.is_moving();
        if self.stops_after_replay && has_arrived && state != SimulationState::Replay {
            return Some("its replay is over");
        }
        let stays = self.block_advance && !state.is_moving();
        (self.duration.is_some() && has_arrived && stays).then_some("its duration")
    }

    /// Ends a stay in `Advance` when its duration is over, and one in `Replay` when its recording is.
    fn end_timed_state(&mut self, sequencer: &mut Sequencer, replay: Option<Replay>) {
        let (change, advanced) = (sequencer.change, sequencer.advanced);
        let length = match change.state {
            SimulationState::Advance => self
                .duration
                .map(|duration| duration.saturating_sub(advanced)),
            SimulationState::Replay => Some(replay.map_or(0, |replay| replay.length)),
            _ => None,
        };
        let end = length.map_or(Tick::MAX, |length| change.tick.saturating_add(length));
        // However late this thread is, no step past the end is taken before what follows is commanded.
        sequencer.set_horizon(end);
        if length.is_none() || sequencer.node.clock.now().saturating_add(sequencer.lead) < end {
            return;
        }
        self.start = None;
        if change.state == SimulationState::Advance || self.stops_after_replay {
            self.stop = Some(StopSequence::new(sequencer, Some(end)));
            return;
        }
        if replay.is_none() {
            sequencer.node.log.warn(
                Category::Sts,
                format_args!("no replay is prepared, so the simulation goes back to HoldCurrent"),
            );
        }
        // A module that has failed forbids Advance, but never HoldCurrent.
        let next = replay.map_or(SimulationState::HoldCurrent, |replay| replay.then);
        if sequencer.request_state(next, end).is_err() {
            _ = sequencer.request_state(SimulationState::HoldCurrent, end);
        }
    }
}
