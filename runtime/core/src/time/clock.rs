//! A node's clock. It has no thread: each priority level sleeps until its own next tick.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::Tick;
use crate::sys::Mutex;

/// Data of another node may come this many seconds late. A node that is silent for longer is lost.
pub(crate) const LATEST_DATA: f64 = 1.0;

/// The clock starts this many seconds from now, so that the other nodes hear of it in time.
const SECONDS_OF_NOTICE: f64 = 0.05;

/// The timeline against the computer's own time, all in seconds.
#[derive(Clone, Copy)]
pub struct Pace {
    /// The pace holds from this moment of the computer's own time.
    pub local: f64,
    /// This is the place on the timeline at that moment.
    pub timeline: f64,
    /// The timeline moves this many seconds in each of the computer's own.
    pub rate: f64,
}

impl Pace {
    const OWN: Self = Self {
        local: 0.0,
        timeline: 0.0,
        rate: 1.0,
    };

    /// Returns the place on the timeline at a moment of the computer's own time.
    pub fn at(self, local: f64) -> f64 {
        self.timeline + (local - self.local) * self.rate
    }
}

/// The part of a node's configuration that its clock is made from.
pub(crate) struct ClockSettings {
    pub(crate) time_step: f64,
    pub(crate) increment: Tick,
    pub(crate) real_time: bool,
    pub(crate) aim_ahead: f64,
    /// Whether the simulation has other nodes.
    pub(crate) has_peers: bool,
}

pub(crate) struct Clock {
    /// Seconds per tick.
    pub(crate) granule: f64,
    /// Ticks per step of the clock.
    pub(crate) increment: Tick,
    pub(crate) real_time: bool,
    /// The seconds from when a step is due to when it is taken.
    aim: f64,
    /// The computer's own time counts from here.
    origin: Instant,
    /// Converts the computer's own time to the timeline that all nodes share. A lone node has none.
    pace: Option<Mutex<Pace>>,
    /// When on the timeline tick 0 was due. Every later time counts from here, so that nothing drifts.
    epoch: OnceLock<f64>,
    stepped: AtomicU64,
    /// No step starts at or after this tick.
    horizon: AtomicU64,
}

impl Clock {
    pub(crate) fn new(config: &ClockSettings) -> Self {
        Self {
            granule: config.time_step / config.increment as f64,
            increment: config.increment,
            real_time: config.real_time,
            aim: config.aim_ahead,
            origin: Instant::now(),
            pace: config.has_peers.then(|| Mutex::new(Pace::OWN)),
            epoch: OnceLock::new(),
            stepped: AtomicU64::new(0),
            horizon: AtomicU64::new(Tick::MAX),
        }
    }

    /// Whether other nodes share this clock's timeline.
    pub(crate) fn has_peers(&self) -> bool {
        self.pace.is_some()
    }

    /// Gives `seconds` in ticks if there are other nodes, whose data may come late, and otherwise 0.
    pub(crate) fn allow_for_others(&self, seconds: f64) -> Tick {
        if self.has_peers() {
            self.ticks(seconds)
        } else {
            0
        }
    }

    pub(crate) fn start(&self) {
        let notice = if self.pace.is_some() {
            SECONDS_OF_NOTICE
        } else {
            0.0
        };
        self.start_at(self.pace().at(self.local()) + notice);
    }

    pub(crate) fn start_at(&self, epoch: f64) {
        self.epoch.get_or_init(|| epoch);
    }

    pub(crate) fn epoch(&self) -> Option<f64> {
        self.epoch.get().copied()
    }

    pub(crate) fn local(&self) -> f64 {
        self.origin.elapsed().as_secs_f64()
    }

    pub(crate) fn pace(&self) -> Pace {
        self.pace.as_ref().map_or(Pace::OWN, |pace| *pace.lock())
    }

    pub(crate) fn set_pace(&self, pace: Pace) {
        if let Some(own) = &self.pace {
            *own.lock() = pace;
        }
    }

    pub(crate) fn is_started(&self) -> bool {
        self.epoch.get().is_some()
    }

    /// Moves a clock that does not follow real time on by one step.
    pub(crate) fn step(&self) {
        if self.stepped.load(Ordering::Relaxed) < self.horizon() {
            self.stepped.fetch_add(self.increment, Ordering::Relaxed);
        }
    }

    /// The start of the first step that has not begun.
    pub(crate) fn now(&self) -> Tick {
        let Some(epoch) = self.epoch.get().filter(|_| self.real_time) else {
            return self.stepped.load(Ordering::Relaxed);
        };
        let seconds = self.pace().at(self.local()) - epoch - self.aim;
        let begun = ((seconds / self.granule).floor() + 1.0) as Tick;
        self.round_up(begun.min(self.horizon()))
    }

    pub(crate) fn round_up(&self, tick: Tick) -> Tick {
        tick.div_ceil(self.increment).saturating_mul(self.increment)
    }

    /// When `tick` is due in real time, if that is known.
    pub(crate) fn due(&self, tick: Tick) -> Option<Instant> {
        self.after(tick as f64 * self.granule)
    }

    /// When to wake up for the step that starts at `tick`.
    pub(crate) fn wake_up(&self, tick: Tick) -> Option<Instant> {
        self.after(tick as f64 * self.granule + self.aim)
    }

    fn after(&self, seconds: f64) -> Option<Instant> {
        let epoch = self.epoch.get().filter(|_| self.real_time)?;
        let pace = self.pace();
        let local = pace.local + (epoch + seconds - pace.timeline) / pace.rate;
        self.origin
            .checked_add(Duration::try_from_secs_f64(local.max(0.0)).ok()?)
    }

    pub(crate) fn ticks(&self, seconds: f64) -> Tick {
        (seconds / self.granule).round() as Tick
    }

    pub(crate) fn horizon(&self) -> Tick {
        self.horizon.load(Ordering::Acquire)
    }

    pub(crate) fn set_horizon(&self, tick: Tick) {
        self.horizon.store(tick, Ordering::Release);
    }
}
