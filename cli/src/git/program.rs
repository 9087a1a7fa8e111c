//! The one place where `git` is started.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::io::{self, ErrorKind, Seek, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};

use super::{logins, prompts};
use crate::error::{Result, bail};
use crate::ui;

/// A hook or an alias that starts `dueca` sets these, and they would point git at its repository,
/// or change what a path means.
const INHERITED: [&str; 16] = [
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_IMPLICIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_COMMON_DIR",
    "GIT_NAMESPACE",
    "GIT_PREFIX",
    "GIT_CONFIG",
    "GIT_GRAFT_FILE",
    "GIT_SHALLOW_FILE",
    "GIT_LITERAL_PATHSPECS",
    "GIT_GLOB_PATHSPECS",
    "GIT_NOGLOB_PATHSPECS",
    "GIT_ICASE_PATHSPECS",
];

/// All that git said when it failed. The reason may be on any line, such as after a server's banner.
pub(super) struct Complaint(String);

impl Complaint {
    fn of(output: &Output) -> Self {
        const FILLER: [&str; 4] = [
            "",
            "remote:",
            "Please make sure you have the correct access rights",
            "and the repository exists.",
        ];
        let said = match output.stderr.is_empty() {
            true => &output.stdout,
            false => &output.stderr,
        };
        let said = logins::hidden(&String::from_utf8_lossy(said));
        let mut lines: Vec<_> = said
            .split(['\n', '\r'])
            .map(str::trim)
            .filter(|line| !FILLER.contains(line))
            .map(|line| ui::plain(&line.trim_start_matches("fatal: ").replace('\t', " ")))
            .collect();
        if lines.is_empty() {
            lines.push(format!("git gave no reason ({})", output.status));
        }
        Self(lines.join("\n"))
    }

    pub(super) fn has_any(&self, signs: &[&str]) -> bool {
        signs.iter().any(|sign| self.0.contains(sign))
    }

    /// Whether this git is too old for the command or one of its options.
    pub(super) fn is_about_usage(&self) -> bool {
        self.has_any(&["usage: git"])
    }

    pub(super) fn is_about_hash(&self) -> bool {
        self.has_any(&["mismatched algorithms", "object format", "hash algorithm"])
    }
}

impl fmt::Display for Complaint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A call of git that has not started yet.
pub(super) struct Git<'a> {
    pub(super) folder: &'a Path,
    command: Command,
    settings: Vec<&'a str>,
    arguments: Vec<OsString>,
    input: Option<&'a [u8]>,
    changes: bool,
}

impl<'a> Git<'a> {
    /// A call that only reads.
    pub(super) fn query(folder: &'a Path, arguments: &[&str]) -> Self {
        Self {
            changes: false,
            ..Self::change(folder, arguments).env("GIT_OPTIONAL_LOCKS", "0")
        }
    }

    pub(super) fn change(folder: &'a Path, arguments: &[&str]) -> Self {
        let mut command = Command::new("git");
        command.current_dir(folder).env("LC_ALL", "C");
        for variable in INHERITED {
            command.env_remove(variable);
        }
        command.envs(prompts::variables().iter().copied());
        Self {
            folder,
            command,
            settings: Vec::new(),
            arguments: arguments.iter().map(OsString::from).collect(),
            input: None,
            changes: true,
        }
    }

    /// A call that writes files. One whose LFS content cannot be had stays a pointer, which is named
    /// later; otherwise git would stop halfway.
    pub(super) fn checkout(folder: &'a Path, arguments: &[&str]) -> Self {
        Self::change(folder, arguments).env("GIT_LFS_SKIP_DOWNLOAD_ERRORS", "1")
    }

    /// Overrides the user's configuration with `key=value`.
    pub(super) fn setting(mut self, setting: &'a str) -> Self {
        self.settings.extend(["-c", setting]);
        self
    }

    pub(super) fn env(mut self, variable: &str, value: impl AsRef<OsStr>) -> Self {
        self.command.env(variable, value);
        self
    }

    pub(super) fn input(mut self, bytes: &'a [u8]) -> Self {
        self.input = Some(bytes);
        self
    }

    /// Ends the arguments with a path, in which no character is a wildcard.
    pub(super) fn path(mut self, path: impl AsRef<Path>) -> Self {
        let mut literal = OsString::from(":(literal)");
        literal.push(path.as_ref());
        self.arguments.extend(["--".into(), literal]);
        self
    }

    fn output(&mut self) -> io::Result<Output> {
        let Some(bytes) = self.input else {
            return self.command.stdin(Stdio::null()).output();
        };
        // With a pipe, each side could wait for the other to read.
        let mut file = tempfile::tempfile().map_err(io::Error::other)?;
        file.write_all(bytes)?;
        file.rewind()?;
        self.command.stdin(file).output()
    }

    /// The inner result is git's own: its output, or its complaint.
    pub(super) fn attempt(mut self) -> Result<Result<Vec<u8>, Complaint>> {
        if self.changes {
            crate::fault::step()?;
        }
        self.command.args(&self.settings).args(&self.arguments);
        ui::starting(&self.command);
        match self.output() {
            Ok(output) if output.status.success() => Ok(Ok(output.stdout)),
            Ok(output) => Ok(Err(Complaint::of(&output))),
            Err(cause) if cause.kind() == ErrorKind::NotFound => {
                bail!("`git` was not found"; "install it, and have it on the `PATH`")
            }
            Err(cause) => bail!("cannot start `git`: {cause}"),
        }
    }

    pub(super) fn bytes(self) -> Result<Vec<u8>> {
        let (verb, folder) = (self.arguments[0].clone(), self.folder);
        self.attempt()?.or_else(|complaint| {
            bail!(
                "`git {}` failed in `{}`: {complaint}",
                verb.display(),
                ui::shown(folder)
            )
        })
    }

    pub(super) fn text(self) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.bytes()?).into_owned())
    }

    pub(super) fn run(self) -> Result {
        self.bytes().map(drop)
    }

    /// For a question to which git says no by failing.
    pub(super) fn answer(self) -> Option<String> {
        Some(self.text().ok()?.trim_end_matches('\n').to_owned())
    }
}

/// The records of an output that was asked for with `-z`.
pub(super) fn records(output: &[u8]) -> impl Iterator<Item = &[u8]> {
    output
        .split(|byte| *byte == 0)
        .filter(|record| !record.is_empty())
}

/// A line of `ls-tree` or of `ls-files --stage`.
pub(super) struct Entry<'a> {
    /// The mode comes first.
    pub(super) fields: &'a str,
    pub(super) path: &'a Path,
}

impl<'a> Entry<'a> {
    pub(super) fn all(output: &'a [u8]) -> impl Iterator<Item = Self> {
        records(output).filter_map(|record| {
            let tab = record.iter().position(|byte| *byte == b'\t')?;
            Some(Self {
                fields: str::from_utf8(&record[..tab]).ok()?,
                path: path_of(&record[tab + 1..]),
            })
        })
    }

    pub(super) fn is_folder(&self) -> bool {
        self.fields.starts_with("040000")
    }

    pub(super) fn is_link(&self) -> bool {
        self.fields.starts_with("120000")
    }

    pub(super) fn is_submodule(&self) -> bool {
        self.fields.starts_with("160000")
    }
}

pub(super) fn path_of(bytes: &[u8]) -> &Path {
    Path::new(<OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes))
}
