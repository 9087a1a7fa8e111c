//! Recordings as MCAP. `docs/recording.md` has the format.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::rc::Rc;

use mcap::records::{MessageHeader, Metadata, Record};
use mcap::sans_io::{LinearReadEvent, LinearReader, LinearReaderOptions};
use mcap::write::NoSeek;
use mcap::{Compression, McapResult, WriteOptions, Writer};
use serde_json::{Value, json};

use crate::control::Entry;
use crate::error::{Context, Result, bail, error};
use crate::ui;

const VERSION: &str = "1";
const MOST_RECORD_BYTES: usize = 1 << 30;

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

pub(crate) struct Recorder {
    writer: Writer<NoSeek<Unsaved>>,
    unsaved: Unsaved,
    file: File,
    saved: u64,
    granule: f64,
    /// By entry: its channel in the file, and its samples so far.
    channels: Vec<(u16, u32)>,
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
            channels: Vec::new(),
        })
    }

    pub(crate) fn add_entry(&mut self, entry: &Entry) -> McapResult<()> {
        let tick = |what| json!({ "type": "integer", "description": what });
        let properties = json!({ "start": tick("The first tick"), "end": tick("The tick after the last"), "data": entry.schema });
        let (schema, class) = (
            json!({ "type": "object", "properties": properties }),
            entry.schema["title"].as_str(),
        );
        let schema = self.writer.add_schema(
            class.unwrap_or_default(),
            "jsonschema",
            schema.to_string().as_bytes(),
        )?;
        let topic = if entry.shared {
            format!("{}#{}", entry.channel, entry.id)
        } else {
            entry.channel.clone()
        };
        let facts = BTreeMap::from([
            ("label".into(), entry.label.clone()),
            ("writer".into(), entry.writer.clone()),
        ]);
        self.channels
            .push((self.writer.add_channel(schema, &topic, "json", &facts)?, 0));
        Ok(())
    }

    pub(crate) fn add(&mut self, entry: usize, sample: &str) -> McapResult<()> {
        // The node puts the start first, which spares a second pass over the sample.
        let start = sample
            .split([':', ','])
            .nth(1)
            .and_then(|word| word.parse::<f64>().ok());
        let time = (start.unwrap_or_default() * self.granule * 1e9).round() as u64;
        let (channel_id, sequence) = &mut self.channels[entry];
        *sequence = sequence.wrapping_add(1);
        let header = MessageHeader {
            channel_id: *channel_id,
            sequence: *sequence,
            log_time: time,
            publish_time: time,
        };
        self.writer
            .write_to_known_channel(&header, sample.as_bytes())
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

pub(crate) struct Topic {
    pub(crate) name: String,
    /// Of `data`.
    pub(crate) schema: Value,
    pub(crate) granule: f64,
}

/// Gives `take` each sample, in the order of the file. It warns of what is missing.
pub(crate) fn read(path: &Path, mut take: impl FnMut(&Topic, &[u8]) -> Result) -> Result {
    let (mut file, shown) = (File::open(path).on("read", path)?, ui::shown(path));
    let options = LinearReaderOptions::default()
        .with_prevalidate_chunk_crcs(true)
        .with_record_length_limit(MOST_RECORD_BYTES);
    let mut reader = LinearReader::new_with_options(options);
    let (mut granule, mut schemas, mut topics, mut is_whole) =
        (None, HashMap::new(), HashMap::new(), false);
    while let Some(Ok(event)) = reader.next_event() {
        let record = match event {
            LinearReadEvent::Record { data, opcode } => mcap::parse_record(opcode, data),
            LinearReadEvent::ReadRequest(bytes) => {
                let count = file.read(reader.insert(bytes)).on("read", path)?;
                reader.notify_read(count);
                continue;
            }
        };
        match (record, granule) {
            (Ok(Record::Metadata(Metadata { name, metadata })), _) if name == "dueca" => {
                if metadata
                    .get("version")
                    .is_none_or(|version| version != VERSION)
                {
                    bail!("`{shown}` is of a later `dueca`"; "update this one");
                }
                granule = metadata.get("granule").and_then(|text| text.parse().ok());
            }
            (Ok(Record::Metadata(Metadata { name, metadata })), _) if name == "dropped" => {
                is_whole = true;
                for (channel, count) in metadata {
                    ui::warn(error(ui::plain(&format!(
                        "{count} samples of `{channel}` were dropped while recording"
                    ))));
                }
            }
            (Ok(Record::Schema { header, data }), _) => {
                let mut schema: Value = serde_json::from_slice(&data).unwrap_or_default();
                schemas.insert(
                    header.id,
                    schema.pointer_mut("/properties/data").map(Value::take),
                );
            }
            (Ok(Record::Channel(channel)), Some(granule)) => {
                let schema = schemas.get(&channel.schema_id).cloned().flatten();
                topics.extend(schema.map(|schema| {
                    (
                        channel.id,
                        Topic {
                            name: channel.topic,
                            schema,
                            granule,
                        },
                    )
                }));
            }
            (Ok(Record::Message { header, data }), _) => topics
                .get(&header.channel_id)
                .map_or(Ok(()), |topic| take(topic, &data))?,
            (Ok(Record::DataEnd(_)) | Err(_), _) => break,
            _ => {}
        }
    }
    if granule.is_none() {
        bail!("`{shown}` is no recording of `dueca record`"; "for a project's sources, use `dueca clone URL --node NODE --version REF`");
    }
    if !is_whole {
        ui::warn(error(format!(
            "`{shown}` ends early: its recorder was stopped by force, or the file is damaged"
        )));
    }
    Ok(())
}
