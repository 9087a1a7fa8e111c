//! Watching the workers from outside, so that they need not time themselves.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::Shared;
use crate::executor::Mailbox;
use crate::log::Category;
use crate::time::{LATEST_DATA, Tick};

/// A node that is stopping waits this long for a run to end.
pub const PATIENCE_WITH_A_RUN: Duration = Duration::from_secs(5);
const LONG_RUN: Duration = Duration::from_millis(500);
/// If more time has passed between two looks, the whole process may have stood still.
const MOST_PER_LOOK: Duration = Duration::from_millis(250);

struct LevelWatch {
    runs: u64,
    busy_for: Duration,
    warned_of_run: bool,
    warned_of_loss: bool,
}

pub(crate) struct Watchdog {
    node: Arc<Shared>,
    /// There is one for each worker.
    levels: Vec<LevelWatch>,
    last_look: Instant,
}

impl Watchdog {
    pub(super) fn new(node: &Arc<Shared>) -> Self {
        let watch = |_| LevelWatch {
            runs: 0,
            busy_for: Duration::ZERO,
            warned_of_run: false,
            warned_of_loss: false,
        };
        Self {
            node: node.clone(),
            levels: node.levels.mailboxes.iter().map(watch).collect(),
            last_look: Instant::now(),
        }
    }

    /// Notes how far each level has come, and warns of a long run and of lost triggers.
    pub(super) fn look(&mut self) {
        let node = &*self.node;
        node.channels
            .done_before
            .fetch_max(done_before(node), Ordering::Relaxed);
        let passed = std::mem::replace(&mut self.last_look, Instant::now()).elapsed();
        for (level, (seen, mailbox)) in self
            .levels
            .iter_mut()
            .zip(&node.levels.mailboxes)
            .enumerate()
        {
            let monitor = &mailbox.monitor;
            let runs = monitor.runs.load(Ordering::Relaxed);
            seen.busy_for += passed.min(MOST_PER_LOOK);
            if runs != seen.runs || mailbox.is_idle() {
                (seen.runs, seen.busy_for, seen.warned_of_run) = (runs, Duration::ZERO, false);
            }
            // Above level 0, a thread may be set aside for waiting on a device.
            let excused = level > 0 && monitor.blocked.load(Ordering::Relaxed);
            if seen.busy_for > LONG_RUN && !excused && !seen.warned_of_run {
                seen.warned_of_run = true;
                let run = describe_run(node, level);
                node.log.warn(
                    Category::Act,
                    format_args!(
                        "{run} has run for over {LONG_RUN:?}, and holds up priority level {level}"
                    ),
                );
            }
            if monitor.dropped.load(Ordering::Relaxed) > 0 && !seen.warned_of_loss {
                seen.warned_of_loss = true;
                let run = describe_run(node, level);
                node.log.warn(
                    Category::Act,
                    format_args!("priority level {level} is losing triggers, while {run} runs"),
                );
            }
        }
    }

    /// How long this worker has been in its present run or call.
    pub(crate) fn busy_for(&self, level: usize) -> Duration {
        self.levels[level].busy_for
    }

    /// The levels that have been in their present run or call for longer than `time`.
    pub(crate) fn levels_busy_for(&self, time: Duration) -> Vec<usize> {
        (0..self.levels.len())
            .filter(|level| self.busy_for(*level) > time)
            .collect()
    }

    pub(crate) fn owes_safe_runs(&self, level: usize) -> bool {
        let monitor = &self.node.levels.mailboxes[level].monitor;
        monitor.owes_safe_runs.load(Ordering::Acquire)
    }

    /// The levels that are not waited for any more. One that owes safe runs gets the whole
    /// patience after the end was commanded, however long it has been in its run before.
    pub(super) fn stuck_levels(&self, end_commanded_at: Option<Instant>) -> Vec<usize> {
        if !self.node.clock.real_time {
            return Vec::new();
        }
        let has_waited = end_commanded_at.is_some_and(|time| time.elapsed() > PATIENCE_WITH_A_RUN);
        let mut levels = self.levels_busy_for(PATIENCE_WITH_A_RUN);
        levels.retain(|level| has_waited || !self.owes_safe_runs(*level));
        levels
    }

    /// Whether a level with critical activities is stuck, so that the way to rest is not confirmed.
    pub(super) fn has_stuck_hardware(&self) -> bool {
        self.levels_busy_for(PATIENCE_WITH_A_RUN)
            .into_iter()
            .any(|level| {
                let monitor = &self.node.levels.mailboxes[level].monitor;
                monitor.is_critical.load(Ordering::Relaxed)
            })
    }

    /// Whether all levels but the `stuck` ones have made their runs up to `end`, and owe no safe run.
    pub(super) fn have_made_last_runs(&self, end: Tick, stuck: &[usize]) -> bool {
        is_drained_but(&self.node, end, stuck)
            && (0..self.levels.len())
                .all(|level| stuck.contains(&level) || !self.owes_safe_runs(level))
    }

    pub(super) fn report_stuck(&self, level: usize) {
        let hazard = match self.owes_safe_runs(level) {
            true => ", and the safe bodies on its priority level have not run",
            false => "",
        };
        let run = describe_run(&self.node, level);
        self.node.log.failure(format_args!(
            "{run} does not return; the modules are left as they are{hazard}"
        ));
    }
}

/// The tick before which every level has done its runs, so that channels may forget older data.
fn done_before(node: &Shared) -> Tick {
    let of_level = |(level, mailbox): (usize, &Arc<Mailbox>)| {
        let monitor = &mailbox.monitor;
        // A level that only waits for a device may do so for hours, and needs no data meanwhile.
        let only_waits = || monitor.blocked.load(Ordering::Relaxed) && !has_readers(node, level);
        match mailbox.is_idle() || only_waits() {
            true => monitor.next_tick.load(Ordering::Relaxed),
            false => monitor.run_start.load(Ordering::Relaxed),
        }
    };
    let now = node.clock.now();
    (node.levels.mailboxes.iter().enumerate())
        .map(of_level)
        .fold(now, Tick::min)
        .saturating_sub(node.clock.allow_for_others(LATEST_DATA))
}

/// Whether an activity of this worker may read a channel.
fn has_readers(node: &Shared, level: usize) -> bool {
    let last = node.levels.mailboxes.len() - 1;
    node.statuses.activities.lock().iter().any(|activity| {
        activity.level().min(last) == level && activity.module.may_read.load(Ordering::Relaxed)
    })
}

/// Names what a worker is running, for a message.
pub(crate) fn describe_run(node: &Shared, level: usize) -> String {
    match node.levels.mailboxes[level]
        .monitor
        .running
        .load(Ordering::Relaxed)
        .checked_sub(1)
    {
        Some(id) => node.statuses.activities.lock()[id as usize].to_string(),
        None => "a call of a module".into(),
    }
}

/// Whether no run from before `tick` is to be expected any more.
pub(crate) fn is_past(node: &Shared, tick: Tick) -> bool {
    node.clock.now() >= tick.saturating_add(node.clock.allow_for_others(LATEST_DATA / 2.0))
        && is_drained(node, tick)
}

/// Whether every worker has taken the clock's steps before `tick`, and has nothing left to do.
pub(crate) fn is_drained(node: &Shared, tick: Tick) -> bool {
    is_drained_but(node, tick, &[])
}

/// Whether the workers that are not `left_out` are drained up to `tick`.
fn is_drained_but(node: &Shared, tick: Tick, left_out: &[usize]) -> bool {
    let idle_after = || {
        let levels = (0..node.levels.mailboxes.len()).filter(|level| !left_out.contains(level));
        let runs = levels.map(|level| {
            let mailbox = &node.levels.mailboxes[level];
            let idle =
                mailbox.monitor.next_tick.load(Ordering::Acquire) >= tick && mailbox.is_idle();
            idle.then(|| mailbox.monitor.runs.load(Ordering::Relaxed))
        });
        runs.sum::<Option<u64>>()
    };
    // It looks twice, since a worker can wake one that has been looked at, and then go idle itself.
    idle_after().is_some_and(|runs| idle_after() == Some(runs))
}
