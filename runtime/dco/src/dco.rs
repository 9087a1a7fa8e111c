//! The trait of every generated class, and its counterpart for trait objects.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::any::Any;
use core::fmt::Debug;

use crate::reflect::{Class, Object};
use crate::wire::{UnpackError, Wire};

/// A class from a `.dco` file. Only the generator implements this trait.
pub trait Dco: Default + Clone + PartialEq + Debug + Send + Sync + 'static + Wire + Object {
    /// The description of the class, for reflection.
    const CLASS: &'static Class;
    /// The name in the `.dco` file.
    const CLASS_NAME: &'static str = Self::CLASS.name();
    /// DUECA's check value over the class's name and its own members.
    const MAGIC: u32 = Self::CLASS.magic();
    /// A hash of the whole resolved layout, which sees the changes that [`Self::MAGIC`] cannot.
    const FINGERPRINT: u64 = Self::CLASS.fingerprint();

    /// Appends the full packing.
    #[inline]
    fn pack(&self, out: &mut Vec<u8>) {
        self.encode(out);
    }

    /// Appends the difference from `reference`.
    fn pack_diff(&self, reference: &Self, out: &mut Vec<u8>);

    /// Reads a full packing, and advances `input` past it.
    #[inline]
    fn unpack(input: &mut &[u8]) -> Result<Self, UnpackError> {
        Self::decode(input)
    }

    /// Like [`Self::unpack`], but reuses the memory of `self`.
    ///
    /// After an error, `self` holds a mix of old and new members.
    #[inline]
    fn unpack_in_place(&mut self, input: &mut &[u8]) -> Result<(), UnpackError> {
        self.decode_in_place(input)
    }

    /// Applies a difference that was packed against the present value, and advances `input`.
    ///
    /// After an error, `self` holds a mix of old and new members.
    fn apply_diff(&mut self, input: &mut &[u8]) -> Result<(), UnpackError>;
}

/// A [`Dco`] whose type is known only at run time. [`Class::create`] makes one.
pub trait AnyDco: Object + Debug + sealed::Sealed {
    /// See [`Dco::pack`].
    fn pack_any(&self, out: &mut Vec<u8>);

    /// See [`Dco::pack_diff`]. False, with nothing appended, if `reference` is of another class.
    #[must_use]
    fn pack_diff_any(&self, reference: &dyn AnyDco, out: &mut Vec<u8>) -> bool;

    /// See [`Dco::unpack_in_place`].
    fn unpack_any(&mut self, input: &mut &[u8]) -> Result<(), UnpackError>;

    /// See [`Dco::apply_diff`].
    fn apply_diff_any(&mut self, input: &mut &[u8]) -> Result<(), UnpackError>;

    /// Becomes a copy of `source`. False, with nothing changed, if that is of another class.
    #[must_use]
    fn assign_any(&mut self, source: &dyn AnyDco) -> bool;

    /// A copy on the heap.
    fn clone_any(&self) -> Box<dyn AnyDco>;
}

impl dyn AnyDco {
    /// A member by its name. `dyn Object` has more ways to reach them.
    pub fn member(&self, name: &str) -> Option<&dyn crate::reflect::Reflect> {
        (self as &dyn Object).member(name)
    }

    /// The same, for changing.
    pub fn member_mut(&mut self, name: &str) -> Option<&mut dyn crate::reflect::Reflect> {
        (self as &mut dyn Object).member_mut(name)
    }
}

mod sealed {
    pub trait Sealed {}
    impl<T: super::Dco> Sealed for T {}
}

impl<T: Dco> AnyDco for T {
    fn pack_any(&self, out: &mut Vec<u8>) {
        self.pack(out);
    }

    fn pack_diff_any(&self, reference: &dyn AnyDco, out: &mut Vec<u8>) -> bool {
        let reference = (reference as &dyn Any).downcast_ref();
        reference.map(|old| self.pack_diff(old, out)).is_some()
    }

    fn unpack_any(&mut self, input: &mut &[u8]) -> Result<(), UnpackError> {
        self.unpack_in_place(input)
    }

    fn apply_diff_any(&mut self, input: &mut &[u8]) -> Result<(), UnpackError> {
        self.apply_diff(input)
    }

    fn assign_any(&mut self, source: &dyn AnyDco) -> bool {
        let source = (source as &dyn Any).downcast_ref();
        source.map(|source| self.clone_from(source)).is_some()
    }

    fn clone_any(&self) -> Box<dyn AnyDco> {
        Box::new(self.clone())
    }
}

/// The constructor that a [`Class`] holds.
pub fn create<T: Dco>() -> Box<dyn AnyDco> {
    Box::<T>::default()
}
