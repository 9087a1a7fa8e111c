//! What watching costs a chain of 100 modules at 1 kHz. The benchmark starts itself as the node.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitCode, Stdio};
use std::sync::{Mutex, mpsc};
use std::time::{Duration, Instant};

use dueca::prelude::*;
use dueca_bench::{percentile, report};
use dueca_conformance::written::AircraftState;
use dueca_launch::{Language, Program};

const DUECA: &str = env!("CARGO_BIN_EXE_dueca");
const ADDRESS: &str = "http://127.0.0.1:17401/";
const CHAIN: usize = 100;
static STARTED: Mutex<Option<Instant>> = Mutex::new(None);

/// The last of the chain prints the median time of a hop, each second.
struct Link(WriteToken<AircraftState>);

impl Module for Link {
    type Settings = ();

    fn new((): (), setup: &mut Setup<Self>) -> Result<Self> {
        let (number, mut times) = (setup.part().parse::<usize>()?, Vec::new());
        if let Some(before) = number.checked_sub(1) {
            let mut input = setup
                .read_token::<AircraftState>()
                .channel(format!("AircraftState://e/{before}"))
                .open()?;
            setup.activity("pass", Trigger::from(&input), move |link, cycle| {
                let mut state = *input.read(cycle)?;
                state.alpha = state.alpha * 0.9 + 0.01;
                link.0.send(cycle, state)?;
                if number == CHAIN - 1 {
                    times.extend(
                        STARTED
                            .lock()
                            .unwrap()
                            .map(|start| start.elapsed().as_nanos() as f64 / number as f64),
                    );
                    if times.len() == 1000 {
                        println!("{}", percentile(&mut std::mem::take(&mut times), 50));
                    }
                }
                Ok(())
            });
        } else {
            setup.activity("start", setup.clock(), |link, cycle| {
                link.0.write(cycle)?.airspeed += 0.01;
                *STARTED.lock().unwrap() = Some(Instant::now());
                Ok(())
            });
        }
        Ok(Self(setup.write_token().open()?))
    }
}

/// It ends with all that it has started.
struct Group(Child);

impl Group {
    fn start(command: &mut Command) -> Self {
        Self(
            command
                .process_group(0)
                .stderr(Stdio::null())
                .spawn()
                .expect("it needs `chromium`"),
        )
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        _ = Command::new("sh")
            .args(["-c", &format!("kill -- -{}", self.0.id())])
            .status();
        _ = self.0.wait();
    }
}

fn main() -> ExitCode {
    if std::env::var_os("AS_NODE").is_some() {
        let register = |registry: &mut Registry| _ = registry.module::<Link>("link");
        return dueca_launch::main(&Program {
            sources: &[],
            language: Language::Python,
            classes: &[],
            connect: None,
            python: None,
            extension: None,
            register,
        });
    }
    let folder = tempfile::tempdir().unwrap();
    std::env::set_current_dir(&folder).unwrap();
    let own = "dueca.Environment().param(priority_fifo=[10]).complete()\ndueca.Ticker().param(time_step=0.001).complete()";
    std::fs::write("dueca_cnf.py", own).unwrap();
    std::fs::write("dueca_mod.py", format!("dueca.Entity('e', [dueca.Module('link', str(n), dueca.PrioritySpec(1, 0)) for n in range({CHAIN})])")).unwrap();
    let mut node = Group::start(
        Command::new(std::env::current_exe().unwrap())
            .env("AS_NODE", "1")
            .arg("--advance")
            .stdout(Stdio::piped()),
    );
    let ((sender, figures), stdout) = (
        mpsc::channel(),
        BufReader::new(node.0.stdout.take().unwrap()),
    );
    std::thread::spawn(move || {
        stdout
            .lines()
            .try_for_each(|line| sender.send(line.unwrap().parse::<f64>().unwrap()))
    });
    let measure = |all: &mut Vec<f64>| {
        std::thread::sleep(Duration::from_secs(3));
        figures.try_iter().for_each(drop);
        all.extend(figures.iter().take(3));
    };
    measure(&mut Vec::new());
    let _console = Group::start(Command::new(DUECA).args(["console", "--port", "17401"]));
    let [mut alone, mut page, mut stalled] = [const { Vec::new() }; 3];
    let is_root =
        std::os::unix::fs::MetadataExt::uid(&std::fs::metadata("/proc/self").unwrap()) == 0;
    for _ in 0..5 {
        measure(&mut alone);
        let flags = [
            "--headless",
            "--disable-gpu",
            "--disable-background-networking",
            "--disable-component-update",
            "--remote-debugging-port=0",
            "--user-data-dir=browser",
            ADDRESS,
        ];
        let browser = Group::start(
            Command::new("chromium")
                .args(is_root.then_some("--no-sandbox"))
                .args(flags),
        );
        measure(&mut page);
        drop(browser);
        let mut client = UnixStream::connect(".dueca/control").unwrap();
        writeln!(client, r#"{{"command":"subscribe"}}"#).unwrap();
        measure(&mut stalled);
    }
    let alone = ("unwatched", percentile(&mut alone, 50));
    report(
        "hop, with the page open",
        percentile(&mut page, 50),
        alone,
        1.1,
    );
    report(
        "hop, with a stalled client of all channels",
        percentile(&mut stalled, 50),
        alone,
        1.1,
    );
    let recorded = Command::new(DUECA)
        .args(["record", "--duration", "20", "-o", "all.mcap"])
        .status()
        .unwrap();
    let megabytes = std::fs::metadata("all.mcap").unwrap().len() >> 20;
    println!(
        "recording 100 channels at 1 kHz for 20 s: {megabytes} MB, {}",
        if recorded.success() {
            "nothing dropped"
        } else {
            "MISSED"
        }
    );
    ExitCode::SUCCESS
}
