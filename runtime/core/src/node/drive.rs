//! Moving a node on: its clock, its conductor and its pilot.

use std::sync::atomic::Ordering;
use std::time::Duration;

use super::ending::PATIENCE_WITH_A_RUN;
use super::pilot::{Approach, Descent, PATIENCE_WHEN_FAST, Progress, set_horizon, unconfirmed};
use super::{Command, Node, SimulationState};
use crate::log::Category;
use crate::time::Tick;
use crate::{Error, Result};

/// How often a real-time node's conductor looks at things. Commands have a far longer lead.
const POLL_PERIOD: Duration = Duration::from_millis(5);

impl Node {
    /// Starts the modules, and takes the simulation to `Advance`.
    ///
    /// The clock moves only if a module needs time to get there.
    pub fn advance(&mut self) -> Result {
        self.go_to(SimulationState::Advance)
    }

    /// Gives whatever commands lead to a steady state, and returns when that is confirmed.
    pub fn go_to(&mut self, state: SimulationState) -> Result {
        self.follow_up_alarms();
        self.head_for(state, true)?;
        self.drive_until(|node| node.approach.is_none())
    }

    /// Gives one command, and returns when it has been sent. It takes effect after the lead.
    pub fn command(&mut self, command: Command) -> Result {
        if command != Command::Emergency {
            self.settle();
        }
        self.obey(&command)?;
        self.settle();
        self.failures()
    }

    /// Lets time pass until all commands so far have taken effect, and their files are written.
    pub fn wait(&mut self) -> Result {
        let patience = self
            .time()
            .start()
            .saturating_add(self.shared.clock.ticks(PATIENCE_WHEN_FAST));
        self.drive_until(|node| {
            node.is_settled() || node.has_ended() || node.time().start() > patience
        })?;
        match unconfirmed(&self.conductor) {
            Some(reason) => Err(Error::new(reason)),
            None => Ok(()),
        }
    }

    /// Takes one step of the clock, and in a fast node runs everything that follows from it.
    pub fn step(&mut self) -> Result {
        self.run_until(self.time().end())
    }

    /// Takes the steps of `seconds`.
    pub fn run_for(&mut self, seconds: f64) -> Result {
        self.run_until(
            self.time()
                .start()
                .saturating_add(self.shared.clock.ticks(seconds)),
        )
    }

    /// Takes the steps that start before `tick`.
    pub fn run_until(&mut self, tick: Tick) -> Result {
        self.drive_until(|node| node.shared.clock.now() >= tick || node.has_ended())
    }

    pub(super) fn drive_until(&mut self, done: impl Fn(&Self) -> bool) -> Result {
        self.settle();
        while !done(self) {
            self.proceed();
            self.settle();
        }
        self.failures()
    }

    pub(super) fn failures(&self) -> Result {
        Error::all(
            std::mem::take(&mut *self.shared.failures.lock())
                .into_iter()
                .map(Error::new),
        )
    }

    /// Without an operator, it gives up on a state that cannot be reached.
    pub(crate) fn head_for(&mut self, state: SimulationState, unattended: bool) -> Result {
        self.check_not_stopping()?;
        if state.is_transition() || state == SimulationState::Undefined {
            return Err(Error::new(format!("{state} is not a steady state")));
        }
        self.approach = Some(Approach::new(state, unattended));
        Ok(())
    }

    pub(crate) fn check_whole(&self) -> Result {
        self.conductor.check_whole()
    }

    /// Whether the operator's `start` can lead anywhere.
    pub(crate) fn check_start(&self) -> Result {
        self.check_whole()?;
        self.conductor.check_sound(SimulationState::Advance)
    }

    pub(crate) fn stop_after(&mut self, seconds: f64) {
        self.duration = Some(self.shared.clock.ticks(seconds));
    }

    /// Whether it only waits for the operator.
    pub(crate) fn is_at_rest(&self) -> bool {
        self.is_settled() && !self.conductor.state().is_moving()
    }

    pub(crate) fn check_replay(&self) -> Result {
        let refusal = || Error::new("no replay is prepared").help("command `prepare-replay` first");
        self.archivist.replay.map(drop).ok_or_else(refusal)
    }

    pub(crate) fn is_heading_somewhere(&self) -> bool {
        self.approach.is_some()
    }

    /// Once, after the first modules have been made.
    pub(crate) fn schedule_levels(&mut self) {
        if !std::mem::replace(&mut self.is_scheduled, true) {
            self.workers.set_scheduling(&self.config.levels);
        }
    }

    /// Lets time pass: a step of a fast clock, or a short sleep.
    pub(crate) fn proceed(&mut self) {
        self.schedule_levels();
        let clock = &self.shared.clock;
        // The other nodes start their clocks when they hear of node 0's.
        if !clock.is_started() && self.shared.number == 0 {
            self.settle();
            self.shared.clock.start();
            self.shared.wake_levels();
        } else if clock.real_time {
            std::thread::park_timeout(POLL_PERIOD);
        } else {
            clock.step();
        }
    }

    /// Does all that can be done without time passing.
    pub(crate) fn settle(&mut self) {
        loop {
            self.workers.run_local();
            let sent = self.conductor.jobs.count();
            let was_busy = self.conductor.is_busy();
            self.take_turn();
            if !was_busy && self.conductor.jobs.count() == sent {
                return;
            }
            if self.shared.clock.real_time && self.conductor.is_busy() {
                let is_stuck = |level| self.watchdog.busy_for(level) > PATIENCE_WITH_A_RUN;
                // Once the clock runs, a level that is slow to answer must not hold up the rest.
                if self.shared.clock.is_started()
                    || crate::sys::stop_signals() > 0
                    || (0..self.shared.mailboxes.len()).any(is_stuck)
                {
                    return;
                }
                std::thread::park_timeout(POLL_PERIOD);
            }
        }
    }

    /// The main thread's round: the levels, the other nodes, and the commands that are due.
    pub(super) fn take_turn(&mut self) {
        self.shared.turns.fetch_add(1, Ordering::Relaxed);
        if self.shared.clock.real_time {
            self.watchdog.look(&self.shared);
        }
        self.among_nodes(Self::conduct);
    }

    fn conduct(&mut self) {
        self.follow_up_alarms();
        if self.shared.number != 0 {
            self.conductor.poll_modules();
        } else if self.descent.is_none() {
            self.steer();
            self.watch_endings();
        }
        let is_hopeless = self.is_stopping() && self.has_stuck_hardware();
        if let Some(descent) = &mut self.descent {
            if is_hopeless {
                descent.lose_patience();
            }
            descent.steer(&mut self.conductor);
        }
        self.archivist.poll(&mut self.conductor);
    }

    fn steer(&mut self) {
        self.grant_requests();
        self.conductor.poll_modules();
        self.conductor.resume_safe_mode();
        if let Some(approach) = self.approach.as_mut().filter(|_| !self.conductor.is_busy()) {
            match approach.steer(&mut self.conductor) {
                Ok(Progress::UnderWay) => return,
                Ok(Progress::Arrived) => {}
                Err(error) => self.shared.failure(format_args!("{error}")),
            }
            self.approach = None;
        }
    }

    fn grant_requests(&mut self) {
        let requests: Vec<_> = self.shared.requests.lock().drain(..).collect();
        for (state, module) in requests {
            let before = self.conductor.change.state;
            let granted = match state {
                SimulationState::Advance if self.config.block_advance => {
                    Err(Error::new("only the operator may")
                        .help("set `block_advance=False` on the `dusime` module"))
                }
                _ => self
                    .conductor
                    .request_state(state, self.conductor.state_tick()),
            };
            if let Some(aim) = self.aim_that_is_lost(before).filter(|_| granted.is_ok()) {
                self.shared.warn(
                    Category::Sts,
                    format_args!(
                        "`{}` has asked for {state}, which ends the run before {aim}",
                        module.name
                    ),
                );
                return self.begin_stop();
            }
            if let Err(error) = granted {
                self.shared.warn(
                    Category::Sts,
                    format_args!("`{}` asked for {state}: {error}", module.name),
                );
            }
        }
    }

    /// What an unattended run waits for in vain, now that a module has led it away from `before`.
    fn aim_that_is_lost(&self, before: SimulationState) -> Option<&'static str> {
        let state = self.conductor.change.state;
        let has_arrived = self.approach.is_none() || before.is_moving();
        if self.stops_after_replay && has_arrived && state != SimulationState::Replay {
            return Some("its replay is over");
        }
        let stays = self.config.block_advance && !state.is_moving();
        (self.duration.is_some() && has_arrived && stays).then_some("its duration")
    }

    /// Ends a stay in `Advance` when its duration is over, and one in `Replay` when its recording is.
    fn watch_endings(&mut self) {
        let (change, advanced) = (self.conductor.change, self.conductor.advanced);
        let length = match change.state {
            SimulationState::Advance => self
                .duration
                .map(|duration| duration.saturating_sub(advanced)),
            SimulationState::Replay => {
                Some(self.archivist.replay.map_or(0, |replay| replay.length))
            }
            _ => None,
        };
        let end = length.map_or(Tick::MAX, |length| change.tick.saturating_add(length));
        // However late this thread is, no step past the end is taken before what follows is commanded.
        set_horizon(&self.conductor, end);
        if length.is_none() || self.shared.clock.now().saturating_add(self.conductor.lead) < end {
            return;
        }
        self.approach = None;
        if change.state == SimulationState::Advance || self.stops_after_replay {
            self.descent = Some(Descent::new(&self.conductor, Some(end)));
            return;
        }
        let then = self.archivist.replay.map(|replay| replay.then);
        if then.is_none() {
            self.shared.warn(
                Category::Sts,
                format_args!("no replay is prepared, so the simulation goes back to HoldCurrent"),
            );
        }
        // A module that has failed forbids Advance, but never HoldCurrent.
        let hold = SimulationState::HoldCurrent;
        _ = self
            .conductor
            .request_state(then.unwrap_or(hold), end)
            .or_else(|_| self.conductor.request_state(hold, end));
    }
}
