//! The values that a script gives to parameters.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use super::Instance;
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
    /// A [script-creatable](super::ScriptCreatable) object. An `Arc` converts into it.
    Object(Instance),
    /// Anything else, by the name of its type.
    #[doc(hidden)]
    Other(String),
}

/// As a Python script would write it, or with `{:#}`, a Scheme script.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) if f.alternate() => f.write_str(if *value { "#t" } else { "#f" }),
            Self::Bool(value) => f.write_str(if *value { "True" } else { "False" }),
            Self::Integer(n) => write!(f, "{n}"),
            Self::Float(x) => write!(f, "{x:?}"),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::List(values) if f.alternate() => f.write_str(
                &Vec::from_iter(values.iter().map(|value| format!("{value:#}"))).join(" "),
            ),
            Self::List(values) => write!(
                f,
                "[{}]",
                Vec::from_iter(values.iter().map(Self::to_string)).join(", ")
            ),
            Self::TimeSpec(time) => pair(
                f,
                ["TimeSpec", "make-time-spec"],
                time.span().start(),
                time.period(),
            ),
            Self::PrioritySpec(spec) => pair(
                f,
                ["PrioritySpec", "make-priority-spec"],
                spec.level,
                spec.order,
            ),
            Self::Object(object) => f.write_str(&object.class),
            Self::Other(name) => f.write_str(name),
        }
    }
}

fn pair(
    f: &mut fmt::Formatter<'_>,
    [python, scheme]: [&str; 2],
    a: impl fmt::Display,
    b: impl fmt::Display,
) -> fmt::Result {
    match f.alternate() {
        true => write!(f, "({scheme} {a} {b})"),
        false => write!(f, "{python}({a}, {b})"),
    }
}

/// What a script writes for a parameter. Descriptions and editors show it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Shape {
    Any,
    Bool,
    Integer,
    Float,
    Text,
    List(Box<Shape>),
    TimeSpec,
    PrioritySpec,
    /// With the name of its class, or of what the classes have in common.
    Object(String),
}

/// A type that a parameter can have.
pub trait Parameter: Sized + 'static {
    /// What it takes, as words that can follow "expected".
    fn expected() -> String;

    /// The parameter's value, if `value` is of the right kind and in range.
    fn from_value(value: &Value) -> Option<Self>;

    /// What a script writes for it.
    fn shape() -> Shape {
        Shape::Any
    }

    /// The value as a script would give it, to show a default.
    fn to_value(&self) -> Option<Value> {
        None
    }
}

macro_rules! parameters {
    ($($type:ty: $shape:ident, $expected:expr, $pattern:pat => $convert:expr, |$own:ident| $value:expr;)*) => {$(
        impl Parameter for $type {
            fn expected() -> String {
                $expected.into()
            }

            fn from_value(value: &Value) -> Option<Self> {
                if let $pattern = value { $convert } else { None }
            }

            fn shape() -> Shape {
                Shape::$shape
            }

            fn to_value(&self) -> Option<Value> {
                Some(self.clone().into())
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
            $type: Integer, format!("an integer from {} to {}", <$type>::MIN, <$type>::MAX),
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
    bool: Bool, "a boolean", Value::Bool(value) => Some(*value), |value| Self::Bool(value);
    f64: Float, "a number", value @ (Value::Integer(_) | Value::Float(_)) => number(value), |x| Self::Float(x);
    f32: Float, "a number", value @ (Value::Integer(_) | Value::Float(_)) => Some(number(value)? as f32), |x| Self::Float(x.to_string().parse().unwrap_or(x.into()));
    String: Text, "a string", Value::Text(text) => Some(text.clone()), |text| Self::Text(text);
    PathBuf: Text, "a path", Value::Text(text) => Some(text.into()), |path| Self::Text(path.to_string_lossy().into());
    PeriodicTimeSpec: TimeSpec, "a `TimeSpec`", Value::TimeSpec(time) => Some(*time), |time| Self::TimeSpec(time);
    PrioritySpec: PrioritySpec, "a `PrioritySpec`", Value::PrioritySpec(spec) => Some(*spec), |spec| Self::PrioritySpec(spec);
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

    fn shape() -> Shape {
        Shape::List(T::shape().into())
    }

    fn to_value(&self) -> Option<Value> {
        self.iter()
            .map(T::to_value)
            .collect::<Option<_>>()
            .map(Value::List)
    }
}

impl<T: Parameter, const N: usize> Parameter for [T; N] {
    fn expected() -> String {
        format!("a list of {N}, each {}", T::expected())
    }

    fn from_value(value: &Value) -> Option<Self> {
        Vec::from_value(value)?.try_into().ok()
    }

    fn shape() -> Shape {
        Shape::List(T::shape().into())
    }

    fn to_value(&self) -> Option<Value> {
        self.iter()
            .map(T::to_value)
            .collect::<Option<_>>()
            .map(Value::List)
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

    fn shape() -> Shape {
        T::shape()
    }

    fn to_value(&self) -> Option<Value> {
        self.as_ref()?.to_value()
    }
}

impl<const N: usize> Parameter for dueca_dco::Dstring<N> {
    fn expected() -> String {
        format!("a string of at most {} bytes", Self::CAPACITY)
    }

    fn from_value(value: &Value) -> Option<Self> {
        String::from_value(value)?.parse().ok()
    }

    fn shape() -> Shape {
        Shape::Text
    }

    fn to_value(&self) -> Option<Value> {
        Some(self.to_string().into())
    }
}

/// A script-creatable object, which all who are given it share.
impl<T: ?Sized + Send + Sync + 'static> Parameter for Arc<T> {
    fn expected() -> String {
        format!("a `{}` object", short_name::<T>())
    }

    fn from_value(value: &Value) -> Option<Self> {
        let Value::Object(object) = value else {
            return None;
        };
        object.get()
    }

    fn shape() -> Shape {
        Shape::Object(short_name::<T>().into())
    }
}

pub(super) fn short_name<T: ?Sized>() -> &'static str {
    let path = std::any::type_name::<T>().trim_start_matches("dyn ");
    let path = path.split(['<', ' ']).next().unwrap_or(path);
    path.rsplit("::").next().unwrap_or(path)
}

impl<T: ?Sized + Send + Sync + 'static> From<Arc<T>> for Value {
    fn from(object: Arc<T>) -> Self {
        Self::Object(Instance::new(short_name::<T>(), vec![Box::new(object)]))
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
