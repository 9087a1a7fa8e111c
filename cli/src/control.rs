//! A client of a node's control socket.

use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::Duration;

use serde_json::Value;

use crate::error::{Result, bail};
use crate::ui;

const PATIENCE: Duration = Duration::from_secs(30);

pub(crate) struct Client(BufReader<UnixStream>);

impl Client {
    pub(crate) fn connect(run_folder: &Path) -> Result<Self> {
        let connect = || {
            // A socket's path may not be long, so the folder is named by a descriptor.
            let folder = File::open(run_folder)?;
            let stream = UnixStream::connect(format!(
                "/proc/self/fd/{}/.dueca/control",
                folder.as_raw_fd()
            ))?;
            stream.set_read_timeout(Some(PATIENCE)).map(|()| stream)
        };
        match connect() {
            Ok(stream) => Ok(Self(BufReader::new(stream))),
            Err(cause) if cause.kind() == ErrorKind::PermissionDenied => {
                bail!("the node in `{}` belongs to another user", ui::shown(run_folder); "only that user can command it")
            }
            Err(_) => {
                bail!("no node runs in `{}`", ui::shown(run_folder); "start one with `dueca run`, in another terminal")
            }
        }
    }

    /// The node's status after it has taken the request. `None` if it has ended.
    pub(crate) fn ask(&mut self, request: &Value) -> Result<Option<Value>> {
        let mut line = String::new();
        match self
            .0
            .get_mut()
            .write_all(format!("{request}\n").as_bytes())
            .and_then(|()| self.0.read_line(&mut line))
        {
            Err(cause) if cause.kind() == ErrorKind::WouldBlock => {
                bail!("the node has not answered for {PATIENCE:?}")
            }
            Err(_) | Ok(0) => return Ok(None),
            Ok(_) => {}
        }
        let mut reply: Value = serde_json::from_str(&line)
            .or_else(|cause| bail!("the node's answer is not JSON: {cause}"))?;
        if let Some(refusal) = reply["error"].as_str() {
            bail!("{refusal}");
        }
        Ok(reply.get_mut("status").map(Value::take))
    }
}
