//! Two nodes in one process, for the faults that cannot be brought about from outside.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use dueca::dco::GlobalId;

use dueca::activity::Cycle;
use dueca::host::{Host, NodeOptions, Pace, Peers, RemoteStatus};
use dueca::module::{Module, Setup};
use dueca::node::{Command, Config, Node, RunMode, Scheduling, SimulationState};
use dueca::time::Tick;
use dueca::{Result, channel};

use crate::frame::Kind;
use crate::link::{Endpoints, Link, MASTER, Receiver};
use crate::{Cluster, Membership};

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
    /// Makes the next run raise a node-wide error.
    must_fail: AtomicBool,
    /// The start of the run that did.
    failed_at: AtomicU64,
}

/// Both its bodies write a stream.
struct Drive;

impl Module for Drive {
    type Settings = Arc<Runs>;

    fn new(runs: Arc<Runs>, setup: &mut Setup<Self>) -> Result<Self> {
        let output = setup.write_token::<GlobalId>().open()?;
        let body = |(runs, output): &mut (Arc<Runs>, channel::WriteToken<_>), cycle: &Cycle| {
            if runs.must_fail.swap(false, Relaxed) {
                runs.failed_at.store(cycle.time().start(), Relaxed);
                cycle.critical_error_node_wide("fire");
            }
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
            let mut options = NodeOptions::new(Config::default());
            options.config.mode = RunMode::Multi;
            (options.number, options.node_count) = (number, 2);
            let mut node = options.start(|| false).unwrap();
            let builder = node.module::<Drive>("drive").part(&number.to_string());
            builder.add_with(runs[usize::from(number)].clone()).unwrap();
            let connect = |_: &Endpoints, receiver| {
                wire[usize::from(number)].get_or_init(|| receiver);
                Ok(Box::new(Wire(wire.clone())) as Box<dyn Link>)
            };
            Cluster::join(&mut Host::of(&mut node), membership(number), connect).unwrap();
            node
        });
        let mut pair = Self { nodes, runs };
        pair.until(|pair| pair.host(0).peers::<Cluster>().unwrap().is_whole());
        let mut host = pair.host(0);
        host.peers::<Cluster>().unwrap().set_has_scripts(1);
        let node = host.handle();
        node.clock().start_at(node.clock().local() + 0.05);
        host.head_for(SimulationState::Advance, false).unwrap();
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
                Host::of(node).take_turn();
            }
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    fn host(&mut self, number: usize) -> Host<'_> {
        Host::of(&mut self.nodes[number])
    }

    fn is_safe(&self, runs: u64) -> bool {
        self.runs.iter().all(|own| own.safe.load(Relaxed) > runs)
    }
}

/// Takes the place of the other node, and agrees to everything.
struct NoPeers;

impl Peers for NoPeers {
    fn before_turn(&mut self, _: &mut Node) {}

    fn after_turn(&mut self, node: &mut Node) {
        let mut host = Host::of(node);
        host.as_leader().take_orders();
        host.as_leader().set_remote_status(RemoteStatus::default());
    }

    fn forward_stop(&self) -> bool {
        false
    }

    fn may_end(&self, _: Tick, _: bool) -> bool {
        true
    }

    fn leave(&mut self, _: &mut Node) {}
}

impl Drop for Pair {
    /// A node that stops waits for the other, which this thread would no longer serve.
    fn drop(&mut self) {
        for node in &mut self.nodes {
            Host::of(node).set_peers(NoPeers);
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
        let node = pair.host(1).handle();
        let clock = node.clock();
        let pace = clock.pace();
        clock.set_pace(Pace {
            timeline: pace.timeline + shift,
            ..pace
        });
        pair.until(|pair| pair.is_safe(0) && pair.host(0).check_start().is_err());
        let reason = pair.host(0).check_start().unwrap_err().to_string();
        assert!(
            reason.contains("node 1 (`n1`) is lost: its clock is 0.") && reason.contains(side),
            "{reason}"
        );
        assert!(!pair.host(0).peers::<Cluster>().unwrap().status()[1].connected);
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

    pair.runs[1].must_fail.store(true, Relaxed);
    let failed = |pair: &mut Pair| {
        let modules = pair.host(0).status().modules;
        modules
            .iter()
            .filter(|module| module.fault.is_some())
            .count()
    };
    pair.until(|pair| pair.is_safe(50) && failed(pair) == 1);
    let muted_from = pair.runs[1].failed_at.load(Relaxed);
    assert!(newest() < Some(muted_from));

    let muted = muted_from..muted_from + 20 * Config::default().increment;
    pair.host(0).command(Command::Reset(None)).unwrap();
    pair.until(|_| newest() > Some(muted.end));
    while let Ok(sample) = input.borrow_mut().read_or_earlier(u64::MAX) {
        assert!(!muted.contains(&sample.time().start()));
    }
}

#[test]
fn a_node_that_comes_back_starts_though_it_hears_late_of_the_stop_at_its_loss() {
    let mut pair = Pair::new();
    let session = |pair: &mut Pair| {
        let mut host = pair.host(0);
        host.peers::<Cluster>().unwrap().mesh.session(1).cloned()
    };
    let first = session(&mut pair).unwrap();
    first.fail("its cable is pulled");
    pair.until(|pair| session(pair).is_some_and(|next| !Arc::ptr_eq(&next, &first)));
    pair.until(|pair| pair.is_safe(5) && pair.host(0).peers::<Cluster>().unwrap().is_whole());

    // On a busy machine, the supervisor's frame goes out only after the nodes have met again.
    let mut host = pair.host(0);
    let node = host.handle();
    let late = [node.alarms().announced(), node.alarms().latest_tick()].map(u64::to_be_bytes);
    let cluster = host.peers::<Cluster>().unwrap();
    (cluster.mesh.dispatcher).post_to_sessions(|_| true, Kind::Emergency, late.as_flattened());
    cluster.set_has_scripts(1);
    host.head_for(SimulationState::Advance, false).unwrap();
    pair.until(|pair| pair.runs.iter().all(|runs| runs.safe.load(Relaxed) == 0));
}
