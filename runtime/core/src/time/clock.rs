//! A node's clock. It has no thread: each priority level sleeps until its own next tick.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::Tick;
use crate::node::{Config, RunMode};

pub(crate) struct Clock {
    /// Seconds per tick.
    pub(crate) granule: f64,
    /// Ticks per step of the clock.
    pub(crate) increment: Tick,
    pub(crate) real_time: bool,
    /// The seconds from when a step is due to when it is taken.
    aim: f64,
    /// When tick 0 was due. Every later time counts from here, so that nothing drifts.
    epoch: OnceLock<Instant>,
    stepped: AtomicU64,
    /// No step starts at or after this tick.
    horizon: AtomicU64,
}

impl Clock {
    pub(crate) fn new(config: &Config) -> Self {
        Self {
            granule: config.time_step / config.increment as f64,
            increment: config.increment,
            real_time: config.mode != RunMode::Fast,
            aim: config.aim_ahead,
            epoch: OnceLock::new(),
            stepped: AtomicU64::new(0),
            horizon: AtomicU64::new(Tick::MAX),
        }
    }

    pub(crate) fn start(&self) {
        self.epoch.get_or_init(Instant::now);
    }

    pub(crate) fn is_started(&self) -> bool {
        self.epoch.get().is_some()
    }

    /// For a clock that does not follow real time.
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
        let ticks = ((epoch.elapsed().as_secs_f64() - self.aim) / self.granule) as Tick;
        self.round_up(ticks.saturating_add(1).min(self.horizon()))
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
        self.after((tick as f64 * self.granule + self.aim).max(0.0))
    }

    fn after(&self, seconds: f64) -> Option<Instant> {
        let epoch = self.epoch.get().filter(|_| self.real_time)?;
        epoch.checked_add(Duration::try_from_secs_f64(seconds).ok()?)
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
