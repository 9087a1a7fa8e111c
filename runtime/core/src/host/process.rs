//! What the components and the transport need of the process that they run in.

use std::io;
use std::sync::Arc;

use super::Graphics;
use crate::activity::Cycle;
use crate::module::{Module, Setup};
use crate::node::Scheduling;
use crate::{Result, sys};

/// This is a Python that is linked into the program. `dueca-python` has one, and `dueca-launch` runs
/// the scripts in it.
#[derive(Clone, Copy)]
pub struct EmbeddedPython {
    /// This takes the sources of the runner and of the package, and the names of the classes.
    pub start: fn(&str, &str, &[String]) -> Result,
    /// This takes a script's name and text, and returns the runner's report.
    pub run: fn(&str, &str) -> Result<String>,
    /// This is called once the modules are gone.
    pub finish: fn(),
}

/// Returns what the scripts ask of the GL windows of the module that is being made.
pub fn graphics<M: Module>(setup: &Setup<M>) -> Graphics {
    setup.graphics()
}

/// Names another module that has an activity on the priority level of this cycle, if there is one.
pub fn neighbour(cycle: &Cycle) -> Option<Arc<str>> {
    cycle.neighbour()
}

/// Gives the calling thread a scheduling class, as a priority level has.
pub fn schedule_this_thread(scheduling: Scheduling) -> io::Result<()> {
    sys::schedule_this_thread(scheduling)
}

/// Raises the limit on locked memory as far as it may go, and returns it if there is one then.
pub fn lockable_bytes() -> Option<u64> {
    sys::lockable_bytes()
}
