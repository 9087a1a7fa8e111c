//! One activity's own copy of its trigger, with the state of every combination in it.
//!
//! It lives on the activity's thread, so filtering needs no lock.

use std::sync::atomic::Ordering;

use super::tree::{Node, State, Subscriber, Tree};
use super::{Kind, Trigger};
use crate::time::TimeSpec;

/// The most spans that an input of `&` keeps while it waits for the others.
pub(crate) const MOST_WAITING: usize = 10_000;

pub(crate) struct Filter {
    tree: Tree,
    /// Counts the spans and the steps that came in. Cutters limit their work for each.
    round: u64,
    /// The input, if the whole trigger is one source.
    sole_input: Option<u32>,
    /// Whether `&` had to drop a span.
    pub(crate) overflowed: bool,
}

impl Filter {
    pub(crate) fn new(subscriber: Subscriber) -> Self {
        Self {
            tree: Tree::new(subscriber),
            round: 0,
            sole_input: None,
            overflowed: false,
        }
    }

    /// Attaches a trigger. Returns false, and changes nothing, if there is one already.
    pub(crate) fn set(&mut self, trigger: &Trigger) -> bool {
        let free = self.tree.root().is_none();
        if free {
            self.sole_input =
                matches!(*trigger.0, Kind::Source(_)).then_some(self.tree.next_input());
            self.tree.add(trigger, None);
        }
        free
    }

    pub(crate) fn set_subscriber(&mut self, subscriber: Subscriber) {
        self.tree.set_subscriber(subscriber);
    }

    pub(crate) fn trigger(&self) -> Option<&Trigger> {
        Some(&self.tree.root()?.trigger)
    }

    pub(crate) fn clear(&mut self) {
        self.sole_input = None;
        self.tree.clear();
    }

    /// The input whose spans come out as they go in, if the whole trigger is one source.
    pub(crate) fn sole_input(&self) -> Option<u32> {
        self.sole_input
    }

    pub(crate) fn needs_ticks(&self) -> bool {
        !self.tree.tickers.is_empty()
    }

    /// Takes a span from a source. Returns whether the terms changed. With `on` false the output
    /// will be dropped, so little needs to be kept for later.
    pub(crate) fn receive(
        &mut self,
        input: u32,
        span: TimeSpec,
        on: bool,
        out: &mut impl FnMut(TimeSpec),
    ) -> bool {
        let Some(index) = self.tree.node_of_input(input) else {
            return false;
        };
        self.round += 1;
        match &mut self.tree[index].state {
            State::Direct => self.pass_up(index, span, on, out),
            State::Aperiodic { requests, .. } => requests.push_back(span.start()),
            _ => {
                self.tree.update_terms(index);
                // Without the term that was holding them up, waiting spans can go.
                self.drain(index, on, out);
                return true;
            }
        }
        false
    }

    /// Takes a step of the clock.
    pub(crate) fn tick(&mut self, span: TimeSpec, on: bool, out: &mut impl FnMut(TimeSpec)) {
        self.round += 1;
        for ticker in 0..self.tree.tickers.len() {
            self.pass_up(self.tree.tickers[ticker], span, on, out);
        }
    }

    fn pass_up(&mut self, from: usize, span: TimeSpec, on: bool, out: &mut dyn FnMut(TimeSpec)) {
        let Node { parent, place, .. } = self.tree[from];
        let Some(index) = parent else {
            return out(span);
        };
        let node = &mut self.tree[index];
        match (&mut node.state, &*node.trigger.0) {
            (State::Warp, Kind::Warp(_, ticks)) => {
                let warped = span.shifted(ticks.load(Ordering::Relaxed));
                // A span from before the start of time must not turn into an event.
                if warped.is_point() == span.is_point() {
                    self.pass_up(index, warped, on, out);
                }
            }
            (State::Or { mark }, _) if *mark < Some(span.end()) => {
                let start = span.start().max(mark.replace(span.end()).unwrap_or(0));
                self.pass_up(index, TimeSpec::new(start, span.end()), on, out);
            }
            (State::And(and), _) => {
                self.overflowed |= and.accept(place, span, on.then_some(MOST_WAITING))
            }
            (State::Grid(cutter), Kind::Grid(_, _, control)) => cutter.accept(span, control),
            (State::Aperiodic { reached, .. }, _) => *reached = Some(span.start()),
            _ => {}
        }
        self.drain(index, on, out);
    }

    fn drain(&mut self, index: usize, on: bool, out: &mut dyn FnMut(TimeSpec)) {
        while let Some(span) = self.tree[index].output(self.round) {
            self.pass_up(index, span, on, out);
        }
    }
}

impl Node {
    fn output(&mut self, round: u64) -> Option<TimeSpec> {
        match (&mut self.state, &*self.trigger.0) {
            (State::And(and), _) => and.output(),
            (State::Grid(cutter), Kind::Grid(_, _, control)) => cutter.output(control, round),
            (State::Aperiodic { requests, reached }, _) => requests
                .pop_front_if(|tick| Some(*tick) <= *reached)
                .map(TimeSpec::at),
            _ => None,
        }
    }
}
