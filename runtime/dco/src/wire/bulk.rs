//! Byte swapping and comparing many numbers at once.
//!
//! Invariants: a [`Number`] has no padding and no invalid bit pattern, so it can be seen as
//! bytes and filled with any; and `swap` initialises the whole of its output.

use core::mem::MaybeUninit;
use core::slice;

/// Below this many bytes, a call costs more than wide instructions gain.
const WIDE_FROM: usize = 64;

/// An integer or float of 1, 2, 4 or 8 bytes.
///
/// # Safety
///
/// The type has no padding, and every bit pattern is a value.
pub(crate) unsafe trait Number: Copy {}

macro_rules! numbers {
    ($($type:ty)*) => {$(
        // SAFETY: true of every primitive integer and float.
        unsafe impl Number for $type {}
    )*};
}
numbers!(u8 i8 u16 i16 u32 i32 u64 i64 f32 f64);

#[inline(always)]
fn as_bytes<T: Number>(items: &[T]) -> &[u8] {
    // SAFETY: numbers have no padding, so each of their bytes is initialised.
    unsafe { slice::from_raw_parts(items.as_ptr().cast(), size_of_val(items)) }
}

/// Fills `out`, which has the size of `items`, with their big-endian bytes.
#[inline(always)]
pub(super) fn to_wire<T: Number>(items: &[T], out: &mut [MaybeUninit<u8>]) {
    swap::<T>(as_bytes(items), out);
}

/// Fills `items` from big-endian `bytes` of the same size.
#[inline(always)]
pub(super) fn from_wire<T: Number>(bytes: &[u8], items: &mut [T]) {
    // SAFETY: `swap` writes only initialised bytes, and any of those make a number.
    let out = unsafe { slice::from_raw_parts_mut(items.as_mut_ptr().cast(), size_of_val(items)) };
    swap::<T>(bytes, out);
}

/// Like [`from_wire`], without first filling the array with zeros.
#[inline(always)]
pub(super) fn array_from_wire<T: Number, const N: usize>(bytes: &[u8]) -> [T; N] {
    let mut items = MaybeUninit::<[T; N]>::uninit();
    // SAFETY: the slice covers `items` exactly, `swap` initialises all of it or panics, and any
    // bytes make a number.
    unsafe {
        let out = slice::from_raw_parts_mut(items.as_mut_ptr().cast(), size_of::<[T; N]>());
        swap::<T>(bytes, out);
        items.assume_init()
    }
}

/// How many leading elements have the same bits in both.
#[inline(always)]
pub(super) fn same_prefix<T: Number>(a: &[T], b: &[T]) -> usize {
    let length = a.len().min(b.len());
    let (a, b) = (as_bytes(&a[..length]), as_bytes(&b[..length]));
    #[cfg(target_arch = "x86_64")]
    if a.len() >= WIDE_FROM && avx2::available() {
        // SAFETY: the processor has AVX2.
        return unsafe { avx2::same_prefix(a, b) } / size_of::<T>();
    }
    portable::same_prefix(a, b) / size_of::<T>()
}

#[inline(always)]
fn swap<T: Number>(from: &[u8], to: &mut [MaybeUninit<u8>]) {
    assert!(from.len() == to.len() && from.len().is_multiple_of(size_of::<T>()));
    match size_of::<T>() {
        2 if cfg!(target_endian = "little") => swap_width::<2>(from, to),
        4 if cfg!(target_endian = "little") => swap_width::<4>(from, to),
        8 if cfg!(target_endian = "little") => swap_width::<8>(from, to),
        _ => _ = to.write_copy_of_slice(from),
    }
}

#[inline(always)]
fn swap_width<const W: usize>(from: &[u8], to: &mut [MaybeUninit<u8>]) {
    if from.len() < WIDE_FROM {
        portable::swap::<W>(from, to);
    } else {
        swap_many::<W>(from, to);
    }
}

/// As one call, the compiler can let it write straight into an array that is being returned.
#[inline(never)]
fn swap_many<const W: usize>(from: &[u8], to: &mut [MaybeUninit<u8>]) {
    #[cfg(target_arch = "x86_64")]
    if avx2::available() {
        // SAFETY: the processor has AVX2.
        return unsafe { avx2::swap::<W>(from, to) };
    }
    portable::swap::<W>(from, to);
}

mod portable {
    use core::mem::MaybeUninit;

    #[inline(always)]
    pub(super) fn swap<const W: usize>(from: &[u8], to: &mut [MaybeUninit<u8>]) {
        for (from, to) in from
            .as_chunks::<W>()
            .0
            .iter()
            .zip(to.as_chunks_mut::<W>().0)
        {
            // As an integer, it becomes one instruction; reversed as an array, it does not.
            let mut wide = [0; 8];
            wide[..W].copy_from_slice(from);
            to.write_copy_of_slice(&u64::from_le_bytes(wide).to_be_bytes()[8 - W..]);
        }
    }

    #[inline(always)]
    pub(super) fn same_prefix(a: &[u8], b: &[u8]) -> usize {
        let mut same = 0;
        for (a, b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
            let different = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
            if different != 0 {
                return same + different.trailing_zeros() as usize / 8;
            }
            same += 8;
        }
        let rest = a[same..].iter().zip(&b[same..]);
        same + rest.take_while(|(a, b)| a == b).count()
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use core::arch::x86_64::{
        __m256i, _mm256_and_si256, _mm256_cmpeq_epi8, _mm256_loadu_si256, _mm256_movemask_epi8,
        _mm256_shuffle_epi8, _mm256_storeu_si256,
    };
    use core::mem::MaybeUninit;

    #[inline(always)]
    pub(super) fn available() -> bool {
        #[cfg(feature = "std")]
        return std::is_x86_feature_detected!("avx2");
        #[cfg(not(feature = "std"))]
        return cfg!(target_feature = "avx2");
    }

    /// The first 32 bytes.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn load(bytes: &[u8]) -> __m256i {
        // SAFETY: the slicing checks that 32 bytes can be read.
        unsafe { _mm256_loadu_si256(bytes[..32].as_ptr().cast()) }
    }

    /// Takes slices of one length, at least 32 and a multiple of `W`.
    #[target_feature(enable = "avx2")]
    pub(super) fn swap<const W: usize>(from: &[u8], to: &mut [MaybeUninit<u8>]) {
        let order = load(&core::array::from_fn::<u8, 32, _>(|i| {
            ((i % 16) ^ (W - 1)) as u8
        }));
        let step = |from: &[u8], to: &mut [MaybeUninit<u8>]| {
            let swapped = _mm256_shuffle_epi8(load(from), order);
            // SAFETY: the slicing checks that 32 bytes can be written.
            unsafe { _mm256_storeu_si256(to[..32].as_mut_ptr().cast(), swapped) };
        };
        // A store across two cache lines costs double. So the middle is stored aligned where
        // whole numbers allow it, and the ends overlap it.
        let head = to.as_ptr().align_offset(32) % 32 / W * W;
        let last = from.len() - 32;
        step(from, to);
        let middle = from[head..].as_chunks::<32>().0.iter();
        for (from, to) in middle.zip(to[head..].as_chunks_mut::<32>().0) {
            step(from, to);
        }
        step(&from[last..], &mut to[last..]);
    }

    /// Takes slices of one length, at least 64.
    #[target_feature(enable = "avx2")]
    pub(super) fn same_prefix(a: &[u8], b: &[u8]) -> usize {
        let difference = |a: &[u8], b: &[u8]| {
            let low = _mm256_cmpeq_epi8(load(a), load(b));
            let high = _mm256_cmpeq_epi8(load(&a[32..]), load(&b[32..]));
            (_mm256_movemask_epi8(_mm256_and_si256(low, high)) != -1).then(|| {
                let mask = |half| u64::from(_mm256_movemask_epi8(half).cast_unsigned());
                (mask(low) | mask(high) << 32).trailing_ones() as usize
            })
        };
        let blocks = a.as_chunks::<64>().0.iter().zip(b.as_chunks::<64>().0);
        for (index, (a, b)) in blocks.enumerate() {
            if let Some(at) = difference(a, b) {
                return index * 64 + at;
            }
        }
        let last = a.len() - 64;
        difference(&a[last..], &b[last..]).map_or(a.len(), |at| last + at)
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;

    type Swap = fn(&[u8], &mut [MaybeUninit<u8>]);

    /// Every length and alignment, with guard bytes around the output.
    fn check_swap(width: usize, swap: Swap) {
        const GUARD: u8 = 0xff;
        for count in 0..200 / width {
            let from: Vec<u8> = (0..count * width).map(|i| i as u8).collect();
            let swapped = from.chunks(width).flat_map(|number| number.iter().rev());
            for offset in 0..40 {
                let mut expected = alloc::vec![GUARD; offset];
                expected.extend(swapped.clone());
                expected.resize(300, GUARD);
                let mut to = [MaybeUninit::new(GUARD); 300];
                swap(&from, &mut to[offset..][..from.len()]);
                // SAFETY: the array was initialised when it was made.
                assert_eq!(unsafe { to.assume_init_ref() }, expected);
            }
        }
    }

    #[test]
    fn the_chosen_swap_fills_exactly_its_output() {
        check_swap(1, swap::<u8>);
        check_swap(2, swap::<u16>);
        check_swap(4, swap::<f32>);
        check_swap(8, swap::<f64>);
    }

    #[test]
    fn the_portable_swap_fills_exactly_its_output() {
        check_swap(2, portable::swap::<2>);
        check_swap(4, portable::swap::<4>);
        check_swap(8, portable::swap::<8>);
    }

    #[test]
    fn both_comparisons_find_the_first_difference() {
        for length in 0..200 {
            for first in 0..=length {
                let a = alloc::vec![7_u8; length];
                let mut b = a.clone();
                b.iter_mut().skip(first).step_by(37).for_each(|b| *b = 8);
                assert_eq!(same_prefix(&a, &b), first);
                assert_eq!(portable::same_prefix(&a, &b), first);
            }
        }
    }

    #[test]
    #[should_panic(expected = "assertion failed")]
    fn an_array_is_never_made_from_too_few_bytes() {
        array_from_wire::<u32, 2>(&[0; 4]);
    }
}
