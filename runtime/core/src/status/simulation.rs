//! The DUSIME states.

use std::fmt;
use std::sync::Arc;

use super::ModuleStatus;
use crate::sys::Mutex;
use crate::time::Tick;

/// What the simulation is doing. A transition `XY` leads from `X` to `Y`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SimulationState {
    /// Hardware is at rest.
    Inactive,
    /// The model is frozen, and ready to run.
    HoldCurrent,
    /// The model runs.
    Advance,
    /// The model runs on recorded input.
    Replay,
    /// Hardware moves to the model's state.
    InactiveHoldCurrent,
    /// Hardware calibrates itself.
    CalibrateHoldCurrent,
    /// Hardware comes to a halt after a run.
    AdvanceHoldCurrent,
    /// Hardware comes to a halt after a replay.
    ReplayHoldCurrent,
    /// Hardware moves to its rest.
    HoldCurrentInactive,
    /// The modules disagree, because one has failed. No module ever sees this state.
    Undefined,
}

impl SimulationState {
    /// Whether the model integrates: in `Advance` and in `Replay`.
    pub fn is_moving(self) -> bool {
        matches!(self, Self::Advance | Self::Replay)
    }

    /// Whether the state lasts only until the hardware has reached [`Self::end`].
    pub fn is_transition(self) -> bool {
        self.end() != self
    }

    /// The steady state that a transition leads to. A steady state gives itself.
    #[must_use]
    pub fn end(self) -> Self {
        match self {
            Self::HoldCurrentInactive => Self::Inactive,
            Self::InactiveHoldCurrent
            | Self::CalibrateHoldCurrent
            | Self::AdvanceHoldCurrent
            | Self::ReplayHoldCurrent => Self::HoldCurrent,
            steady => steady,
        }
    }

    /// How a simulation module sees it.
    pub(crate) fn of_model(self) -> Self {
        if self.is_moving() {
            self
        } else {
            Self::HoldCurrent
        }
    }

    /// The state to command in order to get from this one to `request`, if that is allowed.
    pub(crate) fn way_to(self, request: Self) -> Option<Self> {
        Some(match (self, request) {
            (Self::Inactive, Self::HoldCurrent) => Self::InactiveHoldCurrent,
            (Self::Advance, Self::HoldCurrent) => Self::AdvanceHoldCurrent,
            (Self::Replay, Self::HoldCurrent) => Self::ReplayHoldCurrent,
            (Self::HoldCurrent, Self::Inactive) => Self::HoldCurrentInactive,
            (Self::HoldCurrent, Self::Advance | Self::Replay | Self::CalibrateHoldCurrent)
            | (Self::Replay, Self::Advance) => request,
            _ => return None,
        })
    }
}

/// With DUECA's names, such as `Inactive_HoldCurrent`.
impl fmt::Display for SimulationState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let from = match self {
            Self::InactiveHoldCurrent => "Inactive_",
            Self::CalibrateHoldCurrent => "Calibrate_",
            Self::AdvanceHoldCurrent => "Advance_",
            Self::ReplayHoldCurrent => "Replay_",
            Self::HoldCurrentInactive => "HoldCurrent_",
            _ => "",
        };
        write!(f, "{from}{:?}", self.end())
    }
}

/// A commanded state, and when it takes effect.
#[derive(Clone, Copy, Debug)]
pub struct StateChange {
    /// This is the state that is commanded.
    pub state: SimulationState,
    /// It takes effect at this tick.
    pub tick: Tick,
    /// This counts the changes.
    pub number: u64,
}

impl StateChange {
    pub(crate) const INITIAL: Self = Self {
        state: SimulationState::Inactive,
        tick: 0,
        number: 0,
    };
}

/// A module that asks for a state at every cycle must not fill the memory.
const MOST_REQUESTS: usize = 16;

/// The states that modules have asked for, until the main thread takes them.
pub(crate) struct StateRequests(Mutex<Vec<(SimulationState, Arc<ModuleStatus>)>>);

impl StateRequests {
    pub(crate) fn new() -> Self {
        Self(Mutex::new(Vec::with_capacity(MOST_REQUESTS)))
    }

    pub(crate) fn add(&self, state: SimulationState, module: &Arc<ModuleStatus>) {
        let mut requests = self.0.lock();
        let is_repeated = requests.last().is_some_and(|(last, _)| *last == state);
        if requests.len() < MOST_REQUESTS && !is_repeated {
            requests.push((state, module.clone()));
        }
    }

    /// The list keeps its memory, so that a level never allocates for a request.
    pub(crate) fn take(&self) -> Vec<(SimulationState, Arc<ModuleStatus>)> {
        self.0.lock().drain(..).collect()
    }
}
