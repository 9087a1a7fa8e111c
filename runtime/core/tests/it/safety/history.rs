//! What has happened to some drives, in order, and whether that keeps the first three promises.
//!
//! The end-to-end test of C++ hardware modules judges by this file too.

use std::mem::discriminant;
use std::sync::{Arc, Mutex};

use dueca::node::RunMode;
use dueca::time::Tick;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Entry {
    /// Each of these has the number of a drive.
    Work(usize, Tick),
    Safe(usize),
    Started(usize, Tick),
    Stopped(usize, Tick),
    Failed(usize),
    /// A run of an ordinary activity, on this level.
    Other(usize),
    /// The emergency stop has been given.
    Emergency,
    /// A command that may lead to work is about to be given.
    On,
    /// In a fast node, all commands have taken effect, and two steps have passed since.
    Settled,
}

#[derive(Clone, Default)]
pub(super) struct History(Arc<Mutex<Vec<Entry>>>);

impl History {
    pub(super) fn add(&self, entry: Entry) {
        self.0.lock().unwrap().push(entry);
    }

    /// Returns how many runs of work there were, or the promise that is broken.
    pub(super) fn judge(&self, designs: &[Design], mode: RunMode) -> Result<usize, String> {
        let history = self.0.lock().unwrap().clone();
        for design in designs {
            check_safe_runs(&history, design.number)
                .and_then(|()| check_emergencies(&history, design, mode))
                .map_err(|promise| {
                    format!("{promise}, in {design:?}: {}", excerpt(&history, design))
                })?;
        }
        let is_work = |entry: &&Entry| matches!(entry, Entry::Work(..));
        Ok(history.iter().filter(is_work).count())
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Design {
    pub(super) number: usize,
    pub(super) trigger: u8,
    pub(super) period: Tick,
    /// The levels of the module and of its critical activity.
    pub(super) levels: [usize; 2],
    pub(super) is_manual: bool,
    pub(super) timeout: Option<f64>,
}

/// The entries that concern one drive, with only the first and the last of a series of runs.
fn excerpt(history: &[Entry], design: &Design) -> String {
    let concerns = |entry: &&Entry| match **entry {
        Entry::Work(own, _)
        | Entry::Safe(own)
        | Entry::Started(own, _)
        | Entry::Stopped(own, _)
        | Entry::Failed(own) => own == design.number,
        Entry::Other(_) => false,
        Entry::Emergency | Entry::On | Entry::Settled => true,
    };
    let entries = Vec::from_iter(history.iter().filter(concerns));
    let series = entries.chunk_by(|a, b| discriminant(*a) == discriminant(*b));
    let describe = |series: &[&Entry]| match series {
        [first, .., last] if first != last => format!("{first:?}..{last:?}"),
        _ => format!("{:?}", series[0]),
    };
    Vec::from_iter(series.map(describe)).join(" ")
}

/// Promises 1 and 2.
fn check_safe_runs(history: &[Entry], drive: usize) -> Result<(), &'static str> {
    // The start of the last run, if that was work.
    let mut working_at = None;
    // Each stop, with the start that followed it.
    let mut pauses: Vec<(Tick, Tick)> = Vec::new();
    let (mut is_on, mut has_failed_at_work) = (false, false);
    for entry in history {
        match *entry {
            Entry::Work(own, start) if own == drive => {
                let is_between = |(stop, restart): &(Tick, Tick)| {
                    working_at.is_some_and(|last| last < *stop && *restart <= start)
                };
                if pauses.iter().any(is_between) {
                    return Err("a later `on` has cancelled the safe run");
                }
                working_at = Some(start);
            }
            Entry::Safe(own) if own == drive => (working_at, has_failed_at_work) = (None, false),
            Entry::Stopped(own, tick) if own == drive => {
                pauses.push((tick, Tick::MAX));
                is_on = false;
            }
            Entry::Started(own, tick) if own == drive => {
                // After an emergency stop, a start can come before a stop that was commanded.
                pauses.retain(|(stop, _)| *stop <= tick);
                if let Some((_, restart)) = pauses.last_mut() {
                    *restart = tick.min(*restart);
                }
                is_on = true;
            }
            Entry::Failed(own) if own == drive => has_failed_at_work = working_at.is_some(),
            Entry::Settled if working_at.is_some() && (!is_on || has_failed_at_work) => {
                return Err("the safe run has not come");
            }
            _ => {}
        }
    }
    match working_at {
        Some(_) => Err("the node has ended in the work body"),
        None => Ok(()),
    }
}

/// Promise 3. In real time, one run may have been chosen just before the stop and start just after.
fn check_emergencies(
    history: &[Entry],
    design: &Design,
    mode: RunMode,
) -> Result<(), &'static str> {
    let in_progress = usize::from(mode != RunMode::Fast);
    let (mut is_working, mut is_stopped) = (false, false);
    let (mut late_work, mut runs_before_safe) = (0, None);
    for entry in history {
        match *entry {
            Entry::Emergency => {
                (is_stopped, late_work) = (true, 0);
                runs_before_safe = (is_working && mode != RunMode::Fast).then_some(0);
            }
            Entry::On => is_stopped = false,
            Entry::Work(own, _) if own == design.number => {
                is_working = true;
                late_work += usize::from(is_stopped);
            }
            Entry::Safe(own) if own == design.number => {
                (is_working, runs_before_safe) = (false, None);
            }
            Entry::Other(level) if level == design.levels[1] || mode == RunMode::Single => {
                runs_before_safe = runs_before_safe.map(|runs| runs + 1);
            }
            _ => {}
        }
        if late_work > in_progress {
            return Err("work has gone on after the emergency stop");
        }
        if runs_before_safe > Some(in_progress) {
            return Err("the safe body has waited behind other runs");
        }
    }
    Ok(())
}
