//! Strings, arrays, vectors, maps, pairs and optionals on the wire.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

use super::{Fixed, Run, UnpackError, Wire, count, take, wire_length};

impl Wire for String {
    const MIN_SIZE: usize = 4;

    fn blank() -> Self {
        Self::new()
    }

    fn encode(&self, out: &mut Vec<u8>) {
        wire_length(self.len()).encode(out);
        out.extend_from_slice(self.as_bytes());
    }

    fn decode(input: &mut &[u8]) -> Result<Self, UnpackError> {
        text(input).map(Self::from)
    }

    fn decode_in_place(&mut self, input: &mut &[u8]) -> Result<(), UnpackError> {
        let text = text(input)?;
        self.clear();
        self.push_str(text);
        Ok(())
    }
}

fn text<'a>(input: &mut &'a [u8]) -> Result<&'a str, UnpackError> {
    let length = count(input, 1)?;
    str::from_utf8(take(input, length)?).map_err(|_| UnpackError::NotUtf8)
}

impl<T: Wire, const N: usize> Wire for [T; N] {
    const MIN_SIZE: usize = N * T::MIN_SIZE;

    #[inline]
    fn blank() -> Self {
        core::array::from_fn(|_| T::blank())
    }

    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        T::encode_slice(self, out);
    }

    #[inline(always)]
    fn decode(input: &mut &[u8]) -> Result<Self, UnpackError> {
        T::decode_array(input)
    }

    #[inline(always)]
    fn decode_in_place(&mut self, input: &mut &[u8]) -> Result<(), UnpackError> {
        T::decode_slice(self, input)
    }

    #[inline]
    fn same(&self, other: &Self) -> bool {
        T::same_slice(self, other)
    }
}

impl<T: Fixed, const N: usize> Fixed for [T; N] {
    #[inline(always)]
    fn put(&self, run: &mut Run<'_>) {
        T::put_slice(self, run);
    }
}

impl<T: Wire> Wire for Vec<T> {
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
        let length = count(input, T::MIN_SIZE)?;
        self.truncate(length);
        T::decode_slice(self, input)?;
        T::decode_more(self, length - self.len(), input)
    }

    fn same(&self, other: &Self) -> bool {
        T::same_slice(self, other)
    }
}

impl<K: Wire + Ord, V: Wire> Wire for BTreeMap<K, V> {
    const MIN_SIZE: usize = 4;

    fn blank() -> Self {
        Self::new()
    }

    fn encode(&self, out: &mut Vec<u8>) {
        wire_length(self.len()).encode(out);
        for (key, value) in self {
            key.encode(out);
            value.encode(out);
        }
    }

    fn decode(input: &mut &[u8]) -> Result<Self, UnpackError> {
        let mut map = Self::new();
        for _ in 0..count(input, K::MIN_SIZE + V::MIN_SIZE)? {
            map.insert(K::decode(input)?, V::decode(input)?);
        }
        Ok(map)
    }

    fn same(&self, other: &Self) -> bool {
        let mut pairs = self.iter().zip(other);
        self.len() == other.len() && pairs.all(|(a, b)| a.0.same(b.0) && a.1.same(b.1))
    }
}

impl<A: Wire, B: Wire> Wire for (A, B) {
    const MIN_SIZE: usize = A::MIN_SIZE + B::MIN_SIZE;

    fn blank() -> Self {
        (A::blank(), B::blank())
    }

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.encode(out);
        self.1.encode(out);
    }

    #[inline]
    fn decode(input: &mut &[u8]) -> Result<Self, UnpackError> {
        Ok((A::decode(input)?, B::decode(input)?))
    }

    fn same(&self, other: &Self) -> bool {
        self.0.same(&other.0) && self.1.same(&other.1)
    }
}

impl<A: Fixed, B: Fixed> Fixed for (A, B) {
    #[inline]
    fn put(&self, run: &mut Run<'_>) {
        self.0.put(run);
        self.1.put(run);
    }
}

impl<T: Wire> Wire for Option<T> {
    const MIN_SIZE: usize = 1;

    fn blank() -> Self {
        None
    }

    fn encode(&self, out: &mut Vec<u8>) {
        self.is_some().encode(out);
        if let Some(value) = self {
            value.encode(out);
        }
    }

    fn decode(input: &mut &[u8]) -> Result<Self, UnpackError> {
        bool::decode(input)?.then(|| T::decode(input)).transpose()
    }

    fn decode_in_place(&mut self, input: &mut &[u8]) -> Result<(), UnpackError> {
        if bool::decode(input)? {
            self.get_or_insert_with(T::blank).decode_in_place(input)
        } else {
            *self = None;
            Ok(())
        }
    }

    fn same(&self, other: &Self) -> bool {
        match (self, other) {
            (Some(a), Some(b)) => a.same(b),
            (a, b) => a.is_none() && b.is_none(),
        }
    }
}
