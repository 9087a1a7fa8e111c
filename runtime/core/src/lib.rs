//! The DUECA runtime: modules that talk over typed channels, and run when the clock or their
//! data triggers them.
//!
//! ```
//! use dueca::dco::GlobalId;
//! use dueca::prelude::*;
//!
//! /// Counts the cycles in which the simulation moves.
//! struct Counter {
//!     output: WriteToken<GlobalId>,
//!     count: u16,
//! }
//!
//! impl Module for Counter {
//!     type Settings = ();
//!
//!     fn new((): (), setup: &mut Setup<Self>) -> Result<Self> {
//!         setup.activity("count", setup.clock(), Self::count);
//!         Ok(Self { output: setup.write_token().open()?, count: 0 })
//!     }
//! }
//!
//! impl Counter {
//!     fn count(&mut self, cycle: &Cycle) -> Result {
//!         self.count += u16::from(cycle.state().is_moving());
//!         self.output.write(cycle)?.object = self.count;
//!         Ok(())
//!     }
//! }
//!
//! let mut node = Node::new();
//! node.module::<Counter>("counter").add()?;
//! let mut output = node.read_token::<GlobalId>().open()?;
//! node.advance()?;
//! node.run_for(1.0)?;
//! assert_eq!(output.latest()?.object, 100);
//! # Ok::<(), dueca::Error>(())
//! ```

#![deny(unsafe_code)]
#![warn(missing_docs, unreachable_pub, clippy::undocumented_unsafe_blocks)]

#[cfg(not(target_os = "linux"))]
compile_error!("the DUECA runtime needs Linux");

pub mod activity;
pub mod archive;
pub mod calibrate;
pub mod channel;
mod config;
mod error;
mod executor;
mod files;
#[doc(hidden)]
pub mod host;
pub mod log;
pub mod module;
pub mod node;
pub mod queue;
mod status;
#[allow(unsafe_code)]
mod sys;
pub mod time;
pub mod trigger;

pub use dueca_dco as dco;
/// `std::fs` with errors that name the file. Use it for a module's own files.
pub use fs_err as fs;

pub use crate::error::{Error, Result};

/// What nearly every module needs.
pub mod prelude {
    pub use crate::activity::{Activity, Cycle, PrioritySpec};
    pub use crate::archive::Recorder;
    pub use crate::channel::{Arity, ReadToken, ReadingMode, TimeAspect, WriteToken};
    pub use crate::log::{debug, error, info, warn};
    pub use crate::module::{Module, ModuleKind, Parameters, Registry, ScriptCreatable, Setup};
    pub use crate::node::{Command, Node, SimulationState};
    pub use crate::time::{PeriodicTimeSpec, Tick, TimeSpec};
    pub use crate::trigger::{ManualTrigger, TimeWarp, Trigger};
    pub use crate::{Error, Result};
}
