use dueca_dco::CapacityError;
use dueca_dco::reflect::{self, Class, Enum, Reflect, View, ViewMut};

use super::{Choice, Dynamic, List, Map, Object, Optional, Shape, Text};

macro_rules! reflect {
    ($($scalar:ident)*) => {
        impl Reflect for Dynamic {
            fn view(&self) -> View<'_> {
                match self {
                    $(Self::$scalar(value) => View::$scalar(*value),)*
                    Self::Text(text) => View::Text(&text.text),
                    Self::Choice(choice) => View::Enum(choice),
                    Self::List(list) => View::List(&**list),
                    Self::Map(map) => View::Map(&**map),
                    Self::Pair(pair) => View::Pair(&pair[0], &pair[1]),
                    Self::Optional(optional) => View::Optional(optional.value.as_ref().map(|value| value as _)),
                    Self::Object(object) => object.view(),
                }
            }

            fn view_mut(&mut self) -> ViewMut<'_> {
                match self {
                    $(Self::$scalar(value) => ViewMut::$scalar(value),)*
                    Self::Text(text) => ViewMut::Text(text),
                    Self::Choice(choice) => ViewMut::Enum(choice),
                    Self::List(list) => ViewMut::List(&mut **list),
                    Self::Map(map) => ViewMut::Map(&mut **map),
                    Self::Pair(pair) => {
                        let [first, second] = &mut **pair;
                        ViewMut::Pair(first, second)
                    }
                    Self::Optional(optional) => ViewMut::Optional(&mut **optional),
                    Self::Object(object) => object.view_mut(),
                }
            }
        }
    };
}
reflect!(Bool Char I8 I16 I32 I64 U8 U16 U32 U64 F32 F64);

impl Reflect for Object {
    fn view(&self) -> View<'_> {
        View::Object(self)
    }

    fn view_mut(&mut self) -> ViewMut<'_> {
        ViewMut::Object(self)
    }
}

impl reflect::Object for Object {
    fn class(&self) -> &'static Class {
        self.class
    }

    fn own_member(&self, index: usize) -> Option<&dyn Reflect> {
        Some(self.members.get(index)?)
    }

    fn own_member_mut(&mut self, index: usize) -> Option<&mut dyn Reflect> {
        Some(self.members.get_mut(index)?)
    }

    fn parent(&self) -> Option<&dyn reflect::Object> {
        Some(self.parent.as_deref()?)
    }

    fn parent_mut(&mut self) -> Option<&mut dyn reflect::Object> {
        Some(self.parent.as_deref_mut()?)
    }
}

impl reflect::Text for Text {
    fn set_text(&mut self, text: &str) -> Result<(), CapacityError> {
        match self.capacity {
            Some(capacity) if text.len() > capacity => Err(CapacityError::Full(capacity)),
            Some(_) if text.contains('\0') => Err(CapacityError::ZeroByte),
            _ => self.text.set_text(text),
        }
    }
}

impl reflect::Choice for Choice {
    fn enumeration(&self) -> &'static Enum {
        self.enumeration
    }

    fn index(&self) -> usize {
        self.index
    }

    /// Of two names for one number, the first is the value.
    fn set_index(&mut self, index: usize) -> bool {
        self.enumeration
            .variants()
            .get(index)
            .is_some_and(|variant| self.set_value(variant.value()))
    }
}

impl Choice {
    pub(super) fn set_value(&mut self, value: i128) -> bool {
        let index = self
            .enumeration
            .variants()
            .iter()
            .position(|variant| variant.value() == value);
        index.map(|index| self.index = index).is_some()
    }
}

impl reflect::List for List {
    fn length(&self) -> usize {
        self.items.len()
    }

    fn element(&self, index: usize) -> Option<&dyn Reflect> {
        Some(self.items.get(index)?)
    }

    fn element_mut(&mut self, index: usize) -> Option<&mut dyn Reflect> {
        Some(self.items.get_mut(index)?)
    }

    fn set_length(&mut self, length: usize) -> bool {
        let possible = match self.shape {
            Shape::Array => self.items.len(),
            Shape::Vector(capacity) => length.min(capacity),
            Shape::Linked => length,
        };
        self.items.resize_with(possible, || (*self.blank).clone());
        possible == length
    }

    fn is_array(&self) -> bool {
        self.shape == Shape::Array
    }
}

impl reflect::Map for Map {
    fn length(&self) -> usize {
        self.items.len()
    }

    fn for_each(&self, visit: &mut dyn FnMut(&dyn Reflect, &dyn Reflect)) {
        self.items.iter().for_each(|[key, value]| visit(key, value));
    }

    fn remove_all(&mut self) {
        self.items.clear();
    }

    fn insert_with(&mut self, fill: &mut dyn FnMut(&mut dyn Reflect, &mut dyn Reflect) -> bool) {
        let [mut key, mut value] = (*self.blank).clone();
        if fill(&mut key, &mut value) {
            self.insert([key, value]);
        }
    }
}

impl reflect::Optional for Optional {
    fn set_absent(&mut self) {
        self.value = None;
    }

    fn make_present(&mut self) -> &mut dyn Reflect {
        self.value.get_or_insert_with(|| (*self.blank).clone())
    }
}
