use core::fmt;

/// Why bytes are not a packed value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UnpackError {
    /// The input ends inside a value.
    Truncated {
        /// The least number of bytes that is missing.
        missing: usize,
    },
    /// A length is larger than the rest of the input can hold.
    ImpossibleCount {
        /// The length that was read.
        count: usize,
        /// The bytes that follow it.
        left: usize,
    },
    /// A number is not one of the enum's values.
    UnknownEnumValue {
        /// The name of the enum.
        name: &'static str,
        /// The number that was read.
        value: i64,
    },
    /// Text is not UTF-8.
    NotUtf8,
    /// An inline string or vector has more elements than fit.
    OverCapacity {
        /// The most that fit.
        capacity: usize,
    },
    /// The runs of a diff do not add up to the members or elements of the value.
    DiffMismatch,
}

impl fmt::Display for UnpackError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Truncated { missing: 1 } => f.write_str("the data ends at least 1 byte early"),
            Self::Truncated { missing } => {
                write!(f, "the data ends at least {missing} bytes early")
            }
            Self::ImpossibleCount { count, left } => {
                write!(f, "a length of {count} is followed by only {left} bytes")
            }
            Self::UnknownEnumValue { name, value } => {
                write!(f, "{value} is not a value of enum `{name}`")
            }
            Self::NotUtf8 => f.write_str("a string is not UTF-8"),
            Self::OverCapacity { capacity } => {
                write!(f, "a string or vector exceeds its capacity of {capacity}")
            }
            Self::DiffMismatch => f.write_str("the diff does not fit the value it is applied to"),
        }
    }
}

impl core::error::Error for UnpackError {}
