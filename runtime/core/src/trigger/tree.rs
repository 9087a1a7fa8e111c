//! The nodes of a filter: one for each part of its trigger, subscribed to that part's source.

use std::collections::{BTreeMap, VecDeque};
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use super::and::And;
use super::grid::Cutter;
use super::{Kind, Listener, Source, Target, Trigger};
use crate::time::Tick;

/// Where a filter's sources must send their spans.
pub(crate) struct Subscriber {
    pub(crate) listener: Arc<dyn Listener>,
    pub(crate) slot: u32,
}

impl Subscriber {
    fn target(&self, input: u32) -> Target {
        Target {
            listener: self.listener.clone(),
            slot: self.slot,
            input,
        }
    }
}

pub(super) struct Tree {
    /// The nodes, of which the first is the root. `None` is a free place.
    nodes: Vec<Option<Node>>,
    /// The nodes that take the steps of the clock.
    pub(super) tickers: Vec<usize>,
    register: Box<Register>,
}

/// What a step of the clock does not need. It is kept apart, so that more activities fit the cache.
struct Register {
    subscriber: Subscriber,
    /// The empty places among the nodes.
    free: Vec<usize>,
    /// The node of each subscription. A span that was under way to an ended one is dropped.
    inputs: BTreeMap<u32, usize>,
    /// The number of the next subscription.
    next_input: u32,
}

pub(super) struct Node {
    pub(super) trigger: Trigger,
    pub(super) parent: Option<usize>,
    /// Its place among the children of its parent.
    pub(super) place: usize,
    children: Vec<usize>,
    /// Whether this node, or one above it, cuts spans along a grid.
    is_regulated: bool,
    /// The version of the terms that the children were made for.
    terms_version: u64,
    subscription: Option<Subscription>,
    pub(super) state: State,
}

pub(super) enum State {
    /// A source or the ticker.
    Direct,
    Warp,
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

struct Subscription {
    source: Arc<Source>,
    /// The number by which the source knows it.
    number: u64,
    /// The number by which the tree knows it.
    input: u32,
}

impl Drop for Subscription {
    fn drop(&mut self) {
        self.source.unsubscribe(self.number);
    }
}

impl Tree {
    pub(super) fn new(subscriber: Subscriber) -> Self {
        Self {
            nodes: Vec::new(),
            tickers: Vec::new(),
            register: Box::new(Register {
                subscriber,
                free: Vec::new(),
                inputs: BTreeMap::new(),
                next_input: 0,
            }),
        }
    }

    pub(super) fn set_subscriber(&mut self, subscriber: Subscriber) {
        for node in self.nodes.iter().flatten() {
            if let Some(Subscription {
                source,
                number,
                input,
            }) = &node.subscription
            {
                source.redirect(*number, subscriber.target(*input));
            }
        }
        self.register.subscriber = subscriber;
    }

    pub(super) fn next_input(&self) -> u32 {
        self.register.next_input
    }

    pub(super) fn root(&self) -> Option<&Node> {
        self.nodes.first()?.as_ref()
    }

    pub(super) fn node_of_input(&self, input: u32) -> Option<usize> {
        self.register.inputs.get(&input).copied()
    }

    pub(super) fn clear(&mut self) {
        self.nodes.clear();
        self.register.free.clear();
        self.tickers.clear();
        self.register.inputs.clear();
    }

    /// Adds the nodes for `trigger` and all its parts.
    pub(super) fn add(&mut self, trigger: &Trigger, parent: Option<usize>) {
        let feeds_regulator = parent.is_some_and(|parent| self[parent].is_regulated);
        let (source, state) = match &*trigger.0 {
            Kind::Ticker => (None, State::Direct),
            Kind::Warp(terms, _) => (Some(&terms.changed), State::Warp),
            Kind::Source(source) => (Some(source), State::Direct),
            Kind::And(terms) => (Some(&terms.changed), State::And(And::default())),
            Kind::Or(terms) => (Some(&terms.changed), State::Or { mark: None }),
            Kind::Grid(terms, cut, control) => {
                let cutter = Cutter::new(*cut, control, feeds_regulator);
                (Some(&terms.changed), State::Grid(cutter))
            }
            Kind::Aperiodic(source) => (
                Some(source),
                State::Aperiodic {
                    requests: VecDeque::with_capacity(16),
                    reached: None,
                },
            ),
        };
        let index = self.register.free.pop().unwrap_or_else(|| {
            self.nodes.push(None);
            self.nodes.len() - 1
        });
        self.nodes[index] = Some(Node {
            trigger: trigger.clone(),
            parent,
            place: 0,
            children: Vec::new(),
            is_regulated: feeds_regulator || matches!(state, State::Grid(_)),
            terms_version: 0,
            subscription: source.map(|source| self.subscribe(source, index)),
            state,
        });
        if let Some(parent) = parent {
            self.adopt(parent, index);
        }
        match &*trigger.0 {
            Kind::Ticker => self.tickers.push(index),
            Kind::Source(_) => {}
            Kind::And(_) | Kind::Or(_) | Kind::Warp(..) | Kind::Grid(..) => {
                self.update_terms(index)
            }
            Kind::Aperiodic(_) => self.add(&Trigger::ticker(), Some(index)),
        }
    }

    fn adopt(&mut self, parent: usize, child: usize) {
        self[child].place = self[parent].children.len();
        self[parent].children.push(child);
    }

    fn subscribe(&mut self, source: &Arc<Source>, index: usize) -> Subscription {
        let input = self.register.next_input;
        self.register.next_input = input.wrapping_add(1);
        self.register.inputs.insert(input, index);
        let number = source.subscribe(&self.register.subscriber.target(input));
        Subscription {
            source: source.clone(),
            number,
            input,
        }
    }

    /// Removes a node and all below it, but leaves `tickers` to the caller.
    fn remove(&mut self, index: usize) {
        let Some(node) = self.nodes[index].take() else {
            return;
        };
        self.register.free.push(index);
        if let Some(subscription) = &node.subscription {
            self.register.inputs.remove(&subscription.input);
        }
        for child in node.children {
            self.remove(child);
        }
    }

    /// Gives a node a child for each of its present terms. A term that stays keeps its state.
    pub(super) fn update_terms(&mut self, index: usize) {
        let trigger = self[index].trigger.clone();
        let Some(terms) = trigger.terms() else { return };
        // Every change sends a message, but the first message brings in all changes so far.
        let version = terms.version();
        if std::mem::replace(&mut self[index].terms_version, version) == version {
            return;
        }
        let terms = terms.get();
        let mut missing = BTreeMap::<usize, usize>::new();
        for term in &terms {
            *missing.entry(term.identity()).or_default() += 1;
        }
        let mut take_missing = |term: &Trigger| match missing.get_mut(&term.identity()) {
            Some(count) if *count > 0 => {
                *count -= 1;
                true
            }
            _ => false,
        };

        let old_children = std::mem::take(&mut self[index].children);
        let mut kept_places = Vec::new();
        for (place, &child) in old_children.iter().enumerate() {
            if take_missing(&self[child].trigger) {
                kept_places.push(place);
                self.adopt(index, child);
            } else {
                self.remove(child);
            }
        }
        if kept_places.len() < old_children.len() {
            self.tickers.retain(|&ticker| self.nodes[ticker].is_some());
        }
        for term in &terms {
            if take_missing(term) {
                self.add(term, Some(index));
            }
        }
        if let State::And(and) = &mut self[index].state {
            and.set_inputs(&kept_places, terms.len());
        }
    }
}

impl Index<usize> for Tree {
    type Output = Node;

    fn index(&self, index: usize) -> &Node {
        self.nodes[index]
            .as_ref()
            .expect("a node outlives its children")
    }
}

impl IndexMut<usize> for Tree {
    fn index_mut(&mut self, index: usize) -> &mut Node {
        self.nodes[index]
            .as_mut()
            .expect("a node outlives its children")
    }
}
