//! Declarations of constants, which get their declared type, and of variables and functions.

use super::declarations::Reader;
use super::error::Result;
use super::eval::{Constant, Evaluator, UNKNOWN_TYPE};
use super::lex::{Token, enclosed, group_length};
use super::number::{Kind, Number};
use super::scope::{Place, Symbol};
use super::statements::{self, Declarator, position};
use super::types::{KEYWORDS, Type};

/// The words of a declaration that are no part of its type.
const SPECIFIERS: [&str; 14] = [
    "static",
    "const",
    "constexpr",
    "constinit",
    "inline",
    "extern",
    "volatile",
    "thread_local",
    "explicit",
    "virtual",
    "struct",
    "class",
    "enum",
    "&",
];

impl Reader {
    pub(super) fn variables(&mut self, tokens: &[Token]) {
        let all = statements::declarators(tokens);
        let Some(first) = all.first() else { return };
        let has = |words: &[&str]| position(first.before, words).is_some();
        let words = first.before.iter().filter(|word| !word.is_any(&SPECIFIERS));
        let words: Vec<_> = words.take_while(|word| !word.is("*")).cloned().collect();
        // A constructor has no type, and the name of a pointer to a function is in brackets.
        if words.is_empty() || first.name.is_any(&KEYWORDS) {
            return;
        }
        // A member that is not static belongs to an object.
        let is_shared = has(&["static"]) || !self.scope.spaces[self.place().space].is_class;
        let is_constant = is_shared && has(&["const", "constexpr"]);
        let is_auto = has(&["auto"]);
        // A word in front of the type is a macro from a header that was not read.
        let ty = (0..words.len().min(3))
            .take_while(|&skip| skip == 0 || !words[skip - 1].is_any(&KEYWORDS))
            .filter(|_| is_constant)
            .find_map(|skip| {
                Evaluator::new(&self.scope, self.place(), &words[skip..]).whole_type()
            });
        for declarator in &all {
            let Some((space, name)) = self.home(&declarator.name.text) else {
                continue;
            };
            let place = Place {
                space,
                ..self.place()
            };
            let value = is_constant.then(|| self.value(declarator, ty, is_auto, place));
            let symbol = value.flatten().map_or(Symbol::Variable, |value| {
                Symbol::Constant(value.map_err(|error| error.in_constant(name)))
            });
            self.declare(space, name, symbol);
        }
    }

    /// `None` if there is no initialiser.
    fn value(
        &self,
        declarator: &Declarator<'_>,
        mut ty: Option<Type>,
        is_auto: bool,
        place: Place,
    ) -> Option<Result<Constant>> {
        let mut rest = declarator.after;
        let is_array = rest.first()?.is("[");
        if is_array {
            rest = &rest[group_length(rest)..];
        }
        let stars = declarator.before.iter().filter(|t| t.is("*")).count();
        match stars + usize::from(is_array) {
            0 => {}
            1 if is_auto || ty == Some(Type::Number(Kind::Signed(8))) => {
                ty = Some(Type::Text(usize::MAX));
            }
            _ => return None,
        }
        let initialiser = match rest.split_first()? {
            (equals, initialiser) if equals.is("=") => initialiser,
            (open, _) if open.is("{") => rest,
            // With empty brackets, it is a function.
            _ => enclosed(rest, "(").filter(|inner| !inner.is_empty())?,
        };
        let braced = enclosed(initialiser, "{");
        let evaluate = || {
            declarator.name.fault.cloned().map_or(Ok(()), Err)?;
            let value = match (braced, ty) {
                (Some([]), Some(ty)) => ty.zero(),
                _ => Evaluator::new(&self.scope, place, braced.unwrap_or(initialiser)).whole()?,
            };
            let Some(ty) = ty else {
                return if is_auto { Ok(value) } else { untyped(&value) };
            };
            if braced.is_some() {
                self.scope.refuse_narrowing(&value, ty)?;
            }
            self.scope.convert(value, ty)
        };
        Some(evaluate())
    }
}

fn untyped(value: &Constant) -> Result<Constant> {
    let is_small = |number: &Number| matches!(number.whole(), Some(0..=127));
    (value.number().filter(is_small).map(Constant::Untyped)).ok_or(UNKNOWN_TYPE)
}
