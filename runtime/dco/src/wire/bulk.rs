//! Byte swapping and comparing many numbers at once.
//!
//! Invariants: a [`Number`] has no padding and no invalid bit pattern, so it can be seen as
//! bytes and filled with any; and `swap` initialises the whole of its output.

use core::mem::MaybeUninit;
use core::slice;

/// Below this many bytes, a call costs more than wide instructions gain.
const WIDE_FROM: usize = 64;
/// The bytes that one 64-bit mask of changed words covers.
const BLOCK: usize = 256;

/// An integer or float of 1, 2, 4 or 8 bytes.
///
/// # Safety
///
/// The type has no padding, and every bit pattern is a value.
pub unsafe trait Number: Copy {}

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

/// `array_from_wire` for a long array. Called from outside a `Result`, it fills the field of
/// the object that is being returned, and spares two copies of the array.
#[inline(never)]
pub fn numbers<T: Number, const N: usize>(bytes: &[u8]) -> [T; N] {
    array_from_wire(bytes)
}

/// Whether both have the same length and the same bits.
#[inline(always)]
pub(super) fn same<T: Number>(a: &[T], b: &[T]) -> bool {
    as_bytes(a) == as_bytes(b)
}

/// Calls `visit` with the index of each element whose bits differ, in order, up to the end of
/// the shorter slice.
#[inline(always)]
pub(super) fn for_each_change<T: Number>(a: &[T], b: &[T], mut visit: impl FnMut(usize)) {
    const BLOCKS_AT_ONCE: usize = 16;
    let (length, size) = (a.len().min(b.len()), size_of::<T>());
    let differs = |index: usize| as_bytes(&a[index..=index]) != as_bytes(&b[index..=index]);
    let [a_blocks, b_blocks] =
        [a, b].map(|items| as_bytes(&items[..length]).as_chunks::<BLOCK>().0);
    let mut start = 0;
    // Comparing many blocks first, with no branch, keeps the processor's loads going.
    for (a, b) in a_blocks
        .chunks(BLOCKS_AT_ONCE)
        .zip(b_blocks.chunks(BLOCKS_AT_ONCE))
    {
        let mut masks = [0; BLOCKS_AT_ONCE];
        changed_words(a, b, &mut masks);
        for &(mut mask) in &masks[..a.len()] {
            if size == 8 {
                mask = (mask | mask >> 1) & 0x5555_5555_5555_5555;
            }
            while mask != 0 {
                let first = start + mask.trailing_zeros() as usize * 4 / size;
                if size < 4 {
                    (first..first + 4 / size)
                        .filter(|&index| differs(index))
                        .for_each(&mut visit);
                } else {
                    visit(first);
                }
                mask &= mask - 1;
            }
            start += BLOCK / size;
        }
    }
    (start..length)
        .filter(|&index| differs(index))
        .for_each(visit);
}

/// Sets a mask per block, with a bit for each four bytes that differ.
fn changed_words(a: &[[u8; BLOCK]], b: &[[u8; BLOCK]], masks: &mut [u64]) {
    #[cfg(target_arch = "x86_64")]
    if avx2::available() {
        // SAFETY: the processor has AVX2.
        return unsafe { avx2::changed_words(a, b, masks) };
    }
    portable::changed_words(a, b, masks);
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

    use super::BLOCK;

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

    pub(super) fn changed_words(a: &[[u8; BLOCK]], b: &[[u8; BLOCK]], masks: &mut [u64]) {
        for ((a, b), mask) in a.iter().zip(b).zip(masks) {
            let words = a.as_chunks::<4>().0.iter().zip(b.as_chunks::<4>().0);
            *mask = if a == b {
                0
            } else {
                words.rfold(0, |mask, (a, b)| mask << 1 | u64::from(a != b))
            };
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use core::arch::x86_64::{
        __m256i, _mm256_cmpeq_epi32, _mm256_loadu_si256, _mm256_movemask_epi8, _mm256_packs_epi16,
        _mm256_packs_epi32, _mm256_permutevar8x32_epi32, _mm256_setr_epi32, _mm256_shuffle_epi8,
        _mm256_storeu_si256,
    };
    use core::mem::MaybeUninit;

    use super::BLOCK;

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
        let store = |numbers: __m256i, to: &mut [MaybeUninit<u8>]| {
            let swapped = _mm256_shuffle_epi8(numbers, order);
            // SAFETY: the slicing checks that 32 bytes can be written.
            unsafe { _mm256_storeu_si256(to[..32].as_mut_ptr().cast(), swapped) };
        };
        // A store across two cache lines costs double. So the middle is stored aligned where
        // whole numbers allow it, and the ends overlap it.
        let head = to.as_ptr().align_offset(32) % 32 / W * W;
        let last = from.len() - 32;
        store(load(from), to);
        let (blocks, rest) = from[head..].as_chunks::<BLOCK>();
        let (to_blocks, to_rest) = to[head..].as_chunks_mut::<BLOCK>();
        // All loads come first, since one may wait for a store at nearly its place in another page.
        for (from, to) in blocks.iter().zip(to_blocks) {
            let loaded: [_; BLOCK / 32] = core::array::from_fn(|index| load(&from[32 * index..]));
            for (numbers, to) in loaded.into_iter().zip(to.as_chunks_mut::<32>().0) {
                store(numbers, to);
            }
        }
        for (from, to) in rest
            .as_chunks::<32>()
            .0
            .iter()
            .zip(to_rest.as_chunks_mut::<32>().0)
        {
            store(load(from), to);
        }
        store(load(&from[last..]), &mut to[last..]);
    }

    #[target_feature(enable = "avx2")]
    pub(super) fn changed_words(a: &[[u8; BLOCK]], b: &[[u8; BLOCK]], masks: &mut [u64]) {
        // Packing works within each half of a register; this puts the words back in order.
        let order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
        for ((a, b), mask) in a.iter().zip(b).zip(masks) {
            let same = |at: usize| _mm256_cmpeq_epi32(load(&a[at..]), load(&b[at..]));
            let pair = |at: usize| _mm256_packs_epi32(same(at), same(at + 32));
            let half = |at: usize| {
                let bytes =
                    _mm256_permutevar8x32_epi32(_mm256_packs_epi16(pair(at), pair(at + 64)), order);
                u64::from(_mm256_movemask_epi8(bytes).cast_unsigned())
            };
            *mask = !(half(0) | half(128) << 32);
        }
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
        for count in 0..(2 * BLOCK + 80) / width {
            let from: Vec<u8> = (0..count * width).map(|i| (i % 251) as u8).collect();
            let swapped = from.chunks(width).flat_map(|number| number.iter().rev());
            for offset in 0..40 {
                let mut expected = alloc::vec![GUARD; offset];
                expected.extend(swapped.clone());
                expected.resize(700, GUARD);
                let mut to = [MaybeUninit::new(GUARD); 700];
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
    fn both_comparisons_mark_each_word_that_differs() {
        for compare in [changed_words, portable::changed_words] {
            for byte in 0..BLOCK {
                let (a, mut b, mut masks) = ([[7; BLOCK]; 2], [[7; BLOCK]; 2], [9; 2]);
                b[1][byte] = 8;
                compare(&a, &b, &mut masks);
                assert_eq!(masks, [0, 1 << (byte / 4)]);
            }
        }
    }

    #[test]
    fn changes_are_found_in_numbers_of_every_width() {
        fn check<T: Number>(old: T, new: T) {
            for (length, step) in [(0, 1), (3, 2), (64, 1), (700, 13), (5000, 97)] {
                let changed: Vec<_> = (0..length).step_by(step).collect();
                let (a, mut b, mut found) = (
                    alloc::vec![old; length + 5],
                    alloc::vec![old; length],
                    Vec::new(),
                );
                changed.iter().for_each(|&index| b[index] = new);
                for_each_change(&a, &b, |index| found.push(index));
                assert_eq!(found, changed);
            }
        }
        check(1_u8, 2);
        check(1_u16, 0x101);
        check(0.0_f32, -0.0);
        [2, 1 << 40 | 1, u64::MAX]
            .into_iter()
            .for_each(|new| check(1_u64, new));
    }

    #[test]
    #[should_panic(expected = "assertion failed")]
    fn an_array_is_never_made_from_too_few_bytes() {
        array_from_wire::<u32, 2>(&[0; 4]);
    }
}
