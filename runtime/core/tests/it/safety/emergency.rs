//! The emergency stop is never refused, and overtakes commands and backlogs.

use std::time::Duration;

use dueca::node::RunMode;
use dueca::prelude::*;

use super::{Gate, add_drive, add_source, run_until_logged};
use crate::probe::{Log, Probe, add, add_at, node_with, real_time_node};

#[test]
fn it_overrules_a_safe_command_that_is_still_to_come() -> Result {
    let (mut node, log) = (
        node_with(|config| config.command_lead = 1.0),
        Log::default(),
    );
    add_drive(&mut node, &log, |setup, _| setup.clock().into());
    let model = log.body(Cycle::state);
    add(&mut node, "model", |setup| {
        setup.activity("step", setup.clock(), model)
    });
    node.advance()?;
    node.run_for(0.1)?;
    node.command(Command::Safe)?;
    log.take();
    node.command(Command::Emergency)?;
    node.run_for(0.03)?;
    assert_eq!(
        log.take(),
        "safe[1000,1100) safe[1100,1200) safe[1200,1300)"
    );
    assert_eq!(node.state(), SimulationState::Inactive);
    Ok(())
}

#[test]
fn it_is_taken_by_a_node_that_has_stopped() -> Result {
    let mut node = Node::new();
    add_drive(&mut node, &Log::default(), |setup, _| setup.clock().into());
    node.advance()?;
    node.stop()?;
    node.command(Command::Emergency)
}

#[test]
fn it_overtakes_the_backlog_of_a_level() -> Result {
    for mode in [RunMode::Multi, RunMode::Single] {
        let (mut node, log) = (real_time_node(mode), Log::default());
        let gate = Gate::new(&mut node, 2, false);
        let other = log.body(|_| "other");
        add_at(&mut node, "other", 2, |setup: &mut Setup<Probe>| {
            setup.activity("run", setup.clock(), other)
        });
        add_source(&mut node, 1);
        add_drive(&mut node, &log, |setup, input| setup.clock() & input);
        node.advance()?;
        run_until_logged(&mut node, &log, "work");
        gate.close(&node);
        node.run_for(0.1)?;
        log.take();
        node.command(Command::Emergency)?;
        gate.open();
        let runs = run_until_logged(&mut node, &log, "other");
        node.stop()?;
        assert!(runs.starts_with("safe"), "{mode:?}: {runs}");
        assert!(!(runs + &log.take()).contains("work"), "{mode:?}");
    }
    Ok(())
}

#[test]
fn it_overtakes_an_on_that_a_late_level_has_not_seen_yet() -> Result {
    let (mut node, log) = (real_time_node(RunMode::Multi), Log::default());
    let gate = Gate::new(&mut node, 2, false);
    add_drive(&mut node, &log, |setup, _| setup.clock().into());
    node.advance()?;
    node.command(Command::Safe)?;
    node.step()?;
    node.wait()?;
    gate.close(&node);
    node.command(Command::On)?;
    node.run_for(0.1)?;
    log.take();
    node.command(Command::Emergency)?;
    gate.open();
    node.stop()?;
    let runs = log.take();
    assert!(runs.contains("safe") && !runs.contains("work"), "{runs}");
    Ok(())
}

#[test]
fn the_safe_body_keeps_running_while_the_level_works_off_its_backlog() -> Result {
    let (mut node, log) = (real_time_node(RunMode::Multi), Log::default());
    let gate = Gate::new(&mut node, 2, false);
    let mut other = log.body(|cycle| format!("other{}", cycle.backlog()));
    add_at(&mut node, "other", 2, |setup: &mut Setup<Probe>| {
        setup.activity("run", setup.clock(), move |probe, cycle| {
            // With a backlog, each run takes longer than a step.
            std::thread::sleep(Duration::from_millis(2) * u32::from(cycle.backlog() > 20));
            other(probe, cycle)
        })
    });
    add_drive(&mut node, &log, |setup, _| setup.clock().into());
    node.advance()?;
    run_until_logged(&mut node, &log, "work");
    gate.close(&node);
    node.run_for(0.1)?;
    log.take();
    node.command(Command::Emergency)?;
    gate.open();
    let runs = run_until_logged(&mut node, &log, "other20 ");
    let (during_backlog, _) = runs.split_once("other20 ").unwrap();
    assert!(during_backlog.matches("safe").count() > 20, "{runs}");
    Ok(())
}

#[test]
fn the_further_safe_runs_overtake_a_burst_of_events_too() -> Result {
    // With the larger burst, the level takes no more steps of the clock.
    for events in [200, 2400] {
        let (mut node, log) = (real_time_node(RunMode::Multi), Log::default());
        let mut note = log.body(|_| "event");
        let (_, burst) = add_at(&mut node, "busy", 2, |setup: &mut Setup<Probe>| {
            let burst = ManualTrigger::new("burst");
            setup.callback("event", &burst, move |probe, cycle| {
                // So at least one step of the clock begins during each of these runs.
                std::thread::sleep(Duration::from_micros(1100));
                note(probe, cycle)
            });
            burst
        });
        let gate = Gate::new(&mut node, 2, false);
        add_drive(&mut node, &log, |setup, _| setup.clock().into());
        node.advance()?;
        gate.close(&node);
        // If the drive had run for the present step, its first safe run would be for the coming one,
        // and the second would not be due for up to two steps.
        node.run_for(0.003)?;
        let tick = node.time().start();
        (0..events).for_each(|_| burst.pull(TimeSpec::at(tick)));
        node.command(Command::Emergency)?;
        log.take();
        gate.open();
        node.run_for(0.3)?;
        let runs = run_until_logged(&mut node, &log, "event");
        let runs = Vec::from_iter(runs.split(' ').take(100));
        assert!(runs.contains(&"event"), "{runs:?}");
        assert!(!runs.windows(2).any(|two| two == ["event"; 2]), "{runs:?}");
    }
    Ok(())
}
