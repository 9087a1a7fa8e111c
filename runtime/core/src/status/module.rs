//! What other threads can know of a module.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use super::faults::Faults;
use super::{PrioritySpec, StateChange};
use crate::sys::Mutex;

/// How a module takes part in the simulation states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModuleKind {
    /// It sees `HoldCurrent`, `Advance` and `Replay`, and follows a change at once.
    Simulation,
    /// It sees every state, and ends each transition with
    /// [`Cycle::transition_complete`](crate::activity::Cycle::transition_complete).
    Hardware,
}

/// A commanded step in a module's life cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transition {
    /// The module goes from off to safe mode.
    InitialStart,
    /// It goes from safe mode to on.
    Start,
    /// It goes from on to safe mode.
    Stop,
    /// It goes from safe mode to off.
    FinalStop,
}

/// Where a module is in its life cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ModuleState {
    /// Not ready for safe mode yet, or stopped by an error. The operator sees the latter as
    /// `Failed`, and [`Node::fault`](crate::node::Node::fault) tells the two apart.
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
    /// Whether it has opened a read token, or has the means to do so later.
    pub(crate) may_read: AtomicBool,
    /// The names of the pieces of its state, once it is made.
    pub(crate) pieces: OnceLock<Vec<String>>,
    /// The number of the last change of state whose transition it has completed.
    pub(crate) completed: AtomicU64,
    pub(crate) faults: Faults,
    /// Whether it is node 0's copy of a module that runs on another node.
    pub(crate) is_remote: bool,
    /// Whether its type is described at run time, as that of a C++ module is.
    pub(crate) is_dynamic: bool,
    /// Whether it wants a call after a token of the node has come or gone.
    pub(crate) follows_tokens: AtomicBool,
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
            may_read: false.into(),
            pieces: OnceLock::new(),
            completed: 0.into(),
            faults: Faults::default(),
            is_remote: false,
            is_dynamic: false,
            follows_tokens: false.into(),
        }
    }

    /// The level on whose thread the module is made and gets the calls of its life cycle.
    pub(crate) fn home_level(&self) -> usize {
        if self.is_dynamic {
            0
        } else {
            self.priority.level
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

    /// Whether it drives hardware, and so must stop at an error of the whole node.
    pub(crate) fn is_safety_critical(&self) -> bool {
        self.kind == ModuleKind::Hardware || self.has_critical_activities()
    }

    pub(crate) fn has_critical_activities(&self) -> bool {
        self.has_critical.load(Ordering::Relaxed)
    }

    /// Whether it is hardware that stays in `Inactive` after a fault, whatever the others do.
    pub(crate) fn is_stopped_hardware(&self) -> bool {
        self.kind == ModuleKind::Hardware && self.faults.is_stopped()
    }

    pub(crate) fn safety_stop(&self, message: &Arc<str>) {
        self.faults.add(message);
        *self.state.lock() = ModuleState::UnPrepared;
    }

    /// Takes the operator's reset, after which the module is prepared anew. Returns the count of
    /// the faults that are cleared.
    pub(crate) fn reset(&self) -> u32 {
        *self.state.lock() = ModuleState::UnPrepared;
        self.faults.acknowledge()
    }

    /// Marks the module as failed again, when it orders work from an activity that a fault still locks.
    pub(crate) fn fail_again(&self) {
        self.faults.withdraw_acknowledgement();
        *self.state.lock() = ModuleState::UnPrepared;
    }
}
