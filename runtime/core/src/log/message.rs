//! A message that has been gathered.

use std::time::Duration;

use super::{Category, Level};

/// This is a message of the log, with all that is known of its origin.
#[derive(Clone, Debug)]
pub struct Message {
    /// It was logged this long after the start of 1970.
    pub time: Duration,
    /// Its log point has logged this often. A gap shows dropped messages.
    pub count: u64,
    /// This is how much it matters.
    pub level: Level,
    /// This is what it is about.
    pub category: Category,
    /// This is the `file:line` of its log point.
    pub place: String,
    /// It was logged on this node.
    pub node: u8,
    /// It was logged on this priority level, if on any.
    pub priority: Option<usize>,
    /// It was logged by this module, if by any.
    pub module: Option<String>,
    /// It was logged in a run of this activity, if in any.
    pub activity: Option<String>,
    /// This is what it says.
    pub text: String,
}

impl Level {
    pub(super) fn word(self) -> &'static str {
        ["debug", "info", "warning", "error"][self as usize]
    }
}

/// Escapes whatever could start a line, or steer a terminal.
pub fn one_line(text: String) -> String {
    let is_unsafe =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(is_unsafe) {
        return text;
    }
    let mut line = String::new();
    for c in text.chars() {
        match is_unsafe(c) {
            true => line.extend(c.escape_default()),
            false => line.push(c),
        }
    }
    line
}

impl Message {
    /// Writes it as `warning: text`, which is the form that a unit test gets.
    pub(crate) fn brief(&self) -> String {
        one_line(format!("{}: {}", self.level.word(), self.text))
    }
}
