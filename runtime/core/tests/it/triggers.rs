use dueca::prelude::*;
use dueca::trigger::{AperiodicAlarm, PeriodicAlarm, TriggerRegulator};

use crate::probe::{Number, Rig, assert_warns, span};

fn inputs() -> [ManualTrigger; 2] {
    ["A", "B"].map(ManualTrigger::new)
}

/// Each of `spans` starts with the letter of its input.
fn feed_both(rig: &mut Rig, inputs: &[ManualTrigger; 2], spans: &str) -> String {
    let after = |text: &str| rig.pull(&inputs[usize::from(text.starts_with('B'))], &text[1..]);
    spans.split(' ').map(after).collect::<Vec<_>>().join("; ")
}

#[test]
fn the_ticker_gives_each_span_at_its_start() {
    let mut rig = Rig::new(Trigger::ticker());
    assert_eq!(rig.through(2), "[0,1) [1,2) [2,3)");
}

#[test]
fn an_alarm_begins_with_the_first_cell_to_come() {
    let mut rig = Rig::new(ManualTrigger::new("none"));
    rig.through(111);
    rig.activity
        .clear_trigger()
        .set_trigger(PeriodicAlarm::new(PeriodicTimeSpec::new(5, 20)));
    assert_eq!(
        [124, 125, 144, 145].map(|tick| rig.through(tick)),
        ["", "[125,145)", "", "[145,165)"]
    );
}

#[test]
fn an_alarm_changes_its_period_without_a_gap_or_an_overlap() {
    let alarm = PeriodicAlarm::new(PeriodicTimeSpec::new(100, 20));
    let mut rig = Rig::new(&alarm);
    assert_eq!(rig.through(120), "[100,120) [120,140)");
    assert!(alarm.change_period(50) && !alarm.change_period(10));
    assert_eq!(rig.through(210), "[140,160) [160,210) [210,260)");
    assert!(alarm.change_period_and_offset(PeriodicTimeSpec::new(5, 10)));
    assert_eq!(rig.through(325), "[260,310) [310,315) [315,325) [325,335)");
}

#[test]
fn an_aperiodic_alarm_takes_only_later_requests_and_fires_overdue_ones_in_order() {
    let alarm = AperiodicAlarm::new();
    assert_eq!(
        [0, 5, 5, 4].map(|tick| alarm.request(tick)),
        [false, true, false, false]
    );
    let mut rig = Rig::new(&alarm);
    assert_eq!([4, 5, 20].map(|tick| rig.through(tick)), ["", "@5", ""]);
    assert!(alarm.request(8) && alarm.request_next() && alarm.request(30));
    assert_eq!([21, 30].map(|tick| rig.through(tick)), ["@8 @9", "@30"]);
}

#[test]
fn a_token_fires_for_every_write_of_every_entry() -> Result {
    let mut rig = Rig::new(ManualTrigger::new("none"));
    let shared = |aspect| {
        rig.node
            .write_token::<Number>()
            .arity(Arity::OneOrMoreEntries)
            .aspect(aspect)
            .open()
    };
    let (mut a, mut b, mut events) = (
        shared(TimeAspect::Continuous)?,
        shared(TimeAspect::Continuous)?,
        shared(TimeAspect::Events)?,
    );
    let reader = rig
        .node
        .read_token::<Number>()
        .arity(Arity::OneOrMoreEntries)
        .open()?;
    rig.activity.clear_trigger().set_trigger(&reader);
    rig.runs();
    a.rewrite(span("[0,10)"))?;
    b.rewrite(span("[0,10)"))?;
    events.rewrite(20)?;
    events.rewrite(span("[20,30)"))?;
    assert_eq!(rig.runs(), "[0,10) [0,10) @20 @20");
    Ok(())
}

#[test]
fn a_warp_drives_its_target_at_once() {
    let [input, _] = inputs();
    let warp = TimeWarp::new(&input, 20);
    let mut rig = Rig::new(&warp);
    assert_eq!(rig.feed(&input, "[100,101) @101"), "[120,121); @121");
    warp.set_warp(-110);
    assert_eq!(rig.feed(&input, "[101,105) [105,115)"), "-; [0,5)");
}

#[test]
fn or_passes_on_only_new_time() {
    let both @ [a, b] = &inputs();
    let runs = feed_both(
        &mut Rig::new(a | b),
        both,
        "A[0,20) B[0,10) B[10,30) A[50,60) A@70 B@70 A@65",
    );
    assert_eq!(runs, "[0,20); -; [20,30); [50,60); @70; -; -");
}

#[test]
fn and_gives_the_time_that_all_inputs_cover() {
    for (spans, expected) in [
        (
            "A[100,120) B[100,110) B[110,120) B[120,130) A[120,140)",
            "-; [100,110); [110,120); -; [120,130)",
        ),
        (
            "A[100,110) A[110,120) A[120,130) B[105,130)",
            "-; -; -; [105,110) [110,120) [120,130)",
        ),
        (
            "A[100,110) A[110,120) B[100,110) B[200,210) A[200,210)",
            "-; -; [100,110); -; [200,210)",
        ),
        ("A[100,120) B@110 B@110 B@115", "-; @110; -; @115"),
        // DUECA 4.2.9 loses the first two, invents an event for the third, and stalls on the last.
        ("B@110 A[100,120)", "-; @110"),
        ("A@110 B@110", "-; @110"),
        ("A[100,110) B[110,120)", "-; -"),
        (
            "A[100,120) B[100,120) B[130,140) A[120,140)",
            "-; [100,120); -; [130,140)",
        ),
    ] {
        let both @ [a, b] = &inputs();
        assert_eq!(
            feed_both(&mut Rig::new(a & b), both, spans),
            expected,
            "{spans}"
        );
    }
}

#[test]
fn terms_come_and_go_while_running() {
    let both @ [a, b] = &inputs();
    let trigger = Trigger::all([a]);
    let mut rig = Rig::new(&trigger);
    assert_eq!(feed_both(&mut rig, both, "A[0,10) B[0,10)"), "[0,10); -");
    assert!(trigger.add_term(b) && !trigger.add_term(&trigger | a));
    assert_eq!(
        (trigger.to_string(), rig.runs()),
        ("(A & B)".into(), String::new())
    );
    assert_eq!(
        feed_both(&mut rig, both, "A[10,20) B[10,20) A[20,30)"),
        "-; [10,20); -"
    );
    assert!(trigger.remove_term(b) && !trigger.remove_term(b));
    assert_eq!(rig.runs(), "[20,30)");
}

#[test]
fn a_second_trigger_is_ignored_until_the_first_is_cleared() {
    let both @ [a, b] = &inputs();
    let mut rig = Rig::new(a);
    rig.activity.set_trigger(b);
    assert_eq!(feed_both(&mut rig, both, "A@1 B@2"), "@1; -");
    assert_warns(
        &mut rig.node,
        &["`log` of `probe://test`", "has a trigger already"],
    );
    rig.activity.clear_trigger().set_trigger(b);
    rig.runs();
    assert_eq!(feed_both(&mut rig, both, "A@3 B@4"), "-; @4");
}

#[test]
fn a_warp_and_a_kick_break_a_feedback_loop() {
    let [y, kick, u] = ["y", "kick", "u"].map(ManualTrigger::new);
    let mut rig = Rig::new((TimeWarp::new(&y, 10) | &kick) & &u);
    let steps = [
        (&u, "[100,110)"),
        (&kick, "[100,110)"),
        (&y, "[100,110)"),
        (&u, "[110,120)"),
    ];
    assert_eq!(
        steps.map(|(input, time)| rig.pull(input, time)),
        ["-", "[100,110)", "-", "[110,120)"]
    );
}

#[test]
fn regulators_recut_spans_onto_their_grid() {
    let first = "[150,160) [160,180) [180,200); [200,220) [220,240)";
    for (spans, plain, greedy) in [
        ("[150,200) [200,250)", first, &*format!("{first} [240,260)")),
        ("[160,200)", "[160,180) [180,200)", "[160,180) [180,200)"),
        ("[100,110) [110,120)", "-; [100,120)", "[100,120); -"),
        ("[0,30)", "[0,20)", "[0,20) [20,40)"),
        (
            "[0,30) @50 [75,100)",
            "[0,20); -; [75,80) [80,100)",
            "[0,20) [20,40); -; [75,80) [80,100)",
        ),
    ] {
        let ([input, _], grid) = (inputs(), PeriodicTimeSpec::new(0, 20));
        assert_eq!(
            Rig::new(TriggerRegulator::new(&input, grid)).feed(&input, spans),
            plain
        );
        assert_eq!(
            Rig::new(TriggerRegulator::greedy(&input, grid)).feed(&input, spans),
            greedy
        );
    }
}

#[test]
fn a_regulator_can_get_its_input_later() {
    let ([input, _], later) = (inputs(), Trigger::any([] as [Trigger; 0]));
    let mut rig = Rig::new(TriggerRegulator::new(&later, PeriodicTimeSpec::default()));
    later.add_term(&input);
    rig.runs();
    assert_eq!(rig.feed(&input, "[0,2)"), "[0,1) [1,2)");
}

#[test]
fn one_span_bridges_a_regulators_grids() {
    for (offset, expected) in [
        (0, "[140,150) [150,200)"),
        (5, "[140,155) [155,205)"),
        (160, "[160,210)"),
    ] {
        let [input, _] = inputs();
        let regulator = TriggerRegulator::new(&input, PeriodicTimeSpec::new(0, 20));
        let mut rig = Rig::new(&regulator);
        assert_eq!(rig.feed(&input, "[120,140)"), "[120,140)");
        assert!(regulator.change_period_and_offset(PeriodicTimeSpec::new(offset, 50)));
        assert!(!regulator.change_period_and_offset(PeriodicTimeSpec::new(0, 7)));
        assert_eq!(rig.feed(&input, "[140,210)"), expected);
    }
}

#[test]
fn a_silent_term_does_not_fill_the_memory() {
    let [a, b] = inputs();
    let mut rig = Rig::new(&a & &b);
    (0..10_005).for_each(|tick| a.pull(TimeSpec::new(tick, tick + 1)));
    assert_eq!(rig.pull(&b, "[0,7)"), "[5,6) [6,7)");
    assert_warns(
        &mut rig.node,
        &["`log` of `probe://test`", "silent term", "10000"],
    );
}

#[test]
fn a_warp_shifts_the_spans_of_each_of_its_present_terms() {
    let both = inputs();
    let warp = TimeWarp::new(&both[0], 10);
    let mut rig = Rig::new(&warp);
    assert!(warp.add_term(&both[1]) && !warp.add_term(&warp | &both[0]));
    assert_eq!(
        (rig.runs(), Trigger::from(&warp).to_string()),
        ("".into(), "warp(A, B, 10)".into())
    );
    assert_eq!(
        feed_both(&mut rig, &both, "A[0,5) B[0,7)"),
        "[10,15); [10,17)"
    );
    assert!(warp.remove_term(&both[0]) && !warp.remove_term(&both[0]));
    assert_eq!(feed_both(&mut rig, &both, "A[5,9) B[7,9)"), "-; [17,19)");
}

#[test]
fn a_regulator_keeps_its_place_when_its_input_is_exchanged() {
    let both = inputs();
    let regulator = TriggerRegulator::new(&both[0], PeriodicTimeSpec::new(0, 20));
    let mut rig = Rig::new(&regulator);
    assert_eq!(feed_both(&mut rig, &both, "A[0,30)"), "[0,20)");
    assert!(regulator.remove_term(&both[0]) && regulator.add_term(&both[1]));
    assert_eq!(rig.runs(), "");
    assert_eq!(
        feed_both(&mut rig, &both, "A[30,90) B[30,40)"),
        "-; [20,40)"
    );
}

#[test]
fn setting_a_regulators_grid_is_as_if_it_had_been_made_with_it() {
    let [input, _] = inputs();
    for grid in [PeriodicTimeSpec::new(5, 30), PeriodicTimeSpec::new(165, 30)] {
        let expected = Rig::new(TriggerRegulator::new(&input, grid)).feed(&input, "[150,230)");
        let regulator = TriggerRegulator::new(&input, PeriodicTimeSpec::new(0, 20));
        let mut rig = Rig::new(&regulator);
        assert!(regulator.change_period_and_offset(PeriodicTimeSpec::new(0, 7)));
        regulator.set_period_and_offset(grid);
        assert_eq!(rig.feed(&input, "[150,230)"), expected);
        assert!(expected.starts_with("[150,"), "{expected}");
        assert!(regulator.change_period_and_offset(grid));
    }
}
