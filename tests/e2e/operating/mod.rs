//! Controlling and watching a simulation that runs.

mod browser;
mod doctor;
mod emergency;
mod exports;
mod faults;
mod mock;
mod recording;
mod safety;
mod server;
mod shell;
mod websocket;

use serde_json::Value;

pub(crate) use self::safety::give_emergency_stop;
use crate::process::Process;
use crate::running::RunFolder;
use crate::sandbox::{DUECA, Folder};

fn background(folder: &Folder, arguments: &str) -> Process {
    Process::start(folder.command(DUECA).args(arguments.split_whitespace()))
}

/// It waits for the operator.
fn start(run: &RunFolder, arguments: &str) -> Process {
    let mut command = run.0.command(run.binary());
    let mut node = Process::start(
        command
            .args(["--tool", DUECA])
            .args(arguments.split_whitespace()),
    );
    node.says("waiting for the operator");
    node
}

/// Serves the node in `folder`. The address has the form `127.0.0.1:7600`.
fn console(folder: &Folder) -> (Process, String) {
    let mut console = background(folder, "console --port 0");
    let address = console.says("Console http://").replace('/', "");
    (console, address)
}

fn json(folder: &Folder, arguments: &str) -> Value {
    serde_json::from_str(&folder.dueca(arguments).stdout).unwrap()
}
