//! How a message of the log looks on the terminal, in the file, and on the control socket.

use dueca::host::{LogMessage, one_line};

use crate::json::{Json, ToJson, object};
use crate::sys;

fn date_and_time(message: &LogMessage) -> (String, String) {
    let [year, month, day, hour, minute, second] = sys::local_time(message.time.as_secs());
    let microseconds = message.time.subsec_micros();
    (
        format!("{year}-{month:02}-{day:02}"),
        format!("{hour:02}:{minute:02}:{second:02}.{microseconds:06}"),
    )
}

/// Returns `d`, `i`, `w` or `e` for the message's level.
fn letter(message: &LogMessage) -> String {
    message.level.to_string()[..1].to_ascii_lowercase()
}

pub(super) fn for_terminal(message: &LogMessage) -> String {
    let ((_, time), letter) = (date_and_time(message), letter(message));
    one_line(format!(
        "{time} {letter}{} {}",
        message.category, message.text
    )) + "\n"
}

pub(super) fn for_file(message: &LogMessage) -> String {
    let ((date, time), letter) = (date_and_time(message), letter(message));
    let LogMessage {
        count,
        category,
        place,
        node,
        text,
        ..
    } = message;
    let priority = message
        .priority
        .map_or("-".into(), |level| level.to_string());
    let module = message.module.as_deref().unwrap_or("-");
    let activity = message.activity.as_deref().unwrap_or("-");
    let head = format!(
        "{date} {time} {count} {letter} {category} {place} N{node} P{priority} {module} {activity}"
    );
    // Whoever reads the file takes the first bar for the end of the head.
    one_line(format!("{} | {text}", head.replace('|', "¦"))) + "\n"
}

impl ToJson for LogMessage {
    fn to_json(&self) -> Json {
        object!(
            time = self.time.as_secs_f64(),
            count = self.count,
            level = self.level.to_string(),
            category = self.category.to_string(),
            place = self.place,
            node = self.node,
            priority = self.priority,
            module = self.module,
            activity = self.activity,
            text = self.text,
        )
    }
}
