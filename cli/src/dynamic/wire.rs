//! Full and differential packing of values whose type is known only at run time.

use dueca_codegen::internal::Value;
use dueca_dco::reflect::{Choice as _, List as _, Reflect};
use dueca_dco::rt::{DiffReader, DiffWriter, count, terminated};
use dueca_dco::{UnpackError, Wire};

use super::{Choice, Dynamic, List, Object, Shape, Text, scalar_value};

type Result<T = ()> = std::result::Result<T, UnpackError>;

/// Runs `$scalar` for a number, a bool or a character, and the given arms for the rest.
macro_rules! by_kind {
    ($dynamic:expr, |$value:ident| $scalar:expr, $($rest:tt)*) => {
        match $dynamic {
            Dynamic::Bool($value) => $scalar,
            Dynamic::Char($value) => $scalar,
            Dynamic::I8($value) => $scalar,
            Dynamic::I16($value) => $scalar,
            Dynamic::I32($value) => $scalar,
            Dynamic::I64($value) => $scalar,
            Dynamic::U8($value) => $scalar,
            Dynamic::U16($value) => $scalar,
            Dynamic::U32($value) => $scalar,
            Dynamic::U64($value) => $scalar,
            Dynamic::F32($value) => $scalar,
            Dynamic::F64($value) => $scalar,
            $($rest)*
        }
    };
}

impl Object {
    pub(crate) fn pack(&self, out: &mut Vec<u8>) {
        self.parent.iter().for_each(|parent| parent.pack(out));
        self.members.iter().for_each(|member| member.pack(out));
    }

    pub(crate) fn unpack(&mut self, input: &mut &[u8]) -> Result {
        self.parent
            .iter_mut()
            .try_for_each(|parent| parent.unpack(input))?;
        self.members
            .iter_mut()
            .try_for_each(|member| member.unpack(input))
    }

    pub(crate) fn pack_diff(&self, old: &Self, out: &mut Vec<u8>) {
        self.parent
            .iter()
            .zip(&old.parent)
            .for_each(|(new, old)| new.pack_diff(old, out));
        let mut slots = DiffWriter::new(out);
        self.members
            .iter()
            .zip(&old.members)
            .for_each(|(new, old)| new.write_slots(Some(old), &mut slots));
    }

    pub(crate) fn apply_diff(&mut self, input: &mut &[u8]) -> Result {
        self.parent
            .iter_mut()
            .try_for_each(|parent| parent.apply_diff(input))?;
        let mut slots = DiffReader::new(input);
        self.members
            .iter_mut()
            .try_for_each(|member| member.read_slots(&mut slots))?;
        slots.finish()
    }
}

impl Dynamic {
    fn pack(&self, out: &mut Vec<u8>) {
        by_kind! { self, |value| value.encode(out),
            Self::Text(Text { text, capacity: None }) => text.encode(out),
            Self::Text(Text { text, .. }) => out.extend(text.bytes().chain([0])),
            Self::Choice(choice) => scalar_value(choice.integer, &Value::Integer(choice.variant().value())).pack(out),
            Self::List(list) => {
                if list.shape != Shape::Array {
                    (list.items.len() as u32).encode(out);
                }
                list.items.iter().for_each(|item| item.pack(out));
            }
            Self::Map(map) => {
                (map.items.len() as u32).encode(out);
                map.items.iter().flatten().for_each(|part| part.pack(out));
            }
            Self::Pair(pair) => pair.iter().for_each(|part| part.pack(out)),
            Self::Optional(optional) => {
                optional.value.is_some().encode(out);
                optional.value.iter().for_each(|value| value.pack(out));
            }
            Self::Object(object) => object.pack(out),
        }
    }

    fn unpack(&mut self, input: &mut &[u8]) -> Result {
        by_kind! { self, |value| value.decode_in_place(input),
            Self::Text(Text { text, capacity: None }) => text.decode_in_place(input),
            Self::Text(Text { text, capacity: Some(capacity) }) => terminated(input, *capacity).map(|read| read.clone_into(text)),
            Self::Choice(choice) => choice.unpack(input),
            Self::List(list) => {
                if list.shape != Shape::Array {
                    list.resize(count(input, list.min_size)?)?;
                }
                list.items.iter_mut().try_for_each(|item| item.unpack(input))
            }
            Self::Map(map) => {
                map.items.clear();
                (0..count(input, map.min_size)?).try_for_each(|_| {
                    let mut item = (*map.blank).clone();
                    item.iter_mut().try_for_each(|part| part.unpack(input)).map(|()| map.insert(item))
                })
            }
            Self::Pair(pair) => pair.iter_mut().try_for_each(|part| part.unpack(input)),
            Self::Optional(optional) => {
                optional.value = bool::decode(input)?.then(|| (*optional.blank).clone());
                optional.value.iter_mut().try_for_each(|value| value.unpack(input))
            }
            Self::Object(object) => object.unpack(input),
        }
    }

    fn packed(&self) -> Vec<u8> {
        let mut out = Vec::new();
        self.pack(&mut out);
        out
    }

    /// One slot for the whole value. With no `old`, it counts as changed.
    fn write_slot(&self, old: Option<&Self>, slots: &mut DiffWriter<'_>) {
        let new = self.packed();
        if let Some(out) = slots.slot(old.is_none_or(|old| old.packed() != new)) {
            out.extend(new);
        }
    }

    fn write_slots(&self, old: Option<&Self>, slots: &mut DiffWriter<'_>) {
        match (self, old) {
            (Self::List(new), Some(Self::List(old))) if new.shape != Shape::Linked => {
                if new.shape != Shape::Array {
                    slots.whole(&(new.items.len() as u32), &(old.items.len() as u32));
                }
                let mut pairs = new
                    .items
                    .iter()
                    .enumerate()
                    .map(|(index, item)| (item, old.items.get(index)));
                let changed = pairs
                    .clone()
                    .any(|(new, old)| old.is_none_or(|old| old.packed() != new.packed()));
                if let Some(out) = slots.slot(changed) {
                    let mut elements = DiffWriter::new(out);
                    pairs
                        .by_ref()
                        .for_each(|(new, old)| new.write_slot(old, &mut elements));
                }
            }
            (Self::Optional(new), Some(Self::Optional(old))) => {
                slots.whole(&new.value.is_some(), &old.value.is_some());
                new.value.iter().for_each(|value| {
                    value.write_slots(old.value.as_ref().or(old.zero.as_deref()), slots)
                });
            }
            _ => self.write_slot(old, slots),
        }
    }

    fn read_slot(&mut self, slots: &mut DiffReader<'_, '_>) -> Result {
        slots.slot()?.map_or(Ok(()), |input| self.unpack(input))
    }

    fn read_slots(&mut self, slots: &mut DiffReader<'_, '_>) -> Result {
        match self {
            Self::List(list) if list.shape != Shape::Linked => {
                if list.shape != Shape::Array
                    && let Some(length) = slots.length(list.items.len(), list.min_size)?
                {
                    list.resize(length)?;
                }
                let Some(input) = slots.slot()? else {
                    return Ok(());
                };
                let mut elements = DiffReader::new(input);
                list.items
                    .iter_mut()
                    .try_for_each(|item| item.read_slot(&mut elements))?;
                elements.finish()
            }
            Self::Optional(optional) => {
                let zero = optional.zero.as_ref().unwrap_or(&optional.blank);
                slots.optional(
                    &mut optional.value,
                    || (**zero).clone(),
                    |slots, value| value.read_slots(slots),
                )
            }
            _ => self.read_slot(slots),
        }
    }
}

impl List {
    fn resize(&mut self, length: usize) -> Result {
        if self.set_length(length) {
            Ok(())
        } else {
            Err(UnpackError::OverCapacity {
                capacity: self.items.len(),
            })
        }
    }
}

impl Choice {
    fn unpack(&mut self, input: &mut &[u8]) -> Result {
        let mut number = scalar_value(self.integer, &Value::Blank);
        number.unpack(input)?;
        let value = number.view().as_integer().unwrap_or_default();
        let name = self.enumeration.name();
        if self.set_value(value) {
            Ok(())
        } else {
            Err(UnpackError::UnknownEnumValue {
                name,
                value: value as i64,
            })
        }
    }
}
