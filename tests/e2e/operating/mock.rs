//! A control socket that answers as a test wants, in place of a node's.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::os::fd::AsRawFd;
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::{Arc, Mutex};
use std::thread;

use serde_json::Value;

use crate::sandbox::Folder;

pub(super) enum Reply {
    Line(Value),
    /// The connection stays open, as it does when a node is stuck.
    Silence,
    /// The connection is closed, as it is when a node ends.
    HangUp,
    /// The line is sent over and over, as fast as the client takes it.
    Flood(Value),
    /// The node in this folder answers.
    From(Folder),
}

pub(super) struct MockNode {
    requests: Arc<Mutex<Vec<Value>>>,
}

/// A socket's path may not be long, so the folder is named by a descriptor.
pub(super) fn at_socket<T>(folder: &Folder, open: fn(String) -> std::io::Result<T>) -> T {
    let folder = File::open(folder.made(".dueca").path).unwrap();
    open(format!("/proc/self/fd/{}/control", folder.as_raw_fd())).unwrap()
}

/// Fails when the connection is over.
fn send(reply: Reply, request: &Value, mut client: &UnixStream) -> std::io::Result<()> {
    match reply {
        Reply::Line(line) => client.write_all(format!("{line}\n").as_bytes()),
        Reply::Silence => Ok(()),
        Reply::HangUp => client.shutdown(std::net::Shutdown::Both),
        Reply::Flood(line) => {
            let lines = format!("{line}\n").repeat(1000);
            loop {
                client.write_all(lines.as_bytes())?;
            }
        }
        Reply::From(folder) => {
            let mut node = at_socket(&folder, UnixStream::connect);
            writeln!(node, "{request}")?;
            let count = match request["command"] == "subscribe" {
                true => usize::MAX,
                false => 1,
            };
            let mut lines = BufReader::new(node).lines().take(count);
            lines.try_for_each(|line| writeln!(client, "{}", line?))
        }
    }
}

impl MockNode {
    /// `reply` is given the `command` of each request.
    pub(super) fn start(
        folder: &Folder,
        reply: impl Fn(&str) -> Reply + Send + Sync + 'static,
    ) -> Self {
        let listener = at_socket(folder, UnixListener::bind);
        let requests = Arc::new(Mutex::new(Vec::new()));
        let heard = requests.clone();
        let converse = Arc::new(move |client: UnixStream| {
            BufReader::new(&client).lines().try_for_each(|line| {
                let request: Value = serde_json::from_str(&line?)?;
                let command = request["command"].as_str().unwrap();
                heard.lock().unwrap().push(request.clone());
                send(reply(command), &request, &client)
            })
        });
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let converse = converse.clone();
                thread::spawn(move || converse(client));
            }
        });
        Self { requests }
    }

    /// The `command` of each request that has come so far, in order.
    pub(super) fn commands(&self) -> Vec<Value> {
        let requests = self.requests.lock().unwrap();
        Vec::from_iter(requests.iter().map(|request| request["command"].clone()))
    }

    /// The `name` of each `reset` that has come so far, in order.
    pub(super) fn resets(&self) -> Value {
        let requests = self.requests.lock().unwrap();
        let resets = requests
            .iter()
            .filter(|request| request["command"] == "reset");
        resets.map(|request| request["name"].clone()).collect()
    }
}

/// An answer with this status.
pub(super) fn status(status: Value) -> Reply {
    Reply::Line(serde_json::json!({ "status": status }))
}
