//! Telling the other nodes of an emergency stop, and of a hang of this node.
//!
//! A thread of its own does that, so that it depends neither on the main thread nor on the threads
//! that send data.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};
use std::thread;
use std::time::{Duration, Instant};

use crate::dispatcher::Dispatcher;
use crate::frame::Kind;
use dueca::Result;
use dueca::host::{Host, NodeHandle};

const PERIOD: Duration = Duration::from_millis(50);
/// While the modules work, the main thread and a control level may each be silent for this long.
const PATIENCE: Duration = Duration::from_secs(1);
/// The other levels above 0 get this long, and so does a call of a module's life cycle.
const LONG_PATIENCE: Duration = Duration::from_secs(3);

pub(crate) fn start(dispatcher: &Arc<Dispatcher>) -> Result {
    let weak = Arc::downgrade(dispatcher);
    let builder = thread::Builder::new().name("supervisor".into());
    let thread = builder.spawn(move || supervise(&weak))?;
    dispatcher
        .node
        .alarms()
        .set_announcer(thread.thread().clone());
    Ok(())
}

fn supervise(dispatcher: &Weak<Dispatcher>) {
    let (mut announced, mut turns) = (0, 0);
    let (mut silence, mut last_look) = (Duration::ZERO, Instant::now());
    while let Some(dispatcher) = dispatcher.upgrade() {
        dispatcher.schedule_this_thread();
        let number = dispatcher.node.alarms().announced();
        if number != announced {
            announced = number;
            // Only node 0 passes a stop on, so that each node hears of it from the one that commands.
            let is_told = |node: u8| node == 0 || dispatcher.node.number() == 0;
            let payload = [number, dispatcher.node.alarms().latest_tick()].map(u64::to_be_bytes);
            dispatcher.post_to_sessions(is_told, Kind::Emergency, payload.as_flattened());
        }
        // If the whole process has stood still, that is not held against the main thread.
        let passed = std::mem::replace(&mut last_look, Instant::now()).elapsed();
        silence += passed.min(2 * PERIOD);
        let turn = dispatcher.node.turns();
        if turn != turns {
            turns = turn;
            silence = Duration::ZERO;
        }
        if silence > PATIENCE && dispatcher.is_working.swap(false, Relaxed) {
            dispatcher.withdraw(&format!("its main thread has hung for {PATIENCE:?}"));
        }
        drop(dispatcher);
        thread::park_timeout(PERIOD);
    }
}

/// Says what has kept a priority level from its work for too long, if anything has.
///
/// A control level is one with critical activities, or with a real-time priority. On a level
/// without critical activities, a `blocking_wait` may last for ever, and so may any run on level 0.
pub(crate) fn hung_level(node: &NodeHandle, host: &Host<'_>) -> Option<String> {
    for level in 0..node.level_count() {
        let status = node.level(level);
        if !status.is_critical && (level == 0 || status.is_blocked) {
            continue;
        }
        let is_control = status.is_critical || host.is_real_time_level(level);
        let patience = match is_control && status.is_in_run {
            true => PATIENCE,
            false => LONG_PATIENCE,
        };
        if host.busy_for(level) > patience {
            let run = node.describe_run(level);
            return Some(format!(
                "its priority level {level} has hung for {patience:?} in {run}"
            ));
        }
    }
    None
}
