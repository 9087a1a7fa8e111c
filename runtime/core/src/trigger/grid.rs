//! Cutting time along a grid, for periodic alarms and regulators.
//!
//! A span can hold more cells than there is time to visit: `[0, Tick::MAX)` does. So the work for
//! one *round*, which is all that follows from one span of a source or one step of the clock, has
//! a limit.

use std::sync::atomic::{AtomicU64, Ordering};

use super::MOST_WAITING;
use crate::sys::Mutex;
use crate::time::{PeriodicTimeSpec, Tick, TimeSpec};

/// After this many cells in a round, a cutter that feeds a regulator gives the rest as one span.
/// That changes no run, because a regulator only asks which time its input covers.
const SEPARATE_CELLS: u64 = 1000;
/// After this many cells in a round, any other cutter skips to the last cells of its input. It is
/// far more than an activity can queue.
const FIRST_CELLS: u64 = 100_000;
/// The last cells matter to an `&`, which keeps the newest, and to an activity that starts late.
const LAST_CELLS: u64 = MOST_WAITING as u64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cut {
    /// Waits until the input covers a cell.
    Whole,
    Greedy,
    /// Greedy, and with no short span at the start.
    Alarm,
}

#[derive(Clone, Copy)]
pub(super) enum Change {
    Period(Tick),
    Grid(PeriodicTimeSpec),
    /// Unlike `Grid`, it leaves no gap before a grid that starts later.
    Replace(PeriodicTimeSpec),
}

/// What a handle shares with the filters that were made of it.
pub(super) struct GridControl {
    /// The grid for a new filter, and the change that led to it.
    latest: Mutex<(PeriodicTimeSpec, Change)>,
    requested: AtomicU64,
    taken: AtomicU64,
}

impl GridControl {
    pub(super) fn new(grid: PeriodicTimeSpec) -> Self {
        Self {
            latest: Mutex::new((grid, Change::Grid(grid))),
            requested: 0.into(),
            taken: 0.into(),
        }
    }

    pub(super) fn grid(&self) -> PeriodicTimeSpec {
        self.latest.lock().0
    }

    pub(super) fn request(&self, change: Change) -> bool {
        let mut latest = self.latest.lock();
        if self.requested.load(Ordering::Relaxed) != self.taken.load(Ordering::Relaxed) {
            return false;
        }
        *latest = (change.grid_from(latest.0.span().start()), change);
        self.requested.fetch_add(1, Ordering::Relaxed);
        true
    }

    /// Sets the grid whether or not a change waits. It does not count as a waiting change itself.
    pub(super) fn replace(&self, grid: PeriodicTimeSpec) {
        let mut latest = self.latest.lock();
        *latest = (grid, Change::Replace(grid));
        let number = self.requested.fetch_add(1, Ordering::Relaxed) + 1;
        self.taken.store(number, Ordering::Relaxed);
    }

    fn take(&self, seen: &mut u64) -> (PeriodicTimeSpec, Change) {
        let latest = self.latest.lock();
        *seen = self.requested.load(Ordering::Relaxed);
        self.taken.store(*seen, Ordering::Relaxed);
        *latest
    }
}

impl Change {
    fn grid_from(self, start: Tick) -> PeriodicTimeSpec {
        match self {
            Self::Period(period) => PeriodicTimeSpec::new(start, period),
            Self::Grid(grid) | Self::Replace(grid) => grid,
        }
    }
}

pub(super) struct Cutter {
    cut: Cut,
    grid: PeriodicTimeSpec,
    /// The start of the next output.
    next: Tick,
    /// The end of the input so far.
    covered: Option<Tick>,
    seen: u64,
    /// Whether its cells are cut again before they reach the activity.
    feeds_regulator: bool,
    /// The round of the last output, and the number of outputs in that round.
    round: u64,
    given: u64,
}

impl Cutter {
    pub(super) fn new(cut: Cut, control: &GridControl, feeds_regulator: bool) -> Self {
        let mut seen = 0;
        Self {
            cut,
            grid: control.take(&mut seen).0,
            next: 0,
            covered: None,
            seen,
            feeds_regulator,
            round: 0,
            given: 0,
        }
    }

    pub(super) fn accept(&mut self, span: TimeSpec, control: &GridControl) {
        if span.is_point() {
            return;
        }
        if self.covered.is_none_or(|covered| span.start() > covered) {
            self.next = self
                .next
                .max(match (self.cut, span.start().checked_sub(1)) {
                    (Cut::Alarm, before) => before
                        .map_or(0, |t| self.grid.line_after(t))
                        .max(self.grid.span().start()),
                    _ => span.start(),
                });
        }
        self.covered = self.covered.max(Some(span.end()));
        if self.cut != Cut::Alarm {
            self.take_change(control);
        }
    }

    pub(super) fn output(&mut self, control: &GridControl, round: u64) -> Option<TimeSpec> {
        if self.round != round {
            (self.round, self.given) = (round, 0);
        }
        let covered = self.covered.filter(|&covered| self.next < covered)?;
        let mut cell = self.cell_from(self.next);
        if self.cut == Cut::Whole && cell.end() > covered {
            return None;
        }
        self.given += 1;
        if self.feeds_regulator {
            if self.given > SEPARATE_CELLS {
                cell = TimeSpec::new(self.next, self.end_of_cells(covered));
            }
        } else if self.given == FIRST_CELLS + 1 {
            cell = self.cell_from(self.start_of_last_cells(covered).max(self.next));
        } else if self.given > FIRST_CELLS + LAST_CELLS {
            self.next = self.end_of_cells(covered);
            return None;
        }
        self.next = cell.end();
        if self.cut == Cut::Alarm {
            self.take_change(control);
        }
        Some(cell)
    }

    fn cell_from(&self, start: Tick) -> TimeSpec {
        TimeSpec::new(start, self.grid.line_after(start))
    }

    /// The end of the last cell that input up to `covered` gives. It must give at least one.
    fn end_of_cells(&self, covered: Tick) -> Tick {
        let touched = self.grid.line_after(covered - 1);
        if self.cut == Cut::Whole && touched > covered {
            self.grid.line_until(covered)
        } else {
            touched
        }
    }

    fn start_of_last_cells(&self, covered: Tick) -> Tick {
        let last_start = self.grid.line_until(self.end_of_cells(covered) - 1);
        last_start.saturating_sub(self.grid.period().saturating_mul(LAST_CELLS - 1))
    }

    fn take_change(&mut self, control: &GridControl) {
        if control.requested.load(Ordering::Relaxed) != self.seen {
            let (_, change) = control.take(&mut self.seen);
            self.grid = change.grid_from(self.next);
            if !matches!(change, Change::Replace(_)) {
                self.next = self.next.max(self.grid.span().start());
            }
        }
    }
}
