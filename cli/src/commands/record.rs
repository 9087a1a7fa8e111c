//! Recording the channels of a running simulation.

use std::fs::{self, File};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;

use super::place::Place;
use super::seconds;
use crate::control::{Client, Event, Feed};
use crate::data::{Recorder, new_recording};
use crate::error::{Context, Result, bail};
use crate::ui;

const SAVING_PERIOD: Duration = Duration::from_millis(500);

#[derive(Args)]
pub(crate) struct Arguments {
    /// Each by its name, or by its class if no other channel has that [default: all]
    channel: Vec<String>,
    /// The MCAP file to make [default: run-DATE-TIME.mcap]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Stop after this much real time [default: at Ctrl-C, or when the simulation ends]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    duration: Option<f64>,
    /// The node has started it, and waits for it
    #[arg(long, hide = true)]
    attached: bool,
    #[command(flatten)]
    place: Place,
}

pub(super) fn run(arguments: Arguments) -> Result {
    let (path, client) = (
        new_recording(arguments.out)?,
        Client::connect(&arguments.place.running()?)?,
    );
    // An attached node starts once there is a feed, so the file must be there first.
    let file = File::create_new(&path).on("create", &path)?;
    let mut feed = Feed::open(client, &arguments.channel, arguments.attached)
        .inspect_err(|_| _ = fs::remove_file(&path))?;
    let mut recorder = Recorder::new(file, feed.granule)
        .and_then(|mut recorder| recorder.save().map(|()| recorder))
        .on("write", &path)?;
    let shown = if arguments.attached {
        path.display().to_string()
    } else {
        ui::shown(&path)
    };
    ui::status("Recording", &shown);
    let (start, mut saved, mut count) = (Instant::now(), (Instant::now(), 0), 0);
    feed.follow(|event| {
        let mut outcome = match event {
            Event::Entry(entry) => recorder.add_entry(&entry),
            Event::Sample(key, sample) => recorder.add(key, sample).inspect(|()| count += 1),
            Event::Lull => Ok(()),
        };
        if saved.0.elapsed() > SAVING_PERIOD {
            outcome = outcome.and_then(|()| recorder.save()).inspect(|()| saved = (Instant::now(), count));
        }
        if let Err(cause) = outcome {
            let cause = std::error::Error::source(&cause).map_or(cause.to_string(), ToString::to_string);
            bail!("cannot write `{shown}`: {cause}"; "it has the first {}, and the simulation goes on", ui::count(saved.1, "sample"));
        }
        Ok(arguments.duration.is_none_or(|seconds| start.elapsed().as_secs_f64() < seconds))
    })?;
    recorder.finish(feed.losses()).on("write", &path)?;
    ui::status(
        "Recorded",
        format!("{} in {shown}", ui::count(count, "sample")),
    );
    feed.check()
}
