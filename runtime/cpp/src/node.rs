//! The node of this process, as C++ knows it: one clock and one set of classes for all code.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64};
use std::time::Instant;

use dueca::dco::reflect::Class;
use dueca::dco::{Dco, SimulationState};
use dueca::host::{BUILTIN_CLASSES, Host, Mutex, NodeHandle};
use dueca::log::Category;
use dueca::time::Tick;
use dueca::{Error, Result};

use crate::boundary::{guard, narrow, shield};

/// The node begins to stop this many seconds before its ticks would need more than 32 bits.
const SECONDS_BEFORE_OVERFLOW: f64 = 120.0;

static NODE: Mutex<Option<NodeHandle>> = Mutex::new(None);
static CLASSES: Mutex<Vec<&'static Class>> = Mutex::new(Vec::new());
static EXIT_STATUS: AtomicU8 = AtomicU8::new(0);
/// A module has asked the node to stop at this tick.
static QUIT_AT: AtomicU64 = AtomicU64::new(Tick::MAX);
static HAS_BEGUN_STOP: AtomicBool = AtomicBool::new(false);

pub(crate) fn attach(node: NodeHandle) {
    QUIT_AT.store(Tick::MAX, Relaxed);
    HAS_BEGUN_STOP.store(false, Relaxed);
    *NODE.lock() = Some(node);
}

/// Returns the exit status that the modules have asked for.
pub(crate) fn detach() -> u8 {
    NODE.lock().take();
    EXIT_STATUS.swap(0, Relaxed)
}

pub(crate) fn handle() -> Result<NodeHandle> {
    NODE.lock().clone().ok_or_else(|| {
        Error::new("there is no node before `main` starts, or after it has ended")
            .help("do this in a module's constructor")
    })
}

/// Returns the start of the clock's present step.
pub(crate) fn now() -> Tick {
    handle().map_or(0, |node| {
        node.clock().now().saturating_sub(node.clock().increment())
    })
}

pub(crate) fn set_classes(classes: &[&'static Class]) {
    let builtin = BUILTIN_CLASSES.into_iter().chain([SimulationState::CLASS]);
    *CLASSES.lock() = classes.iter().copied().chain(builtin).collect();
}

pub(crate) fn class_named(name: &str) -> Result<&'static Class> {
    let classes = CLASSES.lock();
    let found = classes.iter().find(|class| class.name() == name);
    found.copied().ok_or_else(|| {
        Error::new(format!("this machine class has no channel class `{name}`"))
            .help("list its `.dco` file in the `comm-objects.lst` of a module")
    })
}

/// Stops the node when a module has asked for that, or when the ticks of C++ run out.
pub(crate) fn attend(host: &mut Host<'_>) {
    let node = host.handle();
    let (clock, now) = (node.clock(), node.clock().now());
    let margin = clock
        .ticks(SECONDS_BEFORE_OVERFLOW)
        .min(Tick::from(u32::MAX) / 4);
    let is_late = now >= Tick::from(u32::MAX) - margin;
    if (!is_late && now < QUIT_AT.load(Relaxed)) || HAS_BEGUN_STOP.swap(true, Relaxed) {
        return;
    }
    if is_late {
        let hours = now as f64 * clock.granule() / 3600.0;
        node.failure(Category::Tim, format_args!(
            "stopping after {hours:.1} hours, since the 32-bit ticks of C++ modules run out; for a longer run, lower the ticker's `base_increment`"
        ));
    }
    host.begin_stop();
}

#[repr(C)]
struct ClockInfo {
    granule: f64,
    increment: u32,
    compatible_increment: u32,
    now: u32,
    highest_level: i32,
    is_real_time: bool,
}

#[unsafe(no_mangle)]
extern "C" fn dueca_clock(result: &mut ClockInfo) -> bool {
    guard(|| {
        let node = handle()?;
        let clock = node.clock();
        *result = ClockInfo {
            granule: clock.granule(),
            increment: narrow(clock.increment()),
            compatible_increment: narrow(clock.compatible_increment()),
            now: narrow(clock.now().saturating_sub(clock.increment())),
            highest_level: node.highest_level() as i32,
            is_real_time: clock.is_real_time(),
        };
        Ok(true)
    })
}

#[unsafe(no_mangle)]
extern "C" fn dueca_microseconds_since(tick: u32) -> i64 {
    guard(|| {
        let node = handle()?;
        let clock = node.clock();
        let seconds = match (clock.due(tick.into()), Instant::now()) {
            (Some(due), now) if due <= now => (now - due).as_secs_f64(),
            (Some(due), now) => -(due - now).as_secs_f64(),
            // In fast time, no time passes within a step.
            (None, _) => (now() as f64 - f64::from(tick)) * clock.granule(),
        };
        Ok((seconds * 1e6).round() as i64)
    })
}

#[unsafe(no_mangle)]
extern "C" fn dueca_set_exit_status(status: i32) {
    // The system keeps eight bits, which must not turn a count of 256 faults into success.
    EXIT_STATUS.store(status.try_into().unwrap_or(u8::MAX), Relaxed);
}

#[unsafe(no_mangle)]
extern "C" fn dueca_quit(tick: u32) {
    shield(|| _ = QUIT_AT.fetch_min(tick.into(), Relaxed));
}
