//! Watching the workers from outside, so that they need not time themselves.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::Shared;
use crate::executor::Mailbox;
use crate::log::Category;
use crate::time::Tick;

const LONG_RUN: Duration = Duration::from_millis(500);
/// If more time has passed between two looks, the whole process may have stood still.
const MOST_PER_LOOK: Duration = Duration::from_millis(250);

/// Seconds. A node that is silent for longer is lost.
pub(crate) const LATEST_DATA: f64 = 1.0;

struct Sighting {
    runs: u64,
    busy_for: Duration,
    warned_of_run: bool,
    warned_of_loss: bool,
}

pub(super) struct Watchdog {
    /// By worker.
    sightings: Vec<Sighting>,
    last_look: Instant,
}

impl Watchdog {
    pub(super) fn new(node: &Shared) -> Self {
        let sighting = |_| Sighting {
            runs: 0,
            busy_for: Duration::ZERO,
            warned_of_run: false,
            warned_of_loss: false,
        };
        Self {
            sightings: node.mailboxes.iter().map(sighting).collect(),
            last_look: Instant::now(),
        }
    }

    pub(super) fn look(&mut self, node: &Shared) {
        node.done_before
            .fetch_max(done_before(node), Ordering::Relaxed);
        let passed = std::mem::replace(&mut self.last_look, Instant::now()).elapsed();
        for (level, (seen, mailbox)) in self.sightings.iter_mut().zip(&node.mailboxes).enumerate() {
            let monitor = &mailbox.monitor;
            let runs = monitor.runs.load(Ordering::Relaxed);
            seen.busy_for += passed.min(MOST_PER_LOOK);
            if runs != seen.runs || mailbox.is_idle() {
                (seen.runs, seen.busy_for, seen.warned_of_run) = (runs, Duration::ZERO, false);
            }
            // Above level 0, a thread may be set aside for waiting on a device.
            let excused = level > 0 && monitor.blocked.load(Ordering::Relaxed);
            if seen.busy_for > LONG_RUN
                && !excused
                && !std::mem::replace(&mut seen.warned_of_run, true)
            {
                let culprit = culprit(node, level);
                node.warn(Category::Act, format_args!(
                    "{culprit} has run for over {LONG_RUN:?}, and holds up priority level {level}"
                ));
            }
            if monitor.dropped.load(Ordering::Relaxed) > 0
                && !std::mem::replace(&mut seen.warned_of_loss, true)
            {
                let culprit = culprit(node, level);
                node.warn(
                    Category::Act,
                    format_args!("priority level {level} is losing triggers, while {culprit} runs"),
                );
            }
        }
    }

    /// How long this worker has been in its present run or call.
    pub(super) fn busy_for(&self, level: usize) -> Duration {
        self.sightings[level].busy_for
    }
}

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
    (node.mailboxes.iter().enumerate())
        .map(of_level)
        .fold(now, Tick::min)
        .saturating_sub(node.allow_for_others(LATEST_DATA))
}

/// Whether an activity of this worker may read a channel.
fn has_readers(node: &Shared, level: usize) -> bool {
    let last = node.mailboxes.len() - 1;
    node.activities.lock().iter().any(|activity| {
        activity.level.min(last) == level && activity.module.may_read.load(Ordering::Relaxed)
    })
}

/// What a worker is running.
pub(crate) fn culprit(node: &Shared, level: usize) -> String {
    match node.mailboxes[level]
        .monitor
        .running
        .load(Ordering::Relaxed)
        .checked_sub(1)
    {
        Some(id) => node.activities.lock()[id as usize].to_string(),
        None => "a call of a module".into(),
    }
}

/// Whether no run from before `tick` is to be expected any more.
pub(super) fn is_past(node: &Shared, tick: Tick) -> bool {
    node.clock.now() >= tick.saturating_add(node.allow_for_others(LATEST_DATA / 2.0))
        && is_drained(node, tick)
}

/// Whether every worker has taken the clock's steps before `tick`, and has nothing left to do.
pub(super) fn is_drained(node: &Shared, tick: Tick) -> bool {
    is_drained_but(node, tick, &[])
}

/// The same, for the workers that are not `left_out`.
pub(super) fn is_drained_but(node: &Shared, tick: Tick, left_out: &[usize]) -> bool {
    let idle_after = || {
        let levels = (0..node.mailboxes.len()).filter(|level| !left_out.contains(level));
        let runs = levels.map(|level| {
            let mailbox = &node.mailboxes[level];
            let idle =
                mailbox.monitor.next_tick.load(Ordering::Acquire) >= tick && mailbox.is_idle();
            idle.then(|| mailbox.monitor.runs.load(Ordering::Relaxed))
        });
        runs.sum::<Option<u64>>()
    };
    // Twice, since a worker can wake one that has been looked at, and then go idle itself.
    idle_after().is_some_and(|runs| idle_after() == Some(runs))
}
