//! Cutting time along a grid, for periodic alarms and regulators.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::sys::Mutex;
use crate::time::{PeriodicTimeSpec, Tick, TimeSpec};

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
            Self::Grid(grid) => grid,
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
}

impl Cutter {
    pub(super) fn new(cut: Cut, control: &GridControl) -> Self {
        let mut seen = 0;
        Self {
            cut,
            grid: control.take(&mut seen).0,
            next: 0,
            covered: None,
            seen,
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

    pub(super) fn output(&mut self, control: &GridControl) -> Option<TimeSpec> {
        let covered = self.covered.filter(|&covered| self.next < covered)?;
        let cell = TimeSpec::new(self.next, self.grid.line_after(self.next));
        if self.cut == Cut::Whole && cell.end() > covered {
            return None;
        }
        self.next = cell.end();
        if self.cut == Cut::Alarm {
            self.take_change(control);
        }
        Some(cell)
    }

    fn take_change(&mut self, control: &GridControl) {
        if control.requested.load(Ordering::Relaxed) != self.seen {
            self.grid = control.take(&mut self.seen).1.grid_from(self.next);
            self.next = self.next.max(self.grid.span().start());
        }
    }
}
