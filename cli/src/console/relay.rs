//! Passes requests on to the control socket, and keeps room there for the emergency stop.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use dueca_dco::json::Json;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::UnixStream;
use tokio::sync::Semaphore;

use crate::control;

/// A node takes 256 clients, and counts each request until it has answered it. Without a limit,
/// the pages that poll a stuck node would leave no place for the emergency stop.
const MOST_UNANSWERED: usize = 96;

/// Reads a request as the node does, so that its numbers are passed on as they are written.
pub(super) fn parse_request(bytes: &[u8]) -> Option<Json> {
    Json::parse(str::from_utf8(bytes).ok()?).ok()
}

pub(super) fn is_command(request: &Json, command: &str) -> bool {
    request.get("command").as_str() == Some(command)
}

/// Why a request has no answer.
pub(super) enum Failure {
    NotRunning,
    Overloaded,
}

impl Failure {
    pub(super) fn reason(&self) -> &'static str {
        match self {
            Self::NotRunning => "the simulation is not running",
            Self::Overloaded => "the simulation has not answered the earlier requests",
        }
    }
}

impl From<io::Error> for Failure {
    fn from(_: io::Error) -> Self {
        Self::NotRunning
    }
}

#[derive(Clone)]
pub(super) struct Relay {
    run_folder: Arc<Path>,
    places: Arc<Semaphore>,
}

impl Relay {
    pub(super) fn new(run_folder: PathBuf) -> Self {
        Self {
            run_folder: run_folder.into(),
            places: Arc::new(Semaphore::new(MOST_UNANSWERED)),
        }
    }

    /// Sends a request on a connection of its own, from which the answer or the feed can be read.
    pub(super) async fn send(&self, request: &Json) -> Result<UnixStream, Failure> {
        // Finding the socket may wait for a disk, so it is kept off the server's thread.
        let folder = self.run_folder.clone();
        let opening = tokio::task::spawn_blocking(move || control::open(&folder));
        let stream = opening.await.map_err(io::Error::from)??;
        stream.set_nonblocking(true)?;
        let mut stream = UnixStream::from_std(stream)?;
        stream.write_all(format!("{request}\n").as_bytes()).await?;
        Ok(stream)
    }

    /// The node's answer, as a line of JSON.
    ///
    /// A request beyond the limit is refused. If it waited instead, an old `start` could reach the
    /// node after an emergency stop.
    pub(super) async fn ask(&self, request: Json) -> Result<String, Failure> {
        let place = (!is_command(&request, "emergency"))
            .then(|| self.places.clone().try_acquire_owned())
            .transpose()
            .or(Err(Failure::Overloaded))?;
        let relay = self.clone();
        // As a task, it keeps its place until the node answers, also if the browser has given up.
        let exchange = tokio::spawn(async move {
            let (_place, mut line) = (place, String::new());
            let mut stream = BufReader::new(relay.send(&request).await?);
            match stream.read_line(&mut line).await? {
                0 => Err(Failure::NotRunning),
                _ => Ok(line),
            }
        });
        exchange.await.map_err(io::Error::from)?
    }
}
