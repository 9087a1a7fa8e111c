//! DUECA communication objects (DCOs): their wire format, containers and reflection.
//!
//! Types that implement [`Dco`] are generated from `.dco` files; [`GlobalId`],
//! [`NameSet`], [`DataTimeSpec`] and [`SimulationState`] are built in.
//!
//! ```
//! use dueca_dco::{DataTimeSpec, Dco, json};
//!
//! let old = DataTimeSpec { validity_start: 1, validity_end: 2 };
//! let new = DataTimeSpec { validity_end: 3, ..old };
//!
//! let mut bytes = Vec::new();
//! new.pack_diff(&old, &mut bytes);
//! assert_eq!(bytes, [0x00, 0x80, 0, 0, 0, 3]);
//!
//! let mut copy = old;
//! copy.apply_diff(&mut bytes.as_slice())?;
//! assert_eq!(json::to_string(&copy), r#"{"validity_start":1,"validity_end":3}"#);
//! # Ok::<(), dueca_dco::UnpackError>(())
//! ```

#![no_std]
#![deny(unsafe_code)]
#![warn(missing_docs, unreachable_pub, clippy::undocumented_unsafe_blocks)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod dco;
mod diff;
pub mod json;
pub mod reflect;
#[cfg(feature = "serde")]
mod serde;
mod text;
mod types;
mod wire;
pub mod xml;

pub use crate::dco::{AnyDco, Dco};
pub use crate::text::ReadError;
pub use crate::types::{
    CapacityError, Char, DataTimeSpec, Dstring, GlobalId, LimVec, NameSet, Ordered,
    SimulationState, simulation_state,
};
pub use crate::wire::{UnpackError, Wire};

/// What generated code needs. It changes together with the generator, and is no public interface.
#[doc(hidden)]
pub mod rt {
    pub use alloc::collections::BTreeMap;
    pub use alloc::string::String;
    pub use alloc::vec;
    pub use alloc::vec::Vec;

    pub use crate::dco::create;
    pub use crate::diff::{DiffReader, DiffWriter, Presence};
    pub use crate::reflect::display;
    pub use crate::types::terminated;
    pub use crate::wire::{Fixed, Run, count, numbers, take, write_run};

    #[cfg(feature = "serde")]
    pub use crate::serde::{deserialize, serialize};
    #[cfg(feature = "serde")]
    pub use ::serde;
}

/// Gives a generated type its serde implementations, if that feature is on.
#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! impl_serde {
    ($type:ty) => {};
}
