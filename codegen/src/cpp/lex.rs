//! C++ text as tokens. Any text lexes: declarations that no member uses may hold anything.

use std::ops::Range;
use std::sync::Arc;

use super::error::EvalError;

/// `>>` is not among them, since it may close two templates.
const OPERATORS: [&str; 20] = [
    "...", "::", "<<", "<=", ">=", "==", "!=", "&&", "||", "++", "--", "->", "##", "+=", "-=",
    "*=", "/=", "|=", "&=", "^=",
];

#[derive(Clone, Debug, Default)]
pub(crate) struct Token {
    /// A literal has its quotes, and after [`joined`] a name has its qualifiers.
    pub(crate) text: String,
    pub(crate) span: Range<usize>,
    /// Whether white space precedes it.
    pub(super) spaced: bool,
    /// Whether it is a name that was written with `::` in front.
    pub(super) global: bool,
    /// Whether it names a macro within that macro's own text, and so is never expanded.
    pub(super) frozen: bool,
    /// Why nothing that holds it has a value.
    pub(super) fault: Option<&'static EvalError>,
    /// The first token of a macro's expansion has the macro's name, and the others have "".
    pub(super) origin: Option<Arc<str>>,
}

impl Token {
    pub(super) fn new(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            ..Self::default()
        }
    }

    pub(crate) fn is(&self, text: &str) -> bool {
        self.text == text
    }

    pub(crate) fn is_any(&self, texts: &[&str]) -> bool {
        texts.contains(&self.text.as_str())
    }

    pub(crate) fn is_name(&self) -> bool {
        self.text
            .starts_with(|c: char| c == '_' || c.is_alphabetic())
            && !self.text.ends_with(['"', '\''])
    }

    /// What stood here before macros were expanded.
    pub(crate) fn written(&self) -> &str {
        self.origin.as_deref().unwrap_or(&self.text)
    }
}

/// A directive runs from a token `#` to a token `\n`.
pub(super) fn lex(text: &str) -> Vec<Token> {
    // A backslash joins two lines before anything else is read.
    let joints: Vec<_> = (text.match_indices("\\\n").enumerate())
        .map(|(earlier, (at, _))| at - 2 * earlier)
        .collect();
    let original = |at| at + 2 * joints.partition_point(|&joint| joint < at);
    let text = text.replace("\\\n", "");

    let mut tokens = Vec::new();
    let (mut start, mut spaced, mut in_directive) = (0, false, false);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let blank = blank(rest, first).filter(|_| first != '\n' || !in_directive);
        let length = blank.unwrap_or_else(|| token(rest, first, in_directive));
        if blank.is_none() {
            in_directive = (in_directive || &rest[..length] == "#") && first != '\n';
            tokens.push(Token {
                span: original(start)..original(start + length),
                spaced,
                ..Token::new(&rest[..length])
            });
        }
        (start, spaced) = (start + length, blank.is_some());
    }
    tokens
}

/// The length of the white space or comment with which `text` starts.
fn blank(text: &str, first: char) -> Option<usize> {
    if text.starts_with("//") {
        Some(text.find('\n').unwrap_or(text.len()))
    } else if let Some(comment) = text.strip_prefix("/*") {
        Some(comment.find("*/").map_or(text.len(), |end| end + 4))
    } else {
        (first.is_whitespace() || ['\\', '\u{feff}'].contains(&first)).then(|| first.len_utf8())
    }
}

fn token(text: &str, first: char, in_directive: bool) -> usize {
    let digits = text.strip_prefix('.').unwrap_or(text);
    if digits.starts_with(|c: char| c.is_ascii_digit()) {
        return number(text);
    }
    let word = text
        .find(|c| !unicode_ident::is_xid_continue(c))
        .unwrap_or(text.len());
    match text.split_at(word) {
        ("" | "u8" | "u" | "U" | "L", rest) if rest.starts_with(['"', '\'']) => {
            word + quoted(rest, in_directive)
        }
        ("R" | "u8R" | "uR" | "UR" | "LR", rest) if rest.starts_with('"') => word + raw(rest),
        ("", _) => (OPERATORS.iter())
            .find(|operator| text.starts_with(**operator))
            .map_or(first.len_utf8(), |operator| operator.len()),
        _ => word,
    }
}

/// A string may span lines, as in a `.dco` file, but a stray quote must not hide a directive.
fn quoted(text: &str, in_directive: bool) -> usize {
    let quote = if text.starts_with('"') { '"' } else { '\'' };
    let mut characters = text.char_indices().skip(1);
    while let Some((at, character)) = characters.next() {
        match character {
            '\\' => _ = characters.next(),
            '\n' if quote == '\'' || in_directive || text[at..].starts_with("\n#") => return at,
            _ if character == quote => return at + 1,
            _ => {}
        }
    }
    text.len()
}

fn raw(text: &str) -> usize {
    let end = text[1..].split_once('(').and_then(|(delimiter, _)| {
        let close = format!("){delimiter}\"");
        Some(text.find(&close)? + close.len())
    });
    end.unwrap_or(text.len())
}

fn number(text: &str) -> usize {
    let mut previous = ' ';
    let mut continues = |c: char| {
        let sign = "+-".contains(c) && "eEpP".contains(previous);
        previous = c;
        c.is_ascii_alphanumeric() || "._'".contains(c) || sign
    };
    text.find(|c| !continues(c)).unwrap_or(text.len())
}

/// Makes one name of `a :: b`. This follows the expansion of macros, which may give either part.
pub(super) fn joined(parts: Vec<Token>) -> Vec<Token> {
    const KEYWORDS: &str = "typedef const constexpr static inline extern using namespace typename \
        struct class enum public protected private sizeof not and or xor compl bitand bitor not_eq";
    let qualifies = |last: &Token| last.is_name() && !KEYWORDS.split(' ').any(|word| last.is(word));
    let mut tokens: Vec<Token> = Vec::with_capacity(parts.len());
    for mut token in parts {
        if token.is_name() && tokens.pop_if(|last| last.is("::")).is_some() {
            if let Some(last) = tokens.last_mut().filter(|last| qualifies(last)) {
                last.text += "::";
                last.text += &token.text;
                last.span.end = token.span.end;
                last.fault = last.fault.or(token.fault);
                if token.origin.as_deref() != Some("") {
                    last.origin = token.origin;
                }
                continue;
            }
            token.global = true;
        }
        tokens.push(token);
    }
    tokens
}

/// How a token changes the depth of brackets.
pub(crate) fn nesting(token: &Token) -> isize {
    match token.text.as_str() {
        "(" | "[" | "{" => 1,
        ")" | "]" | "}" => -1,
        _ => 0,
    }
}

/// The number of tokens up to and with the bracket that closes the first, or else of all.
pub(super) fn group_length(tokens: &[Token]) -> usize {
    let mut depth = 0;
    let end = tokens.iter().position(|token| {
        depth += nesting(token);
        depth <= 0
    });
    end.map_or(tokens.len(), |end| end + 1)
}

/// What is inside, if all of `tokens` is one pair of brackets that starts with `open`.
pub(crate) fn enclosed<'a>(tokens: &'a [Token], open: &str) -> Option<&'a [Token]> {
    let [first, inner @ .., last] = tokens else {
        return None;
    };
    (first.is(open) && nesting(last) < 0 && group_length(tokens) == tokens.len()).then_some(inner)
}

/// Splits at each `separator` outside brackets.
pub(crate) fn split<'a>(tokens: &'a [Token], separator: &str) -> Vec<&'a [Token]> {
    let mut depth = 0;
    let parts = tokens.split(|token| {
        depth += nesting(token);
        depth == 0 && token.is(separator)
    });
    parts.collect()
}

/// The tokens as text, with a blank wherever white space parted them.
pub(super) fn spelling(tokens: &[Token]) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.spaced && !text.is_empty() {
            text.push(' ');
        }
        text += &token.text;
    }
    text
}
