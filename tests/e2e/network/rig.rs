//! A platform for one test alone, with the modules of `fixtures/wire.rs`.

use std::net::TcpListener;
use std::sync::atomic::{AtomicU16, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use serde_json::Value;

use crate::process::Process;
use crate::sandbox::{Folder, sandbox};

const LOAD: &str = "(Type uint64_t) (Type double) (Type uint8_t) (IterableType varvector<uint8_t>)
    (Object Load (uint64_t count) (double cells 64) (varvector<uint8_t> bytes))";

/// `build/other.x` is the same binary, with `cells` of another type.
fn project() -> &'static Folder {
    static PROJECT: OnceLock<Folder> = OnceLock::new();
    PROJECT.get_or_init(|| {
        let project = sandbox("wire").project("Wire");
        project.dueca("new-module wire");
        project.append(
            "wire/Cargo.toml",
            "zenoh = { version = \"1\", default-features = false }",
        );
        project.write("wire/comm-objects.lst", "comm-objects/Load.dco");
        project.write("wire/src/lib.rs", include_str!("../fixtures/wire.rs"));
        project.write(
            "wire/src/trouble.rs",
            include_str!("../fixtures/trouble.rs"),
        );
        project.write(
            ".config/class/solo/config.toml",
            "version = 1\ncomponents = [\"net\"]",
        );
        project.write(
            "comm-objects/Load.dco",
            LOAD.replace("count)", "count) (uint8_t extra)"),
        );
        project.dueca("build --debug");
        std::fs::copy(
            project.path.join("build/solo/dueca_run.x"),
            project.path.join("build/other.x"),
        )
        .unwrap();
        project.write("comm-objects/Load.dco", LOAD);
        project.dueca("build --debug");
        project
    })
}

/// From below the range that the system hands out, so that no connection takes it meanwhile.
pub(crate) fn free_port() -> u16 {
    static NEXT: AtomicU16 = AtomicU16::new(17_500);
    let mut ports = std::iter::repeat_with(|| NEXT.fetch_add(1, Ordering::Relaxed));
    ports
        .find(|port| TcpListener::bind(("127.0.0.1", *port)).is_ok())
        .unwrap()
}

/// A node that gets no processor for a second counts as lost, so these tests take turns.
pub(crate) fn take_turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) struct Rig {
    pub(super) folder: Folder,
    pub(super) port: u16,
    pub(super) count: usize,
    _turn: MutexGuard<'static, ()>,
}

impl Rig {
    /// Node 0 is the master. Each node has a witness, and its item of `modules`.
    pub(super) fn new(name: &str, modules: &[&str]) -> Self {
        let rig = Self {
            _turn: take_turn(),
            folder: project().at("run").at(name),
            port: free_port(),
            count: modules.len(),
        };
        for number in 0..rig.count {
            let accessor = if number == 0 { "NetMaster" } else { "NetPeer" };
            rig.configure(number, &format!("dueca.{accessor}().param(if_address='127.0.0.1', config_url='ws://127.0.0.1:{}/config')", rig.port));
        }
        let lists = String::from_iter(
            modules
                .iter()
                .map(|modules| format!("lambda: [{modules}],\n")),
        );
        rig.node(0).write("dueca_mod.py", format!(
            "def module(kind, part): return dueca.Module(kind, part, dueca.PrioritySpec(1, 0))
def source(part, period=100, **more): return module('source', part).param(set_timing=dueca.TimeSpec(0, period), **more)
def sink(part): return module('sink', f'{{part}}-{{me}}').param(of=part)
dueca.Entity('e', [module('witness', str(me))] + [{lists}][me]())"
        ));
        rig
    }

    pub(super) fn configure(&self, number: usize, accessor: &str) {
        self.node(number).write(
            "dueca_cnf.py",
            format!(
                "me = {number}
dueca.ObjectManager(me, {}).complete()
dueca.Environment().param(priority_nice=[0]).complete()
dueca.Ticker().param(base_increment=100, compatible_increment=100, time_step=0.01).complete()
{accessor}.complete()\n",
                self.count
            ),
        );
    }

    pub(super) fn node(&self, number: usize) -> Folder {
        self.folder.at(format!("n{number}"))
    }

    pub(super) fn edit(&self, number: usize, old: &str, new: &str) {
        self.node(number).replace("dueca_cnf.py", old, new);
    }

    pub(super) fn binary() -> String {
        project().at("build/solo/dueca_run.x").url()
    }

    pub(super) fn start(&self, number: usize, arguments: &str) -> Process {
        Process::start(
            self.node(number)
                .command(Self::binary())
                .args(arguments.split_whitespace()),
        )
    }

    /// Node 0 comes last, with `arguments`.
    pub(super) fn start_all<const N: usize>(&self, arguments: &str) -> [Process; N] {
        let mut all: [_; N] =
            std::array::from_fn(|n| self.start(N - 1 - n, if n == N - 1 { arguments } else { "" }));
        all.reverse();
        all
    }

    pub(super) fn ctl(&self, command: &str) -> Value {
        serde_json::from_str(&self.node(0).dueca(&format!("ctl --json {command}")).stdout).unwrap()
    }
}
