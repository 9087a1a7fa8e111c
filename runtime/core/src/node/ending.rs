//! The end of a node: when it has come, and dropping the modules.

use std::sync::atomic::Ordering;
use std::time::Duration;

use super::Node;
use super::pilot::Descent;
use super::watchdog::{culprit, is_drained_but};
use crate::{Error, Result};

/// A node that is stopping waits this long for a run to end.
pub(crate) const PATIENCE_WITH_A_RUN: Duration = Duration::from_secs(5);

impl Node {
    /// Brings hardware to rest, stops the modules through safe mode, and drops them, last first.
    pub fn stop(&mut self) -> Result {
        self.stop_here();
        self.drive_until(Self::has_ended).and(self.dispose())
    }

    pub(super) fn check_not_stopping(&self) -> Result {
        match self.is_stopping() {
            true => Err(Error::new("the node is stopping")),
            false => Ok(()),
        }
    }

    pub(crate) fn is_stopping(&self) -> bool {
        self.descent.is_some()
    }

    pub(crate) fn begin_stop(&mut self) {
        if !self.asks_leader_to_stop() {
            self.stop_here();
        }
    }

    fn stop_here(&mut self) {
        self.approach = None;
        self.descent
            .get_or_insert_with(|| Descent::new(&self.conductor, None));
    }

    /// Stops without waiting for hardware to come to rest, or for queued runs.
    pub(crate) fn hurry(&mut self) {
        self.stop_here();
        self.shared.stop_work(self.shared.clock.now());
        if let Some(descent) = &mut self.descent {
            descent.hurry(&mut self.conductor);
        }
    }

    /// Whether every level that still responds has made its last runs, the safe ones included.
    pub(crate) fn has_ended(&self) -> bool {
        let Some(end) = self.descent.as_ref().and_then(|descent| descent.end) else {
            return false;
        };
        let (clock, mailboxes) = (&self.shared.clock, &self.shared.mailboxes);
        let stuck = self.stuck_levels();
        let owes = |level: usize| {
            let monitor = &mailboxes[level].monitor;
            !stuck.contains(&level) && monitor.owes_safe_runs.load(Ordering::Acquire)
        };
        (clock.now() >= end || (!clock.is_started() && !stuck.is_empty()))
            && is_drained_but(&self.shared, end, &stuck)
            && !(0..mailboxes.len()).any(owes)
            && (self.may_end() || !stuck.is_empty())
    }

    /// The levels that are not waited for any more. One that owes safe runs gets the whole
    /// patience after the end was commanded, however long it has been in its run before.
    pub(super) fn stuck_levels(&self) -> Vec<usize> {
        let ended_at = self.descent.as_ref().and_then(|descent| descent.ended_at);
        let has_waited = ended_at.is_some_and(|time| time.elapsed() > PATIENCE_WITH_A_RUN);
        let is_stuck = |level: &usize| {
            let monitor = &self.shared.mailboxes[*level].monitor;
            self.shared.clock.real_time
                && self.watchdog.busy_for(*level) > PATIENCE_WITH_A_RUN
                && (has_waited || !monitor.owes_safe_runs.load(Ordering::Acquire))
        };
        (0..self.shared.mailboxes.len()).filter(is_stuck).collect()
    }

    /// Whether a level with critical activities is stuck, so that the way to rest is not confirmed.
    pub(super) fn has_stuck_hardware(&self) -> bool {
        let mut levels = self.shared.mailboxes.iter().enumerate();
        levels.any(|(level, mailbox)| {
            mailbox.monitor.is_critical.load(Ordering::Relaxed)
                && self.watchdog.busy_for(level) > PATIENCE_WITH_A_RUN
        })
    }

    /// Drops the modules of a node that has ended.
    fn dispose(&mut self) -> Result {
        let stuck = self.stuck_levels();
        if self.archivist.is_busy() && stuck.is_empty() {
            self.archivist.urge(&mut self.conductor);
            (0..self.shared.mailboxes.len()).for_each(|level| self.workers.call(level, |_| ()));
        }
        self.archivist.finish(&mut self.conductor);
        let members = std::mem::take(&mut self.conductor.members);
        if stuck.is_empty() {
            self.drop_modules(Vec::from_iter(members.iter().rev().map(|one| &*one.status)));
        } else {
            for level in stuck.into_iter().filter(|_| !members.is_empty()) {
                self.report_stuck(level);
            }
            self.workers.abandon();
        }
        self.leave();
        self.failures()
    }

    fn report_stuck(&self, level: usize) {
        let monitor = &self.shared.mailboxes[level].monitor;
        let hazard = match monitor.owes_safe_runs.load(Ordering::Acquire) {
            true => ", and the safe bodies on its priority level have not run",
            false => "",
        };
        let culprit = culprit(&self.shared, level);
        self.shared.failure(format_args!(
            "{culprit} does not return; the modules are left as they are{hazard}"
        ));
    }
}
