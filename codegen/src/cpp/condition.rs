//! The truth of an `#if`.

use std::path::Path;

use super::eval::Evaluator;
use super::lex::{Token, group_length, lex, spelling};
use super::number::Kind;
use super::preprocess::{Preprocessor, header_name};
use super::{library, operators};

impl Preprocessor<'_> {
    /// `None` if it depends on something that is not known here.
    pub(super) fn condition(
        &mut self,
        directive: &str,
        mut line: &[Token],
        following: &[Token],
        folder: &Path,
    ) -> Option<bool> {
        let guard = guard(following);
        if directive.ends_with("def") {
            return Some(self.is_defined(line.first()?, guard)? == (directive == "ifdef"));
        }
        let (mut tokens, mut unknown) = (Vec::new(), Vec::new());
        while let Some(token) = line.split_off_first() {
            if !token.is_any(&["defined", "__has_include"]) {
                tokens.push(token.clone());
                continue;
            }
            let operand = match line.split_off(..group_length(line))? {
                [_, inner @ .., _] => inner,
                name => name,
            };
            let truth = if token.is("defined") {
                self.is_defined(operand.first()?, guard)
            } else {
                // A header that is not found here may be on the compiler's path.
                let target = spelling(operand);
                (header_name(&target).and_then(|name| self.locate(name, folder))).map(|_| true)
            };
            unknown.extend(truth.is_none().then_some(tokens.len()));
            tokens.push(Token::new(if truth == Some(true) { "1" } else { "0" }));
        }

        // A few tests that cannot be decided do no harm if the result is the same either way.
        let truth = self.truth(&tokens).filter(|_| unknown.len() <= 4)?;
        for answers in 1..(1_u32 << unknown.len()) {
            for (bit, &at) in unknown.iter().enumerate() {
                tokens[at] = Token::new(((answers >> bit) & 1).to_string());
            }
            self.truth(&tokens).filter(|&other| other == truth)?;
        }
        Some(truth)
    }

    fn truth(&self, tokens: &[Token]) -> Option<bool> {
        let scope = &self.reader.scope;
        let mut numbers = Vec::new();
        for token in scope.macros.expand(tokens, scope.macros.now, &scope.work) {
            let is_operator = operators::sign(&token.text) != token.text;
            if !token.is_name() || is_operator || token.fault.is_some() {
                numbers.push(token);
            } else {
                numbers.extend(lex(&self.value_of(&token)?));
            }
        }
        let mut evaluator = Evaluator::new(scope, self.reader.place(), &numbers);
        evaluator.in_condition = true;
        Some(evaluator.whole().ok()?.number()?.is_true())
    }

    /// What a name that remains after the expansion of macros stands for.
    fn value_of(&self, name: &Token) -> Option<String> {
        if !self.is_defined(name, None)? {
            return Some(if name.is("true") { "1" } else { "0" }.into());
        }
        let number = library::macro_constant(&name.text)?;
        match (number.kind, number.whole()?) {
            (Kind::Unsigned(_), n) => Some(format!("{n}u")),
            (Kind::Signed(_), n) => {
                Some(format!("({} - {})", n + i128::from(n < 0), u8::from(n < 0)))
            }
            _ => None,
        }
    }

    fn is_defined(&self, name: &Token, guard: Option<&str>) -> Option<bool> {
        let (scope, name) = (&self.reader.scope, name.text.as_str());
        match scope.macros.get(name, scope.macros.now) {
            Some(definition) => (!definition.undecided).then_some(true),
            None if scope.macros.mentions(name) => Some(false),
            None if library::macro_constant(name).is_some() || name == "__has_include" => {
                Some(true)
            }
            None if guard == Some(name) || ["true", "false"].contains(&name) => Some(false),
            None => (!library::may_define(name) && !self.lacks_header).then_some(false),
        }
    }
}

/// The name that the next line defines in the manner of an include guard.
fn guard(following: &[Token]) -> Option<&str> {
    let [hash, define, name, rest @ ..] = following else {
        return None;
    };
    let rest = match rest {
        [one, rest @ ..] if one.is("1") => rest,
        _ => rest,
    };
    let is_guard = hash.is("#") && define.is("define") && rest.first().is_none_or(|t| t.is("\n"));
    is_guard.then_some(&name.text)
}
