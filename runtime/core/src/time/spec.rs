use std::fmt;
use std::ops::{Add, Sub};

use dueca_dco::DataTimeSpec;

use super::Tick;

/// The span of ticks `[start, end)`. With equal ends it is a point, the time of an event.
///
/// Arithmetic stops at the start and the end of time; it never wraps around.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct TimeSpec {
    start: Tick,
    end: Tick,
}

impl TimeSpec {
    /// The point at tick 0.
    pub const START_OF_TIME: Self = Self::at(0);
    /// The point at the last tick. As the time of a read, it is later than all data.
    pub const END_OF_TIME: Self = Self::at(Tick::MAX);

    /// The span from `start` to `end`. An earlier `end` gives the point at `start`.
    pub const fn new(start: Tick, end: Tick) -> Self {
        Self {
            start,
            end: if end < start { start } else { end },
        }
    }

    /// The point at `tick`.
    pub const fn at(tick: Tick) -> Self {
        Self {
            start: tick,
            end: tick,
        }
    }

    /// Rounds both ends to ticks, half to even. Different times never become a point.
    pub fn from_seconds(start: f64, end: f64, granule: f64) -> Self {
        let [first, last] =
            [start, end].map(|seconds| (seconds / granule).round_ties_even() as Tick);
        Self::new(
            first,
            if start != end && first == last {
                first.saturating_add(1)
            } else {
                last
            },
        )
    }

    /// The first tick.
    pub const fn start(self) -> Tick {
        self.start
    }

    /// The first tick after the span.
    pub const fn end(self) -> Tick {
        self.end
    }

    /// The length in ticks.
    pub const fn ticks(self) -> Tick {
        self.end - self.start
    }

    /// The length in seconds.
    pub fn seconds(self, granule: f64) -> f64 {
        self.ticks() as f64 * granule
    }

    /// Whether the length is zero.
    pub const fn is_point(self) -> bool {
        self.start == self.end
    }

    /// Whether `tick` lies in the span, or is the point.
    pub const fn contains(self, tick: Tick) -> bool {
        self.start == tick || (self.start < tick && tick < self.end)
    }

    /// Both ends moved by `ticks`.
    #[must_use]
    pub const fn shifted(self, ticks: i64) -> Self {
        Self::new(
            self.start.saturating_add_signed(ticks),
            self.end.saturating_add_signed(ticks),
        )
    }

    /// Both ends moved by `seconds`, rounded half away from zero.
    #[must_use]
    pub fn shifted_seconds(self, seconds: f64, granule: f64) -> Self {
        self.shifted((seconds / granule).round() as i64)
    }

    /// How many ticks later this span is than `other`. `None` if their lengths differ.
    pub fn offset_from(self, other: Self) -> Option<i64> {
        self.start
            .checked_signed_diff(other.start)
            .filter(|_| self.ticks() == other.ticks())
    }

    /// Becomes the next span, which ends at `end`. False, and no change, unless that is later.
    pub fn advance(&mut self, end: Tick) -> bool {
        end > self.end && self.jump_to(Self::new(self.end, end))
    }

    /// Becomes `time`, which may leave a gap. False if it was that already.
    pub fn jump_to(&mut self, time: impl Into<Self>) -> bool {
        let old = std::mem::replace(self, time.into());
        old != *self
    }
}

impl From<Tick> for TimeSpec {
    fn from(tick: Tick) -> Self {
        Self::at(tick)
    }
}

impl From<DataTimeSpec> for TimeSpec {
    fn from(time: DataTimeSpec) -> Self {
        Self::new(time.validity_start.into(), time.validity_end.into())
    }
}

/// Fails past the 32 bits that DUECA's ticks have.
impl TryFrom<TimeSpec> for DataTimeSpec {
    type Error = std::num::TryFromIntError;

    fn try_from(time: TimeSpec) -> Result<Self, Self::Error> {
        Ok(Self {
            validity_start: time.start.try_into()?,
            validity_end: time.end.try_into()?,
        })
    }
}

impl Add<Tick> for TimeSpec {
    type Output = Self;

    fn add(self, ticks: Tick) -> Self {
        Self::new(
            self.start.saturating_add(ticks),
            self.end.saturating_add(ticks),
        )
    }
}

impl Sub<Tick> for TimeSpec {
    type Output = Self;

    fn sub(self, ticks: Tick) -> Self {
        Self::new(
            self.start.saturating_sub(ticks),
            self.end.saturating_sub(ticks),
        )
    }
}

/// `[100,120)`, or `@100` for a point.
impl fmt::Display for TimeSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.is_point() {
            true => write!(f, "@{}", self.start),
            false => write!(f, "[{},{})", self.start, self.end),
        }
    }
}

impl fmt::Debug for TimeSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
