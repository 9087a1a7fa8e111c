//! Turns DUECA's `.dco` files into Rust types that implement `dueca_dco::Dco`.
//!
//! In the `build.rs` of any program that depends on `dueca-dco`:
//!
//! ```no_run
//! dueca_codegen::Generator::new().input("messages").build();
//! ```
//!
//! And in the program:
//!
//! ```text
//! mod messages {
//!     include!(concat!(env!("OUT_DIR"), "/comm_objects.rs"));
//! }
//! ```

mod check;
mod cpp;
mod diagnostic;
mod emit;
mod emit_cpp;
mod fingerprint;
mod format;
mod generator;
mod layout;
mod limits;
mod magic;
mod model;
mod source;
mod spelling;
mod syntax;
mod text;

pub use crate::diagnostic::Diagnostics;
pub use crate::generator::{Generator, Schema};

/// What the `dueca` command needs. It changes together with that, and is no public interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::diagnostic::{Diagnostic, did_you_mean};
    pub use crate::emit::{Extras, GeneratedFile, is_keyword};
    pub use crate::emit_cpp::CppUnit;
    pub use crate::format::format;
    pub use crate::generator::dco_files;
    pub use crate::magic::magic_numbers;
    pub use crate::model::*;
    pub use crate::source::{Source, Span};
    pub use crate::syntax::{is_identifier, stays_in_form};
    pub use crate::text::{TextFile, report_encodings_to};
}
