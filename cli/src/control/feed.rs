//! The values of channels, as a node sends them.

use std::io::{BufRead, ErrorKind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use dueca_dco::json::Json;
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::{Client, EntryName, Generations, parse};
use crate::error::{Result, bail, error};
use crate::ui;

const LULL: Duration = Duration::from_millis(50);

pub(crate) struct Entry {
    pub(crate) name: EntryName,
    pub(crate) writer: String,
    /// The JSON Schema of its values.
    pub(crate) schema: Json,
}

impl Entry {
    /// Reads the line that announces it, and warns if the node cannot read its values.
    fn announced(line: &str, generations: &mut Generations) -> Result<Self> {
        let mut name: EntryName = parse(line)?;
        generations.number(&mut name);
        // This parser keeps both members where a class hides one of its parent's.
        let line = Json::parse(line).or_else(|cause| {
            bail!(
                "the class of `{}` cannot be read: {cause}",
                ui::plain(&name.channel)
            )
        })?;
        if let Some(reason) = line.get("unreadable").as_str() {
            let warning = format!("`{}` is left out: {reason}", name.channel);
            ui::warn(error(ui::plain(&warning)));
        }
        Ok(Self {
            name,
            writer: line.get("writer").as_str().unwrap_or_default().into(),
            schema: line.get("schema").clone(),
        })
    }
}

/// Entries are numbered from 0, in the order in which they are announced.
pub(crate) enum Event<'a> {
    Entry(Entry),
    /// With `{"start":…,"end":…,"data":…}`.
    Sample(usize, &'a str),
    /// Nothing has come for a while.
    Lull,
}

pub(crate) struct Feed {
    client: Client,
    /// Seconds per tick.
    pub(crate) granule: f64,
    /// By entry: its channel, and the samples that were dropped.
    losses: Vec<(String, u64)>,
    generations: Generations,
    is_interrupted: Arc<AtomicBool>,
    is_cut: bool,
    line: Vec<u8>,
}

#[derive(Deserialize)]
struct Line<'a> {
    #[serde(borrow)]
    sample: Option<&'a RawValue>,
    #[serde(rename = "type", default)]
    kind: &'a str,
    #[serde(default)]
    key: usize,
    #[serde(default)]
    count: u64,
}

impl Feed {
    /// Of all channels if none is named. With `patient`, a fast node waits for this client.
    pub(crate) fn open(mut client: Client, names: &[String], patient: bool) -> Result<Self> {
        let survey = (!names.is_empty()).then(|| client.survey()).transpose()?;
        let channels = survey
            .iter()
            .flat_map(|survey| names.iter().map(|name| Ok(survey.find(name)?.name)));
        let channels = channels.collect::<Result<Vec<_>>>()?;
        let is_interrupted = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM, SIGHUP] {
            // A second one ends a process that waits for its output.
            _ = signal_hook::flag::register_conditional_default(signal, is_interrupted.clone());
            _ = signal_hook::flag::register(signal, is_interrupted.clone());
        }
        let start: Value = client
            .get(&json!({ "command": "subscribe", "channels": channels, "patient": patient }))?;
        _ = client.0.get_ref().set_read_timeout(Some(LULL));
        Ok(Self {
            client,
            granule: start["granule"].as_f64().unwrap_or_default(),
            losses: Vec::new(),
            generations: Generations::default(),
            is_interrupted,
            is_cut: false,
            line: Vec::new(),
        })
    }

    /// Gives `take` each event, until that returns false, the node ends, or a signal comes.
    pub(crate) fn follow(&mut self, mut take: impl FnMut(Event<'_>) -> Result<bool>) -> Result {
        while !self.is_interrupted.load(Ordering::Relaxed) {
            match self.client.0.read_until(b'\n', &mut self.line) {
                Err(cause) if cause.kind() == ErrorKind::WouldBlock && take(Event::Lull)? => {
                    continue;
                }
                Err(cause) if cause.kind() == ErrorKind::WouldBlock => break,
                _ => self.is_cut = !self.line.ends_with(b"\n"),
            }
            let text = String::from_utf8_lossy(&self.line);
            let Ok(line) = serde_json::from_str::<Line<'_>>(&text) else {
                break;
            };
            let goes_on = match (line.sample, line.kind, self.losses.get_mut(line.key)) {
                (Some(sample), _, Some(_)) => take(Event::Sample(line.key, sample.get()))?,
                (_, "dropped", Some((channel, count))) => {
                    if std::mem::replace(count, *count + line.count) == 0 {
                        ui::warn(error(format!(
                            "samples of `{}` come faster than they are taken, and some are dropped",
                            ui::plain(channel)
                        )));
                    }
                    true
                }
                (_, "entry", _) => {
                    let entry = Entry::announced(&text, &mut self.generations)?;
                    self.losses.push((entry.name.channel.clone(), 0));
                    take(Event::Entry(entry))?
                }
                (_, kind, _) => kind != "end",
            };
            self.line.clear();
            if !goes_on {
                break;
            }
        }
        Ok(())
    }

    /// The channels of which samples were dropped, with their counts.
    pub(crate) fn losses(&self) -> impl Iterator<Item = &(String, u64)> {
        self.losses.iter().filter(|(_, count)| *count > 0)
    }

    /// Fails unless every sample has come.
    pub(crate) fn check(&self) -> Result {
        let losses = Vec::from_iter(
            self.losses()
                .map(|(channel, count)| format!("{count} of `{}`", ui::plain(channel))),
        );
        if !losses.is_empty() {
            bail!("samples were dropped: {}", losses.join(", "); "take fewer channels, or write to something faster");
        }
        if self.is_cut {
            bail!("the node has gone without a word, so its last samples may be missing");
        }
        Ok(())
    }
}
