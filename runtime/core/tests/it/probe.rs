//! A module that is whatever a test declares, and a log of what ran.

use std::fmt::Display;
use std::sync::{Arc, Mutex, mpsc};

use dueca::dco::GlobalId;
use dueca::node::{Config, ModuleId, RunMode};
use dueca::prelude::*;

/// The smallest class there is. Its `object` serves as a number.
pub(crate) type Number = GlobalId;

pub(crate) fn number(object: u16) -> Number {
    Number {
        location: 0,
        object,
    }
}

/// Reads `[100,120)` or `@100`.
pub(crate) fn span(text: &str) -> TimeSpec {
    let ticks = text.trim_matches(['[', ')', '@']);
    let (start, end) = ticks.split_once(',').unwrap_or((ticks, ticks));
    TimeSpec::new(start.parse().unwrap(), end.parse().unwrap())
}

#[derive(Clone, Default)]
pub(crate) struct Log(Arc<Mutex<Vec<String>>>);

impl Log {
    pub(crate) fn add(&self, entry: impl Display) {
        self.0.lock().unwrap().push(entry.to_string());
    }

    pub(crate) fn take(&self) -> String {
        std::mem::take(&mut *self.0.lock().unwrap()).join(" ")
    }

    /// A body that logs what `describe` makes of each cycle.
    pub(crate) fn body<M, D: Display>(
        &self,
        describe: impl Fn(&Cycle) -> D + Send + 'static,
    ) -> impl FnMut(&mut M, &Cycle) -> Result + Send + 'static {
        let log = self.clone();
        move |_, cycle| {
            log.add(describe(cycle));
            Ok(())
        }
    }
}

pub(crate) type Hardware = Probe<true>;
pub(crate) struct Probe<const HARDWARE: bool = false> {
    pub(crate) count: u64,
}

type Declaration<const HARDWARE: bool> = Box<dyn FnOnce(&mut Setup<Probe<HARDWARE>>) + Send>;

impl<const HARDWARE: bool> Module for Probe<HARDWARE> {
    type Settings = Option<Declaration<HARDWARE>>;
    const KIND: ModuleKind = if HARDWARE {
        ModuleKind::Hardware
    } else {
        ModuleKind::Simulation
    };

    fn new(declare: Self::Settings, setup: &mut Setup<Self>) -> Result<Self> {
        declare.into_iter().for_each(|declare| declare(setup));
        Ok(Self { count: 0 })
    }
}

/// Adds a probe at `level`, and returns it with what `declare` returned.
pub(crate) fn add_at<const HARDWARE: bool, R: Send + 'static>(
    node: &mut Node,
    name: &str,
    level: usize,
    declare: impl FnOnce(&mut Setup<Probe<HARDWARE>>) -> R + Send + 'static,
) -> (ModuleId<Probe<HARDWARE>>, R) {
    let (sender, receiver) = mpsc::channel();
    let builder = node
        .module::<Probe<HARDWARE>>(name)
        .priority(PrioritySpec::new(level, 0));
    let id = builder.add_with(Some(Box::new(move |setup| {
        sender.send(declare(setup)).unwrap()
    })));
    (id.unwrap(), receiver.recv().unwrap())
}

pub(crate) fn add<R: Send + 'static>(
    node: &mut Node,
    name: &str,
    declare: impl FnOnce(&mut Setup<Probe>) -> R + Send + 'static,
) -> R {
    add_at(node, name, 1, declare).1
}

pub(crate) fn node_with(change: impl FnOnce(&mut Config)) -> Node {
    let mut config = Config::default();
    change(&mut config);
    Node::with_config(config).unwrap()
}

/// It runs at 1 kHz, and obeys commands within 10 ms.
pub(crate) fn real_time_node(mode: RunMode) -> Node {
    node_with(|config| {
        (config.mode, config.increment, config.time_step) = (mode, 1, 0.001);
        (config.command_interval, config.command_lead) = (0.01, 0.01);
    })
}

/// Runs what is due, and lets no time pass.
pub(crate) fn settle(node: &mut Node) {
    node.run_for(0.0).unwrap();
}

#[track_caller]
pub(crate) fn assert_says(text: impl Display, words: &[&str]) {
    let text = text.to_string();
    for word in words {
        assert!(text.contains(word), "`{word}` is not in: {text}");
    }
}

#[track_caller]
pub(crate) fn assert_warns(node: &mut Node, words: &[&str]) {
    let messages = node.messages();
    assert_eq!(messages.len(), 1, "{messages:#?}");
    assert_says(&messages[0], words);
}

/// One activity that is always on, in a node whose clock steps by one tick.
pub(crate) struct Rig {
    pub(crate) node: Node,
    pub(crate) activity: Activity,
    log: Log,
}

impl Rig {
    pub(crate) fn new(trigger: impl Into<Trigger>) -> Self {
        Self::describing(trigger, |cycle| cycle.time().to_string())
    }

    pub(crate) fn describing(trigger: impl Into<Trigger>, describe: fn(&Cycle) -> String) -> Self {
        let (mut node, log) = (node_with(|config| config.increment = 1), Log::default());
        let (trigger, body) = (trigger.into(), log.body(describe));
        let activity = add(&mut node, "probe", |setup| {
            setup.callback("log", trigger, body)
        });
        settle(&mut node);
        Self {
            node,
            activity,
            log,
        }
    }

    /// What has run since the last call.
    pub(crate) fn runs(&mut self) -> String {
        settle(&mut self.node);
        self.log.take()
    }

    /// Pulls each of `spans` in turn, and gives what ran after each: `-` for nothing.
    pub(crate) fn feed(&mut self, input: &ManualTrigger, spans: &str) -> String {
        let after = |text| self.pull(input, text);
        spans.split(' ').map(after).collect::<Vec<_>>().join("; ")
    }

    pub(crate) fn pull(&mut self, input: &ManualTrigger, text: &str) -> String {
        input.pull(span(text));
        Some(self.runs())
            .filter(|runs| !runs.is_empty())
            .unwrap_or("-".into())
    }

    /// What runs in the clock's steps up to and including the one at `tick`.
    pub(crate) fn through(&mut self, tick: Tick) -> String {
        self.node.run_until(tick + 1).unwrap();
        self.runs()
    }
}
