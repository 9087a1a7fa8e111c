//! The values of an enum, and the types that they have in expressions.

use super::declarations::Reader;
use super::error::{EvalError, Result};
use super::eval::{Constant, Evaluator, UNKNOWN_TYPE};
use super::lex::Token;
use super::number::{Kind, Number};
use super::scope::{Place, Scope, Symbol};
use super::types::Type;

const DOES_NOT_FIT: EvalError = EvalError::Invalid(
    "a value does not fit in its enum",
    "use a whole number that the enum's type holds",
);

pub(super) struct Enumeration {
    /// The type that it was given, or else the one to which it is promoted. `None` if not known.
    pub(super) kind: Option<Kind>,
    is_fixed: bool,
    /// The least and the greatest of its values.
    bounds: (i128, i128),
    pub(super) values: Vec<Enumerator>,
}

pub(crate) struct Enumerator {
    pub(crate) name: String,
    pub(crate) value: Result<Number>,
    pub(super) place: Place,
}

/// The first type that holds both, of those that an enum without a type of its own can have.
fn holding(least: i128, most: i128) -> Option<Kind> {
    let kinds = [32, 64].map(|bits| [Kind::Signed(bits), Kind::Unsigned(bits)]);
    (kinds.into_iter().flatten()).find(|kind| kind.holds(least) && kind.holds(most))
}

impl Reader {
    /// Declares an enum and returns its space. An item is a name, perhaps with `=` and a value.
    pub(super) fn enumeration(
        &mut self,
        name: &str,
        is_scoped: bool,
        base: &[Token],
        items: &[&[Token]],
    ) -> usize {
        let is_fixed = is_scoped || !base.is_empty();
        let fixed = match Evaluator::new(&self.scope, self.place(), base).whole_type() {
            Some(Type::Number(kind)) if kind.range().is_some() => Some(kind),
            _ => (is_scoped && base.is_empty()).then_some(Kind::INT),
        };
        let (outer, space) = (self.place().space, self.new_space(name));
        let mut values: Vec<Enumerator> = Vec::new();
        for item in items {
            let [name, rest @ ..] = item else { continue };
            let place = Place {
                space,
                ..self.place()
            };
            let value = match (name.fault, rest, values.last()) {
                (Some(fault), ..) => Err(fault.clone()),
                (_, [], None) => Ok(Number::integer(Kind::INT, 0)),
                (_, [], Some(previous)) => previous.value.clone().and_then(successor),
                (_, [equals, value @ ..], _) if equals.is("=") => {
                    let value = Evaluator::new(&self.scope, place, value).whole();
                    value.and_then(|value| value.number().ok_or(DOES_NOT_FIT))
                }
                _ => Err(EvalError::UNSUPPORTED),
            };
            // Until the closing brace, a value has the enum's own type or else that of its text.
            let value = (value.and_then(|value| fitting(value, fixed)))
                .map_err(|error| error.in_constant(&name.text));
            let constant = value.clone().map(match fixed {
                None if is_fixed => Constant::Untyped,
                _ => Constant::Number,
            });
            self.declare(space, &name.text, Symbol::Constant(constant));
            values.push(Enumerator {
                name: name.text.clone(),
                value,
                place,
            });
        }

        let known = values.iter().filter_map(|v| v.value.as_ref().ok()?.whole());
        let bounds = known.fold((0, 0), |(least, most), n| (n.min(least), n.max(most)));
        // A value that is not known could make the type a wider or an unsigned one.
        let is_complete = !is_fixed && values.iter().all(|v| v.value.is_ok());
        let kind = fixed.or(holding(bounds.0, bounds.1).filter(|_| is_complete));
        for enumerator in &values {
            let symbol = Symbol::Constant(enumerator.value.clone().and_then(|value| {
                Ok(match kind {
                    Some(kind) => Constant::Number(typed(value.cast(kind)?, space)),
                    None => Constant::Untyped(typed(value, space)),
                })
            }));
            self.scope.declarations[enumerator.place.order].symbol = symbol.clone();
            if !is_scoped {
                self.declare(outer, &enumerator.name, symbol);
            }
        }
        self.scope.spaces[space].enumeration = Some(Enumeration {
            kind,
            is_fixed,
            bounds,
            values,
        });
        space
    }
}

fn typed(number: Number, space: usize) -> Number {
    Number {
        enumeration: Some(space),
        ..number
    }
}

fn successor(previous: Number) -> Result<Number> {
    let n = previous.whole().and_then(|n| n.checked_add(1));
    let kind = n.and_then(|n| match previous.kind.holds(n) {
        true => Some(previous.kind),
        false => holding(n, n),
    });
    (kind.zip(n).map(|(kind, n)| Number::integer(kind, n))).ok_or(DOES_NOT_FIT)
}

fn fitting(value: Number, fixed: Option<Kind>) -> Result<Number> {
    let (n, kind) = (value.whole(), fixed.unwrap_or(value.kind));
    if !n.is_some_and(|n| kind.holds(n) || (value.wrapped && kind.range().is_some())) {
        return Err(DOES_NOT_FIT);
    }
    value.cast(kind)
}

impl Scope {
    /// An enum without a type of its own has only as many bits as its values need.
    pub(super) fn to_enum(&self, number: Number, space: usize) -> Result<Number> {
        let enumeration = self.spaces[space].enumeration.as_ref();
        let (enumeration, kind) =
            (enumeration.and_then(|e| Some((e, e.kind?)))).ok_or(UNKNOWN_TYPE)?;
        if !enumeration.is_fixed {
            let (least, most) = enumeration.bounds;
            let end = (most.max(!least).cast_unsigned() + 1).next_power_of_two() as i128;
            let start = if least < 0 { -end } else { 0 };
            let n = number.cast(Kind::Signed(128))?.whole();
            n.filter(|n| (start..end).contains(n)).ok_or(DOES_NOT_FIT)?;
        }
        Ok(typed(number.cast(kind)?, space))
    }
}
