//! What the user has told cargo, in its configuration files or in the environment.
//!
//! Cargo itself is asked, since only it knows which of its many sources counts. That takes a
//! process, so it is asked only if one of them mentions the subject.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use cargo_metadata::Message;
use minijinja::context;

use crate::embedded::render;
use crate::error::Result;
use crate::project::Project;
use crate::{files, ui};

const FLAG_SEPARATOR: char = '\x1f';

pub(super) struct Settings<'a> {
    project: &'a Project,
    variables: &'a [(String, String)],
    /// The text of all sources, in lower case.
    text: String,
}

impl<'a> Settings<'a> {
    /// `variables` are added to cargo's environment.
    pub(super) fn read(project: &'a Project, variables: &'a [(String, String)]) -> Self {
        let folders = project.root.ancestors().map(|above| above.join(".cargo"));
        let files = folders
            .chain(cargo_home())
            .flat_map(|folder| ["config.toml", "config"].map(|name| fs::read(folder.join(name))))
            .flatten()
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        let environment = env::vars_os()
            .filter_map(|(name, value)| Some((name.into_string().ok()?, value.into_string().ok()?)))
            .chain(variables.iter().cloned())
            .filter(|(name, _)| name.starts_with("CARGO_") || name == "RUSTFLAGS")
            .map(|(name, value)| format!("{}={value}\n", name.replace('_', "-")));
        Self {
            project,
            variables,
            text: String::from_iter(files.chain(environment)).to_lowercase(),
        }
    }

    /// A file that includes another may say anything.
    pub(super) fn may_mention(&self, word: &str) -> bool {
        self.text.contains(word) || self.text.contains("include")
    }

    /// The folder that cargo runs in.
    pub(super) fn folder(&self) -> &Path {
        &self.project.root
    }

    /// The lines that are likely to change what the compiler makes.
    pub(super) fn compiler_options(&self) -> BTreeSet<&str> {
        const WORDS: [&str; 6] = [
            "profile",
            "rustflags",
            "target",
            "opt-level",
            "debug",
            "lto",
        ];
        let lines = self.text.lines();
        lines
            .filter(|line| WORDS.iter().any(|word| line.contains(word)))
            .collect()
    }

    /// A cargo command for the crate in `folder`. It runs in the repository, because cargo and
    /// rustup look for their files from the current folder upward.
    pub(super) fn command(&self, verb: &str, folder: &Path) -> Command {
        let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
        command
            .current_dir(&self.project.root)
            .args([verb, "--manifest-path"])
            .arg(folder.join("Cargo.toml"))
            .stdin(Stdio::null());
        // These count from the folder that the user is in.
        for name in ["CARGO_HOME", "CARGO_TARGET_DIR", "CARGO_BUILD_TARGET_DIR"] {
            match env::var_os(name).map(std::path::absolute) {
                Some(Ok(path)) => command.env(name, path),
                _ => command.env_remove(name),
            };
        }
        command.envs(self.variables.iter().cloned());
        command
    }

    /// The target folder that the user has named, for the workspace in `folder`.
    pub(super) fn named_target_folder(&self, folder: &Path) -> Option<PathBuf> {
        if let Some(Ok(named)) = env::var_os("CARGO_TARGET_DIR").map(std::path::absolute) {
            return Some(named);
        }
        if !self.may_mention("target-dir") {
            return None;
        }
        let answer = ask(self
            .command("metadata", folder)
            .args(["--no-deps", "--format-version=1"]));
        let metadata: serde_json::Value = serde_json::from_slice(&answer).ok()?;
        let target = PathBuf::from(metadata["target_directory"].as_str()?);
        (target != folder.join("target")).then_some(target)
    }

    /// The value of `CARGO_ENCODED_RUSTFLAGS` that keeps the user's flags and yet lets a panic
    /// unwind, if those flags say anything about panics. Only a build script is told what they are.
    pub(super) fn unwinding_flags(&self, target: Option<&str>) -> Result<Option<String>> {
        if !(self.may_mention("panic") && self.may_mention("rustflags")) {
            return Ok(None);
        }
        let probe = self.project.generated().join("probe");
        for name in ["Cargo.toml", "build.rs", "lib.rs"] {
            let text = render(&format!("generated/probe/{name}"), context!());
            files::write(&probe.join(name), text)?;
        }
        let answer = ask(self
            .command("check", &probe)
            .args(["--message-format=json", "--target-dir"])
            .arg(probe.join("target"))
            .args(target.map(|target| format!("--target={target}"))));
        let flags = Message::parse_stream(&answer[..]).find_map(|message| match message {
            Ok(Message::BuildScriptExecuted(script)) => script.env.into_iter().next(),
            _ => None,
        });
        Ok(flags
            .filter(|(_, flags)| flags.contains("panic"))
            .map(|(_, flags)| format!("{flags}{FLAG_SEPARATOR}-Cpanic=unwind")))
    }
}

/// The folder of cargo's own settings, and of the sources that it has downloaded.
pub(super) fn cargo_home() -> Option<PathBuf> {
    let named = env::var_os("CARGO_HOME").and_then(|home| std::path::absolute(home).ok());
    named.or_else(|| Some(env::home_dir()?.join(".cargo")))
}

/// What cargo prints. If it fails, the build that follows does too, and shows why.
fn ask(command: &mut Command) -> Vec<u8> {
    ui::starting(command);
    let output = command.output();
    output.map(|output| output.stdout).unwrap_or_default()
}
