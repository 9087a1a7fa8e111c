//! Recording channels, and turning a recording into CSV.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use serde_json::Value;

use super::run::{Place, seconds};
use crate::control::{Client, Event, Feed};
use crate::data::{self, Recorder, Sheet, Topic};
use crate::error::{Context, Result, bail, choices, error};
use crate::ui;

const SAVING_PERIOD: Duration = Duration::from_millis(500);

#[derive(Args)]
pub(crate) struct RecordArguments {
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

#[derive(Args)]
pub(crate) struct ExportArguments {
    /// A file of `dueca record`
    recording: PathBuf,
    /// Print only this channel, and make no folder
    #[arg(long, conflicts_with = "out")]
    channel: Option<String>,
    /// The folder to make, with a file for each channel [default: the recording's name]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
}

/// A file that does not exist yet.
pub(super) fn new_recording(chosen: Option<PathBuf>) -> Result<PathBuf> {
    let path = chosen.unwrap_or_else(|| {
        jiff::ZonedDateTime::now()
            .strftime("run-%Y%m%d-%H%M%S.mcap")
            .to_string()
            .into()
    });
    if crate::files::exists(&path) {
        bail!("`{}` exists already", ui::shown(&path); "choose another name, or delete that");
    }
    std::path::absolute(&path).on("find", &path)
}

pub(super) fn record(arguments: RecordArguments) -> Result {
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

fn file_name(topic: &str, taken: impl Fn(&str) -> bool) -> String {
    let words = topic
        .split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty());
    let stem: String = Vec::from_iter(words).join("-").chars().take(60).collect();
    let names = (1..).map(|number| {
        if number == 1 {
            format!("{stem}.csv")
        } else {
            format!("{stem}~{number}.csv")
        }
    });
    names
        .into_iter()
        .find(|name| !taken(name))
        .unwrap_or_default()
}

fn add<W: Write>(sheet: &mut Sheet<W>, sample: &[u8]) -> csv::Result<()> {
    sheet.add(&serde_json::from_slice::<Value>(sample).map_err(io::Error::from)?)
}

pub(super) fn export(
    ExportArguments {
        recording,
        channel,
        out,
    }: ExportArguments,
) -> Result {
    if !recording.exists() {
        bail!("there is no recording `{}`", ui::shown(&recording); "for a project's sources, use `dueca clone URL --node NODE --version REF`");
    }
    if let Some(channel) = channel {
        return print_channel(&recording, &channel);
    }
    let folder = out.unwrap_or_else(|| recording.with_extension(""));
    if folder
        .read_dir()
        .map_or(folder.exists(), |mut files| files.next().is_some())
    {
        bail!("`{}` exists already", ui::shown(&folder); "name a new folder with `--out`");
    }
    let mut sheets = HashMap::new();
    data::read(&recording, |topic, sample| {
        // An id that is used again may be of another class.
        let key = (topic.name.clone(), topic.schema["title"].to_string());
        if !sheets.contains_key(&key) {
            fs::create_dir_all(&folder).on("create", &folder)?;
            let path = folder.join(file_name(&topic.name, |name| folder.join(name).exists()));
            let sheet = Sheet::new(
                File::create_new(&path).on("create", &path)?,
                &topic.schema,
                topic.granule,
                false,
            );
            sheets.insert(key.clone(), sheet.on("write", &path)?);
        }
        sheets
            .get_mut(&key)
            .map_or(Ok(()), |sheet| add(sheet, sample))
            .on("write", &folder)
    })?;
    sheets
        .values_mut()
        .try_for_each(Sheet::flush)
        .on("write", &folder)?;
    ui::status(
        "Exported",
        format!(
            "{} to {}",
            ui::count(sheets.len(), "channel"),
            ui::shown(&folder)
        ),
    );
    Ok(())
}

fn print_channel(recording: &Path, channel: &str) -> Result {
    let (mut chosen, mut others) = (None, std::collections::BTreeSet::new());
    let fits = |topic: &Topic| {
        [
            topic.name.as_str(),
            topic.name.split('#').next().unwrap_or_default(),
            topic.name.split("://").next().unwrap_or_default(),
        ]
        .contains(&channel)
    };
    data::read(recording, |topic, sample| {
        if chosen.is_none() && fits(topic) {
            chosen = Some((
                topic.name.clone(),
                Sheet::new(io::stdout(), &topic.schema, topic.granule, false)
                    .on("export", recording)?,
            ));
        }
        match &mut chosen {
            Some((name, sheet)) if *name == topic.name => {
                _ = super::watch::printed(add(sheet, sample))?
            }
            Some((name, _)) if fits(topic) => {
                bail!("both `{name}` and `{}` are `{channel}`", topic.name; "name one in full")
            }
            _ if !others.contains(&topic.name) => _ = others.insert(topic.name.clone()),
            _ => {}
        }
        Ok(())
    })?;
    match chosen {
        Some((_, mut sheet)) => super::watch::printed(sheet.flush()).map(drop),
        None => Err(error(format!("the recording has nothing of `{channel}`"))
            .maybe_help(choices(channel, &Vec::from_iter(others)))
            .into()),
    }
}
