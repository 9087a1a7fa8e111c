//! Nodes as processes on loopback. The benchmark starts itself in each role.

mod bare;
mod modules;

use std::process::{Child, Command, ExitCode, Stdio};
use std::time::{Duration, Instant};

use dueca_bench::{percentile, report};
use dueca_conformance::written::SensorFrame;
use dueca_dco::Dco;
use dueca_launch::{Language, Program};
use tempfile::TempDir;

const PORT: u16 = 17_400;
const TRIPS: usize = 10_000;
const ROUNDS: usize = 7;

#[derive(Default)]
struct Trips(Option<Instant>, Vec<f64>);

impl Trips {
    /// Call it before each trip. After the last, it prints the median.
    fn go_on(&mut self) -> bool {
        let now = Instant::now();
        self.1.extend(
            self.0
                .replace(now)
                .map(|last| (now - last).as_nanos() as f64),
        );
        if self.1.len() == TRIPS {
            println!("{}", percentile(&mut self.1, 50));
        }
        self.1.len() < TRIPS
    }
}

struct Party(Child, #[allow(dead_code)] TempDir);

impl Party {
    fn start(role: &str, folder: TempDir, arguments: &[&str]) -> Self {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command
            .env("ROLE", role)
            .args(arguments)
            .current_dir(&folder);
        Self(
            command
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
            folder,
        )
    }

    /// The numbers of each line.
    fn figures(&mut self) -> Vec<Vec<f64>> {
        let text = std::io::read_to_string(self.0.stdout.as_mut().unwrap()).unwrap();
        text.lines()
            .map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect())
            .collect()
    }

    fn processor_seconds(&self) -> f64 {
        let threads = std::fs::read_dir(format!("/proc/{}/task", self.0.id())).unwrap();
        let of = |path: std::path::PathBuf| {
            std::fs::read_to_string(path.join("schedstat"))
                .ok()?
                .split(' ')
                .next()?
                .parse::<f64>()
                .ok()
        };
        threads
            .flatten()
            .filter_map(|thread| of(thread.path()))
            .sum::<f64>()
            * 1e-9
    }
}

impl Drop for Party {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// `modules` is Python for each node's list, in terms of `me`, `count` and `module(type, part)`.
fn nodes(count: usize, rate: u32, modules: &str, seconds: &str) -> Vec<Party> {
    let node = |me| {
        let (folder, role) = (
            tempfile::tempdir().unwrap(),
            if me == 0 { "Master" } else { "Peer" },
        );
        let script = format!(
            "me, count = {me}, {count}
dueca.ObjectManager(me, count).complete()
dueca.Environment().param(priority_nice=[0]).complete()
dueca.Ticker().param(base_increment=100, time_step=1 / {rate}).complete()
dueca.Net{role}().param(config_url='ws://127.0.0.1:{PORT}').complete()
def module(kind, part): return dueca.Module(kind, str(part), dueca.PrioritySpec(1, 0))"
        );
        std::fs::write(folder.path().join("dueca_cnf.py"), script).unwrap();
        std::fs::write(
            folder.path().join("dueca_mod.py"),
            format!("dueca.Entity('e', {modules})"),
        )
        .unwrap();
        Party::start(
            "node",
            folder,
            &["--duration", seconds][..if me == 0 { 2 } else { 0 }],
        )
    };
    (0..count).map(node).collect()
}

fn round_trips() {
    let pair = |role| {
        [&["first"][..], &[]].map(|first| Party::start(role, tempfile::tempdir().unwrap(), first))
    };
    let mut all = [const { Vec::new() }; 4];
    for _ in 0..ROUNDS {
        for (times, role) in all.iter_mut().zip(["tcp", "zenoh", "callbacks", "node"]) {
            let mut parties = if role == "node" {
                nodes(2, 100, "[module('player', me)]", "100")
            } else {
                pair(role).into()
            };
            times.push(parties[0].figures()[0][0]);
        }
    }
    let [tcp, zenoh, callbacks, dueca] = all.map(|mut times| percentile(&mut times, 50));
    report("round trip", dueca, ("TCP", tcp), 2.0);
    report(
        "round trip",
        dueca,
        ("Zenoh, to a waiting thread", zenoh),
        1.2,
    );
    report(
        "round trip",
        dueca,
        ("Zenoh, within its callbacks", callbacks),
        1.2,
    );
}

/// Each channel is written on one node, and read on another. All pairs of nodes take part.
fn load(count: usize, seconds: u64) {
    let modules = "[module('writer', n) for n in range(100) if n % count == me] + \
        [module('reader', n) for n in range(100) if (n + 1 + n // count % (count - 1)) % count == me]";
    let mut nodes = nodes(count, 100, modules, &seconds.to_string());
    let used_after = |seconds| {
        std::thread::sleep(Duration::from_secs(seconds));
        nodes.iter().map(Party::processor_seconds).sum::<f64>()
    };
    let (before, after) = (used_after(4), used_after(5));
    let readers = Vec::from_iter(nodes.iter_mut().flat_map(Party::figures));
    let column = |index: usize| Vec::from_iter(readers.iter().map(|reader| reader[index]));
    println!(
        "{count} nodes, {seconds} s: {} of {} values read; age {:.0} µs, p99 {:.0} µs; {:.1} % of a core per node",
        column(0).iter().sum::<f64>(),
        seconds * 100 * 100,
        percentile(&mut column(1), 50) / 1e3,
        percentile(&mut column(2), 50) / 1e3,
        (after - before) / 5.0 / count as f64 * 100.0,
    );
}

fn beside_bulk() {
    let stream = "[module('reader' if me else 'writer', 0)]";
    let hog = "dueca.Module('hog', str(me), dueca.PrioritySpec(0, 0)).param(set_timing=dueca.TimeSpec(0, 20000))";
    for (what, modules) in [
        ("alone", stream.into()),
        (
            "beside 10 MB of bulk, 5 times a second",
            format!("{stream} + [{hog}]"),
        ),
    ] {
        let [count, median, high] = nodes(2, 1000, &modules, "10")[1].figures()[0][..] else {
            unreachable!()
        };
        println!(
            "a 1 kHz stream {what}: {count} values; age {:.0} µs, p99 {:.0} µs",
            median / 1e3,
            high / 1e3
        );
    }
}

/// What the master's socket has sent, and in how many segments.
fn sent() -> [f64; 2] {
    let sockets = Command::new("ss")
        .args(["-tin", &format!("sport = :{PORT}")])
        .output()
        .expect("it needs `ss`, of iproute2");
    let sockets = String::from_utf8(sockets.stdout).unwrap();
    ["bytes_sent:", "data_segs_out:"].map(|key| {
        sockets
            .split(key)
            .nth(1)
            .unwrap()
            .split(' ')
            .next()
            .unwrap()
            .parse()
            .unwrap()
    })
}

fn sensor_frame() {
    let _nodes = nodes(2, 100, "[module('sensors', me)]", "100");
    let [before, after] = [2, 5].map(|seconds| {
        std::thread::sleep(Duration::from_secs(seconds));
        sent()
    });
    let mut full = Vec::new();
    SensorFrame::default().pack(&mut full);
    let [bytes, segments] = [0, 1].map(|index| (after[index] - before[index]) / 500.0);
    let share = |bytes: f64| bytes / full.len() as f64 * 100.0;
    println!(
        "SensorFrame, 1 % changing: {bytes:.0} of {} bytes, {:.1} %; {:.1} % with the headers of TCP and IP; target 5 %",
        full.len(),
        share(bytes),
        share(bytes + 52.0 * segments)
    );
}

fn main() -> ExitCode {
    let (role, argument) = (
        std::env::var("ROLE").unwrap_or_default(),
        std::env::args().nth(1).unwrap_or_default(),
    );
    // Bare Zenoh is faster with it too.
    dueca_net::prepare();
    match &*role {
        "node" => {
            return dueca_launch::main(&Program {
                sources: &[],
                language: Language::Python,
                classes: &[],
                connect: Some(dueca_net::connect),
                python: None,
                extension: None,
                register: modules::register,
            });
        }
        "tcp" => bare::tcp(argument == "first"),
        "zenoh" | "callbacks" => bare::zenoh(argument == "first", role == "callbacks"),
        _ => {
            round_trips();
            sensor_frame();
            beside_bulk();
            if argument != "short" {
                [(2, 10), (4, 10), (9, 60)]
                    .into_iter()
                    .for_each(|(count, seconds)| load(count, seconds));
            }
        }
    }
    ExitCode::SUCCESS
}
