//! The threads that talk to the socket's clients. They do all that need not be done by the node's
//! main thread: the emergency stop, which must not wait for it, and reading from the disk, which
//! must not hold it up.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::Shutdown;
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Weak};
use std::thread::{self, Thread};
use std::time::Duration;

use dueca::host::{Mutex, NodeHandle, Store, StoredNames};

use super::answer::{Answer, StatusAnswer};
use super::feed::Feeds;
use super::request::{Request, Task};
use crate::json::{Json, ToJson};

const MOST_REQUEST_BYTES: u64 = 64 << 10;
const MOST_CLIENTS: usize = 256;
/// A client beyond the limit gets this long to give the emergency stop, before it is turned away.
const LAST_CHANCE: Duration = Duration::from_millis(200);
/// How many requests of one client are read ahead of their answers.
const MOST_UNANSWERED: usize = 1024;
/// After this long, the emergency stop is answered without the main thread.
const PATIENCE_WITH_MAIN: Duration = Duration::from_millis(500);

/// What a client's thread hands to the node's main thread.
pub(super) struct Job {
    pub(super) task: Task,
    /// The node had had this many emergency stops when the request came.
    pub(super) emergencies: u64,
    pub(super) reply: Sender<Answer>,
}

/// What the threads of all connections share.
pub(super) struct Clients {
    pub(super) node: NodeHandle,
    pub(super) store: Store,
    pub(super) jobs: Sender<Job>,
    pub(super) main: Thread,
    pub(super) feeds: Feeds,
    pub(super) last_names: Mutex<StoredNames>,
    pub(super) last_status: Mutex<StatusAnswer>,
}

/// A line that a client has sent.
enum Line {
    /// The number counts the emergency stops that the node had had when the request came.
    Request(Request, u64),
    Malformed(String),
    /// The connection ends after this line, for this reason.
    Refused(String),
}

/// Starts a thread for each client. Returns when the node has gone.
pub(super) fn accept(listener: &UnixListener, clients: &Weak<Clients>) {
    for stream in listener.incoming().flatten() {
        let Some(clients) = clients.upgrade() else {
            return;
        };
        let count = Arc::strong_count(&clients);
        if count > 2 * MOST_CLIENTS {
            // After this pause, all clients beyond the limit have been turned away.
            thread::sleep(LAST_CHANCE);
        }
        let converse = move || clients.converse(&stream, count > MOST_CLIENTS);
        _ = thread::Builder::new().name("client".into()).spawn(converse);
    }
}

impl Clients {
    /// A second thread answers, so that this one reads an emergency stop while an answer is awaited.
    fn converse(&self, stream: &UnixStream, is_surplus: bool) -> io::Result<()> {
        let (sender, lines) = mpsc::sync_channel(MOST_UNANSWERED);
        thread::scope(|scope| {
            let answer = move || {
                for line in lines {
                    if self.answer(stream, line).is_err() {
                        break;
                    }
                }
                stream.shutdown(Shutdown::Read)
            };
            (thread::Builder::new().name("answers".into())).spawn_scoped(scope, answer)?;
            let (sender, mut reader) = (sender, BufReader::new(stream));
            if is_surplus {
                stream.set_read_timeout(Some(LAST_CHANCE))?;
                _ = sender.send(match self.read(&mut reader) {
                    Some(Line::Request(request, count)) if request.is_emergency() => {
                        Line::Request(request, count)
                    }
                    _ => Line::Refused(format!("the node has {MOST_CLIENTS} clients already")),
                });
                return Ok(());
            }
            while let Some(line) = self.read(&mut reader) {
                let is_last = match &line {
                    Line::Request(request, _) => matches!(request, Request::Subscribe(_)),
                    Line::Malformed(_) => false,
                    Line::Refused(_) => true,
                };
                if sender.send(line).is_err() || is_last {
                    break;
                }
            }
            Ok(())
        })
    }

    /// Reads a line. An emergency stop takes effect here. Returns `None` if the client has gone.
    fn read(&self, reader: &mut impl BufRead) -> Option<Line> {
        let mut line = Vec::new();
        let mut limited = reader.take(MOST_REQUEST_BYTES);
        match limited.read_until(b'\n', &mut line).ok()? as u64 {
            0 => return None,
            MOST_REQUEST_BYTES => {
                return Some(Line::Refused("a request has less than 64 KiB".into()));
            }
            _ => {}
        }
        Some(match Json::parse(&String::from_utf8_lossy(&line)) {
            Ok(json) => {
                let request = Request::from_json(&json);
                if request.is_emergency() {
                    self.node.alarms().emergency_stop();
                }
                Line::Request(request, self.node.alarms().emergencies())
            }
            Err(error) => Line::Malformed(error.to_string()),
        })
    }

    fn answer(&self, mut stream: &UnixStream, line: Line) -> io::Result<()> {
        let answer = match line {
            Line::Malformed(reason) | Line::Refused(reason) => Answer::Error(reason),
            Line::Request(Request::Subscribe(request), _) => {
                return self.feeds.serve(stream.try_clone()?, request);
            }
            Line::Request(Request::Command(command), emergencies) => {
                let loaded = self.store.load(command.clone());
                self.ask_main(Task::Obey(command, loaded.into()), emergencies)?
            }
            Line::Request(Request::Task(task), emergencies) => self.ask_main(task, emergencies)?,
        };
        stream.write_all(format!("{}\n", answer.to_json()).as_bytes())
    }

    fn ask_main(&self, task: Task, emergencies: u64) -> io::Result<Answer> {
        let is_emergency = matches!(task, Task::Emergency);
        let (reply, answers) = mpsc::channel();
        _ = self.jobs.send(Job {
            task,
            emergencies,
            reply,
        });
        self.main.unpark();
        let mut answer = match is_emergency {
            true => answers
                .recv_timeout(PATIENCE_WITH_MAIN)
                .unwrap_or_else(|_| self.stalled()),
            false => answers.recv().map_err(io::Error::other)?,
        };
        if let Answer::Status(status) = &mut answer {
            // The answer to an emergency stop does not wait for the disk.
            if !is_emergency {
                let names = self.store.names();
                *self.last_names.lock() = names;
            }
            status.set_stored_names(self.last_names.lock().clone());
        }
        Ok(answer)
    }

    /// Makes the answer to an emergency stop that the main thread has not followed up.
    fn stalled(&self) -> Answer {
        let mut status = self.last_status.lock().clone();
        status.set_stalled("the critical activities have had the emergency stop, but the node's main thread does not answer");
        Answer::Status(status.into())
    }
}
