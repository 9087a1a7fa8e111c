//! Numbers and `bool` on the wire.

use alloc::vec::Vec;

use super::{Fixed, Run, UnpackError, Wire, bulk, take, write_run};

macro_rules! numbers {
    ($($type:ty)*) => {$(
        impl Wire for $type {
            const MIN_SIZE: usize = size_of::<Self>();

            #[inline]
            fn blank() -> Self {
                Self::default()
            }

            #[inline]
            fn encode(&self, out: &mut Vec<u8>) {
                out.extend_from_slice(&self.to_be_bytes());
            }

            #[inline(always)]
            fn decode(input: &mut &[u8]) -> Result<Self, UnpackError> {
                let mut bytes = [0; Self::MIN_SIZE];
                bytes.copy_from_slice(take(input, Self::MIN_SIZE)?);
                Ok(Self::from_be_bytes(bytes))
            }

            #[inline]
            fn same(&self, other: &Self) -> bool {
                self.to_ne_bytes() == other.to_ne_bytes()
            }

            #[inline]
            fn encode_slice(items: &[Self], out: &mut Vec<u8>) {
                write_run(out, size_of_val(items), |run| run.numbers(items));
            }

            #[inline(always)]
            fn decode_slice(items: &mut [Self], input: &mut &[u8]) -> Result<(), UnpackError> {
                bulk::from_wire(take(input, size_of_val(items))?, items);
                Ok(())
            }

            #[inline(always)]
            fn decode_array<const N: usize>(input: &mut &[u8]) -> Result<[Self; N], UnpackError> {
                Ok(bulk::array_from_wire(take(input, N * Self::MIN_SIZE)?))
            }

            fn decode_more(
                items: &mut Vec<Self>,
                n: usize,
                input: &mut &[u8],
            ) -> Result<(), UnpackError> {
                let bytes = take(input, n.saturating_mul(Self::MIN_SIZE))?;
                let old = items.len();
                items.resize(old + n, Self::blank());
                bulk::from_wire(bytes, &mut items[old..]);
                Ok(())
            }

            #[inline(always)]
            fn same_slice(a: &[Self], b: &[Self]) -> bool {
                bulk::same(a, b)
            }

            #[inline(always)]
            fn for_each_change(a: &[Self], b: &[Self], visit: impl FnMut(usize)) {
                bulk::for_each_change(a, b, visit);
            }
        }

        impl Fixed for $type {
            #[inline(always)]
            fn put(&self, run: &mut Run<'_>) {
                run.bytes(&self.to_be_bytes());
            }

            #[inline(always)]
            fn put_slice(items: &[Self], run: &mut Run<'_>) {
                run.numbers(items);
            }
        }
    )*};
}
numbers!(u8 i8 u16 i16 u32 i32 u64 i64 f32 f64);

#[inline(always)]
fn byte(value: bool) -> u8 {
    if value { 0xff } else { 0 }
}

impl Wire for bool {
    const MIN_SIZE: usize = 1;

    #[inline]
    fn blank() -> Self {
        false
    }

    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        out.push(byte(*self));
    }

    #[inline(always)]
    fn decode(input: &mut &[u8]) -> Result<Self, UnpackError> {
        Ok(u8::decode(input)? != 0)
    }
}

impl Fixed for bool {
    #[inline(always)]
    fn put(&self, run: &mut Run<'_>) {
        byte(*self).put(run);
    }
}
