//! The recorded inputs of one run, as JSON lines. `docs/states.md` has the format.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use dueca_dco::AnyDco;
use dueca_dco::json::Json;

use super::Track;
use crate::files::{file_error, read_text, remedy_for_version};
use crate::time::{PeriodicTimeSpec, Tick, TimeSpec, common_multiple};
use crate::{Error, Result};

const VERSION: u64 = 1;

/// A tape has the packed values of one track, with their times counted from the start of the
/// recording.
pub type Tape = Vec<(TimeSpec, Vec<u8>)>;

fn fingerprint(track: &Track) -> String {
    format!("{:#018x}", track.entry.class.fingerprint())
}

pub(crate) struct TapeWriter {
    path: PathBuf,
    file: BufWriter<File>,
    bytes: Vec<u8>,
}

impl TapeWriter {
    pub(crate) fn create(
        path: PathBuf,
        granule: f64,
        start: Tick,
        tracks: &[Arc<Track>],
    ) -> Result<Self> {
        let file = BufWriter::new(File::create_new(&path).map_err(file_error("make", &path))?);
        let track = |track: &Arc<Track>| {
            let class = track.entry.class.name();
            Json::object([
                ("key", track.key.as_str().into()),
                ("class", class.into()),
                ("fingerprint", Json::Text(fingerprint(track))),
            ])
        };
        let tracks = Json::List(tracks.iter().map(track).collect());
        let mut writer = Self {
            path,
            file,
            bytes: Vec::new(),
        };
        writer.line(&Json::object([
            ("version", VERSION.into()),
            ("granule", Json::Number(format!("{granule:?}"))),
            ("start", start.into()),
            ("tracks", tracks),
        ]))?;
        Ok(writer)
    }

    fn line(&mut self, line: &Json) -> Result {
        writeln!(self.file, "{line}").map_err(file_error("write", &self.path))
    }

    pub(crate) fn add(&mut self, track: usize, time: TimeSpec, value: &dyn AnyDco) -> Result {
        self.bytes.clear();
        value.pack_any(&mut self.bytes);
        let data = Json::Text(STANDARD.encode(&self.bytes));
        self.line(&Json::object([
            ("track", (track as u64).into()),
            ("start", time.start().into()),
            ("end", time.end().into()),
            ("data", data),
        ]))
    }

    pub(crate) fn flush(&mut self) -> Result {
        self.file.flush().map_err(file_error("write", &self.path))
    }

    pub(crate) fn finish(mut self, length: Tick) -> Result {
        self.line(&Json::object([("length", length.into())]))?;
        self.flush()
    }
}

/// The ticks at which a replay meets the inputs' cycles as the recording did.
fn phase(start: Tick, tapes: &[Tape], granule: f64) -> Option<PeriodicTimeSpec> {
    const MOST_SECONDS_TO_WAIT: f64 = 10.0;
    // The first and the last span may have been trimmed.
    let spans = tapes.iter().filter_map(|tape| tape.get(tape.len() / 2));
    let mut periods = spans
        .map(|(time, _)| time.end() - time.start())
        .filter(|period| *period > 0);
    let period = periods.try_fold(1, common_multiple)?;
    (period as f64 * granule <= MOST_SECONDS_TO_WAIT)
        .then(|| PeriodicTimeSpec::new(start % period, period))
}

/// A tape for each of `tracks`, the length of the recording, and the ticks to start at.
pub(crate) fn read_tapes(
    path: &Path,
    granule: f64,
    tracks: &[Arc<Track>],
) -> Result<(Vec<Tape>, Tick, Option<PeriodicTimeSpec>)> {
    let text = read_text(path)?;
    let place = |index: usize| format!("{}:{}", path.display(), index + 1);
    let mut lines = text
        .split_inclusive('\n')
        .enumerate()
        .filter(|(_, line)| !line.trim().is_empty());
    let header = lines
        .next()
        .and_then(|(_, line)| Json::parse(line).ok())
        .unwrap_or(Json::Null);
    let columns = columns(&header, granule, tracks).map_err(|error| error.at(&place(0)))?;

    let (mut tapes, mut length) = (vec![Tape::new(); tracks.len()], None);
    for (index, text) in lines {
        let line = Json::parse(text).unwrap_or(Json::Null);
        let item = || {
            let time = TimeSpec::new(line.get("start").number()?, line.get("end").number()?);
            Some((
                *columns.get(line.get("track").number::<usize>()?)?,
                time,
                STANDARD.decode(line.get("data").as_str()?).ok()?,
            ))
        };
        match (item(), line.get("length").number()) {
            (Some((column, time, bytes)), _) => tapes[column].push((time, bytes)),
            (None, Some(ticks)) => length = Some(ticks),
            // A node that was killed may have written half a line.
            _ if !text.ends_with('\n') => {}
            _ => return Err(Error::new("this line of the recording is damaged").at(&place(index))),
        }
    }
    let last = tapes
        .iter()
        .filter_map(|tape| tape.last())
        .map(|(time, _)| time.end())
        .max();
    let phase = phase(header.get("start").number().unwrap_or(0), &tapes, granule);
    Ok((tapes, length.or(last).unwrap_or_default(), phase))
}

/// Finds the index in `tracks` of each track that the header lists.
fn columns(header: &Json, granule: f64, tracks: &[Arc<Track>]) -> Result<Vec<usize>> {
    let version = header.get("version").number();
    if version != Some(VERSION) {
        return Err(
            Error::new(format!("this is no recording of version {VERSION}"))
                .help(remedy_for_version(version.is_some(), VERSION)),
        );
    }
    let recorded: f64 = header.get("granule").number().unwrap_or_default();
    if (recorded / granule - 1.0).abs() > 1e-9 {
        let error = Error::new(format!(
            "a tick of the recording is {recorded} s, and of this node {granule} s"
        ));
        return Err(error.help("give `dueca.Ticker` the rate that it had"));
    }
    let recorded = header.get("tracks").elements();
    let key = |track: &Json| track.get("key").as_str().unwrap_or_default().to_owned();
    if let Some(new) = tracks
        .iter()
        .find(|track| recorded.iter().all(|old| key(old) != track.key))
    {
        return Err(
            Error::new(format!("the recording does not have `{}`", new.key))
                .suggest(&new.key, recorded.iter().map(key)),
        );
    }
    let column = |old: &Json| match tracks.iter().position(|track| track.key == key(old)) {
        Some(column) if old.get("fingerprint").as_str() == Some(&fingerprint(&tracks[column])) => {
            Ok(column)
        }
        Some(column) => {
            let error = Error::new(format!(
                "class `{}` has changed since `{}` was recorded",
                tracks[column].entry.class.name(),
                key(old)
            ));
            Err(error.help("replay it with the `.dco` files of that time"))
        }
        None => Err(Error::new(format!("no module replays `{}`", key(old)))
            .help("create the modules that were recorded")),
    };
    recorded.iter().map(column).collect()
}
