//! What this computer has of all that building and running need.

mod real_time;

use std::process::{Command, Stdio};

use clap::Args;

use crate::build::cache;
use crate::error::{Result, bail};
use crate::ui;

#[derive(Args)]
pub(crate) struct Arguments {
    /// Only empty the cache of compiled crates that your projects share
    #[arg(long)]
    clear_cache: bool,
}

/// Each with the least version that will do, whether all work needs it, and the remedy.
const TOOLS: [(&str, &str, bool, &str); 7] = [
    (
        "cargo",
        env!("CARGO_PKG_RUST_VERSION"),
        true,
        "install Rust, or run `rustup update`",
    ),
    (
        "rustc",
        env!("CARGO_PKG_RUST_VERSION"),
        true,
        "install Rust, or run `rustup update`",
    ),
    (
        "cc",
        "0",
        true,
        "install a C compiler, which Rust links with",
    ),
    ("git", "2.25", true, "install git"),
    (
        "python3",
        "3.9",
        true,
        "install Python 3, which runs a node's scripts",
    ),
    (
        "guile",
        "3.0",
        false,
        "install Guile 3 if the scripts are in Scheme",
    ),
    (
        "pkg-config",
        "0",
        false,
        "install it if a module needs a system library",
    ),
];

fn numbers(version: &str) -> Vec<u32> {
    version
        .split(['.', '-'])
        .map_while(|number| number.parse().ok())
        .collect()
}

fn version_of(program: &str) -> Option<String> {
    let output = Command::new(program)
        .arg("--version")
        .stdin(Stdio::null())
        .output()
        .ok()
        .filter(|output| output.status.success())?;
    String::from_utf8_lossy(&output.stdout)
        .split([' ', '\n', '(', ')'])
        .find(|word| numbers(word).len() > 1)
        .map(String::from)
}

fn cache_row() -> [String; 3] {
    let (state, text) = match cache::folder() {
        Some(folder) => {
            let megabytes = cache::size_of(&folder) / 1_000_000;
            let place = ui::plain(&folder.to_string_lossy());
            match cache::check_writable(&folder) {
                Ok(()) => (
                    "ok",
                    format!("{megabytes} MB in {place}; `dueca doctor --clear-cache` empties it"),
                ),
                Err(cause) => (
                    "absent",
                    format!(
                        "cannot write in {place}: {cause}; `XDG_CACHE_HOME` chooses another place"
                    ),
                ),
            }
        }
        None => (
            "absent",
            "set `XDG_CACHE_HOME`, so that projects share what is compiled".into(),
        ),
    };
    ["build cache".into(), state.into(), text]
}

pub(super) fn run(arguments: Arguments) -> Result {
    if arguments.clear_cache {
        return cache::clear();
    }
    let (mut rows, mut lacking) = (Vec::new(), Vec::new());
    for (program, least, required, remedy) in TOOLS {
        let (verdict, text) = match version_of(program) {
            Some(version) if numbers(&version) >= numbers(least) => ("ok", version),
            Some(version) => (
                "TOO OLD",
                format!("{version}, and {least} is needed: {remedy}"),
            ),
            None => (if required { "MISSING" } else { "absent" }, remedy.into()),
        };
        lacking.extend((required && verdict != "ok").then_some(program));
        rows.push([program.into(), verdict.into(), text]);
    }
    let missing = Vec::from_iter(crate::build::components::missing());
    for component in ["gtk", "python"] {
        let remedy = missing
            .iter()
            .find(|(name, _)| *name == component)
            .map(|(_, remedy)| format!("if a module uses it, {remedy}"));
        rows.push([
            format!("dueca-{component}"),
            if remedy.is_some() { "absent" } else { "ok" }.into(),
            remedy.unwrap_or_default(),
        ]);
    }
    rows.extend(real_time::rows());
    rows.push(cache_row());
    ui::print(ui::table(["need", "state", ""], rows).trim_start())?;
    if !lacking.is_empty() {
        bail!("this computer lacks `{}`", lacking.join("`, `"); "the table says what to do");
    }
    Ok(())
}
