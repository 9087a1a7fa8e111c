//! Random inputs, against models that know time only as sets of ticks.

use std::collections::BTreeSet;

use dueca::prelude::*;
use dueca::trigger::TriggerRegulator;
use fastrand::Rng;

use crate::probe::{Rig, span};

const SEEDS: u64 = 150;

/// Spans in order of time, with a gap now and then.
fn stream(random: &mut Rng) -> Vec<TimeSpec> {
    let mut end = random.u64(..30);
    let next = |_| {
        let start = end
            + if random.u8(..6) == 0 {
                random.u64(1..25)
            } else {
                0
            };
        end = start + random.u64(1..15);
        TimeSpec::new(start, end)
    };
    (0..20).map(next).collect()
}

fn ticks(spans: &[TimeSpec]) -> BTreeSet<Tick> {
    spans
        .iter()
        .flat_map(|span| span.start()..span.end())
        .collect()
}

/// Joins `ticks` into spans, which end at each gap and before each tick that `is_cut`.
fn join(ticks: impl IntoIterator<Item = Tick>, is_cut: impl Fn(Tick) -> bool) -> Vec<TimeSpec> {
    let mut spans: Vec<TimeSpec> = Vec::new();
    for tick in ticks {
        let start = spans
            .pop_if(|last| last.end() == tick && !is_cut(tick))
            .map_or(tick, TimeSpec::start);
        spans.push(TimeSpec::new(start, tick + 1));
    }
    spans
}

/// The spans of all streams in a random order of arrival, each with the number of its stream.
fn interleave(random: &mut Rng, streams: &[Vec<TimeSpec>]) -> Vec<(usize, TimeSpec)> {
    let mut turns: Vec<_> = streams
        .iter()
        .enumerate()
        .flat_map(|(input, spans)| vec![input; spans.len()])
        .collect();
    random.shuffle(&mut turns);
    let mut rest: Vec<_> = streams.iter().map(|spans| spans.iter()).collect();
    turns
        .into_iter()
        .map(|input| (input, *rest[input].next().unwrap()))
        .collect()
}

fn run(
    combine: impl FnOnce(&[ManualTrigger]) -> Trigger,
    arrivals: &[(usize, TimeSpec)],
) -> Vec<TimeSpec> {
    let count = arrivals.iter().map(|(input, _)| input + 1).max().unwrap();
    let inputs: Vec<_> = (0..count).map(|_| ManualTrigger::new("input")).collect();
    let mut rig = Rig::new(combine(&inputs));
    arrivals
        .iter()
        .for_each(|(input, time)| inputs[*input].pull(*time));
    rig.runs().split_whitespace().map(span).collect()
}

fn for_each_seed(check: impl Fn(&mut Rng, Vec<Vec<TimeSpec>>) -> [Vec<TimeSpec>; 2]) {
    for seed in 0..SEEDS {
        let random = &mut Rng::with_seed(seed);
        let streams = (0..random.usize(2..5)).map(|_| stream(random)).collect();
        let [actual, expected] = check(random, streams);
        assert!(!expected.is_empty(), "seed {seed} checks nothing");
        assert_eq!(actual, expected, "seed {seed}");
    }
}

fn intersection(streams: &[Vec<TimeSpec>]) -> Vec<TimeSpec> {
    let common = streams
        .iter()
        .map(|spans| ticks(spans))
        .reduce(|a, b| &a & &b)
        .unwrap();
    join(common, |tick| {
        streams.iter().flatten().any(|span| span.start() == tick)
    })
}

#[test]
fn and_is_the_intersection_in_any_order_of_arrival() {
    for_each_seed(|random, streams| {
        [
            run(|inputs| Trigger::all(inputs), &interleave(random, &streams)),
            intersection(&streams),
        ]
    });
}

#[test]
fn nested_and_with_a_warp_is_the_intersection_of_the_shifted_streams() {
    for_each_seed(|random, mut streams| {
        let warp = random.i64(0..20);
        let nest =
            |inputs: &[ManualTrigger]| TimeWarp::new(&inputs[0], warp) & Trigger::all(&inputs[1..]);
        let actual = run(nest, &interleave(random, &streams));
        streams[0]
            .iter_mut()
            .for_each(|span| *span = span.shifted(warp));
        [actual, intersection(&streams)]
    });
}

#[test]
fn or_gives_the_ticks_beyond_all_earlier_ones() {
    for_each_seed(|random, streams| {
        let (arrivals, mut seen) = (interleave(random, &streams), BTreeSet::new());
        let news = arrivals.iter().flat_map(|(_, span)| {
            let new: Vec<_> = ticks(&[*span])
                .into_iter()
                .filter(|tick| seen.last() < Some(tick))
                .collect();
            seen.extend(new.iter().copied());
            join(new, |_| false)
        });
        let expected = news.collect();
        [run(|inputs| Trigger::any(inputs), &arrivals), expected]
    });
}

#[test]
fn regulators_give_the_cells_that_their_input_fills_or_touches() {
    for greedy in [false, true] {
        for_each_seed(|random, streams| {
            let period = random.u64(1..12);
            let offset = random.u64(..period);
            let is_line = |tick| tick % period == offset;
            let cell_end = |tick| (tick + 1..).find(|&later| is_line(later)).unwrap();
            let covered = ticks(&streams[0]);
            let expected = match greedy {
                true => join(
                    covered
                        .iter()
                        .flat_map(|&tick| tick..cell_end(tick))
                        .collect::<BTreeSet<_>>(),
                    is_line,
                ),
                false => join(covered, is_line)
                    .into_iter()
                    .filter(|cell| is_line(cell.end()))
                    .collect(),
            };
            let make = if greedy {
                TriggerRegulator::greedy
            } else {
                TriggerRegulator::new
            };
            let regulate = |inputs: &[ManualTrigger]| {
                make(inputs[0].clone(), PeriodicTimeSpec::new(offset, period)).into()
            };
            [run(regulate, &interleave(random, &streams[..1])), expected]
        });
    }
}
