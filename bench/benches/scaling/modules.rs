//! The life of a node with many modules.

use std::time::Duration;

use dueca::dco::GlobalId as Number;
use dueca::prelude::*;

use crate::{Case, timed};

pub(crate) const CASES: &[Case] = &[
    ("modules: add", 200, |size| {
        let mut node = None;
        timed(|| node = Some(ring(size)))
    }),
    ("modules: start", 200, |size| {
        let mut node = ring(size);
        timed(|| node.advance().unwrap())
    }),
    ("modules: a step", 200, |size| running(size, Node::step)),
    ("modules: hold", 200, |size| {
        running(size, |node| node.go_to(SimulationState::HoldCurrent))
    }),
    ("modules: emergency stop", 200, |size| {
        running(size, |node| {
            node.command(Command::Emergency)?;
            node.wait()
        })
    }),
    ("modules: stop", 200, |size| running(size, Node::stop)),
    ("modules: explain missing writers", 100, missing_writers),
];

/// Writes its own channel at each step, and holds a token for that of another module.
struct Member {
    _input: ReadToken<Number>,
}

impl Module for Member {
    /// The number of the other module.
    type Settings = usize;

    fn new(other: usize, setup: &mut Setup<Self>) -> Result<Self> {
        let mut output = setup.write_token::<Number>().open()?;
        let write = move |_: &mut Self, cycle: &Cycle| Ok(output.rewrite(cycle)?);
        setup.activity("write", setup.clock(), write);
        setup.critical_activity("guard", setup.clock(), |_, _| Ok(()), |_, _| Ok(()));
        let channel = format!("GlobalId://test/{other}");
        Ok(Self {
            _input: setup.read_token().channel(channel).open()?,
        })
    }
}

/// A node in which each module reads the one whose number `other` gives.
fn node_of(count: usize, other: impl Fn(usize) -> usize) -> Node {
    let mut node = Node::new();
    for number in 0..count {
        let builder = node.module::<Member>("member").part(&number.to_string());
        builder.add_with(other(number)).unwrap();
    }
    node
}

fn ring(count: usize) -> Node {
    node_of(count, |number| (number + 1) % count)
}

fn running(count: usize, work: fn(&mut Node) -> Result) -> Duration {
    let mut node = ring(count);
    node.advance().unwrap();
    node.step().unwrap();
    timed(|| work(&mut node).unwrap())
}

fn missing_writers(count: usize) -> Duration {
    let mut node = node_of(count, |number| number + count);
    timed(|| node.run_for(0.0).unwrap())
}
