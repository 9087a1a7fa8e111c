use std::io::IsTerminal;
use std::time::Duration;

use clap::Args;
use serde_json::{Value, json};
use terminal_size::{Height, Width, terminal_size};

use super::place::Place;
use crate::control::status::headline;
use crate::control::{Client, Survey};
use crate::error::Result;
use crate::ui;

const SHOWN_MESSAGES: usize = 5;

#[derive(Args)]
pub(crate) struct Arguments {
    /// Print the figures of one second, and stop. That is what it does in a pipe
    #[arg(long)]
    once: bool,
    #[command(flatten)]
    place: Place,
}

fn text(value: &Value) -> String {
    value.as_str().map_or(value.to_string(), String::from)
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_default()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn node_name(node: &Value) -> String {
    let name = node["name"].as_str().unwrap_or_default();
    format!("{} {name}", node["number"])
}

/// The nodes that have a problem, and the modules that have failed.
fn faults(status: &Value) -> String {
    let nodes = list(&status["nodes"])
        .iter()
        .filter(|node| node["problem"].is_string())
        .map(|node| [node_name(node), text(&node["problem"])]);
    let modules = list(&status["modules"])
        .iter()
        .filter(|module| module["fault"].is_string())
        .map(|module| ["name", "state", "fault"].map(|key| text(&module[key])));
    ui::table(["NODE", "PROBLEM"], nodes) + &ui::table(["MODULE", "STATE", "FAULT"], modules)
}

fn links([(before, then), (status, now)]: [&(Value, Survey); 2]) -> String {
    let seconds = now
        .node(0)
        .zip(then.node(0))
        .map_or(1.0, |(now, then)| now.seconds - then.seconds);
    let rows = list(&status["nodes"])
        .iter()
        .zip(list(&before["nodes"]))
        .map(|(node, before)| {
            let rate = |key| {
                format!(
                    "{:.1} kB/s",
                    (number(&node[key]) - number(&before[key])).max(0.0) / seconds / 1e3
                )
            };
            let micros = |key| format!("{:.0} µs", number(&node[key]) * 1e6);
            let name = node_name(node);
            match node["connected"] == true {
                true => [
                    name,
                    micros("offset"),
                    micros("delay"),
                    rate("bytes_sent"),
                    rate("bytes_received"),
                ],
                false => [
                    name,
                    "not connected".into(),
                    String::new(),
                    String::new(),
                    String::new(),
                ],
            }
        });
    ui::table(["NODE", "OFFSET", "DELAY", "SENT", "RECEIVED"], rows)
}

fn levels(then: &Survey, now: &Survey) -> String {
    let pairs = now
        .nodes
        .iter()
        .filter_map(|node| Some((node, then.node(node.node)?)));
    let rows = pairs.flat_map(|(node, then)| {
        let seconds = node.seconds - then.seconds;
        node.levels
            .iter()
            .zip(&then.levels)
            .map(move |(level, before)| {
                [
                    node.node.to_string(),
                    level.level.to_string(),
                    format!("{:.1} %", (level.busy - before.busy) / seconds * 100.0),
                    format!(
                        "{:.0}",
                        level.runs.saturating_sub(before.runs) as f64 / seconds
                    ),
                    level.overruns.to_string(),
                ]
            })
    });
    ui::table(["NODE", "LEVEL", "LOAD", "RUNS/S", "OVERRUNS"], rows)
}

fn checks(survey: &Survey) -> String {
    let rows = survey
        .nodes
        .iter()
        .flat_map(|node| &node.checks)
        .map(|check| {
            let worst = |key| format!("{:.0} µs", number(&check[key][2]) * 1e6);
            [
                format!("{} {}", text(&check["module"]), text(&check["activity"])),
                worst("start"),
                worst("completion"),
                text(&check["warnings"]),
                text(&check["criticals"]),
            ]
        });
    ui::table(
        [
            "TIMING CHECK",
            "LATEST START",
            "LATEST END",
            "WARNINGS",
            "CRITICAL",
        ],
        rows,
    )
}

pub(super) fn run(arguments: Arguments) -> Result {
    let mut client = Client::connect(&arguments.place.running()?)?;
    let look = |client: &mut Client| -> Result<_> {
        Ok((
            client.get::<Value>(&json!({ "command": "status" }))?["status"].take(),
            client.survey()?,
        ))
    };
    let mut before = look(&mut client)?;
    loop {
        std::thread::sleep(Duration::from_secs(1));
        let (now, log) = (
            look(&mut client)?,
            client.get::<Value>(&json!({ "command": "log" }))?,
        );
        let messages = list(&log["messages"])
            .iter()
            .rev()
            .take(SHOWN_MESSAGES)
            .rev();
        let messages =
            messages.map(|message| ["node", "level", "text"].map(|key| text(&message[key])));
        let hindered = list(&now.0["modules"])
            .iter()
            .filter(|module| !module["hindrance"].is_null());
        let mut channels = now.1.channels(&before.1);
        channels.sort_by_key(|channel| {
            -channel
                .entries
                .iter()
                .map(|entry| entry.rate)
                .sum::<f64>()
                .round() as i64
                / 10
        });
        let screen = [
            headline(&now.0),
            faults(&now.0),
            links([&before, &now]),
            levels(&before.1, &now.1),
            checks(&now.1),
            ui::table(
                ["NOT READY", "WHY"],
                hindered.map(|module| ["name", "hindrance"].map(|key| text(&module[key]))),
            ),
            ui::table(["NODE", "LEVEL", "MESSAGE"], messages),
            super::watch::channel_table(&channels),
        ]
        .concat();
        if arguments.once || !std::io::stdout().is_terminal() {
            return ui::print(screen);
        }
        let (Width(width), Height(height)) = terminal_size().unwrap_or((Width(80), Height(24)));
        let lines = screen.lines().take(usize::from(height).saturating_sub(1));
        let lines = lines.map(|line| {
            line.chars()
                .take(usize::from(width).saturating_sub(1))
                .collect::<String>()
                + "\x1b[K\n"
        });
        ui::print(format!("\x1b[H{}\x1b[J", String::from_iter(lines)))?;
        before = now;
    }
}
