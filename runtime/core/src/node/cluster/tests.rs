//! Two nodes in one process, for the faults that cannot be brought about from outside.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use dueca_dco::GlobalId;

use super::Membership;
use crate::activity::Cycle;
use crate::link::{Endpoints, Link, MASTER, Receiver};
use crate::module::{Module, Setup};
use crate::node::{Command, Config, Node, RunMode, Scheduling, SimulationState};
use crate::time::Pace;
use crate::{Result, channel};

/// Hands each frame straight to the other node.
struct Wire(Arc<[OnceLock<Receiver>; 2]>);

impl Link for Wire {
    fn address(&self) -> Option<String> {
        None
    }

    fn dial(&self, _: u8, _: &str) {}

    fn send(&self, node: u8, frame: &[u8]) {
        let node = if node == MASTER { 0 } else { node };
        if let Some(receive) = self.0[usize::from(node)].get() {
            receive(frame);
        }
    }

    fn trouble(&self) -> String {
        String::new()
    }
}

/// What the critical activity of one node has done.
#[derive(Default)]
struct Runs {
    /// Since the last run of work.
    safe: AtomicU64,
    work: AtomicU64,
}

/// Both its bodies write a stream.
struct Drive;

impl Module for Drive {
    type Settings = Arc<Runs>;

    fn new(runs: Arc<Runs>, setup: &mut Setup<Self>) -> Result<Self> {
        let output = setup.write_token::<GlobalId>().open()?;
        let body = |(runs, output): &mut (Arc<Runs>, channel::WriteToken<_>), cycle: &Cycle| {
            if cycle.is_working() {
                runs.safe.store(0, Relaxed);
                runs.work.fetch_add(1, Relaxed);
            } else {
                runs.safe.fetch_add(1, Relaxed);
            }
            Ok(output.rewrite(cycle)?)
        };
        let (priority, clock) = (setup.priority(), setup.clock());
        setup.critical_activity_at(priority, "drive", clock, (runs, output), body, body);
        Ok(Self)
    }
}

struct Pair {
    nodes: [Node; 2],
    runs: [Arc<Runs>; 2],
}

impl Pair {
    /// Returns when both work.
    fn new() -> Self {
        let (wire, runs) = (
            Arc::<[OnceLock<Receiver>; 2]>::default(),
            <[Arc<Runs>; 2]>::default(),
        );
        let nodes = [0, 1].map(|number: u8| {
            let config = Config {
                mode: RunMode::Multi,
                number,
                node_count: 2,
                ..Config::default()
            };
            let mut node = Node::with_config(config).unwrap();
            let builder = node.module::<Drive>("drive").part(&number.to_string());
            builder.add_with(runs[usize::from(number)].clone()).unwrap();
            let connect = |_: &Endpoints, receiver| {
                wire[usize::from(number)].get_or_init(|| receiver);
                Ok(Box::new(Wire(wire.clone())) as Box<dyn Link>)
            };
            node.join(membership(number), connect).unwrap();
            node
        });
        let mut pair = Self { nodes, runs };
        pair.until(|pair| pair.nodes[0].cluster.as_ref().unwrap().is_whole());
        pair.nodes[0].cluster.as_mut().unwrap().set_served(1);
        pair.nodes[0].shared.clock.start();
        pair.nodes[0]
            .head_for(SimulationState::Advance, false)
            .unwrap();
        pair.until(|pair| pair.runs.iter().all(|runs| runs.work.load(Relaxed) > 5));
        pair
    }

    /// This thread is the main thread of both nodes.
    #[track_caller]
    fn until(&mut self, is_done: impl Fn(&mut Self) -> bool) {
        let deadline = Instant::now() + Duration::from_secs(60);
        while !is_done(self) {
            assert!(Instant::now() < deadline, "{:?}", self.nodes[0].messages());
            for node in &mut self.nodes {
                node.take_turn();
            }
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    fn is_safe(&self, runs: u64) -> bool {
        self.runs.iter().all(|own| own.safe.load(Relaxed) > runs)
    }
}

impl Drop for Pair {
    /// A node that stops waits for the other, which this thread would no longer serve.
    fn drop(&mut self) {
        for node in &mut self.nodes {
            node.cluster = None;
            node.conductor.elsewhere.is_busy = false;
            node.conductor.elsewhere.orders = None;
            node.messages();
        }
    }
}

fn membership(node: u8) -> Membership {
    Membership {
        endpoints: Endpoints {
            node_count: 2,
            lockable_bytes: None,
            node,
            is_master: node == 0,
            master: vec![("localhost".into(), 0)],
            interface: None,
            router: None,
            trusted_network: false,
            shared_memory: false,
        },
        name: format!("n{node}"),
        language: "python",
        classes: &[],
        is_mapped: false,
        // A busy machine must not make a lost node.
        timeout: Duration::from_secs(60),
        scheduling: Scheduling::Nice(0),
    }
}

#[test]
fn a_node_whose_clock_is_off_counts_as_lost() {
    // A suspend of 0.5 s stops the clock of one node, or of the master, for that long.
    for (shift, side) in [(-0.5, "behind"), (0.5, "ahead of")] {
        let mut pair = Pair::new();
        let clock = &pair.nodes[1].shared.clock;
        let pace = clock.pace();
        clock.set_pace(Pace {
            timeline: pace.timeline + shift,
            ..pace
        });
        pair.until(|pair| pair.is_safe(0) && pair.nodes[0].check_whole().is_err());
        let reason = pair.nodes[0].check_start().unwrap_err().to_string();
        assert!(
            reason.contains("node 1 (`n1`) is lost: its clock is 0.") && reason.contains(side),
            "{reason}"
        );
        assert!(!pair.nodes[0].nodes_status()[1].get("connected").is_true());
    }
}

#[test]
fn nothing_that_is_written_during_a_node_wide_error_reaches_another_node() {
    let mut pair = Pair::new();
    let input = pair.nodes[0]
        .read_token::<GlobalId>()
        .channel("GlobalId://test/1");
    let mut input = input
        .mode(channel::ReadingMode::ReadAllData)
        .open()
        .unwrap();
    let input = std::cell::RefCell::new(&mut input);
    let newest = || input.borrow_mut().latest_time().map(|time| time.start());
    pair.until(|_| newest().is_some());

    let shared = pair.nodes[1].shared.clone();
    let module = shared.modules.lock()[0].clone();
    shared.node_wide_error(&module, format_args!("fire"));
    // What was written before may still be under way.
    let muted_from = shared.clock.now() + shared.clock.increment;
    pair.until(|pair| pair.is_safe(50) && pair.nodes[0].conductor.failed().count() == 1);
    assert!(newest() <= Some(muted_from));

    let muted = muted_from + 1..muted_from + 20 * shared.clock.increment;
    pair.nodes[0].obey(&Command::Reset(None)).unwrap();
    pair.until(|_| newest() > Some(muted.end));
    while let Ok(sample) = input.borrow_mut().read_or_earlier(u64::MAX) {
        assert!(!muted.contains(&sample.time().start()));
    }
}
