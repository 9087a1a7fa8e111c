//! The ids of commits.

use std::fmt;
use std::str::FromStr;

/// How a repository makes its ids.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Hash {
    Sha1,
    Sha256,
}

impl Hash {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Sha1 => "sha1",
            Self::Sha256 => "sha256",
        }
    }

    pub(super) fn other(self) -> Self {
        match self {
            Self::Sha1 => Self::Sha256,
            Self::Sha256 => Self::Sha1,
        }
    }
}

/// A whole id: 40 hexadecimal digits, or 64 in a SHA-256 repository.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Oid {
    digits: [u8; 64],
    length: usize,
}

impl Oid {
    pub(super) fn hash(self) -> Hash {
        match self.length {
            40 => Hash::Sha1,
            _ => Hash::Sha256,
        }
    }
}

impl FromStr for Oid {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let (mut digits, length) = ([0; 64], text.len());
        if ![40, 64].contains(&length) || !could_be_commit(text) {
            return Err(());
        }
        digits[..length].copy_from_slice(text.to_ascii_lowercase().as_bytes());
        Ok(Self { digits, length })
    }
}

impl fmt::Display for Oid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&String::from_utf8_lossy(&self.digits[..self.length]))
    }
}

/// Whether the text is an id, or enough of its start.
pub(super) fn could_be_commit(text: &str) -> bool {
    (4..=64).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

pub(crate) fn short(commit: impl ToString) -> String {
    commit.to_string()[..10].to_owned()
}
