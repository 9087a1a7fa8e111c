//! Full packing: members one after another, big-endian, without padding or tags.

#[allow(unsafe_code)]
mod bulk;
mod containers;
mod error;
#[allow(unsafe_code)]
mod run;
mod scalars;

use alloc::vec::Vec;
use core::fmt::Debug;

pub use self::bulk::numbers;
pub use self::error::UnpackError;
pub use self::run::{Run, write_run};
use crate::reflect::Reflect;

/// A type that a member of a class can have.
///
/// Implement it, with [`Reflect`], for the Rust stand-in of a type that exists only in C++.
pub trait Wire: Clone + PartialEq + Debug + Reflect {
    /// The fewest bytes that a value packs to. A decoder uses it to refuse impossible counts.
    const MIN_SIZE: usize;

    /// The value of a member that has no `Default` clause: zero, empty or absent.
    fn blank() -> Self;

    /// Appends the packed value.
    fn encode(&self, out: &mut Vec<u8>);

    /// Reads a packed value, and advances `input` past it.
    fn decode(input: &mut &[u8]) -> Result<Self, UnpackError>;

    /// Like [`Self::decode`], but may reuse the memory of `self`.
    #[inline]
    fn decode_in_place(&mut self, input: &mut &[u8]) -> Result<(), UnpackError> {
        *self = Self::decode(input)?;
        Ok(())
    }

    /// Whether both pack to the same bytes. Unlike `==`, it compares floats by their bits.
    #[inline]
    fn same(&self, other: &Self) -> bool {
        self == other
    }

    // Numbers override the methods below, to treat many elements at once.

    #[doc(hidden)]
    #[inline]
    fn encode_slice(items: &[Self], out: &mut Vec<u8>) {
        for item in items {
            item.encode(out);
        }
    }

    #[doc(hidden)]
    #[inline]
    fn decode_slice(items: &mut [Self], input: &mut &[u8]) -> Result<(), UnpackError> {
        items
            .iter_mut()
            .try_for_each(|item| item.decode_in_place(input))
    }

    #[doc(hidden)]
    #[inline]
    fn decode_array<const N: usize>(input: &mut &[u8]) -> Result<[Self; N], UnpackError> {
        let mut items = <[Self; N]>::blank();
        Self::decode_slice(&mut items, input)?;
        Ok(items)
    }

    /// Grows as elements arrive, so that a false count cannot claim memory.
    #[doc(hidden)]
    #[inline]
    fn decode_more(items: &mut Vec<Self>, n: usize, input: &mut &[u8]) -> Result<(), UnpackError> {
        for _ in 0..n {
            items.push(Self::decode(input)?);
        }
        Ok(())
    }

    #[doc(hidden)]
    #[inline]
    fn same_slice(a: &[Self], b: &[Self]) -> bool {
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.same(b))
    }

    /// Gives `visit` the index of each element that both have, and that is not the same.
    #[doc(hidden)]
    #[inline]
    fn for_each_change(a: &[Self], b: &[Self], visit: impl FnMut(usize)) {
        let changed = a.iter().zip(b).enumerate().filter(|(_, (a, b))| !a.same(b));
        changed.map(|(index, _)| index).for_each(visit);
    }
}

/// A type whose every value packs to exactly [`Wire::MIN_SIZE`] bytes.
pub trait Fixed: Wire {
    /// Packs into room that was reserved for several members at once.
    fn put(&self, run: &mut Run<'_>);

    /// Packs each of `items`.
    #[inline]
    fn put_slice(items: &[Self], run: &mut Run<'_>) {
        for item in items {
            item.put(run);
        }
    }
}

/// Splits `size` bytes off the input. Inlined, this one check covers all reads from the result.
#[inline(always)]
pub fn take<'a>(input: &mut &'a [u8], size: usize) -> Result<&'a [u8], UnpackError> {
    match input.split_at_checked(size) {
        Some((head, rest)) => {
            *input = rest;
            Ok(head)
        }
        None => Err(UnpackError::Truncated {
            missing: size - input.len(),
        }),
    }
}

/// Reads a count of elements that take `min_size` bytes or more each.
#[inline]
pub fn count(input: &mut &[u8], min_size: usize) -> Result<usize, UnpackError> {
    let count = u32::decode(input)? as usize;
    check_count(count, min_size, input)?;
    Ok(count)
}

#[inline]
pub(crate) fn check_count(count: usize, min_size: usize, input: &[u8]) -> Result<(), UnpackError> {
    if count.saturating_mul(min_size.max(1)) > input.len() {
        return Err(UnpackError::ImpossibleCount {
            count,
            left: input.len(),
        });
    }
    Ok(())
}

#[inline]
pub(crate) fn wire_length(length: usize) -> u32 {
    u32::try_from(length).expect("the wire format counts elements in 32 bits")
}
