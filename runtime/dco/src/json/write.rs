use alloc::string::String;
use core::fmt::{self, Write};

use crate::reflect::{Reflect, View};

#[derive(Clone, Copy)]
pub(super) enum NonFinite {
    Strict,
    Words,
    Strings,
}

pub(super) struct Writer {
    out: String,
    non_finite: NonFinite,
}

impl Writer {
    pub(super) fn write(value: &dyn Reflect, non_finite: NonFinite) -> String {
        let mut writer = Self {
            out: String::new(),
            non_finite,
        };
        writer.value(value);
        writer.out
    }

    fn print(&mut self, text: impl fmt::Display) {
        write!(self.out, "{text}").expect("a string accepts any text");
    }

    /// Every element is followed by a comma; the last one makes way for the bracket.
    fn close(&mut self, bracket: char) {
        if self.out.ends_with(',') {
            self.out.pop();
        }
        self.out.push(bracket);
    }

    fn element(&mut self, value: &dyn Reflect) {
        self.value(value);
        self.out.push(',');
    }

    fn value(&mut self, value: &dyn Reflect) {
        match value.view() {
            View::Bool(value) => self.print(value),
            View::Char(value) => self.print(Quoted(char::from(value).encode_utf8(&mut [0; 4]))),
            // Widened, so that a reader of doubles gets the very same number.
            View::F32(x) => self.float(x.into()),
            View::F64(x) => self.float(x),
            View::Text(text) => self.print(Quoted(text)),
            View::Enum(choice) => self.print(Quoted(choice.variant().name())),
            View::List(list) => {
                self.out.push('[');
                list.elements().for_each(|element| self.element(element));
                self.close(']');
            }
            View::Map(map) => {
                self.out.push('[');
                map.for_each(&mut |key, value| {
                    self.out.push_str("{\"key\":");
                    self.element(key);
                    self.out.push_str("\"value\":");
                    self.value(value);
                    self.out.push_str("},");
                });
                self.close(']');
            }
            View::Pair(first, second) => {
                self.out.push('[');
                self.element(first);
                self.element(second);
                self.close(']');
            }
            View::Optional(Some(value)) => self.value(value),
            View::Optional(None) => self.out.push_str("null"),
            View::Object(object) => {
                self.out.push('{');
                for (member, value) in object.members() {
                    self.print(Quoted(member.name()));
                    self.out.push(':');
                    self.element(value);
                }
                self.close('}');
            }
            integer => self.print(integer),
        }
    }

    fn float(&mut self, x: f64) {
        let [nan, infinity, minus_infinity] = match self.non_finite {
            NonFinite::Strict => ["null", "1e200", "-1e200"],
            NonFinite::Words => ["NaN", "Infinity", "-Infinity"],
            NonFinite::Strings => [r#""NaN""#, r#""Infinity""#, r#""-Infinity""#],
        };
        match x {
            f64::INFINITY => self.print(infinity),
            f64::NEG_INFINITY => self.print(minus_infinity),
            _ if x.is_nan() => self.print(nan),
            _ => self.print(format_args!("{x:?}")),
        }
    }
}

/// Prints as a JSON string.
pub(super) struct Quoted<'a>(pub(super) &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for character in self.0.chars() {
            match character {
                '"' => f.write_str("\\\"")?,
                '\\' => f.write_str("\\\\")?,
                '\n' => f.write_str("\\n")?,
                _ if character.is_control() => write!(f, "\\u{:04x}", u32::from(character))?,
                _ => f.write_char(character)?,
            }
        }
        f.write_char('"')
    }
}
