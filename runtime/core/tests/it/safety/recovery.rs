//! Faults, node-wide errors, and the way back to work.

use dueca::module::ModuleState;
use dueca::prelude::SimulationState::*;
use dueca::prelude::*;

use super::{add_hardware, last};
use crate::probe::{Hardware, Log, Probe, add, add_at, assert_says};

fn jam(node: &mut Node, trigger: &ManualTrigger) {
    trigger.pull(node.time());
    assert_says(node.run_for(0.1).unwrap_err(), &["the valve is jammed"]);
}

fn reset(node: &mut Node, name: Option<&str>) -> Result {
    node.command(Command::Reset(name.map(String::from)))?;
    node.wait()
}

#[test]
fn failed_hardware_stays_failed_until_it_is_reset() -> Result {
    let (mut node, log) = (Node::new(), Log::default());
    let (motion, trigger) = add_hardware(&mut node, "motion", &log);
    for way_down in [Command::Emergency, Command::Safe] {
        node.advance()?;
        node.step()?;
        assert_eq!(last(&log), "work:Advance");
        jam(&mut node, &trigger);
        node.command(way_down)?;
        node.run_for(0.5)?;

        assert_says(
            node.advance().unwrap_err(),
            &["`motion://test` has failed", "`reset`"],
        );
        assert_says(node.command(Command::On).unwrap_err(), &["must be reset"]);
        assert_says(
            node.fault(motion).unwrap(),
            &["`drive`", "the valve is jammed"],
        );
        assert_eq!(
            (node.module_state(motion), node.state(), last(&log)),
            (ModuleState::UnPrepared, Inactive, "safe:Inactive".into())
        );

        reset(&mut node, None)?;
        node.run_for(0.5)?;
        assert_eq!(
            (node.fault(motion), node.module_state(motion)),
            (None, ModuleState::Prepared)
        );
        assert!(!log.take().contains("work"), "a reset starts nothing");
    }
    Ok(())
}

#[test]
fn hardware_that_is_reset_comes_back_by_way_of_inactive() -> Result {
    let (mut node, [failing, sound]) = (Node::new(), [(); 2].map(|()| Log::default()));
    let (_, trigger) = add_hardware(&mut node, "motion", &failing);
    add_hardware(&mut node, "stick", &sound);
    node.advance()?;
    jam(&mut node, &trigger);
    reset(&mut node, Some("motion"))?;
    node.run_for(0.5)?;
    assert_eq!(
        (node.state(), last(&sound)),
        (Undefined, "work:Advance".into())
    );
    assert_says(
        node.command(Command::On).unwrap_err(),
        &["go to Inactive first"],
    );

    failing.take();
    node.advance()?;
    node.step()?;
    let [failing, sound] = [failing, sound].map(|log| {
        let mut runs = Vec::from_iter(log.take().split(' ').map(String::from));
        runs.dedup();
        runs.join(" ")
    });
    let way_up = "work:Inactive work:Inactive_HoldCurrent work:HoldCurrent work:Advance";
    assert_eq!(failing, format!("safe:Inactive {way_up}"));
    assert_eq!(
        sound,
        format!("work:Advance work:HoldCurrent_Inactive {way_up}")
    );
    Ok(())
}

#[test]
fn a_reset_takes_only_the_module_that_it_names() -> Result {
    let (mut node, log) = (Node::new(), Log::default());
    let [(motion, first), (stick, second)] =
        ["motion", "stick"].map(|name| add_hardware(&mut node, name, &log));
    node.advance()?;
    jam(&mut node, &first);
    jam(&mut node, &second);
    assert_says(
        reset(&mut node, Some("stik")).unwrap_err(),
        &["did you mean `stick`?"],
    );
    reset(&mut node, Some("stick://test"))?;
    assert!(node.fault(motion).is_some() && node.fault(stick).is_none());
    Ok(())
}

#[test]
fn a_node_wide_error_gives_all_hardware_a_safety_stop_each_time() -> Result {
    let (mut node, log, firsts) = (Node::new(), Log::default(), Log::default());
    let (motion, _) = add_hardware(&mut node, "motion", &log);
    let raise = firsts.body(|cycle| cycle.critical_error_node_wide("fire"));
    let fire = add(&mut node, "detector", |setup| {
        let fire = ManualTrigger::new("fire");
        setup.callback("fire", &fire, raise);
        fire
    });
    let (model, ()) = add_at(&mut node, "model", 1, |_: &mut Setup<Probe>| ());
    for _ in 0..2 {
        node.advance()?;
        node.step()?;
        assert_eq!(last(&log), "work:Advance");
        fire.pull(node.time());
        fire.pull(node.time());
        assert!(node.run_for(1.0).is_err());
        assert_eq!(firsts.take(), "true false");
        assert_eq!(
            (last(&log), node.module_state(motion), node.state()),
            ("safe:Inactive".into(), ModuleState::UnPrepared, Undefined)
        );
        assert_says(
            node.fault(motion).unwrap(),
            &["node-wide", "`detector://test`", "fire"],
        );
        assert_eq!(node.module_state(model), ModuleState::On);
        reset(&mut node, None)?;
    }
    Ok(())
}

#[test]
fn a_second_failure_of_a_safe_body_counts_like_the_first() -> Result {
    for by_operator in [true, false] {
        let mut node = Node::new();
        let (pump, activity) = add_at(&mut node, "pump", 1, |setup: &mut Setup<Probe>| {
            let safe = |probe: &mut Probe, _: &Cycle| match probe.count {
                0 => Ok(()),
                _ => Err(Error::new("no pressure")),
            };
            setup.critical_activity("drive", setup.clock(), safe, |_, _| Ok(()))
        });
        let (other, _) = add_hardware(&mut node, "motion", &Log::default());
        node.command(Command::Safe)?;
        for _ in 0..2 {
            node.get(pump).count = 1;
            let error = node.run_for(0.1).unwrap_err().to_string();
            assert_eq!(error.matches("no pressure").count(), 1);
            assert!(node.fault(other).is_some());
            node.get(pump).count = 0;
            if !by_operator {
                activity.reset_error_condition();
            }
            reset(&mut node, (!by_operator).then_some("motion"))?;
            assert_eq!(node.fault(other), None);
        }
    }
    Ok(())
}

#[test]
fn a_module_that_resets_itself_recovers_with_safe_and_on() -> Result {
    struct Pump(Activity);

    impl Module for Pump {
        type Settings = Log;

        fn new(log: Log, setup: &mut Setup<Self>) -> Result<Self> {
            let mut note = log.body(|_| "work");
            let work = move |pump: &mut Self, cycle: &Cycle| match cycle.time().start() {
                500 => Err(Error::new("a hiccup")),
                _ => note(pump, cycle),
            };
            let safe = log.body(|_| "safe");
            Ok(Self(setup.critical_activity(
                "drive",
                setup.clock(),
                safe,
                work,
            )))
        }

        fn initial_start(&mut self, _: Tick) -> Result {
            self.0.reset_error_condition();
            Ok(())
        }
    }

    let (mut node, log) = (Node::new(), Log::default());
    node.module::<Pump>("pump").add_with(log.clone())?;
    node.advance()?;
    assert!(node.run_for(0.5).is_err());
    for command in [Command::Safe, Command::On] {
        node.command(command)?;
        node.run_for(0.5)?;
    }
    assert_eq!(last(&log), "work");
    Ok(())
}

#[test]
fn a_reset_or_safe_brings_back_the_activities_and_callbacks_that_have_failed() -> Result {
    [Command::Reset(None), Command::Safe]
        .into_iter()
        .try_for_each(check_that_activities_come_back_after)
}

fn check_that_activities_come_back_after(command: Command) -> Result {
    let (mut node, log) = (Node::new(), Log::default());
    let bodies = ["activity", "callback"].map(|name| {
        let mut note = log.body(move |_| name);
        move |probe: &mut Probe, cycle: &Cycle| match cycle.time().start() {
            200 => Err(Error::new("a hiccup")),
            _ => note(probe, cycle),
        }
    });
    add(&mut node, "model", |setup| {
        let [activity, callback] = bodies;
        setup.activity("step", setup.clock(), activity);
        setup.callback("watch", setup.clock(), callback);
    });
    node.advance()?;
    assert!(node.run_for(0.1).is_err());
    node.command(command)?;
    node.advance()?;
    log.take();
    node.step()?;
    assert_eq!(log.take(), "activity callback");
    Ok(())
}

#[test]
fn the_emergency_stop_does_not_clear_a_node_wide_error() -> Result {
    let mut node = Node::new();
    let (lamp, fire) = add_at(&mut node, "lamp", 1, |setup: &mut Setup<Hardware>| {
        let fire = ManualTrigger::new("fire");
        setup.callback("fire", &fire, |_, cycle| {
            cycle.critical_error_node_wide("fire");
            Ok(())
        });
        fire
    });
    node.go_to(Inactive)?;
    fire.pull(node.time());
    assert!(node.run_for(0.5).is_err());
    node.command(Command::Emergency)?;
    node.run_for(0.5)?;
    assert_says(node.fault(lamp).unwrap(), &["fire"]);
    Ok(())
}

#[test]
fn a_module_that_is_started_with_a_locked_activity_shows_as_failed() -> Result {
    let mut node = Node::new();
    let (pump, drive) = add_at(&mut node, "pump", 1, |setup: &mut Setup<Probe>| {
        let work = |_: &mut Probe, _: &Cycle| Err(Error::new("no pressure"));
        let drive = setup.critical_activity("drive", setup.clock(), |_, _| Ok(()), work);
        drive.switch_manually().switch_on(0);
        drive
    });
    node.advance()?;
    node.step()?;
    drive.switch_work(node.time().end());
    assert!(node.run_for(0.5).is_err());
    for command in [Command::Safe, Command::On] {
        node.command(command)?;
        node.run_for(0.5)?;
    }
    assert_says(node.fault(pump).unwrap(), &["no pressure"]);
    drive.reset_error_condition();
    node.step()?;
    assert_eq!(node.fault(pump), None);
    Ok(())
}

#[test]
fn a_reset_calls_stop_and_initial_start_and_counts_their_faults() -> Result {
    struct Pump {
        calls: Log,
        stop_fails: bool,
    }

    impl Module for Pump {
        type Settings = Log;

        fn new(calls: Log, setup: &mut Setup<Self>) -> Result<Self> {
            let work = |_: &mut Self, _: &Cycle| Err(Error::new("no pressure"));
            setup.critical_activity("drive", setup.clock(), |_, _| Ok(()), work);
            let stop_fails = false;
            Ok(Self { calls, stop_fails })
        }

        fn initial_start(&mut self, _: Tick) -> Result {
            self.calls.add("initial_start");
            Ok(())
        }

        fn stop(&mut self, _: Tick) -> Result {
            match self.stop_fails {
                true => Err(Error::new("the valve sticks")),
                false => Ok(()),
            }
        }
    }

    let (mut node, calls) = (Node::new(), Log::default());
    let pump = node.module::<Pump>("pump").add_with(calls.clone())?;
    for (way_down, calls_on_it) in [(Command::Emergency, ""), (Command::Safe, "initial_start")] {
        assert!(node.advance().and(node.run_for(0.5)).is_err());
        calls.take();
        node.command(way_down)?;
        node.run_for(0.5)?;
        assert_eq!(calls.take(), calls_on_it);
        reset(&mut node, None)?;
        assert_eq!(calls.take(), "initial_start");
    }
    assert!(node.advance().and(node.run_for(0.5)).is_err());
    node.get(pump).stop_fails = true;
    assert!(reset(&mut node, None).is_err());
    assert_says(node.fault(pump).unwrap(), &["the valve sticks"]);
    Ok(())
}
