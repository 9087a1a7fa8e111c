use std::fmt;

use super::{Tick, TimeSpec};

/// A span that moves along a grid. Scripts know it as `TimeSpec(start, period)`.
///
/// The present span counts as used: step first, then use [`Self::span`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PeriodicTimeSpec {
    span: TimeSpec,
    period: Tick,
}

impl PeriodicTimeSpec {
    /// Begins as `[start, start + period)`. A period of 0, which would hang a clock, becomes 1.
    pub const fn new(start: Tick, period: Tick) -> Self {
        let period = if period == 0 { 1 } else { period };
        Self {
            span: TimeSpec::new(start, start.saturating_add(period)),
            period,
        }
    }

    /// The present span.
    pub const fn span(self) -> TimeSpec {
        self.span
    }

    /// The length of the next step.
    pub const fn period(self) -> Tick {
        self.period
    }

    /// Changes the length of the next steps. The present span stays.
    pub fn set_period(&mut self, period: Tick) {
        self.period = period.max(1);
    }

    /// Takes one step if all of it lies before `end`.
    pub fn advance(&mut self, end: Tick) -> bool {
        self.step_if(
            self.span
                .end()
                .checked_add(self.period)
                .is_some_and(|next| next <= end),
        )
    }

    /// Takes one step if the present span ends before `end`.
    pub fn greedy_advance(&mut self, end: Tick) -> bool {
        self.step_if(self.span.end() < end)
    }

    fn step_if(&mut self, condition: bool) -> bool {
        if condition {
            *self = Self::new(self.span.start().saturating_add(self.period), self.period);
        }
        condition
    }

    /// Jumps to the cell of the grid that holds `tick`. False, and no change, if that is earlier.
    pub fn force_advance(&mut self, tick: Tick) -> bool {
        let Some(ahead) = tick.checked_sub(self.span.start()) else {
            return false;
        };
        *self = Self::new(tick - ahead % self.period, self.period);
        true
    }

    /// Moves the span, and with it the grid, by `ticks`.
    pub fn slide_advance(&mut self, ticks: Tick) {
        self.span = self.span + ticks;
    }

    /// The first line of the grid after `tick`. The grid extends to before its start.
    pub(crate) fn line_after(self, tick: Tick) -> Tick {
        let (phase, at) = (self.span.start() % self.period, tick % self.period);
        tick.saturating_add(if at < phase {
            phase - at
        } else {
            self.period - (at - phase)
        })
    }

    /// The last line of the grid at or before `tick`, or 0 if there is none.
    pub(crate) fn line_until(self, tick: Tick) -> Tick {
        let phase = self.span.start() % self.period;
        match tick.checked_sub(phase) {
            Some(ahead) => tick - ahead % self.period,
            None => 0,
        }
    }
}

impl Default for PeriodicTimeSpec {
    fn default() -> Self {
        Self::new(0, 1)
    }
}

/// The span's length becomes the period.
impl From<TimeSpec> for PeriodicTimeSpec {
    fn from(span: TimeSpec) -> Self {
        Self::new(span.start(), span.ticks())
    }
}

impl From<PeriodicTimeSpec> for TimeSpec {
    fn from(periodic: PeriodicTimeSpec) -> Self {
        periodic.span
    }
}

impl fmt::Display for PeriodicTimeSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "TimeSpec({}, {})", self.span.start(), self.period)
    }
}
