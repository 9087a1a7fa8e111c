//! Telling the other nodes of an emergency stop, and of a hang of this node.
//!
//! A thread of its own does that, so that it depends neither on the main thread nor on the threads
//! that send data.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};
use std::thread;
use std::time::{Duration, Instant};

use super::frame::Kind;
use super::hub::Hub;
use crate::Result;
use crate::node::{Node, culprit};

const PERIOD: Duration = Duration::from_millis(50);
/// While the modules work, the main thread and a control level may each be silent for this long.
const PATIENCE: Duration = Duration::from_secs(1);
/// For the other levels above 0, and for a call of a module's life cycle.
const LONG_PATIENCE: Duration = Duration::from_secs(3);

pub(super) fn start(hub: &Arc<Hub>) -> Result {
    let weak = Arc::downgrade(hub);
    let builder = thread::Builder::new().name("supervisor".into());
    let thread = builder.spawn(move || supervise(&weak))?;
    (hub.node.alarms.announcer).get_or_init(|| thread.thread().clone());
    Ok(())
}

fn supervise(hub: &Weak<Hub>) {
    let (mut announced, mut turns) = (0, 0);
    let (mut silence, mut last_look) = (Duration::ZERO, Instant::now());
    while let Some(hub) = hub.upgrade() {
        hub.schedule_this_thread();
        let number = hub.node.alarms.announced();
        if std::mem::replace(&mut announced, number) != number {
            // Only node 0 passes a stop on, so that each node hears of it from the one that commands.
            let is_told = |node: u8| node == 0 || hub.node.number == 0;
            let payload = [number, hub.node.alarms.tick()].map(u64::to_be_bytes);
            hub.post_to_sessions(is_told, Kind::Emergency, payload.as_flattened());
        }
        // If the whole process has stood still, that is not held against the main thread.
        let passed = std::mem::replace(&mut last_look, Instant::now()).elapsed();
        silence += passed.min(2 * PERIOD);
        let turn = hub.node.turns.load(Relaxed);
        if std::mem::replace(&mut turns, turn) != turn {
            silence = Duration::ZERO;
        }
        if silence > PATIENCE && hub.is_working.swap(false, Relaxed) {
            hub.withdraw(&format!("its main thread has hung for {PATIENCE:?}"));
        }
        drop(hub);
        thread::park_timeout(PERIOD);
    }
}

impl Node {
    /// What has kept a priority level from its work for too long, if anything has.
    ///
    /// A control level is one with critical activities, or with a real-time priority. On a level
    /// without critical activities, a `blocking_wait` may last for ever, and so may any run on level 0.
    pub(super) fn hung_level(&self) -> Option<String> {
        let mailboxes = &self.shared.mailboxes;
        mailboxes.iter().enumerate().find_map(|(level, mailbox)| {
            let monitor = &mailbox.monitor;
            let is_critical = monitor.is_critical.load(Relaxed);
            if !is_critical && (level == 0 || monitor.blocked.load(Relaxed)) {
                return None;
            }
            let is_control = is_critical || self.config.levels[level - 1].is_real_time();
            let is_in_run = monitor.running.load(Relaxed) != 0;
            let patience = match is_control && is_in_run {
                true => PATIENCE,
                false => LONG_PATIENCE,
            };
            (self.watchdog.busy_for(level) > patience).then(|| {
                let culprit = culprit(&self.shared, level);
                format!("its priority level {level} has hung for {patience:?} in {culprit}")
            })
        })
    }
}
