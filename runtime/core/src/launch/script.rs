//! Running the scripts. They run in `python3`, so that no binary has to link an interpreter.

use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Stdio};

use dueca_dco::json::Json;

use super::description::Description;
use crate::{Error, Result};

const SCRIPTS: [&str; 2] = ["dueca_cnf.py", "dueca_mod.py"];
const RUNNER: &str = include_str!("python/runner.py");
const PACKAGE: &str = include_str!("python/dueca/__init__.py");

pub(super) fn run() -> Result<Description> {
    if let Some(missing) = SCRIPTS.iter().find(|script| !Path::new(script).is_file()) {
        let folder = std::env::current_dir().unwrap_or_default();
        let error = Error::new(format!("there is no `{missing}` in `{}`", folder.display()));
        return Err(error
            .help("start a node in its run folder, such as `run/solo/solo`, or use `dueca run`"));
    }
    let output = Command::new("python3")
        .args(["-I", "-B", "-X", "utf8", "-c", RUNNER, PACKAGE])
        .args(SCRIPTS)
        .stdin(Stdio::inherit())
        .stderr(Stdio::inherit())
        .output();
    let install = "install Python 3.9 or later (on Debian: `apt install python3`), and have `python3` on the `PATH`";
    let output = output.map_err(|error| match error.kind() {
        ErrorKind::NotFound => Error::new(format!(
            "`{}` needs `python3`, which was not found",
            SCRIPTS[0]
        ))
        .help(install),
        _ => Error::from(error)
            .context("cannot start `python3`")
            .help(install),
    })?;
    let json = Json::parse(&String::from_utf8_lossy(&output.stdout)).map_err(|_| {
        Error::new(format!(
            "`python3` ended before the scripts did, with {}",
            output.status
        ))
        .help(install)
    })?;
    match json.get("error").as_str() {
        Some(message) => {
            Err(Error::new(message).at(json.get("place").as_str().unwrap_or_default()))
        }
        None => Ok(Description::from_json(&json)),
    }
}
