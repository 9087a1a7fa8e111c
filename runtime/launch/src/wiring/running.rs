//! Working out which modules can run, from what their triggers need.
//!
//! Each module and each part of a need is a gate, which opens once enough of its inputs have. Every
//! gate opens at most once, so the order of the modules does not matter for the time this takes.

use std::collections::{HashMap, HashSet};

use dueca::host::{ModuleNeeds, Need};

/// The gate that is open from the start.
const OPEN: usize = 0;

struct Gate {
    /// How many more of its inputs must open.
    missing: usize,
    /// The gates that have this one as an input.
    feeds: Vec<usize>,
}

#[derive(Default)]
struct Gates<'a> {
    all: Vec<Gate>,
    of_module: HashMap<&'a str, usize>,
}

impl Gates<'_> {
    fn add(&mut self, missing: usize, inputs: &[usize]) -> usize {
        let gate = self.all.len();
        self.all.push(Gate {
            missing,
            feeds: Vec::new(),
        });
        for &input in inputs {
            self.all[input].feeds.push(gate);
        }
        gate
    }

    /// A gate that needs `missing` of its inputs. With no inputs, there is nothing to wait for.
    fn combine(&mut self, missing: usize, inputs: &[usize]) -> usize {
        if inputs.is_empty() {
            OPEN
        } else {
            self.add(missing, inputs)
        }
    }

    fn of_terms(&mut self, missing: usize, terms: &[Need]) -> usize {
        let inputs: Vec<_> = terms.iter().map(|term| self.of_need(term)).collect();
        self.combine(missing, &inputs)
    }

    fn of_need(&mut self, need: &Need) -> usize {
        match need {
            Need::Clock | Need::Unknown | Need::Ahead(_) => OPEN,
            Need::Written(_, writers) => {
                // A writer that is no module waits for nothing.
                let gate = |writer: &String| *self.of_module.get(&**writer).unwrap_or(&OPEN);
                let inputs: Vec<_> = writers.iter().map(gate).collect();
                self.combine(1, &inputs)
            }
            Need::All(terms) => self.of_terms(terms.len(), terms),
            Need::Any(terms) => self.of_terms(1, terms),
        }
    }

    fn open_all_that_can(&mut self) {
        let mut opened = vec![OPEN];
        while let Some(gate) = opened.pop() {
            for next in std::mem::take(&mut self.all[gate].feeds) {
                let missing = &mut self.all[next].missing;
                if *missing == 1 {
                    opened.push(next);
                }
                *missing = missing.saturating_sub(1);
            }
        }
    }
}

/// The names of the modules that have an activity which can run, or have no activity.
pub(super) fn find(modules: &[ModuleNeeds]) -> HashSet<&str> {
    let mut gates = Gates::default();
    gates.add(0, &[]);
    for module in modules {
        let gate = gates.add(1, &[]);
        gates.of_module.insert(&module.name, gate);
    }
    for module in modules {
        let any_activity = gates.of_terms(1, &module.needs);
        gates.all[any_activity]
            .feeds
            .push(gates.of_module[&*module.name]);
    }
    gates.open_all_that_can();
    let names = modules.iter().map(|module| &*module.name);
    names
        .filter(|name| gates.all[gates.of_module[name]].missing == 0)
        .collect()
}
