//! Member types that Rust's standard library lacks.

mod builtin;
mod dstring;
mod limvec;
mod scalars;
pub mod simulation_state;

use core::fmt;

pub use self::builtin::{DataTimeSpec, GlobalId, NameSet, SimulationState};
pub use self::dstring::{Dstring, terminated};
pub use self::limvec::LimVec;
pub use self::scalars::{Char, Ordered};

/// Something does not fit in a [`Dstring`] or a [`LimVec`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CapacityError {
    /// There are more bytes or elements than the capacity, which is given.
    Full(usize),
    /// The text has a zero byte, which ends an inline string on the wire.
    ZeroByte,
}

impl fmt::Display for CapacityError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Full(capacity) => write!(f, "the capacity of {capacity} is exceeded"),
            Self::ZeroByte => f.write_str("an inline string cannot hold a zero byte"),
        }
    }
}

impl core::error::Error for CapacityError {}
