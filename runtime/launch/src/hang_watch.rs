//! Watching the main thread from another, for the times when it cannot attend to a signal itself.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::{control, sys};
use dueca::Result;
use dueca::host::{NodeHandle, PATIENCE_WITH_A_RUN};
use dueca::log::Category;

const PERIOD: Duration = Duration::from_millis(100);
/// A main thread that takes no turn for this long is held up.
const LONG_TURN: Duration = Duration::from_secs(1);

/// The watch ends when this is dropped.
pub(crate) struct HangWatch {
    _alive: mpsc::Sender<()>,
}

impl HangWatch {
    pub(crate) fn start(node: &NodeHandle, has_socket: bool) -> Result<Self> {
        let (alive, dropped) = mpsc::channel();
        let node = node.clone();
        let watch = move || {
            let (mut turns, mut held_up) = (0, Duration::ZERO);
            while dropped.recv_timeout(PERIOD) == Err(RecvTimeoutError::Timeout) {
                let turn = node.turns();
                let has_moved = turn != turns;
                turns = turn;
                // A fast node also waits for whoever reads its output, and that is no hang.
                let waits = !node.clock().is_real_time() && node.is_idle(0);
                held_up = match has_moved || waits {
                    true => Duration::ZERO,
                    false => held_up + PERIOD,
                };
                match node.clock().is_real_time() {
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
fn watch_real_time(node: &NodeHandle, held_up: Duration) {
    let owes_safe_runs = |level| node.level(level).owes_safe_runs;
    if held_up >= LONG_TURN
        && sys::stop_signals() > 0
        && (0..node.level_count()).any(owes_safe_runs)
        && !node.alarms().awaits_follow_up()
    {
        node.alarms().emergency_stop();
        node.failure(Category::Sys, format_args!(
            "the main thread hangs, so the signal acts as an emergency stop; the third signal ends the node"
        ));
    }
}

/// In a fast node the activities run on the main thread, so no other can stop them in order.
fn watch_fast(node: &NodeHandle, held_up: Duration, has_socket: bool) {
    if held_up == LONG_TURN {
        let run = node.describe_run(0);
        node.warn(
            Category::Act,
            format_args!("{run} has run for over {LONG_TURN:?}, and holds up the node"),
        );
    }
    let patience = match sys::stop_signals() {
        0 => return,
        1 => PATIENCE_WITH_A_RUN,
        _ => LONG_TURN,
    };
    if held_up >= patience {
        let run = node.describe_run(0);
        node.failure(
            Category::Sys,
            format_args!("{run} does not return; the modules are left as they are"),
        );
        if has_socket {
            control::remove_socket();
        }
        sys::exit_now(1);
    }
}
