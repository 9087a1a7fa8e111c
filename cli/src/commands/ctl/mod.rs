mod emergency;
mod wait;

use std::path::PathBuf;

use clap::{Args, Subcommand};
use serde_json::{Value, json};

use self::wait::Wait;
use super::place::Place;
use super::seconds;
use crate::control::Client;
use crate::control::status::{describe, text};
use crate::error::{Result, bail};
use crate::ui;

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    command: Order,
    #[command(flatten)]
    place: Place,
    /// Print the status as JSON
    #[arg(long, global = true)]
    json: bool,
    /// Fail if the command is not confirmed after this long
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<f64>,
}

#[derive(Debug, PartialEq, Subcommand)]
enum Order {
    /// Print the states of the simulation and of the modules
    Status,
    /// Give whatever commands lead to Advance
    Start,
    /// Run only the safe bodies of critical activities
    Safe,
    /// Start all modules
    #[command(visible_alias = "work")]
    On,
    /// From safe mode, stop the critical activities too
    #[command(visible_alias = "stop")]
    Off,
    /// Bring the hardware to rest
    Inactive,
    /// Freeze the model
    Hold,
    /// Let the hardware calibrate itself
    Calibrate,
    /// Run the model
    Advance,
    /// Run the model on the recording that is prepared
    Replay,
    /// Save the state of all modules as an initial condition
    Snapshot { name: String },
    /// Give the modules the state of an initial condition
    Initial { name: String },
    /// Record the inputs of the next stay in Advance
    PrepareRecording { name: String },
    /// Load a recording, with its initial condition
    PrepareReplay {
        name: String,
        /// At its end, go on in Advance with live input
        #[arg(long)]
        advance: bool,
    },
    /// Run a further model script, while the modules are stopped
    Script { file: PathBuf },
    /// Set the lowest level that is logged
    LogLevel {
        #[arg(value_parser = ["debug", "info", "warning", "error"], ignore_case = true)]
        level: String,
        /// Only for this category, such as MOD
        #[arg(long)]
        category: Option<String>,
        /// Only on the node with this number
        #[arg(long, value_name = "NUMBER")]
        on: Option<u8>,
    },
    /// Go to safe mode at once
    Emergency,
    /// Clear a module's fault, so that `start` can set it to work again
    Reset {
        /// The module [default: all that have failed]
        module: Option<String>,
    },
    /// Stop in order, and end the node
    Quit,
}

impl Order {
    /// The state that is confirmed once it has been followed.
    fn aim(&self) -> Option<&str> {
        Some(match self {
            Self::Start | Self::Advance => "Advance",
            Self::Hold | Self::Calibrate => "HoldCurrent",
            Self::Inactive => "Inactive",
            _ => return None,
        })
    }

    fn request(&self) -> Value {
        match self {
            Self::Snapshot { name } => json!({ "command": "snapshot", "name": name }),
            Self::Initial { name } => json!({ "command": "initial", "name": name }),
            Self::PrepareRecording { name } => {
                json!({ "command": "prepare-recording", "name": name })
            }
            Self::PrepareReplay { name, advance } => {
                json!({ "command": "prepare-replay", "name": name, "advance": advance })
            }
            Self::Reset { module } => json!({ "command": "reset", "name": module }),
            Self::Script { file } => {
                let file = std::path::absolute(file).unwrap_or_default();
                json!({ "command": "script", "name": file.to_string_lossy() })
            }
            Self::LogLevel {
                level,
                category,
                on,
            } => {
                json!({ "command": "log-level", "level": level, "category": category, "node": on })
            }
            plain => json!({ "command": format!("{plain:?}").to_lowercase() }),
        }
    }
}

pub(super) fn run(arguments: Arguments) -> Result {
    if arguments.command == Order::Emergency {
        return emergency::run(&arguments);
    }
    let mut client = Client::connect(&arguments.place.running()?)?;
    arguments
        .timeout
        .into_iter()
        .for_each(|seconds| client.be_patient_for(seconds));
    let failures = |status: &Option<Value>| {
        status
            .as_ref()
            .and_then(|status| status["failures"].as_u64())
    };
    let before = failures(&client.ask(&Order::Status.request())?);
    let mut status = client.ask(&arguments.command.request())?;
    let mut wait = Wait::new(arguments.timeout);
    while arguments.command != Order::Status
        && let Some(unsettled) = status.as_ref().filter(|status| status["settled"] != true)
    {
        wait.pause(unsettled)?;
        status = client.ask(&Order::Status.request())?;
    }
    if failures(&status) > before && arguments.command != Order::Status {
        let modules = status
            .iter()
            .flat_map(|status| status["modules"].as_array());
        match modules.flatten().find(|module| module["fault"].is_string()) {
            Some(module) => bail!(
                "something failed while the node followed the command: {}", text(&module["fault"]);
                "mend the cause, and run `dueca ctl reset`"
            ),
            None => bail!(
                "something failed while the node followed the command"; "its own output says what"
            ),
        }
    }
    match status {
        None if arguments.command == Order::Quit => Ok(()),
        None => bail!("the node has ended"; "its own output says why"),
        Some(status)
            if arguments
                .command
                .aim()
                .is_some_and(|aim| status["confirmed"] != aim) =>
        {
            bail!("the command was overtaken: the simulation is in {}", text(&status["confirmed"]); "the node's own output may say why")
        }
        Some(status) => arguments.print(&status),
    }
}

impl Arguments {
    fn print(&self, status: &Value) -> Result {
        match self.json {
            true => ui::print(format!("{status}\n")),
            false => ui::print(describe(status)),
        }
    }
}
