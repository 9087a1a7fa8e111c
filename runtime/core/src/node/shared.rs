//! The parts of a node that several threads use. Each layer below is given only those that it needs.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use crate::activity::{ActivityContext, Alarms, LevelQueue};
use crate::archive::Track;
use crate::channel::Directory;
use crate::config::{Config, Graphics, RunMode};
use crate::executor::{Levels, Mailbox};
use crate::log::Logger;
use crate::module::ModuleContext;
use crate::status::{StateRequests, StatusLists};
use crate::sys::Mutex;
use crate::time::{Clock, Tick};

pub(crate) struct Shared {
    /// The number of this node in the simulation.
    pub(crate) number: u8,
    pub(crate) node_count: u8,
    pub(crate) mode: RunMode,
    pub(crate) compatible_increment: Tick,
    graphics: Graphics,
    pub(crate) clock: Arc<Clock>,
    pub(crate) statuses: Arc<StatusLists>,
    pub(crate) log: Arc<Logger>,
    pub(crate) channels: Arc<Directory>,
    pub(crate) alarms: Arc<Alarms>,
    pub(crate) state_requests: Arc<StateRequests>,
    pub(crate) levels: Arc<Levels>,
    /// The entries that a recording holds.
    pub(crate) tracks: Arc<Mutex<Vec<Arc<Track>>>>,
    /// Counts the turns of the main thread, so that another can see whether it hangs.
    pub(crate) turns: AtomicU64,
}

impl Shared {
    pub(super) fn new(config: &Config) -> Self {
        let workers = match config.mode {
            RunMode::Multi => config.levels.len() + 1,
            RunMode::Single | RunMode::Fast => 1,
        };
        let mailboxes = Vec::from_iter((0..workers).map(|_| Arc::new(Mailbox::new())));
        let queues = mailboxes
            .iter()
            .map(|mailbox| mailbox.clone() as Arc<dyn LevelQueue>);
        let (clock, statuses) = (Arc::new(config.new_clock()), Arc::default());
        let log = Arc::new(Logger::new(config, &clock, &statuses));
        let alarms = Arc::new(Alarms::new(&clock, &log, &statuses, queues.collect()));
        let state_requests = Arc::new(StateRequests::new());
        let context = ActivityContext {
            clock: clock.clone(),
            log: log.clone(),
            statuses: statuses.clone(),
            alarms: alarms.clone(),
            state_requests: state_requests.clone(),
            recent_changes: Default::default(),
        };
        Self {
            number: config.number,
            node_count: config.node_count,
            mode: config.mode,
            compatible_increment: config.compatible_increment.max(1),
            graphics: config.graphics,
            channels: Arc::new(Directory::new(config.number, &clock, &log)),
            levels: Arc::new(Levels::new(context, mailboxes, config.levels.len())),
            clock,
            statuses,
            log,
            alarms,
            state_requests,
            tracks: Arc::default(),
            turns: 0.into(),
        }
    }

    pub(super) fn module_context(&self) -> ModuleContext {
        ModuleContext {
            mode: self.mode,
            graphics: self.graphics,
            channels: self.channels.clone(),
            levels: self.levels.clone(),
            tracks: self.tracks.clone(),
        }
    }
}
