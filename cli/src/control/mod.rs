//! Clients of a node's control socket.

mod entry;
mod feed;
pub(crate) mod status;
mod survey;

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde_json::{Value, json};

pub(crate) use self::entry::{EntryName, Generations};
pub(crate) use self::feed::{Entry, Event, Feed};
pub(crate) use self::survey::{Channel, Survey};
use crate::error::{Result, bail};
use crate::ui;

pub(crate) const MOST_REQUEST_BYTES: usize = 64 << 10;
const PATIENCE: Duration = Duration::from_secs(30);

pub(crate) fn open(run_folder: &Path) -> io::Result<UnixStream> {
    // A socket's path may not be long, so the folder is named by a descriptor.
    let folder = File::open(run_folder)?;
    UnixStream::connect(format!(
        "/proc/self/fd/{}/.dueca/control",
        folder.as_raw_fd()
    ))
}

pub(crate) struct Client(BufReader<UnixStream>);

fn parse<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).or_else(|cause| bail!("the node's answer cannot be read: {cause}"; "build the node with this `dueca`"))
}

impl Client {
    pub(crate) fn connect(run_folder: &Path) -> Result<Self> {
        match Self::connect_if_running(run_folder)? {
            Some(client) => Ok(client),
            None => {
                bail!("no node runs in `{}`", ui::shown(run_folder); "start one with `dueca run`, in another terminal")
            }
        }
    }

    pub(crate) fn connect_if_running(run_folder: &Path) -> Result<Option<Self>> {
        match open(run_folder)
            .and_then(|stream| stream.set_read_timeout(Some(PATIENCE)).map(|()| stream))
        {
            Ok(stream) => Ok(Some(Self(BufReader::with_capacity(256 << 10, stream)))),
            Err(cause) if cause.kind() == ErrorKind::PermissionDenied => {
                bail!("the node in `{}` belongs to another user", ui::shown(run_folder); "only that user can command it")
            }
            Err(_) => Ok(None),
        }
    }

    pub(crate) fn be_patient_for(&self, seconds: f64) {
        _ = self
            .0
            .get_ref()
            .set_read_timeout(Duration::try_from_secs_f64(seconds.max(0.5)).ok());
    }

    /// The answer, as text. `None` if the node has ended.
    fn exchange(&mut self, request: &dyn Display) -> Result<Option<String>> {
        let (request, mut line) = (format!("{request}\n"), String::new());
        if request.len() >= MOST_REQUEST_BYTES {
            bail!(
                "the request has {} bytes, and a node takes less than 64 KiB",
                request.len()
            );
        }
        match self
            .0
            .get_mut()
            .write_all(request.as_bytes())
            .and_then(|()| self.0.read_line(&mut line))
        {
            Err(cause) if cause.kind() == ErrorKind::WouldBlock => {
                bail!(
                    "the node has not answered for {:.1?}",
                    self.0
                        .get_ref()
                        .read_timeout()
                        .ok()
                        .flatten()
                        .unwrap_or(PATIENCE)
                )
            }
            Err(_) | Ok(0) => Ok(None),
            Ok(_) if line.starts_with(r#"{"error":"#) => bail!(
                "{}",
                parse::<Value>(&line)?["error"].as_str().unwrap_or_default()
            ),
            Ok(_) => Ok(Some(line)),
        }
    }

    /// For a request whose answer the caller cannot do without.
    pub(crate) fn get<T: DeserializeOwned>(&mut self, request: &dyn Display) -> Result<T> {
        match self.exchange(request)? {
            Some(line) => parse(&line),
            None => bail!("the node has ended"),
        }
    }

    /// The node's status after it has taken the request. `None` if it has ended.
    pub(crate) fn ask(&mut self, request: &Value) -> Result<Option<Value>> {
        self.exchange(request)?
            .map(|line| Ok(parse::<Value>(&line)?["status"].take()))
            .transpose()
    }

    pub(crate) fn survey(&mut self) -> Result<Survey> {
        self.get(&json!({ "command": "survey" }))
    }
}
