//! The console and the recorder. Both are the `dueca` command, as a client of the control socket,
//! so that no node has to compile a web server or a file format.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use super::options::Options;
use crate::{Error, Result};

#[derive(Default)]
pub(super) struct Companions {
    /// It ends with its stdin.
    console: Option<Child>,
    /// It ends with its feed.
    recorder: Option<Child>,
}

fn start(verb: &str, flags: &[&str], options: &Options) -> Result<Child> {
    let mut command = Command::new(options.tool.as_deref().unwrap_or("dueca".as_ref()));
    // Ctrl-C is for the node: they must see it to its end.
    command
        .args([verb, "--attached"])
        .args(flags)
        .process_group(0);
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .map_err(|cause| {
            Error::new(format!("cannot start `dueca {verb}`: {cause}"))
                .help("put `dueca` on the PATH, or start the node with `dueca run`")
        })
}

fn failed() -> Error {
    Error::new("the recording is not complete").help("the recorder has said why")
}

impl Companions {
    pub(super) fn start_console(&mut self, options: &Options) -> Result {
        start("console", &[], options).map(|child| self.console = Some(child))
    }

    pub(super) fn start_recorder(&mut self, file: &str, options: &Options) -> Result {
        start("record", &[&format!("--out={file}")], options)
            .map(|child| self.recorder = Some(child))
    }

    pub(super) fn check_recorder(&mut self) -> Result {
        let status = self.recorder.as_mut().map(Child::try_wait).transpose()?;
        status.flatten().map_or(Ok(()), |_| Err(failed()))
    }

    pub(super) fn finish(&mut self) -> Result {
        let status = self.recorder.as_mut().map(Child::wait).transpose()?;
        status
            .filter(|status| !status.success())
            .map_or(Ok(()), |_| Err(failed()))
    }
}

impl Drop for Companions {
    fn drop(&mut self) {
        // So that the next run finds its port free.
        self.console
            .iter_mut()
            .for_each(|console| _ = console.kill().and_then(|()| console.wait()));
    }
}
