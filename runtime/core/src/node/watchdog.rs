//! Watching the workers from outside, so that they need not time themselves.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::Shared;
use crate::executor::Mailbox;
use crate::log::Category;
use crate::time::Tick;

const LONG_RUN: Duration = Duration::from_millis(500);

/// Seconds. A node that is silent for longer is lost.
pub(crate) const LATEST_DATA: f64 = 1.0;

struct Sighting {
    runs: u64,
    since: Instant,
    warned_of_run: bool,
    warned_of_loss: bool,
}

/// By worker.
pub(super) struct Watchdog(Vec<Sighting>);

impl Watchdog {
    pub(super) fn new(node: &Shared) -> Self {
        let sighting = |_| Sighting {
            runs: 0,
            since: Instant::now(),
            warned_of_run: false,
            warned_of_loss: false,
        };
        Self(node.mailboxes.iter().map(sighting).collect())
    }

    pub(super) fn look(&mut self, node: &Shared) {
        node.done_before
            .fetch_max(done_before(node), Ordering::Relaxed);
        for (level, (seen, mailbox)) in self.0.iter_mut().zip(&node.mailboxes).enumerate() {
            let monitor = &mailbox.monitor;
            let runs = monitor.runs.load(Ordering::Relaxed);
            if runs != seen.runs || mailbox.is_idle() {
                (seen.runs, seen.since, seen.warned_of_run) = (runs, Instant::now(), false);
            }
            // Above level 0, a thread may be set aside for waiting on a device.
            let excused = level > 0 && monitor.blocked.load(Ordering::Relaxed);
            if seen.since.elapsed() > LONG_RUN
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

    /// What has been in one run for longer than `limit`.
    pub(super) fn stuck(&self, node: &Shared, limit: Duration) -> Option<String> {
        self.0
            .iter()
            .position(|seen| seen.since.elapsed() > limit)
            .map(|level| culprit(node, level))
    }
}

fn done_before(node: &Shared) -> Tick {
    let now = node.clock.now();
    let of_level = |mailbox: &Arc<Mailbox>| {
        let monitor = &mailbox.monitor;
        match mailbox.is_idle() || monitor.blocked.load(Ordering::Relaxed) {
            true => monitor.next_tick.load(Ordering::Relaxed),
            false => monitor.run_start.load(Ordering::Relaxed),
        }
    };
    node.mailboxes
        .iter()
        .map(of_level)
        .fold(now, Tick::min)
        .saturating_sub(node.allow_for_others(LATEST_DATA))
}

fn culprit(node: &Shared, level: usize) -> String {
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
    let idle_after = || {
        let runs = node.mailboxes.iter().map(|mailbox| {
            let idle =
                mailbox.monitor.next_tick.load(Ordering::Acquire) >= tick && mailbox.is_idle();
            idle.then(|| mailbox.monitor.runs.load(Ordering::Relaxed))
        });
        runs.sum::<Option<u64>>()
    };
    // Twice, since a worker can wake one that has been looked at, and then go idle itself.
    idle_after().is_some_and(|runs| idle_after() == Some(runs))
}
