//! A node does not end before each level that responds has made its safe runs.

use std::thread;
use std::time::Duration;

use dueca::node::RunMode;
use dueca::prelude::*;

use super::{Gate, add_drive, add_source, last, run_until_logged};
use crate::probe::{Log, assert_says, real_time_node};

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
