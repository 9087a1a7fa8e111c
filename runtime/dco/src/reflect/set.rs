//! Assigning a scalar to a value of unknown type.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use super::{Choice, Reflect, View, ViewMut};

/// Why a value cannot be assigned. It prints what was expected.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SetError {
    expected: String,
}

impl fmt::Display for SetError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "expected {}", self.expected)
    }
}

impl core::error::Error for SetError {}

fn expected(what: impl ToString) -> SetError {
    SetError {
        expected: what.to_string(),
    }
}

impl dyn Reflect {
    /// Assigns a bool, number, character, text or enum value. After an error nothing has changed.
    ///
    /// A number of any type is taken if it fits. An enum takes the name or the number of a value.
    pub fn set(&mut self, value: View<'_>) -> Result<(), SetError> {
        macro_rules! integer {
            ($place:ident, $type:ty) => {
                *$place = whole(value)
                    .and_then(|n| n.try_into().ok())
                    .ok_or_else(|| {
                        expected(format!(
                            "an integer from {} to {}",
                            <$type>::MIN,
                            <$type>::MAX
                        ))
                    })?
            };
        }
        let number = || value.as_f64().ok_or_else(|| expected("a number"));
        match (self.view_mut(), value) {
            (ViewMut::Bool(place), View::Bool(value)) => *place = value,
            (ViewMut::Bool(_), _) => return Err(expected("`true` or `false`")),
            (ViewMut::Char(place), View::Char(value)) => *place = value,
            (ViewMut::Char(place), _) => {
                let character = text(value).and_then(|text| text.parse::<char>().ok());
                *place = character
                    .and_then(|character| character.try_into().ok())
                    .ok_or_else(|| expected("one Latin-1 character"))?;
            }
            (ViewMut::I8(place), _) => integer!(place, i8),
            (ViewMut::I16(place), _) => integer!(place, i16),
            (ViewMut::I32(place), _) => integer!(place, i32),
            (ViewMut::I64(place), _) => integer!(place, i64),
            (ViewMut::U8(place), _) => integer!(place, u8),
            (ViewMut::U16(place), _) => integer!(place, u16),
            (ViewMut::U32(place), _) => integer!(place, u32),
            (ViewMut::U64(place), _) => integer!(place, u64),
            (ViewMut::F32(place), _) => *place = number()? as f32,
            (ViewMut::F64(place), _) => *place = number()?,
            (ViewMut::Text(place), _) => place
                .set_text(text(value).ok_or_else(|| expected("text"))?)
                .map_err(|error| expected(format!("shorter text: {error}")))?,
            (ViewMut::Enum(place), _) => choose(place, value)?,
            (ViewMut::Optional(place), View::Optional(None)) => place.set_absent(),
            (ViewMut::Optional(_), _) => return self.set_present(value),
            (ViewMut::List(_), _) => return Err(expected("a list")),
            (ViewMut::Map(_), _) => return Err(expected("a list of keys and values")),
            (ViewMut::Pair(..), _) => return Err(expected("a pair")),
            (ViewMut::Object(object), _) => {
                return Err(expected(format!("a `{}` object", object.class().name())));
            }
        }
        Ok(())
    }

    fn set_present(&mut self, value: View<'_>) -> Result<(), SetError> {
        let was_absent = matches!(self.view(), View::Optional(None));
        let ViewMut::Optional(place) = self.view_mut() else {
            return self.set(value);
        };
        let result = place.make_present().set(value);
        if result.is_err() && was_absent {
            place.set_absent();
        }
        result
    }
}

fn whole(value: View<'_>) -> Option<i128> {
    let exact = |x: f64| ((x as i128) as f64 == x).then_some(x as i128);
    value.as_integer().or_else(|| exact(value.as_f64()?))
}

fn text(value: View<'_>) -> Option<&str> {
    match value {
        View::Text(text) => Some(text),
        View::Enum(choice) => Some(choice.variant().name()),
        _ => None,
    }
}

fn choose(place: &mut dyn Choice, value: View<'_>) -> Result<(), SetError> {
    let variants = place.enumeration().variants();
    let wanted = |variant: &super::Variant| {
        text(value) == Some(variant.name()) || value.as_integer() == Some(variant.value())
    };
    match variants.iter().position(wanted) {
        Some(index) if place.set_index(index) => Ok(()),
        _ => {
            let names: Vec<_> = variants.iter().map(|variant| variant.name()).collect();
            Err(expected(format!("one of `{}`", names.join("`, `"))))
        }
    }
}
