//! A node does not end before each level that responds has made its safe runs.

use std::thread;
use std::time::Duration;

use dueca::node::RunMode;
use dueca::prelude::*;

use super::{Gate, add_drive, add_source, last, run_until_logged};
use crate::probe::{Hardware, Log, add_at, assert_says, real_time_node};

fn working(gate_level: usize, is_wait: bool) -> Result<(Node, Log, Gate)> {
    let (mut node, log) = (real_time_node(RunMode::Multi), Log::default());
    let gate = Gate::new(&mut node, gate_level, is_wait);
    add_source(&mut node, 3);
    add_drive(&mut node, &log, |_, input| input.into());
    node.advance()?;
    run_until_logged(&mut node, &log, "work");
    Ok((node, log, gate))
}

#[test]
fn a_level_that_waits_for_a_device_costs_no_other_its_safe_run() -> Result {
    let (mut node, log, gate) = working(1, true)?;
    gate.close(&node);
    // This is longer than a stopping node waits for a run.
    node.run_for(5.5)?;
    assert_says(
        node.stop().unwrap_err(),
        &["`hold` of `gate://test` does not return"],
    );
    assert!(last(&log).starts_with("safe"));
    Ok(())
}

#[test]
fn a_level_that_was_stuck_before_the_stop_is_still_waited_for() -> Result {
    let (mut node, log, gate) = working(2, false)?;
    gate.close(&node);
    node.run_for(5.5)?;
    let opener = thread::spawn(move || {
        thread::sleep(Duration::from_millis(300));
        gate.open();
    });
    node.stop()?;
    assert!(last(&log).starts_with("safe"));
    opener.join().unwrap();
    Ok(())
}

#[test]
fn safe_bodies_that_could_not_run_are_reported() -> Result {
    let (mut node, _, gate) = working(2, false)?;
    gate.close(&node);
    assert_says(
        node.stop().unwrap_err(),
        &["the safe bodies on its priority level have not run"],
    );
    Ok(())
}

#[test]
fn a_panic_of_the_nodes_owner_gives_the_safe_run_too() -> Result {
    let (node, log, _gate) = working(1, false)?;
    let owner = std::panic::AssertUnwindSafe(move || {
        let _node = node;
        panic!("a bug");
    });
    assert!(std::panic::catch_unwind(owner).is_err());
    assert!(last(&log).starts_with("safe"));
    Ok(())
}

/// Hardware that logs the end of each of its safe runs. Its work confirms every transition except
/// the way to rest, in which it gives `on_the_way_down` instead.
fn add_platform(node: &mut Node, level: usize, on_the_way_down: fn() -> Result) -> Log {
    let log = Log::default();
    let safe = log.body(|cycle| cycle.time().end());
    let name = format!("platform{level}");
    add_at(node, &name, level, move |setup: &mut Setup<Hardware>| {
        setup.critical_activity("drive", setup.clock(), safe, move |_, cycle| {
            if cycle.state() == SimulationState::HoldCurrentInactive {
                return on_the_way_down();
            }
            cycle.transition_complete();
            Ok(())
        });
    });
    log
}

/// For how many ticks of 1 ms the safe body has run since the log was last taken.
fn safe_ticks(log: &Log) -> Tick {
    let ends = Vec::from_iter(
        log.take()
            .split(' ')
            .map(|end| end.parse::<Tick>().unwrap()),
    );
    ends[ends.len() - 1] - ends[0]
}

#[test]
fn hardware_that_fails_on_its_way_to_rest_gets_its_ten_seconds() -> Result {
    let mut node = real_time_node(RunMode::Multi);
    let log = add_platform(&mut node, 2, || Err(Error::new("jammed")));
    node.advance()?;
    log.take();
    assert_says(node.stop().unwrap_err(), &["jammed"]);
    assert!(safe_ticks(&log) > 9_000);
    Ok(())
}

#[test]
fn hardware_on_a_stuck_level_costs_no_other_its_ten_seconds() -> Result {
    let mut node = real_time_node(RunMode::Multi);
    let gate = Gate::new(&mut node, 2, false);
    let [_, log] = [2, 3].map(|level| add_platform(&mut node, level, || Ok(())));
    node.advance()?;
    gate.close(&node);
    log.take();
    let start = node.time().start();
    assert_says(node.stop().unwrap_err(), &["`platform2://test` has not"]);
    assert!(safe_ticks(&log) > 9_000);
    assert!(
        node.time().start() - start < 30_000,
        "it has waited in vain"
    );
    Ok(())
}

#[test]
fn an_on_after_the_emergency_stop_does_not_cut_the_ten_seconds_short() -> Result {
    let mut node = real_time_node(RunMode::Multi);
    add_platform(&mut node, 2, || Ok(()));
    node.advance()?;
    let start = node.time().start();
    node.command(Command::Emergency)?;
    node.wait()?;
    node.command(Command::On)?;
    node.stop()?;
    assert!(node.time().start() - start >= 10_000);
    Ok(())
}
