//! Numbers with their C++ types, and the conversions between those.

use std::ops::RangeInclusive;

use rustc_apfloat::ieee::{Double, Quad, Single, X87DoubleExtended};
use rustc_apfloat::{Float, FloatConvert, Status};

use super::error::{EvalError, Result};
use crate::model::Scalar;

/// An arithmetic type. Integers of one width, such as `long` and `long long`, behave alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Bool,
    /// With its number of bits.
    Signed(u32),
    Unsigned(u32),
    Float,
    Double,
    LongDouble,
}

impl Kind {
    pub(super) const INT: Self = Self::Signed(32);

    /// A member of type `char` holds 0 to 255, but C++ computes with a signed one.
    pub(super) fn of(scalar: Scalar) -> Self {
        let bits = 8 * scalar.size() as u32;
        match scalar {
            Scalar::Bool => Self::Bool,
            Scalar::F32 => Self::Float,
            Scalar::F64 => Self::Double,
            Scalar::U8 | Scalar::U16 | Scalar::U32 | Scalar::U64 => Self::Unsigned(bits),
            Scalar::Char | Scalar::I8 | Scalar::I16 | Scalar::I32 | Scalar::I64 => {
                Self::Signed(bits)
            }
        }
    }

    pub(super) fn size(self) -> u32 {
        match self {
            Self::Bool => 1,
            Self::Signed(bits) | Self::Unsigned(bits) => bits / 8,
            Self::Float => 4,
            Self::Double => 8,
            Self::LongDouble => 16,
        }
    }

    /// `None` for a floating-point type.
    pub(super) fn range(self) -> Option<RangeInclusive<i128>> {
        match self {
            Self::Bool => Some(0..=1),
            Self::Signed(bits) => Some(i128::MIN >> (128 - bits)..=i128::MAX >> (128 - bits)),
            Self::Unsigned(bits) => Some(0..=(1 << bits) - 1),
            _ => None,
        }
    }

    pub(super) fn holds(self, n: i128) -> bool {
        self.range().is_some_and(|range| range.contains(&n))
    }

    pub(super) fn promoted(self) -> Self {
        if self.size() < 4 { Self::INT } else { self }
    }

    /// The type in which an operator takes both operands: the usual arithmetic conversions.
    pub(super) fn common(self, other: Self) -> Self {
        let rank = |kind: &Self| {
            let is_unsigned = matches!(kind, Self::Unsigned(_));
            (kind.range().is_none(), kind.size(), is_unsigned)
        };
        std::cmp::max_by_key(self.promoted(), other.promoted(), rank)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Value {
    Integer(i128),
    /// A format that holds every value of the three floating-point types.
    Real(Quad),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Number {
    pub(super) kind: Kind,
    pub(super) value: Value,
    /// Whether it has wrapped around on the way, as `~0u` and `1 << 31` do.
    pub(super) wrapped: bool,
    /// The space of its enum, if it is a value of one.
    pub(super) enumeration: Option<usize>,
}

pub(super) fn convert<A: FloatConvert<B>, B: Float>(x: A) -> B {
    if x.is_nan() {
        return if x.is_negative() { -B::NAN } else { B::NAN };
    }
    x.convert(&mut false).value
}

impl Number {
    /// `exact`, wrapped around into the integer type `kind`.
    pub(super) fn integer(kind: Kind, exact: i128) -> Self {
        let value = match kind {
            Kind::Signed(bits) => (exact << (128 - bits)) >> (128 - bits),
            Kind::Unsigned(bits) => exact & ((1 << bits) - 1),
            Kind::Bool => (exact != 0).into(),
            _ => return Self::real(kind, Quad::from_i128(exact).value),
        };
        Self {
            kind,
            value: Value::Integer(value),
            wrapped: value != exact && kind != Kind::Bool,
            enumeration: None,
        }
    }

    /// `exact`, rounded to the floating-point type `kind`.
    pub(super) fn real(kind: Kind, exact: Quad) -> Self {
        let value = match kind {
            Kind::Float => convert(convert::<_, Single>(exact)),
            Kind::Double => convert(convert::<_, Double>(exact)),
            _ => convert(convert::<_, X87DoubleExtended>(exact)),
        };
        Self {
            kind,
            value: Value::Real(value),
            wrapped: false,
            enumeration: None,
        }
    }

    pub(super) fn from_f64(kind: Kind, x: f64) -> Self {
        Self::real(kind, convert(Double::from_bits(x.to_bits().into())))
    }

    pub(super) fn from_bool(truth: bool) -> Self {
        Self::integer(Kind::Bool, truth.into())
    }

    pub(super) fn exact(self) -> Quad {
        match self.value {
            Value::Integer(n) => Quad::from_i128(n).value,
            Value::Real(x) => x,
        }
    }

    pub(super) fn is_true(self) -> bool {
        !self.exact().is_zero()
    }

    pub(super) fn is_same(self, other: Self) -> bool {
        self.kind == other.kind && self.exact().bitwise_eq(other.exact())
    }

    pub(super) fn cast(self, kind: Kind) -> Result<Self> {
        let n = match self.value {
            Value::Integer(n) => n,
            Value::Real(_) if kind == Kind::Bool => self.is_true().into(),
            Value::Real(x) if kind.range().is_none() => return Ok(Self::real(kind, x)),
            Value::Real(x) => {
                let truncated = x.to_i128(128);
                if truncated.status.contains(Status::INVALID_OP) || !kind.holds(truncated.value) {
                    return Err(EvalError::Invalid(
                        "a number does not fit in the integer type to which it is converted",
                        "C++ leaves that undefined; use a wider type",
                    ));
                }
                truncated.value
            }
        };
        Ok(Self::integer(kind, n).after(self))
    }

    /// Notes that this was computed from `operand`.
    pub(super) fn after(mut self, operand: Self) -> Self {
        self.wrapped |= operand.wrapped;
        self
    }

    pub(crate) fn to_f64(self) -> f64 {
        f64::from_bits(convert::<_, Double>(self.exact()).to_bits() as u64)
    }

    /// Rounded once, which is not always the same as by way of `f64`.
    pub(crate) fn to_f32(self) -> f32 {
        f32::from_bits(convert::<_, Single>(self.exact()).to_bits() as u32)
    }

    pub(crate) fn is_integer(self) -> bool {
        matches!(self.value, Value::Integer(_))
    }

    pub(crate) fn is_finite(self) -> bool {
        self.exact().is_finite()
    }

    /// Its value, if that has no fraction. A huge one saturates.
    pub(crate) fn whole(self) -> Option<i128> {
        match self.value {
            Value::Integer(n) => Some(n),
            Value::Real(x) => x.is_integer().then(|| x.to_i128(128).value),
        }
    }

    /// Its value in the integer type `scalar`, if it fits. A number that has already wrapped
    /// around is a pattern of bits, and wraps again.
    pub(crate) fn fitted(self, scalar: Scalar) -> Option<i128> {
        let (n, range) = (self.whole()?, scalar.range()?);
        if self.wrapped && scalar != Scalar::Bool && self.is_integer() {
            let count = range.end() - range.start() + 1;
            return Some((n % count - range.start()).rem_euclid(count) + range.start());
        }
        range.contains(&n).then_some(n)
    }
}
