//! The control socket: a line of JSON in, and a line of JSON back. `docs/control.md` has the protocol.

mod commands;
mod feed;
mod injector;
mod schema;

use std::fs::{self, DirBuilder, Permissions};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, Thread};

use dueca_dco::json::Json;
use dueca_dco::reflect::Class;

use self::feed::Feeds;
use self::injector::Injector;
use super::session::Session;
use crate::node::Shared;
use crate::{Error, Result};

/// The folder keeps other users out. The path is relative, since a socket's may not be long.
const FOLDER: &str = ".dueca";
const SOCKET: &str = ".dueca/control";
const MOST_REQUEST_BYTES: u64 = 64 << 10;
const MOST_CLIENTS: usize = 256;

type Request = (Json, Sender<Json>);

pub(super) struct Control {
    requests: Receiver<Request>,
    /// By the id of each inquiry, who waits for it.
    inquirers: Vec<(u64, Sender<Json>)>,
    injector: Injector,
    clients: Arc<Clients>,
}

/// What the threads of all connections share.
struct Clients {
    requests: Sender<Request>,
    main: Thread,
    feeds: Feeds,
}

impl Control {
    pub(super) fn open(node: &Arc<Shared>, classes: &'static [&'static Class]) -> Result<Self> {
        if UnixStream::connect(SOCKET).is_ok() {
            let error = Error::new("another node runs in this folder, and has its control socket");
            return Err(error.help("`dueca ctl quit` stops that one"));
        }
        let listener = listen().map_err(|error| {
            Error::from(error).context(format!("cannot make the control socket `{SOCKET}`"))
        })?;
        let (sender, requests) = mpsc::channel();
        let clients = Arc::new(Clients {
            requests: sender,
            main: thread::current(),
            feeds: Feeds::new(node),
        });
        let shared = Arc::downgrade(&clients);
        thread::Builder::new()
            .name("control".into())
            .spawn(move || {
                for (mut stream, clients) in listener
                    .incoming()
                    .flatten()
                    .map_while(|stream| Some((stream, shared.upgrade()?)))
                {
                    match Arc::strong_count(&clients) > MOST_CLIENTS {
                        true => {
                            _ = writeln!(
                                stream,
                                "{}",
                                refusal(&format!("the node has {MOST_CLIENTS} clients already"))
                            )
                        }
                        false => {
                            _ = thread::Builder::new()
                                .name("client".into())
                                .spawn(move || clients.converse(&stream))
                        }
                    }
                }
            })?;
        Ok(Self {
            requests,
            inquirers: Vec::new(),
            injector: Injector::new(node, classes),
            clients,
        })
    }

    pub(super) fn serve(&mut self, session: &mut Session<'_>) {
        while let Ok((request, reply)) = self.requests.try_recv() {
            match self.answer(session, &request, &reply) {
                Ok(None) => {}
                Ok(Some(answer)) => _ = reply.send(answer),
                Err(error) => _ = reply.send(refusal(&error)),
            }
        }
        self.injector.go_on();
        if !self.inquirers.is_empty() {
            for (id, findings) in session.node.findings() {
                let (answer, inquirers) = (
                    Json::object([("nodes", findings.into())]),
                    self.inquirers.extract_if(.., |(own, _)| *own == id),
                );
                inquirers.for_each(|(_, reply)| _ = reply.send(answer.clone()));
            }
        }
    }

    /// `None` if the answer comes later.
    fn answer(
        &mut self,
        session: &mut Session<'_>,
        request: &Json,
        reply: &Sender<Json>,
    ) -> Result<Option<Json>> {
        match request.get("command").as_str().unwrap_or_default() {
            "status" => {}
            "log" => {
                return Ok(Some(
                    session
                        .logbook
                        .since(request.get("seen").number().unwrap_or(0)),
                ));
            }
            command if session.node.shared.number != 0 && command != "quit" => {
                return Err(Error::new(format!(
                    "this is node {}, and only node 0 takes commands",
                    session.node.shared.number
                )));
            }
            command @ ("survey" | "timeline") => {
                let seconds =
                    (command == "timeline").then(|| request.get("seconds").number().unwrap_or(0.1));
                self.inquirers
                    .push((session.node.inquire(seconds)?, reply.clone()));
                return Ok(None);
            }
            "write" => self.injector.write(request)?,
            _ => commands::obey(session, request)?,
        }
        let script = session.scripts.interpreter().map(drop);
        Ok(Some(Json::object([(
            "status",
            session.node.status(script),
        )])))
    }

    pub(super) fn has_patient_feed(&self) -> bool {
        self.clients.feeds.has_patient()
    }

    /// For a fast node, which writes more between two rounds of a feed than its channels hold.
    pub(super) fn keep_up(&self) {
        self.clients.feeds.keep_up();
    }
}

impl Drop for Control {
    fn drop(&mut self) {
        self.clients.feeds.finish();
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

impl Clients {
    fn converse(&self, mut stream: &UnixStream) -> io::Result<()> {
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
                Ok(request) if request.get("command").as_str() == Some("subscribe") => {
                    return self.feeds.serve(stream.try_clone()?, &request);
                }
                Ok(request) => {
                    let (sender, reply) = mpsc::channel();
                    _ = self.requests.send((request, sender));
                    self.main.unpark();
                    reply.recv().map_err(io::Error::other)?
                }
            };
            stream.write_all(format!("{reply}\n").as_bytes())?;
        }
    }
}
