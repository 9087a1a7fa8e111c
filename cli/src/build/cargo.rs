//! The one place where cargo is started.

use std::env;
use std::io::{BufReader, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use cargo_metadata::Message;

use super::Options;
use crate::error::{Context, Result, bail};

/// Builds the crate in `folder`, and returns its binary; or `None` if cargo has reported errors.
/// Cargo shows its own progress, and rustc's messages, on stderr.
pub(super) fn build(folder: &Path, target: &Path, options: Options) -> Result<Option<PathBuf>> {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command
        .current_dir(folder)
        .args(["build", "--message-format=json-render-diagnostics"]);
    command
        .args((!options.debug).then_some("--release"))
        .args(options.locked.then_some("--locked"));
    let target = env::var_os("CARGO_TARGET_DIR")
        .and_then(|shared| std::path::absolute(shared).ok())
        .unwrap_or_else(|| target.to_owned());
    command.env("CARGO_TARGET_DIR", target);
    // It tells the build script of `comm-objects` that the crate is up to date.
    command.env("DUECA_BUILD", "1");
    let mut child = match command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn() {
        Err(cause) if cause.kind() == ErrorKind::NotFound => {
            bail!("`cargo` was not found"; "install Rust, and have `cargo` on the `PATH`")
        }
        spawned => spawned.on("start cargo in", folder)?,
    };
    let messages = child
        .stdout
        .take()
        .into_iter()
        .flat_map(|stdout| Message::parse_stream(BufReader::new(stdout)));
    let binaries = messages
        .map_while(Result::ok)
        .filter_map(|message| match message {
            Message::CompilerArtifact(artifact) => artifact.executable,
            _ => None,
        });
    let binary = binaries.last();
    let status = child.wait().on("wait for cargo in", folder)?;
    Ok(binary.filter(|_| status.success()).map(Into::into))
}
