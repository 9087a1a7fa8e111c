//! C++ text as tokens. Any text lexes: declarations that no member uses may hold anything.

use std::ops::Range;

#[derive(Clone, Debug)]
pub(crate) struct Token {
    /// A name has its qualifiers, a literal its quotes, and a directive its whole line.
    pub(crate) text: String,
    pub(crate) span: Range<usize>,
}

impl Token {
    pub(crate) fn is(&self, text: &str) -> bool {
        self.text == text
    }

    pub(crate) fn is_name(&self) -> bool {
        self.text
            .starts_with(|c: char| c == '_' || c.is_alphabetic())
    }
}

pub(crate) fn lex(text: &str) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let (length, keep) = match first {
            _ if first.is_whitespace() || first == '\\' => (first.len_utf8(), false),
            '/' if rest.starts_with("//") => (rest.find('\n').unwrap_or(rest.len()), false),
            '/' if rest.starts_with("/*") => {
                (rest[2..].find("*/").map_or(rest.len(), |n| n + 4), false)
            }
            '#' => (directive(rest), true),
            '"' | '\'' => (quoted(rest, first), true),
            ':' if rest.starts_with("::") => (2, true),
            _ if rest
                .trim_start_matches('.')
                .starts_with(|c: char| c.is_ascii_digit()) =>
            {
                (number(rest), true)
            }
            _ => (
                rest.find(|c| !in_name(c))
                    .unwrap_or(rest.len())
                    .max(first.len_utf8()),
                true,
            ),
        };
        if keep {
            push(
                &mut tokens,
                Token {
                    text: rest[..length].to_owned(),
                    span: start..start + length,
                },
            );
        }
        start += length;
    }
    tokens
}

fn in_name(character: char) -> bool {
    unicode_ident::is_xid_continue(character)
}

/// Joins `a :: b` into one name, and drops the `::` of a global name.
fn push(tokens: &mut Vec<Token>, token: Token) {
    if token.is_name() && tokens.last().is_some_and(|last| last.is("::")) {
        tokens.pop();
        let keyword =
            |last: &Token| ["typedef", "const", "using", "typename"].contains(&&*last.text);
        if let Some(last) = tokens
            .last_mut()
            .filter(|last| last.is_name() && !keyword(last))
        {
            last.text += "::";
            last.text += &token.text;
            last.span.end = token.span.end;
            return;
        }
    }
    tokens.push(token);
}

fn directive(text: &str) -> usize {
    let mut ends = text.match_indices('\n').map(|(at, _)| at);
    ends.find(|&at| !text[..at].ends_with('\\'))
        .unwrap_or(text.len())
}

fn quoted(text: &str, quote: char) -> usize {
    let mut characters = text.char_indices().skip(1);
    while let Some((at, character)) = characters.next() {
        match character {
            '\\' => _ = characters.next(),
            '\n' if quote == '\'' => return at,
            _ if character == quote => return at + 1,
            _ => {}
        }
    }
    text.len()
}

fn number(text: &str) -> usize {
    let hex = text.starts_with("0x") || text.starts_with("0X");
    let mut previous = ' ';
    let mut continues = |c: char| {
        let sign = "+-".contains(c) && "eE".contains(previous) && !hex;
        previous = c;
        c.is_ascii_alphanumeric() || ".'".contains(c) || sign
    };
    text.find(|c| !continues(c)).unwrap_or(text.len())
}

/// How a token changes the depth of brackets.
pub(crate) fn nesting(token: &Token) -> isize {
    match token.text.as_str() {
        "(" | "[" | "{" => 1,
        ")" | "]" | "}" => -1,
        _ => 0,
    }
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
