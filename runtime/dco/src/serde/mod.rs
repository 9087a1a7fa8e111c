//! Serde for every generated type, through reflection, so that it needs no derive macro.
//!
//! A class is a map by member name, the parent's members first; it is also read from a sequence.
//! An enum is the name of its value.

mod de;
mod ser;

pub use self::de::deserialize;
pub use self::ser::serialize;

/// Gives a generated type its serde implementations, if that feature is on.
#[doc(hidden)]
#[macro_export]
macro_rules! impl_serde {
    ($type:ty $(, $($generics:tt)*)?) => {
        impl<$($($generics)*)?> $crate::rt::serde::Serialize for $type {
            fn serialize<__S: $crate::rt::serde::Serializer>(
                &self,
                serializer: __S,
            ) -> ::core::result::Result<__S::Ok, __S::Error> {
                $crate::rt::serialize(self, serializer)
            }
        }

        impl<'de, $($($generics)*)?> $crate::rt::serde::Deserialize<'de> for $type {
            fn deserialize<__D: $crate::rt::serde::Deserializer<'de>>(
                deserializer: __D,
            ) -> ::core::result::Result<Self, __D::Error> {
                $crate::rt::deserialize(deserializer)
            }
        }
    };
}

crate::impl_serde!(crate::Char);
crate::impl_serde!(crate::Dstring<N>, const N: usize);
crate::impl_serde!(crate::LimVec<T, N>, T: crate::Wire, const N: usize);
crate::impl_serde!(crate::Ordered<f32>);
crate::impl_serde!(crate::Ordered<f64>);
