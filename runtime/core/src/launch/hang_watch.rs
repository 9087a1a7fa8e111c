//! Watching the main thread from another, for the times when it cannot attend to a signal itself.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use super::control;
use crate::log::Category;
use crate::node::{PATIENCE_WITH_A_RUN, Shared, culprit};
use crate::{Result, sys};

const PERIOD: Duration = Duration::from_millis(100);
/// A main thread that takes no turn for this long is held up.
const LONG_TURN: Duration = Duration::from_secs(1);

/// The watch ends when this is dropped.
pub(super) struct HangWatch {
    _alive: mpsc::Sender<()>,
}

impl HangWatch {
    pub(super) fn start(node: &Arc<Shared>, has_socket: bool) -> Result<Self> {
        let (alive, dropped) = mpsc::channel();
        let node = node.clone();
        let watch = move || {
            let (mut turns, mut held_up) = (0, Duration::ZERO);
            while dropped.recv_timeout(PERIOD) == Err(RecvTimeoutError::Timeout) {
                let turn = node.turns.load(Relaxed);
                let has_moved = std::mem::replace(&mut turns, turn) != turn;
                // A fast node also waits for whoever reads its output, and that is no hang.
                let waits = !node.clock.real_time && node.mailboxes[0].is_idle();
                held_up = match has_moved || waits {
                    true => Duration::ZERO,
                    false => held_up + PERIOD,
                };
                match node.clock.real_time {
                    true => watch_real_time(&node, held_up),
                    false => watch_fast(&node, held_up, has_socket),
                }
            }
        };
        thread::Builder::new()
            .name("hang watch".into())
            .spawn(watch)?;
        Ok(Self { _alive: alive })
    }
}

/// A signal must take hardware out of work, also when the orderly way is blocked.
fn watch_real_time(node: &Shared, held_up: Duration) {
    let mut monitors = node.mailboxes.iter().map(|mailbox| &mailbox.monitor);
    if held_up >= LONG_TURN
        && sys::stop_signals() > 0
        && monitors.any(|monitor| monitor.owes_safe_runs.load(Relaxed))
        && !node.alarms.awaits_follow_up()
    {
        node.emergency_stop();
        node.failure(format_args!(
            "the main thread hangs, so the signal acts as an emergency stop; the third signal ends the node"
        ));
    }
}

/// In a fast node the activities run on the main thread, so no other can stop them in order.
fn watch_fast(node: &Shared, held_up: Duration, has_socket: bool) {
    if held_up == LONG_TURN {
        let culprit = culprit(node, 0);
        node.warn(
            Category::Act,
            format_args!("{culprit} has run for over {LONG_TURN:?}, and holds up the node"),
        );
    }
    let patience = match sys::stop_signals() {
        0 => return,
        1 => PATIENCE_WITH_A_RUN,
        _ => LONG_TURN,
    };
    if held_up >= patience {
        let culprit = culprit(node, 0);
        node.failure(format_args!(
            "{culprit} does not return; the modules are left as they are"
        ));
        if has_socket {
            control::remove_socket();
        }
        sys::exit_now(1);
    }
}
