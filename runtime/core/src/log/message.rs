//! A message that has been gathered, and its forms as text.

use std::time::Duration;

use dueca_dco::json::Json;

use super::{Category, Level};
use crate::sys;

#[derive(Clone, Debug)]
pub(crate) struct Message {
    /// Since 1970.
    pub(crate) time: Duration,
    /// How often its log point has logged. A gap shows dropped messages.
    pub(crate) count: u64,
    pub(crate) level: Level,
    pub(crate) category: Category,
    /// `file:line`.
    pub(crate) place: String,
    pub(crate) node: u8,
    pub(crate) priority: Option<usize>,
    pub(crate) module: Option<String>,
    pub(crate) activity: Option<String>,
    pub(crate) text: String,
}

impl Level {
    pub(super) fn word(self) -> &'static str {
        ["debug", "info", "warning", "error"][self as usize]
    }

    fn letter(self) -> &'static str {
        &self.word()[..1]
    }
}

/// Escapes whatever could start a line, or steer a terminal.
fn one_line(text: String) -> String {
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
    fn date_and_time(&self) -> (String, String) {
        let [year, month, day, hour, minute, second] = sys::local_time(self.time.as_secs());
        let microseconds = self.time.subsec_micros();
        (
            format!("{year}-{month:02}-{day:02}"),
            format!("{hour:02}:{minute:02}:{second:02}.{microseconds:06}"),
        )
    }

    pub(crate) fn to_json(&self) -> Json {
        let optional = |text: &Option<String>| text.clone().map_or(Json::Null, Json::Text);
        Json::object([
            ("time", self.time.as_secs_f64().into()),
            ("count", self.count.into()),
            ("level", self.level.to_string().into()),
            ("category", self.category.to_string().into()),
            ("place", self.place.as_str().into()),
            ("node", u64::from(self.node).into()),
            (
                "priority",
                self.priority
                    .map_or(Json::Null, |level| (level as u64).into()),
            ),
            ("module", optional(&self.module)),
            ("activity", optional(&self.activity)),
            ("text", self.text.as_str().into()),
        ])
    }

    pub(crate) fn from_json(json: &Json) -> Option<Self> {
        let text = |key| json.get(key).as_str().map(String::from);
        Some(Self {
            time: Duration::try_from_secs_f64(json.get("time").number()?).ok()?,
            count: json.get("count").number()?,
            level: text("level")?.parse().ok()?,
            category: text("category")?.parse().ok()?,
            place: text("place")?,
            node: json.get("node").number()?,
            priority: json.get("priority").number(),
            module: text("module"),
            activity: text("activity"),
            text: text("text")?,
        })
    }

    /// For a test.
    pub(crate) fn brief(&self) -> String {
        one_line(format!("{}: {}", self.level.word(), self.text))
    }

    pub(crate) fn for_terminal(&self) -> String {
        let (time, letter) = (self.date_and_time().1, self.level.letter());
        one_line(format!("{time} {letter}{} {}", self.category, self.text))
    }

    pub(crate) fn for_file(&self) -> String {
        let ((date, time), letter) = (self.date_and_time(), self.level.letter());
        let Self {
            count,
            category,
            place,
            node,
            text,
            ..
        } = self;
        let priority = self.priority.map_or("-".into(), |level| level.to_string());
        let [module, activity] =
            [&self.module, &self.activity].map(|name| name.as_deref().unwrap_or("-"));
        let head = format!(
            "{date} {time} {count} {letter} {category} {place} N{node} P{priority} {module} {activity}"
        );
        // The first bar ends the head.
        one_line(format!("{} | {text}", head.replace('|', "¦")))
    }
}
