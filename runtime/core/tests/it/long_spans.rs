//! Spans of far more cells than an activity can queue.

use dueca::prelude::*;
use dueca::trigger::{PeriodicAlarm, TriggerRegulator};

use crate::probe::{Rig, add, node_with, span};

const FOR_EVER: TimeSpec = TimeSpec::new(0, Tick::MAX);

fn whole(base: impl Into<Trigger>, period: Tick) -> Trigger {
    TriggerRegulator::new(base, PeriodicTimeSpec::new(0, period)).into()
}

fn greedy(base: impl Into<Trigger>, period: Tick) -> Trigger {
    TriggerRegulator::greedy(base, PeriodicTimeSpec::new(0, period)).into()
}

fn runs_for(rig: &mut Rig, input: &ManualTrigger, time: TimeSpec) -> Vec<TimeSpec> {
    input.pull(time);
    rig.runs().split_whitespace().map(span).collect()
}

fn cells(count: Tick, period: Tick) -> Vec<TimeSpec> {
    let cell = |number| TimeSpec::new(0, period) + number * period;
    (0..count).map(cell).collect()
}

#[test]
fn an_endless_span_fills_the_queue_with_its_first_cells_and_warns() {
    let input = ManualTrigger::new("input");
    for trigger in [
        whole(&input, 20),
        greedy(&input, 20),
        whole(greedy(&input, 3), 20),
        whole(whole(&input, 1 << 30), 20),
        whole(&input, 20) | ManualTrigger::new("silent"),
        &input & whole(&input, 20),
        greedy(&input & whole(&input, 1 << 30), 20),
    ] {
        let mut rig = Rig::new(&trigger);
        let runs = runs_for(&mut rig, &input, FOR_EVER);
        assert!(runs == cells(10_000, 20), "{trigger}");
        let messages = rig.node.messages().join("\n");
        assert!(messages.contains("further ones are dropped"), "{trigger}");
    }
}

#[test]
fn a_regulator_goes_on_as_usual_after_a_huge_span() {
    let (input, end) = (ManualTrigger::new("input"), 20 << 50);
    for (trigger, first) in [(whole(&input, 20), 0), (greedy(&input, 20), 1)] {
        let mut rig = Rig::new(trigger);
        runs_for(&mut rig, &input, TimeSpec::new(0, end + 5));
        let runs = runs_for(&mut rig, &input, TimeSpec::new(end + 5, end + 60));
        let expected = [0, 20, 40].map(|start| TimeSpec::new(end, end + 20) + start);
        assert_eq!(runs, expected[first..]);
    }
}

#[test]
fn a_fine_regulator_gives_a_coarse_one_all_of_a_long_span() {
    let (input, period) = (ManualTrigger::new("input"), 1 << 40);
    let fine = whole(&input, 1);
    for base in [
        fine.clone(),
        greedy(&fine, 7),
        TimeWarp::new(&fine, 0) | ManualTrigger::new("silent"),
        &input & &fine,
    ] {
        let mut rig = Rig::new(whole(&base, period));
        let runs = runs_for(&mut rig, &input, TimeSpec::new(0, 100 * period + 9));
        assert_eq!(runs, cells(100, period), "{base}");
    }
}

#[test]
fn an_activity_that_is_off_sleeps_through_a_huge_span() {
    let (input, end) = (ManualTrigger::new("input"), 20 << 50);
    let mut rig = Rig::new(whole(&input, 20));
    rig.activity.switch_off(0);
    assert_eq!(runs_for(&mut rig, &input, TimeSpec::new(0, end)), []);
    rig.activity.switch_on(0);
    let next = TimeSpec::new(end, end + 20);
    assert_eq!(runs_for(&mut rig, &input, next), [next]);
}

#[test]
fn an_activity_that_starts_near_the_end_of_a_huge_span_gets_that_end() {
    let (input, end) = (ManualTrigger::new("input"), 20 << 50);
    let mut rig = Rig::new(whole(&input, 20));
    rig.activity.switch_on(end - 20);
    let runs = runs_for(&mut rig, &input, TimeSpec::new(0, end + 5));
    assert_eq!(runs, [TimeSpec::new(end - 20, end)]);
}

#[test]
fn a_fine_alarm_survives_a_huge_step_of_the_clock() -> Result {
    let mut node = node_with(|config| config.increment = 1 << 30);
    let (sender, runs) = std::sync::mpsc::channel();
    add(&mut node, "probe", |setup| {
        let alarm = PeriodicAlarm::new(PeriodicTimeSpec::new(0, 1));
        setup.callback("log", alarm, move |_, cycle| Ok(sender.send(cycle.time())?));
    });
    node.step()?;
    assert!(Vec::from_iter(runs.try_iter()) == cells(10_000, 1));
    Ok(())
}
