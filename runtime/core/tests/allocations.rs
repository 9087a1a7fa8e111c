//! A running node takes nothing from the heap. All threads are counted, so this is one test.

use std::alloc::System;
use std::time::Duration;

use dueca::activity::TimingCheck;
use dueca::node::{Config, RunMode};
use dueca::prelude::*;
use dueca::queue::Queue;
use dueca::trigger::TriggerRegulator;
use dueca_conformance::written::{AircraftState, FlightPlan};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static HEAP: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

fn allocations(work: impl FnOnce() -> Result) -> usize {
    let region = Region::new(HEAP);
    work().unwrap();
    region.change().allocations + region.change().reallocations
}

fn channel(number: usize) -> String {
    format!("AircraftState://test/{number}")
}

/// Passes a stream on, and does a bit of everything else that a module does in a cycle.
struct Link;

impl Module for Link {
    /// Its place in the chain, and whether it waits for the clock too.
    type Settings = (usize, bool);

    fn new((number, clocked): (usize, bool), setup: &mut Setup<Self>) -> Result<Self> {
        let mut input = setup
            .read_token::<AircraftState>()
            .channel(channel(number - 1))
            .open()?;
        let mut output = setup.write_token::<AircraftState>().open()?;
        let mut sent = setup
            .write_token::<FlightPlan>()
            .aspect(TimeAspect::Events)
            .open()?;
        let mut received = setup.read_token::<FlightPlan>().open()?;
        let mut queue = Queue::new(4);
        let mut writer = queue.writer();
        let trigger = Trigger::all([TriggerRegulator::new(
            TimeWarp::new(&input, 0) | &input,
            setup.timing(),
        )]);
        if clocked {
            trigger.add_term(setup.clock());
        }
        let work = move |_: &mut Self, cycle: &Cycle| {
            writer.push(input.read(cycle)?.airspeed);
            sent.rewrite(cycle)?;
            received.read(cycle)?;
            warn!(
                "cycle {} at {:.1} m/s",
                cycle.time(),
                output.previous().airspeed
            );
            output.write(cycle)?.airspeed = queue.pop().unwrap() + 1.0;
            Ok(())
        };
        let check = TimingCheck::new(Duration::MAX, Duration::MAX).every(10);
        setup.activity("pass", trigger, work).check_timing(check);
        Ok(Self)
    }
}

#[test]
fn a_running_node_allocates_nothing() -> Result {
    for mode in [RunMode::Fast, RunMode::Multi] {
        let mut config = Config::default();
        config.mode = mode;
        let (mut node, fast) = (Node::with_config(config)?, mode == RunMode::Fast);
        let mut first = node
            .write_token::<AircraftState>()
            .channel(channel(0))
            .open()?;
        let mut last = node
            .read_token::<AircraftState>()
            .channel(channel(20))
            .open()?;
        let add = |number: usize| {
            let builder = node.module::<Link>("link").part(&number.to_string());
            builder
                .priority(PrioritySpec::new(number % 3, 0))
                .add_with((number, fast))
                .map(drop)
        };
        assert!(allocations(|| (1..=20).try_for_each(add)) > 0);
        node.advance()?;

        // The threads run in step with the test, so that a slow machine builds up no backlog.
        let mut cycle = |step: Tick| {
            first.rewrite(TimeSpec::new(0, 100) + 100 * step)?;
            while last.read(100 * step).is_err() {
                node.run_for(if fast { 0.01 } else { 0.0 })?;
                std::thread::yield_now();
            }
            Ok(())
        };
        (0..50).try_for_each(&mut cycle)?;
        assert_eq!(
            allocations(|| (50..1000).try_for_each(cycle)),
            0,
            "{mode:?}"
        );
        assert_eq!(last.latest()?.airspeed, 20.0);
        assert!(node.messages().len() > 99);
    }
    Ok(())
}
