//! The values that a script gives to parameters.

use std::fmt;
use std::path::PathBuf;

use crate::activity::PrioritySpec;
use crate::time::PeriodicTimeSpec;

/// A value from a script.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Value {
    Bool(bool),
    Integer(i128),
    Float(f64),
    Text(String),
    List(Vec<Value>),
    TimeSpec(PeriodicTimeSpec),
    PrioritySpec(PrioritySpec),
    /// Anything else, by the name of its type.
    #[doc(hidden)]
    Other(String),
}

/// As a Python script would write it.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => f.write_str(if *value { "True" } else { "False" }),
            Self::Integer(n) => write!(f, "{n}"),
            Self::Float(x) => write!(f, "{x:?}"),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::List(values) => write!(
                f,
                "[{}]",
                values
                    .iter()
                    .map(Self::to_string)
                    .collect::<Vec<_>>()
                    .join(", ")
            ),
            Self::TimeSpec(time) => write!(f, "{time}"),
            Self::PrioritySpec(priority) => {
                write!(f, "PrioritySpec({}, {})", priority.level, priority.order)
            }
            Self::Other(name) => f.write_str(name),
        }
    }
}

/// A type that a parameter can have.
pub trait Parameter: Sized + 'static {
    /// What it takes, as words that can follow "expected".
    fn expected() -> String;

    /// The parameter's value, if `value` is of the right kind and in range.
    fn from_value(value: &Value) -> Option<Self>;
}

macro_rules! parameters {
    ($($type:ty: $expected:expr, $pattern:pat => $convert:expr, |$own:ident| $value:expr;)*) => {$(
        impl Parameter for $type {
            fn expected() -> String {
                $expected.into()
            }

            fn from_value(value: &Value) -> Option<Self> {
                if let $pattern = value { $convert } else { None }
            }
        }

        impl From<$type> for Value {
            fn from($own: $type) -> Self {
                $value
            }
        }
    )*};
}

macro_rules! integers {
    ($($type:ty)*) => {
        parameters! {$(
            $type: format!("an integer from {} to {}", <$type>::MIN, <$type>::MAX),
            Value::Integer(n) => (*n).try_into().ok(), |n| Self::Integer(n as i128);
        )*}
    };
}
integers!(i8 i16 i32 i64 u8 u16 u32 u64 usize);

fn number(value: &Value) -> Option<f64> {
    match *value {
        Value::Integer(n) => Some(n as f64),
        Value::Float(x) => Some(x),
        _ => None,
    }
}

parameters! {
    bool: "`True` or `False`", Value::Bool(value) => Some(*value), |value| Self::Bool(value);
    f64: "a number", value @ (Value::Integer(_) | Value::Float(_)) => number(value), |x| Self::Float(x);
    f32: "a number", value @ (Value::Integer(_) | Value::Float(_)) => Some(number(value)? as f32), |x| Self::Float(x.into());
    String: "a string", Value::Text(text) => Some(text.clone()), |text| Self::Text(text);
    PathBuf: "a path", Value::Text(text) => Some(text.into()), |path| Self::Text(path.to_string_lossy().into());
    PeriodicTimeSpec: "a `TimeSpec`", Value::TimeSpec(time) => Some(*time), |time| Self::TimeSpec(time);
    PrioritySpec: "a `PrioritySpec`", Value::PrioritySpec(spec) => Some(*spec), |spec| Self::PrioritySpec(spec);
}

impl<T: Parameter> Parameter for Vec<T> {
    fn expected() -> String {
        format!("a list, each item {}", T::expected())
    }

    fn from_value(value: &Value) -> Option<Self> {
        let Value::List(values) = value else {
            return None;
        };
        values.iter().map(T::from_value).collect()
    }
}

impl<T: Parameter, const N: usize> Parameter for [T; N] {
    fn expected() -> String {
        format!("a list of {N}, each {}", T::expected())
    }

    fn from_value(value: &Value) -> Option<Self> {
        Vec::from_value(value)?.try_into().ok()
    }
}

/// For a parameter that a script may leave out.
impl<T: Parameter> Parameter for Option<T> {
    fn expected() -> String {
        T::expected()
    }

    fn from_value(value: &Value) -> Option<Self> {
        T::from_value(value).map(Some)
    }
}

impl<const N: usize> Parameter for dueca_dco::Dstring<N> {
    fn expected() -> String {
        format!("a string of at most {} bytes", Self::CAPACITY)
    }

    fn from_value(value: &Value) -> Option<Self> {
        String::from_value(value)?.parse().ok()
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(values: Vec<T>) -> Self {
        Self::List(values.into_iter().map(Into::into).collect())
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(values: [T; N]) -> Self {
        Vec::from(values).into()
    }
}
