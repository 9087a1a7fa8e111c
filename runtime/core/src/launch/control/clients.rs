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

use dueca_dco::json::Json;

use super::feed::Feeds;
use super::{Request, commands, refusal};
use crate::node::{Shared, Store, StoredNames, add_stored_names};
use crate::sys::Mutex;

const MOST_REQUEST_BYTES: u64 = 64 << 10;
const MOST_CLIENTS: usize = 256;
/// A client beyond the limit gets this long to give the emergency stop, before it is turned away.
const LAST_CHANCE: Duration = Duration::from_millis(200);
/// How many requests of one client are read ahead of their answers.
const MOST_UNANSWERED: usize = 1024;
/// After this long, the emergency stop is answered without the main thread.
const PATIENCE_WITH_MAIN: Duration = Duration::from_millis(500);

/// What the threads of all connections share.
pub(super) struct Clients {
    pub(super) node: Arc<Shared>,
    pub(super) store: Store,
    pub(super) requests: Sender<Request>,
    pub(super) main: Thread,
    pub(super) feeds: Feeds,
    pub(super) last_names: Mutex<StoredNames>,
    pub(super) last_status: Mutex<Json>,
}

/// A line of a client, with how many emergency stops the node had had when it came.
enum Line {
    Request(Json, u64),
    Malformed(String),
    /// With the reason. It is the last.
    Refused(String),
}

/// Returns when the node has gone.
pub(super) fn accept(listener: &UnixListener, clients: &Weak<Clients>) {
    for stream in listener.incoming().flatten() {
        let Some(clients) = clients.upgrade() else {
            return;
        };
        let count = Arc::strong_count(&clients);
        if count > 2 * MOST_CLIENTS {
            // Those beyond the limit have all gone by then.
            thread::sleep(LAST_CHANCE);
        }
        let converse = move || clients.converse(&stream, count > MOST_CLIENTS);
        _ = thread::Builder::new().name("client".into()).spawn(converse);
    }
}

fn command_of(request: &Json) -> &str {
    request.get("command").as_str().unwrap_or_default()
}

impl Clients {
    /// A second thread answers, so that this one reads an emergency stop while an answer is awaited.
    fn converse(&self, stream: &UnixStream, is_surplus: bool) -> io::Result<()> {
        let (sender, lines) = mpsc::sync_channel(MOST_UNANSWERED);
        thread::scope(|scope| {
            let answer = move || {
                _ = lines.iter().try_for_each(|line| self.answer(stream, line));
                stream.shutdown(Shutdown::Read)
            };
            (thread::Builder::new().name("answers".into())).spawn_scoped(scope, answer)?;
            let (sender, mut reader) = (sender, BufReader::new(stream));
            if is_surplus {
                stream.set_read_timeout(Some(LAST_CHANCE))?;
                _ = sender.send(match self.read(&mut reader) {
                    Some(Line::Request(request, count)) if command_of(&request) == "emergency" => {
                        Line::Request(request, count)
                    }
                    _ => Line::Refused(format!("the node has {MOST_CLIENTS} clients already")),
                });
                return Ok(());
            }
            while let Some(line) = self.read(&mut reader) {
                let is_last = match &line {
                    Line::Request(request, _) => command_of(request) == "subscribe",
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

    /// An emergency stop takes effect here. `None` if the client has gone.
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
            Ok(request) => {
                if command_of(&request) == "emergency" {
                    self.node.emergency_stop();
                }
                Line::Request(request, self.node.alarms.emergencies())
            }
            Err(error) => Line::Malformed(error.to_string()),
        })
    }

    fn answer(&self, mut stream: &UnixStream, line: Line) -> io::Result<()> {
        let answer = match line {
            Line::Malformed(reason) | Line::Refused(reason) => refusal(&reason),
            Line::Request(request, _) if command_of(&request) == "subscribe" => {
                return self.feeds.serve(stream.try_clone()?, &request);
            }
            Line::Request(request, emergencies) => self.ask_main(request, emergencies)?,
        };
        stream.write_all(format!("{answer}\n").as_bytes())
    }

    fn ask_main(&self, json: Json, emergencies: u64) -> io::Result<Json> {
        let is_emergency = command_of(&json) == "emergency";
        let (reply, answers) = mpsc::channel();
        let command = commands::parse(&json).map(|command| Some(self.store.read_for(command?)));
        _ = self.requests.send(Request {
            json,
            command,
            emergencies,
            reply,
        });
        self.main.unpark();
        let mut answer = match is_emergency {
            true => (answers.recv_timeout(PATIENCE_WITH_MAIN)).unwrap_or_else(|_| self.stalled()),
            false => answers.recv().map_err(io::Error::other)?,
        };
        if let Json::Object(fields) = &mut answer
            && let Some((_, status)) = fields.iter_mut().find(|(key, _)| key == "status")
        {
            if !is_emergency {
                let names = self.store.names();
                *self.last_names.lock() = names;
            }
            add_stored_names(status, &self.last_names.lock());
        }
        Ok(answer)
    }

    /// The answer to an emergency stop that the main thread has not followed up.
    fn stalled(&self) -> Json {
        let reason = "the critical activities have had the emergency stop, but the node's main thread does not answer";
        let news = Json::object([
            ("settled", false.into()),
            ("stalled", true.into()),
            ("waiting", reason.into()),
        ]);
        let mut fields = self.last_status.lock().fields().to_vec();
        fields.retain(|(key, _)| *news.get(key) == Json::Null);
        fields.extend_from_slice(news.fields());
        Json::object([("status", Json::Object(fields))])
    }
}
