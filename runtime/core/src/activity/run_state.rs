//! What a module is told of an activity's switching. It follows from the window and the safety
//! state, and nothing is decided by it.

use super::safety::{BodyKind, Safety};
use super::window::Window;

/// Where an activity is between being switched on and off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunState {
    /// Nothing runs.
    Off,
    /// Switched on, up to and including the first run.
    Ready,
    /// Running; a critical activity runs its safe body.
    Running,
    /// Switched off for a tick that has not come yet.
    Braking,
    /// The final run.
    Last,
    /// Work is ordered, but not due yet.
    ReadyWork,
    /// The first cycle of work.
    FirstWork,
    /// Working.
    RunningWork,
    /// Switched to safe for a tick that has not come yet.
    BrakingWork,
    /// The last cycle of work.
    LastWork,
}

impl RunState {
    pub(super) const ALL: [Self; 10] = [
        Self::Off,
        Self::Ready,
        Self::Running,
        Self::Braking,
        Self::Last,
        Self::ReadyWork,
        Self::FirstWork,
        Self::RunningWork,
        Self::BrakingWork,
        Self::LastWork,
    ];

    pub(super) fn between_runs(window: &Window, safety: Option<&Safety>) -> Self {
        let period = safety.and_then(Safety::period);
        let is_working = safety.is_some_and(Safety::is_working);
        match period {
            _ if !window.is_open() => Self::Off,
            Some(period) if is_working && period.until < window.off() => Self::BrakingWork,
            _ if is_working => Self::RunningWork,
            _ if window.is_new() => Self::Ready,
            _ if window.is_closing() => Self::Braking,
            Some(_) => Self::ReadyWork,
            None => Self::Running,
        }
    }
}

/// What a `Cycle` reports of its place between being switched on and off.
#[derive(Clone, Copy)]
pub(super) struct RunInfo {
    pub(super) state: RunState,
    pub(super) body: BodyKind,
    pub(super) is_first: bool,
    pub(super) is_last: bool,
    pub(super) is_braking: bool,
    pub(super) stopped_by_error: bool,
}

impl RunInfo {
    pub(super) fn new(
        window: &Window,
        safety: Option<&Safety>,
        body: BodyKind,
        is_last: bool,
    ) -> Self {
        let state = match body {
            BodyKind::Work { is_last: true, .. } => RunState::LastWork,
            BodyKind::Work { is_first: true, .. } => RunState::FirstWork,
            BodyKind::Safe if is_last => RunState::Last,
            _ => RunState::between_runs(window, safety),
        };
        Self {
            state,
            body,
            is_first: window.is_new(),
            is_last,
            is_braking: is_last || window.is_closing(),
            stopped_by_error: safety.is_some_and(|safety| safety.lock().is_failed()),
        }
    }
}
