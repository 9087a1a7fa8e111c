//! The one place where cargo is started.

use std::env;
use std::io::{BufReader, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use cargo_metadata::{BuildScript, Message};

use super::Options;
use crate::error::{Context, Result, bail};
use crate::project::ClassConfig;
use crate::ui;

pub(super) struct Outcome {
    /// `None` if cargo has reported errors.
    pub(super) binary: Option<PathBuf>,
    pub(super) scripts: Vec<BuildScript>,
}

/// Builds the crate in `folder`. Cargo shows its own progress, and rustc's messages, on stderr.
pub(super) fn build(
    folder: &Path,
    target: &Path,
    config: &ClassConfig,
    options: &Options,
) -> Result<Outcome> {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command
        .current_dir(folder)
        .args(["rustc", "--message-format=json-render-diagnostics"]);
    command
        .args((!options.debug).then_some("--release"))
        .args(options.locked.then_some("--locked"));
    configure(&mut command, config);
    let target = env::var_os("CARGO_TARGET_DIR")
        .and_then(|shared| std::path::absolute(shared).ok())
        .unwrap_or_else(|| target.to_owned());
    command
        .envs(options.variables.iter().cloned())
        .env("CARGO_TARGET_DIR", target);
    // It tells the build script of `comm-objects` that the crate is up to date.
    command.env("DUECA_BUILD", "1");
    ui::starting(&command);
    let mut child = match command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn() {
        Err(cause) if cause.kind() == ErrorKind::NotFound => {
            bail!("`cargo` was not found"; "install Rust, and have `cargo` on the `PATH`")
        }
        spawned => spawned.on("start cargo in", folder)?,
    };
    let mut outcome = Outcome {
        binary: None,
        scripts: Vec::new(),
    };
    for message in child
        .stdout
        .take()
        .into_iter()
        .flat_map(|stdout| Message::parse_stream(BufReader::new(stdout)))
        .map_while(Result::ok)
    {
        match message {
            Message::CompilerArtifact(artifact) => {
                outcome.binary = artifact.executable.map(Into::into).or(outcome.binary)
            }
            Message::BuildScriptExecuted(script) => outcome.scripts.push(script),
            _ => {}
        }
    }
    let status = child.wait().on("wait for cargo in", folder)?;
    outcome.binary.take_if(|_| !status.success());
    Ok(outcome)
}

fn configure(command: &mut Command, config: &ClassConfig) {
    command
        .args(
            config
                .target
                .iter()
                .map(|target| format!("--target={target}")),
        )
        .arg("--");
    // As link arguments, the libraries come after all the code that needs them.
    let paths = config.search_paths.iter().flat_map(|path| {
        [
            format!("-L{path}"),
            "-Xlinker".into(),
            format!("-rpath={path}"),
        ]
    });
    let libraries = config.libraries.iter().map(|name| {
        if name.starts_with(['-', '/']) {
            name.clone()
        } else {
            format!("-l{name}")
        }
    });
    command.args(
        paths
            .chain(libraries)
            .map(|argument| format!("-Clink-arg={argument}")),
    );

    // The `cc` and `pkg-config` crates read these.
    let mut prepend = |variable: &str, mut values: Vec<String>, separator: &str| {
        if !values.is_empty() {
            values.extend(env::var(variable));
            command.env(variable, values.join(separator));
        }
    };
    let flags = config
        .include_paths
        .iter()
        .map(|path| format!("-I{path}"))
        .chain(config.compile_flags.clone());
    let flags: Vec<_> = flags
        .filter_map(|flag| Some(shlex::try_quote(&flag).ok()?.into_owned()))
        .collect();
    prepend("CFLAGS", flags.clone(), " ");
    prepend("CXXFLAGS", flags.clone(), " ");
    prepend(
        "PKG_CONFIG_PATH",
        config
            .search_paths
            .iter()
            .map(|path| format!("{path}/pkgconfig"))
            .collect(),
        ":",
    );
    command.envs((!flags.is_empty()).then_some(("CC_SHELL_ESCAPED_FLAGS", "1")));
}
