//! What the operators do. Whatever C++ leaves undefined is an error.

use std::cmp::Ordering;

use rustc_apfloat::FloatConvert;
use rustc_apfloat::ieee::{Double, Quad, Single, X87DoubleExtended};

use super::error::{EvalError, Result};
use super::number::{Kind, Number, Value, convert};

const OVERFLOW: EvalError = EvalError::Invalid(
    "this overflows a signed integer",
    "C++ leaves that undefined; use a wider or an unsigned type, as in `1LL` or `1u`",
);
const NEEDS_INTEGERS: EvalError = EvalError::Invalid(
    "this operator needs integers",
    "`%`, `~`, `&`, `|`, `^` and the shifts take no `float` or `double`",
);

/// How strongly a binary operator binds.
pub(super) fn strength(operator: &str) -> Option<usize> {
    Some(match operator {
        "||" => 0,
        "&&" => 1,
        "|" => 2,
        "^" => 3,
        "&" => 4,
        "==" | "!=" => 5,
        "<" | ">" | "<=" | ">=" => 6,
        "<<" | ">>" => 7,
        "+" | "-" => 8,
        "*" | "/" | "%" => 9,
        _ => return None,
    })
}

/// The sign for an operator that is written as a word.
pub(super) fn sign(text: &str) -> &str {
    match text {
        "or" => "||",
        "and" => "&&",
        "bitor" => "|",
        "xor" => "^",
        "bitand" => "&",
        "not_eq" => "!=",
        "not" => "!",
        "compl" => "~",
        other => other,
    }
}

pub(super) fn unary(operator: &str, operand: Number) -> Result<Number> {
    let kind = operand.kind.promoted();
    match (operator, operand.value) {
        ("!", _) => Ok(Number::from_bool(!operand.is_true())),
        ("+", _) => operand.cast(kind),
        ("-", Value::Real(x)) => Ok(Number::real(kind, -x)),
        ("-", _) => binary("-", Number::integer(kind, 0), operand),
        (_, Value::Integer(n)) => Ok(Number::integer(kind, !n).after(operand)),
        _ => Err(NEEDS_INTEGERS),
    }
}

/// The type of the result, for the operators that can fail.
pub(super) fn result_kind(operator: &str, left: Kind, right: Kind) -> Kind {
    match operator {
        "<<" | ">>" => left.promoted(),
        _ => left.common(right),
    }
}

pub(super) fn binary(operator: &str, left: Number, right: Number) -> Result<Number> {
    let kind = result_kind(operator, left.kind, right.kind);
    match (operator, left.value, right.value) {
        ("&&", ..) => return Ok(Number::from_bool(left.is_true() && right.is_true())),
        ("||", ..) => return Ok(Number::from_bool(left.is_true() || right.is_true())),
        ("<<" | ">>", Value::Integer(n), Value::Integer(count)) => {
            return Ok(shift(operator, kind, n, count)?.after(left));
        }
        ("<<" | ">>", ..) => return Err(NEEDS_INTEGERS),
        _ => {}
    }
    let (left, right) = (left.cast(kind)?, right.cast(kind)?);
    let (a, b) = (left.exact(), right.exact());
    if let Some(truth) = compare(operator, a.partial_cmp(&b)) {
        return Ok(Number::from_bool(truth));
    }
    let exact = match (left.value, right.value, kind) {
        (Value::Integer(a), Value::Integer(b), _) => {
            return Ok(integers(operator, kind, a, b)?.after(left).after(right));
        }
        (.., Kind::Float) => reals::<Single>(operator, a, b),
        (.., Kind::Double) => reals::<Double>(operator, a, b),
        _ => reals::<X87DoubleExtended>(operator, a, b),
    };
    Ok(Number::real(kind, exact?))
}

fn compare(operator: &str, order: Option<Ordering>) -> Option<bool> {
    let test = match operator {
        "!=" => return Some(order != Some(Ordering::Equal)),
        "==" => Ordering::is_eq,
        "<" => Ordering::is_lt,
        ">" => Ordering::is_gt,
        "<=" => Ordering::is_le,
        ">=" => Ordering::is_ge,
        _ => return None,
    };
    Some(order.is_some_and(test))
}

fn shift(operator: &str, kind: Kind, n: i128, count: i128) -> Result<Number> {
    let bits = 8 * kind.size();
    if !(0..bits.into()).contains(&count) {
        return Err(EvalError::Invalid(
            "this shifts by a negative count, or by the width of its type or more",
            "C++ leaves that undefined; `1` has 32 bits, and `1ULL` has 64",
        ));
    }
    if operator == ">>" {
        return Ok(Number::integer(kind, n >> count));
    }
    // A bit may move into the sign, but not beyond it.
    let exact = n << count;
    let fits = kind.holds(exact) || (exact >= 0 && exact.unbounded_shr(bits) == 0);
    if matches!(kind, Kind::Signed(_)) && !(fits && exact >> count == n) {
        return Err(OVERFLOW);
    }
    Ok(Number::integer(kind, exact))
}

fn integers(operator: &str, kind: Kind, a: i128, b: i128) -> Result<Number> {
    let is_signed = matches!(kind, Kind::Signed(_));
    let exact = match operator {
        "/" | "%" if b == 0 => {
            return Err(EvalError::Invalid(
                "this divides an integer by zero",
                "correct the divisor",
            ));
        }
        "|" => Some(a | b),
        "^" => Some(a ^ b),
        "&" => Some(a & b),
        "+" => a.checked_add(b),
        "-" => a.checked_sub(b),
        "*" if is_signed => a.checked_mul(b),
        "*" => Some(a.wrapping_mul(b)),
        "/" => a.checked_div(b),
        _ => (a.checked_div(b))
            .filter(|&quotient| kind.holds(quotient))
            .map(|_| a % b),
    };
    let exact = exact.filter(|&exact| !is_signed || kind.holds(exact));
    Ok(Number::integer(kind, exact.ok_or(OVERFLOW)?))
}

fn reals<F: FloatConvert<Quad>>(operator: &str, a: Quad, b: Quad) -> Result<Quad>
where
    Quad: FloatConvert<F>,
{
    let (a, b): (F, F) = (convert(a), convert(b));
    let result = match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        _ => return Err(NEEDS_INTEGERS),
    };
    // The processor passes a NaN on, and sets the sign of one that it makes itself.
    let passed = [a, b].into_iter().find(|operand| operand.is_nan());
    Ok(convert(match result.value {
        result if result.is_nan() => passed.unwrap_or(-F::NAN),
        result => result,
    }))
}
