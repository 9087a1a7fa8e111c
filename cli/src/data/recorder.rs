//! Writing recordings as MCAP. `docs/recording.md` has the format.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::rc::Rc;

use mcap::records::{MessageHeader, Metadata};
use mcap::write::NoSeek;
use mcap::{Compression, McapError, McapResult, WriteOptions, Writer};

use super::sample::Sample;
use super::shape::Shape;
use super::viewable;
use crate::control::Entry;
use crate::error::{Context, Result, bail};
use crate::ui;

pub(super) const VERSION: &str = "2";

/// A file that does not exist yet.
pub(crate) fn new_recording(chosen: Option<PathBuf>) -> Result<PathBuf> {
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

/// What the library has written, and the file has not had yet.
#[derive(Clone, Default)]
struct Unsaved(Rc<RefCell<Vec<u8>>>);

impl Write for Unsaved {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The end of a file that has no index. Each save writes it, and the next writes over it, so that
/// every reader opens the file, however the recorder ends.
fn ending() -> Vec<u8> {
    use mcap::records::op::{DATA_END, FOOTER};
    let zeros = |opcode: u8, length: u64| {
        [
            &[opcode][..],
            &length.to_le_bytes(),
            &vec![0; length as usize],
        ]
        .concat()
    };
    [&zeros(DATA_END, 4), &zeros(FOOTER, 20), mcap::MAGIC].concat()
}

/// Where the samples of an entry go.
struct Track {
    channel_id: u16,
    /// The number of samples so far.
    sequence: u32,
    /// The shape of its messages, if that is not the shape of the node's samples.
    new_shape: Option<Rc<Shape>>,
}

pub(crate) struct Recorder {
    writer: Writer<NoSeek<Unsaved>>,
    unsaved: Unsaved,
    file: File,
    saved: u64,
    granule: f64,
    /// By the key of the entry.
    tracks: Vec<Track>,
    /// By the id of the schema, so that the entries of a class share one.
    new_shapes: HashMap<u16, Option<Rc<Shape>>>,
}

fn metadata(name: &str, pairs: impl IntoIterator<Item = (String, String)>) -> Metadata {
    Metadata {
        name: name.into(),
        metadata: pairs.into_iter().collect(),
    }
}

impl Recorder {
    pub(crate) fn new(file: File, granule: f64) -> McapResult<Self> {
        let unsaved = Unsaved::default();
        let options = WriteOptions::new()
            .compression(Some(Compression::Lz4))
            .disable_seeking(true)
            .chunk_size(Some(4 << 20));
        let mut writer = options.create(NoSeek::new(unsaved.clone()))?;
        let facts = [
            ("version", VERSION.into()),
            ("granule", granule.to_string()),
            ("date", jiff::Timestamp::now().to_string()),
        ];
        writer.write_metadata(&metadata(
            "dueca",
            facts.map(|(key, value)| (key.into(), value)),
        ))?;
        Ok(Self {
            writer,
            unsaved,
            file,
            saved: 0,
            granule,
            tracks: Vec::new(),
            new_shapes: HashMap::new(),
        })
    }

    pub(crate) fn add_entry(&mut self, entry: &Entry) -> McapResult<()> {
        let schema = viewable::message_schema(&entry.schema);
        let schema_id = self.writer.add_schema(
            entry.schema.get("title").as_str().unwrap_or_default(),
            "jsonschema",
            schema.to_string().as_bytes(),
        )?;
        let new_shape = self.new_shapes.entry(schema_id).or_insert_with(|| {
            let shape = Shape::of(schema.get("properties").get("data"));
            viewable::changes_values(&entry.schema).then(|| Rc::new(shape))
        });
        let name = &entry.name;
        let facts = [
            ("channel", name.channel.clone()),
            ("entry", name.id.to_string()),
            ("generation", name.generation.to_string()),
            ("label", name.label.clone()),
            ("writer", entry.writer.clone()),
        ];
        let facts = BTreeMap::from(facts.map(|(key, value)| (key.into(), value)));
        let channel_id = match self
            .writer
            .add_channel(schema_id, &name.topic(), "json", &facts)
        {
            Err(McapError::TooManyChannels) => Err(io::Error::other(
                "an MCAP file holds at most 65,535 entries",
            ))?,
            outcome => outcome?,
        };
        self.tracks.push(Track {
            channel_id,
            sequence: 0,
            new_shape: new_shape.clone(),
        });
        Ok(())
    }

    pub(crate) fn add(&mut self, entry: usize, sample: &str) -> McapResult<()> {
        // The node puts the start first, which spares a second pass over the sample.
        let start = sample
            .split([':', ','])
            .nth(1)
            .and_then(|word| word.parse::<f64>().ok());
        let time = (start.unwrap_or_default() * self.granule * 1e9).round() as u64;
        let track = &mut self.tracks[entry];
        let message = match &track.new_shape {
            None => Cow::Borrowed(sample),
            Some(shape) => {
                let mut sample = Sample::parse(sample)?;
                sample.data = viewable::store(shape, sample.data);
                Cow::Owned(sample.to_string())
            }
        };
        track.sequence = track.sequence.wrapping_add(1);
        let header = MessageHeader {
            channel_id: track.channel_id,
            sequence: track.sequence,
            log_time: time,
            publish_time: time,
        };
        self.writer
            .write_to_known_channel(&header, message.as_bytes())
    }

    pub(crate) fn save(&mut self) -> McapResult<()> {
        self.writer.flush()?;
        Ok(self.write_out(&ending())?)
    }

    /// After a failure, the file is as it was.
    fn write_out(&mut self, last: &[u8]) -> io::Result<()> {
        let mut bytes = self.unsaved.0.take();
        let length = bytes.len() as u64;
        bytes.extend(last);
        self.file
            .write_all_at(&bytes, self.saved)
            .inspect_err(|_| {
                _ = self.file.write_all_at(&ending(), self.saved);
                _ = self.file.set_len(self.saved + ending().len() as u64);
            })?;
        self.saved += length;
        Ok(())
    }

    /// Adds the index.
    pub(crate) fn finish<'a>(
        mut self,
        losses: impl Iterator<Item = &'a (String, u64)>,
    ) -> McapResult<()> {
        let mut dropped = BTreeMap::<_, u64>::new();
        losses.for_each(|(channel, count)| *dropped.entry(channel).or_default() += count);
        self.writer.write_metadata(&metadata(
            "dropped",
            dropped
                .into_iter()
                .map(|(channel, count)| (channel.clone(), count.to_string())),
        ))?;
        self.save()?;
        self.writer.finish()?;
        self.write_out(&[])?;
        Ok(self.file.sync_all()?)
    }
}
