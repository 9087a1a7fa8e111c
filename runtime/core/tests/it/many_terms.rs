//! An `&` whose terms come and go, against a model that looks at every term for every span.

use std::collections::VecDeque;

use dueca::prelude::*;
use dueca::trigger::PeriodicAlarm;
use fastrand::Rng;

use crate::probe::Rig;

#[derive(Default)]
struct PlainAnd {
    terms: Vec<(ManualTrigger, VecDeque<TimeSpec>)>,
    mark: Tick,
    last_point: Option<Tick>,
}

impl PlainAnd {
    fn next_run(&mut self) -> Option<TimeSpec> {
        loop {
            let (mut start, mut end) = (self.mark, Tick::MAX);
            for (_, waiting) in &self.terms {
                let span = waiting.front()?;
                (start, end) = (start.max(span.start()), end.min(span.end()));
            }
            let mut all_hold_start = true;
            for (_, waiting) in &mut self.terms {
                let is_repeated = waiting[0].is_point() && self.last_point == Some(start);
                if is_repeated || !waiting[0].contains(start) {
                    waiting.pop_front();
                    all_hold_start = false;
                }
            }
            if all_hold_start {
                self.mark = end;
                if start == end {
                    self.last_point = Some(start);
                }
                return Some(TimeSpec::new(start, end));
            }
        }
    }
}

#[test]
fn and_follows_the_model_with_points_overlaps_and_changing_terms() {
    let mut runs = 0;
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let (trigger, mut model) = (Trigger::all([] as [Trigger; 0]), PlainAnd::default());
        let mut rig = Rig::new(&trigger);
        for step in 0..400 {
            let (action, count) = (random.u8(..30), model.terms.len());
            if count == 0 || (action < 2 && count < 11) {
                let term = ManualTrigger::new("term");
                assert!(trigger.add_term(&term));
                model.terms.push((term, VecDeque::new()));
            } else if action == 2 && count > 1 {
                let (term, _) = model.terms.remove(random.usize(..count));
                assert!(trigger.remove_term(term));
            } else {
                let (term, waiting) = &mut model.terms[random.usize(..count)];
                let start = step / 4 + random.u64(..4);
                let span = TimeSpec::new(start, start + random.u64(..3) * random.u64(1..8));
                term.pull(span);
                waiting.push_back(span);
            }
            let mut expected = Vec::new();
            while let Some(run) = model.next_run() {
                expected.push(run.to_string());
            }
            runs += expected.len();
            assert_eq!(rig.runs(), expected.join(" "), "seed {seed}, step {step}");
        }
    }
    assert!(runs > 1000, "only {runs} runs were checked");
}

#[test]
fn a_term_that_was_added_twice_counts_until_it_is_removed_twice() {
    let input = ManualTrigger::new("input");
    let trigger = Trigger::any([&input, &input]);
    let mut rig = Rig::new(&trigger);
    for (tick, expected) in [("@1", "@1"), ("@2", "-")] {
        assert!(trigger.remove_term(&input));
        assert_eq!(rig.runs(), "");
        assert_eq!(rig.pull(&input, tick), expected);
    }
    assert!(!trigger.remove_term(&input));
}

#[test]
fn a_term_that_replaces_an_alarm_gets_no_steps_of_the_clock() {
    let alarm = PeriodicAlarm::new(PeriodicTimeSpec::new(0, 2));
    let (trigger, input) = (Trigger::any([&alarm]), ManualTrigger::new("input"));
    let mut rig = Rig::new(&trigger);
    assert_eq!(rig.through(2), "[0,2) [2,4)");
    assert!(trigger.remove_term(&alarm) && trigger.add_term(TimeWarp::new(&input, 1)));
    assert_eq!(rig.runs(), "");
    assert_eq!(rig.through(10), "");
    assert_eq!(rig.pull(&input, "@20"), "@21");
}
