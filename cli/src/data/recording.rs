//! Reading recordings of any version. `docs/recording.md` has the format.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use dueca_dco::json::Json;
use mcap::records::{Channel, MessageHeader, Metadata, Record};
use mcap::sans_io::{LinearReadEvent, LinearReader, LinearReaderOptions};

use super::recorder::VERSION;
use super::sample::Sample;
use super::shape::Shape;
use super::viewable;
use crate::control::{EntryName, Generations};
use crate::error::{Context, Result, bail, error};
use crate::ui;

/// Its messages have the node's form, and an infinity in them is `1e200`.
const FIRST_VERSION: &str = "1";
const MOST_RECORD_BYTES: usize = 1 << 30;

/// An entry of which the recording has samples.
pub(crate) struct Topic {
    pub(crate) entry: EntryName,
    /// That of `data`.
    pub(crate) shape: Rc<Shape>,
}

pub(crate) struct Recording {
    file: File,
    path: PathBuf,
    is_first_version: bool,
    /// Seconds per tick.
    pub(crate) granule: f64,
    /// In the order of their first samples. The place of each is its key.
    pub(crate) topics: Vec<Topic>,
    /// For each topic, the number of its first message in the file, and the id of its MCAP channel.
    starts: Vec<(u64, u16)>,
    /// How many messages the file had when it was opened. A recorder may still be adding more.
    messages: u64,
}

/// Gives `take` each record, as far as the file can be read, or until it returns false.
fn scan(mut file: &File, path: &Path, mut take: impl FnMut(Record<'_>) -> Result<bool>) -> Result {
    file.rewind().on("read", path)?;
    let options = LinearReaderOptions::default()
        .with_prevalidate_chunk_crcs(true)
        .with_record_length_limit(MOST_RECORD_BYTES);
    let mut reader = LinearReader::new_with_options(options);
    while let Some(Ok(event)) = reader.next_event() {
        match event {
            LinearReadEvent::Record { data, opcode } => match mcap::parse_record(opcode, data) {
                Ok(Record::DataEnd(_)) | Err(_) => break,
                Ok(record) => {
                    if !take(record)? {
                        break;
                    }
                }
            },
            LinearReadEvent::ReadRequest(bytes) => {
                let count = file.read(reader.insert(bytes)).on("read", path)?;
                reader.notify_read(count);
            }
        }
    }
    Ok(())
}

/// A recording is read twice, so one that comes from a pipe is copied first.
fn open_for_rewinding(path: &Path) -> io::Result<File> {
    let mut file = File::open(path)?;
    if file.rewind().is_ok() {
        return Ok(file);
    }
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut file, &mut copy)?;
    Ok(copy)
}

/// Its generation is 0 if the file does not give that.
fn entry_name(channel: &Channel) -> EntryName {
    let fact = |key: &str| channel.metadata.get(key).map(String::as_str);
    let suffixed = channel.topic.rsplit_once('#');
    let (name, id) = match (fact("channel"), fact("entry"), suffixed) {
        (Some(name), Some(id), _) => (name, id),
        (_, _, Some((name, id))) if id.parse::<u16>().is_ok() => (name, id),
        _ => (&*channel.topic, "0"),
    };
    EntryName {
        channel: name.into(),
        id: id.parse().unwrap_or_default(),
        generation: fact("generation")
            .and_then(|text| text.parse().ok())
            .unwrap_or(0),
        label: fact("label").unwrap_or_default().into(),
        is_shared: name != channel.topic,
    }
}

/// What a first pass over a file finds.
#[derive(Default)]
struct Contents {
    is_first_version: bool,
    granule: Option<f64>,
    is_whole: bool,
    /// By the id of the schema.
    shapes: HashMap<u16, Rc<Shape>>,
    /// By the id of the MCAP channel, with the sequence number of its last message.
    channels: HashMap<u16, (Topic, Option<u32>)>,
    generations: Generations,
    topics: Vec<Topic>,
    starts: Vec<(u64, u16)>,
    messages: u64,
}

impl Contents {
    fn note(&mut self, record: Record<'_>, shown: &str) -> Result {
        match record {
            Record::Metadata(Metadata { name, metadata }) if name == "dueca" => {
                self.is_first_version = match metadata.get("version").map(String::as_str) {
                    Some(FIRST_VERSION) => true,
                    Some(VERSION) => false,
                    _ => bail!("`{shown}` is of a later `dueca`"; "update this one"),
                };
                self.granule = metadata.get("granule").and_then(|text| text.parse().ok());
            }
            Record::Metadata(Metadata { name, metadata }) if name == "dropped" => {
                self.is_whole = true;
                for (channel, count) in metadata {
                    ui::warn(error(ui::plain(&format!(
                        "{count} samples of `{channel}` were dropped while recording"
                    ))));
                }
            }
            Record::Schema { header, data } => {
                let schema = Json::parse(&String::from_utf8_lossy(&data)).unwrap_or(Json::Null);
                match schema.get("properties").get("data") {
                    Json::Null => {}
                    data => _ = self.shapes.insert(header.id, Shape::of(data).into()),
                }
            }
            Record::Channel(channel) => {
                if let Some(shape) = self.shapes.get(&channel.schema_id).cloned() {
                    let entry = entry_name(&channel);
                    let known = self.channels.entry(channel.id);
                    known.or_insert((Topic { entry, shape }, None));
                }
            }
            Record::Message { header, .. } => self.note_message(&header),
            _ => {}
        }
        Ok(())
    }

    fn note_message(&mut self, header: &MessageHeader) {
        if let Some((Topic { entry, shape }, last)) = self.channels.get_mut(&header.channel_id) {
            // In version 1, entries with the same id and label share an MCAP channel. But each
            // counts its messages from 1.
            let is_new = last
                .replace(header.sequence)
                .is_none_or(|last| self.is_first_version && header.sequence == 1 && last > 0);
            if is_new {
                let (mut entry, shape) = (entry.clone(), shape.clone());
                if entry.generation == 0 {
                    self.generations.number(&mut entry);
                }
                self.topics.push(Topic { entry, shape });
                self.starts.push((self.messages, header.channel_id));
            }
        }
        self.messages += 1;
    }
}

/// Whether a value of version 1 holds the number that also stood for infinity.
fn may_be_infinite(value: &Json) -> bool {
    match value {
        Json::Number(text) => text.trim_start_matches('-') == "1e200",
        Json::List(values) => values.iter().any(may_be_infinite),
        _ => (value.fields().iter()).any(|(_, value)| may_be_infinite(value)),
    }
}

impl Recording {
    /// Finds the file's entries, and warns of what is missing.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let (file, shown) = (open_for_rewinding(path).on("read", path)?, ui::shown(path));
        let mut contents = Contents::default();
        scan(&file, path, |record| {
            contents.note(record, &shown).map(|()| true)
        })?;
        let Some(granule) = contents.granule else {
            bail!("`{shown}` is no recording of `dueca record`"; "for a project's sources, use `dueca clone URL --node NODE --version REF`");
        };
        if !contents.is_whole {
            ui::warn(error(format!(
                "`{shown}` ends early: its recorder was stopped by force, or the file is damaged"
            )));
        }
        Ok(Self {
            file,
            path: path.into(),
            is_first_version: contents.is_first_version,
            granule,
            topics: contents.topics,
            starts: contents.starts,
            messages: contents.messages,
        })
    }

    /// Gives `take` each sample of the topics that are `wanted`, with the key of its topic, in the
    /// order of the file. It stops if `take` returns false.
    pub(crate) fn read(
        &self,
        wanted: impl Fn(usize) -> bool,
        mut take: impl FnMut(usize, &Sample) -> Result<bool>,
    ) -> Result {
        let mut starts = self.starts.iter().enumerate().peekable();
        let (mut keys, mut numbers, mut has_warned) = (HashMap::new(), 0..self.messages, false);
        scan(&self.file, &self.path, |record| {
            let Record::Message { header, data } = record else {
                return Ok(true);
            };
            let Some(number) = numbers.next() else {
                return Ok(false);
            };
            if let Some((key, (_, id))) = starts.next_if(|(_, (first, _))| *first == number) {
                keys.insert(*id, key);
            }
            let Some(&key) = keys.get(&header.channel_id).filter(|key| wanted(**key)) else {
                return Ok(true);
            };
            let Topic { entry, shape } = &self.topics[key];
            let mut sample =
                Sample::parse(&String::from_utf8_lossy(&data)).on("read", &self.path)?;
            sample.data = viewable::restore(shape, sample.data);
            if self.is_first_version && !has_warned && may_be_infinite(&sample.data) {
                has_warned = true;
                let warning = format!(
                    "`{}` has the number 1e200, which in a recording of version 1 may stand for infinity",
                    ui::plain(&entry.channel)
                );
                ui::warn(error(warning).help("it is exported as it was recorded"));
            }
            take(key, &sample)
        })
    }
}
