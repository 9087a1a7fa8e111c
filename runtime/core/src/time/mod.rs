//! Integer time.
//!
//! Time is counted in ticks. The *granule*, in seconds per tick, belongs to a node:
//! [`Cycle::granule`](crate::activity::Cycle::granule) gives it.
//!
//! ```
//! use dueca::time::{PeriodicTimeSpec, TimeSpec};
//!
//! assert_eq!(TimeSpec::from_seconds(0.104, 0.126, 0.01), TimeSpec::new(10, 13));
//!
//! let mut grid = PeriodicTimeSpec::new(100, 20);
//! assert!(grid.advance(140));
//! assert_eq!(grid.span(), TimeSpec::new(120, 140));
//! ```

pub(crate) mod clock;
mod periodic;
mod spec;

pub(crate) use self::clock::{Clock, ClockSettings, LATEST_DATA};
pub use self::periodic::PeriodicTimeSpec;
pub use self::spec::TimeSpec;

/// A moment, or a length of time, in granules.
pub type Tick = u64;

/// The least common multiple of two numbers above 0, unless it overflows.
pub(crate) fn common_multiple(a: Tick, b: Tick) -> Option<Tick> {
    let (mut divisor, mut rest) = (a, b);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    a.checked_mul(b / divisor)
}
