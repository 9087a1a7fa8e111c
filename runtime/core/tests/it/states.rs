//! The DUSIME states.

use dueca::prelude::SimulationState::*;
use dueca::prelude::*;

use crate::probe::{Hardware, Log, add, add_at, assert_says, assert_warns, node_with};

/// Logs each state that it sees. A transition takes it five cycles.
fn add_follower<const HARDWARE: bool>(node: &mut Node, name: &str, confirms: bool) -> Log {
    let log = Log::default();
    let own = log.clone();
    add_at::<HARDWARE, _>(node, name, 1, move |setup| {
        if confirms {
            setup.confirm_transitions();
        }
        let mut last = None;
        setup.activity("follow", setup.clock(), move |probe, cycle| {
            if last.replace(cycle.state()) != Some(cycle.state()) {
                own.add(cycle.state());
            }
            probe.count = if cycle.state_is_new() {
                1
            } else {
                probe.count + 1
            };
            if probe.count == 5 {
                cycle.transition_complete();
            }
            Ok(())
        });
    });
    log
}

fn request(node: &mut Node, state: SimulationState) -> Result {
    node.command(Command::State(state))?;
    node.wait()?;
    node.step()
}

#[test]
fn hardware_sees_every_state_and_a_model_only_three() -> Result {
    let mut node = Node::new();
    let (hardware, model) = (
        add_follower::<true>(&mut node, "hardware", false),
        add_follower::<false>(&mut node, "model", false),
    );
    node.go_to(Inactive)?;
    node.step()?;
    for state in [
        HoldCurrent,
        CalibrateHoldCurrent,
        Advance,
        HoldCurrent,
        Inactive,
    ] {
        request(&mut node, state)?;
        assert_eq!(node.state(), state.end());
    }
    assert_eq!(
        hardware.take(),
        "Inactive Inactive_HoldCurrent HoldCurrent Calibrate_HoldCurrent HoldCurrent Advance Advance_HoldCurrent HoldCurrent HoldCurrent_Inactive Inactive"
    );
    assert_eq!(model.take(), "HoldCurrent Advance HoldCurrent");
    Ok(())
}

#[test]
fn only_the_documented_requests_are_granted() -> Result {
    for (from, granted) in [
        (Inactive, &[Inactive, HoldCurrent][..]),
        (
            HoldCurrent,
            &[Inactive, HoldCurrent, CalibrateHoldCurrent, Advance, Replay],
        ),
        (Advance, &[HoldCurrent, Advance]),
    ] {
        for to in [
            Inactive,
            HoldCurrent,
            CalibrateHoldCurrent,
            Advance,
            Replay,
            HoldCurrentInactive,
            Undefined,
        ] {
            let mut node = Node::new();
            add(&mut node, "probe", |_| ());
            node.go_to(from)?;
            node.step()?;
            let expected = granted.contains(&to);
            assert_eq!(
                node.command(Command::State(to)).is_ok(),
                expected,
                "{from} to {to}"
            );
        }
    }
    Ok(())
}

#[test]
fn a_transition_lasts_until_the_last_module_has_ended_it() -> Result {
    let mut node = Node::new();
    add_follower::<false>(&mut node, "prompt", false);
    add_follower::<false>(&mut node, "slow", true);
    node.advance()?;
    node.step()?;
    node.command(Command::State(HoldCurrent))?;
    while node.state() == Advance {
        node.step()?;
    }
    assert_says(
        node.command(Command::State(Advance)).unwrap_err(),
        &["until Advance_HoldCurrent has ended"],
    );
    node.run_for(0.04)?;
    assert_eq!(node.state(), AdvanceHoldCurrent);
    node.step()?;
    assert_eq!(node.state(), HoldCurrent);
    Ok(())
}

#[test]
fn all_modules_change_at_one_tick_on_the_interval() -> Result {
    let (mut node, log) = (
        node_with(|config| config.state_interval = Some(700)),
        Log::default(),
    );
    for level in [0, 3] {
        let own = log.clone();
        add_at::<false, _>(&mut node, &format!("at{level}"), level, move |setup| {
            setup.activity("log", setup.clock(), move |_, cycle| {
                if cycle.state_is_new() {
                    own.add(format!("{}@{}", cycle.state(), cycle.time().start()));
                }
                Ok(())
            })
        });
    }
    node.go_to(HoldCurrent)?;
    node.run_for(0.05)?;
    request(&mut node, Advance)?;
    assert_eq!(log.take(), "Advance@2100 Advance@2100");
    Ok(())
}

#[test]
fn a_slow_activity_takes_one_change_per_cycle_with_a_warning() -> Result {
    let (mut node, log) = (Node::new(), Log::default());
    let body = log.body(Cycle::state);
    add(&mut node, "slow", |setup| {
        setup.activity(
            "log",
            dueca::trigger::PeriodicAlarm::new(PeriodicTimeSpec::new(0, 10_000)),
            body,
        )
    });
    node.go_to(HoldCurrent)?;
    node.step()?;
    request(&mut node, Advance)?;
    request(&mut node, HoldCurrent)?;
    node.run_for(2.0)?;
    assert_eq!(log.take(), "HoldCurrent Advance HoldCurrent");
    assert_warns(
        &mut node,
        &["`log` of `slow://test`", "late for a change of state"],
    );
    Ok(())
}

#[test]
fn a_module_can_drive_the_state_but_advance_only_if_allowed() -> Result {
    for blocked in [true, false] {
        let (mut node, ask) = (
            node_with(|config| config.block_advance = blocked),
            ManualTrigger::new("ask"),
        );
        let trigger = ask.clone();
        add(&mut node, "experiment", |setup| {
            setup.activity("ask", trigger, |_, cycle| {
                cycle.request_state(if cycle.state() == Advance {
                    HoldCurrent
                } else {
                    Advance
                });
                Ok(())
            })
        });
        node.go_to(HoldCurrent)?;
        let states = [(); 2].map(|()| {
            ask.pull(node.time());
            node.run_for(0.3).unwrap();
            node.state()
        });
        assert_eq!(
            states,
            [if blocked { HoldCurrent } else { Advance }, HoldCurrent]
        );
        assert_eq!(
            node.messages()
                .concat()
                .contains("`experiment://test` asked for Advance"),
            blocked
        );
    }
    Ok(())
}

#[test]
fn a_replay_with_nothing_prepared_takes_hardware_in_and_out_again() -> Result {
    let mut node = Node::new();
    let log = add_follower::<true>(&mut node, "hardware", false);
    node.go_to(HoldCurrent)?;
    node.command(Command::State(Replay))?;
    node.run_for(0.5)?;
    assert_eq!(node.state(), HoldCurrent);
    assert_says(log.take(), &["Replay_HoldCurrent HoldCurrent"]);
    assert_warns(&mut node, &["no replay is prepared"]);
    Ok(())
}

#[test]
fn stopping_brings_hardware_to_rest_first() -> Result {
    let mut node = Node::new();
    let log = add_follower::<true>(&mut node, "hardware", false);
    node.advance()?;
    assert_says(
        node.command(Command::Safe).unwrap_err(),
        &["the hardware is in Advance"],
    );
    node.step()?;
    log.take();
    node.stop()?;
    assert_eq!(
        log.take(),
        "Advance_HoldCurrent HoldCurrent HoldCurrent_Inactive Inactive"
    );
    Ok(())
}

#[test]
fn hardware_that_never_arrives_is_named() {
    let mut node = Node::new();
    node.module::<Hardware>("platform").add().unwrap();
    assert_says(
        node.advance().unwrap_err(),
        &["`platform://test` has not called `transition_complete` in Inactive_HoldCurrent"],
    );
}

#[test]
fn hardware_that_fails_goes_inactive_and_leaves_the_state_undefined() -> Result {
    let (mut node, log) = (Node::new(), Log::default());
    let safe = log.body(Cycle::state);
    add_at::<true, _>(&mut node, "platform", 1, |setup| {
        setup.critical_activity("drive", setup.clock(), safe, |_, cycle| {
            cycle.transition_complete();
            if cycle.state() == Advance {
                Err(Error::new("overspeed"))
            } else {
                Ok(())
            }
        })
    });
    node.advance()?;
    log.take();
    assert_says(node.run_for(0.03).unwrap_err(), &["overspeed"]);
    assert_eq!(
        (node.state(), log.take()),
        (Undefined, "Inactive Inactive".into())
    );
    request(&mut node, Inactive)?;
    assert_eq!(node.state(), Inactive);
    Ok(())
}
