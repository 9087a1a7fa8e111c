//! Turning a recording into CSV.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::Args;

use crate::data::{Marks, Recording, Sheet, Topic, printed};
use crate::error::{Context, Result, bail, choices, error};
use crate::ui;

/// A file's name has at most so much of a channel's name, and of a label.
const MOST_NAME_CHARACTERS: usize = 60;
/// This leaves room for a number and the extension, within a file system's 255 bytes.
const MOST_STEM_BYTES: usize = 240;

#[derive(Args)]
pub(crate) struct Arguments {
    /// A file of `dueca record`
    recording: PathBuf,
    /// Print only this channel, and make no folder. CHANNEL#ID and CHANNEL#LABEL choose among its entries
    #[arg(long, conflicts_with = "out")]
    channel: Option<String>,
    /// The folder to make, with a file for each entry of each channel [default: the recording's name]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(
    Arguments {
        recording,
        channel,
        out,
    }: Arguments,
) -> Result {
    if !recording.exists() {
        bail!("there is no recording `{}`", ui::shown(&recording); "for a project's sources, use `dueca clone URL --node NODE --version REF`");
    }
    if let Some(channel) = channel {
        return print_channel(&Recording::open(&recording)?, &channel);
    }
    let folder = out.unwrap_or_else(|| recording.with_extension(""));
    if folder
        .read_dir()
        .map_or(folder.exists(), |mut files| files.next().is_some())
    {
        bail!("`{}` exists already", ui::shown(&folder); "name a new folder with `--out`");
    }
    fill_folder(&Recording::open(&recording)?, &folder)
}

/// The channels that have several entries, of which at least one has a label.
fn labelled_channels(topics: &[Topic]) -> HashSet<&str> {
    let mut channels = HashMap::<_, (usize, bool)>::new();
    for Topic { entry, .. } in topics {
        let (count, has_label) = channels.entry(&*entry.channel).or_default();
        *count += 1;
        *has_label |= !entry.label.is_empty();
    }
    channels.retain(|_, (count, has_label)| *count > 1 && *has_label);
    channels.into_keys().collect()
}

/// Opens its file for each write, since a recording can have more entries than a process can have
/// open files.
struct Appender(PathBuf);

impl Write for Appender {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        File::options().append(true).open(&self.0)?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The words of a text, joined by hyphens.
fn slug(text: &str) -> String {
    let words = text
        .split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty());
    let joined = Vec::from_iter(words).join("-");
    joined.chars().take(MOST_NAME_CHARACTERS).collect()
}

/// Such as `Pose-world-0~2-KL123`, for the second entry that has id 0.
fn file_stem(Topic { entry, .. }: &Topic, with_label: bool) -> String {
    let mut stem = slug(&entry.channel);
    match entry.generation {
        1 if !entry.is_shared => {}
        1 if !with_label => stem = slug(&entry.topic()),
        1 => stem += &format!("-{}", entry.id),
        generation => stem += &format!("-{}~{generation}", entry.id),
    }
    let label = slug(&entry.label);
    if with_label && !label.is_empty() {
        stem += &format!("-{label}");
    }
    stem.truncate(stem.floor_char_boundary(MOST_STEM_BYTES));
    stem
}

/// Makes an empty file. If the name is taken, it gets a number.
fn new_file(folder: &Path, stem: &str) -> Result<PathBuf> {
    fs::create_dir_all(folder).on("create", folder)?;
    let (mut path, mut number) = (folder.join(format!("{stem}.csv")), 1);
    while path.exists() {
        number += 1;
        path = folder.join(format!("{stem}~{number}.csv"));
    }
    File::create_new(&path).on("create", &path)?;
    Ok(path)
}

fn fill_folder(recording: &Recording, folder: &Path) -> Result {
    let labelled = labelled_channels(&recording.topics);
    let mut sheets = Vec::new();
    for (key, topic) in recording.topics.iter().enumerate() {
        let with_label = labelled.contains(&*topic.entry.channel);
        let path = new_file(folder, &file_stem(topic, with_label))?;
        let mut sheet = Sheet::new(Appender(path.clone()), recording.granule);
        sheet.admit(
            key,
            &topic.entry,
            &topic.shape,
            Marks::label(with_label || !topic.entry.label.is_empty()),
        );
        sheets.push((sheet, path));
    }
    recording.read(
        |_| true,
        |key, sample| {
            let (sheet, path) = &mut sheets[key];
            sheet.add(key, sample).on("write", path).map(|()| true)
        },
    )?;
    for (sheet, path) in &mut sheets {
        sheet.flush().on("write", path)?;
    }
    let channels = recording.topics.iter().map(|topic| &topic.entry.channel);
    let channels = HashSet::<_>::from_iter(channels).len();
    let entries = (sheets.len() > channels).then(|| format!("{} entries of ", sheets.len()));
    ui::status(
        "Exported",
        format!(
            "{}{} to {}",
            entries.unwrap_or_default(),
            ui::count(channels, "channel"),
            ui::shown(folder)
        ),
    );
    Ok(())
}

/// The places in `topics` of the entries that `wanted` names. They are all of one channel.
fn choose(topics: &[Topic], wanted: &str) -> Result<BTreeSet<usize>> {
    let ending_in = |suffixes: fn(&Topic) -> Vec<String>| {
        let fits = |topic: &Topic| {
            let channel = &*topic.entry.channel;
            let class = channel.split("://").next().unwrap_or_default();
            let rest = [channel, class].map(|name| wanted.strip_prefix(name));
            (suffixes(topic).iter()).any(|suffix| rest.contains(&Some(suffix)))
        };
        BTreeSet::from_iter((0..topics.len()).filter(|&key| fits(&topics[key])))
    };
    let mut chosen = ending_in(|Topic { entry, .. }| {
        let (id, generation) = (entry.id, entry.generation);
        vec![
            String::new(),
            format!("#{id}"),
            format!("#{id}~{generation}"),
        ]
    });
    if chosen.is_empty() {
        chosen = ending_in(|topic| vec![format!("#{}", topic.entry.label)]);
    }
    let channels = BTreeSet::from_iter(chosen.iter().map(|&key| &topics[key].entry.channel));
    match Vec::from_iter(channels)[..] {
        [_] => Ok(chosen),
        [one, other, ..] => {
            bail!("both `{}` and `{}` are `{wanted}`", ui::plain(one), ui::plain(other); "name one in full")
        }
        [] => {
            let names = topics.iter().map(|Topic { entry, .. }| {
                ui::plain(&match (wanted.contains('#'), &*entry.label) {
                    (false, _) => entry.channel.clone(),
                    (true, "") => entry.topic(),
                    (true, label) => format!("{}#{label}", entry.channel),
                })
            });
            let names = Vec::from_iter(BTreeSet::from_iter(names));
            Err(error(format!("the recording has nothing of `{wanted}`"))
                .maybe_help(choices(wanted, &names))
                .into())
        }
    }
}

fn print_channel(recording: &Recording, wanted: &str) -> Result {
    let chosen = choose(&recording.topics, wanted)?;
    let labelled = labelled_channels(&recording.topics);
    let mut sheet =
        Sheet::new(io::stdout(), recording.granule).for_terminal(io::stdout().is_terminal());
    for &key in &chosen {
        let Topic { entry, shape } = &recording.topics[key];
        let marks = match chosen.len() {
            1 => Marks::label(labelled.contains(&*entry.channel) || !entry.label.is_empty()),
            _ => Marks::ALL,
        };
        sheet.admit(key, entry, shape, marks);
    }
    recording.read(
        |key| chosen.contains(&key),
        |key, sample| printed(sheet.add(key, sample)),
    )?;
    printed(sheet.flush()).map(drop)
}
