//! The console and the recorder. Both are the `dueca` command, as a client of the control socket,
//! so that no node has to compile a web server or a file format.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use dueca::{Error, Result};

use crate::options::Options;

/// The processes that a node has started for the operator.
#[derive(Default)]
pub(crate) struct AttachedTools {
    /// The console ends when its stdin is closed.
    console: Option<Child>,
    /// The recorder ends when the node closes its feed.
    recorder: Option<Child>,
}

fn start(verb: &str, flags: &[&str], options: &Options) -> Result<Child> {
    let mut command = Command::new(options.tool.as_deref().unwrap_or("dueca".as_ref()));
    command.args([verb, "--attached"]).args(flags);
    // In a group of its own the tool gets no Ctrl-C, and so can follow the node to its end.
    command
        .process_group(0)
        .stdin(Stdio::piped())
        .stdout(Stdio::null());
    command.spawn().map_err(|cause| {
        Error::new(format!("cannot start `dueca {verb}`: {cause}"))
            .help("put `dueca` on the PATH, or start the node with `dueca run`")
    })
}

fn incomplete_recording() -> Error {
    Error::new("the recording is not complete").help("the recorder has said why")
}

impl AttachedTools {
    pub(crate) fn start_console(&mut self, options: &Options) -> Result {
        self.console = Some(start("console", &[], options)?);
        Ok(())
    }

    pub(crate) fn start_recorder(&mut self, file: &str, options: &Options) -> Result {
        self.recorder = Some(start("record", &[&format!("--out={file}")], options)?);
        Ok(())
    }

    /// Fails if the recorder has ended already.
    pub(crate) fn check_recorder(&mut self) -> Result {
        if let Some(recorder) = &mut self.recorder
            && recorder.try_wait()?.is_some()
        {
            return Err(incomplete_recording());
        }
        Ok(())
    }

    /// Waits until the recorder has completed its file.
    pub(crate) fn finish(&mut self) -> Result {
        if let Some(recorder) = &mut self.recorder
            && !recorder.wait()?.success()
        {
            return Err(incomplete_recording());
        }
        Ok(())
    }
}

impl Drop for AttachedTools {
    fn drop(&mut self) {
        // The next run must find the console's port free.
        if let Some(console) = &mut self.console
            && console.kill().is_ok()
        {
            _ = console.wait();
        }
    }
}
