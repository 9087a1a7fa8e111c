//! Reading and changing a value without its compile-time type.
//!
//! ```
//! use dueca_dco::GlobalId;
//! use dueca_dco::reflect::{Object, View};
//!
//! let id: &mut dyn Object = &mut GlobalId::default();
//! let names: Vec<_> = id.members().map(|(member, _)| member.name()).collect();
//! assert_eq!(names, ["location", "object"]);
//!
//! id.member_mut("object").unwrap().set(View::I64(7))?;
//! assert_eq!(id.member("object").unwrap().view().as_f64(), Some(7.0));
//! assert!(id.member_mut("location").unwrap().set(View::I64(256)).is_err());
//! # Ok::<(), dueca_dco::reflect::SetError>(())
//! ```

mod class;
mod display;
mod impls;
mod set;

use core::any::Any;

pub use self::class::{Class, Enum, Member, Variant};
#[doc(hidden)]
pub use self::display::display;
pub use self::set::SetError;
use crate::types::{CapacityError, Char};

/// A value that can show what it is made of.
pub trait Reflect: Any + Send + Sync {
    /// The value, or its parts.
    fn view(&self) -> View<'_>;

    /// The same, for changing.
    fn view_mut(&mut self) -> ViewMut<'_>;
}

/// What [`Reflect::view`] shows.
#[derive(Clone, Copy)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum View<'a> {
    Bool(bool),
    Char(Char),
    I8(i8),
    I16(i16),
    I32(i32),
    I64(i64),
    U8(u8),
    U16(u16),
    U32(u32),
    U64(u64),
    F32(f32),
    F64(f64),
    Text(&'a str),
    Enum(&'a dyn Choice),
    List(&'a dyn List),
    Map(&'a dyn Map),
    Pair(&'a dyn Reflect, &'a dyn Reflect),
    Optional(Option<&'a dyn Reflect>),
    Object(&'a dyn Object),
}

/// What [`Reflect::view_mut`] shows.
#[non_exhaustive]
#[allow(missing_docs)]
pub enum ViewMut<'a> {
    Bool(&'a mut bool),
    Char(&'a mut Char),
    I8(&'a mut i8),
    I16(&'a mut i16),
    I32(&'a mut i32),
    I64(&'a mut i64),
    U8(&'a mut u8),
    U16(&'a mut u16),
    U32(&'a mut u32),
    U64(&'a mut u64),
    F32(&'a mut f32),
    F64(&'a mut f64),
    Text(&'a mut dyn Text),
    Enum(&'a mut dyn Choice),
    List(&'a mut dyn List),
    Map(&'a mut dyn Map),
    Pair(&'a mut dyn Reflect, &'a mut dyn Reflect),
    Optional(&'a mut dyn Optional),
    Object(&'a mut dyn Object),
}

impl View<'_> {
    /// The value of an integer of any width.
    pub fn as_integer(&self) -> Option<i128> {
        Some(match *self {
            Self::I8(n) => n.into(),
            Self::I16(n) => n.into(),
            Self::I32(n) => n.into(),
            Self::I64(n) => n.into(),
            Self::U8(n) => n.into(),
            Self::U16(n) => n.into(),
            Self::U32(n) => n.into(),
            Self::U64(n) => n.into(),
            _ => return None,
        })
    }

    /// The value of any number.
    pub fn as_f64(&self) -> Option<f64> {
        match *self {
            Self::F32(x) => Some(x.into()),
            Self::F64(x) => Some(x),
            _ => self.as_integer().map(|n| n as f64),
        }
    }
}

/// A string that can be replaced.
pub trait Text {
    /// Replaces the text, or leaves it as it was.
    fn set_text(&mut self, text: &str) -> Result<(), CapacityError>;
}

/// A value of an enum.
pub trait Choice {
    /// The description of the enum.
    fn enumeration(&self) -> &'static Enum;

    /// The place of the present value among [`Enum::variants`].
    fn index(&self) -> usize;

    /// Takes the value at that place. False if there is none.
    fn set_index(&mut self, index: usize) -> bool;

    /// The description of the present value.
    fn variant(&self) -> &'static Variant {
        &self.enumeration().variants()[self.index()]
    }
}

/// An array or a vector.
pub trait List {
    /// The number of elements.
    fn length(&self) -> usize;

    /// One element.
    fn element(&self, index: usize) -> Option<&dyn Reflect>;

    /// One element, for changing.
    fn element_mut(&mut self, index: usize) -> Option<&mut dyn Reflect>;

    /// Comes as near to `length` as the type allows, with blank elements. True if it got there.
    fn set_length(&mut self, length: usize) -> bool;

    /// Whether the type fixes the length.
    fn is_array(&self) -> bool {
        false
    }
}

impl dyn List + '_ {
    /// All elements.
    pub fn elements(&self) -> impl Iterator<Item = &dyn Reflect> {
        (0..self.length()).filter_map(|index| self.element(index))
    }
}

/// A map.
pub trait Map {
    /// The number of keys.
    fn length(&self) -> usize;

    /// Calls `visit` with each key and its value, in key order.
    fn for_each(&self, visit: &mut dyn FnMut(&dyn Reflect, &dyn Reflect));

    /// Removes all keys.
    fn remove_all(&mut self);

    /// Lets `fill` set a blank key and value, and inserts them if it returns true.
    fn insert_with(&mut self, fill: &mut dyn FnMut(&mut dyn Reflect, &mut dyn Reflect) -> bool);
}

/// A value that may be absent.
pub trait Optional {
    /// Makes the value absent.
    fn set_absent(&mut self);

    /// The value, which is made blank first if it was absent.
    fn make_present(&mut self) -> &mut dyn Reflect;
}

/// An instance of a class. The methods on `dyn Object` reach inherited members too.
pub trait Object: Reflect {
    /// The description of the class.
    fn class(&self) -> &'static Class;

    /// A member by its place among [`Class::own_members`].
    fn own_member(&self, index: usize) -> Option<&dyn Reflect>;

    /// The same, for changing.
    fn own_member_mut(&mut self, index: usize) -> Option<&mut dyn Reflect>;

    /// The inherited part, as an instance of the parent class.
    fn parent(&self) -> Option<&dyn Object> {
        None
    }

    /// The same, for changing.
    fn parent_mut(&mut self) -> Option<&mut dyn Object> {
        None
    }
}

impl dyn Object {
    /// All members with their values, the parent's first.
    pub fn members(&self) -> impl Iterator<Item = (&'static Member, &dyn Reflect)> {
        self.class()
            .members()
            .zip((0..).map_while(|index| self.member_at(index)))
    }

    /// A member by name. A child's member hides its parent's of the same name.
    pub fn member(&self, name: &str) -> Option<&dyn Reflect> {
        self.member_at(self.class().member_index(name)?)
    }

    /// The same, for changing.
    pub fn member_mut(&mut self, name: &str) -> Option<&mut dyn Reflect> {
        self.member_at_mut(self.class().member_index(name)?)
    }

    /// A member by its place among [`Class::members`].
    pub fn member_at(&self, index: usize) -> Option<&dyn Reflect> {
        match index.checked_sub(self.class().inherited()) {
            Some(own) => self.own_member(own),
            None => self.parent()?.member_at(index),
        }
    }

    /// The same, for changing.
    pub fn member_at_mut(&mut self, index: usize) -> Option<&mut dyn Reflect> {
        match index.checked_sub(self.class().inherited()) {
            Some(own) => self.own_member_mut(own),
            None => self.parent_mut()?.member_at_mut(index),
        }
    }

    /// The object as a `T`, which is its class or one that it descends from.
    #[inline]
    pub fn downcast_ref<T: Object>(&self) -> Option<&T> {
        let mut object = self;
        loop {
            match (object as &dyn Any).downcast_ref() {
                Some(found) => return Some(found),
                None => object = object.parent()?,
            }
        }
    }
}

impl dyn Reflect {
    /// The value as a `T`, if it is one.
    pub fn downcast_ref<T: Reflect>(&self) -> Option<&T> {
        (self as &dyn Any).downcast_ref()
    }

    /// The same, for changing.
    pub fn downcast_mut<T: Reflect>(&mut self) -> Option<&mut T> {
        (self as &mut dyn Any).downcast_mut()
    }
}
