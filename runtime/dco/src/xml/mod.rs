//! The XML form of an object.
//!
//! An `<object>` holds a `<member>` per member. That holds a `<value>` or an `<object>`; one per
//! element for a list, and a `<pair>` with a `<key>` per item for a map. Where DUECA has no form,
//! an absent optional is `<nil/>`, and a list inside a list is a `<value>` around its elements.
//!
//! ```
//! use dueca_dco::{NameSet, xml};
//!
//! let text = r#"<object class="NameSet"><member name="name"><value>a://b</value></member></object>"#;
//! let name: NameSet = xml::from_str(text)?;
//! assert_eq!(name.name, "a://b");
//! assert_eq!(xml::to_string(&name), text);
//! # Ok::<(), dueca_dco::ReadError>(())
//! ```

mod read;
mod tree;
mod write;

use alloc::string::String;
use alloc::vec::Vec;

#[doc(hidden)]
pub use self::tree::Element;
use crate::dco::Dco;
use crate::reflect::Object;
use crate::text::{Filler, ReadError, strict};

/// The object as one line of XML.
pub fn to_string(object: &dyn Object) -> String {
    let mut out = String::new();
    write::object(object, &mut out).expect("a string accepts any text");
    out
}

/// Reads an object. Absent members keep their default; any other misfit is an error.
pub fn from_str<T: Dco>(text: &str) -> Result<T, ReadError> {
    let mut object = T::default();
    let skipped = update(&mut object, text)?;
    strict(object, skipped)
}

/// Reads into `object`, as forgivingly as DUECA does.
///
/// Absent members stay as they were. Unknown members, values of the wrong shape and surplus
/// elements are skipped, and returned as warnings. Bad syntax or another class is an error.
pub fn update(object: &mut dyn Object, text: &str) -> Result<Vec<ReadError>, ReadError> {
    let mut filler = Filler::default();
    read::object(&mut filler, object, &Element::parse(text)?)?;
    Ok(filler.skipped)
}
