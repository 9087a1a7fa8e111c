//! Expressions, which are evaluated as they are parsed.

use std::rc::Rc;

use super::error::{EvalError, Result, TOO_DEEP};
use super::lex::Token;
use super::number::{Kind, Number};
use super::scope::{Place, Scope, Symbol};
use super::types::Type;
use super::{functions, library, literal, operators};
use crate::limits::CPP_DEPTH;
use crate::model::library_name;

#[derive(Clone, Debug)]
pub(crate) enum Constant {
    Number(Number),
    /// A small whole number of a type that is not known. It has that value in any arithmetic
    /// type, but what an operator makes of it depends on the type.
    Untyped(Number),
    Text(Rc<str>),
}

pub(super) const UNKNOWN_TYPE: EvalError = EvalError::Unsupported(
    "this needs a constant whose type is not known",
    "declare it with a standard type, or put the type's `typedef` in a header beside this file",
);
const BAD_LITERAL: EvalError = EvalError::Invalid(
    "this is not a valid C++ literal",
    "check its digits, its suffix and its size",
);

impl Constant {
    pub(crate) fn number(&self) -> Option<Number> {
        match self {
            Self::Number(number) | Self::Untyped(number) => Some(*number),
            Self::Text(_) => None,
        }
    }

    pub(super) fn operand(self) -> Result<Number> {
        match self {
            Self::Number(number) => Ok(number),
            Self::Untyped(_) => Err(UNKNOWN_TYPE),
            Self::Text(_) => Err(EvalError::UNSUPPORTED),
        }
    }
}

pub(super) struct Evaluator<'a> {
    pub(super) scope: &'a Scope,
    pub(super) place: Place,
    /// What is still to be read. Macros are expanded, and qualified names are joined.
    pub(super) tokens: &'a [Token],
    /// In an `#if`, every integer has 64 bits.
    pub(super) in_condition: bool,
    depth: usize,
    /// False in an operand that is not evaluated, of which only the type counts.
    live: bool,
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(scope: &'a Scope, place: Place, tokens: &'a [Token]) -> Self {
        Self {
            scope,
            place,
            tokens,
            in_condition: false,
            depth: 0,
            live: true,
        }
    }

    /// The value of all the tokens.
    pub(super) fn whole(mut self) -> Result<Constant> {
        if let Some(fault) = self.tokens.iter().find_map(|token| token.fault) {
            return Err(fault.clone());
        }
        let value = self.conditional();
        // A search that was cut short may have found the wrong name.
        self.spend(0)?;
        value.and_then(|value| match self.tokens {
            [] => Ok(value),
            _ => Err(EvalError::UNSUPPORTED),
        })
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let found = self.tokens.first().is_some_and(|token| token.is(text));
        self.tokens = &self.tokens[usize::from(found)..];
        found
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<()> {
        self.eat(text).then_some(()).ok_or(EvalError::UNSUPPORTED)
    }

    fn spend(&self, work: usize) -> Result<()> {
        (self.scope.work.spend(work).then_some(())).ok_or_else(|| TOO_DEEP.clone())
    }

    /// Reads one level deeper. The part is evaluated only if it is `live`.
    pub(super) fn nested(
        &mut self,
        live: bool,
        read: impl FnOnce(&mut Self) -> Result<Constant>,
    ) -> Result<Constant> {
        self.spend(1)?;
        if self.depth >= CPP_DEPTH {
            return Err(TOO_DEEP.clone());
        }
        let outer = (self.depth, self.live);
        (self.depth, self.live) = (self.depth + 1, self.live && live);
        let value = read(self);
        (self.depth, self.live) = outer;
        value
    }

    /// An operation that is not evaluated cannot fail, but its result has a type.
    fn outcome(&self, result: Result<Number>, kind: Kind) -> Result<Constant> {
        Ok(Constant::Number(match result {
            Err(EvalError::Invalid(..)) if !self.live => Number::integer(kind, 0),
            Ok(number) if self.in_condition && number.kind == Kind::Bool => {
                number.cast(Kind::Signed(64))?
            }
            result => result?,
        }))
    }

    pub(super) fn conditional(&mut self) -> Result<Constant> {
        let condition = self.binary(0)?;
        if !self.eat("?") {
            return Ok(condition);
        }
        let truth = condition.operand()?.is_true();
        let first = self.nested(truth, Self::conditional)?;
        self.expect(":")?;
        let second = self.nested(!truth, Self::conditional)?;
        let (taken, other) = if truth {
            (first, second)
        } else {
            (second, first)
        };
        if let (Constant::Text(_), Constant::Text(_)) = (&taken, &other) {
            return Ok(taken);
        }
        let (taken, other) = (taken.operand()?, other.operand()?);
        let is_alike = (taken.kind, taken.enumeration) == (other.kind, other.enumeration);
        Ok(Constant::Number(match is_alike {
            true => taken,
            false => taken.cast(taken.kind.common(other.kind))?,
        }))
    }

    fn binary(&mut self, weakest: usize) -> Result<Constant> {
        let mut value = self.nested(true, Self::unary)?;
        loop {
            let (operator, length) = match self.tokens {
                [a, b, ..] if a.is(">") && b.is(">") && !b.spaced => (">>", 2),
                [token, ..] => (operators::sign(&token.text), 1),
                [] => return Ok(value),
            };
            let Some(strength) = operators::strength(operator).filter(|&s| s >= weakest) else {
                return Ok(value);
            };
            self.tokens = &self.tokens[length..];
            let left = value.operand()?;
            let is_decided = operator == if left.is_true() { "||" } else { "&&" };
            let right = self.nested(!is_decided, |this| this.binary(strength + 1))?;
            let right = right.operand()?;
            let kind = operators::result_kind(operator, left.kind, right.kind);
            value = self.outcome(operators::binary(operator, left, right), kind)?;
        }
    }

    fn unary(&mut self) -> Result<Constant> {
        if let Some(ty) = self.type_name() {
            return self.functional_cast(ty);
        }
        if let Some(ty) = self.bracketed_type() {
            let value = self.nested(true, Self::unary)?;
            return self.cast(value, ty);
        }
        let token = self.tokens.split_off_first().ok_or(EvalError::Invalid(
            "a value is missing",
            "complete the expression",
        ))?;
        match operators::sign(&token.text) {
            operator @ ("+" | "-" | "~" | "!") => {
                let operand = self.nested(true, Self::unary)?.operand()?;
                self.outcome(operators::unary(operator, operand), operand.kind.promoted())
            }
            "(" => self.until(")"),
            "sizeof" => self.size_of(),
            "static_cast" => {
                let ty = self.template_argument()?;
                self.expect("(")?;
                let value = self.until(")")?;
                self.cast(value, ty)
            }
            _ if token.is_name() => self.name(token),
            _ => self.literal(token),
        }
    }

    pub(super) fn until(&mut self, close: &str) -> Result<Constant> {
        let value = self.conditional()?;
        self.expect(close).map(|()| value)
    }

    fn cast(&self, value: Constant, ty: Type) -> Result<Constant> {
        match (self.scope.convert(value, ty), self.scope.kind_of(ty)) {
            (Err(error), Some(kind)) => self.outcome(Err(error), kind),
            (result, _) => result,
        }
    }

    /// What follows the type in `T(x)`, `T{x}` or `T()`.
    fn functional_cast(&mut self, ty: Type) -> Result<Constant> {
        let close = if self.eat("{") {
            "}"
        } else {
            self.expect("(").map(|()| ")")?
        };
        let value = if self.eat(close) {
            ty.zero()
        } else {
            self.until(close)?
        };
        if close == "}" && self.live {
            self.scope.refuse_narrowing(&value, ty)?;
        }
        self.cast(value, ty)
    }

    fn size_of(&mut self) -> Result<Constant> {
        let kind = match self.bracketed_type() {
            Some(ty) => self.scope.kind_of(ty).ok_or(EvalError::UNSUPPORTED)?,
            None => self.nested(false, Self::unary)?.operand()?.kind,
        };
        let size = Number::integer(Kind::Unsigned(64), kind.size().into());
        Ok(Constant::Number(size))
    }

    fn name(&mut self, name: &Token) -> Result<Constant> {
        let is_call = (self.tokens.first()).is_some_and(|next| next.is_any(&["(", "{", "["]));
        match self.scope.symbol(name, self.place)? {
            Some(Symbol::Constant(value)) if !is_call => {
                if let Ok(Constant::Text(text)) = value {
                    self.spend(text.len() / 16)?;
                }
                return value.clone();
            }
            Some(Symbol::Variable) if !is_call => {
                return Err(EvalError::Unsupported(
                    "this names a member, a variable or a function, and no constant with a value",
                    "declare a constant, as in `static const int N = 4;`",
                ));
            }
            Some(_) => return Err(EvalError::UNSUPPORTED),
            None => {}
        }
        match library_name(&name.text) {
            "numeric_limits" => self.limit().map(Constant::Number),
            "min" | "max" if !is_call && self.tokens.first().is_some_and(|t| t.is("<")) => {
                let ty = self.template_argument()?;
                self.call(name, Some(ty))
            }
            _ if is_call => self.call(name, None),
            _ => match library::constant(&name.text) {
                Some(number) => Ok(Constant::Number(number)),
                None => Err(EvalError::UnknownName(name.text.as_str().into())),
            },
        }
    }

    /// What follows `std::numeric_limits`.
    fn limit(&mut self) -> Result<Number> {
        let ty = self.template_argument()?;
        let function = self.tokens.split_off_first().filter(|name| name.global);
        self.expect("(")?;
        self.expect(")")?;
        match (ty, function) {
            (Type::Number(kind), Some(function)) => library::limit(kind, &function.text),
            _ => None,
        }
        .ok_or(EvalError::UNSUPPORTED)
    }

    /// `ty` is the function's template argument.
    fn call(&mut self, name: &Token, ty: Option<Type>) -> Result<Constant> {
        self.expect("(")?;
        let mut arguments = Vec::new();
        while arguments.is_empty() || self.eat(",") {
            let argument = self.conditional()?;
            let argument = ty.map_or(Ok(argument.clone()), |ty| self.cast(argument, ty))?;
            arguments.push(argument.operand()?);
        }
        self.expect(")")?;
        let result = functions::call(&name.text, &arguments);
        self.outcome(result, arguments[0].kind.promoted())
    }

    fn literal(&mut self, token: &Token) -> Result<Constant> {
        if literal::is_string(&token.text) {
            let mut bytes = literal::quoted(&token.text).ok_or(BAD_LITERAL)?;
            while let Some(next) = self.tokens.first().filter(|t| literal::is_string(&t.text)) {
                bytes.extend(literal::quoted(&next.text).ok_or(BAD_LITERAL)?);
                self.tokens = &self.tokens[1..];
            }
            return match String::from_utf8(bytes) {
                Ok(text) => Ok(Constant::Text(text.into())),
                Err(_) => Err(EvalError::Invalid(
                    "this text is not UTF-8",
                    "write the character itself, or as in `\\u00e9`",
                )),
            };
        }
        let number = match token.text.chars().next() {
            Some('\'') => match literal::quoted(&token.text).as_deref() {
                Some(&[byte]) if self.in_condition => {
                    Number::integer(Kind::Signed(64), byte.cast_signed().into())
                }
                Some(&[byte]) => Number::integer(Kind::Signed(8), byte.into()),
                _ => {
                    return Err(EvalError::Invalid(
                        "a character is one byte",
                        "a string has double quotes",
                    ));
                }
            },
            Some('0'..='9' | '.') => {
                // A `long double` with a large exponent is slow to read.
                if token.text.ends_with(['l', 'L']) && token.text.contains(['e', 'E']) {
                    self.spend(500)?;
                }
                literal::number(&token.text, self.in_condition).ok_or(BAD_LITERAL)?
            }
            _ => return Err(EvalError::UNSUPPORTED),
        };
        Ok(Constant::Number(number))
    }
}
