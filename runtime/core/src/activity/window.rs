//! The ticks between which an activity is on, and the runs that its trigger leads to in them.

use crate::time::{PeriodicTimeSpec, Tick, TimeSpec};

#[derive(Default)]
pub(super) struct Window {
    is_open: bool,
    /// Whether nothing has run since it was opened.
    is_new: bool,
    on: Tick,
    /// The tick at which the activity is off. It is `Tick::MAX` until that is ordered.
    off: Tick,
    /// The grid from `set_time_spec`. Its present span is the next to run.
    grid: Option<PeriodicTimeSpec>,
}

impl Window {
    pub(super) fn switch_on(&mut self, tick: Tick) {
        (self.is_open, self.is_new) = (true, true);
        (self.on, self.off) = (tick, Tick::MAX);
        if let Some(grid) = &mut self.grid {
            grid.force_advance(tick);
        }
    }

    /// Orders the end for `tick`. The window closes at once if no run is left before that.
    pub(super) fn switch_off(&mut self, tick: Tick, done_until: Tick) {
        self.off = tick;
        self.is_open &= tick > self.on.max(done_until);
    }

    pub(super) fn close(&mut self) {
        self.is_open = false;
    }

    #[inline]
    pub(super) fn is_open(&self) -> bool {
        self.is_open
    }

    pub(super) fn is_new(&self) -> bool {
        self.is_new
    }

    /// Whether it is switched off for a tick that no run has reached yet.
    pub(super) fn is_closing(&self) -> bool {
        self.is_open && self.off != Tick::MAX
    }

    pub(super) fn on(&self) -> Tick {
        self.on
    }

    pub(super) fn off(&self) -> Tick {
        self.off
    }

    pub(super) fn set_grid(&mut self, mut grid: PeriodicTimeSpec, done_until: Tick) {
        grid.force_advance(self.on.max(done_until));
        // A cell that was run in part, on the old spans, is not run again.
        if done_until > self.on.max(grid.span().start()) {
            grid.greedy_advance(Tick::MAX);
        }
        self.grid = Some(grid);
    }

    pub(super) fn has_grid(&self) -> bool {
        self.grid.is_some()
    }

    /// Whether `span` runs as it is, and is neither the first run nor one of the last.
    #[inline]
    pub(super) fn is_steady(&self, span: TimeSpec) -> bool {
        (self.is_open & !self.is_new & (self.off == Tick::MAX))
            && self.on <= span.start()
            && span.end() < Tick::MAX
    }

    /// Gives `schedule` the runs that a span of the trigger leads to, until it returns false.
    #[inline]
    pub(super) fn admit(&mut self, span: TimeSpec, schedule: &mut impl FnMut(TimeSpec) -> bool) {
        if !self.is_open {
            return;
        }
        if let Some(grid) = &mut self.grid {
            while grid.span().start() < span.end() && grid.span().end() <= self.off {
                if !schedule(grid.span()) {
                    // The other cells would be dropped too, and there may be 2^64 of them.
                    grid.force_advance(span.end() - 1);
                }
                if !grid.greedy_advance(Tick::MAX) {
                    break;
                }
            }
            return;
        }
        let trimmed = TimeSpec::new(span.start().max(self.on), span.end().min(self.off));
        if trimmed.is_point() == span.is_point() && self.holds(span, trimmed) {
            schedule(trimmed);
        }
    }

    #[inline]
    fn holds(&self, span: TimeSpec, trimmed: TimeSpec) -> bool {
        match span.is_point() {
            true => (self.on..self.off).contains(&span.start()),
            false => self.on < trimmed.end() && trimmed.end() <= self.off,
        }
    }

    /// Whether a span that was queued is still to be run.
    #[inline]
    pub(super) fn still_holds(&self, span: TimeSpec) -> bool {
        self.is_open && self.holds(span, span)
    }

    #[inline]
    pub(super) fn end_run(&mut self, span: TimeSpec) {
        self.is_new = false;
        self.is_open &= span.end() < self.off;
    }
}
