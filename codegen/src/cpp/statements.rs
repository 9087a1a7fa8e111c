//! Where the parts of a declaration begin and end, without knowing what its names mean.

use super::error::RESIZED_TYPE;
use super::lex::{Token, group_length, nesting};

pub(super) fn position(tokens: &[Token], texts: &[&str]) -> Option<usize> {
    tokens.iter().position(|token| token.is_any(texts))
}

/// A statement with an attribute that changes the size of a type gives no value.
fn mark_resized_types(tokens: &mut [Token]) {
    let resizes = |words: &[Token]| {
        words[0].is("__attribute__")
            && words[3].is_any(&["mode", "__mode__", "vector_size", "__vector_size__"])
    };
    for statement in tokens.split_mut(|token| token.is_any(&[";", "{", "}"])) {
        if statement.windows(4).any(resizes) {
            statement
                .iter_mut()
                .for_each(|token| token.fault = Some(&RESIZED_TYPE));
        }
    }
}

pub(super) fn without_attributes(mut tokens: Vec<Token>) -> Vec<Token> {
    mark_resized_types(&mut tokens);
    let mut keep = Vec::with_capacity(tokens.len());
    while keep.len() < tokens.len() {
        let rest = &tokens[keep.len()..];
        let length = match rest {
            [a, b, ..] if a.is("[") && b.is("[") => group_length(rest),
            [word, ..] if word.is_any(&["__attribute__", "alignas", "_Pragma"]) => {
                1 + group_length(&rest[1..])
            }
            _ => 0,
        };
        keep.resize(keep.len() + length.max(1), length == 0);
    }
    let kept = tokens.into_iter().zip(keep).filter(|(_, keep)| *keep);
    kept.map(|(token, _)| token).collect()
}

/// Removes an access label, or the use of an unknown macro that no `;` follows.
pub(super) fn skip_label(rest: &mut &[Token]) -> bool {
    let length = match *rest {
        [name, colon, ..] if name.is_name() && colon.is(":") && !name.is("enum") => 2,
        [name, open, ..] if name.is_name() && open.is("(") && !name.is("decltype") => {
            let mut depth = 0;
            let close = rest[1..].iter().position(|token| {
                depth += nesting(token);
                depth == 0 || token.is_any(&[";", "{", "}"])
            });
            match close.and_then(|close| Some((close, rest.get(close + 1..close + 3)?))) {
                Some((close, [last, next])) if last.is(")") && next.is_name() => close + 2,
                _ => return false,
            }
        }
        _ => return false,
    };
    *rest = &rest[length..];
    true
}

/// Removes `template <…>`.
pub(super) fn skip_template(rest: &mut &[Token]) -> bool {
    let is_template = matches!(rest, [word, open, ..] if word.is("template") && open.is("<"));
    if is_template {
        let length = outside_brackets(&rest[1..], &[">"]).map_or(rest.len(), |end| end + 2);
        *rest = &rest[length.min(rest.len())..];
    }
    is_template
}

/// Removes one statement, which ends with its `;` or with the body of a function.
pub(super) fn take<'a>(rest: &mut &'a [Token]) -> &'a [Token] {
    let tokens = *rest;
    let (mut end, mut depth, mut is_function) = (0, 0, None);
    while let Some(token) = tokens.get(end).filter(|token| !token.is_any(&[";", "}"])) {
        if token.is_any(&["(", "operator", "="]) {
            is_function.get_or_insert(!token.is("="));
        }
        if !token.is("{") {
            (end, depth) = (end + 1, depth + nesting(token));
            continue;
        }
        end += group_length(&tokens[end..]);
        // A constructor's initialisers may have braces too.
        let goes_on = tokens.get(end).is_some_and(|next| next.is_any(&[",", "{"]));
        if is_function == Some(true) && depth == 0 && !goes_on {
            break;
        }
    }
    *rest = &tokens[end + usize::from(tokens.get(end).is_some_and(|last| last.is(";")))..];
    &tokens[..end]
}

/// The first of `texts` that is in no brackets, those of templates and `decltype` included.
fn outside_brackets(tokens: &[Token], texts: &[&str]) -> Option<usize> {
    let (mut at, mut angles) = (0, 0);
    while let Some(token) = tokens.get(at) {
        angles += i32::from(token.is("<")) - i32::from(token.is(">"));
        if token.is(";") || (angles <= 0 && token.is_any(texts)) {
            return Some(at);
        }
        at += usize::from(token.is("decltype"));
        at += group_length(&tokens[at..]).max(1);
    }
    None
}

/// One of the names that a declaration introduces.
pub(super) struct Declarator<'a> {
    /// What precedes the name. For the first of a declaration, that includes the type.
    pub(super) before: &'a [Token],
    pub(super) name: &'a Token,
    /// Array bounds, parameters or an initialiser.
    pub(super) after: &'a [Token],
}

pub(super) fn declarators(mut rest: &[Token]) -> Vec<Declarator<'_>> {
    let mut all = Vec::new();
    loop {
        let head = outside_brackets(rest, &["=", "(", "{", "[", ",", ":"]).unwrap_or(rest.len());
        let Some((name, before)) = rest[..head].split_last().filter(|(t, _)| t.is_name()) else {
            return all;
        };
        let mut depth = 0;
        let length = rest[head..].iter().position(|token| {
            depth += nesting(token);
            depth == 0 && token.is(",")
        });
        let end = length.map_or(rest.len(), |length| head + length);
        let after = &rest[head..end];
        all.push(Declarator {
            before,
            name,
            after,
        });
        rest = rest.get(end + 1..).unwrap_or_default();
        // What follows a comma in a constructor's initialisers declares nothing.
        if after.get(group_length(after)).is_some_and(|t| t.is(":")) {
            return all;
        }
    }
}

/// The variables that a statement in a function declares.
pub(crate) fn local_names(statement: &[Token]) -> Vec<&Token> {
    let mut all = declarators(statement);
    let ends_type = |last: &Token| {
        (last.is_name() && !last.is_any(&["else", "do"])) || last.is_any(&[">", "&", "*"])
    };
    if !(all.first().and_then(|first| first.before.last())).is_some_and(ends_type) {
        all.clear();
    }
    all.iter().map(|declarator| declarator.name).collect()
}
