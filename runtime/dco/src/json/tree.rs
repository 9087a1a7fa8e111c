//! A JSON parser. The usual crates refuse DUECA's `NaN` and `Infinity`.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use super::write::Quoted;
use crate::text::{MAX_DEPTH, ReadError};

/// A JSON text as a tree. The runtime shares it, to spare every user the build of a second parser.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Json {
    Null,
    Bool(bool),
    /// As written, so that the reader decides between integer and float.
    Number(String),
    Text(String),
    List(Vec<Json>),
    Object(Vec<(String, Json)>),
}

#[allow(missing_docs)]
impl Json {
    pub fn parse(text: &str) -> Result<Self, ReadError> {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let mut parser = Parser { text, rest: text };
        let value = parser.value(0)?;
        match parser.peek() {
            None => Ok(value),
            Some(_) => Err(parser.error("expected the end of the text")),
        }
    }

    pub fn object<const N: usize>(fields: [(&str, Json); N]) -> Self {
        Self::Object(fields.map(|(key, value)| (key.into(), value)).into())
    }

    /// A field of an object; `Null` if there is none.
    pub fn get(&self, key: &str) -> &Json {
        let field = self.fields().iter().find(|(name, _)| name == key);
        field.map_or(&Self::Null, |(_, value)| value)
    }

    pub fn fields(&self) -> &[(String, Json)] {
        if let Self::Object(fields) = self {
            fields
        } else {
            &[]
        }
    }

    pub fn elements(&self) -> &[Json] {
        if let Self::List(list) = self {
            list
        } else {
            &[]
        }
    }

    pub fn is_true(&self) -> bool {
        *self == Self::Bool(true)
    }

    pub fn as_str(&self) -> Option<&str> {
        if let Self::Text(text) = self {
            Some(text)
        } else {
            None
        }
    }

    pub fn number<T: core::str::FromStr>(&self) -> Option<T> {
        if let Self::Number(text) = self {
            text.parse().ok()
        } else {
            None
        }
    }
}

impl From<&str> for Json {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Json {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<bool> for Json {
    fn from(value: bool) -> Self {
        Self::Bool(value)
    }
}

impl From<Vec<Json>> for Json {
    fn from(list: Vec<Json>) -> Self {
        Self::List(list)
    }
}

/// What is not finite becomes `null`.
impl From<f64> for Json {
    fn from(number: f64) -> Self {
        match number.is_finite() {
            true => Self::Number(alloc::format!("{number:?}")),
            false => Self::Null,
        }
    }
}

impl From<u64> for Json {
    fn from(number: u64) -> Self {
        Self::Number(number.to_string())
    }
}

impl fmt::Display for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let comma = |index| if index > 0 { "," } else { "" };
        match self {
            Self::Null => f.write_str("null"),
            Self::Bool(value) => write!(f, "{value}"),
            Self::Number(text) => f.write_str(text),
            Self::Text(text) => Quoted(text).fmt(f),
            Self::List(list) => {
                f.write_str("[")?;
                for (index, value) in list.iter().enumerate() {
                    write!(f, "{}{value}", comma(index))?;
                }
                f.write_str("]")
            }
            Self::Object(fields) => {
                f.write_str("{")?;
                for (index, (key, value)) in fields.iter().enumerate() {
                    write!(f, "{}{}:{value}", comma(index), Quoted(key))?;
                }
                f.write_str("}")
            }
        }
    }
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
}

impl Parser<'_> {
    fn error(&self, message: &str) -> ReadError {
        ReadError::at(self.text, self.text.len() - self.rest.len(), message)
    }

    fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start_matches([' ', '\t', '\r', '\n']);
        self.rest.chars().next()
    }

    fn eat(&mut self, token: &str) -> bool {
        self.peek();
        self.rest
            .strip_prefix(token)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn value(&mut self, depth: usize) -> Result<Json, ReadError> {
        if depth > MAX_DEPTH {
            Err(self.error("the text is nested too deeply"))
        } else if self.eat("[") {
            self.sequence("]", |parser| parser.value(depth + 1))
                .map(Json::List)
        } else if self.eat("{") {
            self.sequence("}", |parser| parser.field(depth + 1))
                .map(Json::Object)
        } else if self.peek() == Some('"') {
            self.string().map(Json::Text)
        } else {
            self.word()
        }
    }

    fn field(&mut self, depth: usize) -> Result<(String, Json), ReadError> {
        let key = self.string()?;
        if !self.eat(":") {
            return Err(self.error("expected `:`"));
        }
        Ok((key, self.value(depth)?))
    }

    fn sequence<T>(
        &mut self,
        close: &str,
        mut element: impl FnMut(&mut Self) -> Result<T, ReadError>,
    ) -> Result<Vec<T>, ReadError> {
        let mut elements = Vec::new();
        while !self.eat(close) {
            if !elements.is_empty() && !self.eat(",") {
                return Err(self.error(&alloc::format!("expected `,` or `{close}`")));
            }
            elements.push(element(self)?);
        }
        Ok(elements)
    }

    fn word(&mut self) -> Result<Json, ReadError> {
        let in_word = |c: char| c.is_ascii_alphanumeric() || "+-.".contains(c);
        let (word, rest) = self
            .rest
            .split_at(self.rest.find(|c| !in_word(c)).unwrap_or(self.rest.len()));
        let numeric = word
            .trim_start_matches('-')
            .starts_with(|c: char| c.is_ascii_digit());
        let value = match word {
            "null" => Json::Null,
            "true" => Json::Bool(true),
            "false" => Json::Bool(false),
            "NaN" | "Infinity" | "-Infinity" => Json::Number(word.into()),
            _ if numeric && word.parse::<f64>().is_ok() => Json::Number(word.into()),
            _ => return Err(self.error("expected a JSON value")),
        };
        self.rest = rest;
        Ok(value)
    }

    fn string(&mut self) -> Result<String, ReadError> {
        if !self.eat("\"") {
            return Err(self.error("expected a name in double quotes"));
        }
        let mut text = String::new();
        loop {
            let end = self.rest.find(['"', '\\']);
            let (plain, rest) = self
                .rest
                .split_at(end.ok_or_else(|| self.error("this string has no end"))?);
            text.push_str(plain);
            self.rest = &rest[1..];
            if rest.starts_with('"') {
                return Ok(text);
            }
            text.push(
                self.escape()
                    .ok_or_else(|| self.error("this is no JSON escape"))?,
            );
        }
    }

    fn escape(&mut self) -> Option<char> {
        let (letter, rest) = self.rest.split_at_checked(1)?;
        self.rest = rest;
        if letter != "u" {
            return "\"\\/\x08\x0c\n\r\t"
                .chars()
                .nth("\"\\/bfnrt".find(letter)?);
        }
        let first = self.code_unit()?;
        char::from_u32(first.into()).or_else(|| {
            self.rest = self.rest.strip_prefix("\\u")?;
            char::decode_utf16([first, self.code_unit()?]).next()?.ok()
        })
    }

    fn code_unit(&mut self) -> Option<u16> {
        let (digits, rest) = self.rest.split_at_checked(4)?;
        self.rest = rest;
        u16::from_str_radix(digits, 16)
            .ok()
            .filter(|_| !digits.starts_with('+'))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_and_surrogate_pairs_are_read() {
        let json = Json::parse(r#" ["a\"\\\/\b\n\u00e9\ud83d\ude00", -1.5e3, NaN, {}] "#).unwrap();
        assert_eq!(json.elements()[0].as_str(), Some("a\"\\/\x08\né😀"));
        assert_eq!(json.elements()[1].number(), Some(-1500.0));
        assert_eq!(Json::parse(&json.to_string()), Ok(json));
    }

    #[test]
    fn faults_have_a_line_and_column() {
        for (text, error) in [
            ("", "line 1, column 1: expected a JSON value"),
            ("[1,\n é]", "line 2, column 2: expected a JSON value"),
            ("[1,]", "line 1, column 4: expected a JSON value"),
            (
                "{a:1}",
                "line 1, column 2: expected a name in double quotes",
            ),
            ("[1 2]", "line 1, column 4: expected `,` or `]`"),
            ("1 2", "line 1, column 3: expected the end of the text"),
            (r#""\ud83d""#, "line 1, column 8: this is no JSON escape"),
            (
                &"[".repeat(100_000),
                "line 1, column 258: the text is nested too deeply",
            ),
        ] {
            assert_eq!(Json::parse(text).unwrap_err().to_string(), error);
        }
    }
}
