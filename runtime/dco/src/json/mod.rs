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

/// Standard JSON that loses no number: NaN and the infinities are the strings `"NaN"`,
/// `"Infinity"` and `"-Infinity"`.
pub fn to_string_exact(value: &dyn Reflect) -> String {
    Writer::write(value, NonFinite::Strings)
}

/// Reads any of these forms. Absent members keep their default; any other misfit is an error.
pub fn from_str<T: Wire>(text: &str) -> Result<T, ReadError> {
    let mut value = T::blank();
    let skipped = update(&mut value, text)?;
    strict(value, skipped)
}

/// Reads any of these forms into `value`, as forgivingly as DUECA does.
///
/// Absent members stay as they were. Unknown members, values of the wrong shape and surplus
/// elements are skipped, and returned as warnings. Only bad syntax is an error.
pub fn update(value: &mut dyn Reflect, text: &str) -> Result<Vec<ReadError>, ReadError> {
    let mut filler = Filler::default();
    read::fill(&mut filler, value, &Json::parse(text)?);
    Ok(filler.skipped)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exact_form_tells_all_floats_apart() {
        let value = [f64::INFINITY, f64::NEG_INFINITY, f64::NAN, 1e200, -0.0].map(Some);
        let text = to_string_exact(&value);
        assert_eq!(text, r#"["Infinity","-Infinity","NaN",1e200,-0.0]"#);
        let read: [Option<f64>; 5] = from_str(&text).unwrap();
        assert_eq!(to_string_exact(&read), text);
        assert!(from_str::<f64>(r#""1.5""#).is_err());
        assert_eq!(from_str::<String>(r#""NaN""#).unwrap(), "NaN");
    }

    #[test]
    fn a_float_is_rounded_once() {
        assert_eq!(from_str("7.038531e-26"), Ok(Some(7.038531e-26_f32)));
    }

    #[test]
    fn an_integer_is_exact_or_refused() {
        assert_eq!(from_str("1.8e19"), Ok(18_000_000_000_000_000_000_u64));
        assert!(from_str::<i64>("9007199254740993.0").is_err());
        assert!(from_str::<i64>("-9223372036854775809").is_err());
    }
}
