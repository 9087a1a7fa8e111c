use alloc::vec::Vec;
use core::fmt;
use core::ops::{Deref, DerefMut};

use arrayvec::ArrayVec;

use super::CapacityError;
use crate::diff::Resize;
use crate::reflect::{List, Reflect, View, ViewMut};
use crate::wire::{UnpackError, Wire, count, wire_length};

/// An inline vector of at most `N` elements: `limvector<N,T>`.
///
/// ```
/// use dueca_dco::LimVec;
///
/// let mut detents = LimVec::<i16, 2>::new();
/// detents.push(5)?;
/// detents.push(15)?;
/// assert!(detents.push(30).is_err());
/// assert_eq!(*detents, [5, 15]);
/// # Ok::<(), dueca_dco::CapacityError>(())
/// ```
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LimVec<T, const N: usize>(ArrayVec<T, N>);

impl<T, const N: usize> LimVec<T, N> {
    /// An empty vector.
    pub const fn new() -> Self {
        Self(ArrayVec::new_const())
    }

    /// Adds an element at the end.
    pub fn push(&mut self, item: T) -> Result<(), CapacityError> {
        self.0.try_push(item).map_err(|_| CapacityError::Full(N))
    }

    /// Removes the last element.
    pub fn pop(&mut self) -> Option<T> {
        self.0.pop()
    }

    /// Removes the element at `index`, if there is one.
    pub fn remove(&mut self, index: usize) -> Option<T> {
        self.0.pop_at(index)
    }

    /// Keeps the first `length` elements.
    pub fn truncate(&mut self, length: usize) {
        self.0.truncate(length);
    }

    /// Removes all elements.
    pub fn clear(&mut self) {
        self.0.clear();
    }
}

impl<T: Clone, const N: usize> LimVec<T, N> {
    /// `length` copies of `item`, or `N` if that is fewer.
    pub fn repeat(item: T, length: usize) -> Self {
        Self(core::iter::repeat_n(item, length.min(N)).collect())
    }

    /// Cuts the vector, or fills it up with copies of `item`.
    pub fn resize(&mut self, length: usize, item: T) -> Result<(), CapacityError> {
        if length > N {
            return Err(CapacityError::Full(N));
        }
        self.truncate(length);
        self.0
            .extend(core::iter::repeat_n(item, length - self.len()));
        Ok(())
    }
}

impl<T, const N: usize> Default for LimVec<T, N> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Clone, const N: usize> TryFrom<&[T]> for LimVec<T, N> {
    type Error = CapacityError;

    fn try_from(items: &[T]) -> Result<Self, CapacityError> {
        items
            .try_into()
            .map(Self)
            .map_err(|_| CapacityError::Full(N))
    }
}

impl<T, const N: usize> Deref for LimVec<T, N> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T, const N: usize> DerefMut for LimVec<T, N> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<'a, T, const N: usize> IntoIterator for &'a LimVec<T, N> {
    type Item = &'a T;
    type IntoIter = core::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<'a, T, const N: usize> IntoIterator for &'a mut LimVec<T, N> {
    type Item = &'a mut T;
    type IntoIter = core::slice::IterMut<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter_mut()
    }
}

impl<T: fmt::Debug, const N: usize> fmt::Debug for LimVec<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<T: Wire, const N: usize> Wire for LimVec<T, N> {
    const MIN_SIZE: usize = 4;

    fn blank() -> Self {
        Self::new()
    }

    fn encode(&self, out: &mut Vec<u8>) {
        wire_length(self.len()).encode(out);
        T::encode_slice(self, out);
    }

    fn decode(input: &mut &[u8]) -> Result<Self, UnpackError> {
        let mut items = Self::new();
        items.decode_in_place(input)?;
        Ok(items)
    }

    fn decode_in_place(&mut self, input: &mut &[u8]) -> Result<(), UnpackError> {
        self.resize_to(count(input, T::MIN_SIZE)?)?;
        T::decode_slice(self, input)
    }

    fn same(&self, other: &Self) -> bool {
        T::same_slice(self, other)
    }
}

impl<T: Wire, const N: usize> Reflect for LimVec<T, N> {
    fn view(&self) -> View<'_> {
        View::List(self)
    }

    fn view_mut(&mut self) -> ViewMut<'_> {
        ViewMut::List(self)
    }
}

impl<T: Wire, const N: usize> List for LimVec<T, N> {
    fn length(&self) -> usize {
        self.len()
    }

    fn element(&self, index: usize) -> Option<&dyn Reflect> {
        Some(self.get(index)?)
    }

    fn element_mut(&mut self, index: usize) -> Option<&mut dyn Reflect> {
        Some(self.get_mut(index)?)
    }

    fn set_length(&mut self, length: usize) -> bool {
        self.resize(length.min(N), T::blank()).is_ok() && length <= N
    }
}
