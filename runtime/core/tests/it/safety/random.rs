//! Seeded sequences of commands, faults and stalls, held to the first three promises.
//!
//! Everything is judged by the order of entries in one history, and never by the wall clock.
//! `DUECA_SAFETY_SEEDS=20` draws twenty times as many sequences.

use std::time::Duration;

use dueca::node::RunMode;
use dueca::prelude::*;
use dueca::trigger::{PeriodicAlarm, TriggerRegulator};
use fastrand::Rng;

use super::add_source;
use super::history::{Design, Entry, History};
use crate::probe::{Number, Probe, add_at, real_time_node};

const LEVELS: usize = 4;

#[derive(Clone, Default)]
struct Wires {
    history: History,
    event: Option<ManualTrigger>,
    /// The start of the span says which kind of fault it is.
    fault: Option<ManualTrigger>,
}

struct Drive<const HARDWARE: bool> {
    design: Design,
    history: History,
    activity: Activity,
    _input: ReadToken<Number>,
}

impl<const HARDWARE: bool> Module for Drive<HARDWARE> {
    type Settings = (Design, Wires);
    const KIND: ModuleKind = Probe::<HARDWARE>::KIND;

    fn new((design, wires): Self::Settings, setup: &mut Setup<Self>) -> Result<Self> {
        let (input, history) = (setup.read_token::<Number>().open()?, wires.history);
        let grid = PeriodicTimeSpec::new(0, design.period);
        let trigger: Trigger = match design.trigger {
            0 => PeriodicAlarm::new(grid).into(),
            1 => (&input).into(),
            2 => PeriodicAlarm::new(grid) & &input,
            3 => TriggerRegulator::new(&input, grid).into(),
            4 => TimeWarp::new(&input, design.period as i64).into(),
            5 => wires.event.unwrap().into(),
            _ => wires.event.unwrap() | &input,
        };
        let activity = setup.critical_activity_at(
            PrioritySpec::new(design.levels[1], 0),
            "drive",
            trigger,
            (design.number, history.clone()),
            |(number, history), _| {
                history.add(Entry::Safe(*number));
                Ok(())
            },
            |(number, history), cycle| {
                history.add(Entry::Work(*number, cycle.time().start()));
                Ok(())
            },
        );
        if design.is_manual {
            activity.switch_manually().switch_on(0);
        }
        activity.set_timeout(design.timeout.unwrap_or(f64::INFINITY));
        setup.activity("confirm", setup.clock(), |_, cycle| {
            cycle.transition_complete();
            Ok(())
        });
        setup.callback("fail", wires.fault.unwrap(), Self::fail);
        Ok(Self {
            design,
            history,
            activity,
            _input: input,
        })
    }

    fn start(&mut self, tick: Tick) -> Result {
        self.history.add(Entry::Started(self.design.number, tick));
        if self.design.is_manual {
            self.activity.switch_work(tick);
        }
        Ok(())
    }

    fn stop(&mut self, tick: Tick) -> Result {
        self.history.add(Entry::Stopped(self.design.number, tick));
        Ok(())
    }
}

impl<const HARDWARE: bool> Drive<HARDWARE> {
    fn fail(&mut self, cycle: &Cycle) -> Result {
        self.history.add(Entry::Failed(self.design.number));
        match cycle.time().start() {
            0 => return Err(Error::new("on purpose")),
            // It unwinds like a panic, without printing one.
            1 => std::panic::resume_unwind(Box::new("on purpose")),
            2 => cycle.critical_error("on purpose"),
            _ => _ = cycle.critical_error_node_wide("on purpose"),
        }
        Ok(())
    }
}

struct Trial {
    random: Rng,
    mode: RunMode,
    node: Node,
    history: History,
    designs: Vec<Design>,
    event: ManualTrigger,
    faults: Vec<ManualTrigger>,
    /// By level. The start of the span says for how many milliseconds.
    stalls: Vec<ManualTrigger>,
}

impl Trial {
    fn new(mode: RunMode, seed: u64) -> Self {
        let mut trial = Self {
            random: Rng::with_seed(seed),
            mode,
            node: real_time_node(mode),
            history: History::default(),
            designs: Vec::new(),
            event: ManualTrigger::new("event"),
            faults: Vec::new(),
            stalls: Vec::new(),
        };
        add_source(&mut trial.node, trial.random.usize(..LEVELS));
        (0..trial.random.usize(1..5)).for_each(|number| trial.add_drive(number));
        (0..LEVELS).for_each(|level| trial.add_neighbour(level));
        trial
    }

    fn add_drive(&mut self, number: usize) {
        let random = &mut self.random;
        let design = Design {
            number,
            trigger: random.u8(..7),
            period: [1, 1, 2, 7, 10, 50, 500][random.usize(..7)],
            levels: [(); 2].map(|()| random.usize(..LEVELS)),
            is_manual: random.u8(..5) == 0,
            timeout: (random.u8(..5) == 0).then_some(0.02),
        };
        let wires = Wires {
            history: self.history.clone(),
            event: Some(self.event.clone()),
            fault: Some(self.faults.push_mut(ManualTrigger::new("fault")).clone()),
        };
        let (name, priority) = (
            format!("drive{number}"),
            PrioritySpec::new(design.levels[0], 0),
        );
        // In real time, the safe bodies of hardware would get ten seconds before the end.
        if self.mode == RunMode::Fast && random.bool() {
            let builder = self.node.module::<Drive<true>>(&name).priority(priority);
            builder.add_with((design, wires)).unwrap();
        } else {
            let builder = self.node.module::<Drive<false>>(&name).priority(priority);
            builder.add_with((design, wires)).unwrap();
        }
        self.designs.push(design);
    }

    /// It runs at every step, so a stall gives its level a backlog.
    fn add_neighbour(&mut self, level: usize) {
        let history = self.history.clone();
        let declare = move |setup: &mut Setup<Probe>| {
            setup.activity("run", setup.clock(), move |_, _| {
                history.add(Entry::Other(level));
                Ok(())
            });
            let stall = ManualTrigger::new("stall");
            setup.callback("stall", &stall, |_, cycle| {
                std::thread::sleep(Duration::from_millis(cycle.time().start()));
                Ok(())
            });
            stall
        };
        let (_, stall) = add_at(&mut self.node, &format!("other{level}"), level, declare);
        self.stalls.push(stall);
    }

    /// Commands may be refused and faults are meant, so only the emergency stop's answer counts.
    fn act(&mut self) {
        let (random, node, is_fast) =
            (&mut self.random, &mut self.node, self.mode == RunMode::Fast);
        match random.u8(..14) {
            0 | 1 => {
                self.history.add(Entry::On);
                _ = node.command(Command::On);
            }
            2 | 3 => _ = node.command(Command::Safe),
            4 => _ = node.command(Command::Off),
            5 => _ = node.command(Command::Reset(None)),
            6 => {
                let states = [SimulationState::Inactive, SimulationState::HoldCurrent];
                _ = node.command(Command::State(states[random.usize(..2)]));
            }
            7 => {
                if let Err(error) = node.command(Command::Emergency) {
                    let error = error.to_string();
                    assert!(error.contains("on purpose") || error.contains("timed out"));
                }
                self.history.add(Entry::Emergency);
                if is_fast && random.bool() {
                    _ = node.run_for(0.002);
                    self.history.add(Entry::Settled);
                }
            }
            8 => self.faults[random.usize(..self.faults.len())].pull(random.u64(..4)),
            9 if !is_fast => self.stalls[random.usize(..LEVELS)].pull(random.u64(1..40)),
            9 => {
                _ = node.run_for(0.5);
                self.history.add(Entry::Settled);
            }
            10 if is_fast => {
                self.history.add(Entry::On);
                _ = node.command(Command::Reset(None));
                _ = node.advance();
            }
            _ => {
                for _ in 0..random.usize(1..25) {
                    self.event.pull(node.time().start());
                    _ = node.step();
                }
            }
        }
    }

    /// Returns how many runs of work there were, or the promise that is broken.
    fn run(mut self) -> Result<usize, String> {
        self.node.advance().unwrap();
        _ = self.node.run_for(0.005);
        (0..self.random.usize(1..16)).for_each(|_| self.act());
        _ = self.node.stop();
        self.node.messages();
        self.history.judge(&self.designs, self.mode)
    }
}

fn check_seeds(mode: RunMode, count: u64) {
    let times = std::env::var("DUECA_SAFETY_SEEDS").map_or(1, |text| text.parse().unwrap());
    let (mut work, mut broken) = (0, Vec::new());
    for seed in 0..count * times {
        match Trial::new(mode, seed).run() {
            Ok(runs) => work += runs,
            Err(promise) => broken.push(format!("seed {seed}: {promise}")),
        }
    }
    let (failed, all) = (broken.len(), count * times);
    assert!(broken.is_empty(), "{failed} of {all} fail: {broken:#?}");
    assert!(work as u64 > all, "only {work} runs of work were tried");
}

#[test]
fn the_promises_hold_in_fast_time() {
    check_seeds(RunMode::Fast, 500);
}

#[test]
fn the_promises_hold_with_a_thread_per_level() {
    check_seeds(RunMode::Multi, 40);
}

#[test]
fn the_promises_hold_on_one_thread() {
    check_seeds(RunMode::Single, 40);
}
