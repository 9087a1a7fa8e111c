//! Reading the files that people edit.

use std::fs;
use std::path::Path;

use crate::{Error, Result};

pub(crate) fn file_error(verb: &str, path: &Path) -> impl FnOnce(std::io::Error) -> Error {
    move |error| Error::from(error).context(format!("cannot {verb} `{}`", path.display()))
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
        _ => String::from_utf8(bytes.clone())
            .unwrap_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect()),
    };
    Ok(text
        .trim_start_matches('\u{feff}')
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}
