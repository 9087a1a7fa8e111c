//! Appending a run of fixed-size members behind one capacity check.
//!
//! Invariant: the first `written` bytes of a [`Run`]'s room are initialised.

use alloc::vec::Vec;
use core::mem::MaybeUninit;

use super::bulk::{self, Number};

/// Reserved room at the end of a buffer.
pub struct Run<'a> {
    room: &'a mut [MaybeUninit<u8>],
    written: usize,
}

impl Run<'_> {
    #[inline(always)]
    pub(crate) fn bytes(&mut self, bytes: &[u8]) {
        self.room[self.written..][..bytes.len()].write_copy_of_slice(bytes);
        self.written += bytes.len();
    }

    #[inline(always)]
    pub(crate) fn numbers<T: Number>(&mut self, items: &[T]) {
        let size = size_of_val(items);
        bulk::to_wire(items, &mut self.room[self.written..][..size]);
        self.written += size;
    }
}

/// Reserves `size` bytes in `out`, and appends what `fill` writes there.
#[inline(always)]
pub fn write_run(out: &mut Vec<u8>, size: usize, fill: impl for<'a> FnOnce(&mut Run<'a>)) {
    out.reserve(size);
    let length = out.len();
    let mut run = Run {
        room: &mut out.spare_capacity_mut()[..size],
        written: 0,
    };
    fill(&mut run);
    let written = run.written;
    // SAFETY: by the invariant, these bytes of the spare capacity are initialised. `fill` works
    // for any lifetime, so it cannot have exchanged `run` for that of another buffer.
    unsafe { out.set_len(length + written) };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_written_bytes_are_appended() {
        let mut out = alloc::vec![9];
        write_run(&mut out, 100, |run| {
            run.bytes(&[1]);
            run.numbers(&[0x0203_u16]);
        });
        assert_eq!(out, [9, 1, 2, 3]);
    }

    #[test]
    #[should_panic(expected = "out of range")]
    fn writing_past_the_room_is_refused() {
        write_run(&mut Vec::with_capacity(64), 3, |run| run.numbers(&[1_u32]));
    }
}
