use std::time::Duration;

use dueca::activity::{RunState, TimingCheck};
use dueca::prelude::*;

use crate::probe::{Log, Rig, add, assert_warns, settle, span};

fn with_state(cycle: &Cycle) -> String {
    format!("{}{:?}", cycle.time(), cycle.run_state())
}

/// An activity that is off, and its input.
fn switched_off() -> (Rig, ManualTrigger) {
    let input = ManualTrigger::new("input");
    let mut rig = Rig::describing(&input, with_state);
    rig.activity.switch_off(0);
    rig.runs();
    (rig, input)
}

#[test]
fn spans_across_an_edge_are_trimmed() {
    let (mut rig, input) = switched_off();
    assert_eq!(
        (rig.feed(&input, "[60,80)"), rig.activity.run_state()),
        ("-".into(), RunState::Off)
    );
    rig.activity.switch_on(110).switch_off(150);
    assert_eq!(
        rig.feed(&input, "[80,100) [100,120) [120,140) [140,160) [160,180)"),
        "-; [110,120)Ready; [120,140)Braking; [140,150)Last; -"
    );
    assert_eq!(rig.activity.run_state(), RunState::Off);
    rig.activity.switch_on(200);
    assert_eq!(
        rig.feed(&input, "[200,220) [220,240)"),
        "[200,220)Ready; [220,240)Running"
    );
}

#[test]
fn the_first_and_the_last_cycle_know_it() {
    let input = ManualTrigger::new("input");
    let mut rig = Rig::describing(&input, |cycle| {
        format!(
            "{:?}",
            [cycle.is_first(), cycle.is_braking(), cycle.is_last()].map(u8::from)
        )
    });
    assert_eq!(rig.feed(&input, "[0,10) [10,20)"), "[1, 0, 0]; [0, 0, 0]");
    rig.activity.switch_off(40);
    assert_eq!(rig.feed(&input, "[20,30) [30,40)"), "[0, 1, 0]; [0, 1, 1]");
}

#[test]
fn an_event_at_on_runs_and_one_at_off_does_not() {
    let (mut rig, input) = switched_off();
    rig.activity.switch_on(110).switch_off(150);
    assert_eq!(
        rig.feed(&input, "@109 @110 @149 @150"),
        "-; @110Ready; @149Braking; -"
    );
}

#[test]
fn switching_off_drops_what_is_queued() {
    let input = ManualTrigger::new("input");
    let mut rig = Rig::new(&input);
    ["[0,10)", "[10,20)", "[20,30)"]
        .into_iter()
        .for_each(|time| input.pull(span(time)));
    rig.activity.switch_off(15);
    assert_eq!(rig.runs(), "[0,10)");
}

#[test]
fn a_time_spec_runs_whole_cells_greedily() {
    for (off, expected) in [(140, "[120,140)Last"), (130, "-")] {
        let (mut rig, input) = switched_off();
        rig.activity
            .set_time_spec(PeriodicTimeSpec::new(0, 20))
            .switch_on(110)
            .switch_off(off);
        assert_eq!(
            rig.feed(&input, "[110,111) [119,120) [120,121) [140,141)"),
            format!("[100,120)Ready; -; {expected}; -")
        );
    }
}

#[test]
fn a_time_spec_makes_up_for_a_gap() {
    let input = ManualTrigger::new("input");
    let mut rig = Rig::new(&input);
    rig.activity.set_time_spec(PeriodicTimeSpec::new(0, 20));
    assert_eq!(
        rig.feed(&input, "[0,1) [60,61)"),
        "[0,20); [20,40) [40,60) [60,80)"
    );
}

#[test]
fn the_backlog_leaves_out_the_present_run() {
    let input = ManualTrigger::new("input");
    let mut rig = Rig::describing(&input, |cycle| cycle.backlog().to_string());
    (0..3).for_each(|tick| input.pull(tick));
    assert_eq!(rig.runs(), "2 1 0");
}

/// Queues a run for each level, order and tick. Returns their numbers in the order of running.
fn ranking(runs: &'static [(usize, i32, Tick)]) -> String {
    let (mut node, log) = (Node::new(), Log::default());
    let own = log.clone();
    let inputs: Vec<_> = add(&mut node, "probe", move |setup| {
        let declare = |(index, &(level, order, _))| {
            let (input, mut body) = (ManualTrigger::new("input"), own.body(move |_| index));
            setup.activity_at(
                PrioritySpec::new(level, order),
                "log",
                &input,
                move |cycle| body(&mut (), cycle),
            );
            input
        };
        runs.iter().enumerate().map(declare).collect()
    });
    node.advance().unwrap();
    inputs
        .iter()
        .zip(runs)
        .for_each(|(input, (.., tick))| input.pull(*tick));
    settle(&mut node);
    log.take()
}

#[test]
fn runs_are_ranked_by_level_then_by_time_and_order_then_by_arrival() {
    assert_eq!(
        ranking(&[(1, 0, 0), (3, 0, 50), (0, -5, 0), (2, 0, 0)]),
        "1 3 0 2"
    );
    assert_eq!(ranking(&[(0, 2, 0), (0, 1, 0), (0, 1, 0)]), "1 2 0");
    for (runs, expected) in [
        (&[(1, -900, 110), (1, 0, 100)], "1 0"),
        (&[(1, -1000, 110), (1, 0, 100)], "0 1"),
        (&[(1, 0, 100), (1, -1001, 110)], "1 0"),
    ] {
        assert_eq!(ranking(runs), expected);
    }
}

#[test]
fn the_order_can_change_within_a_level() {
    let (mut node, log, input) = (Node::new(), Log::default(), ManualTrigger::new("input"));
    let (bodies, trigger) = (
        ["a", "b"].map(|name| (name, log.body(move |_| name))),
        input.clone(),
    );
    let [a, b] = add(&mut node, "probe", move |setup| {
        bodies.map(|(name, body)| setup.callback(name, &trigger, body))
    });
    assert!(a.id() != b.id() && a.name() == "a");
    a.set_order(1);
    input.pull(0);
    settle(&mut node);
    assert_eq!(log.take(), "b a");
}

#[test]
fn an_unknown_level_is_clamped_with_a_warning() {
    let mut node = Node::new();
    add(&mut node, "probe", |setup| {
        setup.activity_at(PrioritySpec::new(9, 0), "high", Trigger::ticker(), |_| {
            Ok(())
        })
    });
    assert_warns(
        &mut node,
        &["`high` of `probe://test`", "level 4", "no level 9"],
    );
}

#[test]
fn a_timing_check_counts_anomalies_and_leaves_out_blocking_waits() {
    const WAIT: Duration = Duration::from_millis(1);
    let mut rig = Rig::describing(Trigger::ticker(), |cycle| {
        cycle.report_anomaly();
        cycle.blocking_wait(|| std::thread::sleep(WAIT));
        String::new()
    });
    rig.activity
        .check_timing(TimingCheck::new(WAIT / 2, Duration::MAX).every(4));
    rig.through(3);
    assert_eq!(rig.activity.timing_report(), None);
    rig.through(7);
    let report = rig.activity.timing_report().unwrap();
    assert_eq!(
        (
            report.runs,
            report.anomalies,
            report.warnings,
            report.criticals
        ),
        (4, 4, 4, 0)
    );
    assert!(report.computing.max + WAIT <= report.completion.max);
}
