//! What any thread can know of a node's modules and activities, and of the simulation state.

mod activity;
mod faults;
mod module;
mod simulation;

use std::sync::Arc;

pub(crate) use self::activity::ActivityStatus;
pub use self::activity::{PrioritySpec, Statistics, TimingReport};
pub(crate) use self::module::ModuleStatus;
pub use self::module::{ModuleKind, ModuleState, Transition};
pub(crate) use self::simulation::StateRequests;
pub use self::simulation::{SimulationState, StateChange};
use crate::sys::Mutex;

/// Lists every module and activity that a node has had. The index of each is its id.
#[derive(Default)]
pub(crate) struct StatusLists {
    /// It includes the modules that could not be made.
    pub(crate) modules: Mutex<Vec<Arc<ModuleStatus>>>,
    pub(crate) activities: Mutex<Vec<Arc<ActivityStatus>>>,
}
