//! When an activity is on, and when a critical one works.

use crate::time::{PeriodicTimeSpec, Tick, TimeSpec};

/// Where an activity is between being switched on and off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunState {
    /// Nothing runs.
    Off,
    /// Switched on, up to and including the first run.
    Ready,
    /// Running; a critical activity runs its safe body.
    Running,
    /// Switched off for a tick that has not come yet.
    Braking,
    /// The final run.
    Last,
    /// Work is ordered, but not due yet.
    ReadyWork,
    /// The first cycle of work.
    FirstWork,
    /// Working.
    RunningWork,
    /// Switched to safe for a tick that has not come yet.
    BrakingWork,
    /// The last cycle of work.
    LastWork,
}

impl RunState {
    pub(super) const ALL: [Self; 10] = [
        Self::Off,
        Self::Ready,
        Self::Running,
        Self::Braking,
        Self::Last,
        Self::ReadyWork,
        Self::FirstWork,
        Self::RunningWork,
        Self::BrakingWork,
        Self::LastWork,
    ];
}

/// What is true of one run, or of the time between two.
#[derive(Clone, Copy, Default)]
pub(super) struct Phase {
    pub(super) on: bool,
    pub(super) first: bool,
    pub(super) last: bool,
    pub(super) braking: bool,
    pub(super) work_ordered: bool,
    pub(super) working: bool,
    pub(super) first_work: bool,
    pub(super) last_work: bool,
    pub(super) braking_work: bool,
}

impl Phase {
    pub(super) fn state(&self) -> RunState {
        match *self {
            Self { on: false, .. } => RunState::Off,
            Self {
                last_work: true, ..
            } => RunState::LastWork,
            Self {
                first_work: true, ..
            } => RunState::FirstWork,
            Self {
                working: true,
                braking_work: true,
                ..
            } => RunState::BrakingWork,
            Self { working: true, .. } => RunState::RunningWork,
            Self { last: true, .. } => RunState::Last,
            Self { first: true, .. } => RunState::Ready,
            Self { braking: true, .. } => RunState::Braking,
            Self {
                work_ordered: true, ..
            } => RunState::ReadyWork,
            _ => RunState::Running,
        }
    }
}

#[derive(Default)]
pub(super) struct Window {
    pub(super) phase: Phase,
    on: Tick,
    pub(super) off: Tick,
    work_from: Tick,
    work_until: Tick,
    /// Its present span is the next to run.
    grid: Option<PeriodicTimeSpec>,
}

impl Window {
    pub(super) fn switch_on(&mut self, tick: Tick) {
        self.phase = Phase {
            on: true,
            first: true,
            ..Phase::default()
        };
        (self.on, self.off) = (tick, Tick::MAX);
        if let Some(grid) = &mut self.grid {
            grid.force_advance(tick);
        }
    }

    pub(super) fn switch_off(&mut self, tick: Tick, done_until: Tick) {
        self.off = tick;
        self.phase.braking = true;
        self.phase.on &= tick > self.on.max(done_until);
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

    pub(super) fn switch_work(&mut self, tick: Tick) {
        (self.work_from, self.work_until) = (tick, Tick::MAX);
        (self.phase.work_ordered, self.phase.braking_work) = (true, false);
    }

    pub(super) fn switch_safe(&mut self, tick: Tick) {
        if self.phase.working || (self.phase.work_ordered && self.work_from < tick) {
            (self.work_until, self.phase.braking_work) = (tick, true);
        } else {
            self.stop_work();
        }
    }

    pub(super) fn stop_work(&mut self) {
        let Phase {
            on,
            first,
            last,
            braking,
            ..
        } = self.phase;
        self.phase = Phase {
            on,
            first,
            last,
            braking,
            ..Phase::default()
        };
    }

    /// Whether `span` runs as it is, and is neither a first nor a last run, nor one of work.
    #[inline]
    pub(super) fn is_cruising(&self, span: TimeSpec) -> bool {
        let Phase {
            on,
            first,
            braking,
            work_ordered,
            ..
        } = self.phase;
        (on & !first & !braking & !work_ordered) && self.on <= span.start() && span.end() < self.off
    }

    /// Gives `schedule` the runs that a span of the trigger leads to.
    #[inline]
    pub(super) fn admit(&mut self, span: TimeSpec, schedule: &mut impl FnMut(TimeSpec)) {
        if !self.phase.on {
            return;
        }
        if let Some(grid) = &mut self.grid {
            while grid.span().start() < span.end() && grid.span().end() <= self.off {
                schedule(grid.span());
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

    /// Starts a run for a queued span. Returns the part to run now, if the window still holds it.
    #[inline]
    pub(super) fn begin(&mut self, span: TimeSpec) -> Option<TimeSpec> {
        if !self.phase.on || !self.holds(span, span) {
            return None;
        }
        let mut span = span;
        // Work never starts with the first run: there is always one safe cycle.
        if self.phase.work_ordered && !self.phase.working && !self.phase.first {
            if span.start() >= self.work_from {
                (self.phase.working, self.phase.first_work) = (true, true);
            } else if span.end() > self.work_from {
                span = TimeSpec::new(span.start(), self.work_from);
            }
        }
        self.phase.last = span.end() >= self.off;
        self.phase.last_work = self.phase.working && span.end() >= self.work_until.min(self.off);
        Some(span)
    }

    #[inline]
    pub(super) fn end(&mut self) {
        (self.phase.first, self.phase.first_work) = (false, false);
        if self.phase.last {
            self.phase = Phase::default();
        } else if self.phase.last_work {
            self.stop_work();
        }
    }
}
