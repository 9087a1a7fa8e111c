//! Having cargo build the crate of a class.

use std::env;
use std::io::{BufReader, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use cargo_metadata::{BuildScript, Message};

use super::Options;
use super::cache::Units;
use super::settings::Settings;
use crate::error::{Context, Result, bail};
use crate::project::ClassConfig;
use crate::ui;

pub(super) struct Outcome {
    /// `None` if cargo has reported errors.
    pub(super) binary: Option<PathBuf>,
    pub(super) scripts: Vec<BuildScript>,
    pub(super) units: Units,
    /// These crates have been compiled, or were up to date.
    pub(super) crates: Vec<String>,
}

/// Builds the crate whose manifest is in `folder`. Cargo shows its own progress, and rustc's messages, on stderr.
pub(super) fn build(
    folder: &Path,
    target_folder: &Path,
    settings: &Settings<'_>,
    config: &ClassConfig,
    cpp_libraries: &[String],
    options: &Options,
) -> Result<Outcome> {
    let mut command = settings.command("rustc", folder);
    command
        .arg("--message-format=json-render-diagnostics")
        .args((!options.debug).then_some("--release"))
        .args(options.locked.then_some("--locked"))
        .env("CARGO_TARGET_DIR", target_folder);
    // If a panic aborted, one module's would end the node. Flags for rustc outrank the profile.
    let profile = if options.debug { "dev" } else { "release" };
    command.arg(format!("--config=profile.{profile}.panic='unwind'"));
    if let Some(flags) = settings.unwinding_flags(config.target.as_deref())? {
        command.env("CARGO_ENCODED_RUSTFLAGS", flags);
    }
    configure(&mut command, config, cpp_libraries);
    // It tells the build script of `comm-objects` that the crate is up to date.
    command.env("DUECA_BUILD", "1");
    ui::starting(&command);
    let mut child = match command.stdout(Stdio::piped()).spawn() {
        Err(cause) if cause.kind() == ErrorKind::NotFound => {
            bail!("`cargo` was not found"; "install Rust, and have `cargo` on the `PATH`")
        }
        spawned => spawned.on("start cargo in", folder)?,
    };
    let mut outcome = Outcome {
        binary: None,
        scripts: Vec::new(),
        units: Units::default(),
        crates: Vec::new(),
    };
    let mut binaries = Vec::new();
    for message in child
        .stdout
        .take()
        .into_iter()
        .flat_map(|stdout| Message::parse_stream(BufReader::new(stdout)))
        .map_while(Result::ok)
    {
        match message {
            Message::CompilerArtifact(artifact) => {
                outcome.units.add_artifact(&artifact);
                outcome.crates.push(artifact.target.name);
                binaries.extend(artifact.executable);
            }
            Message::BuildScriptExecuted(script) => {
                outcome.units.add_script(&script);
                outcome.scripts.push(script);
            }
            _ => {}
        }
    }
    let status = child.wait().on("wait for cargo in", folder)?;
    if binaries.len() > 1 {
        bail!("cargo's `build.target` names several targets, but a class has one binary"; "choose one with `target` in the class's `config.toml`");
    }
    outcome.binary = binaries.pop().filter(|_| status.success()).map(Into::into);
    Ok(outcome)
}

fn configure(command: &mut Command, config: &ClassConfig, cpp_libraries: &[String]) {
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
        (cpp_libraries.iter().cloned())
            .chain(paths)
            .chain(libraries)
            .map(|argument| format!("-Clink-arg={argument}")),
    );
    // The compiler that links adds what C++ needs itself, such as the library of a sanitizer.
    command.args((!cpp_libraries.is_empty()).then_some("-Cdefault-linker-libraries"));

    // The `cc` and `pkg-config` crates read these. One that was given with `-D` stays as it is.
    let mut prepend = |variable: &str, mut values: Vec<String>, separator: &str| {
        let is_given = command.get_envs().any(|(name, _)| name == variable);
        if !values.is_empty() && !is_given {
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
