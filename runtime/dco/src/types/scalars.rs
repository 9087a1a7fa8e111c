use alloc::vec::Vec;
use core::cmp::Ordering;
use core::fmt;

use crate::reflect::{Reflect, View, ViewMut};
use crate::wire::{Fixed, Run, UnpackError, Wire};

/// A C++ `char`: one byte, shown as the Latin-1 character of that number.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Char(pub u8);

/// Signed, as on x86: that is the order of a map's keys on the wire.
impl Ord for Char {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.cast_signed().cmp(&other.0.cast_signed())
    }
}

impl PartialOrd for Char {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl From<u8> for Char {
    fn from(byte: u8) -> Self {
        Self(byte)
    }
}

impl From<Char> for char {
    fn from(byte: Char) -> Self {
        byte.0.into()
    }
}

impl TryFrom<char> for Char {
    type Error = core::char::TryFromCharError;

    fn try_from(character: char) -> Result<Self, Self::Error> {
        character.try_into().map(Self)
    }
}

impl fmt::Debug for Char {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        char::from(*self).fmt(f)
    }
}

impl fmt::Display for Char {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        char::from(*self).fmt(f)
    }
}

impl Reflect for Char {
    fn view(&self) -> View<'_> {
        View::Char(*self)
    }

    fn view_mut(&mut self) -> ViewMut<'_> {
        ViewMut::Char(self)
    }
}

/// A float as the key of a map, in the order of `total_cmp`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ordered<T>(pub T);

macro_rules! ordered {
    ($($float:ty)*) => {$(
        impl Ord for Ordered<$float> {
            fn cmp(&self, other: &Self) -> Ordering {
                self.0.total_cmp(&other.0)
            }
        }

        impl PartialOrd for Ordered<$float> {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        impl PartialEq for Ordered<$float> {
            fn eq(&self, other: &Self) -> bool {
                self.cmp(other).is_eq()
            }
        }

        impl Eq for Ordered<$float> {}

        impl Reflect for Ordered<$float> {
            fn view(&self) -> View<'_> {
                self.0.view()
            }

            fn view_mut(&mut self) -> ViewMut<'_> {
                self.0.view_mut()
            }
        }
    )*};
}
ordered!(f32 f64);

macro_rules! packs_as {
    ($($type:ty => $inner:ty),*) => {$(
        impl Wire for $type {
            const MIN_SIZE: usize = <$inner>::MIN_SIZE;

            #[inline]
            fn blank() -> Self {
                Self::default()
            }

            #[inline]
            fn encode(&self, out: &mut Vec<u8>) {
                self.0.encode(out);
            }

            #[inline]
            fn decode(input: &mut &[u8]) -> Result<Self, UnpackError> {
                <$inner>::decode(input).map(Self)
            }
        }

        impl Fixed for $type {
            #[inline]
            fn put(&self, run: &mut Run<'_>) {
                self.0.put(run);
            }
        }
    )*};
}
packs_as!(Char => u8, Ordered<f32> => f32, Ordered<f64> => f64);
