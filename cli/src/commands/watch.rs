//! The verbs that read and write a running simulation's channels.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::time::Duration;

use clap::Args;
use serde_json::{Value, json};

use super::run::Place;
use crate::control::{Channel, Client, Event, Feed};
use crate::data::Sheet;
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
        true => ui::print(format!("{}\n", json!(channels))),
        false => ui::print(channel_table(&channels).trim_start()),
    }
}

/// False if the reader has seen enough.
pub(super) fn printed(outcome: csv::Result<()>) -> Result<bool> {
    match outcome {
        Ok(()) => Ok(true),
        Err(cause) if matches!(cause.kind(), csv::ErrorKind::Io(cause) if cause.kind() == ErrorKind::BrokenPipe) => {
            Ok(false)
        }
        Err(cause) => bail!("cannot write the output: {cause}"),
    }
}

pub(super) fn echo(arguments: EchoArguments) -> Result {
    let mut feed = Feed::open(
        Client::connect(&arguments.place.running()?)?,
        &[arguments.channel],
        false,
    )?;
    let (granule, mut left) = (feed.granule, arguments.count.unwrap_or(u64::MAX));
    let (mut stdout, mut sheet, mut ids) = (BufWriter::new(io::stdout()), None, Vec::new());
    let mut print = |event: Event<'_>| -> csv::Result<()> {
        match event {
            Event::Entry(entry) => {
                ids.push(entry.shared.then_some(entry.id));
                if arguments.csv && sheet.is_none() {
                    sheet = Some(Sheet::new(
                        io::stdout(),
                        &entry.schema,
                        granule,
                        entry.shared,
                    )?);
                }
            }
            Event::Sample(key, sample) => {
                let line = ids[key].map_or(sample.into(), |id| {
                    sample.replacen('{', &format!("{{\"entry\":{id},"), 1)
                });
                match &mut sheet {
                    Some(sheet) => {
                        sheet.add(&serde_json::from_str(&line).map_err(io::Error::from)?)?
                    }
                    None => writeln!(stdout, "{line}")?,
                }
            }
            Event::Lull => {}
        }
        sheet.iter_mut().try_for_each(Sheet::flush)?;
        Ok(stdout.flush()?)
    };
    feed.follow(|event| {
        left -= u64::from(matches!(event, Event::Sample(..)));
        Ok(printed(print(event))? && left > 0)
    })?;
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
    let data: Value = serde_json::from_str(&json).or_else(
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
    let request = json!({ "command": "write", "channel": name, "class": class, "label": label, "stream": stream, "data": data });
    client.get::<Value>(&request).map(drop)
}
