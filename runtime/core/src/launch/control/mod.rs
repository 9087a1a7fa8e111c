//! The control socket: a line of JSON in, and a line of JSON back. `docs/control.md` has the protocol.

mod clients;
mod commands;
mod feed;
mod injector;
mod schema;

use std::fs::{self, DirBuilder, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use dueca_dco::json::Json;
use dueca_dco::reflect::Class;

use self::clients::Clients;
use self::feed::Feeds;
use self::injector::Injector;
use super::session::Session;
use crate::node::{Node, ReadyCommand};
use crate::sys::Mutex;
use crate::{Error, Result};

/// The folder keeps other users out. The path is relative, since a socket's may not be long.
const FOLDER: &str = ".dueca";
const SOCKET: &str = ".dueca/control";
/// So that busy clients cannot keep the main thread from its other work.
const MOST_REQUESTS_PER_TURN: usize = 64;

/// What a client's thread hands to the node's main thread.
struct Request {
    json: Json,
    /// The command that it stands for, if it is one of the node's own.
    command: Result<Option<ReadyCommand>>,
    /// How many emergency stops the node had had when it came.
    emergencies: u64,
    reply: Sender<Json>,
}

pub(super) struct Control {
    requests: Receiver<Request>,
    /// By the id of each inquiry, who waits for it.
    inquirers: Vec<(u64, Sender<Json>)>,
    injector: Injector,
    clients: Arc<Clients>,
}

impl Control {
    pub(super) fn open(node: &Node, classes: &'static [&'static Class]) -> Result<Self> {
        if UnixStream::connect(SOCKET).is_ok() {
            let error = Error::new("another node runs in this folder, and has its control socket");
            return Err(error.help("`dueca ctl quit` stops that one"));
        }
        let listener = listen().map_err(|error| {
            Error::from(error).context(format!("cannot make the control socket `{SOCKET}`"))
        })?;
        let (sender, requests) = mpsc::channel();
        let clients = Arc::new(Clients {
            node: node.shared.clone(),
            store: node.store(),
            requests: sender,
            main: thread::current(),
            feeds: Feeds::new(&node.shared),
            last_names: Mutex::default(),
            last_status: Mutex::new(node.status(Ok(()))),
        });
        let shared = Arc::downgrade(&clients);
        thread::Builder::new()
            .name("control".into())
            .spawn(move || clients::accept(&listener, &shared))?;
        Ok(Self {
            requests,
            inquirers: Vec::new(),
            injector: Injector::new(&node.shared, classes),
            clients,
        })
    }

    pub(super) fn serve(&mut self, session: &mut Session<'_>) {
        for _ in 0..MOST_REQUESTS_PER_TURN {
            let Ok(request) = self.requests.try_recv() else {
                break;
            };
            let reply = request.reply.clone();
            match self.answer(session, request) {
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
    fn answer(&mut self, session: &mut Session<'_>, whole: Request) -> Result<Option<Json>> {
        let (request, reply) = (&whole.json, whole.reply);
        match request.get("command").as_str().unwrap_or_default() {
            "emergency" => session.node.follow_up_operator_stop(),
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
                self.inquirers.push((session.node.inquire(seconds)?, reply));
                return Ok(None);
            }
            "write" => self.injector.write(request)?,
            _ => commands::obey(session, request, whole.command?, whole.emergencies)?,
        }
        let status = session.node.status(session.scripts.interpreter().map(drop));
        *self.clients.last_status.lock() = status.clone();
        Ok(Some(Json::object([("status", status)])))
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
        remove_socket();
    }
}

pub(super) fn remove_socket() {
    _ = fs::remove_file(SOCKET);
    _ = fs::remove_dir(FOLDER);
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
