use alloc::vec::Vec;
use core::borrow::Borrow;
use core::fmt;
use core::ops::Deref;
use core::str::FromStr;

use arrayvec::ArrayString;

use super::CapacityError;
use crate::reflect::{Reflect, Text, View, ViewMut};
use crate::wire::{UnpackError, Wire};

/// An inline string of at most `N - 1` bytes: `Dstring<N>`, or `string8` to `string128`.
///
/// ```
/// use dueca_dco::Dstring;
///
/// let callsign: Dstring<8> = "PH-LAB".parse()?;
/// assert_eq!(callsign, "PH-LAB");
/// assert!("Citation II".parse::<Dstring<8>>().is_err());
/// assert_eq!(Dstring::<8>::truncated("Citation II"), "Citatio");
/// # Ok::<(), dueca_dco::CapacityError>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Dstring<const N: usize>(ArrayString<N>);

impl<const N: usize> Dstring<N> {
    /// The most bytes that fit. The last of the `N` is the closing zero on the wire.
    pub const CAPACITY: usize = N - 1;

    /// An empty string.
    pub const fn new() -> Self {
        Self(ArrayString::new_const())
    }

    /// As many whole characters of `text` as fit, up to its first zero byte.
    pub fn truncated(text: &str) -> Self {
        let text = text.split('\0').next().unwrap_or_default();
        let mut string = Self::new();
        string
            .0
            .push_str(&text[..text.floor_char_boundary(Self::CAPACITY)]);
        string
    }

    /// The text.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Appends `text`, or leaves the string as it was.
    pub fn push_str(&mut self, text: &str) -> Result<(), CapacityError> {
        if self.len() + text.len() > Self::CAPACITY {
            return Err(CapacityError::Full(Self::CAPACITY));
        }
        if text.contains('\0') {
            return Err(CapacityError::ZeroByte);
        }
        self.0.push_str(text);
        Ok(())
    }

    /// Empties the string.
    pub fn clear(&mut self) {
        self.0.clear();
    }
}

impl<const N: usize> FromStr for Dstring<N> {
    type Err = CapacityError;

    fn from_str(text: &str) -> Result<Self, CapacityError> {
        let mut string = Self::new();
        string.push_str(text)?;
        Ok(string)
    }
}

impl<const N: usize> TryFrom<&str> for Dstring<N> {
    type Error = CapacityError;

    fn try_from(text: &str) -> Result<Self, CapacityError> {
        text.parse()
    }
}

impl<const N: usize> Deref for Dstring<N> {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl<const N: usize> AsRef<str> for Dstring<N> {
    fn as_ref(&self) -> &str {
        self
    }
}

impl<const N: usize> Borrow<str> for Dstring<N> {
    fn borrow(&self) -> &str {
        self
    }
}

impl<const N: usize> PartialEq<str> for Dstring<N> {
    fn eq(&self, other: &str) -> bool {
        self.as_str() == other
    }
}

impl<const N: usize> PartialEq<&str> for Dstring<N> {
    fn eq(&self, other: &&str) -> bool {
        self.as_str() == *other
    }
}

impl<const N: usize> fmt::Debug for Dstring<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

impl<const N: usize> fmt::Display for Dstring<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

impl<const N: usize> fmt::Write for Dstring<N> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.push_str(text).map_err(|_| fmt::Error)
    }
}

impl<const N: usize> Wire for Dstring<N> {
    const MIN_SIZE: usize = 1;

    fn blank() -> Self {
        Self::new()
    }

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.as_bytes());
        out.push(0);
    }

    fn decode(input: &mut &[u8]) -> Result<Self, UnpackError> {
        terminated(input, Self::CAPACITY).map(Self::truncated)
    }
}

/// Reads text of at most `capacity` bytes, and the zero that ends it.
pub fn terminated<'a>(input: &mut &'a [u8], capacity: usize) -> Result<&'a str, UnpackError> {
    match input.iter().take(capacity + 1).position(|&byte| byte == 0) {
        Some(length) => {
            let text = str::from_utf8(&input[..length]).map_err(|_| UnpackError::NotUtf8)?;
            *input = &input[length + 1..];
            Ok(text)
        }
        None if input.len() > capacity => Err(UnpackError::OverCapacity { capacity }),
        None => Err(UnpackError::Truncated { missing: 1 }),
    }
}

impl<const N: usize> Reflect for Dstring<N> {
    fn view(&self) -> View<'_> {
        View::Text(self)
    }

    fn view_mut(&mut self) -> ViewMut<'_> {
        ViewMut::Text(self)
    }
}

impl<const N: usize> Text for Dstring<N> {
    fn set_text(&mut self, text: &str) -> Result<(), CapacityError> {
        *self = text.parse()?;
        Ok(())
    }
}
