//! The lines of a generated C++ file.

use std::path::Path;

use crate::spelling::Code;

/// It stands where the lines are the generated file's own again, until their number is known.
const OWN_LINES: &str = "#line \0";

#[derive(Default)]
pub(super) struct Text(pub(super) String);

/// Adds a line, with the arguments of `format!`.
macro_rules! add_line {
    ($text:expr, $($format:tt)+) => {{
        $text.0 += &format!($($format)+);
        $text.0.push('\n');
    }};
}
pub(super) use add_line as line;

impl Text {
    /// A user's comment stays a comment, even with a backslash at the end of a line.
    pub(super) fn comment(&mut self, doc: &str, indent: &str) {
        for text in doc.split(['\n', '\r']).filter(|_| !doc.is_empty()) {
            let text = text.replace("??/", "?? /");
            let whole = format!(
                "{indent}/// {}",
                text.trim_end_matches(|c: char| c == '\\' || c.is_whitespace())
            );
            line!(self, "{}", whole.trim_end());
        }
    }

    /// Adds a user's statements, so that the compiler reports a mistake in them against `file`.
    pub(super) fn user_code(&mut self, all: &[Code], file: &Path) {
        let file = file
            .to_string_lossy()
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('\n', " ");
        for Code { text, line } in all {
            line!(self, "#line {line} \"{file}\"\n{text}\n;\n{OWN_LINES}");
        }
    }

    pub(super) fn finish(self, name: &str) -> String {
        let number = |(index, text): (usize, &str)| match text {
            OWN_LINES => format!("#line {} {name:?}\n", index + 2),
            _ => format!("{text}\n"),
        };
        self.0.lines().enumerate().map(number).collect()
    }
}
