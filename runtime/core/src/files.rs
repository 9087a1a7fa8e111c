//! Reading the files that people edit.

use std::fs;
use std::path::Path;

use crate::log::warn;
use crate::{Error, Result};

pub(crate) fn file_error(verb: &str, path: &Path) -> impl FnOnce(std::io::Error) -> Error {
    move |error| Error::from(error).context(format!("cannot {verb} `{}`", path.display()))
}

/// Takes each byte that is not UTF-8 for Latin-1, and warns of a file that has both.
fn decode_utf8_or_latin1(bytes: &[u8], path: &Path) -> String {
    let (mut text, mut has_utf8, mut first_latin1_line) = (String::new(), false, None);
    for chunk in bytes.utf8_chunks() {
        has_utf8 |= !chunk.valid().is_ascii();
        text += chunk.valid();
        if !chunk.invalid().is_empty() {
            first_latin1_line.get_or_insert_with(|| text.matches('\n').count() + 1);
            text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
        }
    }
    if let Some(line) = first_latin1_line.filter(|_| has_utf8) {
        warn!(category: Cnf,
            "{}:{line}: this file mixes UTF-8 with another encoding, which is read as Latin-1; \
             type that character again, and save the file as UTF-8", path.display());
    }
    text
}

/// Reads UTF-8 and UTF-16, and anything else as Latin-1.
pub fn read_text(path: &Path) -> Result<String> {
    let bytes = fs::read(path).map_err(file_error("read", path))?;
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(
            &bytes
                .as_chunks()
                .0
                .iter()
                .copied()
                .map(unit)
                .collect::<Vec<_>>(),
        )
    };
    let text = match bytes[..] {
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(u16::from_be_bytes),
        _ => decode_utf8_or_latin1(&bytes, path),
    };
    Ok(text
        .trim_start_matches('\u{feff}')
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

/// Gives the remedy for a file whose version is not the one that is read here.
pub fn remedy_for_version(is_number: bool, expected: impl std::fmt::Display) -> String {
    match is_number {
        true => "if a newer release has written it, build the node with that".into(),
        false => format!("`version` must be the number {expected}, without quotes"),
    }
}
