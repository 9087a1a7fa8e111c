use std::time::Duration;

use clap::{Args, ValueEnum};
use serde_json::{Value, json};

use super::run::Place;
use crate::control::Client;
use crate::error::{Result, bail};
use crate::project::Project;
use crate::ui;

const POLL_PERIOD: Duration = Duration::from_millis(20);

#[derive(Args)]
pub(crate) struct Arguments {
    command: Order,
    #[command(flatten)]
    place: Place,
    /// Print the status as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Order {
    /// Print the states of the simulation and of the modules
    Status,
    /// Give whatever commands lead to Advance
    Start,
    /// Run only the safe bodies of critical activities
    Safe,
    /// Start all modules
    On,
    /// From safe mode, stop the critical activities too
    Off,
    /// Bring the hardware to rest
    Inactive,
    /// Freeze the model
    Hold,
    /// Let the hardware calibrate itself
    Calibrate,
    /// Run the model
    Advance,
    /// Go to safe mode at once
    Emergency,
    /// Stop in order, and end the node
    Quit,
}

pub(super) fn run(arguments: Arguments) -> Result {
    let node = Project::find()?.node(
        arguments.place.platform.as_deref(),
        arguments.place.node.as_deref(),
    )?;
    let mut client = Client::connect(&node.path)?;
    let name = arguments
        .command
        .to_possible_value()
        .expect("no order is hidden");
    let mut status = client.ask(&json!({ "command": name.get_name() }))?;
    while arguments.command != Order::Status
        && status
            .as_ref()
            .is_some_and(|status| status["settled"] != true)
    {
        std::thread::sleep(POLL_PERIOD);
        status = client.ask(&json!({ "command": "status" }))?;
    }
    match status {
        None if arguments.command == Order::Quit => Ok(()),
        None => bail!("the node has ended"; "its own output says why"),
        Some(status) if arguments.command == Order::Start && status["confirmed"] != "Advance" => {
            bail!("the node did not get to Advance"; "its own output says why")
        }
        Some(status) if arguments.json => ui::print(format!("{status}\n")),
        Some(status) => ui::print(describe(&status)),
    }
}

fn describe(status: &Value) -> String {
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let seconds = status["tick"].as_f64().unwrap_or_default()
        * status["granule"].as_f64().unwrap_or_default();
    let mut lines = format!("{} at {seconds:.2} s\n", text(&status["confirmed"]));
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
