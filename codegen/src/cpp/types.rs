//! C++ types: how they are written, and those that a constant can have.

use super::error::{EvalError, Result};
use super::eval::{Constant, Evaluator};
use super::lex::{Token, nesting};
use super::library;
use super::number::{Kind, Number};
use super::scope::{Scope, Symbol};
use crate::model::library_name;

const NOISE: [&str; 6] = ["const", "volatile", "struct", "class", "enum", "typename"];
pub(super) const KEYWORDS: [&str; 9] = [
    "signed", "unsigned", "short", "long", "int", "char", "bool", "float", "double",
];

/// One level of a type: its name and its template arguments.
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

/// The type of a constant or of a cast.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Type {
    Number(Kind),
    /// With its space.
    Enum(usize),
    /// With the most bytes that it holds.
    Text(usize),
}

impl Type {
    /// What `T()` is made from.
    pub(super) fn zero(self) -> Constant {
        match self {
            Self::Text(_) => Constant::Text("".into()),
            _ => Constant::Number(Number::integer(Kind::INT, 0)),
        }
    }
}

impl Evaluator<'_> {
    /// Reads a type, or else nothing.
    pub(super) fn type_name(&mut self) -> Option<Type> {
        self.attempt(|this| {
            let tokens = this.tokens;
            let is_word = |token: &&Token| token.is_any(&KEYWORDS) || token.is_any(&NOISE);
            let (words, rest) = tokens.split_at(tokens.iter().take_while(is_word).count());
            this.tokens = rest;
            let ty = match words.iter().any(|word| word.is_any(&KEYWORDS)) {
                true => Type::Number(fundamental(words)?),
                false => this.named_type()?,
            };
            this.eat("const");
            let is_pointer = ty == Type::Number(Kind::Signed(8)) && this.eat("*");
            this.eat("const");
            Some(if is_pointer {
                Type::Text(usize::MAX)
            } else {
                ty
            })
        })
    }

    /// Reads `(T)`, or else nothing.
    pub(super) fn bracketed_type(&mut self) -> Option<Type> {
        self.attempt(|this| {
            this.expect("(").ok()?;
            this.type_name().filter(|_| this.eat(")"))
        })
    }

    /// Reads `<T>`.
    pub(super) fn template_argument(&mut self) -> Result<Type> {
        self.expect("<")?;
        (self.type_name().filter(|_| self.eat(">"))).ok_or(EvalError::UNSUPPORTED)
    }

    /// The type that all the tokens spell.
    pub(super) fn whole_type(mut self) -> Option<Type> {
        let is_sound = self.tokens.iter().all(|token| token.fault.is_none());
        self.type_name()
            .filter(|_| is_sound && self.tokens.is_empty())
    }

    fn attempt(&mut self, read: impl FnOnce(&mut Self) -> Option<Type>) -> Option<Type> {
        let start = self.tokens;
        let ty = read(self);
        if ty.is_none() {
            self.tokens = start;
        }
        ty
    }

    fn named_type(&mut self) -> Option<Type> {
        let name = self.tokens.split_off_first().filter(|t| t.is_name())?;
        match self.scope.symbol(name, self.place).ok()? {
            Some(Symbol::Alias(alias)) => return alias.ty,
            Some(&Symbol::Space(space)) => {
                let ty = Type::Enum(space);
                return self.scope.kind_of(ty).map(|_| ty);
            }
            Some(_) => return None,
            None => {}
        }
        match library_name(&name.text) {
            "decltype" => {
                self.expect("(").ok()?;
                let value = self.nested(false, |this| this.until(")"));
                let number = value.and_then(Constant::operand).ok()?;
                Some((number.enumeration).map_or(Type::Number(number.kind), Type::Enum))
            }
            "string" | "string_view" | "vstring" | "smartstring" => Some(Type::Text(usize::MAX)),
            "Dstring" => {
                self.expect("<").ok()?;
                let size = self.tokens.split_off_first().filter(|_| self.eat(">"))?;
                inline_string(&size.text)
            }
            name => match name.strip_prefix("string") {
                Some(size) => inline_string(size),
                None => library::kind(name).map(Type::Number),
            },
        }
    }
}

fn inline_string(size: &str) -> Option<Type> {
    size.parse::<usize>().ok()?.checked_sub(1).map(Type::Text)
}

/// The type that keywords spell, in any order.
fn fundamental(words: &[Token]) -> Option<Kind> {
    let count = |keyword| words.iter().filter(|word| word.is(keyword)).count();
    let [signed, unsigned, sizes @ ..] = KEYWORDS.map(count);
    let bits = match (signed + unsigned, sizes) {
        (0, [0, 0, 0, 0, 1, 0, 0]) => return Some(Kind::Bool),
        (0, [0, 0, 0, 0, 0, 1, 0]) => return Some(Kind::Float),
        (0, [0, 0, 0, 0, 0, 0, 1]) => return Some(Kind::Double),
        (0, [0, 1, 0, 0, 0, 0, 1]) => return Some(Kind::LongDouble),
        (0 | 1, [0, 0, 0, 1, 0, 0, 0]) => 8,
        (0 | 1, [1, 0, 0 | 1, 0, 0, 0, 0]) => 16,
        (0 | 1, [0, 0, 0 | 1, 0, 0, 0, 0]) => 32,
        (0 | 1, [0, 1 | 2, 0 | 1, 0, 0, 0, 0]) => 64,
        _ => return None,
    };
    Some(match unsigned {
        0 => Kind::Signed(bits),
        _ => Kind::Unsigned(bits),
    })
}

impl Scope {
    /// The arithmetic type in which values of `ty` are held.
    pub(super) fn kind_of(&self, ty: Type) -> Option<Kind> {
        match ty {
            Type::Number(kind) => Some(kind),
            Type::Enum(space) => self.spaces[space].enumeration.as_ref()?.kind,
            Type::Text(_) => None,
        }
    }

    pub(super) fn convert(&self, value: Constant, ty: Type) -> Result<Constant> {
        match (value.number(), ty) {
            (Some(number), Type::Number(kind)) => number.cast(kind).map(Constant::Number),
            (Some(number), Type::Enum(space)) => self.to_enum(number, space).map(Constant::Number),
            (_, Type::Text(most)) if matches!(&value, Constant::Text(t) if t.len() <= most) => {
                Ok(value)
            }
            _ => Err(EvalError::UNSUPPORTED),
        }
    }

    /// Braces allow no conversion that loses the value, and none from a float to an integer.
    pub(super) fn refuse_narrowing(&self, value: &Constant, ty: Type) -> Result<()> {
        let (Some(from), Some(kind)) = (value.number(), self.kind_of(ty)) else {
            return Ok(());
        };
        let to = from.cast(kind)?;
        let is_kept = match from.kind.range() {
            Some(_) => to.exact() == from.exact(),
            None => kind.range().is_none() && to.is_finite() == from.is_finite(),
        };
        is_kept.then_some(()).ok_or(EvalError::Invalid(
            "braces do not allow this narrowing conversion",
            "use a wider type, or a cast",
        ))
    }
}
