//! The work of the node's main thread: its turn, the operator's commands, and the end.
//!
//! The parts of a node decide what is to be done. This file only calls them in the right order.

use std::sync::atomic::Ordering;
use std::time::Duration;

use super::storage::{Folders, ReadyCommand, load_initial};
use super::watchdog::PATIENCE_WITH_A_RUN;
use super::{Command, Node};
use crate::{Error, Result};

/// How often a real-time node takes a turn. Commands have a far longer lead.
const POLL_PERIOD: Duration = Duration::from_millis(5);

impl Node {
    /// Lets time pass until `done` is true.
    pub(super) fn drive_until(&mut self, done: impl Fn(&Self) -> bool) -> Result {
        self.settle();
        while !done(self) {
            self.proceed();
            self.settle();
        }
        self.failures()
    }

    /// Takes the failures that the node's owner has not been told of.
    pub(super) fn failures(&self) -> Result {
        Error::all(self.shared.log.take_failures().into_iter().map(Error::new))
    }

    /// Lets time pass: a step of a fast clock, or a short sleep.
    pub(crate) fn proceed(&mut self) {
        self.modules.schedule_levels(&self.config.levels);
        let clock = &self.shared.clock;
        // The other nodes start their clocks when they hear of node 0's.
        if !clock.is_started() && self.shared.number == 0 {
            self.settle();
            self.shared.clock.start();
            self.shared.levels.wake();
        } else if clock.real_time {
            std::thread::park_timeout(POLL_PERIOD);
        } else {
            clock.step();
        }
    }

    /// Takes turns until all is done that can be done without time passing.
    pub(crate) fn settle(&mut self) {
        loop {
            self.modules.workers.run_local();
            let sent = self.sequencer.jobs.count();
            let was_busy = self.sequencer.is_busy();
            self.take_turn();
            if !was_busy && self.sequencer.jobs.count() == sent {
                return;
            }
            if self.shared.clock.real_time && self.sequencer.is_busy() {
                // Once the clock runs, a level that is slow to answer must not hold up the rest.
                if self.shared.clock.is_started()
                    || (self.is_interrupted)()
                    || !self
                        .watchdog
                        .levels_busy_for(PATIENCE_WITH_A_RUN)
                        .is_empty()
                {
                    return;
                }
                std::thread::park_timeout(POLL_PERIOD);
            }
        }
    }

    /// Looks at the levels, hears the other nodes, gives the commands that are due, and tells the
    /// other nodes of those.
    pub(crate) fn take_turn(&mut self) {
        self.shared.turns.fetch_add(1, Ordering::Relaxed);
        if self.shared.clock.real_time {
            self.watchdog.look();
        }
        let Some(mut peers) = self.peers.take() else {
            return self.give_due_commands();
        };
        peers.before_turn(self);
        self.give_due_commands();
        peers.after_turn(self);
        self.peers = Some(peers);
    }

    fn give_due_commands(&mut self) {
        self.follow_up_alarms();
        if self.shared.number != 0 {
            self.sequencer.poll_modules();
        } else if !self.plan.is_stopping() {
            self.plan.poll_run(&mut self.sequencer, self.storage.replay);
        }
        self.plan.poll_stop(&mut self.sequencer, &self.watchdog);
        self.storage.poll(&mut self.sequencer);
    }

    /// Does the main thread's part of the faults and emergency stops that any thread has raised.
    pub(crate) fn follow_up_alarms(&mut self) {
        self.sequencer.watch_faults();
        if self.shared.alarms.take_follow_up() {
            self.sequencer.follow_up_emergency();
            self.storage.cancel_preparation();
            self.plan.follow_up_emergency();
        }
    }

    /// The operator's emergency stop also starts safe mode in the modules that are not in it yet.
    pub(crate) fn follow_up_operator_stop(&mut self) {
        self.follow_up_alarms();
        if self.shared.number == 0 && !self.plan.is_stopping() {
            self.sequencer.start_safe_mode_after_emergency();
        }
    }

    pub(crate) fn folders(&self) -> Folders {
        Folders::new(self.config.folder.clone(), self.shared.clone())
    }

    pub(crate) fn obey(&mut self, command: ReadyCommand) -> Result {
        if let ReadyCommand::Other(Command::Emergency) = command {
            self.shared.alarms.emergency_stop();
            self.follow_up_operator_stop();
            return Ok(());
        }
        self.plan.check_not_stopping()?;
        let (sequencer, storage) = (&mut self.sequencer, &mut self.storage);
        match command {
            ReadyCommand::SaveInitial(folder) => storage.save_initial(sequencer, folder?),
            ReadyCommand::LoadInitial(initial) => load_initial(sequencer, initial),
            ReadyCommand::PrepareRecording(folder) => storage.prepare_recording(sequencer, folder),
            ReadyCommand::PrepareReplay(recording, then) => {
                storage.prepare_replay(sequencer, recording, then)
            }
            ReadyCommand::Other(Command::LogLevel {
                node,
                category,
                level,
            }) => sequencer.set_log_level(node, category, level),
            ReadyCommand::Other(command) => self.switch(command),
        }
    }

    fn switch(&mut self, command: Command) -> Result {
        let sequencer = &mut self.sequencer;
        match command {
            Command::Off => {
                sequencer.switch_off()?;
                self.storage.cancel_preparation();
            }
            Command::Safe => sequencer.switch_safe()?,
            Command::On => sequencer.switch_on()?,
            Command::State(state) => sequencer.request_state(state, sequencer.state_tick())?,
            Command::Reset(name) => sequencer.reset(name.as_deref())?,
            other => unreachable!("{other:?} has its own kind of `ReadyCommand`"),
        }
        // The operator has taken over.
        self.plan.cancel_start();
        Ok(())
    }

    /// Whether every command so far has taken effect.
    pub(crate) fn is_settled(&self) -> bool {
        !self.plan.is_starting()
            && !self.plan.is_stopping()
            && self.sequencer.is_settled()
            && !self.sequencer.is_busy()
            && !self.sequencer.is_resuming_safe_mode()
            && !self.storage.is_busy()
    }

    /// Whether every level that still responds has made its last runs, the safe ones included.
    pub(crate) fn has_ended(&self) -> bool {
        let Some(end) = self.plan.end() else {
            return false;
        };
        let clock = &self.shared.clock;
        let stuck = self.watchdog.stuck_levels(Some(end.commanded_at));
        let others_agree = || match &self.peers {
            Some(peers) => peers.may_end(end.tick, end.is_ordered),
            None => true,
        };
        (clock.now() >= end.tick || (!clock.is_started() && !stuck.is_empty()))
            && self.watchdog.have_made_last_runs(end.tick, &stuck)
            && (others_agree() || !stuck.is_empty())
    }

    /// Drops the modules of a node that has ended, and leaves the other nodes.
    pub(super) fn dispose(&mut self) -> Result {
        let stuck = self
            .watchdog
            .stuck_levels(self.plan.end().map(|end| end.commanded_at));
        if self.storage.is_busy() && stuck.is_empty() {
            self.storage.take_snapshots_now(&mut self.sequencer);
            self.modules.wait_for_levels();
        }
        self.storage.finish(&mut self.sequencer);
        let members = std::mem::take(&mut self.sequencer.members);
        if stuck.is_empty() {
            let last_first = members.iter().rev().map(|member| &*member.status);
            self.modules.drop_in_order(last_first.collect());
        } else {
            if !members.is_empty() {
                for level in stuck {
                    self.watchdog.report_stuck(level);
                }
            }
            self.modules.workers.abandon();
        }
        if let Some(mut peers) = self.peers.take() {
            peers.leave(self);
        }
        self.failures()
    }
}
