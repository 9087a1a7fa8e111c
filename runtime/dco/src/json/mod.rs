//! The JSON form of a value.
//!
//! An object is keyed by member name, the parent's members first. An enum is its name, an absent
//! optional is `null`, a pair is a list of two, and a map is a list of `{"key", "value"}`.
//!
//! ```
//! use dueca_dco::{GlobalId, json};
//!
//! let id: GlobalId = json::from_str(r#"{"object": 7}"#)?;
//! assert_eq!(json::to_string(&id), r#"{"location":255,"object":7}"#);
//! # Ok::<(), dueca_dco::ReadError>(())
//! ```

mod read;
mod tree;
mod write;

use alloc::string::String;
use alloc::vec::Vec;

#[doc(hidden)]
pub use self::tree::Json;
use self::write::{NonFinite, Writer};
use crate::reflect::Reflect;
use crate::text::{Filler, ReadError, strict};
use crate::wire::Wire;

/// Standard JSON, in which NaN is `null` and the infinities are `1e200` and `-1e200`.
pub fn to_string(value: &dyn Reflect) -> String {
    Writer::write(value, NonFinite::Strict)
}

/// DUECA's compact form, with `NaN`, `Infinity` and `-Infinity`. Not every reader accepts it.
pub fn to_string_compact(value: &dyn Reflect) -> String {
    Writer::write(value, NonFinite::Words)
}

/// Reads either form. Absent members keep their default; any other misfit is an error.
pub fn from_str<T: Wire>(text: &str) -> Result<T, ReadError> {
    let mut value = T::blank();
    let skipped = update(&mut value, text)?;
    strict(value, skipped)
}

/// Reads either form into `value`, as forgivingly as DUECA does.
///
/// Absent members stay as they were. Unknown members, values of the wrong shape and surplus
/// elements are skipped, and returned as warnings. Only bad syntax is an error.
pub fn update(value: &mut dyn Reflect, text: &str) -> Result<Vec<ReadError>, ReadError> {
    let mut filler = Filler::default();
    read::fill(&mut filler, value, &Json::parse(text)?);
    Ok(filler.skipped)
}
