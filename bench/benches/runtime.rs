//! What it costs to get from one module to the next, and from the clock to a module.

use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{OnceLock, mpsc};
use std::thread;

use dueca::node::{Config, RunMode};
use dueca::prelude::*;
use dueca_bench::{case, compare, percentile, report};
use dueca_conformance::written::AircraftState;
use rustix::thread::{
    CpuSet, clock_nanosleep_absolute, sched_getaffinity, sched_getcpu, sched_setaffinity,
    set_current_timer_slack,
};
use rustix::time::{ClockId, Timespec, clock_gettime};

const CHAIN: usize = 100;

fn channel(number: usize) -> String {
    format!("AircraftState://test/{number}")
}

/// Reads a channel, changes the value, and writes the next channel.
struct Link {
    input: ReadToken<AircraftState>,
    output: WriteToken<AircraftState>,
    done: Option<mpsc::Sender<()>>,
}

impl Module for Link {
    type Settings = (usize, Option<mpsc::Sender<()>>);

    fn new((number, done): Self::Settings, setup: &mut Setup<Self>) -> Result<Self> {
        let input = setup.read_token().channel(channel(number - 1)).open()?;
        setup.activity("pass", &input, Self::pass);
        Ok(Self {
            input,
            output: setup.write_token().open()?,
            done,
        })
    }
}

impl Link {
    fn pass(&mut self, cycle: &Cycle) -> Result {
        let mut state = *self.input.read(cycle)?;
        state.airspeed += 1.0;
        self.output.send(cycle, state)?;
        Ok(self.done.iter().try_for_each(|done| done.send(()))?)
    }
}

fn node(mode: RunMode) -> Node {
    let mut config = Config::default();
    config.mode = mode;
    Node::with_config(config).unwrap()
}

/// Returns what sends one value through all modules. In `Multi`, they take turns on two levels.
fn chain(length: usize, mode: RunMode) -> impl FnMut() {
    let (mut node, (done, finished)) = (node(mode), mpsc::channel());
    let threaded = mode == RunMode::Multi;
    let mut first = node
        .write_token::<AircraftState>()
        .channel(channel(0))
        .open()
        .unwrap();
    let mut last = node
        .read_token::<AircraftState>()
        .channel(channel(length))
        .open()
        .unwrap();
    for number in 1..=length {
        let priority = PrioritySpec::new(1 + usize::from(threaded) * (number % 2), 0);
        let builder = node
            .module::<Link>("link")
            .part(&number.to_string())
            .priority(priority);
        builder
            .add_with((number, (threaded && number == length).then(|| done.clone())))
            .unwrap();
    }
    node.advance().unwrap();
    node.step().unwrap();
    let mut time = TimeSpec::new(0, 100);
    move || {
        time = time + 100;
        first.rewrite(time).unwrap();
        if threaded {
            finished.recv().unwrap()
        } else {
            node.step().unwrap()
        }
        assert_eq!(last.read(time).unwrap().airspeed, length as f32);
    }
}

fn same_level() {
    let (sender, receiver) = crossbeam_channel::unbounded();
    let mut state = AircraftState::default();
    let [short, long, crossbeam] = compare([
        case(chain(CHAIN, RunMode::Fast)),
        case(chain(10 * CHAIN, RunMode::Fast)),
        case(|| {
            sender.send(black_box(state)).unwrap();
            state = receiver.recv().unwrap();
        }),
    ]);
    let (short, long) = (short / CHAIN as f64, long / (10 * CHAIN) as f64);
    report(
        "hop, same level",
        short,
        ("crossbeam-channel", crossbeam),
        4.0,
    );
    report(
        "hop, same level, 1000 modules",
        long,
        ("100 modules", short),
        1.5,
    );
}

/// Two threads that wake each other as often as the chain has hops, and do nothing else.
fn bare_wake_ups() -> impl FnMut() {
    static TURN: AtomicUsize = AtomicUsize::new(CHAIN);
    static THREADS: OnceLock<[thread::Thread; 2]> = OnceLock::new();
    let (done, finished) = mpsc::channel();
    let threads = [0, 1].map(|own| {
        let done = done.clone();
        let serve = move || {
            loop {
                thread::park();
                let turn = TURN.load(Ordering::Acquire);
                if turn < CHAIN && turn % 2 == own {
                    TURN.store(turn + 1, Ordering::Release);
                    if turn + 1 < CHAIN {
                        THREADS.wait()[1 - own].unpark()
                    } else {
                        done.send(()).unwrap()
                    }
                }
            }
        };
        thread::spawn(serve).thread().clone()
    });
    let threads = THREADS.get_or_init(|| threads);
    move || {
        TURN.store(0, Ordering::Release);
        threads[0].unpark();
        finished.recv().unwrap();
    }
}

fn other_level() {
    // Waking another core costs many times more, and the scheduler may place the two cases differently.
    let (all, mut one) = (sched_getaffinity(None).unwrap(), CpuSet::new());
    one.set(sched_getcpu());
    sched_setaffinity(None, &one).unwrap();
    let [ours, bare] = compare([case(chain(CHAIN, RunMode::Multi)), case(bare_wake_ups())])
        .map(|time| time / CHAIN as f64);
    sched_setaffinity(None, &all).unwrap();
    report("hop, to another level", ours, ("bare wake-up", bare), 1.2);
}

/// Sends how late each step of the clock is.
struct Metronome;

impl Module for Metronome {
    type Settings = Option<mpsc::Sender<f64>>;

    fn new(late: Self::Settings, setup: &mut Setup<Self>) -> Result<Self> {
        let late = late.unwrap();
        setup.activity("tick", setup.clock(), move |_, cycle| {
            Ok(late.send(cycle.elapsed().as_nanos() as f64)?)
        });
        Ok(Self)
    }
}

fn our_lateness(steps: usize) -> Vec<f64> {
    let mut config = Config::default();
    (
        config.mode,
        config.time_step,
        config.command_lead,
        config.command_interval,
    ) = (RunMode::Multi, 0.001, 0.005, 0.001);
    let (mut node, (sender, late)) = (Node::with_config(config).unwrap(), mpsc::channel());
    node.module::<Metronome>("metronome")
        .priority(PrioritySpec::new(1, 0))
        .add_with(Some(sender))
        .unwrap();
    node.advance().unwrap();
    node.run_for(0.001 * (steps + 1) as f64).unwrap();
    node.stop().unwrap();
    late.iter().skip(1).take(steps).collect()
}

fn bare_lateness(steps: usize) -> Vec<f64> {
    // The least slack, as a priority level has.
    set_current_timer_slack(Some(std::num::NonZeroU64::MIN)).unwrap();
    let mut due = clock_gettime(ClockId::Monotonic);
    let wait = |_| {
        due += Timespec {
            tv_sec: 0,
            tv_nsec: 1_000_000,
        };
        clock_nanosleep_absolute(ClockId::Monotonic, &due).unwrap();
        let late = clock_gettime(ClockId::Monotonic) - due;
        late.tv_sec as f64 * 1e9 + late.tv_nsec as f64
    };
    (0..steps).map(wait).collect()
}

fn lateness() {
    let rounds = (0..41)
        .map(|_| [our_lateness(300), bare_lateness(300)])
        .collect::<Vec<_>>();
    for percent in [50, 99] {
        let [ours, bare] = [0, 1].map(|side| {
            let mut figures: Vec<_> = rounds
                .iter()
                .map(|round| percentile(&mut round[side].clone(), percent))
                .collect();
            percentile(&mut figures, 50)
        });
        report(
            &format!("lateness at 1 kHz, percentile {percent}"),
            ours,
            ("clock_nanosleep", bare),
            1.2,
        );
    }
    let mut long = our_lateness(10_000);
    let [first, last] = [0..1000, 9000..10_000].map(|second| percentile(&mut long[second], 50));
    println!("median lateness in second 1 and 10: {first:.0} and {last:.0} ns");
}

fn resident_kilobytes() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    status
        .lines()
        .find_map(|line| line.strip_prefix("RssAnon:"))
        .unwrap()
        .trim()
        .into()
}

fn memory() {
    let mut cycle = chain(3, RunMode::Fast);
    let [early, late] = [1000, 10_000_000].map(|cycles| {
        (0..cycles).for_each(|_| cycle());
        resident_kilobytes()
    });
    println!("memory after a thousand cycles: {early}; after ten million more: {late}");
}

fn main() {
    let sections: [(_, fn()); 4] = [
        ("memory", memory),
        ("same-level", same_level),
        ("other-level", other_level),
        ("lateness", lateness),
    ];
    let wanted: Vec<_> = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    for (name, section) in sections {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            section();
        }
    }
}
