//! What other threads can know of a module.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use super::ModuleKind;
use crate::Result;
use crate::activity::PrioritySpec;
use crate::executor::guarded;
use crate::log::within_module;
use crate::node::StateChange;
use crate::sys::Mutex;

/// Where a module is in its life cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ModuleState {
    /// Not ready for safe mode yet, or stopped by an error.
    UnPrepared,
    /// Ready for safe mode.
    InitialPrep,
    /// In safe mode, and not ready to start yet.
    Safe,
    /// In safe mode, and ready to start.
    Prepared,
    /// Running.
    On,
}

pub(crate) struct ModuleStatus {
    pub(crate) id: usize,
    /// `class://entity` or `class://entity/part`.
    pub(crate) name: Arc<str>,
    pub(crate) entity: String,
    pub(crate) part: String,
    pub(crate) kind: ModuleKind,
    pub(crate) priority: PrioritySpec,
    pub(crate) state: Mutex<ModuleState>,
    /// Whether a simulation module has chosen to confirm its transitions.
    pub(crate) confirms: AtomicBool,
    pub(crate) has_critical: AtomicBool,
    /// The names of the pieces of its state, once it is made.
    pub(crate) pieces: OnceLock<Vec<String>>,
    /// The number of the last change of state whose transition it has completed.
    pub(crate) completed: AtomicU64,
    pub(crate) faults: AtomicU32,
    /// Whether it has failed since it was last commanded to safe mode.
    pub(crate) halted: AtomicBool,
}

impl ModuleStatus {
    pub(crate) fn new(
        id: usize,
        name: &str,
        entity: &str,
        part: &str,
        kind: ModuleKind,
        priority: PrioritySpec,
    ) -> Self {
        Self {
            id,
            name: name.into(),
            entity: entity.into(),
            part: part.into(),
            kind,
            priority,
            state: Mutex::new(ModuleState::UnPrepared),
            confirms: false.into(),
            has_critical: false.into(),
            pieces: OnceLock::new(),
            completed: 0.into(),
            faults: 0.into(),
            halted: false.into(),
        }
    }

    pub(crate) fn state(&self) -> ModuleState {
        *self.state.lock()
    }

    /// Does nothing if the state has meanwhile become another than `from`.
    pub(crate) fn change_state(&self, from: ModuleState, to: ModuleState) {
        let mut state = self.state.lock();
        if *state == from {
            *state = to;
        }
    }

    /// Runs the module's code, outside its activities.
    pub(crate) fn guarded<T>(&self, code: impl FnOnce() -> Result<T>) -> Result<T, String> {
        within_module(self.id, || guarded(code))
    }

    pub(crate) fn pieces(&self) -> &[String] {
        self.pieces.get().map_or(&[], Vec::as_slice)
    }

    pub(crate) fn confirms(&self) -> bool {
        self.kind == ModuleKind::Hardware || self.confirms.load(Ordering::Relaxed)
    }

    pub(crate) fn has_completed(&self, change: StateChange) -> bool {
        !change.state.is_transition()
            || !self.confirms()
            || self.completed.load(Ordering::Acquire) >= change.number
    }

    pub(crate) fn is_halted(&self) -> bool {
        self.halted.load(Ordering::Acquire)
    }

    /// The safety stop.
    pub(crate) fn halt(&self) {
        self.halted.store(true, Ordering::Release);
        self.faults.fetch_add(1, Ordering::Release);
        *self.state.lock() = ModuleState::UnPrepared;
    }
}
