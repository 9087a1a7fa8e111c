use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use serde::de::{
    Deserialize, DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor,
};

use crate::reflect::{List, Map, Object, Optional, Reflect, View, ViewMut};
use crate::wire::Wire;

/// The `Deserialize` of every generated type. Absent members keep their default.
pub fn deserialize<'de, T: Wire, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    let mut value = T::blank();
    Place(&mut value).deserialize(deserializer)?;
    Ok(value)
}

struct Place<'a>(&'a mut dyn Reflect);

impl<'de> DeserializeSeed<'de> for Place<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<(), D::Error> {
        fn plain<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
            place: &mut T,
            from: D,
        ) -> Result<(), D::Error> {
            T::deserialize(from).map(|value| *place = value)
        }
        match self.0.view_mut() {
            ViewMut::Bool(place) => plain(place, from),
            ViewMut::I8(place) => plain(place, from),
            ViewMut::I16(place) => plain(place, from),
            ViewMut::I32(place) => plain(place, from),
            ViewMut::I64(place) => plain(place, from),
            ViewMut::U8(place) => plain(place, from),
            ViewMut::U16(place) => plain(place, from),
            ViewMut::U32(place) => plain(place, from),
            ViewMut::U64(place) => plain(place, from),
            ViewMut::F32(place) => plain(place, from),
            ViewMut::F64(place) => plain(place, from),
            ViewMut::Char(place) => {
                *place = char::deserialize(from)?.try_into().map_err(Error::custom)?;
                Ok(())
            }
            ViewMut::Text(_) | ViewMut::Enum(_) => {
                let text = String::deserialize(from)?;
                self.0.set(View::Text(&text)).map_err(Error::custom)
            }
            ViewMut::List(list) => from.deserialize_seq(list),
            ViewMut::Map(map) => from.deserialize_map(map),
            ViewMut::Pair(first, second) => from.deserialize_tuple(2, Pair(first, second)),
            ViewMut::Optional(optional) => from.deserialize_option(optional),
            ViewMut::Object(object) => from.deserialize_map(object),
        }
    }
}

impl<'de> Visitor<'de> for &mut (dyn List + '_) {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let limit = if self.is_array() { "" } else { "at most " };
        write!(f, "a list of {limit}{} elements", self.length())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut from: A) -> Result<(), A::Error> {
        self.set_length(0);
        let mut length = 0;
        loop {
            self.set_length(length + 1);
            let more = match self.element_mut(length) {
                Some(element) => from.next_element_seed(Place(element))?.is_some(),
                None if from.next_element::<IgnoredAny>()?.is_none() => false,
                None => return Err(Error::invalid_length(length + 1, &self)),
            };
            if !more {
                break;
            }
            length += 1;
        }
        match self.set_length(length) {
            true => Ok(()),
            false => Err(Error::invalid_length(length, &self)),
        }
    }
}

impl<'de> Visitor<'de> for &mut (dyn Map + '_) {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut from: A) -> Result<(), A::Error> {
        self.remove_all();
        loop {
            let mut entry = Ok(None);
            self.insert_with(&mut |key, value| {
                entry = from.next_entry_seed(Place(key), Place(value));
                matches!(entry, Ok(Some(_)))
            });
            if entry?.is_none() {
                return Ok(());
            }
        }
    }
}

struct Pair<'a>(&'a mut dyn Reflect, &'a mut dyn Reflect);

impl<'de> Visitor<'de> for Pair<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a pair")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut from: A) -> Result<(), A::Error> {
        for (index, place) in [self.0, self.1].into_iter().enumerate() {
            from.next_element_seed(Place(place))?
                .ok_or_else(|| Error::invalid_length(index, &"a pair"))?;
        }
        Ok(())
    }
}

impl<'de> Visitor<'de> for &mut (dyn Optional + '_) {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an optional value")
    }

    fn visit_none<E>(self) -> Result<(), E> {
        self.set_absent();
        Ok(())
    }

    fn visit_unit<E: Error>(self) -> Result<(), E> {
        self.visit_none()
    }

    fn visit_some<D: Deserializer<'de>>(self, from: D) -> Result<(), D::Error> {
        Place(self.make_present()).deserialize(from)
    }
}

impl<'de> Visitor<'de> for &mut dyn Object {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a `{}` object", self.class().name())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut from: A) -> Result<(), A::Error> {
        // A name occurs twice where a child hides a member of its parent.
        let mut unread: Vec<_> = self.class().members().enumerate().collect();
        while let Some(name) = from.next_key::<String>()? {
            let at = unread.iter().position(|(_, member)| member.name() == name);
            match at.and_then(|at| self.member_at_mut(unread.remove(at).0)) {
                Some(member) => from.next_value_seed(Place(member))?,
                None => _ = from.next_value::<IgnoredAny>()?,
            }
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut from: A) -> Result<(), A::Error> {
        let mut index = 0;
        while let Some(member) = self.member_at_mut(index) {
            if from.next_element_seed(Place(member))?.is_none() {
                return Err(Error::invalid_length(index, &self));
            }
            index += 1;
        }
        Ok(())
    }
}
