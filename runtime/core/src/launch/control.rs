//! The control socket: a line of JSON in, and a line of JSON back. `docs/running.md` has the protocol.

use std::fs::{self, DirBuilder, Permissions};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, Thread};

use dueca_dco::json::Json;

use super::session::Session;
use crate::node::{Command, SimulationState};
use crate::{Error, Result};

/// The folder keeps other users out. The path is relative, since a socket's may not be long.
const FOLDER: &str = ".dueca";
const SOCKET: &str = ".dueca/control";
const MOST_REQUEST_BYTES: u64 = 64 << 10;

type Request = (Json, Sender<Json>);

pub(super) struct Control {
    requests: Receiver<Request>,
}

impl Control {
    pub(super) fn open() -> Result<Self> {
        if UnixStream::connect(SOCKET).is_ok() {
            let error = Error::new("another node runs in this folder, and has its control socket");
            return Err(error.help("`dueca ctl quit` stops that one"));
        }
        let listener = listen().map_err(|error| {
            Error::from(error).context(format!("cannot make the control socket `{SOCKET}`"))
        })?;
        let ((sender, requests), main) = (mpsc::channel(), thread::current());
        thread::Builder::new()
            .name("control".into())
            .spawn(move || {
                for stream in listener.incoming().map_while(io::Result::ok) {
                    let (sender, main) = (sender.clone(), main.clone());
                    _ = thread::Builder::new().spawn(move || converse(&stream, &sender, &main));
                }
            })?;
        Ok(Self { requests })
    }

    pub(super) fn serve(&mut self, session: &mut Session<'_>) {
        for (request, reply) in self.requests.try_iter() {
            _ = reply.send(match obey(session, &request) {
                Ok(()) => Json::object([("status", session.node.status())]),
                Err(error) => refusal(&error),
            });
        }
    }
}

impl Drop for Control {
    fn drop(&mut self) {
        _ = fs::remove_file(SOCKET);
        _ = fs::remove_dir(FOLDER);
    }
}

fn listen() -> io::Result<UnixListener> {
    DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(FOLDER)?;
    fs::set_permissions(FOLDER, Permissions::from_mode(0o700))?;
    // A node that was killed leaves its socket behind.
    _ = fs::remove_file(SOCKET);
    UnixListener::bind(SOCKET)
}

fn refusal(error: &dyn ToString) -> Json {
    Json::object([("error", Json::Text(error.to_string()))])
}

fn converse(mut stream: &UnixStream, requests: &Sender<Request>, main: &Thread) -> io::Result<()> {
    let mut reader = BufReader::new(stream);
    loop {
        let mut line = Vec::new();
        match reader
            .by_ref()
            .take(MOST_REQUEST_BYTES)
            .read_until(b'\n', &mut line)? as u64
        {
            0 => return Ok(()),
            MOST_REQUEST_BYTES => {
                return writeln!(stream, "{}", refusal(&"a request has less than 64 KiB"));
            }
            _ => {}
        }
        let reply = match Json::parse(&String::from_utf8_lossy(&line)) {
            Err(error) => refusal(&error),
            Ok(request) => {
                let (sender, reply) = mpsc::channel();
                _ = requests.send((request, sender));
                main.unpark();
                reply.recv().map_err(io::Error::other)?
            }
        };
        stream.write_all(format!("{reply}\n").as_bytes())?;
    }
}

fn obey(session: &mut Session<'_>, request: &Json) -> Result {
    let node = &mut session.node;
    let name = || request.get("name").as_str().unwrap_or_default().to_owned();
    let command = match request.get("command").as_str().unwrap_or_default() {
        "status" => return Ok(()),
        command if node.shared.number != 0 && command != "quit" => {
            return Err(Error::new(format!(
                "this is node {}, and only node 0 takes commands",
                node.shared.number
            )));
        }
        "start" => {
            return node
                .check_whole()
                .and_then(|()| node.head_for(SimulationState::Advance, false));
        }
        "quit" => {
            node.begin_stop();
            return Ok(());
        }
        "script" => return session.load(name().as_ref()),
        "log-level" => Command::LogLevel {
            node: match request.get("node") {
                Json::Null => None,
                number => Some(
                    number
                        .number()
                        .ok_or_else(|| Error::new(format!("`{number}` is no node number")))?,
                ),
            },
            category: request
                .get("category")
                .as_str()
                .map(str::parse)
                .transpose()?,
            level: request.get("level").as_str().unwrap_or_default().parse()?,
        },
        "off" => Command::Off,
        "safe" => Command::Safe,
        "on" => Command::On,
        "emergency" => Command::Emergency,
        "inactive" => Command::State(SimulationState::Inactive),
        "hold" => Command::State(SimulationState::HoldCurrent),
        "calibrate" => Command::State(SimulationState::CalibrateHoldCurrent),
        "advance" => Command::State(SimulationState::Advance),
        "replay" if !node.has_replay() => {
            return Err(Error::new("no replay is prepared").help("command `prepare-replay` first"));
        }
        "replay" => Command::State(SimulationState::Replay),
        "snapshot" => Command::SaveInitial(name()),
        "initial" => Command::LoadInitial(name()),
        "prepare-recording" => Command::PrepareRecording(name()),
        "prepare-replay" if *request.get("advance") == Json::Bool(true) => {
            Command::PrepareReplayAndAdvance(name())
        }
        "prepare-replay" => Command::PrepareReplay(name()),
        other => return Err(Error::new(format!("unknown command `{other}`"))),
    };
    node.obey(&command)
}
