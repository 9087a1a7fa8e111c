//! An interpreter in a process of its own.

use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use super::{Language, PYTHON_PACKAGE, PYTHON_RUNNER, Script};
use dueca::{Error, Result};

const SCHEME_RUNNER: &str = include_str!("runner.scm");
/// `-c` puts the run folder first on the import path, where a file could hide a standard module.
const WITHOUT_CURRENT_FOLDER: &str = "import sys; sys.path[:] = filter(None, sys.path)";
/// An interpreter gets this long to close its scripts' files, before it is killed.
const PATIENCE: Duration = Duration::from_secs(1);

pub(crate) struct Process {
    language: Language,
    child: Child,
    socket: BufReader<UnixStream>,
}

impl Process {
    pub(super) fn start(language: Language, classes: &[String], has_stdin: bool) -> Result<Self> {
        let python_runner = format!("{WITHOUT_CURRENT_FOLDER}\n{PYTHON_RUNNER}");
        let (programs, arguments): (&[_], &[_]) = match language {
            Language::Python => (
                &["python3"],
                &["-B", "-X", "utf8", "-c", &python_runner, PYTHON_PACKAGE],
            ),
            Language::Scheme => (
                &["guile-3.0", "guile"],
                &["--no-auto-compile", "-q", "-c", SCHEME_RUNNER],
            ),
        };
        for program in programs {
            let (socket, theirs) = UnixStream::pair()?;
            let mut command = Command::new(program);
            // With it, Python would wait for a user to type when the scripts are done.
            command.env_remove("PYTHONINSPECT");
            // One that is left over from another installation would keep this Python from starting.
            command.env_remove("PYTHONHOME");
            command.stdin(if has_stdin {
                Stdio::inherit()
            } else {
                Stdio::null()
            });
            match command
                .args(arguments)
                .args(classes)
                .stdout(OwnedFd::from(theirs))
                .spawn()
            {
                Ok(child) => {
                    return Ok(Self {
                        language,
                        child,
                        socket: BufReader::new(socket),
                    });
                }
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                Err(error) => {
                    return Err(Error::from(error).context(format!("cannot start `{program}`")));
                }
            }
        }
        let (script, program) = (language.node_script(), language.program());
        let error = Error::new(format!("`{script}` needs `{program}`, which was not found"));
        Err(error.help(format!(
            "{}; or start with `--frozen`, from a file of `dueca freeze`",
            language.how_to_install()
        )))
    }

    pub(super) fn run(&mut self, Script { name, text }: &Script) -> Result<String> {
        let request = format!("{} {}\n{name}{text}", name.len(), text.len());
        let mut answer = Vec::new();
        let sent = self.socket.get_mut().write_all(request.as_bytes());
        if sent
            .and_then(|()| self.socket.read_until(b'\n', &mut answer))
            .is_err()
            || !answer.ends_with(b"\n")
        {
            let (program, status) = (self.language.program(), self.end());
            let error = Error::new(format!(
                "`{program}` ended before `{name}` did, with {status}"
            ));
            return Err(error.help(format!(
                "if the script did not end it, {}",
                self.language.how_to_install()
            )));
        }
        Ok(String::from_utf8_lossy(&answer).into())
    }

    fn end(&mut self) -> String {
        _ = self.socket.get_ref().shutdown(Shutdown::Both);
        let start = Instant::now();
        while matches!(self.child.try_wait(), Ok(None)) && start.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(1));
        }
        _ = self.child.kill();
        self.child
            .wait()
            .map_or_else(|error| error.to_string(), |status| status.to_string())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
    }
}
