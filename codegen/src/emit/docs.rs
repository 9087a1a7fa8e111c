//! Comments as doc comments that stay plain text: no code block, doctest, link, list or HTML.

use proc_macro2::TokenStream;
use quote::quote;

/// The attributes for `doc`, or for `fallback` if there is no comment.
pub(super) fn attributes(doc: &str, fallback: impl FnOnce() -> String) -> TokenStream {
    let lines: Vec<_> = match doc {
        "" => vec![format!(" {}", fallback())],
        _ => doc
            .lines()
            .map(|line| format!(" {}", escape(line)).trim_end().to_owned())
            .collect(),
    };
    quote!(#(#[doc = #lines])*)
}

pub(super) fn escape(line: &str) -> String {
    // Rustc refuses the characters that reorder text, and clippy tabs and invisible ones.
    let invisible = |c: char| {
        c.is_control()
            || matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}')
    };
    let line = line.replace(invisible, " ");
    let line = line.trim();
    let keeps_code = line.matches('`').count().is_multiple_of(2) && !line.contains("``");
    let marker = line.len() - line.trim_start_matches(|c: char| c.is_ascii_digit()).len();
    let (mut escaped, mut in_code) = (String::new(), false);
    for (at, character) in line.char_indices() {
        let special = match character {
            '`' if keeps_code => {
                in_code = !in_code;
                false
            }
            _ if in_code => false,
            '\\' | '`' | '~' | '<' | '[' | ']' | '*' | '|' | '&' => true,
            ':' => line[at..].starts_with("://"),
            '-' | '+' | '>' | '#' | '=' | '_' | '!' => at == 0,
            '.' | ')' => at == marker && at > 0,
            _ => false,
        };
        if special {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::escape;

    #[test]
    fn markdown_stays_text() {
        for (line, escaped) in [
            ("speed [m/s], in `x[0]`", r"speed \[m/s\], in `x[0]`"),
            ("```rust", r"\`\`\`rust"),
            ("~~~", r"\~\~\~"),
            ("\t    panic!()", "panic!()"),
            (">     panic!()", r"\>     panic!()"),
            ("12. item <br>", r"12\. item \<br>"),
            ("a\u{202e}b", "a b"),
        ] {
            assert_eq!(escape(line), escaped);
        }
    }
}
