//! Triggers of many terms, and many activities on one trigger.

use std::time::Duration;

use dueca::prelude::*;

use crate::{Case, timed};

pub(crate) const CASES: &[Case] = &[
    ("terms: a cycle of &", 100, |size| {
        cycle(size, |terms| Trigger::all(terms), |_| 10)
    }),
    ("terms: a cycle of &, each with its own end", 40, |size| {
        cycle(size, |terms| Trigger::all(terms), |term| 10 + term)
    }),
    ("terms: a cycle of |", 100, |size| {
        cycle(size, |terms| Trigger::any(terms), |_| 10)
    }),
    ("terms: set and clear the trigger", 100, set_and_clear),
    ("terms: add and remove each", 50, add_and_remove),
    ("activities: leave a shared trigger", 100, leave),
];

/// Has the given number of activities on one trigger. They do nothing.
struct Listener(Vec<Activity>);

impl Module for Listener {
    type Settings = (Option<Trigger>, usize);

    fn new((trigger, count): Self::Settings, setup: &mut Setup<Self>) -> Result<Self> {
        let trigger = trigger.unwrap();
        let listen = |_| setup.callback("listen", &trigger, |_, _| Ok(()));
        Ok(Self((0..count).map(listen).collect()))
    }
}

fn listen(trigger: impl Into<Trigger>, count: usize) -> (Node, Vec<Activity>) {
    let mut node = Node::new();
    let builder = node.module::<Listener>("listener");
    let module = builder.add_with((Some(trigger.into()), count)).unwrap();
    settle(&mut node);
    let activities = node.get(module).0.clone();
    (node, activities)
}

fn settle(node: &mut Node) {
    node.run_for(0.0).unwrap();
}

fn terms(count: usize) -> Vec<ManualTrigger> {
    (0..count).map(|_| ManualTrigger::new("term")).collect()
}

/// Each term gets two spans: up to the tick that `end` gives for its number, and the rest.
fn cycle(
    count: usize,
    combine: fn(&[ManualTrigger]) -> Trigger,
    end: fn(Tick) -> Tick,
) -> Duration {
    let terms = terms(count);
    let (mut node, _) = listen(combine(&terms), 1);
    timed(|| {
        for (number, term) in (0..).zip(&terms) {
            term.pull(TimeSpec::new(0, end(number)));
            term.pull(TimeSpec::new(end(number), 100_000));
        }
        settle(&mut node);
    })
}

fn set_and_clear(count: usize) -> Duration {
    let trigger = Trigger::all(terms(count));
    let (mut node, activities) = listen(ManualTrigger::new("first"), 1);
    timed(|| {
        activities[0].clear_trigger().set_trigger(&trigger);
        activities[0].clear_trigger();
        settle(&mut node);
    })
}

fn add_and_remove(count: usize) -> Duration {
    let (terms, trigger) = (terms(count), Trigger::all([ManualTrigger::new("first")]));
    let (mut node, _) = listen(&trigger, 1);
    timed(|| {
        for term in &terms {
            trigger.add_term(term);
        }
        settle(&mut node);
        for term in &terms {
            trigger.remove_term(term);
        }
        settle(&mut node);
    })
}

fn leave(count: usize) -> Duration {
    let (mut node, activities) = listen(ManualTrigger::new("shared"), count);
    timed(|| {
        for activity in &activities {
            activity.clear_trigger();
        }
        settle(&mut node);
    })
}
