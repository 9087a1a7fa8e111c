//! A script's values, on their way to the types that C++ parameters have.

use std::sync::Arc;

use dueca::Result;
use dueca::activity::PrioritySpec;
use dueca::host::Argument;
use dueca::module::{Parameter, Shape, Value};
use dueca::time::PeriodicTimeSpec;

use super::objects::{BASE_CLASS, ScriptObject};
use crate::boundary::{Bytes, Pointer, Priority, Span};

#[repr(u8)]
#[derive(Clone, Copy, Default)]
#[expect(dead_code, reason = "C++ makes the values")]
pub(super) enum ParameterShape {
    #[default]
    Bool,
    Int,
    Uint32,
    Uint16,
    Number,
    Text,
    IntList,
    NumberList,
    TextList,
    Time,
    Priority,
    Object,
}

pub(super) enum Checked {
    /// A double holds each integer that a parameter can take.
    Number(f64),
    Text(String),
    List(Vec<Checked>),
    Time(PeriodicTimeSpec),
    Priority(PrioritySpec),
    Object(Arc<ScriptObject>),
}

/// It borrows from the [`Checked`] value that it is made of.
#[repr(C)]
pub(crate) struct RawValue {
    number: f64,
    text: Bytes,
    items: *const RawValue,
    count: usize,
    time: Span,
    priority: Priority,
    object: Pointer,
}

fn integer<T: Parameter + Into<f64>>(value: &Value) -> Option<Checked> {
    // In Python a boolean is an integer too, and scripts count on that.
    let number = match value {
        Value::Bool(value) => f64::from(*value),
        _ => T::from_value(value)?.into(),
    };
    Some(Checked::Number(number))
}

impl ParameterShape {
    fn element(self) -> Option<Self> {
        match self {
            Self::IntList => Some(Self::Int),
            Self::NumberList => Some(Self::Number),
            Self::TextList => Some(Self::Text),
            _ => None,
        }
    }

    fn read(self, value: &Value) -> Option<Checked> {
        match (self, value) {
            (Self::Bool, Value::Bool(_) | Value::Integer(0 | 1)) | (Self::Int, _) => {
                integer::<i32>(value)
            }
            (Self::Uint32, _) => integer::<u32>(value),
            (Self::Uint16, _) => integer::<u16>(value),
            (Self::Number, _) => f64::from_value(value).map(Checked::Number),
            (Self::Text, _) => String::from_value(value).map(Checked::Text),
            (Self::Time, Value::TimeSpec(time)) => Some(Checked::Time(*time)),
            (Self::Priority, Value::PrioritySpec(priority)) => Some(Checked::Priority(*priority)),
            (Self::Object, _) => ScriptObject::from_value(value).map(Checked::Object),
            (_, Value::List(items)) => {
                let element = self.element()?;
                let items = items.iter().map(|item| element.read(item));
                items.collect::<Option<_>>().map(Checked::List)
            }
            // A script that writes `("one")` for a list of one gives just that item.
            _ => Some(Checked::List(vec![self.element()?.read(value)?])),
        }
    }

    fn expected(self) -> String {
        match self {
            Self::Bool => bool::expected(),
            Self::Int => i32::expected(),
            Self::Uint32 => u32::expected(),
            Self::Uint16 => u16::expected(),
            Self::Number => f64::expected(),
            Self::Text => String::expected(),
            Self::IntList => Vec::<i32>::expected(),
            Self::NumberList => Vec::<f64>::expected(),
            Self::TextList => Vec::<String>::expected(),
            Self::Time => PeriodicTimeSpec::expected(),
            Self::Priority => PrioritySpec::expected(),
            Self::Object => "an object of a C++ class or of a `.dco` class".into(),
        }
    }

    pub(super) fn check(self, argument: &Argument) -> Result<Checked> {
        let value = argument.read(|value| self.read(value));
        value.ok_or_else(|| argument.wrong(&self.expected()))
    }

    pub(super) fn in_script(self) -> Shape {
        match self {
            Self::Bool => Shape::Bool,
            Self::Int | Self::Uint32 | Self::Uint16 => Shape::Integer,
            Self::Number => Shape::Float,
            Self::Text => Shape::Text,
            Self::IntList => Vec::<i32>::shape(),
            Self::NumberList => Vec::<f64>::shape(),
            Self::TextList => Vec::<String>::shape(),
            Self::Time => Shape::TimeSpec,
            Self::Priority => Shape::PrioritySpec,
            Self::Object => Shape::Object(BASE_CLASS.into()),
        }
    }
}

impl Checked {
    /// `items` takes the elements of a list. An object is made now, unless it has been.
    pub(super) fn to_raw(&self, items: &mut Vec<RawValue>) -> Result<RawValue> {
        let mut raw = RawValue {
            number: 0.0,
            text: Bytes::default(),
            items: std::ptr::null(),
            count: 0,
            time: Span::default(),
            priority: Priority::default(),
            object: Pointer::default(),
        };
        match self {
            Self::Number(number) => raw.number = *number,
            Self::Text(text) => raw.text = Bytes::of(text),
            Self::List(elements) => {
                let elements = elements
                    .iter()
                    .map(|element| element.to_raw(&mut Vec::new()));
                *items = elements.collect::<Result<_>>()?;
                (raw.items, raw.count) = (items.as_ptr(), items.len());
            }
            Self::Time(time) => raw.time = time.span().into(),
            Self::Priority(priority) => raw.priority = (*priority).into(),
            Self::Object(object) => raw.object = object.instance()?,
        }
        Ok(raw)
    }
}
