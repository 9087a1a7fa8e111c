//! `ConstructorCode`: the assignments of a constant to a member or an element.

use std::collections::HashSet;

use super::builtin;
use super::defaults::Defaults;
use super::values::{Reader, Refusal};
use crate::cpp::{Token, local_names, nesting, split};
use crate::diagnostic::Diagnostics;
use crate::model::{Assignment, Class, Step, Type, Value};
use crate::syntax::unescape;

pub(super) fn assignments(
    class: &Class,
    defaults: &Defaults<'_>,
    diagnostics: &mut Diagnostics,
) -> Vec<Assignment> {
    let (mut assignments, mut skipped) = (Vec::new(), Skipped::default());
    for code in &defaults.object.constructor {
        // For each byte of the code, where it is in the file.
        let offsets: Vec<_> = unescape(&defaults.context.source.text[code.span.clone()])
            .flat_map(|(at, c)| (0..c.len_utf8()).map(move |byte| code.span.start + at + byte))
            .chain([code.span.end - 1])
            .collect();
        for statement in statements(&defaults.context.tokens(&code.text)) {
            let span =
                offsets[statement[0].span.start]..offsets[statement[statement.len() - 1].span.end];
            let mut reader = Reader {
                context: defaults.context,
                span: &span,
                diagnostics,
            };
            let parts = split(statement, ",")
                .into_iter()
                .map(|part| match skipped.affects(part) {
                    true => Err(Refusal::Unsupported),
                    false => assignment(class, part, &mut reader),
                });
            match parts.collect::<Result<Vec<_>, _>>() {
                Ok(parts) => assignments.extend(parts),
                Err(Refusal::Wrong(error)) => diagnostics.push(error),
                Err(_) => {
                    skipped.add(statement);
                    defaults.not_applied(&span, diagnostics);
                }
            }
        }
    }
    assignments
}

/// What the code that is not applied means for the statements behind it.
#[derive(Default)]
struct Skipped {
    /// The names that it may have declared, which hide members and constants.
    locals: HashSet<String>,
    /// The number of `#if` directives that have not ended.
    conditions: usize,
    may_return: bool,
}

impl Skipped {
    fn add(&mut self, statement: &[Token]) {
        let mut names = local_names(statement);
        for (at, _) in statement
            .iter()
            .enumerate()
            .filter(|(_, token)| token.is("#"))
        {
            match &statement[at + 1..] {
                [word, ..] if word.is_any(&["if", "ifdef", "ifndef"]) => self.conditions += 1,
                [word, ..] if word.is("endif") => {
                    self.conditions = self.conditions.saturating_sub(1)
                }
                [word, name, ..] if word.is_any(&["define", "undef"]) => names.push(name),
                _ => {}
            }
        }
        self.locals
            .extend(names.iter().map(|name| name.written().to_owned()));
        self.may_return |= statement
            .iter()
            .any(|token| token.is_any(&["return", "goto"]));
    }

    fn affects(&self, tokens: &[Token]) -> bool {
        let is_local = |token: &Token| self.locals.contains(token.written());
        self.may_return || self.conditions > 0 || tokens.iter().any(is_local)
    }
}

/// A loop or a condition stays one statement with its body, so that none of it is applied.
fn statements(tokens: &[Token]) -> Vec<&[Token]> {
    let mut depth = 0;
    let parts = tokens.split_inclusive(|token| {
        depth += nesting(token);
        depth == 0 && token.is_any(&[";", "}", "\n"])
    });
    let parts = parts.map(|part| {
        if part[part.len() - 1].is_any(&[";", "\n"]) {
            &part[..part.len() - 1]
        } else {
            part
        }
    });
    parts.filter(|part| !part.is_empty()).collect()
}

fn assignment(
    class: &Class,
    tokens: &[Token],
    reader: &mut Reader<'_>,
) -> Result<Assignment, Refusal> {
    let [mut target, value @ [_, ..]] = *split(tokens, "=") else {
        return Err(Refusal::Unsupported);
    };
    if let [this, arrow, rest @ ..] = target
        && this.is("this")
        && arrow.is("->")
    {
        target = rest;
    }
    let mut path = Vec::new();
    let (mut ty, mut default) = member(class, target.split_off_first(), &mut path)?;
    while let Some(token) = target.split_off_first() {
        (ty, default) = match (token.text.as_str(), ty) {
            (".", Type::Class(class)) => member(class, target.split_off_first(), &mut path)?,
            ("[", Type::Array(..) | Type::Vector(_) | Type::LimVector(..)) => {
                let close = target
                    .iter()
                    .position(|token| token.is("]"))
                    .ok_or(Refusal::Unsupported)?;
                let index = reader
                    .context
                    .integer(&target[..close], reader.span)
                    .map_err(Refusal::UnknownName)?;
                target = &target[close + 1..];
                element(ty, default, index, &mut path, reader)?
            }
            _ => return Err(Refusal::Unsupported),
        };
    }
    // Only scalars: a vector has to keep the length that its indices were checked against.
    let scalar = if let Type::Optional(inner) = ty {
        inner
    } else {
        ty
    };
    if !matches!(
        scalar,
        Type::Scalar(_) | Type::Enum(_) | Type::String | Type::Dstring(_)
    ) && builtin::state_in(scalar).is_none()
    {
        return Err(Refusal::Unsupported);
    }
    let names_member = |token: &Token| member(class, Some(token), &mut Vec::new()).is_ok();
    match reader.value(ty, value) {
        Err(_) if value.iter().any(names_member) => Err(Refusal::Unsupported),
        value => Ok(Assignment {
            path,
            ty: ty.clone(),
            value: value?,
        }),
    }
}

fn member<'a>(
    class: &'a Class,
    name: Option<&Token>,
    path: &mut Vec<Step>,
) -> Result<(&'a Type, &'a Value), Refusal> {
    let name = name.ok_or(Refusal::Unsupported)?;
    for class in class.ancestry() {
        if let Some(index) = class
            .members
            .iter()
            .position(|member| name.is(&member.name))
        {
            path.push(Step::Member(index));
            return Ok((&class.members[index].ty, &class.members[index].default));
        }
        path.push(Step::Parent);
    }
    Err(Refusal::Unsupported)
}

fn element<'a>(
    ty: &'a Type,
    default: &'a Value,
    index: i128,
    path: &mut Vec<Step>,
    reader: &Reader<'_>,
) -> Result<(&'a Type, &'a Value), Refusal> {
    let (inner, length) = match (ty, default) {
        (Type::Array(inner, length, _), _) => (inner, *length),
        (Type::Vector(inner) | Type::LimVector(inner, _), Value::Repeat(_, length)) => {
            (inner, *length)
        }
        (Type::Vector(inner), Value::Elements(values)) => (inner, values.len()),
        // Code that is not applied may have made the vector longer.
        _ => return Err(Refusal::Unsupported),
    };
    let Some(index) = usize::try_from(index).ok().filter(|&index| index < length) else {
        return Err(out_of_range(ty, index, length, reader));
    };
    path.push(Step::Element(index));
    Ok(match default {
        Value::Repeat(value, _) => (inner, value),
        Value::Elements(values) => (inner, &values[index]),
        _ => (inner, &Value::Blank),
    })
}

fn out_of_range(ty: &Type, index: i128, length: usize, reader: &Reader<'_>) -> Refusal {
    if !matches!(ty, Type::Array(..)) {
        return Refusal::Unsupported;
    }
    let error = reader
        .context
        .source
        .error(reader.span, format!("a `{ty}` has no element {index}"));
    error
        .help(format!("its elements are 0 to {}", length - 1))
        .into()
}
