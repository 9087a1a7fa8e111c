//! Every way out of work gives a run of the safe body, whatever the trigger.

use dueca::prelude::*;
use dueca::trigger::{PeriodicAlarm, TriggerRegulator};

use super::{MakeTrigger, add_drive, add_source, last};
use crate::probe::{Log, Number, Probe, add, assert_warns, node_with};

const SLOW: MakeTrigger = |_, _| PeriodicAlarm::new(PeriodicTimeSpec::new(0, 5000)).into();
const TRIGGERS: [MakeTrigger; 5] = [
    |setup, _| setup.clock().into(),
    |_, input| input.into(),
    |setup, input| setup.clock() & input,
    |_, input| TriggerRegulator::new(input, PeriodicTimeSpec::new(0, 700)).into(),
    SLOW,
];

fn working(trigger: MakeTrigger) -> Result<(Node, Log)> {
    let (mut node, log) = (Node::new(), Log::default());
    add_source(&mut node, 1);
    add_drive(&mut node, &log, trigger);
    node.advance()?;
    node.run_for(1.05)?;
    assert!(last(&log).starts_with("work"));
    Ok((node, log))
}

#[test]
fn each_command_that_ends_work_gives_each_trigger_a_safe_run() -> Result {
    let ways: [fn(&mut Node) -> Result; 3] = [
        |node| node.command(Command::Emergency).and(node.run_for(0.02)),
        |node| {
            node.command(Command::Safe)
                .and(node.wait())
                .and(node.run_for(0.02))
        },
        Node::stop,
    ];
    for (number, trigger) in TRIGGERS.into_iter().enumerate() {
        for way in ways {
            let (mut node, log) = working(trigger)?;
            way(&mut node)?;
            let last = last(&log);
            assert!(
                last.starts_with("safe"),
                "trigger {number} ends in `{last}`"
            );
        }
    }
    Ok(())
}

#[test]
fn a_later_on_does_not_cancel_the_safe_run() -> Result {
    for trigger in TRIGGERS {
        for first in [Command::Safe, Command::Emergency] {
            let (mut node, log) = working(trigger)?;
            node.command(first)?;
            node.command(Command::On)?;
            node.run_for(1.5)?;
            let runs = log.take();
            let (_, after) = runs.split_once("safe").expect(&runs);
            assert!(after.contains("work"), "{runs}");
        }
    }
    Ok(())
}

#[test]
fn the_clocks_run_starts_now_and_is_new_to_the_streams_of_a_slow_activity() -> Result {
    let (mut node, log) = working(SLOW)?;
    node.command(Command::Emergency)?;
    node.run_for(1.0)?;
    assert_eq!(
        log.take(),
        "safe[10600,15100) safe[15100,20000) safe[20000,25000)"
    );
    Ok(())
}

#[test]
fn a_panic_in_the_activity_that_feeds_it_gives_the_safe_body() -> Result {
    let (mut node, log) = (Node::new(), Log::default());
    let (mut safe, work) = (log.body(|_| "safe"), log.body(|_| "work"));
    add(&mut node, "motion", move |setup| {
        let mut output = setup.write_token::<Number>().open().unwrap();
        let input = setup.read_token::<Number>().open().unwrap();
        setup.activity("filter", setup.clock(), move |_, cycle| {
            assert!(cycle.time().start() < 500, "the filter has a bug");
            Ok(output.rewrite(cycle)?)
        });
        let trigger = Trigger::from(&input);
        let safe = move |probe: &mut Probe, cycle: &Cycle| {
            let _kept_open = &input;
            safe(probe, cycle)
        };
        setup.critical_activity("drive", trigger, safe, work);
    });
    node.advance()?;
    assert!(node.run_until(800).is_err());
    assert_eq!(log.take(), "safe work work work work safe");
    Ok(())
}

#[test]
fn an_activity_that_is_switched_by_hand_leaves_work_too() -> Result {
    for command in [Command::Safe, Command::Emergency] {
        let (mut node, log) = (Node::new(), Log::default());
        let (_, drive) = add_drive(&mut node, &log, TRIGGERS[0]);
        drive.switch_manually().switch_on(0);
        node.advance()?;
        node.step()?;
        drive.switch_work(0);
        node.step()?;
        assert_eq!(last(&log), "work[100,200)");
        node.command(command.clone())?;
        node.run_for(0.5)?;
        assert_eq!(last(&log), "safe[5100,5200)");
        if command == Command::Emergency {
            drive.switch_work(0);
            node.step()?;
            assert_eq!(last(&log), "safe[5200,5300)");
            assert_warns(&mut node, &["stays safe after the emergency stop"]);
        }
    }
    Ok(())
}

#[test]
fn switching_off_in_work_gives_a_last_safe_run() -> Result {
    let (mut node, log) = (Node::new(), Log::default());
    let (_, drive) = add_drive(&mut node, &log, TRIGGERS[0]);
    node.advance()?;
    drive.switch_off(300);
    node.run_for(0.1)?;
    assert_eq!(
        log.take(),
        "safe[0,100) work[100,200) work[200,300) safe[300,400)"
    );
    Ok(())
}

#[test]
fn off_right_after_safe_does_not_cancel_the_safe_run() -> Result {
    let mut node = node_with(|config| (config.command_lead, config.command_interval) = (0.0, 0.0));
    let log = Log::default();
    add_drive(&mut node, &log, SLOW);
    node.advance()?;
    node.run_for(0.55)?;
    node.command(Command::Safe)?;
    node.command(Command::Off)?;
    node.run_for(1.0)?;
    assert!(last(&log).starts_with("safe"));
    Ok(())
}
