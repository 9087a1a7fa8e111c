//! Giving the commands that bring hardware to rest and stop the modules, one after the other.

use std::time::Instant;

use super::SimulationState;
use super::sequencer::{SECONDS_FOR_SAFE_BODIES, Sequencer, Stage};
use crate::activity::Control;
use crate::log::Category;
use crate::status::Transition;
use crate::time::Tick;

/// After these seconds, hardware that has not come to rest is stopped where it is.
const PATIENCE_WHEN_STOPPING: f64 = 30.0;

/// The commanded end of a node's last activity.
#[derive(Clone, Copy)]
pub(crate) struct End {
    pub(crate) tick: Tick,
    pub(super) commanded_at: Instant,
    /// Whether node 0 has set this end, and will say when this node may go.
    pub(super) is_ordered: bool,
}

/// Leads the node through `Inactive` and safe mode to where nothing runs.
pub(super) struct StopSequence {
    /// When to leave `Advance`, if that is fixed.
    leave_at: Option<Tick>,
    /// When to stop waiting for the hardware to confirm that it is at rest.
    give_up_at: Tick,
    /// When to say what the node waits for. It is `None` once that has been said.
    explain_at: Option<Tick>,
    end: Option<End>,
    is_hurried: bool,
    has_given_up: bool,
}

impl StopSequence {
    pub(super) fn new(sequencer: &Sequencer, leave_at: Option<Tick>) -> Self {
        let clock = &sequencer.node.clock;
        let after = |seconds| clock.now().saturating_add(clock.ticks(seconds));
        Self {
            leave_at,
            give_up_at: after(PATIENCE_WHEN_STOPPING),
            explain_at: Some(after(PATIENCE_WHEN_STOPPING / 10.0)),
            end: None,
            is_hurried: false,
            has_given_up: false,
        }
    }

    /// Node 0 has stopped this node's modules, so only the end at `tick` is left to command.
    pub(super) fn ordered(sequencer: &mut Sequencer, tick: Tick) -> Self {
        let mut sequence = Self::new(sequencer, None);
        sequence.end_at(sequencer, tick, true);
        sequence
    }

    pub(super) fn end(&self) -> Option<End> {
        self.end
    }

    /// Waits neither for hardware to come to rest nor for queued runs.
    pub(super) fn hurry(&mut self, sequencer: &mut Sequencer) {
        (self.is_hurried, self.give_up_at, self.leave_at) = (true, 0, None);
        self.poll(sequencer);
        sequencer.broadcast(|worker| {
            for slot in worker.slots() {
                if !slot.is_critical() {
                    slot.control(Control::Off(0));
                }
            }
        });
    }

    /// After an emergency stop, the tick at which `Advance` was to end means nothing.
    pub(super) fn forget_planned_tick(&mut self) {
        self.leave_at = None;
    }

    /// Stops waiting for hardware to confirm its way to rest.
    pub(super) fn stop_waiting_for_hardware(&mut self) {
        self.give_up_at = 0;
    }

    /// Gives the next command, if the one before it has taken effect.
    pub(super) fn poll(&mut self, sequencer: &mut Sequencer) {
        if self.end.is_some() {
            return;
        }
        let is_moving = sequencer.has_moving_hardware();
        // A fault that has just made that false must be noted before the node may end.
        sequencer.watch_faults();
        if !is_moving || self.has_given_up {
            return self.stop_when_safe_bodies_have_had_time(sequencer);
        }
        if sequencer.node.clock.now() >= self.give_up_at {
            let reason = sequencer
                .why_unconfirmed()
                .unwrap_or_else(|| "the hardware is not at rest".into());
            sequencer
                .node
                .log
                .failure(format_args!("stopping though {reason}"));
            return self.give_up(sequencer);
        }
        if self
            .explain_at
            .is_some_and(|tick| sequencer.node.clock.now() >= tick)
        {
            self.explain_at = None;
            if let Some(reason) = sequencer.why_unconfirmed() {
                sequencer.node.log.warn(
                    Category::Sts,
                    format_args!("waiting to stop: {reason}; Ctrl-C stops without waiting"),
                );
            }
        }
        let next = match sequencer.change.state.end() {
            SimulationState::Advance | SimulationState::Replay => SimulationState::HoldCurrent,
            _ => SimulationState::Inactive,
        };
        if sequencer.is_settled() || self.leave_at.is_some() {
            let tick = self
                .leave_at
                .take()
                .unwrap_or_else(|| sequencer.state_tick());
            if sequencer.request_state(next, tick).is_err() {
                return self.give_up(sequencer);
            }
        }
        sequencer.set_horizon(Tick::MAX);
    }

    /// Leaves it to the safe bodies to bring the hardware to rest.
    fn give_up(&mut self, sequencer: &mut Sequencer) {
        if sequencer.has_critical_activities() {
            sequencer.caught_moving = Some(sequencer.node.clock.now());
        }
        (self.has_given_up, self.explain_at) = (true, Some(0));
        self.stop_when_safe_bodies_have_had_time(sequencer);
    }

    fn stop_when_safe_bodies_have_had_time(&mut self, sequencer: &mut Sequencer) {
        if self.is_hurried || !sequencer.safe_bodies_need_time() {
            return self.stop(sequencer);
        }
        if self.explain_at.is_some() {
            self.explain_at = None;
            sequencer.node.log.warn(Category::Sts, format_args!(
                "waiting to stop: safe bodies get {SECONDS_FOR_SAFE_BODIES} s to bring the hardware to rest; Ctrl-C stops without waiting"));
        }
        self.stop_modules(sequencer);
        sequencer.set_horizon(Tick::MAX);
    }

    /// Takes the modules that are still on to safe mode. Returns the tick of that.
    fn stop_modules(&mut self, sequencer: &mut Sequencer) -> Tick {
        let tick = (self.leave_at.take()).unwrap_or_else(|| sequencer.command_tick());
        sequencer.transition(Transition::Stop, tick, |stage, _| stage == Stage::On);
        sequencer.deactivate(tick);
        tick
    }

    fn stop(&mut self, sequencer: &mut Sequencer) {
        let tick = self.stop_modules(sequencer);
        let needs_safe_cycles =
            sequencer.node.clock.is_started() && sequencer.has_critical_activities();
        let end = if needs_safe_cycles {
            sequencer
                .command_tick()
                .max(tick + sequencer.lead.max(3 * sequencer.node.clock.increment))
        } else {
            tick
        };
        sequencer.transition(Transition::FinalStop, end, |stage, _| stage == Stage::Safe);
        self.end_at(sequencer, end, false);
    }

    fn end_at(&mut self, sequencer: &mut Sequencer, tick: Tick, is_ordered: bool) {
        // The activities that modules switch themselves must end too.
        sequencer.broadcast(move |worker| worker.slots().for_each(|slot| slot.end_by(tick)));
        sequencer.set_horizon(tick);
        self.end = Some(End {
            tick,
            commanded_at: Instant::now(),
            is_ordered,
        });
    }
}
