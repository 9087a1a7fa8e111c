//! The worst lateness of a real-time level, while the other core is kept busy.

use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::thread;

use dueca::node::{Config, RunMode, Scheduling};
use dueca::prelude::*;
use rustix::thread::clock_nanosleep_absolute;
use rustix::time::{ClockId, Timespec, clock_gettime};

const CLASS: Scheduling = Scheduling::Fifo(80);
const STEP_NANOSECONDS: i64 = 1_000_000;

/// Sends how late each step of the clock is, in nanoseconds.
struct LatenessProbe;

impl Module for LatenessProbe {
    type Settings = Option<mpsc::SyncSender<f64>>;

    fn new(late: Self::Settings, setup: &mut Setup<Self>) -> Result<Self> {
        let late = late.expect("the benchmark gives a sender");
        setup.activity("tick", setup.clock(), move |_, cycle| {
            Ok(late.try_send(cycle.elapsed().as_nanos() as f64)?)
        });
        Ok(Self)
    }
}

fn of_level(steps: usize) -> Result<Vec<f64>> {
    let mut config = Config::default();
    (config.mode, config.levels) = (RunMode::Multi, vec![CLASS]);
    config.time_step = STEP_NANOSECONDS as f64 * 1e-9;
    let seconds = steps as f64 * config.time_step;
    let (mut node, (sender, late)) = (Node::with_config(config)?, mpsc::sync_channel(2 * steps));
    let probe = node.module::<LatenessProbe>("probe");
    probe
        .priority(PrioritySpec::new(1, 0))
        .add_with(Some(sender))?;
    node.advance()?;
    node.run_for(seconds)?;
    node.stop()?;
    Ok(late.iter().take(steps).collect())
}

fn of_bare_thread(steps: usize) -> Result<Vec<f64>> {
    dueca::host::schedule_this_thread(CLASS)?;
    let mut late = Vec::with_capacity(steps);
    let mut due = clock_gettime(ClockId::Monotonic);
    for _ in 0..steps {
        due += Timespec {
            tv_sec: 0,
            tv_nsec: STEP_NANOSECONDS,
        };
        clock_nanosleep_absolute(ClockId::Monotonic, &due)?;
        let after = clock_gettime(ClockId::Monotonic) - due;
        late.push(after.tv_sec as f64 * 1e9 + after.tv_nsec as f64);
    }
    Ok(late)
}

/// Computes, and sweeps more memory than the caches hold.
fn keep_a_core_busy(is_done: &AtomicBool) {
    let mut memory = vec![0_u64; 8 << 20];
    while !is_done.load(Ordering::Relaxed) {
        for word in black_box(&mut memory) {
            *word = word.wrapping_mul(3).wrapping_add(1);
        }
    }
}

/// The lateness of each step at 1 kHz: of a level, and of a bare thread during the same time.
pub(crate) fn under_load(steps: usize) -> Result<[Vec<f64>; 2]> {
    let is_done = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| keep_a_core_busy(&is_done));
        let bare = scope.spawn(|| of_bare_thread(steps));
        let (ours, bare) = (of_level(steps), bare.join());
        is_done.store(true, Ordering::Relaxed);
        Ok([ours?, bare.expect("the bare thread does not panic")?])
    })
}
