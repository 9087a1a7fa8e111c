use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::{Args, Subcommand};
use serde_json::{Value, json};

use super::run::{Place, seconds};
use crate::control::Client;
use crate::error::{Result, bail};
use crate::ui;

const BEFORE_TELLING: Duration = Duration::from_secs(2);
const POLL_PERIOD: Duration = Duration::from_millis(20);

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
    let (start, mut told) = (Instant::now(), None);
    while arguments.command != Order::Status
        && status
            .as_ref()
            .is_some_and(|status| status["settled"] != true)
    {
        let reason = status
            .as_ref()
            .and_then(|status| status["waiting"].as_str())
            .map(ui::plain);
        if let Some(timeout) = arguments
            .timeout
            .filter(|timeout| start.elapsed().as_secs_f64() > *timeout)
        {
            bail!(
                "the command is not confirmed after {timeout} s{}",
                reason.map_or(String::new(), |reason| format!(": {reason}"))
            );
        }
        if start.elapsed() > BEFORE_TELLING && reason != told {
            reason
                .iter()
                .for_each(|reason| ui::status("Waiting", reason));
            told = reason;
        }
        std::thread::sleep(POLL_PERIOD);
        status = client.ask(&Order::Status.request())?;
    }
    if failures(&status) > before && arguments.command != Order::Status {
        bail!("something failed while the node followed the command"; "its own output says what");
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
        Some(status) if arguments.json => ui::print(format!("{status}\n")),
        Some(status) => ui::print(describe(&status)),
    }
}

fn text(value: &Value) -> String {
    ui::plain(value.as_str().unwrap_or_default())
}

pub(super) fn headline(status: &Value) -> String {
    let seconds = status["tick"].as_f64().unwrap_or_default()
        * status["granule"].as_f64().unwrap_or_default();
    format!("{} at {seconds:.2} s\n", text(&status["confirmed"]))
}

fn describe(status: &Value) -> String {
    let mut lines = headline(status);
    for node in status["nodes"].as_array().into_iter().flatten() {
        let micros = |key: &str| node[key].as_f64().unwrap_or_default() * 1e6;
        let link = match (node["connected"] == true, node["master"] == true) {
            (false, _) => "is not connected".into(),
            (true, true) => "is the master".into(),
            (true, false) => format!(
                "has offset {:+.0} µs, delay {:.0} µs",
                micros("offset"),
                micros("delay")
            ),
        };
        let name = node["name"]
            .as_str()
            .map(|name| format!(" ({})", ui::plain(name)));
        lines += &format!(
            "  node {}{} {link}\n",
            node["number"],
            name.unwrap_or_default()
        );
    }
    for module in status["modules"].as_array().into_iter().flatten() {
        let line = format!(
            "  {:<11} {}  {}",
            text(&module["state"]),
            text(&module["name"]),
            text(&module["hindrance"])
        );
        lines += line.trim_end();
        lines += "\n";
    }
    lines
}
