//! One level of a C++ type: its name and its template arguments.

use super::lex::{Token, nesting};

const NOISE: [&str; 6] = ["const", "volatile", "struct", "class", "enum", "typename"];

pub(crate) struct TypeName<'a> {
    /// Several words, as in `unsigned int`, have one blank between them.
    pub(crate) name: String,
    pub(crate) arguments: Vec<&'a [Token]>,
}

impl<'a> TypeName<'a> {
    pub(crate) fn parse(tokens: &'a [Token]) -> Option<Self> {
        let (words, rest) = tokens.split_at(tokens.iter().take_while(|t| t.is_name()).count());
        let words = words.iter().map(|word| word.text.as_str());
        let name = words
            .filter(|word| !NOISE.contains(word))
            .collect::<Vec<_>>()
            .join(" ");
        let arguments = match rest {
            [] => Vec::new(),
            [open, inner @ .., close] if open.is("<") && close.is(">") => arguments(inner),
            _ => return None,
        };
        (!name.is_empty()).then_some(Self { name, arguments })
    }
}

fn arguments(tokens: &[Token]) -> Vec<&[Token]> {
    let (mut brackets, mut angles) = (0, 0);
    let parts = tokens.split(|token| {
        brackets += nesting(token);
        if brackets == 0 {
            angles += isize::from(token.is("<")) - isize::from(token.is(">"));
        }
        brackets == 0 && angles == 0 && token.is(",")
    });
    parts.collect()
}
