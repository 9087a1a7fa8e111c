//! The operator's commands.

use super::SimulationState;
use crate::log::{Category, Level};

/// What an operator can tell a node.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// Stops the critical activities too. The modules must not be on.
    Off,
    /// Starts the safe bodies of critical activities, and stops everything else.
    Safe,
    /// Starts all modules. They must all be prepared.
    On,
    /// Asks for `Inactive`, `HoldCurrent`, `CalibrateHoldCurrent`, `Advance` or `Replay`.
    State(SimulationState),
    /// Goes to safe mode at once, from any state. It is never refused.
    Emergency,
    /// Takes a snapshot of all modules at one tick, and saves it as an initial condition of this name.
    SaveInitial(String),
    /// Gives the modules the state of this initial condition. The simulation must not be moving.
    LoadInitial(String),
    /// Records the next stay in `Advance` under this name, with its initial condition.
    PrepareRecording(String),
    /// Loads this recording's initial condition. `Replay` then plays it, and ends in `HoldCurrent`.
    PrepareReplay(String),
    /// The same, but the replay ends in `Advance`, where live input takes over.
    PrepareReplayAndAdvance(String),
    /// Sets the lowest level that is logged, whatever the source files chose.
    LogLevel {
        /// One node, or all.
        node: Option<u8>,
        /// One category, or all.
        category: Option<Category>,
        /// The lowest that is logged.
        level: Level,
    },
    /// Clears the fault of the module with this name or class, or of all, and takes it back to
    /// safe mode. It works again only after a further [`Self::On`].
    Reset(Option<String>),
}
