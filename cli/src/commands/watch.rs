//! The verbs that read and write a running simulation's channels.

use std::io::{self, IsTerminal};
use std::time::Duration;

use clap::Args;
use dueca_dco::json::Json;
use serde_json::{Value, json};

use super::place::Place;
use crate::control::{Channel, Client, Event, Feed};
use crate::data::{Printer, printed};
use crate::error::{Result, bail};
use crate::ui;

#[derive(Args)]
pub(crate) struct ChannelsArguments {
    #[command(flatten)]
    place: Place,
    /// Print them as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Args)]
pub(crate) struct EchoArguments {
    /// Its name, or its class if no other channel has that
    channel: String,
    /// Print CSV, and not lines of JSON
    #[arg(long)]
    csv: bool,
    /// Stop after this many values
    #[arg(long, short = 'n', value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
    #[command(flatten)]
    place: Place,
}

#[derive(Args)]
pub(crate) struct WriteArguments {
    /// Its name, or its class if no other channel has that
    channel: String,
    /// The members to set. The others keep what the operator last wrote, or their defaults
    json: String,
    /// Write it for every step of the clock from now on, and not as one event
    #[arg(long)]
    stream: bool,
    /// The label of the entry
    #[arg(long, default_value = "", hide_default_value = true)]
    label: String,
    #[command(flatten)]
    place: Place,
}

pub(super) fn channel_table(channels: &[Channel]) -> String {
    let rows = channels.iter().flat_map(|channel| {
        let readers =
            Vec::from_iter(channel.readers.iter().map(|reader| &*reader.module)).join(", ");
        let row = move |[entry, writer, rate]: [String; 3]| {
            [channel.name.clone(), entry, writer, rate, readers.clone()]
        };
        let entries = channel.entries.iter().map(|entry| {
            let kind = if entry.events { "events" } else { "stream" };
            [
                format!("{} {kind} {}", entry.id, entry.label),
                entry.writer.clone(),
                format!("{:.0} Hz", entry.rate),
            ]
        });
        entries
            .chain(
                channel
                    .entries
                    .is_empty()
                    .then(|| ["-"; 3].map(String::from)),
            )
            .map(row)
    });
    ui::table(["CHANNEL", "ENTRY", "WRITER", "RATE", "READERS"], rows)
}

pub(super) fn channels(arguments: ChannelsArguments) -> Result {
    let mut client = Client::connect(&arguments.place.running()?)?;
    let earlier = client.survey()?;
    std::thread::sleep(Duration::from_secs(1));
    let channels = client.survey()?.channels(&earlier);
    match arguments.json {
        true => ui::print(ui::plain_json(&json!(channels).to_string()) + "\n"),
        false => ui::print(channel_table(&channels).trim_start()),
    }
}

pub(super) fn echo(arguments: EchoArguments) -> Result {
    let mut feed = Feed::open(
        Client::connect(&arguments.place.running()?)?,
        &[arguments.channel],
        false,
    )?;
    let mut left = arguments.count.unwrap_or(u64::MAX);
    let mut printer = match arguments.csv {
        true => Printer::csv(io::stdout(), feed.granule, io::stdout().is_terminal()),
        false => Printer::json(io::stdout()),
    };
    feed.follow(|event| {
        left -= u64::from(matches!(event, Event::Sample(..)));
        Ok(printed(printer.print(event))? && left > 0)
    })?;
    printed(printer.print(Event::Lull))?;
    if arguments.count.is_some() && left > 0 {
        ui::note(format!(
            "It has ended with {} to go",
            ui::count(left as usize, "value")
        ));
    }
    feed.check()
}

pub(super) fn write(
    WriteArguments {
        channel,
        json,
        stream,
        label,
        place,
    }: WriteArguments,
) -> Result {
    // This parser keeps numbers as they are written, and knows `NaN` and `Infinity`.
    let data = Json::parse(&json).or_else(
        |cause| bail!("the value is not JSON: {cause}"; "write it like '{{\"member\": 1.5}}'"),
    )?;
    let mut client = Client::connect(&place.running()?)?;
    let Channel {
        name,
        entries,
        readers,
    } = client.survey()?.find(&channel)?;
    let class = entries
        .into_iter()
        .map(|entry| entry.class)
        .chain(readers.into_iter().filter_map(|reader| reader.class))
        .next();
    let request = Json::object([
        ("command", "write".into()),
        ("channel", name.into()),
        ("class", class.map_or(Json::Null, Json::from)),
        ("label", label.into()),
        ("stream", stream.into()),
        ("data", data),
    ]);
    client.get::<Value>(&request).map(drop)
}
