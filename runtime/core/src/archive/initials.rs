//! One entity's part of an initial condition, as a TOML file. `docs/states.md` has the format.

use std::fmt::Write;
use std::fs;
use std::ops::Range;
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_writer::ToTomlValue;

use super::{Snapshot, check_name};
use crate::files::{file_error, read_text, remedy_for_version};
use crate::{Error, Result};

const VERSION: &str = "1";
const CODINGS: [&str; 5] = ["base64", "json", "xml", "floats", "doubles"];

/// A piece of a module's state, with the names of the module and the piece.
#[derive(Clone)]
pub struct Saved {
    pub(crate) module: String,
    pub(crate) name: String,
    pub(crate) snapshot: Snapshot,
    /// This is its `file:line` if it was read from a file, and empty otherwise.
    pub place: String,
}

impl Saved {
    /// Writes an initial condition that has only this piece.
    pub fn to_toml(&self) -> String {
        initial_text(std::iter::once(self))
    }

    /// Reads what [`Self::to_toml`] has written.
    pub fn from_toml(text: &str, place: String) -> Option<Self> {
        let piece = parse_initial(Path::new(""), text).ok()?.pop()?;
        Some(Self { place, ..piece })
    }
}

pub(crate) fn write_initial<'a>(path: &Path, pieces: impl Iterator<Item = &'a Saved>) -> Result {
    fs::write(path, initial_text(pieces)).map_err(file_error("write", path))
}

fn initial_text<'a>(pieces: impl Iterator<Item = &'a Saved>) -> String {
    let mut text = format!("version = {VERSION}\n");
    for Saved {
        module,
        name,
        snapshot,
        ..
    } in pieces
    {
        // These are shortest and exact, and TOML's too but for the spelling of NaN.
        let numbers = |numbers: &dyn std::fmt::Debug| format!("{numbers:?}").replace("NaN", "nan");
        let (coding, data) = match snapshot {
            Snapshot::Bytes(bytes) => ("base64", STANDARD.encode(bytes).to_toml_value()),
            Snapshot::Json(json) => ("json", json.to_toml_value()),
            Snapshot::Xml(xml) => ("xml", xml.to_toml_value()),
            Snapshot::Floats(floats) => ("floats", numbers(floats)),
            Snapshot::Doubles(doubles) => ("doubles", numbers(doubles)),
        };
        let (module, name) = (module.to_toml_value(), name.to_toml_value());
        _ = write!(
            text,
            "\n[[snapshot]]\nmodule = {module}\nname = {name}\ncoding = \"{coding}\"\ndata = {data}\n"
        );
    }
    text
}

pub(crate) fn read_initial(path: &Path) -> Result<Vec<Saved>> {
    parse_initial(path, &read_text(path)?)
}

fn parse_initial(path: &Path, text: &str) -> Result<Vec<Saved>> {
    let file = File { path, text };
    let root = DeTable::parse(text)
        .map_err(|error| file.error(error.span().unwrap_or_default(), error.message()))?;
    let root = root.get_ref();
    let version = root
        .get("version")
        .and_then(|version| version.get_ref().as_integer());
    if version.is_none_or(|version| version.as_str() != VERSION) {
        let error = file.error(
            0..0,
            format!("this is no initial condition of version {VERSION}"),
        );
        return Err(error.help(remedy_for_version(version.is_some(), VERSION)));
    }
    if let Some((key, _)) = root
        .iter()
        .find(|(key, _)| !["version", "snapshot"].contains(&&**key.get_ref()))
    {
        return Err(file
            .error(key.span(), format!("unknown key `{}`", key.get_ref()))
            .help("each piece is a `[[snapshot]]`"));
    }
    let Some(snapshots) = root.get("snapshot") else {
        return Ok(Vec::new());
    };
    let tables = snapshots
        .get_ref()
        .as_array()
        .ok_or_else(|| file.error(snapshots.span(), "expected `[[snapshot]]`"))?;
    tables.iter().map(|table| file.piece(table)).collect()
}

struct File<'a> {
    path: &'a Path,
    text: &'a str,
}

impl File<'_> {
    fn place(&self, span: Range<usize>) -> String {
        let line = self
            .text
            .bytes()
            .take(span.start)
            .filter(|&byte| byte == b'\n')
            .count()
            + 1;
        format!("{}:{line}", self.path.display())
    }

    fn error(&self, span: Range<usize>, message: impl std::fmt::Display) -> Error {
        Error::new(message).at(&self.place(span))
    }

    fn piece(&self, table: &Spanned<DeValue<'_>>) -> Result<Saved> {
        let text = |key: &str| {
            let text = table
                .get_ref()
                .get(key)
                .and_then(|value| value.get_ref().as_str());
            text.ok_or_else(|| {
                self.error(
                    table.span(),
                    format!("this snapshot needs a string `{key}`"),
                )
            })
        };
        let (coding, data) = (text("coding")?, table.get_ref().get("data"));
        let snapshot = match data.and_then(|data| data.get_ref().as_array()) {
            _ if data.is_none() => self.in_file(coding, text("file")?),
            Some(numbers) => decode(
                coding,
                &numbers
                    .iter()
                    .map(|n| &self.text[n.span()])
                    .collect::<Vec<_>>()
                    .join(" "),
            ),
            None => decode(coding, text("data")?),
        };
        let place = self.place(table.span());
        Ok(Saved {
            module: text("module")?.into(),
            name: text("name")?.into(),
            snapshot: snapshot.map_err(|e| e.at(&place))?,
            place,
        })
    }

    fn in_file(&self, coding: &str, name: &str) -> Result<Snapshot> {
        check_name("a file beside this one", name)?;
        let path = self.path.with_file_name(name);
        match coding {
            "binary" => fs::read(&path)
                .map(Snapshot::Bytes)
                .map_err(file_error("read", &path)),
            _ => decode(coding, &read_text(&path)?),
        }
    }
}

fn decode(coding: &str, text: &str) -> Result<Snapshot> {
    fn numbers<T: std::str::FromStr>(text: &str) -> Result<Vec<T>> {
        let number = |word: &str| {
            word.replace('_', "")
                .parse()
                .map_err(|_| Error::new(format!("`{word}` is not a number")))
        };
        text.split_whitespace().map(number).collect()
    }
    Ok(match coding {
        "base64" => {
            let bytes = STANDARD.decode(text.split_whitespace().collect::<String>());
            Snapshot::Bytes(
                bytes.map_err(|error| Error::new(format!("this is not Base64: {error}")))?,
            )
        }
        "json" => Snapshot::Json(text.into()),
        "xml" => Snapshot::Xml(text.into()),
        "floats" => Snapshot::Floats(numbers(text)?),
        "doubles" => Snapshot::Doubles(numbers(text)?),
        _ => return Err(Error::new(format!("unknown coding `{coding}`")).suggest(coding, CODINGS)),
    })
}
