//! The settings of a node.

use std::path::PathBuf;

use crate::sys::Scheduling;
use crate::time::{Clock, ClockSettings, Tick};
use crate::{Error, Result};

const MOST_LEVELS: usize = 32;

/// How a node uses threads and time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RunMode {
    /// In real time, with a thread per priority level.
    Multi,
    /// In real time, with all levels on one thread.
    Single,
    /// On the caller's thread, without waiting. The same input gives the same run.
    Fast,
}

/// What `dueca_cnf.py` says of GL windows. Sizes are in bits.
#[derive(Clone, Copy, Debug)]
pub struct Graphics {
    /// A window's depth buffer has at least this size.
    pub depth_size: u8,
    /// Its stencil buffer has at least this size.
    pub stencil_size: u8,
    /// This is true if the windows of a node share textures, buffers and programs.
    pub shares_contexts: bool,
}

/// What `dueca_cnf.py` says of a node. The default is for tests: fast, at 100 Hz, with five levels.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// How the node uses threads and time.
    pub mode: RunMode,
    /// Ticks per step of the clock.
    pub increment: Tick,
    /// Seconds per step of the clock.
    pub time_step: f64,
    /// The ticks over which a log point is throttled, if that is more than a step.
    pub compatible_increment: Tick,
    /// The seconds from when a step is due to when it is taken. Negative is earlier.
    pub aim_ahead: f64,
    /// The priority levels above level 0.
    pub levels: Vec<Scheduling>,
    /// Commands take effect on a multiple of this many seconds.
    pub command_interval: f64,
    /// Commands take effect at least this many seconds after they are given.
    pub command_lead: f64,
    /// Changes of the simulation state take effect on a multiple of this many ticks, if it is set.
    pub state_interval: Option<Tick>,
    /// Whether only the operator, and no module, may ask for `Advance`.
    pub block_advance: bool,
    /// The folder that holds `initials` and `recordings`. The default is the current one.
    pub folder: PathBuf,
    /// The number of this node in the simulation.
    pub(crate) number: u8,
    pub(crate) node_count: u8,
    pub(crate) graphics: Graphics,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            mode: RunMode::Fast,
            increment: 100,
            time_step: 0.01,
            compatible_increment: 1,
            aim_ahead: 0.0,
            levels: vec![Scheduling::Nice(0); 4],
            command_interval: 0.1,
            command_lead: 0.1,
            state_interval: None,
            block_advance: true,
            graphics: Graphics {
                depth_size: 16,
                stencil_size: 4,
                shares_contexts: false,
            },
            folder: PathBuf::new(),
            number: 0,
            node_count: 1,
        }
    }
}

impl Config {
    pub(crate) fn new_clock(&self) -> Clock {
        Clock::new(&ClockSettings {
            time_step: self.time_step,
            increment: self.increment,
            real_time: self.mode != RunMode::Fast,
            aim_ahead: self.aim_ahead,
            has_peers: self.node_count > 1,
        })
    }

    pub(crate) fn check(&self) -> Result {
        let times = [
            self.time_step,
            self.aim_ahead,
            self.command_interval,
            self.command_lead,
        ];
        if self.increment == 0
            || self.time_step <= 0.0
            || times.iter().any(|time| !time.is_finite())
        {
            return Err(Error::new(
                "the clock's increment and time step must be above 0, and all times finite",
            ));
        }
        if self.levels.len() >= MOST_LEVELS {
            return Err(Error::new(format!(
                "a node has at most {MOST_LEVELS} priority levels"
            )));
        }
        Ok(())
    }
}
