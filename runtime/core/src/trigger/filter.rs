//! One activity's own copy of its trigger, with the state of every combination in it.
//!
//! It lives on the activity's thread, so filtering needs no lock.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::and::And;
use super::grid::Cutter;
use super::{Kind, Source, Target, Trigger};
use crate::executor::Mailbox;
use crate::time::{Tick, TimeSpec};

/// The most spans that an input of `&` keeps while it waits for the others.
pub(crate) const MOST_WAITING: usize = 10_000;

/// Where a filter's sources must send their spans.
pub(crate) struct Subscriber {
    pub(crate) mailbox: Arc<Mailbox>,
    pub(crate) activity: u32,
}

pub(crate) struct Filter {
    subscriber: Subscriber,
    nodes: Vec<Option<Node>>,
    /// The nodes that take the steps of the clock.
    tickers: Vec<usize>,
    /// The number of the next subscription. A span that was under way to an ended one is dropped.
    next_input: u32,
    /// The input, if the whole trigger is one source.
    sole_input: Option<u32>,
    /// Whether `&` had to drop a span.
    pub(crate) overflowed: bool,
}

struct Node {
    trigger: Trigger,
    parent: Option<usize>,
    subscription: Option<(Arc<Source>, Target)>,
    state: State,
}

enum State {
    /// A source, the ticker or a warp: nothing is held back.
    Direct,
    And(And),
    Or {
        mark: Option<Tick>,
    },
    Grid(Cutter),
    Aperiodic {
        requests: VecDeque<Tick>,
        reached: Option<Tick>,
    },
}

impl Filter {
    pub(crate) fn new(subscriber: Subscriber) -> Self {
        Self {
            subscriber,
            nodes: Vec::new(),
            tickers: Vec::new(),
            next_input: 0,
            sole_input: None,
            overflowed: false,
        }
    }

    /// False if there is a trigger already.
    pub(crate) fn set(&mut self, trigger: &Trigger) -> bool {
        let free = self.nodes.is_empty();
        if free {
            self.sole_input = matches!(*trigger.0, Kind::Source(_)).then_some(self.next_input);
            self.add(trigger, None);
        }
        free
    }

    pub(crate) fn trigger(&self) -> Option<&Trigger> {
        Some(&self.nodes.first()?.as_ref()?.trigger)
    }

    pub(crate) fn clear(&mut self) {
        self.sole_input = None;
        self.nodes.clear();
        self.tickers.clear();
    }

    /// Whether the spans of `input` come out as they go in.
    #[inline]
    pub(crate) fn passes(&self, input: Option<u32>) -> bool {
        input.is_some() && input == self.sole_input
    }

    pub(crate) fn needs_ticks(&self) -> bool {
        !self.tickers.is_empty()
    }

    fn node(&mut self, index: usize) -> &mut Node {
        self.nodes[index]
            .as_mut()
            .expect("a node outlives its children")
    }

    fn add(&mut self, trigger: &Trigger, parent: Option<usize>) -> usize {
        let (source, state) = match &*trigger.0 {
            Kind::Ticker | Kind::Warp(..) => (None, State::Direct),
            Kind::Source(source) => (Some(source), State::Direct),
            Kind::And(terms) => (Some(&terms.changed), State::And(And::default())),
            Kind::Or(terms) => (Some(&terms.changed), State::Or { mark: None }),
            Kind::Grid(_, cut, control) => (None, State::Grid(Cutter::new(*cut, control))),
            Kind::Aperiodic(source) => (
                Some(source),
                State::Aperiodic {
                    requests: VecDeque::with_capacity(16),
                    reached: None,
                },
            ),
        };
        let subscription = source.map(|source| (source.clone(), self.subscribe(source)));
        let index = self
            .nodes
            .iter()
            .position(Option::is_none)
            .unwrap_or_else(|| {
                self.nodes.push(None);
                self.nodes.len() - 1
            });
        self.nodes[index] = Some(Node {
            trigger: trigger.clone(),
            parent,
            subscription,
            state,
        });
        match &*trigger.0 {
            Kind::Ticker => self.tickers.push(index),
            Kind::Source(_) => {}
            Kind::And(_) | Kind::Or(_) => self.update_terms(index),
            Kind::Warp(base, _) | Kind::Grid(base, ..) => _ = self.add(base, Some(index)),
            Kind::Aperiodic(_) => _ = self.add(&Trigger::ticker(), Some(index)),
        }
        index
    }

    fn subscribe(&mut self, source: &Source) -> Target {
        let Subscriber { mailbox, activity } = &self.subscriber;
        let target = Target {
            mailbox: mailbox.clone(),
            activity: *activity,
            input: self.next_input,
        };
        self.next_input = self.next_input.wrapping_add(1);
        source.subscribe(&target);
        target
    }

    fn children(&self, parent: usize) -> Vec<usize> {
        let is_child = |index: &usize| {
            self.nodes[*index]
                .as_ref()
                .is_some_and(|node| node.parent == Some(parent))
        };
        (0..self.nodes.len()).filter(is_child).collect()
    }

    fn remove(&mut self, index: usize) {
        self.children(index)
            .into_iter()
            .for_each(|child| self.remove(child));
        self.tickers.retain(|&ticker| ticker != index);
        self.nodes[index] = None;
    }

    fn update_terms(&mut self, index: usize) {
        let mut missing = self
            .node(index)
            .trigger
            .terms()
            .map(|terms| terms.get())
            .unwrap_or_default();
        for child in self.children(index) {
            match missing
                .iter()
                .position(|term| term.is(&self.node(child).trigger))
            {
                Some(kept) => _ = missing.remove(kept),
                None => {
                    self.remove(child);
                    if let State::And(and) = &mut self.node(index).state {
                        and.remove_input(child);
                    }
                }
            }
        }
        for term in missing {
            let child = self.add(&term, Some(index));
            if let State::And(and) = &mut self.node(index).state {
                and.add_input(child);
            }
        }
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
        let listens = |node: &Node| {
            node.subscription
                .as_ref()
                .is_some_and(|(_, target)| target.input == input)
        };
        let Some(index) = self
            .nodes
            .iter()
            .position(|node| node.as_ref().is_some_and(listens))
        else {
            return false;
        };
        let node = self.node(index);
        match &mut node.state {
            State::Direct => self.pass_up(index, span, on, out),
            State::Aperiodic { requests, .. } => requests.push_back(span.start()),
            _ => {
                self.update_terms(index);
                // Without the term that was holding them up, waiting spans can go.
                self.drain(index, on, out);
                return true;
            }
        }
        false
    }

    /// Takes a step of the clock.
    pub(crate) fn tick(&mut self, span: TimeSpec, on: bool, out: &mut impl FnMut(TimeSpec)) {
        for ticker in 0..self.tickers.len() {
            self.pass_up(self.tickers[ticker], span, on, out);
        }
    }

    fn pass_up(&mut self, from: usize, span: TimeSpec, on: bool, out: &mut dyn FnMut(TimeSpec)) {
        let Some(index) = self.node(from).parent else {
            return out(span);
        };
        let node = self.node(index);
        match (&mut node.state, &*node.trigger.0) {
            (State::Direct, Kind::Warp(_, ticks)) => {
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
                self.overflowed |= and.accept(from, span, on.then_some(MOST_WAITING))
            }
            (State::Grid(cutter), Kind::Grid(_, _, control)) => cutter.accept(span, control),
            (State::Aperiodic { reached, .. }, _) => *reached = Some(span.start()),
            _ => {}
        }
        self.drain(index, on, out);
    }

    fn drain(&mut self, index: usize, on: bool, out: &mut dyn FnMut(TimeSpec)) {
        while let Some(span) = self.node(index).output() {
            self.pass_up(index, span, on, out);
        }
    }
}

impl Node {
    fn output(&mut self) -> Option<TimeSpec> {
        match (&mut self.state, &*self.trigger.0) {
            (State::And(and), _) => and.output(),
            (State::Grid(cutter), Kind::Grid(_, _, control)) => cutter.output(control),
            (State::Aperiodic { requests, reached }, _) => requests
                .pop_front_if(|tick| Some(*tick) <= *reached)
                .map(TimeSpec::at),
            _ => None,
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if let Some((source, target)) = &self.subscription {
            source.unsubscribe(target);
        }
    }
}
