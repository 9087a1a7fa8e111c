//! Text files as people save them.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::limits::FILE_BYTES;

/// The text of a file, with `\n` for line ends, and how to write it back the way it was.
#[derive(Clone, Debug)]
pub struct TextFile {
    pub text: String,
    encoding: &'static Encoding,
    bom: bool,
    line_end: &'static str,
}

impl TextFile {
    pub fn read(path: &Path) -> io::Result<Self> {
        // Opening a pipe would wait for ever.
        if !path.metadata()?.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        let mut bytes = Vec::new();
        File::open(path)?
            .take(FILE_BYTES + 1)
            .read_to_end(&mut bytes)?;
        if bytes.len() as u64 > FILE_BYTES {
            let limit = FILE_BYTES >> 20;
            return Err(io::Error::other(format!(
                "it is over the limit of {limit} MiB"
            )));
        }
        Self::decode(&bytes)
    }

    /// Takes UTF-8 and UTF-16, with or without a byte-order mark, and anything else as Latin-1.
    pub fn decode(bytes: &[u8]) -> io::Result<Self> {
        let (encoding, bom) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
            [1..=0xff, 0, ..] => (UTF_16LE, 0),
            [0, 1..=0xff, ..] => (UTF_16BE, 0),
            _ if str::from_utf8(bytes).is_ok() => (UTF_8, 0),
            _ => (WINDOWS_1252, 0),
        });
        let (text, _) = encoding.decode_without_bom_handling(&bytes[bom..]);
        if text.contains('\0') {
            return Err(io::Error::other("it is not text; save it as UTF-8"));
        }
        let (pairs, returns, feeds) = (
            text.matches("\r\n").count(),
            text.matches('\r').count(),
            text.matches('\n').count(),
        );
        // Of mixed line ends, the commonest is written back.
        let ends = [
            ("\r", returns - pairs),
            ("\r\n", pairs),
            ("\n", feeds - pairs),
        ];
        let line_end = ends
            .into_iter()
            .max_by_key(|(_, count)| *count)
            .map(|(end, _)| end)
            .filter(|_| returns > 0);
        Ok(Self {
            text: match line_end {
                Some(_) => text.replace("\r\n", "\n").replace('\r', "\n"),
                None => text.into_owned(),
            },
            encoding,
            bom: bom > 0,
            line_end: line_end.unwrap_or("\n"),
        })
    }

    /// The bytes of the present text, in the encoding and with the line ends of the original.
    pub fn encode(&self) -> Vec<u8> {
        let bom = if self.bom { "\u{feff}" } else { "" };
        let text = format!("{bom}{}", self.text.replace('\n', self.line_end));
        if self.encoding == UTF_16LE {
            text.encode_utf16().flat_map(u16::to_le_bytes).collect()
        } else if self.encoding == UTF_16BE {
            text.encode_utf16().flat_map(u16::to_be_bytes).collect()
        } else {
            self.encoding.encode(&text).0.into_owned()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_reads_alike_and_is_written_back_as_it_was() {
        for bytes in [
            &b"a\xc3\xa9\nb"[..],
            b"\xef\xbb\xbfa\xc3\xa9\r\nb",
            b"a\xe9\rb",
            b"\xff\xfea\0\xe9\0\r\0\n\0b\0",
            b"\xfe\xff\0a\0\xe9\0\n\0b",
            b"a\0\xe9\0\n\0b\0",
        ] {
            let file = TextFile::decode(bytes).unwrap();
            assert_eq!(file.text, "aé\nb");
            assert_eq!(file.encode(), bytes);
        }
    }

    #[test]
    fn binary_data_is_refused() {
        assert!(TextFile::decode(b"\x7fELF\0\0").is_err());
    }
}
