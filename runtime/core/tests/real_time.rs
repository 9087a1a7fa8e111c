//! What a real-time level is spared: the heap, and page faults. Both concern the whole process, so
//! these tests have a binary of their own.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use dueca::dco::GlobalId;
use dueca::node::{Config, RunMode, Scheduling};
use dueca::prelude::*;

thread_local!(static IS_LEVEL: Cell<bool> = const { Cell::new(false) });
static HEAP_CALLS: AtomicUsize = AtomicUsize::new(0);
static RUNS: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];

/// Counts the calls of the threads that have set `IS_LEVEL`.
struct CountingHeap;

// SAFETY: it passes every call on to the system's allocator.
unsafe impl GlobalAlloc for CountingHeap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HEAP_CALLS.fetch_add(IS_LEVEL.get().into(), Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, address: *mut u8, layout: Layout) {
        HEAP_CALLS.fetch_add(IS_LEVEL.get().into(), Relaxed);
        unsafe { System.dealloc(address, layout) }
    }
}

#[global_allocator]
static HEAP: CountingHeap = CountingHeap;

/// Hardware with an ordinary activity, and with critical ones on the clock and on data.
struct Platform(#[allow(dead_code)] ReadToken<GlobalId>);

impl Module for Platform {
    type Settings = ();
    const KIND: ModuleKind = ModuleKind::Hardware;

    fn new((): (), setup: &mut Setup<Self>) -> Result<Self> {
        let mut output = setup.write_token::<GlobalId>().open()?;
        // The channel has room for the data of a level that a busy machine has held up.
        let input = setup.read_token().keep_seconds(2.0).open()?;
        setup.activity("feed", setup.clock(), move |_, cycle| {
            Ok(output.rewrite(cycle)?)
        });
        let body = |_: &mut Self, cycle: &Cycle| {
            IS_LEVEL.set(true);
            RUNS[usize::from(cycle.is_working())].fetch_add(1, Relaxed);
            cycle.transition_complete();
            Ok(())
        };
        setup.critical_activity("clocked", setup.clock(), body, body);
        setup.critical_activity("fed", &input, body, body);
        (setup.critical_activity("watched", &input, body, body)).set_timeout(10.0);
        Ok(Self(input))
    }
}

fn real_time_config() -> Config {
    let mut config = Config::default();
    (config.mode, config.command_lead, config.command_interval) = (RunMode::Multi, 0.02, 0.01);
    config
}

#[test]
fn a_level_stays_off_the_heap_whatever_it_is_commanded() -> Result {
    use SimulationState::*;
    let mut node = Node::with_config(real_time_config())?;
    let builder = node.module::<Platform>("platform");
    builder.priority(PrioritySpec::new(3, 0)).add()?;
    node.advance()?;
    node.run_for(0.1)?;
    HEAP_CALLS.store(0, Relaxed);
    for command in [
        Command::State(HoldCurrent),
        Command::State(CalibrateHoldCurrent),
        Command::State(Inactive),
        Command::Safe,
        Command::Off,
        Command::Safe,
        Command::On,
        Command::Emergency,
        Command::On,
    ] {
        node.command(command.clone())?;
        node.wait()?;
        node.run_for(0.15)?;
        node.wait()?;
        assert_eq!(HEAP_CALLS.load(Relaxed), 0, "after {command:?}");
    }
    assert!(RUNS.iter().all(|runs| runs.load(Relaxed) > 20));
    node.stop()?;
    assert!(HEAP_CALLS.load(Relaxed) > 0, "dropping the module frees it");
    Ok(())
}

fn locked_kilobytes() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find(|line| line.starts_with("VmLck:"));
    let number = line.unwrap().split_whitespace().nth(1);
    number.unwrap().parse().unwrap()
}

#[test]
fn memory_is_locked_for_real_time_levels_or_the_limit_is_named() -> Result {
    let start = |levels| -> Result<String> {
        let mut config = real_time_config();
        config.levels = levels;
        let mut node = Node::with_config(config)?;
        node.step()?;
        node.stop()?;
        Ok(node.messages().concat())
    };
    assert_eq!(
        (start(vec![Scheduling::Nice(0)])?, locked_kilobytes()),
        ("".into(), 0)
    );
    let warnings = start(vec![Scheduling::Fifo(1)])?;
    assert!(locked_kilobytes() > 0 || warnings.contains("memlock unlimited"));
    Ok(())
}
