//! Macros, which are replaced as text.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use super::error::{BAD_MACRO_USE, EvalError, TOO_DEEP, UNDECIDED};
use super::lex::{Token, lex, spelling};
use super::library;
use crate::limits::{CPP_DEPTH, MACRO_TOKENS, Work};

type Result<T> = std::result::Result<T, &'static EvalError>;

pub(super) struct Macro {
    /// The position of each, if the macro takes arguments.
    parameters: Option<HashMap<String, usize>>,
    /// The position of the parameter that takes all further arguments.
    variadic: Option<usize>,
    body: Vec<Token>,
    /// Whether it was defined or removed under a condition that cannot be decided.
    pub(super) undecided: bool,
}

impl Macro {
    /// `line` is what follows `#define`.
    fn parse(line: &[Token], undecided: bool) -> Option<(String, Arc<Self>)> {
        let (name, mut body) = line.split_first().filter(|(name, _)| name.is_name())?;
        let (mut parameters, mut variadic) = (None, None);
        if (body.first()).is_some_and(|open| open.is("(") && !open.spaced) {
            let close = body.iter().position(|token| token.is(")"))?;
            let mut names = HashMap::new();
            for parameter in body[1..close].split(|token| token.is(",")) {
                let [first, ..] = parameter else { continue };
                if parameter.iter().any(|token| token.is("...")) {
                    variadic = Some(names.len());
                }
                let name = if first.is("...") {
                    "__VA_ARGS__"
                } else {
                    &first.text
                };
                if names.insert(name.to_owned(), names.len()).is_some() {
                    return None;
                }
            }
            (parameters, body) = (Some(names), &body[close + 1..]);
        }
        let definition = Self {
            parameters,
            variadic,
            body: body.to_vec(),
            undecided,
        };
        Some((name.text.clone(), definition.into()))
    }

    fn parameter(&self, token: &Token) -> Option<usize> {
        self.parameters.as_ref()?.get(&token.text).copied()
    }
}

static PREDEFINED: LazyLock<HashMap<String, Arc<Macro>>> = LazyLock::new(|| {
    let lines = library::PREDEFINED.lines();
    (lines.filter_map(|line| Macro::parse(&lex(line), false))).collect()
});

/// A `#define`, or an `#undef` if there is no definition.
#[derive(Clone)]
struct Change {
    time: usize,
    definition: Option<Arc<Macro>>,
}

/// The macros at each time, where time counts the changes.
#[derive(Clone, Default)]
pub(super) struct Macros {
    history: HashMap<String, Vec<Change>>,
    /// By macro: the times of its `#pragma push_macro` lines, each with whether it is undecided.
    pushed: HashMap<String, Vec<(usize, bool)>>,
    pub(super) now: usize,
}

impl Macros {
    pub(super) fn define(&mut self, line: &[Token], undecided: bool) {
        if let Some((name, definition)) = Macro::parse(line, undecided) {
            self.change(name, Some(definition));
        }
    }

    pub(super) fn remove(&mut self, name: &Token, undecided: bool) {
        if !undecided {
            self.change(name.text.clone(), None);
        } else if self.get(&name.text, self.now).is_some() {
            self.define(std::slice::from_ref(name), true);
        }
    }

    pub(super) fn push(&mut self, name: &str, undecided: bool) {
        (self.pushed.entry(name.into()).or_default()).push((self.now, undecided));
    }

    /// Brings back the definition that the macro had when it was last pushed.
    pub(super) fn pop(&mut self, name: &str, undecided: bool) {
        let Some((time, was_undecided)) = self.pushed.get_mut(name).and_then(Vec::pop) else {
            return;
        };
        match undecided || was_undecided {
            true => self.define(&lex(name), true),
            false => self.change(name.into(), self.definition(name, time).cloned()),
        }
    }

    fn change(&mut self, name: String, definition: Option<Arc<Macro>>) {
        let time = self.now;
        (self.history.entry(name).or_default()).push(Change { time, definition });
        self.now += 1;
    }

    /// Whether any `#define` or `#undef` has named it.
    pub(super) fn mentions(&self, name: &str) -> bool {
        self.history.contains_key(name)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.history.keys().map(String::as_str)
    }

    pub(super) fn get(&self, name: &str, time: usize) -> Option<&Macro> {
        self.definition(name, time).map(Arc::as_ref)
    }

    fn definition(&self, name: &str, time: usize) -> Option<&Arc<Macro>> {
        let changes = self.history.get(name).map_or(&[][..], Vec::as_slice);
        match changes[..changes.partition_point(|change| change.time < time)].last() {
            Some(change) => change.definition.as_ref(),
            None => PREDEFINED.get(name),
        }
    }

    /// A macro that cannot be expanded stays, with its fault.
    pub(super) fn expand(&self, mut tokens: &[Token], time: usize, work: &Work) -> Vec<Token> {
        let mut result = Vec::with_capacity(tokens.len());
        while let Some(name) = tokens.split_off_first() {
            if !name.is_name() || self.get(&name.text, time).is_none() {
                result.push(name.clone());
                continue;
            }
            let mut expansion = Expansion {
                macros: self,
                time,
                work,
                room: MACRO_TOKENS,
                active: Vec::new(),
            };
            let before = tokens;
            let text = expansion.one(name, &mut tokens, 0).unwrap_or_else(|fault| {
                vec![Token {
                    fault: Some(fault),
                    ..name.clone()
                }]
            });
            let last = before[..before.len() - tokens.len()].last().unwrap_or(name);
            let (first, further) = (Arc::<str>::from(&*name.text), Arc::from(""));
            result.extend(text.into_iter().enumerate().map(|(index, token)| Token {
                span: name.span.start..last.span.end,
                origin: Some(if index == 0 { &first } else { &further }.clone()),
                fault: token.fault.or(name.fault),
                ..token
            }));
        }
        result
    }
}

/// The expansion of one use of a macro.
struct Expansion<'a> {
    macros: &'a Macros,
    time: usize,
    work: &'a Work,
    room: usize,
    /// The macros whose text is being read.
    active: Vec<String>,
}

/// What is still to be read, last token first. `None` ends the text of a macro.
type Pending = Vec<Option<Token>>;

impl Expansion<'_> {
    /// Long tokens count for more, since `#` and `##` can double a token at each level.
    fn spend(&mut self, token: &Token) -> Result<()> {
        let cost = 1 + token.text.len() / 16;
        self.room = self.room.checked_sub(cost).ok_or(&TOO_DEEP)?;
        self.work.spend(cost).then_some(()).ok_or(&TOO_DEEP)
    }

    fn all(&mut self, mut tokens: &[Token], depth: usize) -> Result<Vec<Token>> {
        let mut result = Vec::new();
        while let Some(first) = tokens.split_off_first() {
            result.extend(self.one(first, &mut tokens, depth)?);
        }
        Ok(result)
    }

    /// Expands `first`, which may take its arguments from `rest`.
    fn one(&mut self, first: &Token, rest: &mut &[Token], depth: usize) -> Result<Vec<Token>> {
        let (mut pending, mut result) = (vec![Some(first.clone())], Vec::new());
        while let Some(token) = self.next(&mut pending) {
            self.spend(&token)?;
            let following = || pending.iter().rev().flatten().next().or(rest.first());
            let definition = self.macros.get(&token.text, self.time).filter(|found| {
                !token.frozen
                    && (found.parameters.is_none() || following().is_some_and(|next| next.is("(")))
            });
            let Some(definition) = definition else {
                result.push(token);
                continue;
            };
            if definition.undecided {
                return Err(&UNDECIDED);
            }
            if depth + self.active.len() > CPP_DEPTH {
                return Err(&TOO_DEEP);
            }
            let arguments = match &definition.parameters {
                Some(names) => self.arguments(definition, names.len(), &mut pending, rest)?,
                None => Vec::new(),
            };
            let mut text = self.substitute(definition, &arguments, depth)?;
            if let Some(first) = text.first_mut() {
                first.spaced = token.spaced;
            }
            self.active.push(token.text);
            pending.push(None);
            pending.extend(text.into_iter().rev().map(Some));
        }
        Ok(result)
    }

    fn next(&mut self, pending: &mut Pending) -> Option<Token> {
        loop {
            match pending.pop()? {
                Some(mut token) => {
                    token.frozen |= self.active.contains(&token.text);
                    return Some(token);
                }
                None => _ = self.active.pop(),
            }
        }
    }

    /// Only round brackets keep a comma inside an argument.
    fn arguments(
        &mut self,
        definition: &Macro,
        count: usize,
        pending: &mut Pending,
        rest: &mut &[Token],
    ) -> Result<Vec<Vec<Token>>> {
        let (mut arguments, mut argument, mut depth) = (Vec::new(), Vec::new(), 0);
        loop {
            let token = (self.next(pending))
                .or_else(|| rest.split_off_first().cloned())
                .ok_or(&BAD_MACRO_USE)?;
            self.spend(&token)?;
            depth += i32::from(token.is("(")) - i32::from(token.is(")"));
            match (depth, token.text.as_str()) {
                (0, _) => break,
                (1, "(") => {}
                (1, ",") if definition.variadic != Some(arguments.len()) => {
                    arguments.push(std::mem::take(&mut argument));
                }
                _ => argument.push(token),
            }
        }
        if count > 0 || !arguments.is_empty() || !argument.is_empty() {
            arguments.push(argument);
        }
        if definition.variadic == Some(arguments.len()) {
            arguments.push(Vec::new());
        }
        (arguments.len() == count)
            .then_some(arguments)
            .ok_or(&BAD_MACRO_USE)
    }

    fn substitute(
        &mut self,
        definition: &Macro,
        arguments: &[Vec<Token>],
        depth: usize,
    ) -> Result<Vec<Token>> {
        let mut text: Vec<Token> = Vec::new();
        let (mut pastes, mut left_is_empty) = (false, true);
        let mut body = definition.body.iter().peekable();
        while let Some(token) = body.next() {
            self.spend(token)?;
            if token.is("##") {
                pastes = true;
                continue;
            }
            let parameter = definition.parameter(token);
            let quoted = body.next_if(|next| token.is("#") && definition.parameter(next).is_some());
            let is_raw = pastes || body.peek().is_some_and(|next| next.is("##"));
            let mut piece = match (
                quoted.and_then(|name| definition.parameter(name)),
                parameter,
            ) {
                (Some(index), _) => vec![stringified(&arguments[index])],
                (_, Some(index)) if is_raw => arguments[index].clone(),
                (_, Some(index)) => self.all(&arguments[index], depth + 1)?,
                _ => vec![token.clone()],
            };
            piece.iter().try_for_each(|token| self.spend(token))?;
            let is_empty = piece.is_empty();
            if let Some(first) = piece.first_mut() {
                first.spaced = token.spaced;
            }
            if let Some(left) = text.pop_if(|_| pastes && !left_is_empty) {
                // `, ## __VA_ARGS__` pastes nothing, and drops the comma if no argument follows.
                if left.is(",") && parameter.is_some() && parameter == definition.variadic {
                    text.extend((!is_empty).then_some(left));
                } else if is_empty {
                    text.push(left);
                } else {
                    piece[0] = pasted(&left, &piece[0])?;
                    self.spend(&piece[0])?;
                }
            }
            left_is_empty = is_empty && (left_is_empty || !pastes);
            pastes = false;
            text.extend(piece);
        }
        Ok(text)
    }
}

fn stringified(tokens: &[Token]) -> Token {
    let text = spelling(tokens).replace('\\', "\\\\").replace('"', "\\\"");
    Token::new(format!("\"{text}\""))
}

fn pasted(left: &Token, right: &Token) -> Result<Token> {
    let tokens = lex(&format!("{}{}", left.text, right.text));
    let [token] = <[Token; 1]>::try_from(tokens).map_err(|_| &BAD_MACRO_USE)?;
    Ok(Token {
        spaced: left.spaced,
        ..token
    })
}
