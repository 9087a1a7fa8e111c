//! A chain of modules on the real clock, and the least that such a chain can cost.
//!
//! Both sleep between their cycles, as a simulation does, and so start each with cold caches.

use std::hint::black_box;
use std::sync::{Arc, Mutex};
use std::thread::sleep;
use std::time::{Duration, Instant};

use dueca::node::{Config, RunMode};
use dueca::prelude::*;
use dueca_bench::percentile;
use dueca_conformance::written::AircraftState;
use rustix::thread::{CpuSet, sched_setaffinity};

const HOPS: usize = 100;
/// A reader keeps this many seconds of data, unless it asks for another span.
const SECONDS_KEPT: f64 = 0.2;

#[derive(Default)]
struct Stopwatch {
    start: Option<Instant>,
    nanoseconds_per_hop: Vec<f64>,
}

impl Stopwatch {
    fn stop(&mut self) {
        let took = self.start.expect("the first link starts it").elapsed();
        (self.nanoseconds_per_hop).push(took.as_nanos() as f64 / HOPS as f64);
    }
}

#[derive(Default)]
struct Settings {
    number: usize,
    /// The core that the link's level is to run on, if that matters.
    core: Option<usize>,
    stopwatch: Arc<Mutex<Stopwatch>>,
}

/// Reads the channel of the link before it, changes the value, and writes its own channel.
struct Link {
    number: usize,
    input: Option<ReadToken<AircraftState>>,
    output: WriteToken<AircraftState>,
    stopwatch: Arc<Mutex<Stopwatch>>,
}

impl Module for Link {
    type Settings = Settings;

    fn new(settings: Settings, setup: &mut Setup<Self>) -> Result<Self> {
        if let Some(core) = settings.core {
            let mut cores = CpuSet::new();
            cores.set(core);
            sched_setaffinity(None, &cores)?;
        }
        let mut input = None;
        if let Some(before) = settings.number.checked_sub(1) {
            let channel = format!("AircraftState://test/{before}");
            let token = input.insert(setup.read_token().channel(channel).open()?);
            setup.activity("pass", &*token, Self::pass);
        } else {
            setup.activity("pass", setup.clock(), Self::pass);
        }
        Ok(Self {
            number: settings.number,
            input,
            output: setup.write_token().open()?,
            stopwatch: settings.stopwatch,
        })
    }
}

impl Link {
    fn pass(&mut self, cycle: &Cycle) -> Result {
        let mut state = match &mut self.input {
            Some(input) => *input.read(cycle)?,
            None => AircraftState::default(),
        };
        state.airspeed += 1.0;
        if self.number == 0 {
            self.stopwatch.lock().unwrap().start = Some(Instant::now());
        }
        self.output.send(cycle, state)?;
        if self.number == HOPS {
            self.stopwatch.lock().unwrap().stop();
            assert_eq!(state.airspeed, (HOPS + 1) as f32);
        }
        Ok(())
    }
}

/// The median time of a hop. The links take turns on one level for each of `cores`.
pub(crate) fn hop(hertz: f64, cycles: usize, cores: &[Option<usize>]) -> Result<f64> {
    let mut config = Config::default();
    (config.mode, config.time_step) = (RunMode::Multi, 1.0 / hertz);
    let mut node = Node::with_config(config)?;
    let stopwatch = Arc::new(Mutex::new(Stopwatch::default()));
    for number in 0..=HOPS {
        let level = number % cores.len();
        let settings = Settings {
            number,
            core: cores[level],
            stopwatch: stopwatch.clone(),
        };
        let link = node.module::<Link>("link").part(&number.to_string());
        link.priority(PrioritySpec::new(1 + level, 0))
            .add_with(settings)?;
    }
    node.advance()?;
    node.run_for(cycles as f64 / hertz)?;
    node.stop()?;
    Ok(percentile(
        &mut stopwatch.lock().unwrap().nanoseconds_per_hop,
        50,
    ))
}

/// The median time in which a closure copies the value from one ring into the next.
pub(crate) fn floor(hertz: f64, cycles: usize) -> f64 {
    type Ring = Vec<AircraftState>;
    type Step = Box<dyn Fn(&mut [Ring], usize)>;

    let depth = (SECONDS_KEPT * hertz) as usize + 1;
    let mut rings = vec![vec![AircraftState::default(); depth]; HOPS + 1];
    let step_to = |ring: usize| -> Step {
        Box::new(move |rings, place| {
            rings[ring][place] = rings[ring - 1][place];
            rings[ring][place].airspeed += 1.0;
        })
    };
    let steps = Vec::from_iter((1..=HOPS).map(step_to));
    let mut stopwatch = Stopwatch::default();
    for cycle in 0..cycles {
        sleep(Duration::from_secs_f64(1.0 / hertz));
        stopwatch.start = Some(Instant::now());
        for step in black_box(&steps) {
            step(&mut rings, cycle % depth);
        }
        stopwatch.stop();
    }
    percentile(&mut stopwatch.nanoseconds_per_hop, 50)
}
