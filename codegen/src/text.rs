//! Text files as people save them.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::{Mutex, OnceLock, PoisonError};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::limits::FILE_BYTES;
use crate::source::Source;

/// The text of a file, with `\n` for line ends, and how to write it back the way it was.
#[derive(Clone, Debug)]
pub struct TextFile {
    pub text: String,
    encoding: &'static Encoding,
    bom: bool,
    line_end: &'static str,
    /// The Latin-1 characters of a UTF-8 file, each with the number of its like before it.
    strays: HashSet<(char, usize)>,
    /// Where the text first departs from its encoding.
    mixed_at: Option<usize>,
}

static REPORTER: OnceLock<fn(Diagnostic)> = OnceLock::new();

/// From now on, `reporter` gets a warning for each file that is read and that mixes encodings.
/// The files of a [`Generator`](crate::Generator) have theirs among its own warnings instead.
pub fn report_encodings_to(reporter: fn(Diagnostic)) {
    _ = REPORTER.set(reporter);
}

/// A command may read a file many times, but warns once.
pub(crate) fn report(warning: Diagnostic) {
    static REPORTED: Mutex<Vec<String>> = Mutex::new(Vec::new());
    let Some(reporter) = REPORTER.get() else {
        return;
    };
    let text = Diagnostics::from(warning.clone()).to_string();
    let mut reported = REPORTED.lock().unwrap_or_else(PoisonError::into_inner);
    if !reported.contains(&text) {
        reported.push(text);
        reporter(warning);
    }
}

impl TextFile {
    pub fn read(path: &Path) -> io::Result<Self> {
        let file = Self::read_quietly(path)?;
        file.warning(path).into_iter().for_each(report);
        Ok(file)
    }

    /// The caller passes the [`Self::warning`] on.
    pub(crate) fn read_quietly(path: &Path) -> io::Result<Self> {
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

    /// Takes UTF-8 and UTF-16, with or without a byte-order mark. In anything but UTF-16, the
    /// bytes that are not UTF-8 are Latin-1.
    pub fn decode(bytes: &[u8]) -> io::Result<Self> {
        let (encoding, bom) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
            [1..=0xff, 0, ..] => (UTF_16LE, 0),
            [0, 1..=0xff, ..] => (UTF_16BE, 0),
            _ if bytes.is_ascii() => (UTF_8, 0),
            _ if bytes.utf8_chunks().any(|part| !part.valid().is_ascii()) => (UTF_8, 0),
            _ => (WINDOWS_1252, 0),
        });
        let (bytes, mut strays) = (&bytes[bom..], HashSet::new());
        let (mut text, is_damaged) = encoding.decode_without_bom_handling(bytes);
        let mut mixed_at = None;
        if encoding == UTF_8 && is_damaged {
            mixed_at = bytes.utf8_chunks().next().map(|part| part.valid().len());
            text = Cow::Owned(with_latin_1(bytes, &mut strays));
        } else if [UTF_16LE, UTF_16BE].contains(&encoding) {
            let sound =
                appended_at(bytes).map(|at| encoding.decode_without_bom_handling(&bytes[..at]));
            let damage = || text.find('\u{fffd}').filter(|_| is_damaged);
            mixed_at = sound
                .map(|(sound, _)| sound.len().min(text.len()))
                .or_else(damage);
        }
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
            strays,
            mixed_at: mixed_at
                .map(|at| at - text[..text.floor_char_boundary(at)].matches("\r\n").count()),
            text: match line_end {
                Some(_) => text.replace("\r\n", "\n").replace('\r', "\n"),
                None => text.into_owned(),
            },
            encoding,
            bom: bom > 0,
            line_end: line_end.unwrap_or("\n"),
        })
    }

    /// A warning at the place where the file changes its encoding, if it does.
    pub fn warning(&self, path: &Path) -> Option<Diagnostic> {
        let at = self.mixed_at?;
        let label = match self.encoding == UTF_8 {
            true => "this is not UTF-8, and is read as Latin-1",
            false => "this is not UTF-16, and cannot be read",
        };
        let warning = Source::new(path, &self.text)
            .error(&(at..at + 1), "this file mixes encodings")
            .label(label);
        Some(
            warning
                .help("check the text, and save the whole file as UTF-8")
                .into_warning(),
        )
    }

    /// The bytes of the present text, in the encoding and with the line ends of the original.
    pub fn encode(&self) -> Vec<u8> {
        let bom = if self.bom { "\u{feff}" } else { "" };
        let text = format!("{bom}{}", self.text.replace('\n', self.line_end));
        if self.encoding == UTF_16LE {
            text.encode_utf16().flat_map(u16::to_le_bytes).collect()
        } else if self.encoding == UTF_16BE {
            text.encode_utf16().flat_map(u16::to_be_bytes).collect()
        } else if self.strays.is_empty() {
            self.encoding.encode(&text).0.into_owned()
        } else {
            let (mut bytes, mut counts) = (Vec::new(), Counts::default());
            for character in text.chars() {
                let is_stray = self.strays.contains(&counts.next(character));
                let encoding = if is_stray { WINDOWS_1252 } else { UTF_8 };
                bytes.extend(&*encoding.encode(character.encode_utf8(&mut [0; 4])).0);
            }
            bytes
        }
    }
}

/// Numbers the occurrences of each character. An edit elsewhere leaves those as they are.
#[derive(Default)]
struct Counts(HashMap<char, usize>);

impl Counts {
    fn next(&mut self, character: char) -> (char, usize) {
        let count = self.0.entry(character).or_default();
        *count += 1;
        (character, *count - 1)
    }
}

fn with_latin_1(bytes: &[u8], strays: &mut HashSet<(char, usize)>) -> String {
    let (mut text, mut counts) = (String::new(), Counts::default());
    for part in bytes.utf8_chunks() {
        let (latin, _) = WINDOWS_1252.decode_without_bom_handling(part.invalid());
        for character in part.valid().chars() {
            counts.next(character);
        }
        strays.extend(latin.chars().map(|character| counts.next(character)));
        text.extend([part.valid(), &latin]);
    }
    text
}

/// Where lines of ASCII start that were appended to UTF-16, as by `echo … >>`.
fn appended_at(bytes: &[u8]) -> Option<usize> {
    let is_ascii = |byte: &&u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let length = bytes.iter().rev().take_while(is_ascii).count();
    (length >= 4 && bytes.ends_with(b"\n")).then(|| (bytes.len() - length).next_multiple_of(2))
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
    fn mixed_encodings_keep_their_text_and_their_bytes_and_get_a_warning() {
        for bytes in [
            &b"\xc3\xa9\r\n\xe9 \xc3\xa9\x80"[..],
            b"\xef\xbb\xbf\xc3\xa9\n\xe9 \xc3\xa9\x80",
        ] {
            let file = TextFile::decode(bytes).unwrap();
            assert_eq!((&*file.text, &*file.encode()), ("é\né é€", bytes));
            assert!(warning_of(bytes).unwrap().contains("a.txt:2:1"));
        }
        for bytes in [&b"\xff\xfea\0\n\0more\n"[..], b"\0a\0\nother\n"] {
            assert!(warning_of(bytes).unwrap().contains("a.txt:2:1"));
        }
    }

    #[test]
    fn one_encoding_gets_no_warning() {
        for bytes in [&b"caf\xe9 \xb0C"[..], b"caf\xc3\xa9", b"\0a\0\n", b""] {
            assert_eq!(warning_of(bytes), None);
        }
    }

    fn warning_of(bytes: &[u8]) -> Option<String> {
        let warning = TextFile::decode(bytes).unwrap().warning(Path::new("a.txt"));
        warning.map(|warning| Diagnostics::from(warning).to_string())
    }

    #[test]
    fn binary_data_is_refused() {
        assert!(TextFile::decode(b"\x7fELF\0\0").is_err());
    }
}
