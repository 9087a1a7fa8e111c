//! A critical activity can ask to go safe when its input dries up.

use dueca::prelude::*;

use super::{add_drive, add_source, last};
use crate::probe::{Log, assert_says, assert_warns};

#[test]
fn silence_during_work_is_a_fault_and_the_clock_then_runs_the_safe_body() -> Result {
    let (mut node, log) = (Node::new(), Log::default());
    let source = add_source(&mut node, 1);
    let (module, drive) = add_drive(&mut node, &log, |setup, input| setup.clock() & input);
    drive.set_timeout(0.05);
    node.advance()?;
    source.switch_off(1000);
    node.run_until(1500)?;
    assert_eq!(last(&log), "work[900,1000)");
    assert_says(
        node.run_until(1800).unwrap_err(),
        &[
            "`drive` of `drive://test` at tick 1500 has timed out",
            "GlobalId://test",
            "0.05 s",
        ],
    );
    assert_eq!(
        log.take(),
        "safe[1500,1600) safe[1600,1700) safe[1700,1800)"
    );
    assert!(node.fault(module).is_some());

    // Input that comes back moves nothing, until the operator says so.
    source.switch_on(1800);
    node.run_for(1.0)?;
    assert!(!log.take().contains("work"));
    node.command(Command::Reset(None))?;
    node.advance()?;
    node.run_for(1.0)?;
    assert!(last(&log).starts_with("work"));
    Ok(())
}

#[test]
fn input_that_never_comes_times_out_from_the_start_of_work() -> Result {
    let (mut node, log) = (Node::new(), Log::default());
    add_drive(&mut node, &log, |_, input| input.into())
        .1
        .set_timeout(0.05);
    node.advance()?;
    node.run_until(500)?;
    assert_says(node.step().unwrap_err(), &["has timed out"]);
    assert_eq!(log.take(), "safe[500,600)");
    Ok(())
}

#[test]
fn input_that_stops_with_the_modules_is_no_fault_and_leaves_no_step_without_a_run() -> Result {
    for command in [Command::Safe, Command::Emergency] {
        let (mut node, log) = (Node::new(), Log::default());
        add_source(&mut node, 1);
        add_drive(&mut node, &log, |_, input| input.into())
            .1
            .set_timeout(0.05);
        node.advance()?;
        node.run_for(0.1)?;
        node.command(command)?;
        node.run_for(0.5)?;
        log.take();
        node.run_for(0.03)?;
        assert_eq!(
            log.take(),
            "safe[6000,6100) safe[6100,6200) safe[6200,6300)"
        );
        node.command(Command::On)?;
        node.run_until(7900)?;
        log.take();
        node.run_for(0.03)?;
        assert_eq!(
            log.take(),
            "safe[7900,8000) work[8000,8100) work[8100,8200)"
        );
        node.stop()?;
    }
    Ok(())
}

#[test]
fn a_time_out_that_cannot_work_is_reported() {
    let mut node = Node::new();
    add_source(&mut node, 1).set_timeout(1.0);
    node.step().unwrap();
    assert_warns(&mut node, &["only a critical activity"]);
    let (_, drive) = add_drive(&mut node, &Log::default(), |_, input| input.into());
    for seconds in [0.0, -1.0, f64::NAN] {
        drive.set_timeout(seconds);
        assert_says(node.step().unwrap_err(), &["give it one above 0"]);
    }
}
