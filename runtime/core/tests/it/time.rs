use dueca::dco::DataTimeSpec;
use dueca::prelude::*;

use crate::probe::span;

#[test]
fn a_span_has_two_ends_and_an_event_one() {
    assert_eq!(
        [TimeSpec::default(), TimeSpec::START_OF_TIME, 7.into()],
        ["@0", "@0", "@7"].map(span)
    );
    let time = TimeSpec::new(10, 25);
    assert_eq!(
        (time.start(), time.end(), time.ticks(), time.seconds(0.5)),
        (10, 25, 15, 7.5)
    );
    assert_ne!(time, TimeSpec::new(10, 26));
    assert_eq!(format!("{time} {:?}", TimeSpec::at(3)), "[10,25) @3");
    assert_eq!(TimeSpec::new(25, 10), span("@25"));
}

#[test]
fn seconds_round_half_to_even_and_a_period_never_vanishes() {
    for (start, end, granule, expected) in [
        (0.104, 0.126, 0.01, "[10,13)"),
        (0.100, 0.101, 0.01, "[10,11)"),
        (0.1, 0.1, 0.01, "@10"),
        (-1.0, 0.05, 0.01, "[0,5)"),
        (1.25, 1.75, 0.5, "[2,4)"),
    ] {
        assert_eq!(TimeSpec::from_seconds(start, end, granule), span(expected));
    }
}

#[test]
fn a_shift_rounds_half_away_from_zero_and_never_wraps() {
    let time = span("[30,40)");
    assert_eq!(
        [time + 5, time - 5, time - 35, time.shifted(-5)],
        ["[35,45)", "[25,35)", "[0,5)", "[25,35)"].map(span)
    );
    assert_eq!(
        [1.25, -1.25].map(|seconds| time.shifted_seconds(seconds, 0.5)),
        ["[33,43)", "[27,37)"].map(span)
    );
    assert_eq!(TimeSpec::END_OF_TIME + 1, TimeSpec::END_OF_TIME);
}

#[test]
fn only_spans_of_one_length_have_a_difference() {
    let offset = |a, b| span(a).offset_from(span(b));
    assert_eq!(
        [
            offset("[30,40)", "[10,20)"),
            offset("[10,20)", "[30,40)"),
            offset("[30,40)", "[10,21)")
        ],
        [Some(20), Some(-20), None]
    );
}

#[test]
fn a_span_advances_without_a_gap_and_jumps_with_one() {
    let mut time = span("[10,20)");
    assert_eq!((time.advance(20), time), (false, span("[10,20)")));
    assert_eq!((time.advance(35), time), (true, span("[20,35)")));
    assert_eq!(
        (time.jump_to(span("[20,35)")), time.jump_to(90), time),
        (false, true, span("@90"))
    );
}

#[test]
fn the_time_on_the_wire_has_32_bits() {
    let stored = DataTimeSpec::try_from(span("[1,4294967295)")).unwrap();
    assert_eq!(TimeSpec::from(stored), span("[1,4294967295)"));
    assert!(DataTimeSpec::try_from(span("@4294967296")).is_err());
}

#[test]
fn a_periodic_span_has_a_period_of_at_least_one() {
    let made = [
        PeriodicTimeSpec::default(),
        span("@5").into(),
        span("[5,25)").into(),
    ];
    assert_eq!(
        made.map(|grid| (grid.span(), grid.period())),
        [(span("[0,1)"), 1), (span("[5,6)"), 1), (span("[5,25)"), 20)]
    );
}

#[test]
fn a_periodic_span_moves_along_its_grid() {
    type Operation = fn(&mut PeriodicTimeSpec, Tick) -> bool;
    let rows: [(Operation, _, _, _); 8] = [
        (PeriodicTimeSpec::advance, 139, false, "[100,120)"),
        (PeriodicTimeSpec::advance, 140, true, "[120,140)"),
        (PeriodicTimeSpec::advance, 500, true, "[120,140)"),
        (PeriodicTimeSpec::greedy_advance, 120, false, "[100,120)"),
        (PeriodicTimeSpec::greedy_advance, 121, true, "[120,140)"),
        (PeriodicTimeSpec::force_advance, 175, true, "[160,180)"),
        (PeriodicTimeSpec::force_advance, 119, true, "[100,120)"),
        (PeriodicTimeSpec::force_advance, 99, false, "[100,120)"),
    ];
    for (operation, tick, moved, expected) in rows {
        let mut grid = PeriodicTimeSpec::new(100, 20);
        assert_eq!(
            (operation(&mut grid, tick), grid.span()),
            (moved, span(expected)),
            "{tick}"
        );
    }
}

#[test]
fn sliding_changes_the_phase_and_a_new_period_the_next_step() {
    let [mut slid, mut slowed] = [PeriodicTimeSpec::new(100, 20); 2];
    slid.slide_advance(7);
    slowed.set_period(50);
    assert_eq!(
        [slid.span(), slowed.span()],
        ["[107,127)", "[100,120)"].map(span)
    );
    slowed.advance(Tick::MAX);
    assert_eq!(slowed.span(), span("[150,200)"));
}
