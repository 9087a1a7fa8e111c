//! Python inside a DUECA module.
//!
//! In a class with such a module, the node's scripts run in an embedded interpreter. It stays
//! alive, so a module can call what they have defined.
//!
//! ```
//! use dueca::prelude::*;
//! use dueca_python::{Array, Interpreter};
//!
//! struct Averager {
//!     python: Interpreter,
//!     samples: Array<f64>,
//! }
//!
//! impl Module for Averager {
//!     type Settings = ();
//!
//!     fn new((): (), setup: &mut Setup<Self>) -> Result<Self> {
//!         let python = Interpreter::new(setup)?;
//!         python.run("def mean(samples): return samples.mean()");
//!         setup.activity("average", setup.clock(), |module, cycle| {
//!             module.samples.make_mut().push(cycle.dt());
//!             if let Some(mean) = module.python.call::<f64, _>("mean", (&module.samples,)) {
//!                 info!("the mean is {mean}");
//!             }
//!             Ok(())
//!         });
//!         Ok(Self { python, samples: Array::default() })
//!     }
//! }
//! ```

#![deny(unsafe_code)]
#![warn(missing_docs, unreachable_pub, clippy::undocumented_unsafe_blocks)]

#[allow(unsafe_code)]
mod array;
mod data;
mod embedding;
mod interpreter;
#[allow(unsafe_code)]
mod start;

pub use pyo3;

pub use self::array::Array;
pub use self::data::Data;
#[doc(hidden)]
pub use self::embedding::EMBEDDED;
pub use self::embedding::extend;
pub use self::interpreter::Interpreter;
