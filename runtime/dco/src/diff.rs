//! Differential packing: a list of slots, each unchanged, or changed with a payload.
//!
//! Like slots form a run of at most 128. A run is one byte, holding its length less one with the
//! top bit set for changed, and then its payloads.

use alloc::vec::Vec;
use core::ops::{DerefMut, Range};

use crate::types::LimVec;
use crate::wire::{UnpackError, Wire, check_count, wire_length};

const CHANGED: u8 = 0x80;
const LONGEST_RUN: usize = 128;

/// Writes the slots of one class's own members.
pub struct DiffWriter<'a> {
    out: &'a mut Vec<u8>,
    /// Where the byte of the open run is.
    run: Option<usize>,
}

impl<'a> DiffWriter<'a> {
    /// Starts a list at the end of `out`.
    #[inline]
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, run: None }
    }

    /// Adds a slot. For a changed one, returns where its payload goes.
    #[inline]
    pub fn slot(&mut self, changed: bool) -> Option<&mut Vec<u8>> {
        let kind = if changed { CHANGED } else { 0 };
        match self.run.map(|at| &mut self.out[at]) {
            Some(run) if usize::from(*run ^ kind) < LONGEST_RUN - 1 => *run += 1,
            _ => {
                self.run = Some(self.out.len());
                self.out.push(kind);
            }
        }
        changed.then_some(self.out)
    }

    /// One slot that is sent whatever the old value was.
    #[inline]
    pub fn changed<T: Wire>(&mut self, new: &T) {
        if let Some(out) = self.slot(true) {
            new.encode(out);
        }
    }

    /// One slot, whose payload is the full packing.
    #[inline]
    pub fn whole<T: Wire>(&mut self, new: &T, old: &T) {
        if let Some(out) = self.slot(!new.same(old)) {
            new.encode(out);
        }
    }

    /// One slot, whose payload is a list with a slot per element.
    pub fn array<T: Wire>(&mut self, new: &[T], old: &[T]) {
        // The latest changed elements. They are written when it is known that no more join them.
        let (mut run, mut written) = (0..0, 0);
        T::for_each_change(
            new,
            old,
            #[inline(always)]
            |index| self.add(index..index + 1, &mut run, &mut written, new),
        );
        if new.len() > old.len() {
            self.add(old.len()..new.len(), &mut run, &mut written, new);
        }
        if run.end == 0 {
            self.slot(false);
        } else {
            write_runs(run.start - written, &new[run.clone()], self.out);
            write_runs::<T>(new.len() - run.end, &[], self.out);
        }
    }

    /// Joins `changed` to `run`, or writes that and starts another.
    #[inline(always)]
    fn add<T: Wire>(
        &mut self,
        changed: Range<usize>,
        run: &mut Range<usize>,
        written: &mut usize,
        new: &[T],
    ) {
        if run.end == 0 {
            self.slot(true);
            run.start = changed.start;
        } else if changed.start > run.end {
            write_runs(run.start - *written, &new[run.clone()], self.out);
            (*written, run.start) = (run.end, changed.start);
        }
        run.end = changed.end;
    }

    /// A slot for the length, then one as for an array.
    #[inline]
    pub fn vector<T: Wire>(&mut self, new: &[T], old: &[T]) {
        self.whole(&wire_length(new.len()), &wire_length(old.len()));
        self.array(new, old);
    }

    /// The slot for the presence of an optional. Those of the value must follow, if there is one.
    #[inline]
    pub fn presence<'v, T>(&mut self, new: &'v Option<T>, old: &'v Option<T>) -> Presence<'v, T> {
        self.whole(&new.is_some(), &old.is_some());
        match (new, old) {
            (None, _) => Presence::Absent,
            (Some(new), None) => Presence::Appeared(new),
            (Some(new), Some(old)) => Presence::Kept(new, old),
        }
    }
}

/// How an optional changed.
pub enum Presence<'a, T> {
    /// There is no value now.
    Absent,
    /// There was none, so the value is packed against zero.
    Appeared(&'a T),
    /// The new value and the old.
    Kept(&'a T, &'a T),
}

/// The runs for a number of unchanged elements, and for the changed ones behind them.
#[inline(always)]
fn write_runs<T: Wire>(mut unchanged: usize, changed: &[T], out: &mut Vec<u8>) {
    while unchanged > 0 {
        let run = unchanged.min(LONGEST_RUN);
        out.push((run - 1) as u8);
        unchanged -= run;
    }
    if let [only] = changed {
        out.push(CHANGED);
        return only.encode(out);
    }
    for run in changed.chunks(LONGEST_RUN) {
        out.push(CHANGED | (run.len() - 1) as u8);
        T::encode_slice(run, out);
    }
}

/// Reads the slots of one class's own members.
pub struct DiffReader<'a, 'b> {
    input: &'a mut &'b [u8],
    /// The slots that the open run has left.
    left: usize,
    changed: bool,
}

impl<'a, 'b> DiffReader<'a, 'b> {
    /// Starts reading a list.
    #[inline]
    pub fn new(input: &'a mut &'b [u8]) -> Self {
        Self {
            input,
            left: 0,
            changed: false,
        }
    }

    /// Takes a slot. For a changed one, returns where its payload is.
    #[inline]
    pub fn slot(&mut self) -> Result<Option<&mut &'b [u8]>, UnpackError> {
        if self.left == 0 {
            (self.changed, self.left) = read_run(self.input)?;
        }
        self.left -= 1;
        Ok(self.changed.then_some(self.input))
    }

    /// See [`DiffWriter::whole`].
    #[inline]
    pub fn whole<T: Wire>(&mut self, value: &mut T) -> Result<(), UnpackError> {
        self.slot()?
            .map_or(Ok(()), |input| value.decode_in_place(input))
    }

    /// See [`DiffWriter::array`].
    #[inline]
    pub fn array<T: Wire>(&mut self, items: &mut [T]) -> Result<(), UnpackError> {
        self.slot()?
            .map_or(Ok(()), |input| read_elements(items, input))
    }

    /// See [`DiffWriter::vector`].
    pub fn vector<T: Wire>(&mut self, items: &mut impl Resize<T>) -> Result<(), UnpackError> {
        if let Some(length) = self.length(items.len(), T::MIN_SIZE)? {
            items.resize_to(length)?;
        }
        self.array(items)
    }

    /// Takes the slot of a vector's length. Each new element needs `min_size` bytes of the input.
    pub fn length(&mut self, old: usize, min_size: usize) -> Result<Option<usize>, UnpackError> {
        let Some(input) = self.slot()? else {
            return Ok(None);
        };
        let length = u32::decode(input)? as usize;
        check_count(length.saturating_sub(old), min_size, input)?;
        Ok(Some(length))
    }

    /// See [`DiffWriter::presence`]. `read` takes the slots of a value, which starts as `zero()`
    /// if it appears.
    #[inline]
    pub fn optional<T>(
        &mut self,
        value: &mut Option<T>,
        zero: impl FnOnce() -> T,
        read: impl FnOnce(&mut Self, &mut T) -> Result<(), UnpackError>,
    ) -> Result<(), UnpackError> {
        let mut present = value.is_some();
        self.whole(&mut present)?;
        if present {
            return read(self, value.get_or_insert_with(zero));
        }
        *value = None;
        Ok(())
    }

    /// Ends the list, which must have no slots left.
    #[inline]
    pub fn finish(self) -> Result<(), UnpackError> {
        match self.left {
            0 => Ok(()),
            _ => Err(UnpackError::DiffMismatch),
        }
    }
}

#[inline(always)]
fn read_run(input: &mut &[u8]) -> Result<(bool, usize), UnpackError> {
    let byte = u8::decode(input)?;
    Ok((byte & CHANGED != 0, usize::from(byte & !CHANGED) + 1))
}

fn read_elements<T: Wire>(mut items: &mut [T], input: &mut &[u8]) -> Result<(), UnpackError> {
    // A local cursor stays in registers; one behind a reference is stored at every step.
    let mut rest = *input;
    while !items.is_empty() {
        let (changed, length) = read_run(&mut rest)?;
        let run;
        (run, items) = items
            .split_at_mut_checked(length)
            .ok_or(UnpackError::DiffMismatch)?;
        match run {
            _ if !changed => {}
            [only] => only.decode_in_place(&mut rest)?,
            run => T::decode_slice(run, &mut rest)?,
        }
    }
    *input = rest;
    Ok(())
}

/// A vector whose length a diff can change.
pub trait Resize<T>: DerefMut<Target = [T]> {
    /// Cuts the vector, or fills it up with blank elements.
    fn resize_to(&mut self, length: usize) -> Result<(), UnpackError>;
}

impl<T: Wire> Resize<T> for Vec<T> {
    fn resize_to(&mut self, length: usize) -> Result<(), UnpackError> {
        self.resize_with(length, T::blank);
        Ok(())
    }
}

impl<T: Wire, const N: usize> Resize<T> for LimVec<T, N> {
    fn resize_to(&mut self, length: usize) -> Result<(), UnpackError> {
        self.resize(length, T::blank())
            .map_err(|_| UnpackError::OverCapacity { capacity: N })
    }
}
